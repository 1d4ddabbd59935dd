"""`petri.simulate`: many seeded runs, and how often each outcome came about."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import sqrt

from petri.analysis.cores import cores
from petri.analysis.tally import Sums, Tally, wilson
from petri.analysis.workers import Workers, local, on_cluster
from petri.engine.running import step_limit
from petri.engine.telling import Status
from petri.engine.views import Shown
from petri.errors import InputError, PetriError
from petri.net.model import Net

RUNS = 1000
_TASK_STEPS, _TASK_RUNS = 20_000, 100
"""A task aims at so many steps, to keep progress moving and workers evenly busy, and has at most so many runs."""


@dataclass(frozen=True)
class Share:
    """How many runs ended with a status. `interval` holds the true share with 95% confidence; `seed` is the first."""

    status: Status
    runs: int
    share: float
    interval: tuple[float, float]
    seed: int


@dataclass(frozen=True)
class OutcomeShare(Share):
    """The same for one outcome. Those of a plain net are told apart by the `marking`, as it prints."""

    beliefs: dict[str, list[str]]
    views: Shown
    marking: str | None


@dataclass(frozen=True)
class Spread:
    """A count for each run. `deviation` is the sample standard deviation."""

    mean: float
    deviation: float
    min: int
    max: int


@dataclass(frozen=True)
class Batch:
    """What the runs came to, commonest first. `unlisted` runs had outcomes beyond the thousand that are kept."""

    runs: int
    seed: int
    statuses: list[Share]
    outcomes: list[OutcomeShare]
    unlisted: int
    steps: Spread
    messages: Spread


def simulate(
    net: Net,
    *,
    runs: int = RUNS,
    seed: int = 0,
    max_steps: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Callable[[int], None] | None = None,
) -> Batch:
    """Run a net once with each seed from `seed` up, in `jobs` processes or on the Dask scheduler at `cluster`.

    The result is the same wherever the runs are made. `progress` is told how many are done.
    """
    for name, value, least in (("runs", runs, 1), ("jobs", 1 if jobs is None else jobs, 1), ("seed", seed, 0)):
        if type(value) is not int or value < least:  # a negative seed would repeat the run of its absolute value
            raise InputError(f"{name} must be a whole number from {least} up")
    if cluster is not None and jobs is not None:
        raise InputError("give jobs or a cluster, not both: a cluster uses all its workers")
    if cluster is not None and not (isinstance(cluster, str) and cluster.strip()):
        raise InputError("a cluster is the address of a Dask scheduler, such as tcp://HOST:8786")
    limit, total = step_limit(net, max_steps), Tally()
    with on_cluster(net, limit, cluster) if cluster else local(net, limit, min(jobs or cores(), runs)) as workers:
        for tally in workers.tallies(_tasks(seed, seed + runs, total, workers)):
            if isinstance(tally, PetriError):
                raise tally
            total.add(tally)
            if progress:
                progress(total.runs)
    return _batch(total, seed)


def _tasks(seed: int, stop: int, done: Tally, workers: Workers) -> Iterator[range]:
    """Single runs at first; then as many as the runs `done` so far suggest, and fewer towards the end."""
    while seed < stop:
        fitting = _TASK_STEPS * done.runs // (done.steps.total + 1)
        size = max(min(fitting, _TASK_RUNS, (stop - seed) // (4 * workers.count())), 1)
        yield range(seed, seed + size)
        seed += size


def _batch(tally: Tally, seed: int) -> Batch:
    runs, seeds = tally.runs, tally.seeds
    statuses = [Share(key, n, n / runs, wilson(n, runs), seeds[key]) for key, n in tally.statuses.most_common()]
    outcomes = []
    for key, n in tally.outcomes.most_common():
        status, *state = json.loads(key)
        outcomes.append(OutcomeShare(status, n, n / runs, wilson(n, runs), seeds[key], *state))
    unlisted = runs - tally.outcomes.total()
    return Batch(runs, seed, statuses, outcomes, unlisted, _spread(tally.steps, runs), _spread(tally.messages, runs))


def _spread(sums: Sums, runs: int) -> Spread:
    variance = (runs * sums.squares - sums.total**2) / (runs * (runs - 1)) if runs > 1 else 0.0
    return Spread(sums.total / runs, sqrt(variance), sums.least or 0, sums.most)
