import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import petri
from petri.formats import diagram
from petri.formats.diagram import element_id, layout, positions, render
from petri.formats.diagram.needs import render_needs
from petri.formats.diagram.scene import scene_of
from petri.formats.diagram.style import AGENT_COLOURS
from petri.net.model import Arc, Group, Net, Place, Transition

SVG = "{http://www.w3.org/2000/svg}"
PROGRAM = """
(team crew (ann bob))
(start crew (main))
(ioper wave ())
(ioper enter () (pre-cond (open door) :if-false WAIT-SKIP 5))
(plan main () (process (Do crew (greet)) (enter) (Do crew (greet))))
(plan greet () (process (wave)))
"""


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("diagram") / "visit.mallet"
    path.write_text(PROGRAM)
    return petri.load(path)


@pytest.fixture
def plain():
    net = petri.NetBuilder("plain").place("in", ["1", "2"]).place("key", 2).place("stop").place("junk", 9).place("out")
    arcs = {"reads": {"key": 2}, "inhibitors": "stop", "resets": "junk"}
    return net.transition("go", {"in": "X"}, {"out": ["X", "X+1"]}, guard="X > 1", priority=3, **arcs).build()


def elements(svg, kind):
    found = ElementTree.fromstring(svg).iter(f"{SVG}g")
    return {each.get("id"): each for each in found if kind in each.get("class", "").split()[:2]}


def words(element):
    return [text.text.replace("\xa0", " ").strip() for text in element.iter(f"{SVG}text")]


def legend(svg):
    return {text.text.replace("\xa0", " ").strip() for text in ElementTree.fromstring(svg)[0].findall(f"{SVG}text")}


def chips(scene):
    return [chip.text for node in scene.nodes for chip in node.chips]


def test_a_plain_net_shows_everything(plain):
    svg = render(plain, "svg")
    assert words(elements(svg, "transition")["transition_go"]) == ["go", "[X>1]", "priority 3"]
    places = {id: words(place)[1:] for id, place in elements(svg, "place").items()}
    assert places == {
        "place_in": ["1", "2"],
        "place_key": ["●●"],
        "place_stop": [],
        "place_junk": ["● × 9"],
        "place_out": [],
    }
    arcs = {tuple(arc.get("class").split()[1:3]): words(arc) for arc in elements(svg, "edge").values()}
    assert arcs == {
        ("input", "place_in"): ["X"],
        ("read", "place_key"): ["2"],
        ("inhibitor", "place_stop"): [],
        ("reset", "place_junk"): [],
        ("output", "place_out"): ["⟨X⟩ + ⟨X+1⟩"],
    }
    assert {"read arc", "inhibitor arc", "reset arc"} <= legend(svg)
    assert not {"action", "barrier"} & legend(svg)


def test_a_program_is_told_in_its_own_words(program):
    svg = program._repr_svg_()
    assert svg.startswith("<svg")
    assert len(elements(svg, "cluster")) == len(program.groups)
    assert words(elements(svg, "cluster")["group_greet"]) == ["plan (greet)"]
    assert set(elements(svg, "place")) == {element_id("place", p.name) for p in program.places if p.look != "plumbing"}
    steps = elements(svg, "transition").values()
    assert ["(enter)", "(open door)"] in [words(step) for step in steps if "action" in step.get("class").split()]
    assert [words(step) for step in steps if "timed" in step.get("class").split()] == [["time is up: skip"]]
    assert {"action", "barrier", "clock, timeout", "ann"} <= legend(svg)
    assert not {"read arc", "reset arc"} & legend(svg)


def test_no_arc_leaves_its_cluster_and_each_call_has_a_stub(program):
    scene = scene_of(program, None, None, False)
    group = {node.id: node.group for node in scene.nodes}
    assert all(group[edge.place] == group[edge.transition] for edge in scene.edges)
    assert [node.label for node in scene.nodes if node.kind == "stub" and node.group == "main"] == ["greet", "greet"]


def test_detail_has_every_node_and_arc(program):
    svg = render(program, "svg", detail=True)
    assert len(elements(svg, "place")) == len(program.places)
    names = {id: node.find(f"{SVG}title").text for id, node in elements(svg, "node").items()}
    arcs = [arc.get("class").split()[1:] for arc in elements(svg, "edge").values()]
    assert {(kind, names[place], names[step]) for kind, place, step in arcs} == {
        (arc.kind, arc.place, step.name) for step in program.transitions for arc in step.all_arcs()
    }


def test_only_keeps_a_group_or_an_agent(program):
    scene = scene_of(program, "main", None, False)
    assert {node.group for node in scene.nodes} == {"main"}
    assert {node.label for node in scene.nodes if node.kind == "stub"} == {"greet"}
    assert chips(scene_of(program, None, None, False)) == ["ann", "bob"]
    assert chips(scene_of(program, "bob", None, False)) == ["bob"]
    with pytest.raises(petri.InputError, match="did you mean 'greet'"):
        render(program, "dot", only="gret")


