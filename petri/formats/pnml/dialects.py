"""How editors spell counts, arc types, capacities, priorities and time."""

from __future__ import annotations

import re
from collections.abc import Mapping

from petri.errors import suggestion
from petri.formats.pnml.document import Node
from petri.net.model import ArcKind

ARCS = ("arc", "inputArc", "outputArc", "inhibitorArc")

_ARC_TYPES: Mapping[str, ArcKind] = {
    **dict.fromkeys(("", "normal", "regular", "timed", "arc", "inputarc", "outputarc"), "input"),
    **dict.fromkeys(("inhibitor", "inhibition", "inhibitorarc", "tapninhibitor"), "inhibitor"),
    **dict.fromkeys(("read", "test"), "read"),
    "reset": "reset",
}

# The children that are either read or without effect on the state space. Any other is refused.
_ANYWHERE = "name graphics toolspecific label description comment text"
_CONTAINER = "page place transition referencePlace referenceTransition declaration finalmarkings "
_CONTAINER += " ".join(ARCS) + " labels note token tokenclass definition stategroup variables"
_LABELS = {
    kind: frozenset(f"{labels} {_ANYWHERE}".split())
    for kind, labels in {
        "pnml": "net declaration constant shared-place shared-transition query k-bound feature",
        "net": f"{_CONTAINER} declare global",
        "page": f"{_CONTAINER} net",
        "place": "initialMarking hlinitialMarking finalMarking type capacity status",
        "transition": "condition guard priority delay timed rate infiniteServer orientation status",
        "referencePlace": "",
        "referenceTransition": "",
        **dict.fromkeys(ARCS, "inscription hlinscription type arctype arcpath tagged"),
    }.items()
}

# Attributes that change behaviour, each with the values that do not.
_NEUTRAL = {
    "invariant": r"<inf",
    "urgent": r"false",
    "guard": r"true",
    "eft": r"0",
    "lft": r"inf|infty",
    "delay": r"0",
    "player": r"0",
    "distribution": r"exponential",
}
_ALWAYS = r"\[0,inf\)"


def check_labels(node: Node) -> None:
    """Refuse every label that might change behaviour and that nothing will read."""
    title = f"{node.kind} '{node.get('id')}'" if node.get("id") else f"<{node.kind}>"
    for part in node.parts():
        if part.kind not in _LABELS[node.kind]:
            raise part.error(f"{title}: <{part.kind}> is not supported", suggestion(part.kind, _LABELS[node.kind]))
        if part.kind == "delay" and not _any_time(part):
            raise part.error(f"{title}: a <delay> interval is not supported, as imported nets have no clocks")
        if part.kind == "variables" and len(part):
            raise part.error(f"{title}: the <variables> of a data net are not supported")
        if part.kind == "tagged" and part.content() == "true":
            raise part.error(f"{title}: <tagged> arcs are not supported")
    for name, value in node.items():
        if name in _NEUTRAL and value and not re.fullmatch(_NEUTRAL[name], value.replace(" ", "")):
            raise node.error(f"{title}: the {name} '{value}' is not supported")


def _any_time(delay: Node) -> bool:
    """TINA's interval from 0 to infinity, which constrains nothing."""
    bounds = [bound.content() or bound.kind for bound in delay.within("cn", "ci", "infinity")]
    closed = all(part.get("closure", "closed").startswith("closed") for part in delay.within("interval"))
    return closed and bounds in (["0", "infty"], ["0", "infinity"])


def arc_kind(arc: Node, outgoing: bool) -> ArcKind:
    kinds = set()
    for name in (arc.kind, arc.get("type", ""), *(part.content() for part in arc.parts("type", "arctype"))):
        if name.lower() not in _ARC_TYPES:
            raise arc.error(f"the arc type '{name}' is not supported", suggestion(name, _ARC_TYPES))
        kinds.add(_ARC_TYPES[name.lower()])
    interval = arc.get("inscription", "").replace(" ", "")
    if interval.startswith(("[", "(")) and not re.fullmatch(_ALWAYS, interval):
        raise arc.error(f"the time interval {interval} is not supported, as imported nets have no clocks")
    kind, *others = sorted(kinds - {"input"}) or ["input"]
    if others:
        raise arc.error(f"the arc has two types, {kind} and {others[0]}")
    if outgoing and kind == "inhibitor":
        raise arc.error("an inhibitor arc must lead from a place to a transition")
    return "output" if outgoing and kind == "input" else kind


class Counts:
    """Reads the numbers of a place/transition net, which may be TAPAAL's constants or in PIPE's token classes."""

    def __init__(self, root: Node) -> None:
        self._constants = {part.attribute("name"): part.attribute("value") for part in root.parts("constant")}
        self._class = ""

    def label(self, node: Node, kind: str, default: int = 0) -> int:
        part = node.part(kind)
        if part is not None and (odd := [p for p in part.parts() if p.kind not in ("value", *_ANYWHERE.split())]):
            raise odd[0].error(f"<{odd[0].kind}> is not supported in <{kind}>")
        return self._count(node if part is None else part, node.label(kind), kind, default)

    def weight(self, arc: Node) -> int:
        if "weight" in arc.attrib:
            return self._count(arc, arc.attribute("weight"), "weight", 1)
        return 1 if arc.get("inscription", "").startswith("[") else self.label(arc, "inscription", 1)

    def _count(self, node: Node, text: str, what: str, default: int) -> int:
        parts = [part.strip() for part in text.split(",")]
        if len(parts) % 2 or parts[0].isdigit():
            return node.integer(self._constants.get(text, text), f"the {what}", 0) if text else default
        total = 0
        for name, number in zip(parts[::2], parts[1::2], strict=True):
            if count := node.integer(number, f"the {what}", 0):
                self._class = self._class or name
                if name != self._class:
                    raise node.error(f"more than one token class is not supported: '{self._class}' and '{name}'")
                total += count
        return total


def priority(transition: Node) -> int:
    """In a stochastic net an immediate transition outranks a timed one, whose rate rules out no run."""
    timed, given = transition.label("timed"), transition.label("priority")
    for tool in transition.parts("toolspecific"):
        given = given or tool.label("priority")
        if tool.get("tool") == "StochasticPetriNet":
            properties = {part.get("key"): part.content() for part in tool.parts("property")}
            given, law = properties.get("priority", ""), properties.get("distributionType", "IMMEDIATE")
            if law not in ("IMMEDIATE", "EXPONENTIAL"):
                raise tool.error(f"the {law} distribution is not supported, as imported nets have no clocks")
            timed = "true" if law == "EXPONENTIAL" else "false"
    level = transition.integer(given, "the priority") if given else int(timed == "false")
    return -1 if timed == "true" else level
