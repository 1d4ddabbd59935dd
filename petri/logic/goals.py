"""Goals: the terms that queries, rule bodies and guards are made of."""

from __future__ import annotations

from petri.errors import Span
from petri.logic.terms import TRUE, Struct, Term, Text, compound, struct

AND = ","
OR = ";"
NOT = "\\+"
FALSE = "false"
LOCATED = "$at"
BELIEVES = "believes"  # in a guard, `believes(Base, Query)` has one solution for each answer


def conjunction(*goals: Term) -> Term:
    return _joined(AND, [goal for goal in goals if goal != TRUE], TRUE)


def disjunction(*goals: Term) -> Term:
    return _joined(OR, [goal for goal in goals if goal != FALSE], FALSE)


def _joined(name: str, goals: list[Term], empty: Term) -> Term:
    result = goals.pop() if goals else empty
    for goal in reversed(goals):
        result = struct(name, (goal, result))
    return result


def negation(goal: Term) -> Term:
    """Negation as failure."""
    return FALSE if goal == TRUE else TRUE if goal == FALSE else compound(NOT, goal)


def equal(left: Term, right: Term) -> Term:
    return compound("=", left, right)


def believes(base: Term, query: Term) -> Term:
    return TRUE if query == TRUE else compound(BELIEVES, base, query)


def located(span: Span, goal: Term) -> Term:
    """`goal`, with the place that an error in it should name."""
    return compound(LOCATED, Text(span.file), span.line, span.column, goal)


def location(goal: Term) -> tuple[Span, Term] | None:
    """The inverse of `located`."""
    match goal:
        case Struct("$at", (Text(file), int(line), int(column), inner)):
            return Span(file, line, column), inner
    return None


def operands(goal: Term, name: str = AND) -> list[Term]:
    """The conjuncts of a goal, or with `OR` its disjuncts, however they are bracketed."""
    found, stack = [], [goal]
    while stack:
        goal = stack.pop()
        if type(goal) is Struct and goal.name == name and len(goal.args) == 2:
            stack += reversed(goal.args)
        elif name != AND or goal != TRUE:
            found.append(goal)
    return found
