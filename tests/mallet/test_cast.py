"""The world, observation, information needs and sharing, as docs/cast.md has them."""

import json
import random
from pathlib import Path

import pytest
from click.testing import CliRunner

import petri
from petri.cli import cli
from petri.cli.common import hints
from petri.engine.running import observed_run
from petri.net.validation import validate
from tests.formats.test_snakes import our_graph, their_graph

ROOT = Path(__file__).resolve().parents[2]
RESCUE = ROOT / "examples" / "rescue.mallet"
LIBRARY = """
(team t (a b c))
(ioper find (?x) (effects (p ?x)))
(ioper lose (?x) (effects (not (p ?x))))
(ioper deny (?x) (effects (neg (p ?x))))
(ioper use (?x) (pre-cond (p ?x) :IF-FALSE SKIP) (effects (used ?x)))
(ioper mark (?x) (effects (did ?x)))
(ioper crash () (pre-cond (never)))
"""


def program(process, more="", share="proactive"):
    return petri.loads(f"(start t (main)) (plan main () (process {process})) {more} {LIBRARY}", "mallet", share=share)


def messages(run):
    return [f"{'>'.join(act.agents)} {act.action[5:-1]}" for act in run.actions if act.message]


def command(*args):
    return CliRunner().invoke(cli, list(map(str, args)))


FIND = "(Do a (find 1))"
# fmt: off
TOLD = {
    "a precondition": (f"{FIND} (Do b (use 1))", "", ["a>b p(1)"]),
    "other arguments": (f"{FIND} (Do b (use 2))", "", []),
    "a need that has passed": (f"(Do b (use 1)) {FIND}", "", []),
    "a loss": (f"{FIND} (Do a (lose 1)) (Do b (use 1))", "", ["a>b p(1)", "a>b not(p(1))"]),
    "a denial": ("(Do a (deny 1)) (Do b (use 1))", "", ["a>b ~p(1)"]),
    "a new value": (f"{FIND} (Do a (find 2)) (Do b (if (cond (p ?x)) (skip)))", "(functional p)",
                    ["a>b p(1)", "a>b p(2)"]),
    "a loop": (f"{FIND} (Do c (foreach (cond (p ?x)) (skip)))", "", ["a>c p(1)"]),
    "a loop's last round": (f"(foreach (cond (n ?x)) (seq (Do b (use 1)) {FIND}))", "(beliefs t (n 1))", []),
    "a preference, for the first member": (f"{FIND} (Do (c b) (choice ((prefcond (p 1)) (Do (mark x)))))", "",
                                           ["a>c p(1)"]),
    "a fallback": (f"(choice ((priority 1) (Do t (seq {FIND} (Do a (crash))))) ((Do b (use 1))))", "", ["a>b p(1)"]),
    "a branch that was tried": ("(choice ((priority 1) (Do b (seq (use 1) (crash)))) ((Do a (find 1))))", "", []),
    "constraints": (f"{FIND} (Do b (agent-bind (?x) (constraints (p ?x))))", "", ["a>b p(1)"]),
    "rules": (f"{FIND} (Do a (find 2)) (Do b (if (cond (q 2)) (skip)))",
              "(rule (q ?x) (r ?x)) (rule (r ?x) (q ?x)) (rule (r ?x) (p ?x))", ["a>b p(2)"]),
    "a parameter": (f"{FIND} (Do a (find 2)) (Do b (job 2))", "(plan job (?x) (process (use ?x)))", ["a>b p(2)"]),
    "a caller's continuation": ("(Do t (job)) (Do b (use 1)) (Do t (job)) (Do a (lose 1))",
                                f"(plan job () (process {FIND}))", ["a>b p(1)"]),
    "a later goal": (FIND, "(goal c (ok)) (plan job () (pre-cond (p 1)) (effects (ok)) (process (skip)))",
                     ["a>c p(1)"]),
    "a doer yet to be bound": (f"{FIND} (agent-bind (?x) (constraints (playsRole ?x r))) (Do ?x (use 1))",
                               "(fulfilledBy r (c))", ["a>c p(1)"]),
    "any doer": (f"{FIND} (agent-bind (?x) (constraints (fit ?x))) (Do ?x (use 1))", "(beliefs a (fit c))",
                 ["a>b p(1)", "a>c p(1)"]),
    "a bound doer": (f"(agent-bind (?x) (constraints (fit ?x))) {FIND} (Do ?x (use 1))", "(beliefs a (fit c))",
                     ["a>c p(1)"]),
    "an observer": (f"{FIND} (use 1)", "(observes b (p ?x))", ["a>c p(1)"]),
    "an observer who cannot see": (f"{FIND} (Do b (use 1))", "(observes b (p ?x) (awake))", ["a>b p(1)"]),
    "a first look": ("(Do b (use 1))", "(world (p 1)) (observes a (p ?x))", ["a>b p(1)"]),
    "a joint effect": ("(Do (b a) (both)) (use 1)", "(toper both () (effects (p 1)))", ["a>c p(1)"]),
    "no teammate": (FIND, "(agent d) (start d (use 1))", []),
}
# fmt: on


