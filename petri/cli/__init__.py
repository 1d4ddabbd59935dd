"""The `petri` command. Each subcommand is the function `command` in the module of its name."""

from __future__ import annotations

import io
import os
import sys
from importlib import import_module

import click

from petri.cli.failures import failures_reported
from petri.cli.watchdog import memory_watched
from petri.collector import collector_relaxed

_COMMANDS = ("compile", "draw", "run", "simulate", "explore", "check", "needs", "monitor")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"petri.cli.{cmd_name}").command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with failures_reported():  # --help and --version print from here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with failures_reported():
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="petri-agents")
def cli() -> None:
    """Compile agent programs to Petri nets; draw, run and verify them.

    Exit status: 0 done, succeeded or holds; 1 failed, deadlocked or violated; 2 bad input; 3 a limit was reached.
    """


def main() -> None:
    for name in ("stdin", "stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # it was closed before we started
            setattr(sys, name, io.TextIOWrapper(io.FileIO(os.devnull, "r+"), "utf-8", "backslashreplace"))
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with memory_watched(), collector_relaxed():
        cli(prog_name="petri")
