"""Counting how runs end, in memory that does not grow with their number."""

from __future__ import annotations

import json
from collections import Counter
from dataclasses import dataclass, field
from math import sqrt
from typing import Self

from petri.engine.machine import RawMode
from petri.engine.running import Run, observed_run
from petri.engine.telling import Status
from petri.errors import PetriError, Problem
from petri.net.model import Net

MOST_OUTCOMES = 1000
_Z = 1.959963984540054  # 95% of a normal distribution lies within so many deviations of the mean


def wilson(count: int, runs: int) -> tuple[float, float]:
    """The 95% Wilson score interval of a share."""
    centre, radius = count + _Z * _Z / 2, _Z * sqrt(count * (runs - count) / runs + _Z * _Z / 4)
    scale = runs + _Z * _Z
    return 0.0 if count == 0 else (centre - radius) / scale, 1.0 if count == runs else (centre + radius) / scale


@dataclass
class Sums:
    """Whole numbers only, so that the way in which runs are grouped cannot change a result."""

    total: int = 0
    squares: int = 0
    least: int | None = None
    most: int = 0

    @classmethod
    def of(cls, value: int) -> Self:
        return cls(value, value * value, value, value)

    def add(self, other: Sums) -> None:
        self.total += other.total
        self.squares += other.squares
        self.least = min((least for least in (self.least, other.least) if least is not None), default=None)
        self.most = max(self.most, other.most)


@dataclass
class Tally:
    """Some consecutive runs. `seeds` has the first seed of each status, and of each outcome, which is JSON text."""

    runs: int = 0
    statuses: Counter[Status] = field(default_factory=Counter)
    outcomes: Counter[str] = field(default_factory=Counter)
    seeds: dict[str, int] = field(default_factory=dict)
    steps: Sums = field(default_factory=Sums)
    messages: Sums = field(default_factory=Sums)

    def add(self, later: Tally) -> None:
        """Take in the runs that follow. Only the first `MOST_OUTCOMES` outcomes to appear are counted one by one."""
        self.runs += later.runs
        for status, count in later.statuses.items():
            self.statuses[status] += count
            self.seeds.setdefault(status, later.seeds[status])
        for outcome, count in later.outcomes.items():
            if outcome in self.outcomes or len(self.outcomes) < MOST_OUTCOMES:
                self.outcomes[outcome] += count
                self.seeds.setdefault(outcome, later.seeds[outcome])
        self.steps.add(later.steps)
        self.messages.add(later.messages)


def tally_runs(net: Net, seeds: range, max_steps: int | None) -> Tally | PetriError:
    """The tally of at most `MOST_OUTCOMES` runs, or the first error. It is returned, so that no worker logs it."""
    sends = {t.name: count for t in net.transitions if (count := sum(action.message for action in t.actions))}
    tally, messages = Tally(), 0

    def count_messages(mode: RawMode) -> None:
        nonlocal messages
        messages += sends.get(mode[0].transition.name, 0)

    for seed in seeds:
        messages = 0
        try:
            run = observed_run(net, seed, max_steps, False, count_messages if sends else None)
        except PetriError as error:
            return type(error)(
                Problem(f"{p.message} (in the run with seed {seed})", p.span, p.hint, p.source_line)
                for p in error.problems
            )
        outcome = _outcome(net, run)
        first = {run.status: seed, outcome: seed}
        tally.add(Tally(1, Counter([run.status]), Counter([outcome]), first, Sums.of(run.steps), Sums.of(messages)))
    return tally


def _outcome(net: Net, run: Run) -> str:
    """Runs that were cut short have not ended anywhere, so they are all alike."""
    if run.status == "limit":
        return json.dumps([run.status, {}, {}, None])
    return json.dumps([run.status, run.beliefs, run.views, None if net.language else repr(run.marking)])
