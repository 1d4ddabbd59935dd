"""What the commands share: reading the program, and printing."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from pathlib import PurePath
from typing import Any

import click

from petri.cli.overwriting import refuse_overwriting
from petri.engine.machine import RawMode
from petri.engine.marking import Marking
from petri.engine.telling import waits
from petri.engine.views import Shown
from petri.errors import Span
from petri.language import languages
from petri.loading import load
from petri.net.model import Net
from petri.source import STANDARD_INPUT

LIMIT = 3
_MOST_NAMES = 6
_READ = ("properties", "replay", "actions")
_WRITTEN = ("output", "journal")

seed_option = click.option("--seed", type=int, default=0, show_default=True, help="Decides every open choice.")


def program_command(
    name: str, may_be_live: bool = False, default_suffix: str = ""
) -> Callable[[Callable[..., int | None]], click.Command]:
    """Make a command of a function that takes the loaded `net` and `as_json`, and returns the exit status.

    With a `default_suffix`, an `output` that is not given is named after the first file.
    """
    options = {option.name: option for language in languages().values() for option in language.options}

    def decorate(function: Callable[..., int | None]) -> click.Command:
        @wraps(function)
        def callback(files: Sequence[str], language: str | None, **arguments: Any) -> None:
            if default_suffix and not arguments["output"]:
                stem = "stdin" if files[0] == STANDARD_INPUT else PurePath(files[0]).stem
                arguments["output"] = stem + default_suffix
            others = [arguments.get(key) for key in (*_READ, *options)]
            if [*files, *others].count(STANDARD_INPUT) > 1:
                raise click.UsageError("standard input can be read only once")
            refuse_overwriting(map(arguments.get, _WRITTEN), [*files, *others])
            net = load(*files, language=language, **{option: arguments.pop(option) for option in options})
            if may_be_live:
                net = _live(net, arguments.pop("live"), arguments.pop("actions"))
            click.get_current_context().exit(function(net, **arguments) or 0)

        command = click.command(name)(callback)
        command.params += [
            click.Argument(["files"], nargs=-1, required=True),
            *(click.Option([f"--{o.name}"], metavar=o.metavar, help=o.help) for o in options.values()),
            click.Option(
                ["--language"], metavar="NAME", help="The files' language, whatever their suffix; - is standard input."
            ),
            click.Option(["--json", "as_json"], is_flag=True, help="Print one JSON object."),
        ]
        if may_be_live:
            command.params += [
                click.Option(["--live"], is_flag=True, help="Take the live form: actions overlap and may fail."),
                click.Option(["--actions"], metavar="FILE.py", help="Like --live, for this file's operators alone."),
            ]
        return command

    return decorate


def _live(net: Net, wanted: bool, actions: str | None) -> Net:
    if not wanted and not actions:
        return net
    from petri.runtime.live_run import live

    return live(net, actions)


def print_json(value: Mapping[str, Any]) -> None:
    print(json.dumps(value))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def names(agents: Sequence[str]) -> str:
    shown = (
        agents
        if len(agents) <= _MOST_NAMES
        else [*agents[: _MOST_NAMES - 2], f"and {len(agents) - _MOST_NAMES + 2} more"]
    )
    return " ".join(shown)


def line_of(span: Span | None) -> str:
    return f"{span.file}:{span.line}" if span and span.line else ""


def stuck(net: Net, marking: Marking) -> list[str]:
    """A deadlock in words: who waits, where, for what."""
    lines = []
    for wait in waits(net, marking):
        where = f" at {line_of(wait.span)}" if wait.span else ""
        lines.append(f"{names(wait.agents)} {'waits' if len(wait.agents) == 1 else 'wait'}{where} {wait.reason}")
    return (lines or [f"nothing can fire in {marking}"]) + hints(net, marking)


def hints(net: Net, marking: Marking, failures: Iterable[RawMode] = ()) -> list[str]:
    """Where agents could tell each other: the facts that one was stopped for want of, and another holds."""
    if not getattr(languages().get(net.language), "needs", None):
        return []
    from petri.engine.hints import held_elsewhere

    return held_elsewhere(net, marking, failures)


def belief_lines(beliefs: Mapping[str, Sequence[str]]) -> list[str]:
    """Each agent's facts, with agents that hold the same ones on one line."""
    holders: dict[str, list[str]] = {}
    for agent, facts in beliefs.items():
        if facts:
            holders.setdefault(" ".join(facts), []).append(agent)
    return [f"{names(agents)}: {facts}" for facts, agents in holders.items()]


def view_lines(views: Shown) -> list[str]:
    return [f"{name} of {line}" for name, held in views.items() for line in belief_lines(held)]
