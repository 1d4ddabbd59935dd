import re

import pytest

import petri
from petri import InputError, NetBuilder
from petri.logic.terms import ANY, Call, Var, compound
from petri.net.model import Arc

X = Var("X")


@pytest.mark.parametrize(
    ("given", "tokens"),
    [
        (0, {}),
        (3, {(): 3}),
        (range(2), {(0,): 1, (1,): 1}),
        ("a", {("a",): 1}),
        (["a", "a", 2.0], {("a",): 2, (2,): 1}),
        ({"a, 2 * 3": 4}, {("a", 6): 4}),
        (("a", "f(1)"), {("a", compound("f", 1)): 1}),
        ("true, 'X'", {("true", "X"): 1}),
    ],
)
def test_ways_to_write_tokens(given, tokens):
    assert dict(NetBuilder().place("p", given).build().place("p").tokens) == tokens


def test_ways_to_write_arcs():
    net = NetBuilder().place("p").place("n", [1]).place("pair", [(1, 2)])
    net.transition("t", {"n": ["X", "X", "_", "_"]}, {"n": "f(X + 1)", "p": 2}, reads="p", resets=["pair"])
    assert net.build().transition("t").arcs == (
        Arc("input", "n", (X,), 2),
        Arc("input", "n", (ANY,)),
        Arc("input", "n", (ANY,)),
        Arc("read", "p"),
        Arc("reset", "pair", (ANY, ANY)),
        Arc("output", "n", (compound("f", Call("+", (X, 1))),)),
        Arc("output", "p", (), 2),
    )


def test_a_final_marking_is_no_deadlock():
    net = NetBuilder().place("start", 1).place("end").transition("t", "start", "end")
    assert petri.explore(net.build()).deadlock
    assert not petri.explore(net.final({"end": 1, "start": 0}).build()).deadlock


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda net: net.place("p", -1), "place 'p': a count or weight must be a whole number from 0 up, not -1"),
        (lambda net: net.place("p", [object]), "is not a term"),
        (lambda net: net.place("p", "1 / 0"), "place 'p': division by zero"),
        (lambda net: net.transition("t", {"p": "f("}), "transition 't': "),
        (lambda net: net.transition("t", guard="__import__('os').getcwd()"), "transition 't': "),
        (lambda net: net.transition("t", guard=len), "expected text"),
        (lambda net: net.transition("t", 3), "expected the names of places"),
        (lambda net: net.each("m", "[a]"), "the member must be a variable"),
        (lambda net: net.beliefs("3"), "'3' is not one fact or rule"),
    ],
)
def test_mistakes_name_their_node(make, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make(NetBuilder())
