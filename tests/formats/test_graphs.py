import networkx

from petri import NetBuilder, to_networkx


def test_the_structure_is_bipartite_with_an_edge_for_each_arc():
    builder = NetBuilder("n").place("p", 2).place("t").place("team", ["a"])
    each = builder.each("M", "[a]", inputs={"team": "M"})
    graph = to_networkx(builder.transition("t", {"p": 2}, "t", inhibitors="t", each=[each]).build())
    assert dict(graph.nodes(data="kind")) == {"p": "place", "t": "place", "team": "place", "t'": "transition"}
    assert graph.nodes["p"]["tokens"] == {(): 2}
    assert sorted((a, b, arc["kind"], arc["weight"]) for a, b, arc in graph.edges(data=True)) == [
        ("p", "t'", "input", 2),
        ("t", "t'", "inhibitor", 1),
        ("t'", "t", "output", 1),
        ("team", "t'", "input", 1),
    ]
    assert networkx.is_bipartite(graph)
