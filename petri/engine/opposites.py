"""Sparing the second of two transitions that branch on one query.

Most conditions in a program become a pair: one transition for when a query has an answer, and one for when it has
none. If the first has just found a mode, the second need not ask again.
"""

from __future__ import annotations

from collections.abc import Mapping

from petri.engine.bags import Bag
from petri.logic.goals import BELIEVES, negation, operands
from petri.logic.pycode import Module
from petri.logic.terms import ANY, Struct, Var, variables
from petri.net.model import Arc, Transition
from petri.net.variables import MATCHING


def _matching(transition: Transition) -> list[Arc]:
    return [arc for arc in transition.arcs if arc.kind in MATCHING]


def are_opposite(first: Transition, second: Transition) -> bool:
    """Whether both join the same two tokens, and `second` denies the query that is the guard of `first`."""
    arcs, others, guard = _matching(first), _matching(second), operands(first.guard)
    return (
        len(arcs) == 2
        and arcs[0].place != arcs[1].place
        and [(arc.place, arc.pattern) for arc in arcs] == [(arc.place, arc.pattern) for arc in others]
        and all(type(field) is Var and field != ANY for arc in arcs for field in arc.pattern)
        and len(guard) == 1
        and type(guard[0]) is Struct
        and guard[0].name == BELIEVES
        and operands(second.guard) == [negation(guard[0])]
    )


def shortcut(module: Module, bags: Mapping[str, Bag], second: Transition, anchor: int, first: object) -> list[str]:
    """Statements that end the match of `second` if the last offer for this anchor is tagged `first`.

    That holds only while an anchor has one partner at most, as an agent has one belief base.
    """
    known = variables(*second.arcs[anchor].pattern)
    (partner,) = (arc for arc in _matching(second) if arc.place != second.arcs[anchor].place)
    bound = tuple(i for i, field in enumerate(partner.pattern) if field in known)
    if len(bound) == len(partner.pattern):
        return []
    bag, constant = bags[partner.place], module.constant
    single = f"len({constant(bag.counts)}) == len({constant(bag.index(bound).buckets)})"
    return [f"if found and found[-1][0] is {constant(first)} and {single}: return found"]
