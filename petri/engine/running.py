"""One run from start to end."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from petri.collector import collector_relaxed
from petri.engine.machine import RawMode
from petri.engine.marking import Marking, initial_marking
from petri.engine.scheduler import Scheduler
from petri.engine.telling import Act, Narrator, Status, beliefs, ending
from petri.engine.ticks import Tick, Ticker
from petri.engine.views import Shown, Views
from petri.errors import EvaluationError, InputError
from petri.net.model import Net

MAX_STEPS = 100_000
MAX_FIRINGS_IN_TICK = 1_000_000


@dataclass(frozen=True)
class Run:
    """How a run ended. A quiet run keeps no `actions` or `ticks`."""

    status: Status
    steps: int
    seed: int
    beliefs: dict[str, list[str]]
    actions: list[Act]
    views: Shown
    marking: Marking = field(repr=False)
    _net: Net = field(repr=False, compare=False)  # the one that was fired, which for a live run is its live form
    ticks: list[Tick] = field(default_factory=list, repr=False)


def step_limit(net: Net, max_steps: int | None) -> int:
    if max_steps is not None and max_steps < 0:
        raise InputError("max_steps cannot be negative")
    return (net.ticks or MAX_STEPS) if max_steps is None else max_steps


@collector_relaxed()
def observed_run(
    net: Net, seed: int, max_steps: int | None, keep: bool, observe: Callable[[RawMode], None] | None = None
) -> Run:
    limit, narrator = step_limit(net, max_steps), Narrator()
    actions: list[Act] = []

    def record(mode: RawMode) -> None:
        if mode[0].transition.actions:
            actions.extend(narrator.event(mode).actions)
        if observe is not None:
            observe(mode)

    scheduler, watch = Scheduler(net, initial_marking(net), seed), record if keep else observe
    if not net.ticks:
        steps = scheduler.run(limit, watch)
        ended = steps < limit or scheduler.choose() is None
        return result(net, scheduler.machine.marking(), ended, steps, seed, actions)
    ticker, ticks, steps = Ticker(scheduler.machine), list[Tick](), 0
    firings = 0
    while steps < limit and scheduler.run(1, watch):
        if (firings := firings + 1) > MAX_FIRINGS_IN_TICK:
            raise EvaluationError(f"a tick does not end: the limit is {MAX_FIRINGS_IN_TICK:,} firings")
        if ticker.has_ticked():
            steps, firings = steps + 1, 0
            if keep:
                ticks.append(ticker.tick())
    run = result(net, scheduler.machine.marking(), steps < limit, steps, seed, actions)
    return replace(run, status="succeeded" if run.status == "limit" else run.status, ticks=ticks)


def result(net: Net, marking: Marking, ended: bool, steps: int, seed: int, actions: list[Act]) -> Run:
    status: Status = ending(net, marking) if ended else "limit"
    return Run(status, steps, seed, beliefs(net, marking), actions, Views(net).shown(marking), marking, net)
