"""A net as PNML. `docs/pnml.md` describes the file."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count
from math import isqrt
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from petri.errors import PetriError
from petri.formats.diagram import element_id, positions
from petri.formats.diagram.wording import printable
from petri.formats.json_net import to_json
from petri.formats.pnml.own import TOOL, VERSION, Link, Structure, is_plain, structure_of
from petri.net.model import Net, Place, Transition

NAMESPACE = "http://www.pnml.org/version-2009/grammar/pnml"
PT_NET = "http://www.pnml.org/version-2009/grammar/ptnet"

_LARGEST_LAYOUT = 1_500  # nodes and arcs; beyond that, Graphviz can take longer than a user would wait
_DENSEST_LAYOUT = 400  # arcs in excess of nodes, which is what makes arcs cross
_NODE_SIZE = "30"
_GRID_STEP = 90


def to_pnml(net: Net) -> str:
    """The net as a place/transition net, with our own element if that does not say everything."""
    structure = structure_of(net)
    taken = {*structure.places, *structure.transitions}
    root = Element("pnml", xmlns=NAMESPACE)
    body = SubElement(root, "net", id=next(_free_ids("net", taken)), type=PT_NET)
    _label(body, "name", net.name)
    page = SubElement(body, "page", id=next(_free_ids("page", taken)))
    _add_nodes(page, net, structure)
    for link, id in zip(structure.links, _free_ids("arc", taken), strict=False):
        _add_arc(page, link, id)
    if structure.finals:
        _add_finals(SubElement(body, "finalmarkings"), structure)
    if stored := _to_store(net, structure):
        SubElement(SubElement(body, "toolspecific", tool=TOOL, version=VERSION), "json").text = to_json(stored)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _to_store(net: Net, structure: Structure) -> Net | None:
    """A plain net needs our element only for what the standard ones blur: odd names, labels, groups, read arcs."""
    if not is_plain(net):
        return net
    places = tuple(replace(place, span=None) for place in net.places)
    transitions = tuple(replace(transition, span=None) for transition in net.transitions)
    net = replace(net, places=places, transitions=transitions, sources={})
    bare = Net(
        printable(net.name).strip() or "net",
        tuple(Place(id, place.tokens) for id, place in zip(structure.places, places, strict=True)),
        tuple(
            Transition(id, tuple(arc for arc in transition.arcs if arc.kind != "read"))
            for id, transition in zip(structure.transitions, transitions, strict=True)
        ),
        finals=net.finals,
    )
    return None if net == bare else net


def _free_ids(stem: str, taken: Collection[str]) -> Iterator[str]:
    return (id for number in count(1) if (id := f"{stem}{number}") not in taken)


def _label(parent: Element, tag: str, text: str) -> None:
    SubElement(SubElement(parent, tag), "text").text = printable(text)


def _add_nodes(page: Element, net: Net, structure: Structure) -> None:
    nodes: list[Place | Transition] = [*net.places, *net.transitions]
    ids = [*structure.places, *structure.transitions]
    for node, id, (x, y) in zip(nodes, ids, _layout(net, len(ids), len(structure.links)), strict=True):
        element = SubElement(page, "place" if isinstance(node, Place) else "transition", id=id)
        _label(element, "name", node.label or node.name)
        graphics = SubElement(element, "graphics")
        SubElement(graphics, "position", x=str(round(x)), y=str(round(y)))
        SubElement(graphics, "dimension", x=_NODE_SIZE, y=_NODE_SIZE)
        if tokens := structure.places.get(id):
            _label(element, "initialMarking", str(tokens))


def _add_arc(page: Element, link: Link, id: str) -> None:
    arc = SubElement(page, "arc", id=id, source=link.source, target=link.target)
    if link.weight > 1:
        _label(arc, "inscription", str(link.weight))
    if link.kind != "normal":
        _label(arc, "arctype", link.kind)


def _add_finals(finals: Element, structure: Structure) -> None:
    for final in structure.finals:
        marking = SubElement(finals, "marking")
        for id, tokens in final.items():
            SubElement(SubElement(marking, "place", idref=id), "text").text = str(tokens)


def _layout(net: Net, nodes: int, arcs: int) -> list[tuple[float, float]]:
    """The places' centres, then the transitions': as in the diagram, with a grid below for what that leaves out."""
    drawn: dict[str, tuple[float, float]] = {}
    if nodes + arcs <= _LARGEST_LAYOUT and arcs - nodes <= _DENSEST_LAYOUT:
        with suppress(PetriError):
            drawn = positions(net)
    keys = [element_id("place", place.name) for place in net.places]
    keys += [element_id("transition", transition.name) for transition in net.transitions]
    left_out = [key for key in keys if key not in drawn]
    top, columns = max((y for _, y in drawn.values()), default=0), isqrt(len(left_out)) + 1
    for number, key in enumerate(left_out):
        row, column = divmod(number, columns)
        drawn[key] = (column + 1) * _GRID_STEP, top + (row + 1) * _GRID_STEP
    return [drawn[key] for key in keys]
