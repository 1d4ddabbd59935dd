"""The native search on two cores beside itself on one, inside the process and by the wall clock."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import petri
from benchmarks.exploring import contest_model
from benchmarks.harness import Row, Skip, agree, benchmark, can_spare_a_core, in_turns, need, one_core


def _beside_one_core(what: str, search: Callable[[], object], at_least: float | None = 1) -> Row:
    need("numba")
    if not can_spare_a_core():
        raise Skip("it needs two cores, and a system that can hold a process to one")
    expected = search()  # this also fills the cache

    def seconds() -> float:
        start = time.perf_counter()
        answer = search()
        taken = time.perf_counter() - start
        agree(answer, expected)
        return taken

    two, one = in_turns(seconds, one_core()(seconds), turns=9)
    return Row(what, f"{two:.2f} against {one:.2f} s", one / two, at_least)


def _exploring(name: str) -> Callable[[], object]:
    return partial(petri.explore, petri.load(contest_model(name)), engine="native")


@benchmark
def second_core() -> Iterator[Row]:
    for name in ("Kanban-PT-00005", "HouseConstruction-PT-00005", "SharedMemory-COL-000010"):
        yield _beside_one_core(f"exploring {name}", _exploring(name))
    kanban = petri.load(contest_model("Kanban-PT-00005"))
    yield _beside_one_core("checking Kanban-PT-00005 for deadlock", partial(petri.check, kanban))


@benchmark
def busy_second_core() -> Iterator[Row]:
    """Another process wants a whole core. On a larger machine there is still one to spare."""
    search = _exploring("Kanban-PT-00005")
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival:
        try:
            row = _beside_one_core("exploring Kanban-PT-00005 beside a busy process", search, at_least=None)
        finally:
            rival.kill()
    yield row
