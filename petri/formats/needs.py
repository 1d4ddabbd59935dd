"""Information needs, as a list and as a graph."""

from __future__ import annotations

from typing import TYPE_CHECKING

from petri.errors import InputError
from petri.language import Need, languages
from petri.net.model import Net

if TYPE_CHECKING:
    from networkx import MultiDiGraph


def listed_needs(net: Net) -> list[Need]:
    language = languages().get(net.language)
    if language is None or language.needs is None:
        able = " or ".join(name for name, other in languages().items() if other.needs)
        raise InputError(f"{net.language or 'a plain net'} has no information needs: they are drawn from {able} plans")
    return language.needs(net)


def needs(net: Net) -> MultiDiGraph[str]:
    """Who needs what from whom, at the start of a run.

    Each agent is a node, with the list of its `needs`. An edge leads from a supplier to a teammate in need; its key is
    the pattern of the facts, and `how` lists the ways in which the supplier comes by them.
    """
    from networkx import MultiDiGraph

    found = listed_needs(net)
    graph: MultiDiGraph[str] = MultiDiGraph(name=net.name)
    graph.add_nodes_from((agent, {"needs": [n.fact for n in found if n.agent == agent]}) for agent in net.agents)
    for need in found:
        for supplier, ways in need.suppliers().items():
            if supplier != need.agent:
                graph.add_edge(supplier, need.agent, need.fact, how=ways)
    return graph
