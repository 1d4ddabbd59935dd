"""Which stored facts a query can depend on."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from petri.logic.goals import AND, NOT, OR, equal, location
from petri.logic.rules import Clause
from petri.logic.terms import ANY, NEGATION, Struct, Term, Var, is_ground, rewrite, signature
from petri.logic.unify import name_anonymous, unify


def support(query: Term, clauses: Sequence[Clause], given: Collection[Var] = ()) -> list[tuple[Term, frozenset[Term]]]:
    """A pattern for each goal that a query can come to, through rules and negations, built-in goals included.

    The `given` variables will have values, and stay; all others become `_`. With each pattern go the equations
    between given variables and constants under which the rules lead to it.
    """
    rules: dict[object, list[Clause]] = {}
    for clause in clauses:
        rules.setdefault(signature(clause.head), []).append(clause)
    kept: dict[Var, Term] = {variable: variable for variable in given}
    found = [(pattern, frozenset[Term]()) for pattern in _goals(query, kept)]
    seen = set(found)
    for pattern, tests in found:
        for clause in rules.get(signature(pattern), ()):
            if matched := _matched(clause.head, pattern):
                values, more = matched
                for goal in _goals(clause.body, values):
                    if (goal, tests) not in seen and (entry := (goal, tests | more)) not in seen:
                        seen.add(entry)
                        found.append(entry)
    return found


def _goals(query: Term, values: dict[Var, Term]) -> Iterator[Term]:
    stack = [query]
    while stack:
        goal = stack.pop()
        if placed := location(goal):
            stack.append(placed[1])
        elif type(goal) is Struct and goal.name in (AND, OR, NOT, NEGATION):
            stack += reversed(goal.args)
        else:
            yield rewrite(goal, lambda part: values.get(part, ANY) if type(part) is Var else part)


def _matched(head: Term, pattern: Term) -> tuple[dict[Var, Term], set[Term]] | None:
    values: dict[Var, Term] = {}
    tests: set[Term] = set()
    for formal, actual in zip(getattr(head, "args", ()), getattr(pattern, "args", ()), strict=True):
        if actual == ANY:
            continue
        if type(formal) is Var:
            values.setdefault(formal, actual)
        elif is_ground(formal) and not is_ground(actual):
            tests.add(equal(actual, formal))
        elif is_ground(formal) and formal != actual:
            return None
    return values, tests


def subject(fact: Term) -> Term:
    """`p`, of `p` or `~p`."""
    return fact.args[0] if type(fact) is Struct and fact.name == NEGATION else fact


def overlap(left: Term, right: Term) -> bool:
    """Whether some fact matches two patterns whose only variable is `_`."""
    both = name_anonymous(equal(left, right))
    return type(both) is Struct and unify(both.args[0], both.args[1], {})
