"""Faults that fuzzing and close reading found, each as a small case."""

import json
from contextlib import suppress
from itertools import product

import pytest

import petri
from petri.analysis.workers import own_functions
from petri.formats.json_net import from_json, to_json
from petri.net.validation import validate
from tests.formats import test_pnml_import_symmetric as symmetric
from tests.fuzz.extremes import PLAIN
from tests.fuzz.targets import SMALL, example, replay_trace


@pytest.mark.parametrize("name", ["commuter.3apl", "request.eccs", "shopper.goal", "printer.metatem"])
def test_a_stored_net_that_misuses_its_language_is_refused(name):
    document = json.loads(to_json(example(name)))
    for entry in document["terms"]:
        if entry.get("call") in document["functions"]:
            entry["args"] = entry["args"][:-1]
    with pytest.raises(petri.EvaluationError, match=r"the stored net gives '\w+' operands that it cannot use"):
        petri.run(from_json(json.dumps(document)))


@pytest.mark.parametrize("name", SMALL)
def test_a_stored_net_can_still_be_sent_to_workers(name):
    assert own_functions(from_json(to_json(example(name)))) == []


def test_a_trace_is_refused_at_every_depth_near_that_which_json_can_read():
    frame = '{"format": "petri-trace", "version": 1, "property": "", "prefix": [], "net": $}'
    for depth in range(800, 1001):
        with pytest.raises(petri.InputError):
            replay_trace(frame.replace("$", "[" * depth + "]" * depth))


def test_a_closed_comment_at_the_start_is_not_blamed_for_an_early_end():
    with pytest.raises(petri.InputError, match="expected a name, but found the end of the file"):
        petri.loads("/* nothing yet */", "metatem")


X = {"var": "X"}


def stored(place, arcs=(), transition=None, **rest):
    """A net with one place, and one transition with arcs of these kinds and patterns."""
    arcs = [{"kind": kind, "place": "p", "pattern": pattern} for kind, pattern in arcs]
    nodes = {"places": [{"name": "p", **place}], "transitions": [{"name": "t", "arcs": arcs, **(transition or {})}]}
    return from_json(json.dumps({"format": "petri-net", "version": 1, "name": "n", **nodes, **rest}))


def test_a_tick_that_never_ends_is_refused(monkeypatch):
    monkeypatch.setattr("petri.engine.running.MAX_FIRINGS_IN_TICK", 500)
    assert petri.run(example("printer.metatem"), max_steps=100).steps == 100
    net = stored({"tokens": [[[], 1]], "transient": True}, [("input", []), ("output", [])], ticks=1)
    with pytest.raises(petri.EvaluationError, match="a tick does not end: the limit is 500 firings"):
        petri.run(net)


def test_a_number_too_long_for_decimal_is_shown_in_hexadecimal():
    with pytest.raises(petri.InputError, match=r"the token \(0xf{9000}\) is listed twice"):
        stored({"tokens": [[[{"hex": "f" * 9000}], 1]] * 2})


def test_a_column_beyond_its_line_points_at_the_end():
    with pytest.raises(petri.InputError) as caught:
        stored({"group": "none", "span": ["a", 1, 10**30]}, sources={"a": "xy"})
    assert str(caught.value).splitlines()[1:] == ["    xy", "      ^"]


def test_a_fraction_of_time_can_pass_on_a_clock_beyond_any_float():
    net = stored({"clock": True, "tokens": [[[10**400], 1], [[1.5], 1]]}, [("input", [X])], {"timeout": True})
    assert petri.run(net).steps == 2


def test_a_view_needs_distinct_fields():
    with pytest.raises(petri.InputError, match="more than one field is called 'X'"):
        stored({"fields": ["X", "X"]}, views=[{"name": "v", "place": "p", "agent": X, "value": X}])


def test_a_python_range_without_a_step_is_refused():
    first, last, step = (f'<object type="int">{number}</object>' for number in (0, 5, 0))
    kind = f'<type domain="range"><first>{first}</first><last>{last}</last><step>{step}</step></type>'
    tokens = f"<multiset><item><value>{first}</value><multiplicity>1</multiplicity></item></multiset>"
    with pytest.raises(petri.InputError, match="this <place> cannot be read"):
        petri.loads(
            PLAIN.replace("$", f'<place id="p">{kind}<initialMarking>{tokens}</initialMarking></place>'), "pnml"
        )


def test_quotations_in_a_query():
    assert petri.check(example("shopper.goal"), r"bel(shopper, 'a\x41\' = aA)").holds
    with pytest.raises(petri.InputError, match="1:15: error: this quotation is not closed"):
        petri.check(example("shopper.goal"), "bel(shopper, " + "\\'" * 20_000 + ")")


LEAVES = ["<variable>x</variable>", "<expression>x</expression>", "<flush>x</flush>", "<value><token/></value>"]
WRAPPERS = [
    "<test>$</test>",
    "<tuple>$</tuple>",
    "<multiarc>$</multiarc>",
    "<inhibitor><annotation>$</annotation><condition><expression>True</expression></condition></inhibitor>",
    "<inhibitor><annotation><variable>y</variable></annotation><condition>$</condition></inhibitor>",
]
BINDING = '<arc id="b" source="q" target="t"><inscription><variable>x</variable></inscription></arc>'
POSITIONS = {
    "guard": '<transition id="t"><guard>$</guard></transition>',
    "input": '<transition id="t"/><arc id="a" source="p" target="t"><inscription>$</inscription></arc>',
    "output": '<transition id="t"/><arc id="a" source="t" target="p"><inscription>$</inscription></arc>',
}


def with_inscription(position, inscription):
    places = "".join(f'<place id="{name}"><type domain="universal"/></place>' for name in "pq")
    return PLAIN.replace("$", places + POSITIONS[position].replace("$", inscription) + BINDING)


@pytest.mark.parametrize("position", POSITIONS)
def test_any_python_inscription_inside_any_other_is_read_or_refused(position):
    read = 0
    for outer, inner, leaf in product(["$", *WRAPPERS], ["$", *WRAPPERS], ["", *LEAVES]):
        with suppress(petri.InputError):
            net = petri.loads(with_inscription(position, outer.replace("$", inner.replace("$", leaf))), "pnml")
            validate(net)
            read += 1
    assert read


@pytest.mark.parametrize(("position", "frame"), [("guard", "$"), ("input", WRAPPERS[-1])])
def test_a_python_condition_must_be_an_expression(position, frame):
    with pytest.raises(petri.InputError, match="a condition must be an <expression>"):
        petri.loads(with_inscription(position, frame.replace("$", LEAVES[0])), "pnml")


def test_a_deep_term_with_a_variable_runs_and_can_be_stored():
    deep = "f(" * 100 + "{}" + ")" * 100
    text = f"Agent i: Initial_beliefs = {{ p(a) }} Main program: query(p(?x)). update({deep.format('?x')})"
    net = from_json(to_json(petri.loads(text, "eccs")))
    assert petri.run(net).beliefs == {"i": [deep.format("a"), "p(a)"]}


def test_computed_inputs_are_looked_up_even_after_a_query(monkeypatch):
    monkeypatch.setattr("petri.logic.limits.MAX_WORK", 1000)
    others = symmetric.op("subtract", symmetric.ALL, symmetric.X)
    plenty = symmetric.op("numberof", symmetric.number(5), symmetric.ALL)
    take, guard = symmetric.op("add", *[others] * 5), symmetric.op("contains", symmetric.ALL, symmetric.X)
    assert len(petri.Simulation(symmetric.read(plenty, take, guard=guard)).modes()) == 3
