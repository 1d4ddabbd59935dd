"""A progress bar for long searches."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

PATIENCE = 0.5
"""Seconds that a search may last without a bar."""


@contextmanager
def progress_bar(limit: int) -> Iterator[Callable[[int, int], None]]:
    """A function to call with the states and edges so far. It draws on standard error, if that is a terminal."""
    terminal, began = sys.stderr.isatty(), time.monotonic()
    bar: Progress | None = None

    def report(states: int, edges: int) -> None:
        nonlocal bar
        if not terminal or (seconds := time.monotonic() - began) < PATIENCE:
            return
        words = f"{states:,} states, {edges:,} edges, {seconds:.0f} s"
        if bar is None:
            bar = _new_bar()
            bar.add_task(words, total=limit, completed=states)
            bar.start()
        bar.update(bar.task_ids[0], description=words, completed=states)

    try:
        yield report
    finally:
        if bar is not None:
            bar.stop()


def _new_bar() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    columns = ("{task.description}", BarColumn(20), "{task.percentage:.0f}% of the limit")
    return Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=4)
