"""A state graph as a picture."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from petri.errors import InputError
from petri.formats.diagram.dot import MARGIN
from petri.formats.diagram.layout import lay_out
from petri.formats.diagram.style import FONT, PAINTS, Paint, cell, font, table
from petri.formats.diagram.wording import wrapped

MOST_STATES = 300

_MOST_LINES = 8
_ENDS = {
    "succeeded": PAINTS["stub"],
    "failed": PAINTS["timed"],
    "deadlocked": Paint("#b91c1c", "#fee2e2", "#7f1d1d", "#7f1d1d"),
}


class StateBox(NamedTuple):
    """`status` says how runs end here, if they do. From an `open` state some edges are not drawn."""

    lines: Sequence[str]
    status: str = ""
    open: bool = False


def render_states(states: Sequence[StateBox], edges: Mapping[tuple[int, int], Sequence[str]], format: str) -> bytes:
    """`states` are in breadth-first order from the start. `edges` has the firings that lead from one to another."""
    source = _to_dot(states, edges)
    picture = source.encode() if format == "dot" else lay_out(source, format)
    if picture is None:
        hint = "lower --max-states, or write a .dot file, which needs no layout"
        raise InputError(f"the state graph is too large to lay out: it has {len(edges):,} arrows", hint=hint)
    return picture


def _to_dot(states: Sequence[StateBox], edges: Mapping[tuple[int, int], Sequence[str]]) -> str:
    from graphviz import Digraph

    graph = Digraph("states", graph_attr={"pad": str(MARGIN / 72), "nodesep": "0.25", "ranksep": "0.3", "nslimit": "4"})
    graph.attr("node", fontname=FONT, shape="box", margin="0.08,0.04", width="0.3", height="0.3")
    graph.attr("edge", fontname=FONT, arrowsize="0.6")
    for number, state in enumerate(states):
        graph.node(str(number), **_node(number, state))
    depth = {0: 0}
    for (source, target), firings in edges.items():
        back = depth.setdefault(target, depth[source] + 1) <= depth[source]
        paint = PAINTS["plumbing" if back else "main"]
        label = f"<{font([f' {line} ' for line in _fitted(firings)], 10, paint.small_ink)}>"
        if depth[target] < depth[source]:  # drawn upside down, so that the start stays at the top
            graph.edge(str(target), str(source), label=label, color=paint.line, dir="back")
        else:
            graph.edge(str(source), str(target), label=label, color=paint.line)
    return str(graph.source)


def _node(number: int, state: StateBox) -> dict[str, str]:
    paint = _ENDS.get(state.status) or PAINTS["main" if number else "action"]
    heading = f"{number} {state.status or ('' if number else 'start')}".strip()
    rows = [[cell(font([heading], 11, paint.ink, bold=True))]]
    if state.lines:
        rows.append([cell(font(_fitted(state.lines), 10, paint.small_ink))])
    style = "rounded,filled,dashed" if state.open else "rounded,filled"
    return {"label": f"<{table(rows)}>", "color": paint.line, "fillcolor": paint.fill, "style": style}


def _fitted(texts: Sequence[str]) -> list[str]:
    lines = [line for text in texts for line in wrapped(text, 36)]
    return lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 1], "…"]
