"""The CTL checker against fixed points computed by plain iteration. Paths are maximal, so they may end."""

import random
from collections import Counter
from copy import copy

import pytest

import petri
from tests.analysis.lassos import closings, end_of, random_lasso, satisfies, written
from tests.analysis.worlds import MALLET, World, branching_net, single_run_net

PATHS = {"next": 1, "always": 1, "eventually": 1, "until": 2, "unless": 2}


def random_state_formula(rng, world, depth):
    if depth == 0 or rng.random() < 0.1:
        return "atom", rng.choice(list(world.atoms))
    if rng.random() < 0.6:
        return random_quantified(rng, world, depth)
    operator = rng.choice(["not", "and", "or", "->"])
    return operator, *(random_state_formula(rng, world, depth - 1) for _ in range(1 + (operator != "not")))


def random_quantified(rng, world, depth):
    operator = rng.choice(list(PATHS))
    operands = (random_state_formula(rng, world, depth - 1) for _ in range(PATHS[operator]))
    return rng.choice(["all", "exists"]), (operator, *operands)


def ctl_text(formula):
    match formula:
        case "atom", text:
            return text
        case "all" | "exists" as quantifier, (_, _, _) as path:
            return f"{quantifier} ({ctl_text(path)})"
        case "all" | "exists" as quantifier, path:
            return f"{quantifier} {ctl_text(path)}"
    return written((formula[0], *(("atom", ctl_text(operand)) for operand in formula[1:])))


def states_of(world, formula):
    everywhere = set(world.states)
    match formula:
        case "atom", text:
            return world.atoms[text]
        case "not", p:
            return everywhere - states_of(world, p)
        case "and", p, q:
            return states_of(world, p) & states_of(world, q)
        case "or", p, q:
            return states_of(world, p) | states_of(world, q)
        case "->", p, q:
            return (everywhere - states_of(world, p)) | states_of(world, q)
    quantifier, (operator, *operands) = formula
    sets = [states_of(world, operand) for operand in operands]
    dead = {state for state in everywhere if not world.edges[state]}

    def before(targets):
        enough = all if quantifier == "all" else any
        return {state for state in everywhere if enough(edge.target in targets for edge in world.edges[state])}

    if operator == "next":
        return before(sets[0])
    p, q = {"always": [*sets, set()], "eventually": [everywhere, *sets]}.get(operator, sets)
    if operator in ("until", "eventually"):
        return fixed_point(lambda found: q | (p & (before(found) - dead)), set())
    return fixed_point(lambda found: q | (p & (before(found) | dead)), everywhere)


def fixed_point(step, found):
    while (following := step(found)) != found:
        found = following
    return found


def confirm_counterexample(rng, world, formula, run):
    """It must be a path on which the formula under `all` fails, given where that formula's operands hold."""
    operator, *operands = formula[1]
    prefix = world.follow(run.prefix)
    cycle = world.follow(run.cycle, end_of(prefix))
    assert not cycle or end_of(cycle) == end_of(prefix)
    assert operator != "next" or prefix or cycle
    ended = not world.edges[end_of(prefix)]
    lasso = (prefix, cycle) if cycle else closings(world, prefix)[0] if ended else random_lasso(rng, world, prefix)
    labelled = copy(world)
    labelled.atoms = {operand: states_of(world, operand) for operand in operands}
    assert not satisfies(labelled, lasso, (operator, *(("atom", operand) for operand in operands)))


def compare(rng, world, count):
    formulas = [random_quantified(rng, world, rng.randint(1, 4)) for _ in range(count)]
    formulas = [rng.choice([f, f, ("not", f), ("or", f, random_state_formula(rng, world, 1))]) for f in formulas]
    verdicts = petri.check(world.net, [ctl_text(formula) for formula in formulas])
    for formula, verdict in zip(formulas, verdicts, strict=True):
        assert verdict.holds == (0 in states_of(world, formula)), verdict.property
        if formula[0] == "all" and not verdict.holds:
            confirm_counterexample(rng, world, formula, verdict.counterexample)
    return [verdict.holds for verdict in verdicts]


@pytest.mark.parametrize("make", [single_run_net, branching_net])
def test_nets(make):
    tally = Counter()
    for seed in range(60):
        world = World(make(seed))
        tally.update((holds, bool(world.atoms["deadlock"])) for holds in compare(random.Random(seed), world, 20))
    assert len(tally) == 4
    assert min(tally.values()) > 50


@pytest.mark.parametrize("name", MALLET)
def test_programs(name):
    world = World(petri.loads(MALLET[name], language="mallet"))
    assert set(compare(random.Random(name), world, 40)) == {True, False}


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("exists next true", False),
        ("all next false", True),
        ("exists always deadlock", True),
        ("all eventually false", False),
        ("all (true until false)", False),
        ("exists (true unless false)", True),
    ],
)
def test_a_dead_marking_has_no_successor(text, holds):
    net = petri.NetBuilder().place("p").transition("t", "p").build()
    assert petri.check(net, text).holds is holds
