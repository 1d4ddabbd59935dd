"""`petri needs`."""

from __future__ import annotations

from collections.abc import Sequence

import click

from petri.cli.common import line_of, print_json, program_command
from petri.formats.needs import listed_needs
from petri.language import Need
from petri.net.model import Net
from petri.saving import PICTURES, suffix_of
from petri.source import write_file


@program_command("needs")
@click.option("-o", "--output", metavar="FILE", help="Draw who needs what from whom: .svg, .png, .pdf or .dot.")
def command(net: Net, as_json: bool, output: str | None) -> None:
    """Show who needs which facts, and who can supply them."""
    needs = listed_needs(net)
    if output:
        from petri.formats.diagram.needs import render_needs

        write_file(output, render_needs(net.agents, needs, suffix_of(output, PICTURES)[1:]))
    if as_json:
        rows = [{"agent": n.agent, "fact": n.fact, "at": line_of(n.span), "from": n.suppliers()} for n in needs]
        print_json({"needs": rows})
        return
    _print_table(needs)
    if output:
        print(f"wrote {output}")


def _print_table(needs: Sequence[Need]) -> None:
    if not needs:
        print("nobody needs any information")
        return
    rows = [["agent", "needs", "at", "from"]]
    for need in needs:
        sources = ", ".join(f"{supplier} ({', '.join(ways)})" for supplier, ways in need.suppliers().items())
        rows.append([need.agent, need.fact, line_of(need.span).rpartition("/")[2], sources or "nobody"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
