import threading

import pytest

import petri

PROGRAMS = {
    "3apl": 'PROGRAM "a" CAPABILITIES { {TRUE} go(X) {at(X)} } PLANBASE { {go(lab); open?; go(home)} }',
    "eccs": """Agent a: Basic_actions = { go(?x): pre = true, post = at(?x); }
        Main program: perform(go(lab)). query(open). perform(go(home))""",
    "goal": """init module { goals { at(home). } actionspec { go(X) { pre { not(at(X)) } post { at(X) } } } }
        main module [exit=nogoals] { program { if bel(open) then go(home). if true then go(lab). } }""",
}


@pytest.fixture(params=PROGRAMS)
def net(request):
    return petri.loads(PROGRAMS[request.param], request.param, name="a")


def test_an_action_is_called_and_neither_its_percept_nor_its_effect_is_lost(net):
    visited = []

    def go(ctx, place):
        visited.append(place)
        ctx.tell("open")

    result = petri.run(net, actions=[go])
    assert (result.status, visited) == ("succeeded", ["lab", "home"])
    assert result.beliefs == {"a": ["open", "at(home)", "at(lab)"]}


def test_an_exception_fails_the_run_and_is_named(net):
    def go(ctx, place):
        raise OSError("flat tyre")

    notes = []
    result = petri.run(net, actions=[go], on_firing=lambda firing: notes.append(firing.note))
    assert (result.status, result.beliefs, notes[-1]) == ("failed", {"a": []}, "fail go(lab): OSError: flat tyre")


def test_the_live_form_adds_the_failure(net):
    ends = [(end.status, end.beliefs["a"]) for end in petri.explore(petri.live(net)).outcomes]
    assert ends == [("deadlocked", ["at(lab)"]), ("failed", [])]


def test_properties_see_the_same_actions(net):
    assert [v.holds for v in petri.check(net, ["eventually did(a, go(lab))", "eventually did(a, go(home))"])] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("3apl", "CAPABILITIES { {TRUE} go() {gone} } PG-RULES { <- bell AND NOT gone | {go()} }"),
        (
            "goal",
            "init module { actionspec { go { pre { not(gone) } post { gone } } } }"
            "main module { program { if bel(bell) then go. } }",
        ),
    ],
)
def test_an_agent_without_goals_waits_for_percepts(language, text):
    percepts = petri.Percepts()
    threading.Timer(0.3, percepts.tell, ["a", "bell"]).start()
    result = petri.run(
        petri.loads(text, language, name="a"), percepts=percepts, actions={"go": lambda ctx: percepts.close()}
    )
    assert result.beliefs == {"a": ["bell", "gone"]}
