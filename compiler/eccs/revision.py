"""The information store, and how updates revise it (Section 2.1)."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import Literal, NamedTuple

from compiler.eccs.notation import chain
from compiler.eccs.templates import elements
from petri.errors import EvaluationError
from petri.logic.classical import Theory
from petri.logic.modal import entails, satisfiable
from petri.logic.printing import brief
from petri.logic.terms import TRUE, Struct, Term, compound, make_list, order

Change = tuple[Literal["believe", "forget", "adopt", "drop"], Term]


class Mind(NamedTuple):
    """An agent's store, and the actions that it has performed. `goals` and `done` are sorted lists."""

    beliefs: Theory
    goals: Term
    done: Term


def plain(formula: Term) -> Term:
    """The formula with `Int` and `Bif` spelt out."""
    match formula:
        case Struct("not", (inner,)):
            return compound("not", plain(inner))
        case Struct("and" | "or" | "implies" as name, (left, right)):
            return compound(name, plain(left), plain(right))
        case Struct("bel" | "goal" as name, (agent, inner)):
            return compound(name, agent, plain(inner))
        case Struct("int" | "bif", (_, _)):
            return plain(spelt_out(formula))
    return formula


def spelt_out(formula: Struct) -> Term:
    agent, inner = formula.args
    believed = compound("bel", agent, inner)
    if formula.name == "int":
        return compound("and", compound("goal", agent, inner), compound("not", believed))
    return compound("or", believed, compound("bel", agent, compound("not", inner)))


def changes(me: Term, formula: Term) -> Iterator[Change]:
    """What `update(formula)` asks of the agent `me`, from left to right."""
    match formula:
        case Struct("and", (left, right)):
            yield from changes(me, left)
            yield from changes(me, right)
        case Struct("bel", (agent, inner)) if agent == me:
            yield from changes(me, inner)
        case Struct("goal" | "int", (agent, Struct("~", (inner,)))) if agent == me:
            yield "drop", plain(inner)
        case Struct("goal" | "int", (agent, inner)) if agent == me:
            yield "adopt", plain(inner)
        case Struct("not", (Struct("bel" | "goal" | "int", (agent, _)) as inner,)) if agent == me:
            yield _removal(me, inner)
        case Struct("~", (inner,)):
            yield _removal(me, inner)
        case _ if formula != TRUE:
            yield "believe", plain(formula)


def _removal(me: Term, formula: Term) -> Change:
    match formula:
        case Struct("bel", (agent, inner)) if agent == me:
            return _removal(me, inner)
        case Struct("goal" | "int", (agent, inner)) if agent == me:
            return "drop", plain(inner)
    return "forget", plain(formula)


def as_goal(me: Term, formula: Term) -> Term:
    """An initial goal may be written with or without the agent's own `Goal`."""
    match formula:
        case Struct("goal" | "int", (agent, inner)) if agent == me:
            return plain(inner)
    return plain(formula)


def revised(me: Term, mind: Mind, formula: Term) -> Mind:
    """Neighbouring beliefs are added together, so that neither pushes the other out."""
    beliefs, goals = mind.beliefs, mind.goals
    for kind, run in groupby(changes(me, formula), key=lambda change: change[0]):
        formulas = [change[1] for change in run]
        if kind == "believe":
            beliefs = beliefs.add(chain("and", formulas))
            continue
        for part in formulas:
            if kind == "forget":
                beliefs = beliefs.remove(part)
            elif kind == "adopt":
                goals = _adopted(goals, part)
            else:
                goals = make_list(goal for goal in elements(goals) if not entails([goal], part))
    return Mind(beliefs, goals, mind.done)


def _adopted(goals: Term, new: Term) -> Term:
    """The new goal wins. Each old one, in the standard order, stays if it can."""
    if not satisfiable([new]):
        raise EvaluationError(f"cannot adopt the goal {brief(new)}: it contradicts itself")
    old, kept = elements(goals), [new]
    if satisfiable([new, *old]):
        return sorted_list([new, *old])
    for goal in old:
        if satisfiable([*kept, goal]):
            kept.append(goal)
    return sorted_list(kept)


def sorted_list(terms: list[Term]) -> Term:
    return make_list(sorted(set(terms), key=order))
