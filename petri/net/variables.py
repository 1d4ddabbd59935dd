"""Which variables a transition's modes bind."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from petri.logic.goals import OR, location, operands
from petri.logic.terms import ANY, Struct, Term, Var, open_parts, rewrite, variables
from petri.net.model import Arc, Each, Transition

MATCHING = ("input", "read")


def name_wildcards(transition: Transition) -> Transition:
    """Give each `_` of an input or read arc a name, so that tokens which differ only there are different modes."""
    numbers = count(1)

    def name(part: Term) -> Term:
        return Var(f"_#{next(numbers)}") if part == ANY else part

    def named(arcs: tuple[Arc, ...]) -> tuple[Arc, ...]:
        return tuple(
            replace(arc, pattern=tuple(rewrite(field, name) for field in arc.pattern))
            if arc.kind in MATCHING and ANY in open_parts(*arc.pattern)
            else arc
            for arc in arcs
        )

    arcs = named(transition.arcs)
    return replace(transition, arcs=arcs, each=tuple(replace(each, arcs=named(each.arcs)) for each in transition.each))


def fields(arcs: Iterable[Arc], *kinds: str) -> list[Term]:
    """The fields of all the arcs of some kinds, or of any kind."""
    return [field for arc in arcs if not kinds or arc.kind in kinds for field in arc.pattern]


def bound_by(goal: Term) -> list[Var]:
    """The variables that a goal can bind: not those inside a negation, or in only some sides of a disjunction."""
    found: list[Var] = []
    for part in operands(goal):
        if place := location(part):
            found += bound_by(place[1])
            continue
        match part:
            case Struct("\\+" | "not" | "\\=" | "forall", _):
                pass
            case Struct(";", (_, _)):
                first, *others = map(bound_by, operands(part, OR))
                found += [variable for variable in first if all(variable in other for other in others)]
            case Struct("believes", (_, query)):
                found += bound_by(query)
            case Struct("findall" | "aggregate_all", (_, _, result)):
                found += variables(result)
            case _:
                found += variables(part)
    return list(dict.fromkeys(found))


def mode_variables(transition: Transition) -> tuple[list[Var], list[list[Var]]]:
    """The variables of the transition itself, and those of each `Each` clause, its member first.

    They are the variables of input and read arcs, and those that a guard binds and something else uses.
    """
    uses = [*fields(transition.all_arcs()), transition.agents, *transition.note, *transition.fairness]
    uses += [transition.prefer, *fields(transition.on_failure)]
    uses += [term for action in transition.actions for term in (action.agents, action.term)]
    uses += [term for each in transition.each for term in (each.over, each.guard)]
    outer = _bound(transition.arcs, transition.guard, uses)
    return outer, [_own_variables(each, set(outer)) for each in transition.each]


def _own_variables(each: Each, outer: set[Var]) -> list[Var]:
    bound = _bound(each.arcs, each.guard, fields(each.arcs))
    return [each.member, *(variable for variable in bound if variable not in outer and variable != each.member)]


def _bound(arcs: tuple[Arc, ...], guard: Term, uses: list[Term]) -> list[Var]:
    used = set(variables(*uses))
    return variables(*fields(arcs, *MATCHING), *(variable for variable in bound_by(guard) if variable in used))
