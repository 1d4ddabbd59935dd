"""The ECCS examples: their outcomes, their stored form and their diagrams."""

from pathlib import Path

import pytest

import petri
from petri.formats.diagram.scene import scene_of
from petri.net.validation import validate
from tests.formats.test_snakes import our_graph, their_graph

EXAMPLES = Path(__file__).parents[2] / "examples"


def told(name, agent, prefix):
    space = petri.explore(petri.load(EXAMPLES / name))
    assert {end.status for end in space.outcomes} == {"succeeded"}
    return sorted(fact for end in space.outcomes for fact in end.beliefs[agent] if fact.startswith(prefix))


def test_a_request_has_three_endings():
    assert told("request.eccs", "guest", "result") == ["result(let_down)", "result(refused)", "result(served)"]


def test_any_bidder_may_win_but_only_with_the_cheapest_bid():
    assert told("contract-net.eccs", "manager", "leader") == [f"leader({n})" for n in ("ann", "bob", "cat", "nobody")]
    net = petri.load(EXAMPLES / "contract-net.eccs")
    for seed in range(12):
        acts = petri.run(net, seed=seed).actions
        bidders = [act.agents[0] for act in acts if act.action.startswith("propose")]
        movers = [act.agents[0] for act in acts if act.action == "deliver(piano)"]
        assert movers == sorted(bidders, key=["bob", "ann", "cat"].index)[:1]


@pytest.mark.parametrize("name", ["request.eccs", "contract-net.eccs"])
def test_the_net_is_valid_survives_json_and_agrees_with_snakes(name, tmp_path):
    net = petri.load(EXAMPLES / name)
    validate(net)
    petri.save(net, tmp_path / "net.json")
    stored = petri.load(tmp_path / "net.json")
    assert stored == net
    assert our_graph(stored) == their_graph(petri.to_snakes(net))


def test_a_message_is_drawn_once_between_its_agents_and_with_either_alone():
    net = petri.load(EXAMPLES / "request.eccs")
    for only, groups in [(None, {"guest", "barista"}), ("guest", {"guest"})]:
        scene = scene_of(net, only, None, False)
        nodes = {node.id: node for node in scene.nodes}
        (request,) = [node for node in scene.nodes if node.label == "request(?job)"]
        ends = [nodes[edge.place] for edge in scene.edges if edge.transition == request.id]
        assert sorted((end.kind, end.group) for end in ends) == sorted(("place", group) for group in [*groups] * 2)
