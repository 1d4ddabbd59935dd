import random
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

import petri
from petri import InputError, NetBuilder
from petri.formats.diagram import element_id, positions
from petri.formats.pnml import from_pnml
from petri.formats.pnml.export import to_pnml
from petri.formats.pnml.own import is_plain
from tests.formats.random_nets import PROGRAMS, random_net

SAMPLE = Path(__file__).parent / "samples" / "counter.v1.pnml"
EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ["a b", "a_b", "a_b-2", "1st", " x ", "é😀", "</text>&amp;]]>\"'", "\x00\r\n\t\x1b\ud800\uffff", "net1", "arc1"]


@pytest.fixture
def on_a_grid(monkeypatch):
    """Spares a test that writes many nets a Graphviz process for each."""
    monkeypatch.setattr("petri.formats.pnml.export._LARGEST_LAYOUT", 0)


def counter():
    net = NetBuilder("counter").place("count", "0").place("fuel", 2).place("stop").place("1 log")
    arcs = {"reads": "fuel", "inhibitors": "stop", "resets": "1 log"}
    net.transition("count", {"count": "N"}, {"count": "N + 1", "1 log": 2}, guard="N < 3", **arcs)
    return net.final({"count": "3", "fuel": 2, "1 log": 2}).build()


def plain_net(seed, special=True):
    """It is bounded, since a transition that puts more than it takes also burns fuel."""
    rng = random.Random(seed)
    net = NetBuilder(f"plain {seed}").place("fuel", 3)
    for name in "pqrs":
        net.place(name, rng.randint(0, 3))

    def arcs(least, most):
        return {place: rng.randint(1, 3) for place in rng.sample("pqrs", rng.randint(least, most))}

    for number in range(5):
        inputs, outputs, reads = arcs(1, 2), arcs(0, 2), arcs(0, special)
        if sum(outputs.values()) > sum(inputs.values()):
            inputs["fuel"] = 1
        resets = [place for place in arcs(0, special) if place not in inputs | reads]
        inhibitors = list(arcs(0, special and number % 2))
        net.transition(f"t{number}", inputs, outputs, reads=reads, inhibitors=inhibitors, resets=resets)
    return net.final(arcs(1, 2)).build()


def standard_part(text):
    return re.sub("<toolspecific.*</toolspecific>", "", text, flags=re.DOTALL)


def elements(text, tag):
    return ElementTree.fromstring(text).findall(f".//{{*}}page/{{*}}{tag}")


def reachable(start, successors):
    graph, queue = {}, [start]
    for state in queue:
        if state not in graph:
            graph[state] = dict(successors(state))
            queue += graph[state].values()
    return graph


def graph_of(net):
    """For each marking as a set of places with counts, the marking that each transition leads to."""

    def counted(marking):
        return frozenset((place, tokens[()]) for place, tokens in marking.items())

    def successors(state):
        marking = {place: {(): count} for place, count in state}
        for mode in petri.Simulation(net, marking=marking).modes():
            simulation = petri.Simulation(net, marking=marking)
            simulation.fire(mode)
            yield mode.transition, counted(simulation.marking)

    return reachable(counted(petri.Simulation(net).marking), successors)


def test_the_standard_elements_of_a_plain_net_give_its_state_graph(on_a_grid):
    sizes = []
    for net in map(plain_net, range(30)):
        assert is_plain(net)
        again = from_pnml(standard_part(to_pnml(net)))
        graph = graph_of(net)
        assert graph_of(again) == graph
        assert again.finals == net.finals
        sizes.append(len(graph))
    assert sum(sizes) > 150


def test_a_simple_net_needs_nothing_of_ours(cli):
    petri.save(plain_net(3, special=False), "net.json")
    result = cli("compile", "net.json", "-o", "net.PNML")
    assert (result.exit_code, result.stderr) == (0, "")
    assert "toolspecific" not in Path("net.PNML").read_text()
    assert graph_of(petri.load("net.PNML")) == graph_of(petri.load("net.json"))


@pytest.mark.filterwarnings("ignore")
def test_pm4py_finds_the_same_state_graph(tmp_path, on_a_grid):
    pytest.importorskip("pm4py")
    from pm4py.objects.petri_net.importer.variants.pnml import import_net
    from pm4py.objects.petri_net.inhibitor_reset.semantics import InhibitorResetSemantics
    from pm4py.objects.petri_net.obj import Marking

    def counted(marking):
        return frozenset((place.name, count) for place, count in marking.items() if count)

    for net in map(plain_net, range(30)):
        petri.save(net, tmp_path / "net.pnml")
        theirs, start, final = import_net(str(tmp_path / "net.pnml"))

        def successors(state, theirs=theirs):
            marking = Marking({place: dict(state)[place.name] for place in theirs.places if place.name in dict(state)})
            for transition in InhibitorResetSemantics().enabled_transitions(theirs, marking):
                yield transition.name, counted(InhibitorResetSemantics().execute(transition, theirs, marking))

        assert reachable(counted(start), successors) == graph_of(net)
        assert counted(final) == {(place, tokens[0][1]) for place, tokens in net.finals[0]}


def test_other_nets_come_back_equal(on_a_grid):
    programs = [petri.loads(text, language="mallet") for text in PROGRAMS.values()]
    programs += [petri.load(EXAMPLES / name) for name in ("commuter.3apl", "request.eccs")]
    for net in [*map(random_net, range(25)), *programs]:
        text = to_pnml(net)
        assert from_pnml(text) == net
        structure = from_pnml(standard_part(text))
        assert (len(structure.places), len(structure.transitions)) == (len(net.places), len(net.transitions))