@pytest.mark.parametrize("name", TOLD)
def test_who_is_told(name):
    process, more, expected = TOLD[name]
    net = program(process, more)
    validate(net)
    for seed in range(3):
        run = petri.run(net, seed=seed)
        assert (run.status, messages(run)) == ("succeeded", expected)


def statement(rng, depth, values, plans):
    """Only `a` changes `p`, and one agent acts at a time, so a program has one run."""
    value, who = rng.choice(values), rng.choice("bc")
    simple = [f"(Do a ({verb} {rng.choice('123')}))" for verb in ("find", "find", "find", "lose", "deny")]
    simple += [f"(Do {who} (use {value}))", f"(Do {who} (if (cond (q {value})) (mark yes) (mark no)))"]
    simple += [f"(Do {who} (foreach (cond (p ?e)) (mark ?e)))", *(f"(Do t ({plan} {value}))" for plan in plans)]
    if not depth or rng.random() < 0.3:
        return rng.choice(simple)
    one, two, three = (statement(rng, depth - 1, values, plans) for _ in range(3))
    x = f"?x{depth}"
    return rng.choice(
        [
            f"(seq {one} {two} {three})",
            f"(seq (agent-bind ({x}) (constraints (playsRole {x} {who}{who}))) {one} (Do {x} (use {value})))",
            f"(choice ((priority 1) (Do t (seq {one} (Do {who} (must {value}))))) ((Do t (seq {two}))))",
            f"(foreach (cond (n ?n{depth})) {statement(rng, depth - 1, [*values, f'?n{depth}'], plans)})",
        ]
    )


def test_telling_those_in_need_is_as_good_as_telling_everyone():
    def deeds(net):
        run = petri.run(net)
        return run.status, [act for act in run.actions if not act.message]

    mattered = 0
    for seed in range(25):
        rng = random.Random(seed)
        more = f"""(beliefs t (n 1) (n 2)) (playsRole bb b) (playsRole cc c) (rule (q ?x) (not (p ?x)))
                   (ioper must (?x) (pre-cond (p ?x)))
                   (plan job (?v) (process {statement(rng, 1, ["?v", "3"], [])}))"""
        body = " (agent-bind (?z) (constraints (eq ?z a))) ".join(statement(rng, 2, "123", ["job"]) for _ in range(2))
        everyone = deeds(program(body, more, "all"))
        assert deeds(program(body, more, "proactive")) == everyone, seed
        mattered += deeds(program(body, more, "none")) != everyone
    assert mattered >= 10


def test_what_was_told_is_not_passed_on():
    run = petri.run(program(FIND, "(team u (b d))", "all"))
    assert messages(run) == ["a>b p(1)", "a>c p(1)"]
    assert run.beliefs["d"] == []


@pytest.mark.parametrize(("more", "share"), [("", "proactive"), ("(observes b (p ?x))", "none")])
def test_a_termination_condition_sees_a_fact_that_comes_and_goes(more, share):
    watch = "(plan watch () (term-cond (p 1)) (process (stay) (mark late)))"
    stay = "(ioper stay () (pre-cond (never) :IF-FALSE WAIT-SKIP))"
    stay += "(ioper nap () (pre-cond (never) :IF-FALSE WAIT-SKIP 1))"
    net = program("(JointDo (a (seq (nap) (find 1) (lose 1))) (b (watch)))", f"{watch} {stay} {more}", share)
    assert [(o.status, "did(late)" in o.beliefs["b"]) for o in petri.explore(net).outcomes] == [("succeeded", False)]


def test_an_observer_sees_only_while_its_condition_holds():
    more = "(world (p 1) (p 2)) (beliefs b (p 3)) (observes b (p ?x) (did ?x))"
    assert petri.run(program("(Do b (mark 1))", more, None)).beliefs["b"] == ["did(1)", "p(1)", "p(3)"]
    run = petri.run(program("(Do a (lose 2)) (Do b (seq (mark 2) (mark 3)))", more, None))
    assert run.beliefs["b"] == ["did(2)", "did(3)"]


def test_the_first_look_comes_before_any_goal_is_dropped():
    text = """(agent a) (world (fire)) (observes a (fire)) (goal a (not (fire))) (ioper spray () (effects (not (fire))))
              (plan fight () (effects (not (fire))) (process (spray)))"""
    assert [act.action for act in petri.run(petri.loads(text, "mallet")).actions] == ["spray"]


