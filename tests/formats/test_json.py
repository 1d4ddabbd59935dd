import json
import random
from pathlib import Path

import pytest

import petri
from petri import InputError, NetBuilder
from petri.formats.json_net import from_json, to_json
from petri.formats.json_terms import TermTable
from petri.logic.terms import Text, compound, make_list
from tests.formats.random_nets import PROGRAMS, random_net

SAMPLES = Path(__file__).parent / "samples"


def robot():
    net = NetBuilder("robot")
    net.place("mind", [("r", net.beliefs("at(a)", "road(a, b)", "road(b, c)", "next(Y) :- at(X), road(X, Y)"))])
    net.place("fuel", 2).place("log")
    outputs = {"mind": "R, @add(@remove(B, at(_X)), at(Y))", "log": 'moved(Y, "far", 1.5)'}
    net.transition("move", {"mind": "R, B", "fuel": 1}, outputs, guard="believes(B, (at(_X), road(_X, Y)))")
    return net.final({"fuel": 1}).build()


def round_trip(net, **options):
    text = to_json(net)
    again = from_json(text, **options)
    assert again == net
    assert to_json(again) == text
    return text


def test_random_nets_survive():
    for seed in range(100):
        round_trip(random_net(seed))


@pytest.mark.parametrize("name", PROGRAMS)
def test_compiled_programs_survive(name):
    net = petri.loads(PROGRAMS[name], language="mallet")
    before, after = petri.explore(net), petri.explore(from_json(round_trip(net)))
    assert (after.states, after.edges, after.outcomes) == (before.states, before.edges, before.outcomes)


def test_the_stored_net_of_version_1_loads():
    net = from_json((SAMPLES / "robot.v1.json").read_text())
    assert net == robot()
    assert petri.explore(net).states == 3


def test_the_stored_program_of_version_1_runs():
    result = petri.run(from_json((SAMPLES / "program.v1.json").read_text()))
    assert result.status == "succeeded"
    assert list(map(str, result.beliefs["a"])) == ["did(x)", "did(y)", "did(z)"]


def test_deep_and_shared_terms_stay_small():
    long, doubled = make_list(range(10_000)), "leaf"
    for _ in range(200):
        doubled = compound("f", doubled, doubled)
    base = NetBuilder.beliefs(*(f"fact({n})" for n in range(300)))
    text = round_trip(NetBuilder().place("p", [(n, long, doubled, base) for n in range(500)]).build())
    assert len(json.loads(text)["terms"]) < 10_510
    assert len(text) < 700_000


def test_odd_values_survive():
    round_trip(NetBuilder('\ud800 "é"').place("p", [Text("a"), "a", "'1'", 1, 0.1, -(7**9000), "'A b'"]).build())


def test_own_functions_are_asked_for_by_name():
    functions = {"double": lambda n: 2 * n, "unused": abs}
    net = NetBuilder(functions=functions).place("p", [4]).place("q").transition("t", {"p": "X"}, {"q": "@double(X)"})
    text = round_trip(net.build(), functions={"double": functions["double"]})
    with pytest.raises(InputError, match=r"\$.functions: the net calls 'double', which"):
        from_json(text)


def test_a_table_can_be_stored_in_instalments():
    writer, reader = TermTable(), TermTable()
    for length in (3, 5):
        marking, stored = {"p": {(make_list(range(length, 0, -1)), "a"): 2}}, len(writer.entries)
        data = json.loads(json.dumps(writer.marking.write(marking)))
        reader.load(writer.entries[stored:], "$.terms")
        assert reader.marking.read(data, "$") == marking
    assert len(writer.entries) == 5


def changed(path, value):
    document = holder = json.loads(to_json(robot()))
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return json.dumps(document)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{\n "format": ', "n.json:2:12: error: this is not JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("1" * 5000, "too many digits"),
        ("[]", "$.format: this is not a net"),
        ('{"name": 1, "name": 2}', "the key 'name' twice"),
        (changed(["version"], 2), "$.version: the file has version 2"),
        (changed(["places", 0, "token"], []), "$.places[0]: unknown key 'token'\n    did you mean 'tokens'?"),
        (changed(["places", 0], {}), "$.places[0]: the key 'name' is missing"),
        (changed(["transitions", 0, "arcs", 1, "weight"], True), "$.transitions[0].arcs[1].weight: expected a whole"),
        (changed(["transitions", 0, "guard"], float("nan")), "$.transitions[0].guard: expected a term"),
        (changed(["terms", 0, "args", 0], {"ref": 0}), "$.terms[0].args[0].ref: expected the position of an earlier"),
        (changed(["terms", 0], {"store": "heap", "args": []}), "$.terms[0].store: unknown kind of store 'heap'"),
        (
            changed(["transitions", 0, "arcs", 0, "place"], "mond"),
            "n.json: error: transition 'move': there is no place",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_path(text, message):
    with pytest.raises(InputError) as caught:
        from_json(text, "n.json")
    assert message in str(caught.value)


def test_an_inscription_that_doubles_at_each_level_is_refused():
    terms = [{"compound": "f", "args": [{"ref": n - 1} if n else {"var": "X"}] * 2} for n in range(80)]
    with pytest.raises(InputError, match=r"\$.terms\[19\]: a term with variables or calls is too large"):
        from_json(changed(["terms"], terms))


def test_damage_anywhere_gives_an_input_error_or_a_net():
    def paths(data, path=()):
        parts = data.items() if type(data) is dict else enumerate(data) if type(data) is list else ()
        return [found for key, part in parts for found in [(*path, key), *paths(part, (*path, key))]]

    rng, refused = random.Random(0), 0
    junk = [None, True, -1, 0, 2.5, "", "x", [], [[]], {}, {"var": "Q"}, {"ref": 0}, {"ref": 3}, {"hex": "-"}]
    places = paths(json.loads(to_json(robot())))
    for path in places:
        try:
            round_trip(from_json(changed(path, rng.choice(junk))))
        except InputError:
            refused += 1
    assert refused > len(places) / 2
