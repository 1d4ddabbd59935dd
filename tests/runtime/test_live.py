import asyncio
import threading
from pathlib import Path

import pytest

import petri
from petri.net.validation import validate

SOON = 20  # seconds: only a broken run waits so long


def mallet(text):
    return petri.loads(text, "mallet")


def done(result):
    return [f"{'+'.join(act.agents)}:{act.action}" for act in result.actions]


FALLBACK = """(agent a) (start a (main))
(ioper co-pump (?litres ?where) (effects (wet))) (ioper bucket () (effects (damp)))
(plan main () (process (choice ((priority 1) (Do a (co-pump 2.5 barn))) ((Do a (bucket))))))"""


def test_a_function_gets_its_context_and_arguments_and_the_effects_follow():
    calls = []

    def co_pump(ctx, litres, where):
        calls.append((ctx.agents, litres, where))
        ctx.tell("tank(Half-full, 3)")

    result = petri.run(mallet(FALLBACK), actions=[co_pump])
    assert calls == [(("a",), 2.5, "barn")]
    assert (result.status, result.beliefs) == ("succeeded", {"a": ["wet", "tank(Half-full,3)"]})


def broken(ctx, litres, where):
    raise OSError("no pressure")


async def slow(ctx, litres, where):
    await asyncio.sleep(SOON)


@pytest.mark.parametrize(("function", "why"), [(broken, "OSError: no pressure"), (slow, "no answer within 0.05 s")])
def test_an_exception_or_a_timeout_backtracks(function, why):
    notes = []
    result = petri.run(
        mallet(FALLBACK), actions={"co-pump": function}, action_timeout=0.05, on_firing=lambda f: notes.append(f.note)
    )
    assert (result.status, done(result), result.beliefs) == ("succeeded", ["a:bucket"], {"a": ["damp"]})
    assert f"fail co-pump(2.5,barn): {why}" in notes


def test_agents_and_branches_overlap_and_no_effect_is_lost():
    program = """(team t (a b c)) (start t (main)) (ioper work (?n) (effects (did ?n)))
        (plan main () (process (par (work 1) (work 2))))"""
    everyone, keys = threading.Barrier(6, timeout=SOON), set()

    def work(ctx, n):
        keys.add(ctx.key)
        everyone.wait()

    result = petri.run(mallet(program), actions=[work])
    assert result.beliefs == {agent: ["did(1)", "did(2)"] for agent in "abc"}
    assert len(keys) == 6


def test_cancelling_a_scope_cancels_async_actions_and_discards_the_results_of_others():
    program = """(agent a) (start a (main)) (ioper fly () (effects (flew))) (ioper walk () (effects (walked)))
        (ioper alarm ()) (ioper rest ()) (plan trip () (term-cond (storm)) (process (par (fly) (walk) (alarm))))
        (plan main () (process (trip) (rest)))"""
    flying, walking, resting, walked, seen = (
        asyncio.Event(),
        threading.Event(),
        threading.Event(),
        threading.Event(),
        [],
    )

    async def fly(ctx):
        flying.set()
        try:
            await asyncio.sleep(SOON)
        except asyncio.CancelledError:
            seen.append("cancelled")
            raise

    def walk(ctx):
        walking.set()
        resting.wait(SOON)
        ctx.tell("late")
        walked.set()

    async def alarm(ctx):
        await flying.wait()
        await asyncio.to_thread(walking.wait, SOON)
        ctx.tell("storm")

    def rest(ctx):
        resting.set()
        walked.wait(SOON)

    result = petri.run(mallet(program), actions=[fly, walk, alarm, rest])
    assert (result.status, result.beliefs, seen) == ("succeeded", {"a": ["storm"]}, ["cancelled"])


def test_a_team_operator_is_one_call_and_its_partner_carries_on_when_one_doer_is_cancelled():
    program = """(team t (a b)) (start t (main)) (toper lift () (effects (lifted)))
        (plan brief () (term-cond (tired)) (process (Do (a b) (lift))))
        (plan main () (process (if (cond (eq self a)) (seq (brief) (Do t (lift))) (Do t (lift)))))"""
    calls = []

    async def lift(ctx):
        calls.append(ctx.agents)
        if len(calls) == 1:
            ctx.tell("tired", to="a")
            await asyncio.sleep(SOON)

    result = petri.run(mallet(program), actions=[lift])
    assert (result.status, done(result), calls) == ("succeeded", ["a+b:lift"], [("a", "b")] * 2)


WAITER = """(agent a) (start a (go)) (ioper go () (pre-cond (green ?n) :IF-FALSE WAIT-FAIL {}) (effects (went ?n)))"""


