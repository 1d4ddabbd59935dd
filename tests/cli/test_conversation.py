import json
from pathlib import Path

from petri.engine.telling import Act
from petri.formats.mermaid import sequence_diagram

TALK = """
Agent ann:
  Initial_goals = { sold }
  Performatives = { offer_out(?r, ?x): pre = true, post = update(~Goal self sold). update(Bel self offered(?x)); }
  Main program: (ann,bob)!(offer(lamp))
Agent bob:
  Basic_actions = { pay: pre = true, post = poor; }
  Performatives = { offer_in(?s, ?x): post = update(Goal self has(?x)); }
  Main program: (ann,bob)(offer(?x)). perform(pay)
"""


def test_a_message_is_shown_with_what_it_changed(cli):
    Path("talk.eccs").write_text(TALK)
    lines = [line.strip() for line in cli("run", "talk.eccs").stdout.splitlines()]
    assert "offer(lamp)" in lines[0]
    assert lines[1:4] == ["ann's beliefs: +offered(lamp)", "ann's goals: -sold", "bob's goals: +has(lamp)"]
    assert json.loads(cli("run", "talk.eccs", "--json").stdout)["goals"] == {"ann": [], "bob": ["has(lamp)"]}


def test_the_conversation_as_a_sequence_diagram(cli):
    Path("talk.eccs").write_text(TALK)
    assert cli("run", "talk.eccs", "--quiet", "--sequence", "talk.mmd").exit_code == 0
    assert Path("talk.mmd").read_text().split("\n    ") == [
        "sequenceDiagram",
        "participant p1 as ann",
        "participant p2 as bob",
        "p1->>p2: offer(lamp)",
        "Note over p2: pay\n",
    ]


def test_names_stay_text_in_mermaid():
    text = sequence_diagram(["a;b"], [Act(("a;b", "end"), 'say("<b>#\n%%")')])
    assert "participant p1 as a#59;b\n" in text
    assert text.endswith("Note over p1,p2: say(#34;#60;b#62;#35;#10;#37;#37;#34;) by a#59;b, end\n")
