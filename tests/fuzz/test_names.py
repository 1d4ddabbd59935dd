"""A name is text wherever it goes, whatever it holds."""

import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import petri
from petri.formats.diagram.wording import printable
from petri.formats.mermaid import sequence_diagram
from petri.logic.printing import show

NAMES = [
    "a'\"'''\"\"\"b",
    "a\\",
    "\\N\\G\\l",
    "{0}{x}}$x%s",
    "a\n1/0#",
    "<b>&amp;</b>",
    "</script><!--",
    "]]>|;#35;",
    "a\x00\x1b\u2028b",
]
each_name = pytest.mark.parametrize("name", NAMES)


def by_hand(name):
    token = show(name, quoted=True)
    builder = petri.NetBuilder(name).place(name, token).place("out")
    return builder.transition(name + "t", inputs={name: "X"}, outputs={"out": "X"}, guard=f"X == {token}").build()


def program(name):
    atom = show(name, quoted=True)
    return f"PROGRAM {atom} CAPABILITIES {{ {{TRUE}} Say(X) {{{atom}(X)}} }} PLANBASE {{ Say({atom}) }}"


@each_name
def test_generated_code(name):
    net = by_hand(name)
    assert dict(petri.run(net).marking["out"]) == {(name,): 1}
    assert petri.explore(net).states == 2
    run = petri.run(petri.loads(program(name), "3apl"))
    assert run.status == "succeeded"
    assert [(list(act.agents), act.action) for act in run.actions] == [([name], f"Say({name})")]


@each_name
@pytest.mark.parametrize("suffix", ["json", "pnml"])
@pytest.mark.filterwarnings("ignore:other tools")
def test_stored_nets(name, suffix, tmp_path):
    for net in (by_hand(name), petri.NetBuilder(name).place(name, 1).build()):
        petri.save(net, tmp_path / f"net.{suffix}")
        assert petri.load(tmp_path / f"net.{suffix}") == net
        if suffix == "pnml":
            assert ElementTree.parse(tmp_path / "net.pnml").find(".//{*}place/{*}name/{*}text").text == printable(name)


@each_name
def test_diagrams(name, tmp_path):
    petri.draw(by_hand(name), tmp_path / "net.svg", detail=True)
    texts = [element.text for element in ElementTree.parse(tmp_path / "net.svg").iterfind(".//{*}text")]
    assert {printable(name), printable(name + "t")} <= set(texts)


@each_name
def test_mermaid(name):
    run = petri.run(petri.loads(program(name), "3apl"))
    _, *lines = sequence_diagram([], run.actions).splitlines()
    shown = [re.fullmatch(r" +(?:participant p1 as|Note over p1:) ((?:[\w(),.? -]|#\d+;)+)", line)[1] for line in lines]
    assert [re.sub(r"#(\d+);", lambda code: chr(int(code[1])), text) for text in shown] == [name, f"Say({name})"]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_the_replay_page(cli, tmp_path):
    def page(name):
        (tmp_path / "a.3apl").write_text(program(name), encoding="utf-8")
        assert cli("monitor", "a.3apl", "-o", "a.html").exit_code == 0
        return Page((tmp_path / "a.html").read_text(encoding="utf-8"))

    name = "".join(NAMES)
    odd = page(name)
    assert odd.tags == page("plain").tags
    assert any(json.dumps(name) in json.dumps(json.loads(text)) for text in odd.texts if text.startswith('{"'))
