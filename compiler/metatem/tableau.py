"""The ways in which an agent can meet its commitments at one tick.

Subformulas are numbered, operands first, and a set of them is an integer with a bit for each.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

from compiler.metatem.syntax import PAST
from petri.errors import EvaluationError
from petri.logic.temporal import parts, subformulas
from petri.logic.terms import Term, compound

EVENTUALITIES = ("sometime", "until")
MOST_WORK = 1_000_000
_SPLIT = "give independent rules to separate agents"
_TRUE_AT_FIRST = ("start", "weaklast", "heretofore", "zince")


def bits(numbers: Iterable[int]) -> int:
    return sum({1 << number for number in numbers})


def numbers(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Step(NamedTuple):
    """The propositions that are `true`, what is `owed` next tick, and the eventualities `postponed` among that."""

    true: int
    owed: int
    postponed: int


class _Branch(NamedTuple):
    """A step in the making. What is `assumed` must end up true, and what is `denied` must not."""

    todo: int
    true: int
    done: int = 0
    owed: int = 0
    postponed: int = 0
    assumed: int = 0
    denied: int = 0


class Tableau:
    """One agent's rules (see `normal`). A `memory` is the set of past subformulas that hold at a tick."""

    def __init__(self, term: Term) -> None:
        rules = [parts(rule)[1] for rule in parts(term)[1]]
        self.formulas = list(subformulas(compound("rules", "true", *(side for r in rules for side in r[:2]))))[:-1]
        self.number = {formula: number for number, formula in enumerate(self.formulas)}
        self.operators = [parts(formula)[0] for formula in self.formulas]
        self.operands = [[self.number[operand] for operand in parts(formula)[1]] for formula in self.formulas]
        self.rules = [(self.number[antecedent], self.number[commitment]) for antecedent, commitment, _ in rules]
        self.texts = [text for _, _, text in rules]
        self.past, self.first_memory = self.having(*PAST), self.having(*_TRUE_AT_FIRST)
        self.eventualities = self.having(*EVENTUALITIES)
        self._atoms, self._conditional = self.having("atom"), self.having("when")
        self._bans = 0  # these can only forbid, so they are tested and never chosen among
        self.within: list[int] = []
        for number, (operator, operands) in enumerate(zip(self.operators, self.operands, strict=True)):
            self.within.append(reduce(or_, (self.within[operand] for operand in operands), 1 << number))
            if operator in ("not", "true", "false") or (operator in ("and", "or") and not bits(operands) & ~self._bans):
                self._bans |= 1 << number
        self._choices = self.having("or", "unless", *EVENTUALITIES) & ~self._bans
        self.work = 0

    def having(self, *operators: str) -> int:
        return bits(number for number, operator in enumerate(self.operators) if operator in operators)

    def holds(self, number: int, true: int, possible: int) -> bool:
        """The value of a formula with no future. `true` settles a proposition or past formula, `possible` its `not`."""
        operator, operands = self.operators[number], self.operands[number]
        if operator == "not":
            return not possible >> operands[0] & 1
        if operator in ("and", "or"):
            return (all if operator == "and" else any)(self.holds(operand, true, possible) for operand in operands)
        return operator == "true" or bool(true >> number & 1)

    def remembered(self, memory: int, true: int) -> int:
        """The memory at the next tick."""
        now = memory | true
        return bits(number for number in numbers(self.past) if self._lasts(number, now))

    def _lasts(self, number: int, now: int) -> bool:
        values, held = [self.holds(operand, now, now) for operand in self.operands[number]], bool(now >> number & 1)
        match self.operators[number]:
            case "last" | "weaklast":
                return values[0]
            case "was":
                return held or values[0]
            case "heretofore":
                return held and values[0]
            case "since" | "zince":
                return values[1] or (held and values[0])
        return False

    def steps(self, memory: int, commitments: int, received: int) -> Iterator[Step]:
        """Every way to meet the commitments with nothing else true, "now" before "later".

        Equal commitments are one, met in one way.
        """
        found: set[Step] = set()
        stack = [_Branch(commitments, received)]
        while stack:
            branch = stack.pop()
            self.work += 1
            if self.work > MOST_WORK:
                message = "there are too many ways to meet this agent's rules to look ahead through them"
                raise EvaluationError(f"{message}: the limit is {MOST_WORK:,} steps", hint=_SPLIT)
            if todo := branch.todo & ~branch.done:
                number = next(numbers(todo & ~self._choices or todo))
                stack += self._ways(number, branch._replace(done=branch.done | 1 << number))
            elif more := self._triggered(branch, memory):
                stack += more
            elif not branch.assumed & ~branch.true and not branch.denied & branch.true:
                step = Step(branch.true, branch.owed, branch.postponed)
                if step not in found:
                    found.add(step)
                    yield step

    def _ways(self, number: int, branch: _Branch) -> list[_Branch]:
        operator, operands, bit = self.operators[number], self.operands[number], 1 << number
        if bit & self._bans:
            return [branch] if self.holds(number, branch.true, branch.true) else []
        if operator == "atom":
            true, bans = branch.true | bit, numbers(branch.done & self._bans)
            allowed = all(self.holds(ban, true, true) for ban in bans if self.within[ban] & bit)
            return [branch._replace(true=true)] if allowed else []

        def needing(now: Iterable[int], owed: int = 0) -> _Branch:
            postponed = branch.postponed | owed & bit & self.eventualities
            return branch._replace(todo=branch.todo | bits(now), owed=branch.owed | owed, postponed=postponed)

        match operator:
            case "and":
                return [needing(operands)]
            case "or":
                return [needing([operand]) for operand in operands]
            case "next":
                return [needing([], bits(operands))]
            case "always":
                return [needing(operands, bit)]
            case "sometime" | "until" | "unless":
                return [needing(operands[:-1], bit), needing(operands[-1:])]
        return [branch]

    def _triggered(self, branch: _Branch, memory: int) -> list[_Branch]:
        """Fire a rule whose antecedent the step has made true, or guess a proposition whose absence would fire one.

        A rule fires only on what is true already, so no proposition is its own reason.
        """
        true = branch.true | memory
        undecided = self._atoms & ~(branch.true | branch.assumed | branch.denied)
        waiting = [self.operands[number] for number in numbers(branch.done & self._conditional)]
        waiting = [rule for rule in waiting if not branch.done >> rule[1] & 1]
        for antecedent, consequent in waiting:
            if self.holds(antecedent, true, true | branch.assumed | undecided):
                return [branch._replace(todo=1 << consequent)]
        for antecedent, _ in waiting:
            if self.holds(antecedent, true, true | branch.assumed):
                bit = 1 << next(numbers(undecided & self.within[antecedent]))
                return [branch._replace(assumed=branch.assumed | bit), branch._replace(denied=branch.denied | bit)]
        return []
