"""Compiled queries of belief bases, and the guards that contain them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from functools import partial
from typing import Any, TypeAlias

from petri.errors import EvaluationError, InputError, Span
from petri.logic.beliefs import BeliefBase
from petri.logic.builtins import Context
from petri.logic.codegen import Search
from petri.logic.functions import belief_base, members
from petri.logic.goals import located
from petri.logic.limits import check_answers
from petri.logic.printing import show
from petri.logic.pycode import Module, row
from petri.logic.rules import Rules, unsupported
from petri.logic.terms import (
    Struct,
    Term,
    Var,
    is_ground,
    make_list,
    order,
    row_order,
    signature,
    substitute,
    variables,
)

Answers: TypeAlias = list[tuple[Term, ...]]
Functions: TypeAlias = Mapping[str, Callable[..., Any]]


class Query:
    """A goal with its `inputs` given at each use, compiled once for each set of rules that it meets.

    `answers(base, *inputs)` lists the distinct values of `outputs` in the standard order. A goal that reads only
    stored facts becomes Python loops over the base's indexes; one that needs rules goes to the tabled solver.
    """

    def __init__(self, goal: Term, inputs: Sequence[Var], outputs: Sequence[Var], at: Span | None = None) -> None:
        self._goal, self._inputs, self._outputs, self._at = goal, inputs, outputs, at
        self._located = located(at, goal) if at else goal
        self._compiled: dict[Rules, Callable[..., Answers]] = {}
        self.answers: Callable[..., Answers] = self._dispatch

    def _dispatch(self, base: Term, *values: Term) -> Answers:
        rules = belief_base(base, self._at).rules
        if rules not in self._compiled:
            self._compiled[rules] = self._compile(rules)
        self.answers = self._compiled[rules]
        return self.answers(base, *values)

    def _compile(self, rules: Rules) -> Callable[..., Answers]:
        if problems := unsupported(self._goal, rules, self._at):
            raise EvaluationError(problems)
        search = _FactSearch(rules)
        search.at, constant = self._at, search.module.constant
        parameters = ["base", *search.declare(self._inputs)]
        arguments = ", ".join(parameters)
        other_rules = (
            f"if type(base) is not {constant(BeliefBase)} or (base.rules is not {constant(rules)} "
            f"and base.rules != {constant(rules)}): return {search.call(self._dispatch, arguments)}"
        )
        try:
            search.solve(self._goal, set(self._outputs))
            answer = row(map(search.value, self._outputs))
        except InputError:
            return search.module.function(parameters, [other_rules, f"return {search.call(self._solve, arguments)}"])
        *body, _ = search.loops.appending("found", answer)
        if not self._outputs and body[-1].endswith("found.append(())"):
            body[-1] = body[-1].replace("found.append(())", "return [()]")
        result = f"return found if len(found) < 2 else {search.call(self._in_order, 'found')}"
        return search.module.function(parameters, [other_rules, "found = []", *body, result])

    def _in_order(self, found: Answers) -> Answers:
        distinct = set(found)
        check_answers(len(distinct), self._at)
        return sorted(distinct, key=row_order)

    def _solve(self, base: BeliefBase, *values: Term) -> Answers:
        from petri.logic.solver import holds, solve

        given = dict(zip(self._inputs, values, strict=True))
        if not self._outputs:
            return [()] if holds(base, self._located, given) else []
        found = solve(base, self._located, self._outputs, given)
        for answer in found:
            for variable, value in zip(self._outputs, answer, strict=True):
                if not is_ground(value):
                    goal = show(substitute(self._goal, given))
                    raise EvaluationError(f"the query {goal} leaves {variable.name} unbound", self._at)
        return found


class _FactSearch(Search):
    """Goals over the stored facts of `base`. It raises `InputError` for whatever needs the solver."""

    def __init__(self, rules: Rules) -> None:
        super().__init__(Module(), {})
        self._rules = rules

    def is_own(self, goal: Term) -> bool:
        key = signature(goal)
        return key is not None and key[0] not in (";", "\\+", "=") and not self._rules.is_builtin(key)

    def other(self, goal: Term, needed: Set[Var]) -> None:
        match goal:
            case Struct("~", (fact,)) if not self._rules.defines(("~", 1)):
                self._look_up(fact, positive=False)
            case Struct("nonvar", (Var() as variable,)) if not self.is_own(goal):
                self.loops.test(str(variable in self.names))
            case _:
                key = signature(goal)
                if key is None or self._rules.defines(key) or self._rules.is_builtin(key) or key[0] in ("!", "->"):
                    super().other(goal, needed)
                self._look_up(goal, positive=True)

    def _look_up(self, fact: Term, positive: bool) -> None:
        key = signature(fact)
        if key is None:
            raise InputError("the predicate is not known yet")
        args = fact.args if type(fact) is Struct else ()
        bound = [i for i, arg in enumerate(args) if self.knows(arg)]
        relation, name = self.module.constant((*key, positive)), self.module.fresh()
        if len(bound) > 1:
            values = row(self.value(args[i]) for i in bound)
            self.loop(name, f"base.matching_on({relation}, {row(map(str, bound))}, {values})")
        else:
            index = f", {bound[0]}, {self.value(args[bound[0]])}" if bound else ""
            self.loop(name, f"base.matching({relation}{index})")
        for i, arg in enumerate(args):
            self.match(arg, f"{name}.args[{i}]")


class GuardSearch(Search):
    """The goals of a guard: the built-in ones, `believes`, `member`, `between` and `findall`."""

    def other(self, goal: Term, needed: Set[Var]) -> None:
        match goal:
            case Struct("believes", (base, query)):
                self._ask(base, query, needed)
            case Struct("member", (element, elements)):
                self._among(element, self.call(members, self.value(elements)))
            case Struct("between", (low, high, element)):
                limits = map(self._number, (low, high))
                values = self.call(_between, *limits, self.module.constant(self.at))
                if self.knows(element):
                    self.loops.test(self.call(_in_range, self.value(element), values))
                else:
                    self._among(element, self.call(_all_of, values, self.module.constant(self.at)))
            case Struct("findall", (template, inner_goal, result)):
                inner = self.fork()
                inner.solve(inner_goal, set(variables(template)))
                self.match(result, self.call(_as_set, f"[{inner.loops.comprehension(inner.value(template))}]"))
            case _:
                super().other(goal, needed)

    def _ask(self, base: Term, query: Term, needed: Set[Var]) -> None:
        inputs = [v for v in variables(query) if v in self.names]
        outputs = [v for v in variables(query) if v in needed and v not in self.names]
        compiled = self.module.constant(Query(query, inputs, outputs, self.at))
        answers = f"{compiled}.answers({', '.join(map(self.value, [base, *inputs]))})"
        if outputs:
            self.loop(row(self.declare(outputs)), answers)
        else:
            self.loops.test(answers)

    def _among(self, element: Term, values: str) -> None:
        if self.knows(element):
            self.loops.test(f"{self.value(element)} in {values}")
        else:
            name = self.module.fresh()
            self.loop(name, values)
            self.match(element, name)


def _between(low: Term, high: Term, at: Span | None) -> range:
    if type(low) is not int or type(high) is not int:
        raise EvaluationError(f"between needs whole numbers, not {show(low)} and {show(high)}", at)
    return range(low, high + 1)


def _in_range(value: Term, values: range) -> bool:
    return type(value) is int and value in values  # for anything else, `in` would try every number


def _all_of(values: range, at: Span | None) -> range:
    return Context("between", at, "").range(values.start, values.stop)


def _as_set(terms: Iterable[Term]) -> Term:
    distinct = set(terms)
    check_answers(len(distinct), None)
    return make_list(sorted(distinct, key=order))


def compile_goal(
    goal: Term, inputs: Sequence[Var], outputs: Sequence[Var], functions: Functions
) -> Callable[..., Answers]:
    """A guard as a function from the values of `inputs` to the distinct values of `outputs`."""
    search = GuardSearch(Module(), functions)
    parameters = search.declare(inputs)
    search.solve(goal, set(outputs))
    body = search.loops.appending("found", row(map(search.value, outputs)))
    return partial(_distinct, search.module.function(parameters, ["found = []", *body]))


def _distinct(solutions: Callable[..., Answers], *values: Term) -> Answers:
    return list(dict.fromkeys(solutions(*values)))


def compile_term(term: Term, inputs: Sequence[Var], functions: Functions) -> Callable[..., Term]:
    """An inscription as a function from the values of `inputs` to its own."""
    search = Search(Module(), functions)
    parameters = search.declare(inputs)
    return search.module.function(parameters, [f"return {search.value(term)}"])
