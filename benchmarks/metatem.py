"""A Concurrent MetateM tick costs the same, and a quiet run takes the same memory, however long the run is."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import petri
from benchmarks.harness import Process, Row, agree, benchmark, best_time, petri_command, whole_process

SHORT, LONG = 10_000, 100_000
SYSTEM = """
printer(draft, photo)[page, print]:
  last draft => sometime page;
  last photo => sometime print;
  true => not (page and print).
writer(page)[draft]:
  true => draft or think.
artist(print)[photo]:
  start or (not photo since print) => sometime photo.
"""


def _run(path: Path, ticks: int) -> Process:
    process = whole_process(petri_command("run", path, "--quiet", "--json", "--max-steps", str(ticks)), repeats=1)
    agree(json.loads(process.output)["steps"], ticks)
    return process


def _microseconds(ticks: int) -> float:
    net = petri.loads(SYSTEM, "metatem")
    seconds, run = best_time(lambda: petri.run(net, max_steps=ticks, quiet=True), repeats=1)
    agree(run.steps, ticks)
    return 1e6 * seconds / ticks


@benchmark
def long_run() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        path = Path(folder, "printer.metatem")
        path.write_text(SYSTEM)
        short, long = _run(path, SHORT), _run(path, LONG)
    early, late = _microseconds(SHORT), _microseconds(LONG)
    sizes = f"over {SHORT:,} and {LONG:,} ticks"
    yield Row(
        f"processor time a tick, three agents, {sizes}", f"{early:.0f} and {late:.0f} µs", late / early, at_most=1.5
    )
    memory = f"{short.megabytes:.1f} and {long.megabytes:.1f} MB"
    yield Row(f"peak memory {sizes}", memory, long.megabytes / short.megabytes, at_most=1.1)
