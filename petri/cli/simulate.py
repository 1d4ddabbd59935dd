"""`petri simulate`."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import click

from petri.analysis.batches import RUNS, Batch, Share, Spread, simulate
from petri.cli.common import LIMIT, belief_lines, counted, print_json, program_command, stuck, view_lines
from petri.cli.progress import PATIENCE
from petri.engine.running import MAX_STEPS, observed_run
from petri.net.model import Net

_MOST_LISTED = 10


@program_command("simulate")
@click.option("--runs", type=click.IntRange(1), default=RUNS, show_default=True, help="How many runs to make.")
@click.option("--jobs", type=click.IntRange(1), help="Local processes to use.  [default: one for each core]")
@click.option("--cluster", metavar="ADDRESS", help="Use the workers of this Dask scheduler instead.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="The first run's; others count up.")
@click.option(
    "--max-steps",
    type=click.IntRange(0),
    help=f"Stop each run after so many firings or ticks.  [default: {MAX_STEPS}, or the language's ticks]",
)
def command(
    net: Net, as_json: bool, runs: int, jobs: int | None, cluster: str | None, seed: int, max_steps: int | None
) -> int:
    """Make many runs and count their outcomes."""
    if cluster:  # Dask would log a traceback for a failure that is about to be reported in words
        logging.getLogger("distributed.client").disabled = True
    with _progress_bar(runs) as progress:
        batch = simulate(net, runs=runs, seed=seed, max_steps=max_steps, jobs=jobs, cluster=cluster, progress=progress)
    if as_json:
        print_json(_as_json(net, batch))
    else:
        _print_batch(net, batch, max_steps)
    return LIMIT if any(share.status == "limit" for share in batch.statuses) else 0


@contextmanager
def _progress_bar(runs: int) -> Iterator[Callable[[int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeRemainingColumn

    columns = ("{task.completed:,} of {task.total:,} runs", BarColumn(20), TimeRemainingColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=4)
    task, began = bar.add_task("", total=runs), time.monotonic()

    def report(done: int) -> None:
        bar.update(task, completed=done)
        if time.monotonic() - began >= PATIENCE:
            bar.start()

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()


def _as_json(net: Net, batch: Batch) -> dict[str, Any]:
    value = asdict(batch)
    for outcome in value["outcomes"]:
        del outcome["marking" if net.language else "beliefs"]
        outcome.update(outcome.pop("views"))
    return value


def _print_batch(net: Net, batch: Batch, max_steps: int | None) -> None:
    print(f"{counted(batch.runs, 'run')} from seed {batch.seed}; shares have 95% confidence intervals")
    for share in batch.statuses:
        print(f"  {_share(share)}")
    print(f"{'ticks' if net.ticks else 'firings'}: {_spread(batch.steps)}")
    if batch.messages.max:
        print(f"messages: {_spread(batch.messages)}")
    print(("more than " if batch.unlisted else "") + counted(len(batch.outcomes), "outcome"))
    for outcome in batch.outcomes[:_MOST_LISTED]:
        lines = [*belief_lines(outcome.beliefs), *view_lines(outcome.views)]
        if outcome.status == "limit":
            lines = ["these runs were cut short; raise the limit with --max-steps"]
        elif outcome.marking is not None:
            lines = [outcome.marking]
        elif outcome.status == "deadlocked":
            lines = stuck(net, observed_run(net, outcome.seed, max_steps, keep=False).marking) + lines
        print(f"  {_share(outcome)}", *lines, sep="\n    ")
    if (rest := len(batch.outcomes) - _MOST_LISTED) > 0:
        print(f"  and {rest:,} more, which --json lists")
    if batch.unlisted:
        print(f"  {counted(batch.unlisted, 'run')} had yet other outcomes")
    print("to see a run, give its --seed to `petri run`, with the same files and options")


def _share(share: Share) -> str:
    low, high = map(_percent, share.interval)
    return (
        f"{share.status:<10} {_percent(share.share):>6} ({low} to {high})  "
        f"{counted(share.runs, 'run')}, first with --seed {share.seed}"
    )


def _percent(share: float) -> str:
    """With enough digits that only none is 0% and only all is 100%."""
    digits = 1
    while 0 < share < 1 and round(100 * share, digits) in (0, 100):
        digits += 1
    return f"{share:.{digits}%}"


def _spread(spread: Spread) -> str:
    return f"mean {spread.mean:,.1f}, deviation {spread.deviation:,.1f}, from {spread.min:,} to {spread.max:,}"
