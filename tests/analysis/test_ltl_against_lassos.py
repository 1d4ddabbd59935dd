"""The LTL checker against the definitions.

A verdict of "violated" is confirmed on its own counterexample, and one of "holds" on the lassos that we can list.
"""

import random
from collections import Counter
from dataclasses import replace

import pytest

import petri
from tests.analysis.lassos import (
    all_lassos,
    closings,
    end_of,
    is_fair,
    random_formula,
    random_lasso,
    random_property,
    satisfies,
    written,
)
from tests.analysis.worlds import MALLET, Edge, World, acted, branching_net, single_run_net


def world_of(make, seed):
    return World(acted(make(seed)) if seed % 2 else make(seed))


def confirm(rng, world, formula, lassos, fair):
    """Check one property, and return its verdict once that is confirmed."""
    text = written(formula, short=rng.random() < 0.3)
    verdict = petri.check(world.net, text, fair=fair)
    if verdict.holds:
        assert verdict.counterexample is None
        for lasso in lassos:
            assert (fair and not is_fair(world, lasso)) or satisfies(world, lasso, formula), (text, fair, lasso)
    else:
        assert verdict.holds is False
        for lasso in runs_of(rng, world, verdict.counterexample, fair):
            assert not satisfies(world, lasso, formula), (text, fair, verdict.counterexample)
    return verdict


def runs_of(rng, world, counterexample, fair):
    """The run that a counterexample stands for or, if it is only the start of one, several that it may become."""
    prefix = world.follow(counterexample.prefix)
    cycle = world.follow(counterexample.cycle, end_of(prefix))
    if cycle:
        assert end_of(cycle) == end_of(prefix)
        assert not fair or is_fair(world, (prefix, cycle))
        return [(prefix, cycle)]
    if not world.edges[end_of(prefix)]:
        return closings(world, prefix)
    return [random_lasso(rng, world, prefix) for _ in range(3)]


def confirm_both_ways(rng, world, formula, lassos):
    fairly, freely = (confirm(rng, world, formula, lassos, fair).holds for fair in (True, False))
    assert fairly or not freely
    return "holds" if freely else "needs fairness" if fairly else "violated"


def test_nets_with_one_run():
    tally = Counter()
    for seed in range(60):
        rng, world = random.Random(seed), world_of(single_run_net, seed)
        lasso = all_lassos(world, 1)[0]
        for _ in range(15):
            formula = random_property(rng, world)
            holds = confirm(rng, world, formula, [lasso], fair=True).holds
            assert holds == satisfies(world, lasso, formula)
            tally[holds, bool(world.edges[-1])] += 1
    assert len(tally) == 4
    assert min(tally.values()) > 50


def test_branching_nets():
    tally = Counter()
    for seed in range(50):
        rng, world = random.Random(seed), world_of(branching_net, seed)
        lassos = all_lassos(world, 20)
        tally.update(confirm_both_ways(rng, world, random_property(rng, world), lassos) for _ in range(6))
    assert min(tally["holds"], tally["violated"]) > 50


def test_fairness_on_branching_nets():
    tally = Counter()
    for seed in range(120):
        rng, world = random.Random(seed), World(acted(branching_net(seed)))
        lassos = all_lassos(world, 20)
        for act in world.actions:
            formula = ("always", ("eventually", ("did", *act)))
            tally[confirm_both_ways(rng, world, rng.choice([formula, formula[1]]), lassos)] += 1
    assert min(tally["holds"], tally["violated"], tally["needs fairness"]) > 10


@pytest.mark.parametrize("name", MALLET)
def test_programs(name):
    rng, world = random.Random(name), World(petri.loads(MALLET[name], language="mallet"))
    lassos = [random_lasso(rng, world) for _ in range(8)]
    formulas = [random_property(rng, world) for _ in range(12)]
    formulas += [("eventually", ("did", *act)) for act in world.actions]
    assert {confirm_both_ways(rng, world, formula, lassos) for formula in formulas} >= {"holds", "violated"}


@pytest.mark.parametrize(("name", "text"), [("spinning", "succeeded"), ("interrupted", "bel(b, waved)")])
def test_a_busy_loop_starves_others_only_without_fairness(name, text):
    rng, world = random.Random(0), World(petri.loads(MALLET[name], language="mallet"))
    assert confirm_both_ways(rng, world, ("eventually", ("atom", text)), []) == "needs fairness"


def test_the_counterexample_of_an_invariant_is_shortest():
    worlds = [world_of(branching_net, seed) for seed in range(40)]
    worlds += [World(petri.loads(text, language="mallet")) for text in MALLET.values()]
    lengths = Counter()
    for seed, world in enumerate(worlds):
        rng = random.Random(seed)
        for _ in range(8):
            formula = random_formula(rng, world, 2, ["not"], ["and", "or", "->"])
            expected = distance_to_violation(world, formula)
            run = petri.check(world.net, f"always ({written(formula)})").counterexample
            assert (run and len(run.prefix)) == expected, written(formula)
            if run:
                assert not run.cycle
                assert not satisfies(world, random_lasso(rng, world, world.follow(run.prefix)), ("always", formula))
            lengths[expected] += 1
    assert lengths.keys() >= {None, 0, 1, 2, 3}


def distance_to_violation(world, formula):
    """The fewest firings after which a formula about one point is false. A run that has ended does nothing more."""
    arrivals = [(0, Edge(None, 0))]
    for state, depth in enumerate(world.depths):
        arrivals += [(depth + 1, edge) for edge in world.edges[state]] or [(depth, Edge(None, state))]
    bad = [depth for depth, edge in arrivals if not satisfies(world, ([], [edge]), ("next", formula))]
    return min(bad, default=None)


def test_a_cycle_of_urgent_firings_is_fair_to_a_group_that_it_never_enables():
    net = petri.NetBuilder().place("busy", 1).place("calm").place("done")
    net.transition("spin", "busy", "busy", priority=1).transition("rest", "busy", "calm", priority=1)
    built = net.transition("resume", "calm", "busy").transition("leave", "calm", "done").build()
    world = World(
        replace(
            built,
            transitions=tuple(replace(t, fairness=(t.name,)) if t.name == "leave" else t for t in built.transitions),
        )
    )
    verdict = confirm(random.Random(0), world, ("eventually", ("atom", "deadlock")), [], fair=True)
    assert verdict.holds is False
    assert [mode.transition for mode in verdict.counterexample.cycle] == ["spin"]