@pytest.mark.parametrize(
    "options",
    [{"priority": 1}, {"guard": "false"}, {"inhibitors": {"q": 2}}, {"resets": "p"}, {"outputs": {"q": "red"}}],
    ids=str,
)
def test_what_other_tools_would_fire_differently_is_kept_and_warned_of(options, tmp_path, on_a_grid):
    net = NetBuilder().place("p", 2).place("q").transition("t", "p").transition("u", "p", **options).build()
    with pytest.warns(UserWarning, match="other tools see only the structure"):
        petri.save(net, tmp_path / "net.pnml")
    assert petri.load(tmp_path / "net.pnml") == net


def test_a_compiled_program_runs_the_same_from_pnml(cli):
    source = EXAMPLES / "firefighters.mallet"
    result = cli("compile", source, "-o", "fire.pnml")
    assert result.exit_code == 0
    assert result.stderr.startswith("warning: other tools see only the structure of fire.pnml")
    assert cli("run", "fire.pnml").stdout == cli("run", source).stdout


def test_the_stored_net_of_version_1_loads():
    assert petri.load(SAMPLE) == counter()


@pytest.mark.parametrize("tokens", [1, "red"])
def test_any_name_survives_and_ids_are_valid(tokens):
    net = NetBuilder(NAMES[-3])
    for name in NAMES:
        net.place(name, tokens).transition(name, {name: tokens})
    text = to_pnml(net := net.build())
    assert from_pnml(text.encode().decode()) == net
    ids = [element.get("id") for element in ElementTree.fromstring(text).iter() if "id" in element.attrib]
    assert len(set(ids)) == len(ids) == 3 * len(NAMES) + 2
    assert all(re.fullmatch(r"[A-Za-z_][\w.-]*", id, re.ASCII) for id in ids)
    assert NAMES[6] in [place.findtext("{*}name/{*}text") for place in elements(text, "place")]


def centres(net):
    text = to_pnml(net)
    found = [node.find("{*}graphics/{*}position") for tag in ("place", "transition") for node in elements(text, tag)]
    return [(int(position.get("x")), int(position.get("y"))) for position in found]


def test_nodes_lie_where_the_diagram_has_them():
    net = petri.load(EXAMPLES / "kitchen.mallet")
    keys = [element_id("place", p.name) for p in net.places] + [
        element_id("transition", t.name) for t in net.transitions
    ]
    written = dict(zip(keys, centres(net), strict=True))
    assert written.items() >= {key: (round(x), round(y)) for key, (x, y) in positions(net).items()}.items()
    assert len(set(written.values())) == len(keys)


def test_a_large_net_is_put_on_a_grid():
    net = NetBuilder()
    for number in range(600):
        net.place(f"p{number}").transition(f"t{number}", f"p{number}")
    found = set(centres(net.build()))
    assert len(found) == 1200
    assert len({x for x, _ in found}) == len({y for _, y in found}) == 35


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        (r"(?<=<initialMarking>)\s*<text>2", "<text>5", "now has the place 'fuel' with the marking 5"),
        (r"(?<=<inscription>)\s*<text>2", "<text>3", "now has the normal arc of weight 3 from 'count-2' to '_1_log'"),
        ("<text>inhibitor", "<text>reset", "now has the reset arc of weight 1 from 'stop'"),
        ('<arc id="arc1"[^>]*>', "", "has lost the normal arc of weight 1 from 'count' to 'count-2'"),
        ("</page>", '<page id="more"><transition id="new"/></page></page>', "now has the transition 'new'"),
        ('<place id="stop">', '<place id="stop"><capacity>1</capacity>', "now has the label 'capacity' on the place"),
        ('id="count-2"', 'id="count-2" priority="2"', "now has the label 'priority' on the transition"),
        ('idref="fuel"', 'idref="stop"', "now has the final marking"),
    ],
)
def test_an_edit_that_the_inscriptions_cannot_follow_is_refused(old, new, change):
    with pytest.raises(InputError, match=rf"^edited.pnml:\d+:\d+: error: the net was edited.*: it {change}"):
        from_pnml(re.sub(old, new, SAMPLE.read_text(), count=1), "edited.pnml")


def test_moving_nodes_and_reordering_them_is_no_edit():
    root = ElementTree.fromstring(SAMPLE.read_text().replace('<position x="', '<position x="1'))
    page = root.find(".//{*}page")
    page[:] = list(page)[::-1]
    assert from_pnml(ElementTree.tostring(root, encoding="unicode")) == counter()


def test_an_edit_to_a_plain_net_is_followed(on_a_grid):
    net = NetBuilder().place("in tray", 2).transition("t", "in tray").build()
    text = to_pnml(net)
    assert from_pnml(text) == net
    edited = from_pnml(text.replace("<text>2</text>", "<text>7</text>"))
    assert replace(edited.places[0], span=None) == replace(
        net.places[0], name="in_tray", label="in tray", tokens=(((), 7),)
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('version="1">', 'version="2">', "has version '2', but this release reads version 1"),
        ('"places"', '"plaecs"', "unknown key 'plaecs'"),
        ("<json>{", "<json>", "this is not JSON"),
        ("json>", "yaml>", "has no <json>"),
        ("</net>", '<toolspecific tool="petri-agents" version="1"/></net>', "more than one"),
    ],
)
def test_a_damaged_element_is_refused(old, new, message):
    with pytest.raises(InputError, match=rf"^bad.pnml:\d+:\d+: error: .*{message}"):
        from_pnml(SAMPLE.read_text().replace(old, new), "bad.pnml")
