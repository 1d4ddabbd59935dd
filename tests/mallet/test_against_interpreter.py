"""Random programs have the same outcomes, and the same infinite runs or none, as nets and when interpreted."""

import tomllib
from collections import Counter
from functools import cache

import pytest

from tests.mallet.behaviour import compiled, interpreted, interpreter, summary
from tests.mallet.programs import program

SEEDS = range(200)
MAX_STATES = 200


@cache
def reference(seed):
    """The behaviour of a generated program, None if it is too large, and the rules that it uses."""
    oracle = interpreter(program(seed))
    return oracle.explore(MAX_STATES), set(+oracle.reached)


@pytest.mark.parametrize("batch", range(10))
def test_the_net_agrees_with_the_interpreter(batch):
    for seed in SEEDS[batch::10]:
        if expected := reference(seed)[0]:
            assert compiled(program(seed)) == expected, f"seed {seed}:\n{program(seed)}"


def test_the_programs_reach_every_rule_and_every_ending():
    small = [reference(seed) for seed in SEEDS if reference(seed)[0]]
    assert len(small) > 0.8 * len(SEEDS)
    reached = set().union(*(rules for _, rules in small))
    wanted = {"AND", "OR", "XOR", "par", "while", "foreach", "forall", "choice", "fallback", "awaited", "refused"}
    wanted |= {"bound", "nobody to bind", "unbound", "goal dropped", "woken", "expired"}
    wanted |= {"ioper alone", "toper alone", "toper together", "plan alone", "plan together"}
    wanted |= {f"achiever {kind}" for kind in ("ioper", "toper", "plan")}
    for skips in (True, False):
        wanted |= {f"termination {when} {skips}" for when in (True, False)}
        for remedy in ("none", "wait", "achieve"):
            wanted |= {f"precondition {remedy} {skips}", f"preference {remedy} {skips}"}
    assert wanted - reached == set()
    statuses = Counter(status for behaviour, _ in small for status in {status for status, _ in behaviour.outcomes})
    assert min(statuses[status] for status in ("succeeded", "failed", "deadlocked")) >= 5
    assert sum(behaviour.diverges for behaviour, _ in small) >= 3
    assert sum(len(behaviour.outcomes) > 1 for behaviour, _ in small) >= 30


def test_the_interpreter_gives_the_outcomes_of_the_acceptance_cases(shared):
    folder = shared / "cases" / "mallet"
    cases = tomllib.loads((folder / "cases.toml").read_text())["case"]
    cases = [case for case in cases if "outcomes" in case and "fire" not in case["args"]]  # those take too long
    assert cases
    for case in cases:
        behaviour = interpreted("\n".join((folder / name).read_text() for name in case["args"].split()[1:]))
        expected = {" ".join([status, *sorted(facts)]) for status, *facts in map(str.split, case["outcomes"])}
        assert summary(behaviour, *case["watch"]) == expected
        assert behaviour.diverges == case.get("json", {}).get("diverges", False)
