"""Conditions, actions and rules as ground terms, for the functions in guards to read.

A program's variables are frozen, because they are not the net's: their values travel as a binding, which is a sorted
list of `name = value`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import count, groupby
from typing import Any

from compiler.goal import syntax as s
from petri.logic.formulas import arguments, fold
from petri.logic.goals import located
from petri.logic.terms import ANY, Struct, Term, Text, Var, compound, make_list, rewrite, split_list, struct

_VARIABLE = "$var"


def freeze(term: Term) -> Term:
    return rewrite(term, lambda part: compound(_VARIABLE, Text(part.name)) if isinstance(part, Var) else part)


@lru_cache(maxsize=4096)
def thaw(frozen: Term) -> Term:
    def join(term: Term, below: list[Term]) -> Term:
        if not isinstance(term, Struct):
            return term
        if term.name == _VARIABLE and isinstance(below[0], Text):
            return Var(below[0].value)
        return struct(term.name, tuple(below))

    return fold(frozen, arguments, join, {})


def named(term: Term, owner: str) -> Term:
    """The term with a local name for each `_`, so that it keeps one value from the goals to the beliefs."""
    numbers = count(1)
    return rewrite(term, lambda part: Var(f"_#{owner}#{next(numbers)}") if part == ANY else part)


def elements(term: Term) -> list[Any]:
    return split_list(term)[0]


def packed(binding: Mapping[Var, Term]) -> Term:
    """A binding as a term, without the variables that are local to a macro."""
    names = sorted(variable.name for variable in binding if "#" not in variable.name)
    return make_list(struct("=", (name, binding[Var(name)])) for name in names)


def unpacked(binding: Term) -> dict[Var, Term]:
    return {Var(pair.args[0]): pair.args[1] for pair in elements(binding)}


def condition(formula: s.Condition) -> Term:
    """A list of literals: `not(List)`, or an attitude to a query that knows where it was written."""
    if isinstance(formula, s.And):
        return make_list(literal for operand in formula.operands for literal in elements(condition(operand)))
    if isinstance(formula, s.Not):
        return make_list([compound("not", condition(formula.operand))])
    query = formula.query if formula.kind == "bel" else named(formula.query, "goal")
    return make_list([compound(formula.kind, located(formula.span, freeze(query)))])


def head(name: str, args: Iterable[Term]) -> Term:
    return freeze(compound(name, *args))


class Encoder:
    """Encodes the rules of one agent. `everyone` lists the program's agents."""

    def __init__(self, agent: s.Agent, everyone: Term) -> None:
        self._agent, self._everyone = agent, everyone
        self._rules: dict[int, Term] = {}
        self._specifications: dict[tuple[str, int], list[Term]] = {}
        for each in agent.specifications:
            parts = head(each.name, each.parameters), located(each.span, freeze(each.pre)), freeze(each.post)
            self._specifications.setdefault((each.name, len(each.parameters)), []).append(compound("spec", *parts))
        self.modules = make_list(
            compound("module", head(module.name, module.parameters), module.exit, self.body(module.program))
            for module in agent.modules.values()
        )

    def is_jump(self, action: s.Action) -> bool:
        return action.name == s.EXIT or action.key in self._agent.modules

    def segments(self, actions: tuple[s.Action, ...]) -> list[tuple[s.Action, ...]]:
        """The parts of `a + b + ...` that one firing does: a run of basic actions, or a single jump."""
        found: list[tuple[s.Action, ...]] = []
        for jumps, run in groupby(actions, self.is_jump):
            together = tuple(run)
            found += [(action,) for action in together] if jumps else [together]
        return found

    def _rule(self, rule: s.Rule) -> Term:
        if id(rule) not in self._rules:
            self._rules[id(rule)] = compound("rule", rule.kind, condition(rule.condition), self.body(rule.body))
        return self._rules[id(rule)]

    def body(self, body: tuple[s.Action, ...] | s.Block) -> Term:
        """`block(Order, Rules)`, or `steps(List)` with an `exit`, `call(Head)` or `do(Actions)` for each segment."""
        if isinstance(body, s.Block):
            return compound("block", body.order, make_list(map(self._rule, body.rules)))
        return compound("steps", make_list(map(self._step, self.segments(body))))

    def _step(self, segment: tuple[s.Action, ...]) -> Term:
        first = segment[0]
        if first.name == s.EXIT:
            return "exit"
        if self.is_jump(first):
            return compound("call", head(first.name, first.args))
        return compound("do", self.actions(segment))

    def actions(self, actions: Iterable[s.Action]) -> Term:
        """Each action with what it needs: its specifications, or for a message the sender and all the agents."""

        def needs(action: s.Action) -> Term:
            if action.name in s.SENDS:
                return make_list([self._agent.name], self._everyone)
            return make_list(self._specifications.get(action.key, ()))

        return make_list(compound("action", head(action.name, action.args), needs(action)) for action in actions)
