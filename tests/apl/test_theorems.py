"""The paper's theorems, and the net's agreement with both sides of them, on seeded random programs."""

from collections import Counter
from contextlib import suppress
from functools import cache
from random import Random

import pytest

import petri
from compiler.apl import denotation
from tests.apl import interpreter as rules
from tests.apl.agents import agent_text, meta_text
from tests.apl.behaviour import compiled, denoted, of_meta_level, of_object_level, of_system, unordered
from tests.apl.generators import Generator

SEEDS, ENOUGH = 350, 10
KINDS = {"propositional": (False, False), "first-order": (True, False), "compound steps": (True, True)}
each_kind = pytest.mark.parametrize("kind", KINDS)


def features(runs, behaviour_of):
    ends, diverges = behaviour_of(runs)
    found = {*runs.labels, *(end[0] for end in ends), "diverges" if diverges else "always ends"}
    return found | {
        name for name, has in [("may end or diverge", ends and diverges), ("several ends", len(ends) > 1)] if has
    }


def sample(make, behaviour_of, kind):
    """Of the cases that are small enough to explore, those with a feature that few earlier ones had."""
    found, seen = [], Counter()
    for seed in range(SEEDS):
        with suppress(rules.TooLargeError):
            case = make(Generator(Random(seed), *KINDS[kind]))
            has = features(case[-1], behaviour_of)
            if any(seen[feature] < ENOUGH for feature in has):
                found.append(case)
                seen.update(has)
    return found


@cache
def agents(kind):
    def make(generator):
        agent = generator.agent()
        return agent, rules.object_runs(agent)

    return sample(make, of_object_level, kind)


@cache
def meta_programs(kind):
    def make(generator):
        agent = generator.agent()
        meta = generator.meta(len(agent.revisions))
        return agent, meta_text(meta), rules.meta_runs(agent, meta)

    return sample(make, of_meta_level, kind)


@cache
def systems(kind):
    def make(generator):
        generator.names = ["ann", "bob", "cy"][: generator.random.choice([1, 2, 2, 3])]
        team = [generator.agent(name, directed=generator.random.random() < 0.8) for name in generator.names]
        return team, rules.system_runs(team)

    return sample(make, of_system, kind)


@each_kind
def test_theorem_1_the_object_level_is_the_interpreter(kind):
    for agent, runs in agents(kind):
        expected = of_object_level(runs)
        assert of_meta_level(rules.meta_runs(agent, rules.interpreter(agent))) == expected, agent_text(agent)
        assert denoted(agent) == expected.successes(), agent_text(agent)


@each_kind
def test_theorem_3_the_operational_semantics_is_the_denotational(kind):
    for agent, meta, runs in meta_programs(kind):
        assert denoted(agent, meta) == of_meta_level(runs).successes(), agent_text(agent) + meta


@each_kind
def test_the_net_follows_the_object_level(kind):
    for agent, runs in agents(kind):
        assert compiled([agent]) == of_object_level(runs), agent_text(agent)


@each_kind
def test_the_net_follows_the_meta_level(kind):
    for agent, meta, runs in meta_programs(kind):
        assert compiled([agent], meta) == of_meta_level(runs), agent_text(agent) + meta


def test_the_denotation_prints_its_states_as_the_net_does():
    for agent, meta, _ in meta_programs("compound steps"):
        text = agent_text(agent)
        outcomes = petri.explore(petri.loads(text, "3apl", meta=meta)).outcomes
        ends = [(end.views["plan"]["me"], end.beliefs["me"]) for end in outcomes if end.status == "succeeded"]
        assert denotation(text, meta).states == sorted(ends), text + meta


@each_kind
@pytest.mark.parametrize(("name", "preferred"), [("bold", "execute"), ("thoughtful", "apply")])
def test_a_built_in_interpreter_takes_its_preferred_steps(kind, name, preferred):
    for agent, _ in agents(kind)[::3]:
        expected = of_object_level(rules.preferring(agent, preferred))
        assert denoted(agent, name) == expected.successes(), agent_text(agent)
        assert compiled([agent], name) == expected, agent_text(agent)


@each_kind
def test_the_net_follows_goal_directed_agents(kind):
    for team, runs in systems(kind):
        assert unordered(compiled(team)) == of_system(runs), "\n".join(map(agent_text, team))


@each_kind
@pytest.mark.parametrize(
    ("cases", "behaviour_of", "steps"),
    [
        (agents, of_object_level, []),
        (meta_programs, of_meta_level, ["idle"]),
        (systems, of_system, ["send", "generate"]),
    ],
    ids=["agents", "meta-programs", "systems"],
)
def test_the_samples_reach_what_the_theorems_are_about(kind, cases, behaviour_of, steps):
    seen = Counter(feature for *_, runs in cases(kind) for feature in features(runs, behaviour_of))
    wanted = ["succeeded", "deadlocked", "diverges", "always ends", "may end or diverge", "several ends"]
    wanted += ["act", "revise", "revise several", *steps]
    if kind == "compound steps":
        wanted += ["test", "then", "else", "repeat", "leave"]
    assert [name for name in wanted if seen[name] < 3] == [], seen
