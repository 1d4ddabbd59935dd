"""Goals as Python loops.

Tokens and facts are ground, so it is known beforehand which variables are bound at each point of a goal.
Unification then comes down to tests and assignments, and backtracking to nested loops.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Set
from copy import copy
from inspect import CO_VARARGS
from itertools import compress
from typing import Any, Self

from petri.errors import EvaluationError, InputError, Span, suggestion
from petri.logic.arithmetic import COMPARISONS, OPERATIONS, evaluate
from petri.logic.functions import FUNCTIONS
from petri.logic.goals import FALSE, OR, location, operands
from petri.logic.limits import allowance
from petri.logic.printing import show
from petri.logic.pycode import Loops, Module, row
from petri.logic.terms import (
    ANY,
    Call,
    Store,
    Struct,
    Term,
    Text,
    Var,
    compare,
    is_ground,
    number,
    open_parts,
    struct,
    substitute,
    variables,
)

_TERM_ORDER = {"@<": operator.lt, "@>": operator.gt, "@=<": operator.le, "@>=": operator.ge}
_DEEPEST_TERM = 60

# On whole numbers below `_PLAIN`, a few levels of these can neither fail nor grow too large.
_PLAIN_OPERATIONS = {"+": "+", "-": "-", "*": "*", "mod": "%"}
_PLAIN_COMPARISONS = {"<": "<", ">": ">", "=<": "<=", ">=": ">=", "=:=": "==", "=\\=": "!="}
_PLAIN = 10**9
_DEEPEST_PLAIN = 4


class Search:
    """Code that finds the solutions of goals, built up goal by goal. Subclasses add kinds of goal in `other`."""

    def __init__(self, module: Module, functions: Mapping[str, Callable[..., Any]]) -> None:
        self.module = module
        self.functions = functions
        self.loops = Loops()
        self.names: dict[Var, str] = {}
        self.at: Span | None = None
        self.repeated = False  # whether what is added next runs inside a loop

    def fork(self) -> Self:
        """A search of its own that starts with what is bound here."""
        inner = copy(self)
        inner.loops, inner.names = Loops(), dict(self.names)
        return inner

    def declare(self, given: Iterable[Var]) -> list[str]:
        """Python names for variables that the caller is about to bind."""
        names = {variable: self.module.fresh() for variable in given}
        self.names.update(names)
        return list(names.values())

    def loop(self, target: str, iterable: str) -> None:
        """Add a loop. Those inside another can multiply, so their rounds count against one limit for each call."""
        if self.repeated:
            if not self.module.prelude:
                self.module.prelude.append(f"work = {self.call(allowance(self.at))}")
            iterable = self.call(compress, iterable, "work")
        self.repeated = True
        self.loops.loop(target, iterable)

    def knows(self, term: Term) -> bool:
        return all(part in self.names for part in open_parts(term) if type(part) is Var)

    def value(self, term: Term, depth: int = 0) -> str:
        """An expression for a term whose variables are bound."""
        if type(term) is Var:
            if term not in self.names:
                raise InputError(f"nothing binds the variable {term.name}", self.at)
            return self.names[term]
        if is_ground(term) or not isinstance(term, Struct | Call):
            return self.module.constant(term)
        if depth > _DEEPEST_TERM:
            return self._filled_in(term)
        args = [self.value(arg, depth + 1) for arg in term.args]
        if type(term) is Call:
            checked = self._apply(term.name, args)
            return self._quick(term, checked)
        return f"{self.module.constant(struct)}({self.module.constant(term.name)}, {row(args)})"

    def _filled_in(self, term: Term) -> str:
        """An expression without nesting, for what is too deep for Python's parser."""
        if any(type(part) is Call for part in open_parts(term)):
            raise InputError(f"a function call is nested more than {_DEEPEST_TERM} deep", self.at)
        binding = ", ".join(f"{self.module.constant(name)}: {self.value(name)}" for name in variables(term))
        return self.call(substitute, self.module.constant(term), f"{{{binding}}}")

    def call(self, function: Callable[..., Any], *args: str) -> str:
        return f"{self.module.constant(function)}({', '.join(args)})"

    def _apply(self, name: str, args: list[str]) -> str:
        if name in self.functions:
            return self.call(_as_term, self.call(self.functions[name], *args), self.module.constant(name))
        if (name, len(args)) in OPERATIONS:
            return self.call(OPERATIONS[name, len(args)], *args, self.module.constant(self.at))
        function = FUNCTIONS.get(name)
        if function is None or not _takes(function, len(args)):
            hint = "" if name in FUNCTIONS else suggestion(name, [*self.functions, *FUNCTIONS])
            raise InputError(f"unknown function {name}/{len(args)}", self.at, hint)
        return self.call(function, *args)

    def _number(self, term: Term, depth: int = 0) -> str:
        """An expression for the operand of an arithmetic function, which checks that it is a number."""
        if type(term) is Struct and (term.name, len(term.args)) in OPERATIONS and depth < _DEEPEST_TERM:
            args = [self._number(arg, depth + 1) for arg in term.args]
            checked = self.call(OPERATIONS[term.name, len(args)], *args, self.module.constant(self.at))
            return checked if depth else self._quick(term, checked)
        return self.value(term, depth)

    def _quick(self, term: Struct | Call, checked: str, operators: Mapping[str, str] = _PLAIN_OPERATIONS) -> str:
        """The expression `checked`, bypassed by Python's own operators while the variables are small integers."""
        plain = self._plain(term, operators)
        if plain is None:
            return checked
        names = [self.names[variable] for variable in variables(term)]
        small = " and ".join(f"type({name}) is int and {-_PLAIN} < {name} < {_PLAIN}" for name in names)
        return f"({plain} if {small} else {checked})" if names else plain

    def _plain(self, term: Term, operators: Mapping[str, str], depth: int = 0) -> str | None:
        if type(term) is Var or (type(term) is int and abs(term) < _PLAIN):
            return self.value(term)
        if not isinstance(term, Struct | Call) or term.name not in operators or term.name in self.functions:
            return None
        if len(term.args) != 2 or depth == _DEEPEST_PLAIN:
            return None
        if term.name == "mod" and (type(term.args[1]) is not int or term.args[1] == 0):
            return None
        left, right = (self._plain(arg, _PLAIN_OPERATIONS, depth + 1) for arg in term.args)
        return f"({left} {operators[term.name]} {right})" if left and right else None

    def match(self, pattern: Term, value: str) -> None:
        """Test that a value fits a pattern, and bind the pattern's new variables."""
        pending = [(pattern, value)]
        while pending:
            pattern, value = pending.pop()
            if pattern == ANY:
                continue
            if type(pattern) is Var and pattern not in self.names:
                self.names[pattern] = self._named(value)
            elif type(pattern) is Struct and not pattern.ground:
                value, constant = self._named(value), self.module.constant
                self.loops.test(
                    f"type({value}) is {constant(Struct)} and {value}.name == {constant(pattern.name)} "
                    f"and len({value}.args) == {len(pattern.args)}"
                )
                pending += reversed([(arg, f"{value}.args[{i}]") for i, arg in enumerate(pattern.args)])
            else:
                self.loops.test(f"{value} == {self.value(pattern)}")

    def _named(self, value: str) -> str:
        if value.isidentifier():
            return value
        name = self.module.fresh()
        self.loops.let(name, value)
        return name

    def solve(self, goal: Term, needed: Set[Var]) -> None:
        """Add a goal. Of the variables that it can bind, only the `needed` ones are sure to be bound after it."""
        goals = operands(goal)
        last_use = {variable: i for i, part in enumerate(goals) for variable in variables(part)}
        for i, part in enumerate(goals):
            self._solve_one(part, {v for v in variables(part) if v in needed or last_use[v] > i})

    def _solve_one(self, goal: Term, needed: Set[Var]) -> None:
        if found := location(goal):
            outer, self.at = self.at, found[0]
            self.solve(found[1], needed)
            self.at = outer
        elif self.is_own(goal) or not self._built_in(goal, needed):
            self.other(goal, needed)

    def _built_in(self, goal: Term, needed: Set[Var]) -> bool:
        at = self.module.constant(self.at)
        match goal:
            case str() if goal in (FALSE, "fail"):
                self.loops.test("False")
            case Struct(";", (_, _)):
                self._either(goal, needed)
            case Struct("\\+" | "not", (inner,)):
                self.loops.test(f"not {self.provable(inner)}")
            case Struct("=", (left, right)):
                pattern, known = (left, right) if self.knows(right) else (right, left)
                self.match(pattern, self._named(self.value(known)))
            case Struct("\\=", sides) if len(sides) == 2:
                self.loops.test(f"not {self.provable(struct('=', sides))}")
            case Struct("==" | "\\==" as name, (left, right)):
                self.loops.test(f"{self.value(left)} {'==' if name == '==' else '!='} {self.value(right)}")
            case Struct("is", (result, expression)):
                value = self._number(expression)
                computed = type(expression) is Struct and (expression.name, len(expression.args)) in OPERATIONS
                self.match(result, self._named(value if computed else self.call(evaluate, value, at)))
            case Struct("+" | "-" | "*" | "/" | "mod" as name, (left, right, result)):
                self.match(result, self._named(self._number(struct(name, (left, right)))))
            case Struct(name, (left, right)) if name in COMPARISONS:
                checked = self.call(COMPARISONS[name], self._number(left), self._number(right), at)
                self.loops.test(self._quick(goal, checked, _PLAIN_COMPARISONS))
            case Struct(name, (left, right)) if name in _TERM_ORDER:
                self.loops.test(self.call(_TERM_ORDER[name], self.call(compare, *map(self.value, (left, right))), "0"))
            case _:
                return False
        return True

    def provable(self, goal: Term) -> str:
        inner = self.fork()
        inner.solve(goal, frozenset())
        return inner.loops.succeeds()

    def _either(self, goal: Term, needed: Set[Var]) -> None:
        branches = operands(goal, OR)
        new = [v for v in variables(goal) if v in needed and v not in self.names]
        if not new:
            self.loops.test(" or ".join(self.provable(branch) for branch in branches))
            return
        found = []
        for branch in branches:
            inner = self.fork()
            inner.solve(branch, needed)
            solution = row(inner.value(variable) for variable in new)
            found.append(f"*[{inner.loops.comprehension(solution)}]")
        self.loop(row(self.declare(new)), f"dict.fromkeys([{', '.join(found)}])")

    def is_own(self, goal: Term) -> bool:
        """Whether the goal belongs to `other` even though a built-in has its name."""
        return False

    def other(self, goal: Term, needed: Set[Var]) -> None:
        raise InputError(f"unknown goal {show(goal)}", self.at)


def _takes(function: Callable[..., Any], count: int) -> bool:
    code = function.__code__
    return count == code.co_argcount or (count > code.co_argcount and bool(code.co_flags & CO_VARARGS))


def _as_term(value: object, function: str) -> Term:
    """Check what a net's own function has returned."""
    if isinstance(value, str | Text | Store) or type(value) is int or (type(value) is Struct and value.ground):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return number(value)
    raise EvaluationError(f"the function {function} returned {value!r}, which is not a ground term")
