"""What GOAL programs do."""

import pytest

import petri
from benchmarks.goal import solve
from petri.errors import EvaluationError
from petri.net.validation import validate
from tests.formats.test_snakes import our_graph, their_graph


def main(rules, order="linear", ending="noaction", init="", more=""):
    return f"init module {{ {init} }} main module [exit={ending}] {{ program [order={order}] {{ {rules} }} }} {more}"


def load(folder, texts):
    paths = [folder / f"{name}.goal" for name in texts]
    for path, text in zip(paths, texts.values(), strict=True):
        path.write_text(text)
    return petri.load(*paths)


def outcomes(net):
    found = petri.explore(net).outcomes
    return sorted(" ".join([o.status, *sorted(f for facts in o.beliefs.values() for f in facts)]) for o in found)


TWO = "if not(bel(b)) then insert(a). if not(bel(a)) then insert(b). if bel(a) then insert(c)."
COUNT = "module down(N) { program { if bel(N > 0, M is N - 1) then down(M) + insert(n(N)). if true then insert(z). } }"
THINGS = "init module { knowledge { thing(a). thing(b). } } "
CASES = {
    "linear": (main(TWO, "linear", "always"), ["a"]),
    "random": (main(TWO, "random", "always"), ["a", "b"]),
    "linearall": (main(TWO, "linearall", "always"), ["a c"]),
    "randomall": (main(TWO, "randomall", "always"), ["a", "a c", "b"]),
    "forall skips what is not enabled": (
        main(
            "forall bel(p(X)) do take(X).",
            init="beliefs { p(1). p(2). p(3). } actionspec { take(X) { pre { X \\= 2 } post { not(p(X)) } } }",
        ),
        ["p(2)"],
    ),
    "a block without an enabled rule is passed over": (
        main("if true then { if bel(x) then insert(a). } if true then insert(b).", ending="always"),
        ["b"],
    ),
    "nested rules see the binding": (
        main(
            "forall bel(member(X, [1, 2])) do { if bel(X > 1) then insert(big(X)). if true then insert(small(X)). }",
            ending="always",
        ),
        ["big(2) small(1)"],
    ),
    "a sum needs all its actions": (main("if true then insert(a) + adopt(a).", ending="always"), [""]),
    "a precondition binds": (
        main(
            "if true then pick(X) + insert(got(X)).",
            ending="always",
            init="actionspec { pick(Y) { pre { member(Y, [1, 2]) } post { true } } }",
        ),
        ["got(1)", "got(2)"],
    ),
    "recursive module": (main("if true then down(2).", ending="always", more=COUNT), ["n(1) n(2) z"]),
    "a module loops until its exit": (
        main(
            "if true then work + insert(after).",
            ending="always",
            init="goals { p(1), p(2). }",
            more="module work [exit=nogoals] { program { if a-goal(p(X)) then insert(p(X)). } }",
        ),
        ["after p(1) p(2)"],
    ),
    "exit-module": (
        main(
            "if true then work + insert(after).",
            ending="always",
            more="module work [exit=never] { program { "
            "forall bel(member(X, [1, 2])) do { if true then insert(p(X)) + exit-module. } } }",
        ),
        ["after p(1)"],
    ),
    "drop takes whole goals": (main("if goal(p(_)) then drop(p(_)).", init="goals { p(1), q. }"), [""]),
    "goal-a": (
        main("if goal-a(p), goal(p), not(a-goal(p)) then insert(q).", init="beliefs { p. } goals { p, q. }"),
        ["p q"],
    ),
    "events go on while main waits": (
        main(
            "if bel(n(3)) then delete(n(_)) + insert(done).",
            init="program { if true then insert(n(0)). }",
            more="event module { program { if bel(n(N), N < 3, M is N + 1) then insert(not(n(N)), n(M)). } }",
        ),
        ["done"],
    ),
    "events that undo themselves end": (
        "event module { program { if true then insert(a). if true then delete(a). } }",
        [""],
    ),
    "an event that changes nothing does not end the run": (
        THINGS + "event module { program { if bel(thing(X)) then insert(p(X)). } }",
        ["p(a) p(b)"],
    ),
    "events go on after a module that changes nothing": (
        THINGS + "event module { program { if bel(thing(X)) then idle + insert(p(X)). } } "
        "module idle { program { if true then exit-module. if true then insert(never). } }",
        ["p(a) p(b)"],
    ),
    "events rest only when every order is fruitless": (
        "event module { program [order=randomall] { "
        "if bel(a) then insert(b). if true then insert(a) + wipe. if true then insert(a). } } "
        "module wipe { program { if not(bel(b)) then delete(a). } }",
        ["a b"],
    ),
    "a macro's variables are its own": (
        main(
            "#define some bel(p(X)). if bel(X = 5), some then insert(q(X)).",
            ending="always",
            init="beliefs { p(1). }",
        ),
        ["p(1) q(5)"],
    ),
    "classical": (
        "logic classical. "
        + main("if a-goal(p ; r), not(bel(p)) then insert(q).", init="beliefs { q -> p. } goals { p. }"),
        ["implies(q,p) q"],
    ),
}
TALK = {
    "ann": main(
        "if bel(me(Me)) then allother.sendonce(?time(Me)). if bel(received(S, time(T))) then insert(knows).",
        ending="nogoals",
        init="goals { knows. }",
    ),
    "bob": "event module { program { forall bel(received(S, ?time(_))) do "
    "send(S, :time(9)) + delete(received(S, int(time(S)))). } }",
}


