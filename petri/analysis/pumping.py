"""Proof that a net is unbounded: firings that lead from a reachable marking to a strictly larger one.

Where more tokens never disable anything, those firings can be repeated for ever.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple

from petri.analysis.model import Model, Move, Outgrown, State
from petri.analysis.packed import PackedModel
from petri.analysis.stepping import ColouredStepper, PackedStepper
from petri.analysis.unfolding import Slot, is_small
from petri.analysis.weights import never_gains_weight
from petri.engine.machine import Mode
from petri.errors import PetriError
from petri.net.model import Net

_FIRST_LOOK = 100


@dataclass(frozen=True)
class Pump:
    """After `prefix`, the firings of `cycle` can repeat for ever, and each round leaves more in `places`."""

    prefix: list[Mode]
    cycle: list[Mode]
    places: list[str]


class _Node(NamedTuple):
    state: State
    held: dict[Slot, int]
    total: int
    arrival: tuple[_Node, Move] | None


def is_monotone(net: Net) -> bool:
    """Whether it is a plain net in which more tokens never disable a mode or change what it does."""
    return (
        not net.language
        and len({transition.priority for transition in net.transitions}) < 2
        and not any(transition.timeout for transition in net.transitions)
        and not any(arc.kind in ("inhibitor", "reset") for t in net.transitions for arc in t.all_arcs())
    )


class PumpWatch:
    """Looks for a pump now and then while markings keep growing, with an effort in proportion to the search so far."""

    def __init__(self, stepper: PackedStepper | ColouredStepper, tokens: int) -> None:
        self._stepper = stepper
        self._states, self._tokens = _FIRST_LOOK, tokens  # to be passed before the next look

    @cached_property
    def _may_pump(self) -> bool:
        model = self._stepper.model
        return is_monotone(model.net) and not (isinstance(model, PackedModel) and never_gains_weight(model.unfolding))

    def look(self, states: int, tokens: int) -> Pump | None:
        """`tokens` is the most that any of the `states` holds."""
        if states <= self._states or tokens <= self._tokens or not self._may_pump:
            return None
        self._states, self._tokens = 4 * states, tokens
        return find_pump(self._stepper.spare, effort=5_000 + states // 4)


def find_pump(model: Model, effort: int) -> Pump | None:
    """Search a monotone net, fullest markings first, until about `effort` tokens and markings have been looked at."""
    while True:
        try:
            return _search(model, effort)
        except Outgrown:
            continue
        except PetriError:  # it may lie past the caller's limit; if not, the caller will meet it
            return None


def _search(model: Model, effort: int) -> Pump | None:
    seen = {model.start}
    fullest = [(0, 0, _node(model, model.start, None))]
    while fullest and effort > 0:
        parent = heappop(fullest)[2]
        for move, state in sorted(model.successors(parent.state), key=lambda edge: edge[0].mode[0].rank(edge[0].mode)):
            effort -= 1
            if state in seen:
                continue
            seen.add(state)
            node = _node(model, state, (parent, move))
            effort -= len(node.held)
            for earlier, _ in _way_back(node):
                effort -= 1
                if earlier.total < node.total and all(node.held.get(s, 0) >= n for s, n in earlier.held.items()):
                    return _pump(model.net, earlier, node)
            if all(is_small(token) for _, token in node.held.keys() - parent.held.keys()):
                heappush(fullest, (-node.total, len(seen), node))
    return None


def _node(model: Model, state: State, arrival: tuple[_Node, Move] | None) -> _Node:
    held = {(place, token): n for place, tokens in model.marking(state).items() for token, n in tokens.items()}
    return _Node(state, held, sum(held.values()), arrival)


def _way_back(node: _Node) -> Iterator[tuple[_Node, Move]]:
    while node.arrival:
        yield node.arrival
        node = node.arrival[0]


def _pump(net: Net, smaller: _Node, larger: _Node) -> Pump:
    firings = [move.mode[0].public(move.mode) for _, move in _way_back(larger)][::-1]
    cut = len(list(_way_back(smaller)))
    growing = {slot[0] for slot, count in larger.held.items() if count > smaller.held.get(slot, 0)}
    return Pump(firings[:cut], firings[cut:], [place.name for place in net.places if place.name in growing])
