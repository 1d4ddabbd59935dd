"""The packed model against the coloured one, edge for edge."""

import pytest

import petri
from petri.analysis.backends import model_for
from petri.analysis.coloured import ColouredModel
from petri.analysis.model import Outgrown
from petri.analysis.packed import PackedModel
from tests.analysis.unfoldable import unfoldable_net


def graph(model, most=150):
    """The moves and counts of each marking, for as many whole levels as `most` allows."""
    while True:
        try:
            return _graph(model, most)
        except Outgrown:
            continue


def _graph(model, most):
    places = [place.name for place in model.net.places]
    counters = [model.counter(some) for some in (places[:1], places[1:4], places, [])]
    found, level, seen = {}, {model.start}, set()
    while level and len(seen) < most:
        seen |= level
        moves = {state: model.successors(state) for state in level}
        for state, pairs in moves.items():
            edges = {(move.mode[0].position, move.mode[1:]): model.marking(after) for move, after in pairs}
            found[model.marking(state)] = len(pairs), edges, [count(state) for count in counters]
        level = {after for pairs in moves.values() for _, after in pairs} - seen
    return found


@pytest.mark.parametrize("seed", range(150))
def test_random_nets_have_the_same_graph(seed):
    net = unfoldable_net(seed)
    assert graph(model_for(net, "packed")) == graph(ColouredModel(net))


@pytest.mark.parametrize("weight", [1, 2, 3, 4, 9])
def test_inhibitors_add_up_colours_for_each_member(weight):
    net = petri.NetBuilder("quota").place("jobs", ["a, 1", "a, 2", "b, 1", "b, 2"]).place("done").place("go", 2)
    net.transition("work", {"jobs": "W, J"}, {"done": {"W, J": 2}}, inhibitors={"done": {"_, _": weight + 2}})
    idle = net.each("M", "[a, b]", inhibitors={"done": {"M, _": weight}})
    net = net.transition("rest", "go", each=[idle], inhibitors={"go": weight}).build()
    assert graph(model_for(net, "packed")) == graph(ColouredModel(net))


def test_fields_widen_until_the_counts_fit():
    net = petri.NetBuilder("triple").place("a", 300).place("b").transition("t", "a", {"b": 3}).build()
    model = model_for(net)
    narrow = model.widths
    assert max(marking["b"].get((), 0) for marking in graph(model, 1000)) == 900
    assert isinstance(model, PackedModel) and narrow[1] < 10 <= model.widths[1]
