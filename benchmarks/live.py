"""Live runs and the journal, by the wall clock."""

from __future__ import annotations

import asyncio
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import petri
from benchmarks.harness import Row, agree, benchmark, petri_command, whole_process

_WORKERS = "(team t ({agents})) (start t (work)) (ioper work () (effects (done)))"
_LOOP = """(team t ({agents})) (start t (main)) (functional n) (beliefs t (n 0))
(ioper work () (pre-cond (n ?n) (+ ?n 1 ?m)) (effects (n ?m)))
(plan main () (process (while (cond (n ?n) (< ?n {rounds})) (work))))"""


def _program(text: str, agents: int, rounds: int = 0) -> str:
    return text.format(agents=" ".join(f"a{i}" for i in range(agents)), rounds=rounds)


def _wall_time(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def _succeed(net: petri.Net, pause: float, journals: Iterator[Path] | None = None) -> None:
    async def work(_: object) -> None:
        await asyncio.sleep(pause)

    agree(petri.run(net, actions=[work], quiet=True, journal=next(journals) if journals else None).status, "succeeded")


@benchmark
def overlapping_actions() -> Iterator[Row]:
    nets = [petri.loads(_program(_WORKERS, agents), "mallet") for agents in (1, 100)]
    with TemporaryDirectory() as folder:
        for how, journals in [("", None), (", journalled", (Path(folder, f"{i}.db") for i in count()))]:
            one, hundred = (_wall_time(partial(_succeed, net, 0.1, journals)) for net in nets)
            figures = f"100 agents {hundred * 1000:.0f} ms, one {one * 1000:.0f} ms"
            yield Row(f"a 100 ms action each{how}", figures, hundred / one, at_most=2)


def _bare_commits(paths: Iterator[Path], commits: int) -> None:
    with closing(sqlite3.connect(next(paths))) as database:
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE log (entry)")
        for number in range(commits):
            with database:
                database.execute("INSERT INTO log VALUES (?)", (f"action {number} returned",))


@benchmark
def journalled_actions() -> Iterator[Row]:
    actions = 2000
    with TemporaryDirectory() as folder:
        paths = (Path(folder, f"{i}.db") for i in count())
        bare = actions / _wall_time(partial(_bare_commits, paths, actions))
        for agents in (1, 100):
            net = petri.loads(_program(_LOOP, agents, actions // agents), "mallet")
            ours = actions / _wall_time(partial(_succeed, net, 0, paths))
            figures = f"{ours:,.0f} actions a second, bare SQLite {bare:,.0f} commits"
            yield Row(f"{agents} at a time", figures, ours / bare)


@benchmark
def resuming() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        program = Path(folder, "loop.mallet")
        program.write_text(_program(_LOOP, 10, 10**9))
        times = []
        for firings in (10_000, 100_000):
            journal = Path(folder, f"{firings}.db")
            petri.run(petri.load(program), max_steps=firings, quiet=True, journal=journal)
            resumed = whole_process(petri_command("run", program, "-q", "--journal", journal, f"--max-steps={firings}"))
            agree(f"limit of {firings:,} firings" in resumed.output, True)
            times.append(resumed.seconds)
        figures = f"after 100,000 firings {times[1]:.2f} s, after 10,000 {times[0]:.2f} s"
        yield Row("the whole command, with --quiet", figures, times[1] / times[0], at_most=1.5)
