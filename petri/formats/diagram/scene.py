"""What a diagram shows of a net."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from petri.errors import InputError, suggestion
from petri.formats.diagram.parts import Edge, Held, Node, Scene, element_id
from petri.formats.diagram.stubs import adopted, joints, seen_from, settled, stubbed
from petri.formats.diagram.wording import chips, inscription, owner, small_print
from petri.net.model import Arc, ArcKind, Group, Net, Place, Token, Transition


def scene_of(net: Net, only: str | None, marking: Held | None, detail: bool) -> Scene:
    """A program is told in its source's words; a plain net, or any net in `detail`, by its exact inscriptions."""
    exact = detail or not net.language
    groups = _groups(net)
    held = _held(net, marking)
    owners = {owner(net.place(name), token, net.agents) for name, tokens in held.items() for token in tokens}
    agents = tuple(dict.fromkeys([*net.agents, *sorted(agent for agent in owners if agent is not None)]))
    if only is not None and only not in groups:
        held, only = _tokens_of(only, net, held, agents, groups), None

    nodes = [_place(place, held.get(place.name, {}), net.agents, exact) for place in net.places]
    nodes += [_transition(transition, exact) for transition in net.transitions]
    nodes = [node for node in nodes if detail or node.look != "plumbing"]
    shown = {node.id for node in nodes}
    edges = [edge for step in net.transitions for edge in _edges(step, exact, detail) if shown.issuperset(edge.ends)]

    if only is not None:
        nodes, edges = seen_from(only, nodes, edges)
    nodes = _entries_marked(adopted(nodes, edges), edges)
    if only is not None or net.language:
        nodes, edges = stubbed(nodes, edges, by_call=not exact)
    if only is not None:
        nodes = [node for node in nodes if node.group == only]
        shown = {node.id for node in nodes}
        edges = [edge for edge in edges if edge.transition in shown]
    between = joints(nodes, edges)
    used = {node.group for node in nodes}
    drawn = tuple(group for group in groups.values() if group.name in used)
    return Scene(net.name, tuple(settled(nodes, between)), tuple(edges), drawn, agents, bool(between))


def _groups(net: Net) -> dict[str, Group]:
    named = [place.group for place in net.places] + [transition.group for transition in net.transitions]
    groups = {group.name: group for group in net.groups}
    return groups | {name: Group(name) for name in named if name and name not in groups}


def _held(net: Net, marking: Held | None) -> Held:
    initial = {place.name: dict(place.tokens) for place in net.places}
    if marking is None:
        return initial
    for name in marking:
        if name not in initial:
            raise InputError(f"the marking has a place '{name}' that the net lacks", hint=suggestion(name, initial))
    return {name: {token: count for token, count in marking[name].items() if count} for name in marking}


def _tokens_of(agent: str, net: Net, held: Held, agents: tuple[str, ...], groups: Mapping[str, Group]) -> Held:
    if agent not in agents:
        known = [*groups, *agents]
        listed = f"there are: {', '.join(known[:12])}{', ...' * (len(known) > 12)}" if known else "this net has none"
        raise InputError(f"there is no plan, group or agent '{agent}'", hint=suggestion(agent, known) or listed)
    return {
        name: {token: count for token, count in tokens.items() if owner(net.place(name), token, net.agents) == agent}
        for name, tokens in held.items()
    }


def _place(place: Place, tokens: Mapping[Token, int], agents: tuple[str, ...], exact: bool) -> Node:
    label = place.label or (place.name if exact else "")
    notes = (place.name,) if exact and label != place.name else ()
    id, held = element_id("place", place.name), chips(place, tokens, agents, exact)
    return Node(
        "place", id, place.name, label, place.group, place.look, notes, held, False, place.clock, bool(place.tokens)
    )


def _transition(step: Transition, exact: bool) -> Node:
    barrier = any(arc.kind == "input" for clause in step.each for arc in clause.arcs)
    id, label, notes = element_id("transition", step.name), step.label or step.name, small_print(step, exact)
    return Node("transition", id, step.name, label, step.group, step.look, notes, (), barrier, step.timeout)


def _edges(transition: Transition, exact: bool, detail: bool) -> Iterator[Edge]:
    inputs = [arc for arc in transition.all_arcs() if arc.kind == "input"]
    bundles: dict[tuple[ArcKind, str, bool], list[Arc]] = {}
    for each, arcs in [(False, transition.arcs), *((True, clause.arcs) for clause in transition.each)]:
        for arc in arcs:
            if detail or not _goes_without_saying(arc, inputs, exact):
                bundles.setdefault((arc.kind, arc.place, each), []).append(arc)
    for (kind, place, each), bundle in bundles.items():
        ends = element_id("place", place), element_id("transition", transition.name)
        yield Edge(kind, *ends, inscription(bundle, exact), each)


def _goes_without_saying(arc: Arc, inputs: list[Arc], exact: bool) -> bool:
    """A program's reset arc, or a read arc beside an input arc that takes what it reads."""
    if arc.kind == "reset":
        return not exact
    return arc.kind == "read" and any(
        taken.place == arc.place and taken.weight >= arc.weight and (not exact or taken.pattern == arc.pattern)
        for taken in inputs
    )


def _entries_marked(nodes: list[Node], edges: list[Edge]) -> list[Node]:
    """A group is read from where tokens start, or come in from another group."""
    group = {node.id: node.group for node in nodes}
    between = joints(nodes, edges)
    outputs = [edge for edge in edges if edge.kind == "output" and edge.transition not in between]
    fed = {edge.place for edge in outputs if group[edge.place] != group[edge.transition]}
    return [replace(node, entry=True) if node.id in fed else node for node in nodes]
