"""`petri run`."""

from __future__ import annotations

from typing import Any

import click

from petri.cli.common import (
    LIMIT,
    belief_lines,
    counted,
    hints,
    print_json,
    program_command,
    seed_option,
    stuck,
    view_lines,
)
from petri.cli.trace import TracePrinter
from petri.engine.running import MAX_STEPS, Run
from petri.formats.mermaid import sequence_diagram
from petri.net.model import Net
from petri.runtime.live_run import Options, run_observed
from petri.saving import suffix_of
from petri.source import write_file

_EXIT = {"succeeded": 0, "failed": 1, "deadlocked": 1, "limit": LIMIT}


@program_command("run")
@seed_option
@click.option(
    "--max-steps",
    type=click.IntRange(0),
    help=f"Stop after so many firings or ticks.  [default: {MAX_STEPS}, or the language's ticks]",
)
@click.option("-q", "--quiet", is_flag=True, help="Print only the result, and keep no actions.")
@click.option("-v", "--verbose", is_flag=True, help="Print every firing.")
@click.option("--sequence", "output", metavar="FILE", help="Write the actions as a Mermaid sequence diagram, .mmd.")
@click.option("--replay", metavar="FILE", help="Fire a journal, or a trace that `check --trace` saved.")
@click.option("--journal", metavar="FILE", help="Record the run here, or resume the one that is.")
@click.option("--actions", metavar="FILE.py", help="Python functions that carry out the operators.")
@click.option(
    "--action-timeout",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Fail an action that takes longer.",
)
def command(
    net: Net,
    as_json: bool,
    seed: int,
    max_steps: int | None,
    quiet: bool,
    verbose: bool,
    output: str | None,
    replay: str | None,
    journal: str | None,
    actions: str | None,
    action_timeout: float | None,
) -> int:
    """Make one run and print its trace."""
    if output:
        suffix_of(output, (".mmd", ".mermaid"))
    printer = None if as_json or quiet else TracePrinter(net, verbose)
    if replay and actions:
        raise click.UsageError("a replay calls no actions")
    if replay and journal:
        raise click.UsageError("a replay writes no journal")
    if replay:
        from petri.cli.replaying import replay_file

        net, result = replay_file(replay, net, seed, verbose, printing=printer is not None)
    else:
        keep = bool(output) or (not quiet and (as_json or bool(net.ticks)))
        options = Options(
            seed=seed,
            max_steps=max_steps,
            quiet=not keep,
            actions=actions,
            action_timeout=action_timeout,
            journal=journal,
        )
        result = run_observed(net, options, printer, retell=True)
        if printer:
            printer.table(result.ticks)
    if output:
        write_file(output, sequence_diagram(net.agents, result.actions).encode())
    if as_json:
        print_json(_as_json(net, result, quiet))
    else:
        _print_result(result._net, result, bool(replay), printer)
    return _EXIT[result.status]


def _as_json(net: Net, result: Run, quiet: bool) -> dict[str, Any]:
    value: dict[str, Any] = {key: getattr(result, key) for key in ("status", "steps", "seed", "beliefs")}
    if not quiet:
        value["actions"] = [{"agents": act.agents, "action": act.action} for act in result.actions]
        if net.ticks:
            value["ticks"] = result.ticks
    return value | result.views


def _print_result(net: Net, result: Run, replayed: bool, printer: TracePrinter | None) -> None:
    firings = counted(result.steps, "tick" if net.ticks else "firing") + ("" if replayed else f" (seed {result.seed})")
    if result.status == "limit" and replayed:
        print(f"the trace ends after {firings}; the run could go on")
    elif result.status == "limit":
        print(f"stopped at the limit of {firings}; raise it with --max-steps")
    else:
        print(f"{result.status} after {firings}")
    for line in stuck(net, result.marking) if result.status == "deadlocked" else ():
        print(f"  {line}")
    if printer and result.status == "failed":
        for line in hints(net, result.marking, printer.setbacks):
            print(f"  {line}")
    if (lines := belief_lines(result.beliefs)) and not result.ticks:
        print("beliefs:", *lines, sep="\n  ")
    for line in view_lines(result.views):
        print(line)
