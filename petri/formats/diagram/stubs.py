"""Keeping arcs within their clusters, so that each can be laid out and read by itself."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from petri.formats.diagram.parts import Edge, Node, element_id


def adopted(nodes: list[Node], edges: list[Edge]) -> list[Node]:
    """Move a place of no group into the only group that uses it."""
    group = {node.id: node.group for node in nodes}
    users: dict[str, set[str]] = {}
    for edge in edges:
        users.setdefault(edge.place, set()).add(group[edge.transition])
    return [
        replace(node, group=min(users[node.id])) if not node.group and len(users.get(node.id, ())) == 1 else node
        for node in nodes
    ]


def joints(nodes: list[Node], edges: list[Edge]) -> dict[str, set[str]]:
    """The transitions of no group that take tokens from several groups, with those groups."""
    group = {node.id: node.group for node in nodes}
    joined: dict[str, set[str]] = {}
    for edge in edges:
        if edge.kind == "input" and group[edge.place] and not group[edge.transition]:
            joined.setdefault(edge.transition, set()).add(group[edge.place])
    return {id: groups for id, groups in joined.items() if len(groups) > 1}


def settled(nodes: list[Node], between: dict[str, set[str]]) -> list[Node]:
    """Move each joint into the one of its groups that has the fewest. Among equals, it stays between them."""
    load = Counter(group for groups in between.values() for group in groups)
    homes = {}
    for id, groups in between.items():
        first, second = sorted(groups, key=load.__getitem__)[:2]
        if load[first] < load[second]:
            homes[id] = first
    return [replace(node, group=homes[node.id]) if node.id in homes else node for node in nodes]


def seen_from(group: str, nodes: list[Node], edges: list[Edge]) -> tuple[list[Node], list[Edge]]:
    """Move the transitions that join a group to others into it, without the others' arcs."""
    own = {id for id, groups in joints(nodes, edges).items() if group in groups}
    nodes = [replace(node, group=group) if node.id in own else node for node in nodes]
    inside = {node.id for node in nodes if node.group in (group, "")}
    return nodes, [edge for edge in edges if edge.transition not in own or edge.place in inside]


def stubbed(nodes: list[Node], edges: list[Edge], by_call: bool) -> tuple[list[Node], list[Edge]]:
    """Lead each arc that leaves its transition's group to a stub inside that group. Joints keep their arcs.

    A stub stands for one place or, `by_call`, for a whole group from a call to its returns.
    """
    known = {node.id: node for node in nodes}
    callers = _callers(known, edges) if by_call else {}
    between = joints(nodes, edges)
    stubs: dict[str, Node] = {}
    rerouted = []
    for edge in edges:
        place, step = known[edge.place], known[edge.transition]
        if place.group == step.group or step.id in between:
            rerouted.append(edge)
            continue
        if caller := callers.get((step.id, place.group)):
            id = element_id("stub", f"{caller} {element_id('group', place.group)}")
            stub = Node("stub", id, place.group, place.group, step.group)
        else:
            id = element_id("stub", f"{element_id('group', step.group)} {place.id}")
            named = place.label in ("", place.name)
            label = place.name if named else ": ".join(filter(None, (place.group, place.label)))
            stub = Node("stub", id, place.name, label, step.group, place.look)
        stubs[id] = stub
        rerouted.append(replace(edge, place=id))
    return [*nodes, *stubs.values()], rerouted


def _callers(known: dict[str, Node], edges: list[Edge]) -> dict[tuple[str, str], str]:
    """For a transition and another group, the transition that stands for the call of that group which it is part of.

    A call puts tokens in the other group and in a place of its own, from which its returns take them.
    """
    local: dict[tuple[str, str], list[str]] = {}
    crossing = []
    for edge in edges:
        group = known[edge.place].group
        if group == known[edge.transition].group:
            local.setdefault((edge.transition, edge.kind), []).append(edge.place)
        elif group:
            crossing.append((edge.transition, edge.kind, group))
    callers: dict[tuple[str, str], str] = {}
    waiting: dict[tuple[str, str], str] = {}
    for wanted in ("output", "input"):
        for step, kind, group in crossing:
            if kind == wanted:
                places = [(place, group) for place in local.get((step, kind), ())]
                caller = next((waiting[place] for place in places if place in waiting), None)
                if kind == "output":
                    caller = caller or step
                    waiting.update(dict.fromkeys(places, caller))
                if caller:
                    callers[step, group] = caller
    return callers
