"""Every run: the state space and its outcomes."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from petri.analysis.backends import model_for
from petri.analysis.coloured import ColouredModel
from petri.analysis.counting import Count, Progress
from petri.analysis.limits import report
from petri.analysis.model import Outgrown
from petri.analysis.native.choosing import either
from petri.analysis.packed import PackedModel
from petri.analysis.pumping import Pump
from petri.analysis.reduction import ReducedModel, is_reducible
from petri.analysis.stepping import ColouredStepper, PackedStepper
from petri.engine.marking import Marking
from petri.engine.telling import Status, beliefs, ending
from petri.engine.views import Shown, Views
from petri.errors import InputError, Span
from petri.logic.limits import Exhausted
from petri.net.model import Net

if TYPE_CHECKING:
    import networkx

    from petri.analysis.native.counting import NativeCount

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
    """What a search found.

    If it is not `complete`, `deadlock` and `diverges` are True or, when unknown, None, and what is dead is None.
    """

    complete: bool
    states: int
    edges: int
    deadlock: bool | None
    diverges: bool | None
    outcomes: list[Outcome]
    max_tokens_in_place: int
    max_tokens_per_marking: int
    unbounded: Pump | None
    dead_transitions: list[str] | None
    dead_lines: list[Span] | None
    _count: Count | NativeCount = field(repr=False, compare=False)

    def to_networkx(self) -> networkx.MultiDiGraph:
        """Nodes count from 0, the start, and have a `marking` and, if runs end there, a `status`.

        A node is `open` if it has successors that the search did not keep. Edges have a `transition` and a `binding`.
        """
        import networkx

        stepper, graph = self._count.stepper, networkx.MultiDiGraph()
        found, numbers = [stepper.start], {stepper.start: 0}
        for number, state in enumerate(found):
            marking, moves = stepper.marking(state), stepper.moves(state)
            graph.add_node(number, marking=marking, **({} if moves else {"status": ending(stepper.model.net, marking)}))
            for move, target in sorted(moves, key=lambda edge: edge[0].mode[0].rank(edge[0].mode)):
                if target in self._count.seen:
                    if numbers.setdefault(target, len(found)) == len(found):
                        found.append(target)
                    mode = move.mode[0].public(move.mode)
                    graph.add_edge(number, numbers[target], transition=mode.transition, binding=mode.binding)
            graph.nodes[number]["open"] = graph.out_degree(number) < len(moves)
        return graph


def explore(
    net: Net,
    *,
    max_states: int = MAX_STATES,
    engine: str = "auto",
    reduce: bool = False,
    progress: Progress | None = None,
) -> StateSpace:
    """Search a net's markings, breadth first.

    It stops early at `max_states`, at a proof that the net is unbounded, at another limit, or at Ctrl-C.
    `progress` is called now and then with the states and edges so far. With `reduce`, a program's interleavings that
    make no difference are left out: the counts shrink, and all else stays.
    """
    if max_states < 1:
        raise InputError("max_states must be at least 1")
    model = (
        ReducedModel(net) if reduce and is_reducible(net) and engine in ("auto", "coloured") else model_for(net, engine)
    )
    count = _count_by(engine, model, max_states, progress or (lambda states, edges: None))
    stepper, unknown = count.stepper, False if count.complete else None
    dead = sorted(stepper.dead)
    fired = {move.mode[0].transition.name for move in stepper.fired}
    return StateSpace(
        complete=count.complete,
        states=len(count.seen),
        edges=count.edges,
        deadlock=any(ending(net, stepper.marking(state)) == "deadlocked" for state in dead) or unknown,
        diverges=count.cyclic or unknown,
        outcomes=_outcomes(net, list(map(stepper.marking, dead))) if net.language else [],
        max_tokens_in_place=stepper.most_in_place(count.seen),
        max_tokens_per_marking=count.most_tokens,
        unbounded=count.pump,
        dead_transitions=[t.name for t in net.transitions if t.name not in fired] if count.complete else None,
        dead_lines=_dead_lines(net, fired) if count.complete else None,
        _count=count,
    )


def _count_by(engine: str, model: PackedModel | ColouredModel, limit: int, progress: Progress) -> Count | NativeCount:
    if not isinstance(model, PackedModel):
        return _count(model, limit, progress)
    return either(engine, progress, partial(_count, model, limit), partial(_count_natively, model, limit, progress))


def _count_natively(model: PackedModel, limit: int, progress: Progress) -> Count | NativeCount:
    while True:
        count: Count | NativeCount = Count(PackedStepper(model), limit, progress)  # for Ctrl-C while compiling
        try:
            from petri.analysis.native.counting import NativeCount

            count = NativeCount(model, limit, progress)
            count.run()
        except Outgrown:
            continue
        except Exhausted as limit_reached:
            report(limit_reached)
        except KeyboardInterrupt:
            pass
        return count


def _count(model: PackedModel | ColouredModel, limit: int, progress: Progress) -> Count:
    while True:
        stepper = PackedStepper(model) if isinstance(model, PackedModel) else ColouredStepper(model, limit)
        count = Count(stepper, limit, progress)
        try:
            count.run()
        except Outgrown:
            continue
        except Exhausted as limit_reached:
            report(limit_reached)
            return count
        except KeyboardInterrupt:
            return count
        if not (isinstance(model, ReducedModel) and count.complete and model.must_repeat()):
            return count


def _dead_lines(net: Net, fired: set[str]) -> list[Span]:
    """The lines that have transitions other than failures, none of which ever fires."""
    lines = [
        (Span(t.span.file, t.span.line), t.name in fired)
        for t in net.transitions
        if t.span and t.span.line and t.look != "failure"
    ]
    return sorted({line for line, _ in lines} - {line for line, runs in lines if runs})


def _outcomes(net: Net, dead: list[Marking]) -> list[Outcome]:
    views = Views(net)
    ends = (
        Outcome(ending(net, marking), beliefs(net, marking), views.shown(marking), marking)
        for marking in reversed(dead)
    )
    distinct = {(end.status, tuple(map(tuple, end.beliefs.values())), repr(end.views)): end for end in ends}
    return [distinct[key] for key in sorted(distinct)]
