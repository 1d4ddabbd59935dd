"""`petri draw`."""

from __future__ import annotations

import click

from petri.cli.common import print_json, program_command, seed_option
from petri.engine.running import observed_run
from petri.net.model import Net
from petri.saving import draw


@program_command("draw", may_be_live=True, default_suffix=".svg")
@click.option("-o", "--output", metavar="FILE", help="A .svg, .png, .pdf or .dot file.  [default: NAME.svg]")
@click.option("--only", metavar="NAME", help="Draw one plan or agent.")
@click.option("--after", type=click.IntRange(0), metavar="N", help="Show the marking after N firings, or ticks.")
@click.option("--detail", is_flag=True, help="Show every node, arc and inscription.")
@seed_option
def command(net: Net, as_json: bool, output: str, only: str | None, after: int | None, detail: bool, seed: int) -> None:
    """Draw the net."""
    marking = None if after is None else observed_run(net, seed, after, keep=False).marking
    draw(net, output, only=only, marking=marking, detail=detail)
    if as_json:
        print_json({"output": output})
    else:
        print(f"wrote {output}")
