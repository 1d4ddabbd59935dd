"""Random systems against the direct evaluator and the brute-force interpreter."""

import random
from collections import Counter

import pytest

import petri
from tests.metatem.evaluator import FALSE, FUTURE, PAST, TRUE, value
from tests.metatem.interpreter import Mind, Runs, runs_of, satisfiable
from tests.metatem.nets import label, lively, load, replayed, runs_of_net, samples, seen_by, truth
from tests.metatem.systems import circular_agent, formula, lone_agent, property_text


def assert_same_runs(system, net, expected):
    """The net has the interpreter's steps and no others, and those of its lassos that count satisfy the rules."""
    found, rng = runs_of_net(net), random.Random(0)
    for live in (False, True):
        assert found.difference(expected, live) is None, str(system)
    assert all(found.edges.values()) == all(expected.edges.values()), str(system)
    for _ in range(3):
        if lasso := found.lasso(rng):
            assert truth(system, *lasso) == TRUE, str(system)


def test_satisfiability_and_look_ahead_agree_with_brute_force():
    seen = Counter()
    for system in map(lone_agent, range(70)):
        mind = Mind(system.agents[0])
        careless = Runs(mind.start, mind.steps)
        if satisfiable(system):
            seen["needs look-ahead"] += careless.live != careless.edges.keys()
            assert_same_runs(system, load(system), runs_of(system))
        else:
            seen["refused, but has steps"] += bool(careless.edges[mind.start])
            with pytest.raises(petri.InputError, match=r"<text>:\d+:\d+"):
                load(system)
    assert min(seen["needs look-ahead"], seen["refused, but has steps"]) >= 5


def test_rules_that_test_their_own_results_are_satisfied_too():
    compiled = 0
    for system in map(circular_agent, range(20)):
        try:
            found = runs_of_net(load(system))
        except petri.InputError:
            continue
        compiled += 1
        assert truth(system, *found.lasso(random.Random(0))) == TRUE, str(system)
        assert found.words(3) <= runs_of(system).words(3), str(system)
    assert compiled >= 10


def test_run_puts_no_eventuality_off_for_ever():
    rivals = "true => sometime p; true => sometime q; true => not (p and q)."
    compiled = 0
    for system in map(lone_agent, range(70)):
        try:
            net, owed = petri.loads(f"{str(system)[:-1]}; {rivals}", "metatem"), []
        except petri.InputError:
            continue
        simulation = petri.Simulation(net)
        while len(owed) < 20:
            assert simulation.step(), str(system)
            places = [net.place(name) for name in simulation.marking]
            if not any(place.transient for place in places):
                owed.append({place.name for place in places if place.pending})
        compiled += 1
        assert all(owed), str(system)
        assert not set.intersection(*owed[10:]), str(system)
    assert compiled >= 10


def test_systems_take_exactly_the_minimal_steps():
    for found in samples(30):
        assert_same_runs(*found)
    assert any(found.can_fail for found in samples(30))


def test_no_run_breaks_a_rule_or_leaves_the_interpreters_graph():
    for system, net, runs in samples(30):
        for seed in range(2):
            run = petri.run(net, seed=seed, max_steps=15)
            word, nodes = [label(tick) for tick in run.ticks], {runs.start}
            assert truth(system, word) != FALSE, str(system)
            for state in word:
                nodes = {target for node in nodes for shown, target, _ in runs.edges[node] if shown == state}
            assert nodes, str(system)
            if len(word) < 15:
                assert run.status == "failed"
                assert not all(runs.edges[node] for node in nodes), str(system)
            else:
                assert run.status == "succeeded"


@pytest.mark.parametrize("fair", [True, False])
def test_verdicts_agree_with_the_evaluator(fair):
    """A counterexample obeys the rules and breaks the property; a property that holds is true of sampled runs."""
    rng, seen = random.Random(fair), Counter()
    for found in samples(12, lively):
        claims = [formula(rng, PAST + FUTURE, 2, found.atoms) for _ in range(6)]
        claims = [(rng.choice(("always", "sometime")), (rng.choice(("always", "sometime")), c)) for c in claims]
        lassos = [found.runs.lasso(rng) for _ in range(4)]
        verdicts = petri.check(found.net, [property_text(claim) for claim in claims], fair=fair)
        for claim, verdict in zip(claims, verdicts, strict=True):
            about = f"{found.system}\n{verdict.property}"
            if verdict.holds:
                seen["holds"] += 1
                assert all(value(claim, word, 0, loop) == TRUE for word, loop in lassos), about
                continue
            word, loop = replayed(found.net, verdict.counterexample)
            if loop is None:
                assert value(claim, word) != TRUE, about
                assert truth(found.system, word) != FALSE, about
            else:
                seen["lasso"] += 1
                assert (value(claim, word, 0, loop), truth(found.system, word, loop)) == (FALSE, TRUE), about
    assert min(seen["holds"], seen["lasso"]) >= 10


def test_run_meets_eventualities_earliest_and_oldest_first():
    """Requests fall due at distinct ticks. Some pairs cannot be served together, and some ticks are closed."""
    for seed in range(20):
        rng = random.Random(seed)
        jobs = rng.sample("abcd", 4)
        due = dict(zip(jobs, sorted(rng.sample(range(6), 4)), strict=True))
        clashes = [(x, y) for x in "abcd" for y in "abcd" if x < y and rng.random() < 0.7]
        closed = rng.sample(range(7), 5)
        rules = [f"{'last ' * due[job]}start => {rng.choice(('sometime', 'true until'))} {job}" for job in "abcd"]
        rules += [f"true => not ({x} and {y})" for x, y in clashes]
        rules += [f"{'last ' * tick}start => not (a or b or c or d)" for tick in closed]
        expected = []
        for tick in range(11):
            served = set()
            for job in jobs:
                if due[job] <= tick and tick not in closed and not any({*pair} <= served | {job} for pair in clashes):
                    served.add(job)
            jobs = [job for job in jobs if job not in served]
            expected.append(served)
        text = f"server()[]: {'; '.join(rules)}."
        ticks = petri.run(petri.loads(text, "metatem"), seed=seed, max_steps=11).ticks
        assert list(seen_by("server", [label(tick) for tick in ticks])) == expected, text
