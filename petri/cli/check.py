"""`petri check`."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import click

from petri.analysis.checking import NO_DEADLOCK, Checker, Counterexample, Verdict
from petri.analysis.space import MAX_STATES
from petri.cli.common import LIMIT, belief_lines, print_json, program_command, stuck, view_lines
from petri.cli.progress import progress_bar
from petri.cli.replaying import play, save_trace
from petri.cli.trace import TracePrinter
from petri.engine.machine import RawMode
from petri.engine.replay import Replay
from petri.engine.telling import Narrator
from petri.errors import InputError, Span
from petri.logic.printing import show
from petri.logic.terms import Store
from petri.net.model import Net
from petri.source import read_source
from petri.source.typography import plain_characters

_WORD = {True: "holds", False: "violated", None: "unknown"}


@program_command("check", may_be_live=True)
@click.option("-p", "--property", "texts", multiple=True, metavar="TEXT", help="A property; may be repeated.")
@click.option("--properties", metavar="FILE", help="A file with one property a line.")
@click.option("--fair/--no-fair", default=True, show_default=True, help="Assume weak fairness in LTL.")
@click.option("--trace", "output", metavar="FILE", help="Save the first counterexample, for `run --replay`.")
@click.option("--max-states", type=click.IntRange(1), default=MAX_STATES, show_default=True, help="Give up at so many.")
@click.option("-v", "--verbose", is_flag=True, help="Show every firing of a counterexample.")
def command(
    net: Net,
    as_json: bool,
    texts: Sequence[str],
    properties: str | None,
    fair: bool,
    output: str | None,
    max_states: int,
    verbose: bool,
) -> int:
    """Decide properties; with none given, that no run deadlocks."""
    listed = [(plain_characters(text), Span("<property>", number)) for number, text in enumerate(texts, 1)]
    if properties:
        listed += _read_properties(properties)
    checker = Checker(net, listed or [(NO_DEADLOCK, Span("<property>", 1))], fair, max_states)
    for warning in dict.fromkeys(warning for verdict in checker.verdicts for warning in verdict.warnings):
        print(f"warning: {warning}", file=sys.stderr)
    with contextlib.suppress(KeyboardInterrupt), progress_bar(max_states) as progress:
        checker.decide(progress=progress)
    verdicts = checker.verdicts
    if as_json:
        print_json({"results": [_as_json(net, verdict) for verdict in verdicts]})
    else:
        for verdict in verdicts:
            _print_verdict(net, verdict, verbose)
    if output:
        _save_first(output, net, verdicts)
    holds = [verdict.holds for verdict in verdicts]
    return 1 if False in holds else LIMIT if None in holds else 0


def _read_properties(path: str) -> list[tuple[str, Span]]:
    name, text = read_source(path)
    lines = enumerate(text.split("\n"), 1)
    found = [(line, Span(name, number)) for number, line in lines if line.strip() and not line.lstrip().startswith("#")]
    if not found:
        raise InputError("the file holds no property", Span(name))
    return found


def _save_first(path: str, net: Net, verdicts: Sequence[Verdict]) -> None:
    for verdict in verdicts:
        if run := verdict.counterexample:
            return save_trace(path, net, verdict.property, run.prefix, run.cycle)
    print(f"there is no counterexample, so {path} was not written", file=sys.stderr)
    return None


def _as_json(net: Net, verdict: Verdict) -> dict[str, Any]:
    shown = None
    if run := verdict.counterexample:
        replay = Replay(net)
        shown = {"prefix": _firings(replay.fire(run.prefix)), "cycle": _firings(replay.fire(run.cycle))}
    return {"property": verdict.property, "holds": verdict.holds, "counterexample": shown}


def _firings(modes: Iterable[RawMode]) -> list[dict[str, Any]]:
    narrator, firings = Narrator(), []
    for raw in modes:
        mode, event = raw[0].public(raw), narrator.event(raw)
        firings.append(
            {
                "transition": mode.transition,
                "binding": {name: show(value) for name, value in mode.binding.items() if not isinstance(value, Store)},
                "actions": [{"agents": act.agents, "action": act.action} for act in event.actions],
                "note": {"agents": event.agents, "text": event.note} if event.note else None,
                "file": event.span and event.span.file,
                "line": event.span and event.span.line,
            }
        )
    return firings


def _print_verdict(net: Net, verdict: Verdict, verbose: bool) -> None:
    print(f"{_WORD[verdict.holds]}: {verdict.property}")
    if verdict.holds is None:
        print("  the search was cut short: by --max-states or Ctrl-C, unless standard error names another limit")
    if verdict.counterexample:
        _print_counterexample(net, verdict.counterexample, verbose)


def _print_counterexample(net: Net, run: Counterexample, verbose: bool) -> None:
    end = play(net, run.prefix, run.cycle, TracePrinter(net, verbose)).result()
    if end.status == "limit" and net.ticks:
        return
    if end.status == "limit":
        print("at the start" if not end.steps else "at this point", end=":\n")
    else:
        print(f"the run has {end.status}:")
    waiting = stuck(net, end.marking) if end.status == "deadlocked" else []
    state = [*belief_lines(end.beliefs), *view_lines(end.views)] if net.language else [] if waiting else [end.marking]
    for line in [*waiting, *state] or ["nobody believes anything"]:
        print(f"  {line}")
