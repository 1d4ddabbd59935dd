"""`petri compile`."""

from __future__ import annotations

import sys
import warnings

import click

from petri.cli.common import counted, print_json, program_command
from petri.net.model import Net
from petri.saving import save


@program_command("compile")
@click.option("-o", "--output", metavar="FILE", help="Store the net, as .json or .pnml.")
def command(net: Net, as_json: bool, output: str | None) -> None:
    """Check a program and print the size of its net."""
    if output:
        _store(net, output)
    arcs = sum(1 for transition in net.transitions for _ in transition.all_arcs())
    size = {"places": len(net.places), "transitions": len(net.transitions), "arcs": arcs}
    if as_json:
        print_json(size)
    else:
        print(f"{net.name}: {', '.join(counted(count, noun[:-1]) for noun, count in size.items())}")


def _store(net: Net, path: str) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        save(net, path)
    for warning in caught:
        print(f"warning: {warning.message}", file=sys.stderr)
