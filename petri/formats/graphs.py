"""A net's structure as a networkx graph."""

from __future__ import annotations

from typing import Any

from petri.net.model import Net


def transition_nodes(net: Net) -> dict[str, str]:
    """A name for each transition that no other node has: its own, with `'` added if a place has that too."""
    places = {place.name for place in net.places}
    taken = places | {transition.name for transition in net.transitions}
    nodes = {}
    for transition in net.transitions:
        name = transition.name
        while transition.name in places and name in taken:
            name += "'"
        taken.add(name)
        nodes[transition.name] = name
    return nodes


def to_networkx(net: Net) -> Any:
    """A bipartite `MultiDiGraph` with a node for each place and transition, and an edge for each arc."""
    import networkx

    graph = networkx.MultiDiGraph(name=net.name)
    for place in net.places:
        graph.add_node(place.name, kind="place", bipartite=0, tokens=dict(place.tokens), place=place)
    for transition, node in zip(net.transitions, transition_nodes(net).values(), strict=True):
        graph.add_node(node, kind="transition", bipartite=1, transition=transition)
        for arc in transition.all_arcs():
            ends = (node, arc.place) if arc.kind == "output" else (arc.place, node)
            graph.add_edge(*ends, kind=arc.kind, pattern=arc.pattern, weight=arc.weight)
    return graph
