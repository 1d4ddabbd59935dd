"""The `petri` command. Each subcommand is the function `command` in the module of its name."""

from __future__ import annotations

import gc
import io
import os
import sys
from importlib import import_module

import click

from petri.errors import PetriError

_COMMANDS = ("compile", "draw", "run", "simulate", "explore", "check", "needs", "monitor")
_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"petri.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except PetriError as error:
            click.echo(error, err=True)
            ctx.exit(_BAD_INPUT)
        except KeyboardInterrupt:
            ctx.exit(_INTERRUPTED)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit would complain
            ctx.exit(_BROKEN_PIPE)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="petri-agents")
def cli() -> None:
    """Compile agent programs to Petri nets; draw, run and verify them.

    Exit status: 0 done, succeeded or holds; 1 failed, deadlocked or violated; 2 bad input; 3 a limit was reached.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(50_000, 20, 100)  # nets and state spaces are large and have few cycles
    cli(prog_name="petri")