@pytest.mark.parametrize("case", CASES)
def test_outcomes(case):
    text, expected = CASES[case]
    assert outcomes(petri.loads(text, "goal")) == [f"succeeded {facts}".strip() for facts in expected]


def test_messages(tmp_path):
    net = load(tmp_path, TALK)
    assert outcomes(net) == ["succeeded knows received(bob,time(9)) sent(ann,time(9)) sent(bob,int(time(ann)))"]
    assert [act.agents for act in petri.run(net).actions if act.message] == [("ann", "bob"), ("bob", "ann")]


@pytest.mark.parametrize("texts", [TALK, *({"a": text} for text, _ in CASES.values())])
def test_nets_are_valid_survive_json_and_agree_with_snakes(tmp_path, texts):
    net = load(tmp_path, texts)
    validate(net)
    petri.save(net, tmp_path / "net.json")
    assert our_graph(petri.load(tmp_path / "net.json")) == our_graph(net) == their_graph(petri.to_snakes(net))


def test_a_step_that_changes_nothing_is_a_step():
    assert petri.run(petri.loads(main("if true then insert(a)."), "goal"), max_steps=50).status == "limit"
    assert outcomes(petri.loads(main("if true then insert(a).", ending="nogoals"), "goal")) == ["succeeded"]


def test_an_idle_agent_does_not_try_every_order_of_rules_that_change_nothing():
    rules = " ".join(f"if true then insert(p({n}))." for n in range(40))
    result = petri.run(petri.loads(f"event module {{ program [order=randomall] {{ {rules} }} }}", "goal", name="a"))
    assert (result.status, len(result.beliefs["a"])) == ("succeeded", 40)


def test_an_event_pass_that_never_ends_is_no_rest():
    text = "event module { program { if bel(a) then spin. if true then insert(a). } } "
    text += "module spin [exit=never] { program { if true then insert(a). } }"
    space = petri.explore(petri.loads(text, "goal"))
    assert (list(space.outcomes), space.diverges) == ([], True)


def test_a_goal_that_is_left_is_a_deadlock():
    assert outcomes(petri.loads(main("", init="goals { p. }"), "goal")) == ["deadlocked"]


def test_properties_do_not_see_inside_a_step(tmp_path):
    net = load(tmp_path, {"a": main("if true then down(2).", ending="always", more=COUNT)})
    assert petri.check(net, "always (bel(a, z) -> bel(a, n(2)))").holds
    assert not petri.check(net, "always not bel(a, z)").holds


def test_an_error_names_the_line():
    with pytest.raises(EvaluationError, match=r":2:4: error: .*zero"):
        petri.run(petri.loads(main("\nif bel(X is 1 / 0) then insert(p(X))."), "goal"))


def test_blocks_world():
    assert 12 <= solve(12) <= 24


def test_a_property_may_reuse_a_variable_of_the_program(tmp_path):
    net = load(tmp_path, {"a": main("if a-goal(p(X)) then insert(p(X)).", init="goals { p(1). }")})
    assert petri.check(net, "goal(a, p(X))").holds
