"""An ECCS message costs the same however many agents there are, and compiling a ring is linear."""

from __future__ import annotations

from collections.abc import Iterator

import petri
from benchmarks.harness import Row, agree, benchmark, best_time
from petri.engine.marking import initial_marking
from petri.engine.scheduler import Scheduler

MESSAGES = 20_000


def ring(size: int) -> str:
    """A coin goes round. It is turned over once a round, and every message changes both agents' beliefs."""
    agents = []
    for number in range(size):
        take = f"(a{(number - 1) % size},self)(pass"
        give = f"(self,a{(number + 1) % size})!(pass"
        body = f"{take}(?side)). {give}(?side))"
        if not number:
            body = f"{give}(heads)). {take}(heads)). {give}(tails)). {take}(tails))"
        agents.append(f"""
            Agent a{number}:
              Initial_beliefs = {{ {"" if number else "holding"} }}
              Performatives = {{ pass_out(?r, ?x): pre = holding, post = update(not holding);
                                 pass_in(?s, ?x): post = update(holding and ~saw(heads) and ~saw(tails) and saw(?x)); }}
              Labels = {{ Round = {body}. Round; }}
              Main program: Round""")
    return "".join(agents)


def _costs(size: int) -> tuple[float, float]:
    """Seconds to compile an agent, and seconds a message once the run has settled."""
    compiling, net = best_time(lambda: petri.loads(ring(size), "eccs"), repeats=2)
    scheduler = Scheduler(net, initial_marking(net), 0)
    scheduler.run(5 * size)
    seconds, fired = best_time(lambda: scheduler.run(MESSAGES), repeats=5)
    agree(fired, MESSAGES)
    return compiling / size, seconds / MESSAGES


@benchmark
def message_ring() -> Iterator[Row]:
    (compile_few, few), (compile_many, many) = _costs(10), _costs(1000)
    yield Row(
        "1,000 agents against 10", f"{many * 1e6:.1f} against {few * 1e6:.1f} µs a message", many / few, at_most=2
    )
    figures = f"{compile_many * 1e3:.2f} against {compile_few * 1e3:.2f} ms an agent"
    yield Row("compiling 1,000 agents against 10", figures, compile_many / compile_few, at_most=2)
