"""Who needs what from whom, as a picture."""

from __future__ import annotations

from collections.abc import Sequence

from petri.errors import InputError
from petri.formats.diagram.dot import MARGIN
from petri.formats.diagram.layout import lay_out
from petri.formats.diagram.style import AGENT_COLOURS, FONT, PAINTS, cell, font, table
from petri.language import Need


def render_needs(agents: Sequence[str], needs: Sequence[Need], format: str) -> bytes:
    """An arrow from each supplier to each teammate in need. What nobody supplies is listed under the needer's name."""
    source = _to_dot(agents, needs)
    picture = source.encode() if format == "dot" else lay_out(source, format)
    if picture is None:
        raise InputError("the diagram is too large to lay out", hint="write a .dot file, which needs no layout")
    return picture


def _to_dot(agents: Sequence[str], needs: Sequence[Need]) -> str:
    from graphviz import Digraph

    paint = PAINTS["main"]
    graph = Digraph("needs", graph_attr={"pad": str(MARGIN / 72), "rankdir": "LR", "nodesep": "0.35"})
    graph.attr("node", fontname=FONT, shape="box", style="rounded,filled", color=paint.line)
    graph.attr("edge", fontname=FONT, arrowsize="0.7", color=paint.line)
    ids = {agent: str(number) for number, agent in enumerate(agents)}
    for number, agent in enumerate(agents):
        unmet = [f"no source: {need.fact}" for need in needs if need.agent == agent and not need.sources]
        rows = [[cell(font([agent], 13, paint.ink, bold=True))], *([cell(font([u], 10, paint.ink))] for u in unmet)]
        graph.node(ids[agent], label=f"<{table(rows)}>", fillcolor=AGENT_COLOURS[number % len(AGENT_COLOURS)])
    arrows: dict[tuple[str, str], list[str]] = {}
    for need in needs:
        for supplier, ways in need.suppliers().items():
            if supplier != need.agent:
                arrows.setdefault((supplier, need.agent), []).append(f" {need.fact}: {', '.join(ways)} ")
    for (supplier, needer), lines in arrows.items():
        graph.edge(ids[supplier], ids[needer], label=f"<{font(lines, 10, paint.small_ink)}>")
    return str(graph.source)
