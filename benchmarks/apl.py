"""That a 3APL step costs the same however long the plan is."""

from __future__ import annotations

from collections.abc import Iterator

import petri
from benchmarks.firing import firing_cost
from benchmarks.harness import Row, benchmark

# The front of the plan is tested, executed and revised for ever, ahead of a tail that no step needs.
AGENT = """
CAPABILITIES {{ {{count(N) AND M is N + 1}} Bump(N) {{NOT count(N), count(M)}}, {{TRUE}} Rest(X) {{}} }}
BELIEFBASE {{ count(0). }}
PLANBASE {{ work; {tail} }}
PR-RULES {{ work <- TRUE | {{count(N)?; Bump(N); work}} }}
"""


def step_cost(action: str, length: int) -> float:
    tail = "; ".join(action.format(position) for position in range(length - 1))
    return firing_cost(petri.loads(AGENT.format(tail=tail), "3apl"), 12_000)


@benchmark
def long_plans() -> Iterator[Row]:
    for kind, action in (("ground actions", "Rest({})"), ("actions with a variable each", "Rest(X{})")):
        short, long = step_cost(action, 10), step_cost(action, 10_000)
        figures = f"{long * 1e6:.1f} against {short * 1e6:.1f} µs a firing"
        yield Row(f"a plan of 10,000 {kind} against 10", figures, long / short, at_most=2)
