"""`petri monitor`."""

from __future__ import annotations

import contextlib
import json
import sys
from functools import partial
from typing import TYPE_CHECKING

import click

from petri.cli.common import program_command, seed_option
from petri.net.model import Net
from petri.saving import suffix_of
from petri.source import write_file

if TYPE_CHECKING:
    from petri.monitor.sources import Source


@program_command("monitor")
@seed_option
@click.option("--max-steps", type=click.IntRange(0), help="As for `run`.")
@click.option("--replay", metavar="FILE", help="Open a counterexample or a journal.")
@click.option("--actions", metavar="FILE.py", help="Watch a live run, which starts when you press play.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="The port on 127.0.0.1.  [default: a free one]")
@click.option("--browser/--no-browser", default=True, help="Open the page, if the command was typed at a terminal.")
@click.option("-o", "--output", metavar="FILE.html", help="Write a replay that needs no server.")
def command(
    net: Net,
    as_json: bool,
    seed: int,
    max_steps: int | None,
    replay: str | None,
    actions: str | None,
    port: int,
    browser: bool,
    output: str | None,
) -> None:
    """Watch and steer a run in a browser."""
    if replay and actions:
        raise click.UsageError("a replay calls no actions")
    source = partial(_source, net, seed, max_steps, replay, actions)
    if output:
        from petri.monitor.document import document
        from petri.monitor.watch import Watch

        suffix_of(output, (".html", ".htm"))
        with contextlib.closing(source()) as opened:
            write_file(output, document(Watch(opened).recording()).encode())
        print(json.dumps({"output": output}) if as_json else f"wrote {output}")
        return
    from petri.monitor.server import Monitor

    monitor = Monitor(source, port)
    print(
        json.dumps({"address": monitor.address}) if as_json else f"{monitor.address}\nCtrl-C stops the monitor.",
        flush=True,
    )
    if browser and sys.stdout.isatty():
        click.launch(monitor.address)
    monitor.serve()


def _source(net: Net, seed: int, max_steps: int | None, replay: str | None, actions: str | None) -> Source:
    from petri.cli.replaying import load_trace
    from petri.monitor.sources import Journalled, Live, Seeded, Traced
    from petri.runtime.journal_file import is_database

    if replay:
        return Journalled(replay, net) if is_database(replay) else Traced(*load_trace(replay, net))
    return Live(net, actions, seed, max_steps) if actions else Seeded(net, seed, max_steps)
