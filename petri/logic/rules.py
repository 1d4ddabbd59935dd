"""The fixed part of a Horn belief base: its clauses, and what it declares about predicates."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from petri.errors import Problem, Span
from petri.logic.goals import AND, LOCATED, NOT, OR, location
from petri.logic.printing import brief
from petri.logic.terms import TRUE, Struct, Term, Var, signature

Signature = tuple[str, int]


def _signatures(*names_by_arity: str) -> frozenset[Signature]:
    return frozenset((name, arity) for arity, names in enumerate(names_by_arity) for name in names.split())


FIXED = frozenset({(AND, 2), (OR, 2), (NOT, 1), ("=", 2), (LOCATED, 4)})
BUILTINS = FIXED | _signatures(
    "true false fail",
    "not once var nonvar atom number integer is_list ground",
    r"-> \= == \== @< @> @=< @>= is < > =< >= =:= =\= forall member memberchk length sort msort last reverse"
    " sum_list max_list min_list",
    "+ - * / mod append between findall aggregate_all nth0 nth1 select",
)

# For each built-in that takes goals, which arguments they are.
SUBGOALS: dict[Signature, tuple[int, ...]] = {
    **dict.fromkeys([(AND, 2), (OR, 2), ("->", 2), ("forall", 2)], (0, 1)),
    **dict.fromkeys([(NOT, 1), ("not", 1), ("once", 1)], (0,)),
    **dict.fromkeys([("findall", 3), ("aggregate_all", 3)], (1,)),
}

_REFUSED: dict[Signature, str] = {
    sig: hint
    for signatures, hint in (
        (_signatures("!"), "write (Condition -> Then ; Else), or guard the other clauses with a negation"),
        (
            _signatures("", "assert asserta assertz retract retractall abolish"),
            "a query cannot change beliefs; use an action",
        ),
        (_signatures("nl", "write writeln"), "a query has no effects; use an action"),
        (_signatures("", "", "", "bagof setof"), "use findall/3 or aggregate_all/3"),
        (_signatures("", "call", "=.. *-> copy_term", "functor catch"), ""),
    )
    for sig in signatures
}


@dataclass(frozen=True, slots=True)
class Clause:
    """`head :- body`, and where it was written."""

    head: Term
    body: Term = TRUE
    span: Span | None = None


class Rules:
    """An immutable set of clauses.

    `functional` names the predicates whose last argument is a function of the others, so that a new fact
    replaces the old. `own` lists what the program stores as facts: these, and the heads of the clauses, take the
    place of a built-in with the same name and arity.
    """

    __slots__ = ("_by_head", "_hash", "_replaced", "_value", "functional_names")

    def __init__(
        self, clauses: Iterable[Clause] = (), functional: Iterable[str] = (), own: Iterable[Signature] = ()
    ) -> None:
        self.functional_names = frozenset(functional)
        owned = {(name, arity) for name, arity in own}
        self._value = (tuple(clauses), tuple(sorted(self.functional_names)), tuple(sorted(owned)))
        self._hash = hash(self._value)
        self._by_head: dict[Signature | None, list[Clause]] = {}
        for clause in self.clauses:
            self._by_head.setdefault(signature(clause.head), []).append(clause)
        self._replaced = frozenset({*owned, *self._by_head}) - FIXED

    @property
    def clauses(self) -> tuple[Clause, ...]:
        return self._value[0]

    @property
    def functional(self) -> tuple[str, ...]:
        return self._value[1]

    @property
    def own(self) -> tuple[Signature, ...]:
        return self._value[2]

    def defines(self, sig: Signature | None) -> bool:
        """Whether the predicate has clauses. Those for any `~p` belong to `("~", 1)`."""
        return sig in self._by_head

    def is_builtin(self, sig: Signature | None) -> bool:
        """Whether the predicate is built in, and the program has not replaced it."""
        return sig in BUILTINS and sig not in self._replaced

    def is_own(self, sig: Signature | None) -> bool:
        """Whether the program stores or defines the predicate."""
        return sig in self._replaced

    def clauses_of(self, sig: Signature | None) -> list[Clause]:
        return list(self._by_head.get(sig, ()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (type(other) is Rules and self._hash == other._hash and self._value == other._value)

    def __reduce__(self) -> tuple[Any, ...]:
        return Rules, self._value

    def __repr__(self) -> str:
        return f"Rules{self._value!r}"


NO_RULES = Rules()


def leaves(goal: Term, rules: Rules, at: Span | None = None) -> list[tuple[Term, Span | None]]:
    """The goals inside `goal` that hold no further goals, left to right, each with its innermost location."""
    found, stack = [], [(goal, at)]
    while stack:
        goal, at = stack.pop()
        sig = signature(goal)
        if inner := location(goal):
            stack.append((inner[1], inner[0]))
        elif type(goal) is Struct and sig in SUBGOALS and rules.is_builtin(sig):
            stack += [(goal.args[position], at) for position in reversed(SUBGOALS[sig])]
        else:
            found.append((goal, at))
    return found


def unsupported(goal: Term, rules: Rules = NO_RULES, at: Span | None = None) -> list[Problem]:
    """What the solver would refuse in a goal. `at` is the place to name where the goal has no location."""
    problems = []
    for leaf, span in leaves(goal, rules, at):
        sig = signature(leaf)
        if type(leaf) is Var:
            problems.append(Problem(f"a variable ({leaf.name.partition('#')[0]}) is not supported as a goal", span))
        elif sig is None:
            problems.append(Problem(f"{brief(leaf)} is not a goal", span))
        elif sig in _REFUSED and not rules.is_own(sig):
            name = "the cut (!)" if leaf == "!" else f"{sig[0]}/{sig[1]}"
            problems.append(Problem(f"{name} is not supported", span, _REFUSED[sig]))
    return problems
