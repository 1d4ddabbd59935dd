"""From a document to a net: the choice of reader, and all that plain and coloured nets share."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from pathlib import PurePath
from typing import TypeVar

from petri.formats.pnml.dialects import Counts, check_labels, priority
from petri.formats.pnml.document import Node, parse
from petri.formats.pnml.structure import Link, Structure, read_structure
from petri.logic.goals import FALSE
from petri.logic.terms import ANY
from petri.net.model import Arc, ArcKind, Net, Place, Tokens, Transition
from petri.net.validation import validate

_ANNOTATIONS = ("variable", "expression", "tuple", "multiarc", "test", "inhibitor", "flush")

NodeT = TypeVar("NodeT", Place, Transition)


def read_net(text: str, file: str) -> Net:
    root = parse(text, file)
    element = _the_net(root)
    if any(part.get("tool") == "petri-agents" for part in element.parts("toolspecific")):
        from petri.formats.pnml import own

        if (stored := own.read(element, file)) is not None:
            return stored
    structure, counts = read_structure(element), Counts(root)
    structure.declarations += root.parts("declaration")
    places, transitions = _inscribed(element, structure, counts)
    capacities = {name: counts.label(node, "capacity") for name, node in structure.of_kind("place").items()}
    net = Net(
        element.label("name") or element.get("id") or PurePath(file).stem,
        tuple(_described(place, structure) for place in places),
        tuple(_described(_within(capacities, step, structure), structure) for step in _ranked(transitions, structure)),
        tuple(structure.groups),
        _finals(structure, counts),
    )
    validate(net)
    return net


def _the_net(root: Node) -> Node:
    if root.kind != "pnml":
        raise root.error(f"this is not PNML: the outermost element is <{root.kind}>, not <pnml>")
    check_labels(root)
    nets = [net for net in root.parts("net") if net.get("active") != "false"]
    if not nets:
        raise root.error("the file has no <net>")
    if len(nets) > 1:
        raise nets[1].error("a file with more than one <net> is not supported", "save each net in a file of its own")
    return nets[0]


def _inscribed(net: Node, structure: Structure, counts: Counts) -> tuple[list[Place], list[Transition]]:
    """The nodes with their tokens, arcs and guards."""
    nodes = [*structure.nodes.values(), *(link.node for links in structure.links.values() for link in links)]
    if any(node.parts("hlinitialMarking", "hlinscription", "condition") for node in nodes) or any(
        part.parts("structure") for node in nodes for part in node.parts("type")
    ):
        from petri.formats.pnml.symmetric import read_symmetric

        return read_symmetric(structure, counts)
    if any(map(_is_python, nodes)):
        from petri.formats.pnml.snakes_nets import read_snakes

        return read_snakes(net, structure, counts)
    for node in structure.of_kind("place").values():
        if node.label("type"):
            raise node.error(f"the place type '{node.label('type')}' has no <structure>")
    return (
        [
            Place(name, _black(counts.label(node, "initialMarking")))
            for name, node in structure.of_kind("place").items()
        ],
        [Transition(name, _plain_arcs(links, counts)) for name, links in structure.links.items()],
    )


def _is_python(node: Node) -> bool:
    """Whether SNAKES wrote a label that a place/transition net does not have."""
    inscribed = any(
        part.parts(*_ANNOTATIONS) or any(map(len, part.parts("value"))) for part in node.parts("inscription")
    )
    return inscribed or bool(node.parts("guard")) or any(part.get("domain") for part in node.parts("type"))


def _black(count: int) -> Tokens:
    return (((), count),) if count else ()


def _plain_arcs(links: list[Link], counts: Counts) -> tuple[Arc, ...]:
    """Parallel inputs add up, and so do outputs. Every other arc is a condition of its own."""
    moved, others = Counter[tuple[ArcKind, str]](), []
    for kind, place, node in links:
        weight = 1 if kind == "reset" else counts.weight(node)
        if kind in ("input", "output"):
            moved[kind, place] += weight
        elif weight:
            others.append(Arc(kind, place, (), weight))
        elif kind == "inhibitor":
            raise node.error("the weight of an inhibitor arc must be at least 1")
    return (*(Arc(kind, place, (), weight) for (kind, place), weight in moved.items() if weight), *others)


def _ranked(transitions: list[Transition], structure: Structure) -> list[Transition]:
    """Priorities that are all the same mean nothing, and are left out."""
    levels = [priority(structure.nodes[transition.name]) for transition in transitions]
    if len(set(levels)) < 2:
        return transitions
    return [replace(transition, priority=level) for transition, level in zip(transitions, levels, strict=True)]


def _within(capacities: dict[str, int], transition: Transition, structure: Structure) -> Transition:
    """Add the inhibitors that keep a firing from leaving more tokens in a place than its capacity."""
    for place, width in {arc.place: len(arc.pattern) for arc in transition.all_arcs() if capacities[arc.place]}.items():
        moved = Counter[str]()
        for arc in transition.arcs:
            moved[arc.kind] += arc.weight * (arc.place == place)
        varies = any(arc.place == place for each in transition.each for arc in each.arcs)
        if varies or (moved["reset"] and width):
            message = f"a capacity is not supported here: '{transition.name}' moves a varying number of tokens"
            raise structure.nodes[place].error(message)
        gain = moved["output"] - (0 if moved["reset"] else moved["input"])
        if gain > capacities[place]:
            transition = replace(transition, guard=FALSE, arcs=(), each=(), note=())
        elif gain > 0 and not moved["reset"]:
            full = Arc("inhibitor", place, (ANY,) * width, capacities[place] - gain + 1)
            transition = replace(transition, arcs=(*transition.arcs, full))
    return transition


def _described(node: NodeT, structure: Structure) -> NodeT:
    element = structure.nodes[node.name]
    label = element.label("name")
    group = structure.pages.get(node.name, "")
    return replace(node, label="" if label == node.name else label, group=group, span=element.span)


def _finals(structure: Structure, counts: Counts) -> tuple[tuple[tuple[str, Tokens], ...], ...]:
    markings = [
        {structure.resolve(part, "idref"): part.integer(part.content(), "a count", 0) for part in final.parts("place")}
        for final in structure.finals
    ]
    places = structure.of_kind("place").items()
    if inline := {name: counts.label(node, "finalMarking") for name, node in places if node.parts("finalMarking")}:
        markings.append(inline)
    return tuple(tuple((name, _black(count)) for name, count in marking.items() if count) for marking in markings)
