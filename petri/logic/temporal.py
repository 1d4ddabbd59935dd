"""Linear temporal logic with past operators, as an automaton that is built while it runs.

A formula is a term: `true`, `false`, `start`, `atom(N)`, `not(F)`, `and(F...)`, `or(F...)`, `next(F)`, `until(F, G)`,
`last(F)` or `since(F, G)`. `until` may be met now; `last` and `since` look strictly earlier.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from petri.logic.limits import Exhausted
from petri.logic.terms import Struct, Term, compound

TEMPORAL = ("start", "next", "until", "last", "since")
MAX_EFFORT = 100_000_000  # in comparisons of two ways
_EFFORT_PER_SUBFORMULA = 100


def negated(formula: Term) -> Term:
    return formula.args[0] if type(formula) is Struct and formula.name == "not" else compound("not", formula)


def implies(condition: Term, consequence: Term) -> Term:
    return compound("or", negated(condition), consequence)


def eventually(formula: Term) -> Term:
    return compound("until", "true", formula)


def always(formula: Term) -> Term:
    return negated(eventually(negated(formula)))


def unless(formula: Term, release: Term) -> Term:
    return negated(compound("until", negated(release), compound("and", negated(formula), negated(release))))


def parts(formula: Term) -> tuple[str, tuple[Term, ...]]:
    """A formula's operator and operands."""
    if type(formula) is Struct:
        return formula.name, () if formula.name == "atom" else formula.args
    return str(formula), ()


def subformulas(formula: Term) -> Iterator[Term]:
    """Each one once, operands first."""
    seen: set[Term] = set()
    stack = [(formula, False)]
    while stack:
        formula, opened = stack.pop()
        if opened:
            yield formula
        elif formula not in seen:
            seen.add(formula)
            stack += [(formula, True), *((operand, False) for operand in reversed(parts(formula)[1]))]


class Tableau(NamedTuple):
    """An automaton's state before it reads a point, as two sets of bits: what must hold there, and which past
    subformulas do. With nothing `owed`, every way of going on is accepted."""

    owed: int
    memory: int


Way: TypeAlias = tuple[int, int]
"""How a formula can hold now: what is then owed at the next point, and the `until`s that this puts off."""


class Automaton:
    """A run is accepted if no `until` is put off for ever. A point is given as the bits of its true atoms."""

    def __init__(self, formula: Term) -> None:
        self._formula = formula
        self._formulas = list(subformulas(formula))
        self._numbers = {part: number for number, part in enumerate(self._formulas)}
        self._past = [part for part in self._formulas if parts(part)[0] in ("last", "since")]
        self._steps: dict[tuple[Tableau, int], list[tuple[Tableau, int]]] = {}
        self._effort = 0
        self.width = len(self._formulas)
        self.idle = Tableau(0, 1 << self._numbers["start"] if "start" in self._numbers else 0)
        self.start = self.claiming(self.idle, True)

    def claiming(self, state: Tableau, truth: bool) -> Tableau:
        """`state`, owing also that the whole formula has some truth value at the point about to be read."""
        return Tableau(state.owed | self._claim(self._formula, truth), state.memory)

    def _spend(self, effort: int) -> None:
        self._effort += effort
        if self._effort > MAX_EFFORT:
            raise Exhausted(
                f"the formula's automaton takes more than {MAX_EFFORT:,} steps to build, the limit",
                hint="check its parts as separate properties",
            )

    def _claim(self, formula: Term, truth: bool) -> int:
        return 1 << (2 * self._numbers[formula] + truth)

    def step(self, state: Tableau, point: int) -> list[tuple[Tableau, int]]:
        """The states after a point, each with the bits of the `until`s that it puts off."""
        if (state, point) not in self._steps:
            self._steps[state, point] = self._step(state, point)
        return self._steps[state, point]

    def _step(self, state: Tableau, point: int) -> list[tuple[Tableau, int]]:
        self._spend(_EFFORT_PER_SUBFORMULA * self.width)
        ways: dict[tuple[Term, bool], list[Way]] = {}
        for formula in self._formulas:
            for truth in (False, True):
                ways[formula, truth] = self._ways(formula, truth, ways, point, state.memory)
        owed = [ways[self._formulas[bit // 2], bit % 2 == 1] for bit in range(2 * self.width) if state.owed >> bit & 1]
        options = [(0, self._all(owed))]
        for formula in self._past:  # where an operand speaks of the future, its value is guessed and then owed
            bit = 1 << self._numbers[formula]
            guesses = [(bit * truth, self._remembered(formula, truth, ways)) for truth in (False, True)]
            self._spend(_EFFORT_PER_SUBFORMULA * len(options))
            options = [
                (memory | more, both)
                for memory, old in options
                for more, new in guesses
                if (both := self._all([old, new]))
            ]
        return [(Tableau(later, memory), put_off) for memory, found in options for later, put_off in found]

    def _ways(
        self, formula: Term, truth: bool, ways: dict[tuple[Term, bool], list[Way]], point: int, memory: int
    ) -> list[Way]:
        operator, operands = parts(formula)
        both, either = (self._all, self._any) if truth else (self._any, self._all)
        if operator == "not":
            return ways[operands[0], not truth]
        if operator in ("and", "or"):
            return (both if operator == "and" else either)(ways[operand, truth] for operand in operands)
        if operator == "next":
            return [(self._claim(operands[0], truth), 0)]
        if operator == "until":
            later = [(self._claim(formula, truth), truth << self._numbers[formula])]
            return either([ways[operands[1], truth], both([ways[operands[0], truth], later])])
        match formula:
            case Struct("atom", (int(number),)):
                value = point >> number & 1
            case _:
                value = formula == "true" or memory >> self._numbers[formula] & 1
        return [(0, 0)] if value == truth else []

    def _remembered(self, formula: Term, truth: bool, ways: dict[tuple[Term, bool], list[Way]]) -> list[Way]:
        """The ways in which a past formula can have a truth value at the next point."""
        operator, operands = parts(formula)
        if operator == "last":
            return ways[operands[0], truth]
        both, either = (self._all, self._any) if truth else (self._any, self._all)
        return either([ways[operands[1], truth], both([ways[operands[0], truth], ways[formula, truth]])])

    def _all(self, requirements: Iterable[list[Way]]) -> list[Way]:
        found: list[Way] = [(0, 0)]
        for ways in requirements:
            self._spend(20 * len(found) * len(ways))
            found = self._any([[(owed | more, off | also) for owed, off in found for more, also in ways]])
        return found

    def _any(self, alternatives: Iterable[list[Way]]) -> list[Way]:
        """The ways that no other way makes needless by owing and putting off less."""
        least: list[Way] = []
        for owed, off in sorted({way for ways in alternatives for way in ways}):
            self._spend(len(least))
            if not any(less & ~owed == 0 and fewer & ~off == 0 for less, fewer in least):
                least.append((owed, off))
        return least
