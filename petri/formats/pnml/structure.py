"""The places, transitions and arcs of a document, with pages flattened and references followed."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from petri.errors import suggestion
from petri.formats.pnml.dialects import ARCS, arc_kind, check_labels
from petri.formats.pnml.document import Node
from petri.net.model import ArcKind, Group

_REFERENCES = {"referencePlace": "place", "referenceTransition": "transition"}


class Link(NamedTuple):
    kind: ArcKind
    place: str
    node: Node


@dataclass
class Structure:
    """Nodes by id. `links` has each transition's arcs, and `pages` each node's page if there are several."""

    nodes: dict[str, Node] = field(default_factory=dict)
    links: dict[str, list[Link]] = field(default_factory=dict)
    pages: dict[str, str] = field(default_factory=dict)
    groups: list[Group] = field(default_factory=list)
    declarations: list[Node] = field(default_factory=list)
    finals: list[Node] = field(default_factory=list)
    _resolved: dict[str, str] = field(default_factory=dict)

    def of_kind(self, kind: str) -> dict[str, Node]:
        return {name: node for name, node in self.nodes.items() if node.kind == kind}

    def resolve(self, user: Node, attribute: str) -> str:
        """The place or transition that an attribute names, through any chain of references."""
        seen = set[str]()
        while True:
            name = user.attribute(attribute)
            if name not in self.nodes:
                raise user.error(f"there is no node '{name}'", suggestion(name, self.nodes))
            node = self.nodes[name]
            if user.kind in _REFERENCES and _REFERENCES.get(node.kind, node.kind) != _REFERENCES[user.kind]:
                raise user.error(f"<{user.kind}> refers to '{name}', which is a <{node.kind}>")
            if node.kind not in _REFERENCES or name in self._resolved:
                name = self._resolved.get(name, name)
                self._resolved.update(dict.fromkeys(seen, name))
                return name
            if name in seen:
                raise node.error(f"the reference '{name}' leads back to itself")
            seen.add(name)
            user, attribute = node, "ref"


def read_structure(net: Node) -> Structure:
    found, arcs, refined = Structure(), list[Node](), set[str]()
    stack = [(net, "", False)]
    while stack:
        node, page, subprocess = stack.pop()
        check_labels(node)
        if node.kind in ("net", "page"):
            if node.kind == "page":
                page = node.get("id") or page
                found.groups.append(Group(page, node.label("name"), node.span))
            elif node is not net:  # WoPeD: a net in a page refines the transition that has the page's id
                refined.add(page)
                subprocess = True
            found.declarations += node.parts("declaration")
            found.finals += [marking for part in node.parts("finalmarkings") for marking in part.parts("marking")]
            inner = node.parts("net", "page", "place", "transition", *_REFERENCES, *ARCS)
            inner.sort(key=lambda part: part.kind == "page")
            stack += [(part, page, subprocess) for part in reversed(inner)]
        elif node.kind in ARCS:
            arcs.append(node)
        elif (name := node.attribute("id")) not in found.nodes:
            found.nodes[name], found.pages[name] = node, page
        elif not (subprocess and node.kind == found.nodes[name].kind == "place"):
            raise node.error(f"the id '{name}' is already used on line {found.nodes[name].span.line}")
    _connect(found, arcs)
    for name in refined & found.links.keys():
        del found.links[name], found.nodes[name]
    used = set(found.pages.values())
    found.groups = list({g.name: g for g in found.groups if g.name and g.name in used and len(used) > 1}.values())
    if not found.groups:
        found.pages.clear()
    return found


def _connect(found: Structure, arcs: list[Node]) -> None:
    found.links = {name: [] for name in found.of_kind("transition")}
    for node in found.nodes.values():
        if node.kind in _REFERENCES:
            found.resolve(node, "ref")
    for arc in arcs:
        source, target = found.resolve(arc, "source"), found.resolve(arc, "target")
        if found.nodes[source].kind == found.nodes[target].kind:
            raise arc.error(f"the arc joins two {found.nodes[source].kind}s, '{source}' and '{target}'")
        outgoing = source in found.links
        transition, place = (source, target) if outgoing else (target, source)
        found.links[transition].append(Link(arc_kind(arc, outgoing), place, arc))
