"""What the page needs to know of a net before the run starts."""

from __future__ import annotations

from itertools import cycle
from typing import Any, Literal

from petri.errors import InputError, Span
from petri.formats.diagram import element_id, render
from petri.formats.diagram.style import AGENT_COLOURS
from petri.net.model import Net, Place, Transition


def outline(net: Net) -> dict[str, Any]:
    try:
        svg, problem = render(net, "svg", marking={}).decode(), ""
    except InputError as error:  # the source, the agents and the log are still of use
        svg, problem = "", error.problems[0].message
    return {
        "name": net.name,
        "plain": not net.language,
        "agents": dict(zip(net.agents, cycle(AGENT_COLOURS), strict=False)),
        "places": [_node("place", place) | {"failed": place.role in ("failed", "fatal")} for place in net.places],
        "transitions": [_node("transition", step) | {"caption": step.caption} for step in net.transitions],
        "groups": [{"id": element_id("group", g.name), "name": g.name, "label": g.label or g.name} for g in net.groups],
        "sources": dict(net.sources) if net.language else {},
        "svg": svg,
        "problem": problem,
    }


def _node(kind: Literal["place", "transition"], node: Place | Transition) -> dict[str, Any]:
    return {
        "id": element_id(kind, node.name),
        "name": node.name,
        "label": node.label,
        "look": node.look,
        "group": node.group,
        "at": line(node.span),
    }


def line(span: Span | None) -> tuple[str, int] | None:
    return (span.file, span.line) if span and span.line else None
