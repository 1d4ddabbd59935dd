"""Timing, and the rows that benchmarks report."""

from __future__ import annotations

import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple, TypeVar

from petri.analysis.cores import cores

T = TypeVar("T")
Figure = TypeVar("Figure", float, "Process")


class Skip(Exception):
    """A peer or a model is missing."""


@dataclass(frozen=True)
class Row:
    """Two figures and their ratio, with the bound that the ratio should keep."""

    what: str
    figures: str
    ratio: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.ratio >= self.at_least) and (
            self.at_most is None or self.ratio <= self.at_most
        )

    def __str__(self) -> str:
        target = f"at least {self.at_least:g}" if self.at_least else f"at most {self.at_most:g}" if self.at_most else ""
        verdict = f" (target {target}: {'met' if self.met else 'MISSED'})" if target else ""
        return f"{self.what}: {self.figures}; ratio {self.ratio:.3g}{verdict}"


BENCHMARKS: list[Callable[[], Iterator[Row]]] = []


def benchmark(function: Callable[[], Iterator[Row]]) -> Callable[[], Iterator[Row]]:
    BENCHMARKS.append(function)
    return function


def need(module: str) -> None:
    if find_spec(module) is None:
        raise Skip(f"{module} is not installed")


def agree(ours: object, theirs: object) -> None:
    if ours != theirs:
        raise AssertionError(f"the two sides disagree: {ours!r} and {theirs!r}")


def best_time(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The least processor time of several tries, and the last result."""
    times = []
    for _ in range(repeats):
        gc.collect()
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def in_turns(*measures: Callable[[], Figure], turns: int = 5) -> list[Figure]:
    """The least figure of each measure. They take turns, since a shared machine's speed drifts."""
    return [min(figures) for figures in zip(*([measure() for measure in measures] for _ in range(turns)), strict=True)]


def can_spare_a_core() -> bool:
    """Whether there are several, and `one_core` works on this system."""
    return hasattr(os, "sched_setaffinity") and cores() > 1


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and the threads and processes that it starts, on one core."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


class Process(NamedTuple):
    seconds: float
    megabytes: float
    output: str


# A child inherits its parent's peak memory, so a small process of its own starts and measures the command.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:])
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


def whole_process(command: Sequence[str | Path], repeats: int = 3, cwd: Path | None = None) -> Process:
    """The fastest of several runs of a command, by the wall clock, with its peak memory."""
    unit = 2**20 if sys.platform == "darwin" else 2**10
    warm = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    tries = []
    for _ in range(repeats):
        done = subprocess.run(
            [sys.executable, "-S", "-c", _MEASURE, *command], capture_output=True, text=True, cwd=cwd, env=warm
        )
        seconds, peak = done.stderr.split()[-2:]
        tries.append(Process(float(seconds), int(peak) / unit, done.stdout))
    return min(tries)


def petri_command(*arguments: str | Path) -> list[str | Path]:
    return [sys.executable, "-m", "petri", *arguments]
