"""Place/transition nets in the editors' dialects, SNAKES nets, and documents that are refused."""

import pytest
from snakes import nets, typing
from snakes.pnml import dumps

import petri


def document(body):
    return f'<pnml>\n<net id="n">\n{body}</net></pnml>'


def read(body):
    return petri.loads(document(body), "pnml")


def counts(net):
    space = petri.explore(net)
    return space.states, space.edges


def shop(arc="", shelf="", fill=""):
    return f"""<place id="stock"><initialMarking><text>6</text></initialMarking></place>
        <place id="shelf">{shelf}</place><transition id="fill">{fill}</transition>
        <arc id="a" source="stock" target="fill"/><arc id="b" source="fill" target="shelf"/>{arc}"""


def back(attributes="", body=""):
    return f'<arc id="c" source="shelf" target="fill" {attributes}>{body}</arc>'


TWO = "<inscription><text>2</text></inscription>"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (shop(), (7, 6)),
        (shop(back('type="inhibitor"', TWO)), (3, 2)),
        (shop(back('type="tapnInhibitor" inscription="[0,inf)" weight="4"')), (5, 4)),
        (shop(back("", '<type value="inhibitor"/><inscription><value>Default,3,Red,0</value></inscription>')), (4, 3)),
        (shop(back("", "<arctype><text>inhibitor</text></arctype>")), (2, 1)),
        (shop(f'<arc id="c" source="stock" target="fill"><type value="test"/>{TWO}</arc>'), (6, 5)),
        (shop('<arc id="c" source="stock" target="fill"><arctype><text>reset</text></arctype></arc>'), (2, 1)),
        (shop(f'<arc id="c" source="stock" target="fill">{TWO}</arc>'), (3, 2)),
        (shop(shelf="<capacity><value>4</value></capacity>"), (5, 4)),
        (shop(shelf="<capacity><value>0</value></capacity>"), (7, 6)),
        (shop(fill="<delay><interval><cn>0</cn><ci>infty</ci></interval></delay>"), (7, 6)),
    ],
)
def test_dialects(body, expected):
    assert counts(read(body)) == expected


@pytest.mark.parametrize(
    ("label", "states"),
    [("", 28), ("<priority><value>2</value></priority>", 7), ("<timed><value>true</value></timed>", 7)],
)
def test_priorities(label, states):
    rival = '<transition id="lose"/><arc id="c" source="stock" target="lose"/>'
    assert counts(read(shop(rival, fill=label)))[0] == states


@pytest.mark.parametrize(("count", "deadlock"), [(6, False), (5, True)])
def test_final_markings(count, deadlock):
    final = f'<finalmarkings><marking><place idref="shelf"><text>{count}</text></place></marking></finalmarkings>'
    assert petri.explore(read(shop(final))).deadlock is deadlock


def test_pages_and_references():
    net = read(
        shop("""<page id="g"><referencePlace id="r" ref="s"/><referenceTransition id="u" ref="fill"/>
        <page id="h"><referencePlace id="s" ref="stock"/></page><arc id="c" source="r" target="u"/></page>""")
    )
    assert (len(net.places), counts(net)) == (2, (4, 3))


def test_a_woped_subprocess_replaces_its_transition():
    net = read(
        shop("""<page id="fill"><net><place id="stock"/><place id="shelf"/><transition id="inner"/>
        <arc id="a" source="stock" target="inner"/><arc id="b" source="inner" target="shelf"/></net></page>""")
    )
    assert ([step.name for step in net.transitions], counts(net)) == (["inner"], (7, 6))


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-8", "UTF-16", "UTF-16BE", "windows-1252"])
def test_declared_encoding(tmp_path, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + document(shop(shelf="<name><text>étagère</text></name>"))
    (tmp_path / "shop.XML").write_bytes(text.encode(encoding))
    assert petri.load(tmp_path / "shop.XML").place("shelf").label == "étagère"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document('  <place id="p"><clock/></place>'), r":3:17: error: place 'p': <clock> is not supported"),
        (document(shop(back('type="transport"'))), "arc type 'transport'"),
        (document(shop(back('type="timed" inscription="[1,2]"'))), r"interval \[1,2\]"),
        (document(shop(fill="<delay><interval><cn>1</cn><cn>2</cn></interval></delay>")), "<delay>"),
        (document('<place id="p" invariant="&lt;= 3"/>'), "invariant '<= 3'"),
        (document('<transition id="t" guard="x > 1"/>'), "guard 'x > 1'"),
        (document('<place id="p" initialMarking="Red,1,Blue,1"/>'), "token class"),
        (document('<place id="p" initialMarking="-1"/>'), "whole number from 0 up"),
        (document(shop('<arc source="stok" target="fill"/>')), "did you mean 'stock'"),
        (document(shop('<arc source="stock" target="shelf"/>')), "two places"),
        (document(shop('<place id="fill"/>')), "already used"),
        (document('<referencePlace id="r" ref="r"/>'), "back to itself"),
        (document("<place>"), ":3:10: error: the XML is malformed"),
        ('<!DOCTYPE pnml [<!ENTITY a "b">]><pnml>&a;</pnml>', "entities are never expanded"),
        ("<pnml><net/><net/></pnml>", "more than one <net>"),
        ("<svg/>", "not PNML"),
        (
            document('<global name="g"><object type="pickle"/></global><place id="p"><type domain="empty"/></place>'),
            "'pickle'",
        ),
    ],
)
def test_refusals(text, message):
    with pytest.raises(petri.InputError, match=message):
        petri.loads(text, "pnml")


def snakes_counter(expression):
    net = nets.PetriNet("counter")
    net.declare("STEP = 2")
    net.add_place(nets.Place("n", [(0, "a"), (1, "b")], typing.CrossProduct(typing.Range(0, 6), typing.tString)))
    net.add_place(nets.Place("fuel", [nets.dot] * 3, nets.tBlackToken))
    net.add_transition(nets.Transition("up", nets.Expression("x != 3")))
    net.add_input("n", "up", nets.Tuple([nets.Variable("x"), nets.Variable("y")]))
    net.add_input("fuel", "up", nets.Value(nets.dot))
    net.add_output("n", "up", nets.Tuple([nets.Expression(expression), nets.Variable("y")]))
    return net


def test_a_snakes_net_keeps_its_state_graph():
    net = snakes_counter("x + STEP")
    text, graph = dumps(net), nets.StateGraph(net)
    graph.build()
    assert counts(petri.loads(text, "pnml"))[0] == len(graph) == 6


def test_python_is_not_run(tmp_path):
    text = dumps(snakes_counter(f"open({str(tmp_path / 'made')!r}, 'w')"))
    with pytest.raises(petri.InputError, match=r":\d+:\d+: error: transition 'up'.*open"):
        petri.loads(text, "pnml")
    assert not (tmp_path / "made").exists()
