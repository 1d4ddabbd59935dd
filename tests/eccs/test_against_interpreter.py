"""Random systems have the same outcomes, and the same infinite runs or none, as nets and when interpreted."""

import tomllib
from collections import Counter
from functools import cache

import pytest

import petri
from compiler.eccs import LANGUAGE
from compiler.eccs.parser import parse
from petri.source import Source
from tests.eccs.interpreter import Interpreter
from tests.eccs.systems import system

SEEDS = range(90)
MAX_STATES = 150


def interpreter(text):
    return Interpreter(parse([Source.of_text("system.eccs", text)]))


def compiled(text):
    """The net's outcomes, in the interpreter's form, and whether it diverges."""
    space = petri.explore(LANGUAGE.compile([Source.of_text("system.eccs", text)]), max_states=100 * MAX_STATES)
    assert space.complete
    outcomes = set()
    for outcome in space.outcomes:
        kinds = {"bel": outcome.beliefs, "goal": outcome.views.get("goals", {})}
        held = {(me, kind, each) for kind, agents in kinds.items() for me in agents for each in agents[me]}
        outcomes.add((str(outcome.status), frozenset(held)))
    return outcomes, space.diverges


@cache
def reference(seed):
    """The behaviour of a generated system, None if it is too large, and the rules that it uses."""
    oracle = interpreter(system(seed))
    return oracle.explore(MAX_STATES), set(+oracle.reached)


@pytest.mark.parametrize("batch", range(6))
def test_the_net_agrees_with_the_interpreter(batch):
    for seed in SEEDS[batch::6]:
        if expected := reference(seed)[0]:
            assert compiled(system(seed)) == (expected.outcomes, expected.diverges), f"seed {seed}:\n{system(seed)}"


def test_the_systems_reach_every_rule_and_every_ending():
    small = [reference(seed) for seed in SEEDS if reference(seed)[0]]
    assert len(small) > 0.7 * len(SEEDS)
    wanted = {"inform", "request", "agree", "refuse", "failure", "tell", "pair", "message binds", "no match"}
    wanted |= {"call", "call with arguments", "post-action cut short", "precondition fails in"}
    wanted |= {"precondition fails out", "query blocks", "query branches", "perform blocks", "observe branches"}
    wanted |= {f"{verb} goes on" for verb in ("update", "query", "perform", "observe")}
    assert wanted - set().union(*(rules for _, rules in small)) == set()
    statuses = Counter(status for behaviour, _ in small for status in {status for status, _ in behaviour.outcomes})
    assert min(statuses["succeeded"], statuses["deadlocked"]) >= 20
    assert sum(behaviour.diverges for behaviour, _ in small) >= 3
    assert sum(len(behaviour.outcomes) > 1 for behaviour, _ in small) >= 30


def test_the_interpreter_gives_the_outcomes_of_the_acceptance_cases(shared):
    folder = shared / "cases" / "eccs"
    cases = [case for case in tomllib.loads((folder / "cases.toml").read_text())["case"] if "outcomes" in case]
    assert cases
    for case in cases:
        behaviour = interpreter((folder / case["args"].split()[1]).read_text()).explore(MAX_STATES)
        watched = tuple(f"{name}(" for name in case["watch"])
        found = {
            frozenset([status, *(f"{me}.{f}" for me, kind, f in held if kind == "bel" and f.startswith(watched))])
            for status, held in behaviour.outcomes
        }
        assert found == {frozenset(outcome.split()) for outcome in case["outcomes"]}
        assert not behaviour.diverges
