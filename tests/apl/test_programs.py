import pytest

import petri
from compiler.apl.functions import FUNCTIONS
from petri.engine.telling import waits
from petri.errors import EvaluationError
from petri.formats.json_net import from_json, to_json
from petri.logic.terms import split_list
from petri.net.validation import validate
from tests.formats.test_snakes import our_graph, their_graph

MARK = "CAPABILITIES { {TRUE} Mark(X) {did(X)}, {p(X)} Take(X) {NOT p(X)} } BELIEFBASE { p(1). p(2). q(X) :- p(X). }"

EDITOR = f"""{MARK} PLANBASE {{ draft; Mark(end) }} PR-RULES {{
    draft <- TRUE | {{Mark(long)}}, cut: Mark(long); Mark(X) <- TRUE | {{Mark(short(X))}} }}"""

SHOP = {
    "buyer": """CAPABILITIES { {TRUE} Pay(P) {paid(P)} }
        PLANBASE { Send(seller, ask, tea); received(seller, tell, P)?; IF P < 4 THEN {Pay(P)} }""",
    "seller": """BELIEFBASE { price(tea, 3). price(tea, 5). }
        PG-RULES { <- received(A, ask, X) AND NOT sent(A, tell, _) AND price(X, P) | {Send(A, tell, P)} }""",
}

TIDY = f"""{MARK} GOALBASE {{ did(1) AND did(2) }}
    PG-RULES {{ did(1) <- TRUE | {{WHILE q(X) DO {{Take(X); Mark(X)}}}} }}"""


def load(text, **options):
    return petri.loads(text, "3apl", name="x.3apl", **options)


def load_all(folder, texts, **options):
    for name, text in texts.items():
        (folder / f"{name}.3apl").write_text(text)
    return petri.load(*(folder / f"{name}.3apl" for name in texts), **options)


def ends(net, watch="did"):
    """Each outcome as its status, the watched facts, and what is left of the plans."""
    space = petri.explore(net, max_states=2000)
    assert space.complete
    found = set()
    for outcome in space.outcomes:
        facts = [fact for held in outcome.beliefs.values() for fact in held if fact.startswith(watch)]
        left = [f"|{step}" for plan in outcome.views["plan"].values() for step in plan]
        found.add(" ".join([outcome.status, *facts, *left]))
    return found


@pytest.mark.parametrize(
    ("plan", "rules", "expected"),
    [
        ("q(X)?; Mark(X)", "", {"succeeded did(1)", "succeeded did(2)"}),
        ("Take(X); Mark(X)", "", {"succeeded did(1)", "succeeded did(2)"}),
        ("NOT r(X)?; X = 7?; Mark(X)", "", {"succeeded did(7)"}),
        ("X = f(Y)?; Y = 1?; Mark(X)", "", {"succeeded did(f(1))"}),
        ("IF p(X) AND X > 1 THEN {Mark(X)}; X = 5?; Mark(X)", "", {"succeeded did(2) did(5)"}),
        ("IF p(3) THEN {Mark(a)} ELSE {Mark(b)}", "", {"succeeded did(b)"}),
        ("WHILE p(X) DO {Take(X); Y is X * 10?; Mark(Y)}", "", {"succeeded did(10) did(20)"}),
        ("IF TRUE THEN {X = 4?}; Mark(X)", "", {"succeeded did(4)"}),
        ("get(X); get(Y); Mark(X-Y)", "get(X) <- p(X) | {Take(X)}", {"succeeded did(1-2)", "succeeded did(2-1)"}),
        ("f(Y, X); Mark(Y)", "f(X, Y) <- X = 1 | {Y = 2?}", {"succeeded did(1)"}),
        ("r(5)?; Mark(a)", "r(X)?; Mark(Y) <- | {Mark(X+Y)}", {"succeeded did(5+a)"}),
        ("WHILE p(9) DO {go(3)}", "WHILE p(X) DO {go(Y)} <- | {Mark(X*Y)}", {"succeeded", "succeeded did(9*3)"}),
        ("IF r THEN {a} ELSE {b}", "IF Q THEN {a} ELSE {b} <- | {Mark(Q)}", {"deadlocked |b", "succeeded did(r)"}),
        ("a", "a; b <- | {}", {"deadlocked |a"}),
        ("Send(x, note, 1); received(x, note, N)?; Mark(N)", "", {"succeeded did(1)"}),
        ("A = zed?; Send(A, b, c)", "", {"deadlocked |Send(zed,b,c)"}),
    ],
)
def test_plans(plan, rules, expected):
    assert ends(load(f"{MARK} PLANBASE {{ {plan} }} PR-RULES {{ {rules} }}")) == expected