@pytest.mark.parametrize("seconds", ["", SOON])
def test_an_idle_run_sleeps_until_a_percept_comes_from_another_thread(seconds):
    percepts, firings = petri.Percepts(), []

    def on_firing(firing):
        firings.append(firing)
        if firing.note.startswith("wait"):
            threading.Timer(0.1, percepts.tell, ["a", "green(7)"]).start()

    result = petri.run(mallet(WAITER.format(seconds)), percepts=percepts, on_firing=on_firing)
    assert (result.status, result.beliefs) == ("succeeded", {"a": ["green(7)", "went(7)"]})
    assert len(firings) == result.steps < 10


def test_a_wait_ends_at_its_real_deadline_or_when_no_percept_can_come():
    async def main():
        percepts = petri.Percepts()
        assert (await petri.run_async(mallet(WAITER.format(0.05)), percepts=percepts)).status == "failed"
        run = asyncio.create_task(petri.run_async(mallet(WAITER.format("")), percepts=percepts))
        await asyncio.sleep(0.2)
        assert not run.done()
        percepts.close()
        return (await run).status

    assert asyncio.run(main()) == "failed"


def test_percepts_keep_their_order_and_a_termination_condition_sees_each():
    program = """(agent a) (start a (main)) (ioper flash ()) (ioper after () (effects (went-on)))
        (plan main () (term-cond (lit)) (process (flash) (after)))"""

    async def flash(ctx):
        ctx.tell("lit")
        ctx.tell("not(lit)")

    assert petri.run(mallet(program), actions=[flash]).beliefs == {"a": []}


def test_a_busy_thread_does_not_hold_up_an_action():
    program = """(agent a) (start a (main)) (ioper work () (effects (done)))
        (plan main () (process (par (while (cond (not (done))) (skip)) (work))))"""
    assert petri.run(mallet(program), actions={"work": lambda ctx: None}, max_steps=10**7).status == "succeeded"


def test_functions_that_do_not_fit_are_refused_before_anything_runs(cli):
    Path("p.mallet").write_text(FALLBACK)
    Path("acts.py").write_text(
        "import petri\n@petri.action\ndef co_pmup(ctx, a, b): ...\n@petri.action\ndef bucket(): ...\n"
    )
    result = cli("run", "p.mallet", "--actions", "acts.py")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "acts.py:2:1: error: the function 'co_pmup' matches no operator" in result.stderr
    assert "did you mean 'co_pump'?" in result.stderr
    assert "acts.py:4:1: error: the function 'bucket' must take a context and the 0 arguments" in result.stderr
    Path("acts.py").write_text("import petri\n1 / 0\n")
    assert "acts.py:2:1: error: ZeroDivisionError" in cli("run", "p.mallet", "--actions", "acts.py").stderr


def outcomes(net):
    return {(end.status, *end.beliefs["a"]) for end in petri.explore(net).outcomes}


def test_the_live_form_has_the_failures_and_races_of_real_runs():
    net = mallet(FALLBACK)
    assert outcomes(net) == {("succeeded", "wet")}
    assert outcomes(petri.live(net)) == {("succeeded", "wet"), ("succeeded", "damp"), ("failed",)}
    assert outcomes(petri.live(net, {"co-pump": broken})) == {("succeeded", "wet"), ("succeeded", "damp")}
    race = mallet("""(agent a) (start a (main)) (functional n) (beliefs a (n 0))
        (ioper bump () (pre-cond (n ?n) (+ ?n 1 ?m)) (effects (n ?m))) (plan main () (process (par (bump) (bump))))""")
    assert ("succeeded", "n(1)") in outcomes(petri.live(race)) - outcomes(race)


@pytest.mark.parametrize("example", ["firefighters.mallet", "kitchen.mallet", "assembly.mallet"])
def test_live_runs_with_failing_actions_end_as_the_live_form_says(example):
    net = petri.load(Path(__file__).parents[2] / "examples" / example)
    validate(petri.live(net))
    allowed = [(end.status, end.beliefs) for end in petri.explore(petri.live(net)).outcomes]
    assert all((end.status, end.beliefs) in allowed for end in petri.explore(net).outcomes)
    if any(place.clock for place in net.places):
        return
    for seed in range(12):

        async def flaky(ctx, *arguments, seed=seed):
            if (int(ctx.key.split("-")[1]) + seed) % 4 == 0:
                raise OSError

        result = petri.run(net, seed=seed, actions=dict.fromkeys((name for name, _ in net.operators), flaky))
        assert (result.status, result.beliefs) in allowed


def test_backtracking_from_an_action_that_cannot_otherwise_fail_is_drawn_only_in_the_live_form():
    net = mallet(FALLBACK.replace("Do a", "Do self"))
    looks = [next(t.look for t in form.transitions if t.label == "backtrack") for form in (net, petri.live(net))]
    assert looks == ["plumbing", "failure"]
