"""A scene as DOT."""

from __future__ import annotations

from itertools import cycle

from petri.formats.diagram.legend import legend
from petri.formats.diagram.parts import Edge, Node, Scene, element_id
from petri.formats.diagram.style import AGENT_COLOURS, FONT, PAINTS, Paint, cell, chip_cell, font, in_rows, table
from petri.formats.diagram.wording import wrapped

MARGIN = 18
"""Points of white around the drawing."""

_ARCS: dict[str, dict[str, str]] = {
    "input": {"tip": "normal"},
    "output": {"tip": "normal"},
    "read": {"tip": "none", "style": "dashed"},
    "inhibitor": {"tip": "odot", "arrowsize": "1"},
    "reset": {"tip": "normalnormal", "style": "dotted"},
}


def to_dot(scene: Scene) -> str:
    from graphviz import Digraph

    colours = dict(zip(scene.agents, cycle(AGENT_COLOURS)))
    known = {node.id: node for node in scene.nodes}
    graph = Digraph("net", graph_attr=_page(scene, known, colours))
    graph.attr("node", fontname=FONT, fontsize="12", style="filled", width="0.22", height="0.22")
    graph.attr("edge", fontname=FONT, fontsize="10", arrowsize="0.6")
    order = _reading_order(scene, known)
    members: dict[str, list[Node]] = {}
    for node in scene.nodes:
        members.setdefault(node.group, []).append(node)
    for group in scene.groups:
        id = element_id("group", group.name)
        with graph.subgraph(name=f"cluster_{id}") as cluster:
            heading = font(wrapped(group.label or group.name, 40), 14, PAINTS["main"].ink, bold=True)
            cluster.attr(id=id, label=f"<{heading}>", labelloc="t", labeljust="l", margin="10")
            cluster.attr(style="rounded,filled", color="#cbd5e1", fillcolor="#f8fafc")
            for node in members[group.name]:
                cluster.node(node.id, **_node(node, colours))
    for node in members.get("", ()):
        graph.node(node.id, **_node(node, colours))
    tiers = cycle(range(1, 9))  # a transition may reset every place of a program: too many stubs for one row
    for edge in scene.edges:
        tail, head = edge.ends
        backwards = order[tail] > order[head]
        tier = {"minlen": str(next(tiers))} if edge.kind == "reset" and known[head].kind == "stub" else {}
        thread = colours.get(known[edge.place].group) if scene.joined else None  # an agent's path has its colour
        drawn = _edge(edge, known, backwards) | tier | ({"color": _darker(thread), "penwidth": "1.6"} if thread else {})
        graph.edge(*((head, tail) if backwards else (tail, head)), **drawn)
    return str(graph.source)


def _darker(colour: str) -> str:
    return "#" + bytes(channel * 4 // 5 for channel in bytes.fromhex(colour[1:])).hex()


def _page(scene: Scene, known: dict[str, Node], colours: dict[str, str]) -> dict[str, str]:
    page = {"id": "net", "fontname": FONT, "pad": str(MARGIN / 72), "nodesep": "0.18", "ranksep": "0.2"}
    if scene.joined:
        page |= {"ranksep": "0.5", "outputorder": "edgesfirst"}
    if key := legend(scene, colours):
        page |= {"label": f"<{key}>", "labelloc": "b", "labeljust": "l"}
    if any(known[edge.place].group != known[edge.transition].group for edge in scene.edges):
        page["newrank"] = "true"
    elif len(scene.groups) > 1:
        page |= {"pack": "16", "packmode": f"array_it{_columns(len(scene.groups))}"}
    return page


def _columns(clusters: int) -> int:
    """Clusters are about twice as tall as wide, and screens the other way round."""
    return clusters if clusters <= 6 else round((2.5 * clusters) ** 0.5)


def _reading_order(scene: Scene, known: dict[str, Node]) -> dict[str, int]:
    """Number the nodes depth first from the entries, so that only the arcs that close a loop lead to a lower number."""
    following: dict[str, list[str]] = {id: [] for id in known}
    for edge in scene.edges:
        tail, head = edge.ends
        if known[tail].look != "plumbing" or known[tail].kind == "transition":  # all steps meet at the beliefs
            following[tail].append(head)
    finished: list[str] = []
    seen: set[str] = set()
    for root in sorted(scene.nodes, key=lambda node: not node.entry):
        stack = [] if root.id in seen else [(root.id, iter(following[root.id]))]
        seen.add(root.id)
        while stack:
            if (unseen := next((id for id in stack[-1][1] if id not in seen), None)) is None:
                finished.append(stack.pop()[0])
            else:
                seen.add(unseen)
                stack.append((unseen, iter(following[unseen])))
    return {id: number for number, id in enumerate(reversed(finished))}


def _paint(node: Node) -> Paint:
    return PAINTS["timed" if node.timed else "stub" if node.kind == "stub" and node.look != "failure" else node.look]


def _node(node: Node, colours: dict[str, str]) -> dict[str, str]:
    paint = _paint(node)
    traits = [node.kind, node.look, *["barrier"] * node.barrier, *["timed"] * node.timed]
    found = {"id": node.id, "class": " ".join(traits), "label": _label(node, paint, colours)}
    found |= {"color": paint.line, "fillcolor": paint.fill}
    if node.kind == "place":
        return found | {"shape": "ellipse" if found["label"] else "circle", "margin": "0.02,0.02"}
    if node.kind == "stub":
        return found | {"shape": "box", "style": "rounded,filled,dashed", "margin": "0.1,0.06"}
    found |= {"shape": "octagon", "margin": "0,0.02"} if node.timed else {"shape": "box", "margin": "0.07,0.04"}
    return found | ({"peripheries": "2"} if node.barrier else {})


def _label(node: Node, paint: Paint, colours: dict[str, str]) -> str:
    size = 12 if node.kind != "place" and node.look != "failure" else 10 if node.look == "failure" else 11
    rows = [font(wrapped(node.label, 24), size, paint.ink, bold=node.look == "action")] if node.label else []
    rows += [font(wrapped(note, 22), 10, paint.small_ink) for note in node.notes]
    if node.chips:
        across = max(1, min(round(len(node.chips) ** 0.5 + 0.4), 30 // max(len(chip.text) for chip in node.chips)))
        rows.append(table(in_rows([chip_cell(chip, colours) for chip in node.chips], across), spacing=2, padding=1))
    return f"<{table([[cell(row)] for row in rows])}>" if rows else ""


def _edge(edge: Edge, known: dict[str, Node], backwards: bool) -> dict[str, str]:
    """An arc that closes a loop is written head first, so that the flow runs down the page."""
    looks = {known[edge.place].look, known[edge.transition].look}
    look = "plumbing" if "plumbing" in looks else "failure" if "failure" in looks else "main"
    found = dict(_ARCS[edge.kind])
    tip = found.pop("tip")
    found |= {"dir": "back", "arrowtail": tip} if backwards else {"arrowhead": tip}
    found |= {"class": f"{edge.kind} {edge.place} {edge.transition}", "color": PAINTS[look].line}
    pull = 1 if backwards else (4 if look == "main" else 1) + (edge.kind == "input")  # a step stays near its source
    found |= {"penwidth": "2" if edge.each else "1", "weight": str(pull)}
    if edge.label:
        found["label"] = f"<{font([f' {line} ' for line in wrapped(edge.label, 24)], 10, PAINTS[look].small_ink)}>"
    return found