@pytest.mark.parametrize(
    ("meta", "expected"),
    [
        (None, {"succeeded did(end) did(long)", "succeeded did(short(end))"}),
        ("bold", {"succeeded did(end) did(long)"}),
        ("thoughtful", {"succeeded did(short(end))"}),
        ("apply(r1); bold", {"succeeded did(end) did(long)"}),
        ("apply(r1); thoughtful", {"succeeded did(short(end))"}),
        ("execute", {"deadlocked |draft |Mark(end)"}),
        (
            "while canExecute do execute od + apply(r1)",
            {"succeeded |draft |Mark(end)", "succeeded |Mark(long) |Mark(end)"},
        ),
        (
            "apply(r1); (while not believes(did(X)) do execute od + execute; execute; execute)",
            {"succeeded did(long) |Mark(end)", "deadlocked did(end) did(long)"},
        ),
        ("while applicable(r1) do apply(r1) od + apply(cut)", {"succeeded |Mark(long) |Mark(end)"}),
    ],
)
def test_meta_programs(meta, expected):
    assert ends(load(EDITOR, meta=meta)) == expected


def test_the_option_replaces_an_agents_own_meta_program(tmp_path):
    (tmp_path / "m").write_text("META { apply(r1); execute }")
    own = EDITOR + "META { apply(r1) }"
    assert ends(load(own)) == {"succeeded |Mark(long) |Mark(end)"}
    assert ends(load(own, meta=str(tmp_path / "m"))) == {"succeeded did(long) |Mark(end)"}


def test_each_use_in_a_meta_program_has_its_transitions_and_all_share_one_fairness_group():
    net = load(EDITOR, meta="execute; apply(cut); execute")
    executions = ["execute Mark(X)", "execute Take(X)"]
    assert [step.label for step in net.transitions] == [*executions, "apply(cut)", *executions]
    assert {step.fairness for step in net.transitions} == {("x",)}


def test_bold_keeps_its_preference_when_a_message_arrives(tmp_path):
    agents = {
        "a": "PLANBASE { Send(b, go, now) }",
        "b": f"{MARK} PLANBASE {{ received(a, go, _)? }} PR-RULES {{ Q? <- received(a, go, _) | {{Mark(revised)}} }}",
    }
    assert ends(load_all(tmp_path, agents)) == {"succeeded", "succeeded did(revised)"}
    assert ends(load_all(tmp_path, agents, meta="bold")) == {"succeeded"}


def test_messages(tmp_path):
    net = load_all(tmp_path, SHOP)
    assert ends(net, "paid") == {"succeeded", "succeeded paid(3)"}
    first = petri.run(net).actions[0]
    assert (first.agents, first.action) == (("buyer", "seller"), "Send(seller,ask,tea)")


def test_goals():
    assert ends(load(TIDY)) == {"succeeded did(1) did(2)"}
    net = load(f"{MARK} GOALBASE {{ p(1), did(7), far }} PG-RULES {{ did(X) <- TRUE | {{Mark(X); wait}} }}")
    (outcome,) = petri.explore(net).outcomes
    assert (outcome.status, outcome.views) == ("deadlocked", {"goals": {"x": ["far"]}, "plan": {"x": ["wait"]}})
    reasons = {wait.reason for wait in waits(net, petri.run(net).marking)}
    assert reasons == {"to achieve far", "with a plan that is stuck on wait"}


def test_a_stuck_agent_says_on_what():
    net = load(f"{MARK} PLANBASE {{ X = 3?; (p(X) AND NOT q(Y))?; Mark(Y) }}")
    (wait,) = waits(net, petri.run(net).marking)
    assert (wait.agents, wait.reason) == (("x",), "to execute, but is stuck on (p(3) AND NOT q(_0))?")


def test_fresh_variables_do_not_make_new_states():
    space = petri.explore(load("PLANBASE { spin(A); stay(B) } PR-RULES { spin(X) <- | {spin(Y)} }"), max_states=50)
    assert (space.states, space.diverges) == (2, True)


@pytest.mark.parametrize("plan", ["p(1)?;\nX is 1 / 0?", "p(1)?;\nIF Y > 0 THEN {a}", "\nSend(x, a, Y)"])
def test_an_error_in_a_run_names_the_line(plan):
    with pytest.raises(EvaluationError) as caught:
        petri.run(load(f"{MARK} PLANBASE {{ {plan} }}"))
    assert caught.value.problems[0].span[:2] == ("x.3apl", 2)


def test_a_step_leaves_a_long_tail_alone():
    tail = "; ".join(f"Take(X{i})" for i in range(5000))
    simulation = petri.Simulation(load(f"{MARK} PLANBASE {{ p(Y)?; Mark(Y); {tail} }}"))

    def plan():
        return next(token[0] for place, held in simulation.marking.items() if place != "beliefs" for token in held)

    before = plan()
    for _ in range(4):
        simulation.step()
    assert plan() is before.args[1].args[1]
    assert len(split_list(FUNCTIONS["plan_texts"](plan()))[0]) == 5000


@pytest.mark.parametrize(
    ("texts", "meta"),
    [
        ({"x": EDITOR}, None),
        ({"x": EDITOR}, "thoughtful"),
        ({"x": EDITOR}, "apply(r1); bold"),
        ({"x": TIDY}, None),
        (SHOP, None),
    ],
)
def test_nets_are_valid_survive_json_and_agree_with_snakes(tmp_path, texts, meta):
    net = load_all(tmp_path, texts, meta=meta)
    validate(net)
    stored = from_json(to_json(net), "net.json")
    assert stored == net
    assert our_graph(stored) == our_graph(net) == their_graph(petri.to_snakes(net))
