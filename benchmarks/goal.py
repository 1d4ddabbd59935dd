"""A GOAL agent that rebuilds towers of blocks."""

from __future__ import annotations

import random
import time
from collections.abc import Iterator

import petri
from benchmarks.harness import Row, benchmark

BUILDER = """
init module {
  knowledge {
    block(X) :- on(X, _).
    clear(table).
    clear(X) :- block(X), not(on(_, X)).
    tower([X]) :- on(X, table).
    tower([X, Y|T]) :- on(X, Y), tower([Y|T]).
  }
  beliefs { START. }
  goals { TARGET. }
  actionspec {
    move(X, Y) { pre { clear(X), clear(Y), on(X, Z), not(on(X, Y)) } post { not(on(X, Z)), on(X, Y) } }
  }
}
main module [exit=nogoals] {
  program {
    #define constructiveMove(X, Y) a-goal(tower([X, Y|T])), bel(tower([Y|T])).
    #define misplaced(X) a-goal(tower([X|_])).
    if constructiveMove(X, Y) then move(X, Y).
    if misplaced(X) then move(X, table).
  }
}
"""


def towers(blocks: int, seed: int) -> list[str]:
    """Where each block stands, in towers of up to ten."""
    names = [f"b{number}" for number in range(blocks)]
    random.Random(seed).shuffle(names)
    return [f"on({name},{names[i - 1] if i % 10 else 'table'})" for i, name in enumerate(names)]


def solve(blocks: int) -> int:
    """The number of moves, each of which is replayed on a plain table to check that it is legal."""
    start, target = towers(blocks, 1), towers(blocks, 2)
    text = BUILDER.replace("START", ", ".join(start)).replace("TARGET", ", ".join(target))
    result = petri.run(petri.loads(text, "goal"))
    below = dict(fact[3:-1].split(",") for fact in start)
    for act in result.actions:
        block, place = act.action[5:-1].split(",")
        assert not ({block, place} - {"table"}) & set(below.values()), f"{act.action} is not legal"
        below[block] = place
    assert result.status == "succeeded"
    assert {f"on({block},{place})" for block, place in below.items()} == set(target)
    return len(result.actions)


@benchmark
def blocks_world() -> Iterator[Row]:
    began = time.perf_counter()
    moves = solve(100)
    seconds = time.perf_counter() - began
    yield Row(
        "GOAL: 100 blocks, moves for each",
        f"{moves} moves in {seconds:.1f} s, compiling included",
        moves / 100,
        at_most=2,
    )
