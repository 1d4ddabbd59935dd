"""`petri explore`."""

from __future__ import annotations

from typing import Any

import click

from petri.analysis.space import MAX_STATES, StateSpace, explore
from petri.cli.common import LIMIT, belief_lines, counted, print_json, program_command, stuck, view_lines
from petri.net.model import Net

_MOST_OUTCOMES = 20
_ANSWER = {True: "yes", False: "no", None: "unknown"}


@program_command("explore")
@click.option(
    "--max-states", type=click.IntRange(1), default=MAX_STATES, show_default=True, help="Stop at so many states."
)
def command(net: Net, as_json: bool, max_states: int) -> int:
    """Search every run: states, outcomes, deadlock and divergence."""
    space = explore(net, max_states=max_states)
    if as_json:
        print_json(_as_json(net, space))
    else:
        _print_space(net, space)
    return 0 if space.complete else LIMIT


def _as_json(net: Net, space: StateSpace) -> dict[str, Any]:
    keys = ["complete", "states", "edges", "deadlock", "diverges"]
    if not net.language:
        return {key: getattr(space, key) for key in [*keys, "max_tokens_in_place", "max_tokens_per_marking"]}
    outcomes = [{"status": outcome.status, "beliefs": outcome.beliefs, **outcome.views} for outcome in space.outcomes]
    return {**{key: getattr(space, key) for key in keys}, "outcomes": outcomes}


def _print_space(net: Net, space: StateSpace) -> None:
    size = f"{counted(space.states, 'state')}, {counted(space.edges, 'edge')}"
    print(size if space.complete else f"stopped at the limit of {size}; raise it with --max-states")
    print(f"can deadlock: {_ANSWER[space.deadlock]}")
    print(f"can run for ever: {_ANSWER[space.diverges]}")
    if not net.language:
        print(f"most tokens: {space.max_tokens_in_place} of a colour in a place, {space.max_tokens_per_marking} in all")
        return
    print(counted(len(space.outcomes), "outcome") + ("" if space.complete else " so far"))
    for outcome in space.outcomes[:_MOST_OUTCOMES]:
        waiting = stuck(net, outcome.marking) if outcome.status == "deadlocked" else []
        print(f"  {outcome.status}", *waiting, *belief_lines(outcome.beliefs), *view_lines(outcome.views), sep="\n    ")
    if len(space.outcomes) > _MOST_OUTCOMES:
        print(f"  and {len(space.outcomes) - _MOST_OUTCOMES:,} more, which --json lists")