def test_observing_and_telling_do_not_branch():
    net = program("(Do t (all))", "(toper all () (effects (p self))) (observes (b c) (p ?x))", "all")
    simulation = petri.Simulation(net)
    while modes := simulation.modes():
        assert len(modes) == 1 or all(net.transition(mode.transition).group != "information flow" for mode in modes)
        simulation.step()
    assert petri.run(net).beliefs == {agent: ["p(a)", "p(b)", "p(c)"] for agent in "abc"}


def test_a_live_run_shares_effects_and_percepts():
    @petri.action
    def find(ctx, x):
        ctx.tell("p(2)")

    wait = "(ioper await () (pre-cond (p 1) (p 2) :IF-FALSE WAIT-FAIL 5))"
    run = petri.run(program(f"{FIND} (Do b (await))", wait), actions=[find])
    assert (run.status, sorted(messages(run))) == ("succeeded", ["a>b p(1)", "a>b p(2)"])


def test_the_live_form_shares_a_joint_effect():
    net = petri.live(program("(Do (a b) (both)) (Do c (use 1))", "(toper both () (effects (p 1)))"))
    validate(net)
    assert [o.beliefs["c"] for o in petri.explore(net).outcomes if o.status == "succeeded"] == [["p(1)", "used(1)"]]


@pytest.mark.parametrize(
    ("share", "status", "count"), [("none", "failed", 0), ("proactive", "succeeded", 2), ("all", "succeeded", 48)]
)
def test_the_example(share, status, count, tmp_path):
    net = petri.load(RESCUE, share=share)
    for seed in range(3):
        run = petri.run(net, seed=seed)
        assert (run.status, len(messages(run))) == (status, count)
    assert {outcome.status for outcome in petri.explore(net).outcomes} == {status}
    assert f"| `{share}` | {status} | {count} |" in (ROOT / "docs" / "cast.md").read_text()
    validate(net)
    petri.save(net, tmp_path / "net.json")
    stored = petri.load(tmp_path / "net.json")
    assert stored == net
    assert our_graph(stored) == their_graph(petri.to_snakes(net))


def test_the_option_overrides_the_form():
    assert len(messages(petri.run(program(FIND, "(share ALL)", None)))) == 2
    assert program(FIND, "(share all)", "none").transitions == program(FIND, "(share none)", None).transitions


def test_needs_as_a_graph_a_table_and_a_diagram(tmp_path):
    graph = petri.needs(petri.load(RESCUE))
    assert list(graph.edges(keys=True, data="how")) == [
        ("scout", "engineer", "leak(_)", ["observes"]),
        ("scout", "medic", "victim(_)", ["observes"]),
    ]
    rows = json.loads(command("needs", RESCUE, "--json").output)["needs"]
    assert rows[1] == {"agent": "medic", "fact": "victim(_)", "at": f"{RESCUE}:22", "from": {"scout": ["observes"]}}
    table = command("needs", RESCUE, "-o", tmp_path / "needs.dot").output.rpartition("wrote")[0]
    assert table in (ROOT / "docs" / "cast.md").read_text()
    assert "leak(_): observes" in (tmp_path / "needs.dot").read_text()
    assert command("needs", ROOT / "examples" / "tower.goal").exit_code == 2


def test_a_deadlock_names_the_teammate_who_knows(tmp_path):
    body = f"{FIND} (Do a (find 2)) (Do b (choice ((prefcond (p 1)) (Do (mark x)))))"
    (tmp_path / "t.mallet").write_text(f"(start t (main)) (plan main () (process {body})) {LIBRARY}")
    for name in ("run", "explore", "check"):
        output = command(name, tmp_path / "t.mallet").output
        assert "a believes p(1), which b lacks" in output
        assert "believes p(2)" not in output


def test_a_failure_names_the_teammate_who_knows():
    def hinted(net):
        modes = []
        run = observed_run(net, 0, None, False, modes.append)
        return hints(net, run.marking, [mode for mode in modes if mode[0].transition.look == "failure"])

    assert hinted(petri.load(RESCUE)) == ["scout believes leak(cellar), which engineer lacks"]
    assert hinted(program(f"{FIND} (Do b (crash)) (Do b (use 1))", share="none")) == []


@pytest.mark.parametrize(
    ("text", "share", "message"),
    [
        ("(observes z (p))", None, "unknown agent or team 'z'"),
        ("(observes a (not (p)))", None, "'not' cannot be observed"),
        ("(observes a (p) (< ?x 1))", None, "'?x' is not bound"),
        ("(world (p self))", None, "'self' has no meaning in the world"),
        ("(share some)", None, "expected none, proactive or all"),
        ("(share all) (share none)", None, "two ways of sharing"),
        ("", "proactiv", "did you mean 'proactive'"),
    ],
)
def test_bad_input(text, share, message):
    with pytest.raises(petri.InputError) as raised:
        program(FIND, text, share)
    assert message in str(raised.value)
