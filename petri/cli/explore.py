"""`petri explore`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import click

from petri.analysis.backends import ENGINES
from petri.analysis.pumping import Pump
from petri.analysis.space import MAX_STATES, StateSpace, explore
from petri.cli.common import LIMIT, belief_lines, counted, line_of, print_json, program_command, stuck, view_lines
from petri.cli.progress import progress_bar
from petri.engine.machine import Mode
from petri.engine.marking import Marking, show_tokens
from petri.engine.telling import beliefs
from petri.errors import InputError
from petri.logic.printing import show
from petri.logic.terms import Term
from petri.net.model import Net
from petri.saving import PICTURES, suffix_of
from petri.source import write_file

_MOST_LISTED = 20
_ANSWER = {True: "yes", False: "no", None: "unknown"}


@program_command("explore", may_be_live=True)
@click.option(
    "--max-states", type=click.IntRange(1), default=MAX_STATES, show_default=True, help="Stop at so many states."
)
@click.option("--engine", type=click.Choice(ENGINES), default="auto", show_default=True, help="How markings are held.")
@click.option("-o", "--output", metavar="FILE", help="Draw the state graph as a .svg, .png, .pdf or .dot file.")
@click.option("--reduce", is_flag=True, help="Leave out interleavings of agents that make no difference.")
def command(net: Net, as_json: bool, max_states: int, engine: str, reduce: bool, output: str | None) -> int:
    """Search every run: states, outcomes, deadlock and divergence."""
    if output is not None:
        space = _draw(net, max_states, engine, reduce, output)
    else:
        with progress_bar(max_states) as progress:
            space = explore(net, max_states=max_states, engine=engine, reduce=reduce, progress=progress)
    if as_json:
        print_json(_as_json(net, space))
    else:
        _print_space(net, space, max_states)
        if output:
            print(f"wrote {output}")
    return 0 if space.complete else LIMIT


def _draw(net: Net, max_states: int, engine: str, reduce: bool, output: str) -> StateSpace:
    from petri.formats.diagram.states import MOST_STATES, StateBox, render_states

    format = suffix_of(output, PICTURES)[1:]
    space = explore(net, max_states=min(max_states, MOST_STATES + 1), engine=engine, reduce=reduce)
    if space.states > MOST_STATES:
        hint = "draw the first ones with --max-states 50"
        raise InputError(f"the state graph is too large to draw: it has more than {MOST_STATES} states", hint=hint)
    graph = space.to_networkx()
    states = [
        StateBox(_state_lines(net, node["marking"]), node.get("status", ""), node["open"])
        for _, node in sorted(graph.nodes(data=True))
    ]
    edges: dict[tuple[int, int], list[str]] = {}
    for source, target, edge in graph.edges(data=True):
        edges.setdefault((source, target), []).append(_edge_words(net, edge["transition"], edge["binding"]))
    write_file(output, render_states(states, edges, format))
    return space


def _state_lines(net: Net, marking: Marking) -> list[str]:
    if net.language:
        return belief_lines(beliefs(net, marking))
    return [f"{place.name}: {show_tokens(marking[place.name])}" for place in net.places if place.name in marking]


def _edge_words(net: Net, name: str, binding: Mapping[str, Term]) -> str:
    if not net.language:
        return repr(Mode(name, binding))
    who = f"{show(binding['Agent'])}: " if "Agent" in binding else ""
    return who + (net.transition(name).label or name)


def _as_json(net: Net, space: StateSpace) -> dict[str, Any]:
    found = {key: getattr(space, key) for key in ("complete", "states", "edges", "deadlock", "diverges")}
    if net.language:
        outcomes = [{"status": end.status, "beliefs": end.beliefs, **end.views} for end in space.outcomes]
        lines = [{"file": span.file, "line": span.line} for span in space.dead_lines or ()]
        return found | {"outcomes": outcomes, "dead_lines": lines if space.complete else None}
    found |= {key: getattr(space, key) for key in ("max_tokens_in_place", "max_tokens_per_marking", "dead_transitions")}
    return found | {"unbounded": space.unbounded and _pump_json(space.unbounded)}


def _pump_json(pump: Pump) -> dict[str, Any]:
    def firings(modes: Sequence[Mode]) -> list[dict[str, Any]]:
        return [{"transition": m.transition, "binding": {k: show(v) for k, v in m.binding.items()}} for m in modes]

    return {"prefix": firings(pump.prefix), "cycle": firings(pump.cycle), "places": pump.places}


def _print_space(net: Net, space: StateSpace, max_states: int) -> None:
    size = f"{counted(space.states, 'state')}, {counted(space.edges, 'edge')}"
    if space.complete:
        print(size)
    elif pump := space.unbounded:
        print(f"stopped at {size}: the net is unbounded")
        if pump.prefix:
            print("  fire:", *pump.prefix)
        print("  then again and again:" if pump.prefix else "  fire again and again:", *pump.cycle)
        print("  each round adds tokens to:", ", ".join(pump.places))
    elif space.states == max_states:
        print(f"stopped at the limit of {size}; raise it with --max-states")
    else:
        print(f"stopped early at {size}")
    print(f"can deadlock: {_ANSWER[space.deadlock]}")
    print(f"can run for ever: {_ANSWER[space.diverges]}")
    if net.language:
        _print_outcomes(net, space)
        _print_dead("line", "run", [line_of(span) for span in space.dead_lines or ()])
    else:
        most = "most tokens" if space.complete else "most tokens so far"
        print(f"{most}: {space.max_tokens_in_place} of a colour in a place, {space.max_tokens_per_marking} in all")
        _print_dead("transition", "fire", space.dead_transitions or ())


def _print_outcomes(net: Net, space: StateSpace) -> None:
    print(counted(len(space.outcomes), "outcome") + ("" if space.complete else " so far"))
    for outcome in space.outcomes[:_MOST_LISTED]:
        waiting = stuck(net, outcome.marking) if outcome.status == "deadlocked" else []
        print(f"  {outcome.status}", *waiting, *belief_lines(outcome.beliefs), *view_lines(outcome.views), sep="\n    ")
    _print_rest(len(space.outcomes))


def _print_dead(noun: str, verb: str, dead: Sequence[str]) -> None:
    if dead:
        print(f"{counted(len(dead), noun)} can never {verb}", *dead[:_MOST_LISTED], sep="\n  ")
        _print_rest(len(dead))


def _print_rest(count: int) -> None:
    if count > _MOST_LISTED:
        print(f"  and {count - _MOST_LISTED:,} more, which --json lists")
