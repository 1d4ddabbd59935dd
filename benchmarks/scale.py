"""That large teams and long programs cost no more than their size."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import petri
from benchmarks.harness import Row, agree, benchmark, best_time, in_turns, whole_process

ACTIONS = 40_000

# Every member acts twice in a round. The first alternative fails for all of them, so the second is taken.
TEAM = """
(team crew ({members})) (start crew (main)) (functional round) (beliefs crew (round 0))
(ioper prepare (?n) (pre-cond (+ ?n 1 ?m)) (effects (round ?m)))
(toper lift () (num ge 2))
(plan byCrane () (pre-cond (crane ready) :if-false fail) (process (lift)))
(plan byHand (?n) (process (prepare ?n) (Do crew (lift))))
(plan main ()
  (process
    (while (cond (round ?n) (< ?n {rounds}))
      (choice ((priority 2) (Do crew (byCrane))) ((priority 1) (Do crew (byHand ?n)))))))
"""

# Ten lines, which call the ten of another number, so that every plan is in use.
SECTION = """\
(ioper fill{i} (?tank) (pre-cond (level{i} ?tank ?n) (+ ?n 1 ?m))
  (effects (not (level{i} ?tank ?n)) (level{i} ?tank ?m)))
(rule (low{i} ?tank) (level{i} ?tank ?n) (< ?n 2))
(beliefs a (level{i} main 0))
(plan job{i} (?tank)
  (process
    (while (cond (low{i} ?tank)) (fill{i} ?tank))
    (if (cond (level{i} ?tank 2))
      (job{following} ?tank)
      (fill{i} ?tank))))
"""

# A fresh process loads the front end, and then measures one compilation alone.
COMPILE = """
import resource, sys, time, petri
def used():
    return time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
petri.loads("(agent a) (ioper rest ()) (start a (rest))", "mallet")
before, net, after = used(), petri.load(sys.argv[1]), used()
print(after[0] - before[0], after[1] - before[1])
"""


def team_net(size: int, rounds: int) -> petri.Net:
    return petri.loads(TEAM.format(members=" ".join(f"m{i}" for i in range(size)), rounds=rounds), "mallet")


def action_cost(size: int) -> float:
    """Seconds for one member's part in one action."""
    net = team_net(size, ACTIONS // (2 * size))
    seconds, result = best_time(partial(petri.run, net, max_steps=10**8), repeats=1)
    agree((result.status, sum(len(act.agents) for act in result.actions)), ("succeeded", ACTIONS))
    return seconds / ACTIONS


@benchmark
def large_team() -> Iterator[Row]:
    small, large = in_turns(partial(action_cost, 10), partial(action_cost, 1000))
    figures = f"{large * 1e6:.0f} against {small * 1e6:.0f} µs an action"
    yield Row("1,000 agents against 10", figures, large / small, at_most=2)


def long_program(lines: int) -> str:
    sections = lines // SECTION.count("\n")
    ends = f"(agent a) (start a (job0 main)) (ioper job{sections} (?tank)) "
    return ends + "".join(SECTION.format(i=i, following=i + 1) for i in range(sections))


def compile_cost(lines: int, repeats: int = 3) -> tuple[float, float]:
    """The least processor time in seconds, and the growth of the peak memory in megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "long.mallet")
        program.write_text(long_program(lines))
        outputs = [whole_process([sys.executable, "-c", COMPILE, program], repeats=1).output for _ in range(repeats)]
    seconds, growth = min(tuple(map(float, output.split())) for output in outputs)
    return seconds, growth / (2**20 if sys.platform == "darwin" else 2**10)


@benchmark
def compile_long() -> Iterator[Row]:
    result = petri.run(petri.loads(long_program(2000), "mallet"))
    agree((result.status, len(result.actions)), ("succeeded", 2 * 200 + 1))
    (short, small), (long, large) = compile_cost(2000), compile_cost(20_000)
    yield Row("time, 20,000 lines against 2,000", f"{long:.2f} against {short:.2f} s", long / short, at_most=12)
    yield Row("memory, 20,000 lines against 2,000", f"{large:.1f} against {small:.1f} MB", large / small, at_most=12)