def test_a_marking_replaces_the_initial_one(plain):
    assert chips(scene_of(plain, None, {"out": {(7,): 2}}, False)) == ["7 × 2"]
    assert chips(scene_of(plain, None, {"out": {(i,): 1 for i in range(50)}}, False))[-2:] == ["10", "+39 more"]
    with pytest.raises(petri.InputError, match="did you mean 'out'"):
        render(plain, "dot", marking={"oot": {}})


@pytest.mark.parametrize("text", ['"a" <b>&amp; \\N \\', "火事 Ω ]]> --> a:b\\\\G"])
def test_text_stays_text(text):
    place = Place(text, (((text,), 1),), fields=("Agent",), group=text)
    step = Transition(text, (Arc("input", text, (text,)),), caption=text, group=text)
    svg = render(Net(text, (place,), (step,), (Group(text),)), "svg")
    for kind, count in [("place", 2), ("transition", 2), ("cluster", 1), ("edge", 1)]:
        (element,) = elements(svg, kind).values()
        assert words(element) == [text] * count
        assert kind == "edge" or element.find(f"{SVG}title").text == text


def test_control_characters_are_spelt_out():
    (place,) = elements(render(Net("", (Place("a\x00\n\ud800"),), ()), "svg"), "place").values()
    assert words(place) == ["a\\x00\\n\\ud800"]


def test_an_empty_net_is_an_empty_picture():
    assert positions(Net("", (), ())) == {}


def test_positions_are_those_of_the_svg(program):
    svg, centres = render(program, "svg"), positions(program)
    assert set(centres) == {*elements(svg, "place"), *elements(svg, "transition")}
    dx, dy = map(float, ElementTree.fromstring(svg)[0].get("transform").split("translate(")[1][:-1].split())
    for id, place in elements(svg, "place").items():
        ellipse = place.find(f"{SVG}ellipse")
        assert centres[id] == pytest.approx((float(ellipse.get("cx")) + dx, float(ellipse.get("cy")) + dy), abs=0.6)


def test_png_and_pdf(plain):
    assert render(plain, "png").startswith(b"\x89PNG")
    pdf = render(plain, "pdf")
    assert pdf.startswith(b"%PDF") and b"CreationDate" not in pdf
    with pytest.raises(petri.InputError, match="svg png pdf dot"):
        render(plain, "gif")


def test_output_is_the_same_under_any_hash_seed():
    source = Path(__file__).parents[2] / "examples" / "firefighters.mallet"
    script = "import sys, petri; sys.stdout.buffer.write(petri.load(sys.argv[1])._repr_svg_().encode())"
    first, second = (
        subprocess.check_output([sys.executable, "-c", script, source], env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second


@pytest.mark.parametrize(("module", "limit", "value"), [(layout, "SECONDS", 0), (diagram, "LARGEST", 3)])
def test_too_large_a_net_is_refused_but_has_dot(plain, monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(petri.InputError, match=r"(?s)6 nodes and 5 arcs, and the limit is \d.*--only.*\.dot"):
        render(plain, "svg")
    assert render(plain, "dot").startswith(b"digraph")


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for dot is a shell script")
def test_the_system_dot_comes_first_and_the_wheel_is_the_reserve(plain, tmp_path, monkeypatch):
    (tmp_path / "dot").write_text('#!/bin/sh\n[ "$1" = -Tpng ] && echo system\n')
    (tmp_path / "dot").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert render(plain, "png") == b"system\n"
    assert render(plain, "pdf").startswith(b"%PDF")


@pytest.mark.skipif(sys.platform != "linux", reason="memory is capped on Linux only")
def test_layout_has_a_cap_on_its_memory(plain, tmp_path, monkeypatch):
    script = 'read first\n[ "$1" = -Tpng ] && ulimit -d || echo out of memory when trying to allocate 8 bytes >&2'
    (tmp_path / "dot").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "dot").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert int(render(plain, "png")) == 1_500 * 1024
    with pytest.raises(petri.InputError, match="the limit is 20 seconds and 1,500 MB"):
        render(plain, "pdf")


@pytest.mark.parametrize("name", ["commuter.3apl", "tower.goal"])
def test_tokens_in_an_agents_subnet_have_its_colour(name):
    net = petri.load(Path(__file__).parents[2] / "examples" / name)
    scene = scene_of(net, None, None, True)
    owned = [(chip.agent, node.group) for node in scene.nodes for chip in node.chips if node.group in net.agents]
    assert owned and all(agent == group for agent, group in owned)
    assert f'BGCOLOR="{AGENT_COLOURS[0]}"' in render(net, "dot").decode()


@pytest.mark.parametrize("name", ["a" * 17_000, "火" * 6_000, "," * 17_000, "&" * 4_000], ids=lambda name: name[0])
def test_text_longer_than_graphviz_reads_at_once_is_drawn_whole(name):
    places = Place(name), Place(name + "x")
    svg = render(Net("long", places, (Transition("go", (Arc("input", name, ()),)),)), "svg")
    assert {id: "".join(words(place)) for id, place in elements(svg, "place").items()} == {
        element_id("place", place.name): place.name for place in places
    }
    (needer,) = elements(render_needs([name], [], "svg"), "node").values()
    assert "".join(words(needer)) == name
