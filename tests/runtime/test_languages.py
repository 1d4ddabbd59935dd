"""Live actions and percepts in 3APL, ECCS and GOAL."""

import asyncio
import threading

import pytest

import petri

ERRANDS = {
    "3apl": 'PROGRAM "a" CAPABILITIES { {TRUE} go(X) {at(X)} } PLANBASE { {go(lab); go(home)} }',
    "eccs": """Agent a: Basic_actions = { go(?x): pre = true, post = at(?x); }
        Main program: perform(go(lab)). perform(go(home))""",
    "goal": """init module { goals { at(home). } actionspec { go(X) { pre { not(at(X)) } post { at(X) } } } }
        main module [exit=nogoals] { program { if true then go(lab). if true then go(home). } }""",
}
WAITING = {
    "3apl": 'PROGRAM "a" CAPABILITIES { {TRUE} go(X) {at(X)} } PLANBASE { {open?; go(lab)} }',
    "eccs": """Agent a: Basic_actions = { go(?x): pre = true, post = at(?x); }
        Main program: query(open). perform(go(lab))""",
    "goal": """init module { goals { at(lab). } actionspec { go(X) { pre { true } post { at(X) } } } }
        main module [exit=nogoals] { program { if bel(open) then go(lab). } }""",
}


def load(text, language="goal"):
    return petri.loads(text, language, name="a")


def summary(result):
    return result.status, sorted(result.beliefs["a"])


def run_told(net, *facts, actions=()):
    """The facts are told once the run has gone to sleep, which is when this coroutine gets its turn again."""

    async def both():
        with petri.Percepts() as percepts:
            running = asyncio.create_task(petri.run_async(net, actions=list(actions), percepts=percepts))
            await asyncio.sleep(0.02)
            assert not running.done()
            for fact in facts:
                percepts.tell("a", fact)
        return await running

    return summary(asyncio.run(both()))


@pytest.mark.parametrize("language", ERRANDS)
def test_the_live_form_has_just_the_ends_of_real_runs(language):
    net = load(ERRANDS[language], language)

    def run(broken):
        async def go(ctx, place):
            if place == broken:
                raise OSError("flat tyre")

        return summary(petri.run(net, actions=[go]))

    ends = [run("lab"), run("home"), run(None)]
    assert ends == [("failed", []), ("failed", ["at(lab)"]), ("succeeded", ["at(home)", "at(lab)"])]
    assert sorted(map(summary, petri.explore(petri.live(net)).outcomes)) == ends


@pytest.mark.parametrize("language", ERRANDS)
@pytest.mark.parametrize("kind", ["plain", "async"])
def test_a_time_out_fails_the_run_and_is_named(language, kind):
    over, notes = threading.Event(), []

    async def hang(ctx, place):
        await asyncio.Event().wait()

    go = hang if kind == "async" else lambda ctx, place: over.wait()
    net = load(ERRANDS[language], language)
    result = petri.run(net, actions={"go": go}, action_timeout=0.01, on_firing=lambda f: notes.append(f.note))
    over.set()
    assert (summary(result), notes[-1]) == (("failed", []), "fail go(lab): no answer within 0.01 s")


@pytest.mark.parametrize("language", WAITING)
def test_a_percept_wakes_an_agent(language):
    net = load(WAITING[language], language)
    assert run_told(net, "open") == ("succeeded", ["at(lab)", "open"])
    assert run_told(net, "shut") == ("deadlocked", ["shut"])


@pytest.mark.parametrize("language", ERRANDS)
def test_a_percept_can_be_taken_back(language):
    def go(ctx, place):
        ctx.tell("wet" if place == "lab" else "not(wet)")

    result = petri.run(load(ERRANDS[language], language), actions=[go])
    assert summary(result) == ("succeeded", ["at(home)", "at(lab)"])


def test_eccs_post_actions_call_their_functions_sender_first():
    text = """Agent a: Basic_actions = { go(?x): post = at(?x); }
        Performatives = { meet_out(?to, ?x): post = perform(go(?x)); }
        Main program: (a,b)!(meet(lab))
        Agent b: Basic_actions = { go(?x): post = at(?x); }
        Performatives = { meet_in(?from, ?x): post = perform(go(?x)); }
        Main program: (a,b)(meet(?x))"""
    calls = []
    result = petri.run(petri.loads(text, "eccs"), actions={"go": lambda ctx, place: calls.append((ctx.agents, place))})
    assert (result.status, calls) == ("succeeded", [(("a",), "lab"), (("b",), "lab")])
    assert result.beliefs == {"a": ["at(lab)"], "b": ["at(lab)"]}


@pytest.mark.parametrize("logic", ["", "logic classical."])
@pytest.mark.parametrize("ending", ["nogoals", "never", "always"])
def test_a_percept_achieves_a_goal_for_good(logic, ending):
    rule = "if true then insert(tried)." if ending == "always" else ""
    net = load(f"{logic} init module {{ goals {{ p. }} }} main module [exit={ending}] {{ program {{ {rule} }} }}")
    assert run_told(net, "p", "not(p)") == ("succeeded", ["tried"] if rule else [])


def test_the_event_module_sees_a_percept_before_main_does():
    net = load("""init module { goals { done. } }
        event module { program { forall bel(percept(X)) do insert(seen(X), not(percept(X))). } }
        main module { program {
            if bel(percept(_)) then insert(raw).
            if a-goal(done), bel(seen(go)) then insert(done). } }""")
    assert run_told(net, "percept(go)") == ("succeeded", ["done", "seen(go)"])


@pytest.mark.parametrize(
    ("believed", "told", "end"),
    [("", "p", ("succeeded", ["p", "q"])), ("p.", "not(p)", ("deadlocked", ["q"]))],
)
def test_commitment_goes_by_the_beliefs_when_an_action_returns(believed, told, end):
    net = load(f"""init module {{ beliefs {{ {believed} }} goals {{ p, q. }}
        actionspec {{ work {{ pre {{ not(q) }} post {{ q }} }} }} }}
        main module {{ program {{ if true then work. }} }}""")
    assert summary(petri.run(net, actions={"work": lambda ctx: ctx.tell(told)})) == end


def test_goal_agents_act_at_the_same_time(tmp_path):
    paths = [tmp_path / "a.goal", tmp_path / "b.goal"]
    for path in paths:
        path.write_text(ERRANDS["goal"].replace("go(lab).", "go(lab) + send(allother, hello)."))
    meeting = threading.Barrier(2, timeout=10)
    result = petri.run(petri.load(*paths), actions={"go": lambda ctx, place: meeting.wait()})
    assert summary(result) == ("succeeded", ["at(home)", "at(lab)", "received(b,hello)", "sent(b,hello)"])
