"""One run from start to end."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from petri.engine.machine import RawMode
from petri.engine.marking import Marking, initial_marking
from petri.engine.scheduler import Scheduler
from petri.engine.telling import Act, Narrator, Status, beliefs, ending
from petri.engine.views import Shown, Views
from petri.errors import InputError
from petri.net.model import Net

MAX_STEPS = 100_000


@dataclass(frozen=True)
class Run:
    """How a run ended. `actions` is empty for a quiet run."""

    status: Status
    steps: int
    seed: int
    beliefs: dict[str, list[str]]
    actions: list[Act]
    views: Shown
    marking: Marking = field(repr=False)


def run(net: Net, *, seed: int = 0, max_steps: int = MAX_STEPS, quiet: bool = False) -> Run:
    """Fire a net until nothing can fire, or `max_steps` times. A `quiet` run keeps no actions: memory stays flat."""
    return observed_run(net, seed, max_steps, keep_actions=not quiet)


def observed_run(
    net: Net, seed: int, max_steps: int, keep_actions: bool, observe: Callable[[RawMode], None] | None = None
) -> Run:
    if max_steps < 0:
        raise InputError("max_steps cannot be negative")
    actions: list[Act] = []
    narrator = Narrator()

    def record(mode: RawMode) -> None:
        if mode[0].transition.actions:
            actions.extend(narrator.event(mode).actions)
        if observe is not None:
            observe(mode)

    scheduler = Scheduler(net, initial_marking(net), seed)
    steps = scheduler.run(max_steps, record if keep_actions else observe)
    ended = steps < max_steps or scheduler.choose() is None
    return result(net, scheduler.machine.marking(), ended, steps, seed, actions)


def result(net: Net, marking: Marking, ended: bool, steps: int, seed: int, actions: list[Act]) -> Run:
    status: Status = ending(net, marking) if ended else "limit"
    return Run(status, steps, seed, beliefs(net, marking), actions, Views(net).shown(marking), marking)
