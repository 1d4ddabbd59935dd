import json
from pathlib import Path

import pytest

import petri

HERE = Path(__file__).parent
FIRE = HERE.parents[1] / "examples" / "firefighters.mallet"
SAMPLE = HERE.parent / "formats" / "samples" / "trace-v1.json"

CROSSED = """(team t (a b)) (start t (main)) (toper lift ()) (toper push ())
(plan main () (process (if (cond (eq self a)) (Do t (lift)) (Do t (push)))))
"""
NAMES = """(team t (John mary-ann)) (goal t (out self)) (goal John (fed))
(beliefs t (likes John 2)) (toper co-spray (?n) (effects (wet ?n)))
(plan douse () (effects (out self)) (process (co-spray 5))) (plan eat () (effects (fed)) (process (skip)))"""


def counter():
    return petri.NetBuilder("grow").place("p").place("odd name", 1).transition("t", outputs="p").build()


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("eventually did(mary-ann, co-spray(5))", True),
        ("eventually did(John, co-spray(6))", False),
        ("{not bel(John, wet(_))} co-spray {bel('mary-ann', wet(?n))}", True),
        ("always bel(John, likes(John, N), N > 1)", True),
        ("always bel(John, likes(mary-ann, _))", False),
        ("goal(John, out(John)) and goal(John, fed) and not goal(mary-ann, fed)", True),
        ("goal(John, out(mary-ann))", False),
        ("goal(John, fed) ensures bel(John, fed)", True),
        ("G (succeeded -> ! goal(John, fed)) && <> [] succeeded", True),
        ("false and false or true", True),
        ("false -> false -> false", True),
        ("not true until true", True),
    ],
)
def test_properties_are_read_in_the_programs_own_names(text, holds):
    assert petri.check(petri.loads(NAMES, "mallet"), text).holds is holds


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("always bel(cheif, out(barn))", 12, "did you mean 'chief'?"),
        ("eventually did(dana, holdHoze(barn))", 22, "did you mean 'holdHose'?"),
        ("{true} holdHose(a, b) {true}", 8, "takes 1 arguments, not 2"),
        ("tokens(belief) > 0", 8, "did you mean 'beliefs'?"),
        ("fireable(nothing)", 10, "there is no transition 'nothing'"),
        ("eventualy succeeded", 1, "did you mean 'eventually'?"),
        ("always (true or false", 8, "never closed"),
        ("true leadto false", 6, "did you mean 'leadsto'?"),
        ("always exists eventually succeeded", 1, "needs its own 'all' or 'exists'"),
        ("all succeeded", 1, "must be followed by"),
        ("knows(eli, knows(dana, true))", 1, "cannot hold another 'knows'"),
        ("not " * 500 + "true", 405, "nested more than 100 deep"),
        ("", 1, "expected a property, not the end"),
    ],
)
def test_a_mistake_in_a_property_is_an_error_at_its_place(text, column, message):
    with pytest.raises(petri.InputError) as caught:
        petri.check(petri.load(FIRE), text)
    assert caught.value.problems[0].span.column == column
    assert message in str(caught.value)


def test_an_unknown_predicate_gets_a_warning(cli):
    result = cli("check", FIRE, "-p", "always not bel(eli, hosd(barn))")
    assert result.stderr == "warning: the program never mentions 'hosd'; did you mean 'hosed'?\n"


def test_a_limit_gives_unknown_but_keeps_what_was_found_on_the_way():
    texts = [
        "always tokens('odd name') = 1",
        "always tokens(p) - 2 < tokens('odd name')",
        "always (tokens(p) = 3 -> next tokens(p) = 3)",
        "eventually tokens(p) > 500",
        "exists eventually tokens(p) = 7",
        "all always exists next true",
    ]
    verdicts = petri.check(counter(), texts, max_states=50)
    assert [verdict.holds for verdict in verdicts] == [None, False, False, None, True, None]
    assert [len(verdicts[i].counterexample.prefix) for i in (1, 2)] == [3, 4]
    assert [verdict.holds for verdict in petri.check(counter(), texts[:2], max_states=50)] == [None, False]


def test_unknown_exits_3(cli):
    result = cli("check", FIRE, "--max-states", 5, "--json")
    assert (result.exit_code, json.loads(result.stdout)["results"][0]["holds"]) == (3, None)


def test_a_deadlock_is_told_saved_and_replayed(cli):
    Path("c.mallet").write_text(CROSSED)
    checked = cli("check", "c.mallet", "--trace", "t.json")
    assert checked.exit_code == 1
    assert checked.stdout.startswith("violated: always not deadlock\n")
    assert "a waits at c.mallet:2 for b to join in lift" in checked.stdout
    replayed = cli("run", "c.mallet", "--replay", "t.json")
    assert (replayed.exit_code, "deadlocked after" in replayed.stdout) == (1, True)
    Path("c.mallet").write_text(CROSSED.replace("(Do t (push))", "(Do t (lift))"))
    refused = cli("run", "c.mallet", "--replay", "t.json")
    assert (refused.exit_code, "not of these files" in refused.stderr) == (2, True)


def test_a_version_1_trace_replays(cli):
    Path("c.mallet").write_text(CROSSED)
    assert json.loads(SAMPLE.read_text())["version"] == 1
    assert json.loads(cli("run", "c.mallet", "--replay", SAMPLE, "--json").stdout)["status"] == "deadlocked"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "upgrade"),
        ({"format": "x"}, "not a trace"),
        ({"prefix": [{"transition": "x", "binding": {}}]}, "firing 1"),
    ],
)
def test_a_damaged_trace_is_refused(cli, change, message):
    Path("c.mallet").write_text(CROSSED)
    Path("t.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    result = cli("run", "c.mallet", "--replay", "t.json")
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_another_threads_urgent_steps_do_not_excuse_starving_one():
    program = """(agent a) (start a (main)) (ioper work () (effects (done))) (plan idle () (process (skip)))
        (plan main () (process (par (while (cond (not (done))) (idle)) (work))))"""
    net = petri.loads(program, "mallet")
    assert petri.check(net, "eventually succeeded").holds is True
    assert petri.check(net, "eventually succeeded", fair=False).counterexample.cycle


def test_transient_markings_are_unseen_and_pending_places_must_empty():
    from dataclasses import replace

    builder = petri.NetBuilder("n").place("a", 1).place("mid").place("b")
    builder.transition("go", "a", "mid").transition("on", "mid", "b").transition("wait", "a", "a")
    net = builder.build()
    texts = ["always tokens(mid) = 0", "eventually tokens(b) = 1", "all eventually tokens(b) = 1"]
    a, mid, b = net.places
    assert [verdict.holds for verdict in petri.check(net, texts)] == [False, False, False]
    marked = replace(net, places=(replace(a, pending=True), replace(mid, transient=True), b))
    assert [verdict.holds for verdict in petri.check(marked, texts)] == [True, True, True]
