"""Every run: the state space and its outcomes."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from petri.analysis.coloured import ColouredModel, State
from petri.engine.marking import Marking
from petri.engine.telling import Status, beliefs, ending
from petri.engine.views import Shown, Views
from petri.errors import InputError
from petri.net.model import Net

if TYPE_CHECKING:
    import networkx

MAX_STATES = 10_000_000


@dataclass(frozen=True)
class Outcome:
    """A way in which runs of a program end, with one of the markings in which they do."""

    status: Status
    beliefs: dict[str, list[str]]
    views: Shown
    marking: Marking = field(repr=False, compare=False)


@dataclass(frozen=True)
class StateSpace:
    """What a search found. If it is not `complete`, `deadlock` and `diverges` are True or, when unknown, None."""

    complete: bool
    states: int
    edges: int
    deadlock: bool | None
    diverges: bool | None
    outcomes: list[Outcome]
    max_tokens_in_place: int
    max_tokens_per_marking: int
    _model: ColouredModel = field(repr=False, compare=False)
    _found: list[State] = field(repr=False, compare=False)

    def to_networkx(self) -> networkx.MultiDiGraph:
        """Nodes count from 0, the start, and have a `marking`; edges have a `transition` and a `binding`."""
        import networkx

        graph = networkx.MultiDiGraph()
        numbers = {state: number for number, state in enumerate(self._found)}
        graph.add_nodes_from((number, {"marking": self._model.marking(state)}) for state, number in numbers.items())
        for state, number in numbers.items():
            for raw, successor in self._model.successors(state):
                if successor in numbers:
                    mode = raw[0].public(raw)
                    graph.add_edge(number, numbers[successor], transition=mode.transition, binding=mode.binding)
        return graph


def explore(net: Net, *, max_states: int = MAX_STATES) -> StateSpace:
    """Search all of a net's markings, breadth first, or the first `max_states` of them."""
    if max_states < 1:
        raise InputError("max_states must be at least 1")
    model = ColouredModel(net)
    found, numbers = [model.start], {model.start: 0}
    targets, ends = array("I"), array("Q", [0])
    dead, complete = [], True
    for state in found:
        successors = model.successors(state)
        if not successors:
            dead.append(model.marking(state))
        for _, successor in successors:
            number = numbers.get(successor)
            if number is None:
                if len(found) == max_states:
                    complete = False
                    continue
                number = numbers[successor] = len(found)
                found.append(successor)
            targets.append(number)
        ends.append(len(targets))
    unknown = False if complete else None
    deadlock = any(ending(net, marking) == "deadlocked" for marking in dead) or unknown
    diverges = _has_cycle(targets, ends) or unknown
    outcomes = _outcomes(net, dead) if net.language else []
    bounds = model.bounds(found)
    return StateSpace(complete, len(found), len(targets), deadlock, diverges, outcomes, *bounds, model, found)


def _outcomes(net: Net, dead: list[Marking]) -> list[Outcome]:
    views = Views(net)
    ends = (
        Outcome(ending(net, marking), beliefs(net, marking), views.shown(marking), marking)
        for marking in reversed(dead)
    )
    distinct = {(end.status, tuple(map(tuple, end.beliefs.values())), repr(end.views)): end for end in ends}
    return [distinct[key] for key in sorted(distinct)]


def _has_cycle(targets: Sequence[int], ends: Sequence[int]) -> bool:
    """Peel off the states that nothing leads to; a cycle is what stays."""
    incoming = array("I", bytes(4 * (len(ends) - 1)))
    for target in targets:
        incoming[target] += 1
    peeled = [] if incoming[0] else [0]
    for state in peeled:
        for target in targets[ends[state] : ends[state + 1]]:
            incoming[target] -= 1
            if not incoming[target]:
                peeled.append(target)
    return len(peeled) < len(incoming)
