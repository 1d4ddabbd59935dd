"""Nets as pictures. `scene` decides what to show, `dot` how it looks, and `layout` has Graphviz place it."""

from __future__ import annotations

import json
import re
from html import escape

from petri.errors import InputError
from petri.formats.diagram.dot import MARGIN, to_dot
from petri.formats.diagram.layout import MEGABYTES, SECONDS, lay_out
from petri.formats.diagram.parts import Held, Scene, element_id
from petri.formats.diagram.scene import scene_of
from petri.formats.diagram.wording import printable
from petri.net.model import Net

__all__ = ["element_id", "positions", "render"]

FORMATS = ("svg", "png", "pdf", "dot")
LARGEST = 20_000
"""With more nodes and arcs than this, layout is not even tried."""


def render(
    net: Net, format: str, *, only: str | None = None, marking: Held | None = None, detail: bool = False
) -> bytes:
    """A net's diagram. `only` keeps one group or agent, `marking` replaces the initial one, `detail` hides nothing."""
    if format not in FORMATS:
        raise InputError(f"cannot draw as '{format}': use one of {' '.join(FORMATS)}")
    scene = scene_of(net, only, marking, detail)
    if format == "dot":
        return to_dot(scene).encode()
    picture = _laid_out(scene, format)
    return _titled(picture.decode(), scene).encode() if format == "svg" else picture


def positions(
    net: Net, *, only: str | None = None, marking: Held | None = None, detail: bool = False
) -> dict[str, tuple[float, float]]:
    """The centre of each drawn place and transition by its `element_id`, in the SVG's `viewBox`: y grows downwards."""
    scene = scene_of(net, only, marking, detail)
    drawing = json.loads(_laid_out(scene, "json0"), strict=False)
    left, _, _, top = map(float, drawing["bb"].split(","))
    centres = {item["name"]: item["pos"].split(",") for item in drawing.get("objects", ()) if "pos" in item}
    return {
        node.id: (round(float(x) - left + MARGIN, 2), round(top - float(y) + MARGIN, 2))
        for node in scene.nodes
        if node.kind != "stub"
        for x, y in [centres[node.id]]
    }


def _laid_out(scene: Scene, format: str) -> bytes:
    size = f"{len(scene.nodes):,} nodes and {len(scene.edges):,} arcs"
    worth_trying = len(scene.nodes) + len(scene.edges) <= LARGEST
    picture = lay_out(to_dot(scene), format) if worth_trying else None
    if picture is None:
        limit = f"{SECONDS} seconds and {MEGABYTES:,} MB" if worth_trying else f"{LARGEST:,} together"
        hint = "draw one part with --only NAME, or write a .dot file, which needs no layout"
        raise InputError(f"the diagram is too large to lay out: it has {size}, and the limit is {limit}", hint=hint)
    return picture


def _titled(svg: str, scene: Scene) -> str:
    """Start at `<svg>`, so that a page can hold it, and have tooltips give names in place of ids."""
    names = {"net": scene.name} | {node.id: node.name for node in scene.nodes}
    names |= {element_id("group", group.name): group.name for group in scene.groups}

    def title(found: re.Match[str]) -> str:
        name = names.get(found[1].removeprefix("cluster_"))
        return f"<title>{escape(printable(name))}</title>\n" if name else ""

    return re.sub(r"<title>(.*?)</title>\n|<!--.*?-->\n", lambda m: title(m) if m[1] else "", svg[svg.index("<svg") :])
