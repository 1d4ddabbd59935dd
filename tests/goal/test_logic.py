"""The paper's axioms and its weakest precondition lemma, as compiled agents in classical logic see them."""

from functools import reduce
from itertools import combinations
from random import Random

import pytest

import petri
from compiler.goal import weakest_precondition
from tests.goal.agents import Generator, agent_text
from tests.goal.formulas import (
    condition_text,
    consistent_formula,
    entails,
    models,
    random_condition,
    random_formula,
    text,
)

TWO = ("p", "q")
CORNERS = [(",", p, q) for p in ("p", ("not", "p")) for q in ("q", ("not", "q"))]
# One formula for each consistent meaning that a formula over p and q can have.
MEANINGS = [reduce(lambda a, b: (";", a, b), some) for size in (1, 2, 3, 4) for some in combinations(CORNERS, size)]


def observe(beliefs, goals, before, statement, after):
    """Whether each condition holds: those of `before` in the mental state, and those of `after` once it has acted."""
    probes = [f"if {condition} then insert(seen({i}))." for i, condition in enumerate([*before, *after])]
    rule = statement if statement.startswith("if") else f"if true then {statement}."
    program = " ".join([*probes[: len(before)], rule, *probes[len(before) :]])
    beliefs, goals = (" ".join(f"{text(formula)}." for formula in formulas) for formulas in (beliefs, goals))
    source = f"""logic classical.
        init module {{ beliefs {{ {beliefs} }} goals {{ {goals} }} program {{ {program} }} }}
        main module [exit=noaction] {{ program {{ if not(true) then insert(p). }} }}"""
    (held,) = petri.run(petri.loads(source, language="goal")).beliefs.values()
    seen = [f"seen({i})" in held for i in range(len(probes))]
    return seen[: len(before)], seen[len(before) :]


def random_case(rng, kinds, atoms=("p", "q", "r")):
    beliefs = [consistent_formula(rng, 1, atoms) for _ in range(rng.randint(0, 1))]
    goals = [consistent_formula(rng, 2, atoms) for _ in range(rng.randint(1, 3))]
    statement = f"{rng.choice(kinds)}({text(random_formula(rng, 1, atoms))})"
    if rng.random() < 0.4:
        statement = f"if {condition_text(random_condition(rng, 1, atoms))} then {statement}."
    return beliefs, goals, statement, [condition_text(random_condition(rng, 2, atoms)) for _ in range(5)]


def both_sides(beliefs, goals, statement, posts, closed=False):
    pres = [weakest_precondition(statement, post, closed=closed) for post in posts]
    return observe(beliefs, goals, pres, statement, posts)


def axioms(name, phi, psi):
    def bel(formula):
        return f"bel({name}, {text(formula)})"

    def goal(formula):
        return f"goal({name}, {text(formula)})"

    absurd, weaker = (",", phi, ("not", phi)), psi if entails(phi, psi) else (";", phi, psi)
    return [
        f"{bel(('->', phi, psi))} -> ({bel(phi)} -> {bel(psi)})",
        f"not {bel(absurd)}",
        f"not {goal(absurd)}",
        f"{bel(phi)} -> not {goal(phi)}",
        f"not {bel(weaker)} -> ({goal(phi)} -> {goal(weaker)})",
    ]


@pytest.mark.parametrize("seed", range(20))
def test_axioms_a1_to_a5_hold_in_every_state_of_a_random_agent(seed, tmp_path):
    rng = Random(seed)
    agent = Generator(rng, classical=True, features=["orders"]).agent()
    (file := tmp_path / "ann.goal").write_text(agent_text(agent))
    phis = [*agent.goals, *agent.beliefs, random_formula(rng)]
    claims = [f"always ({axiom})" for phi in phis for axiom in axioms("ann", phi, random_formula(rng, 1))]
    assert [verdict.property for verdict in petri.check(petri.load(file), claims) if not verdict] == []


@pytest.mark.parametrize("seed", range(30))
def test_the_precondition_of_adopt_is_exact(seed):
    before, after = both_sides(*random_case(Random(seed), ["adopt"]))
    assert before == after


@pytest.mark.parametrize("seed", range(30))
def test_the_precondition_of_drop_is_sufficient(seed):
    before, after = both_sides(*random_case(Random(seed), ["drop"]))
    assert all(post for pre, post in zip(before, after, strict=True) if pre)


@pytest.mark.parametrize("seed", range(30))
def test_on_a_closed_goal_base_definition_4_8_is_exact(seed):
    beliefs, goals, statement, posts = random_case(Random(seed), ["adopt", "drop", "drop"], TWO)
    closure = [meaning for meaning in MEANINGS if any(entails(goal, meaning) for goal in goals)]
    before, after = both_sides(beliefs, closure, statement, posts, closed=True)
    assert before == after


@pytest.mark.parametrize(
    ("goals", "fails"),
    [
        (["p", ("->", "p", "q")], "a-goal(p -> q), a-goal(p), not(a-goal(q))"),
        (["p", "q"], "a-goal(p), a-goal(q), not(a-goal(p, q))"),
    ],
)
def test_lemma_2_4_goals_do_not_combine(goals, fails):
    assert observe([], goals, [fails], "drop(r)", []) == ([True], [])


def test_a_subgoal_comes_back_when_it_is_no_longer_believed():
    """Definition 2.8 never adds to the goals, so there p would not return, and A5 would fail after the step."""
    posts = ["a-goal(p, q)", "a-goal(p)"]
    assert observe(["p"], [(",", "p", "q")], posts, "delete(p)", posts) == ([True, False], [True, True])


def test_the_printed_substitution_for_drop_misses_a_goal_that_is_not_negated():
    """Replacing only not-G(p) leaves G(p) as its own precondition under drop(p)."""
    assert observe([], ["p"], ["a-goal(p)"], "drop(p)", ["a-goal(p)"]) == ([True], [False])
    assert weakest_precondition("drop(p)", "a-goal(p)", closed=True) == "not(true)"


def test_table_4_must_exclude_every_drop_and_not_only_that_of_the_goal_itself():
    after = ["bel(p, q)", "a-goal(p, q)"]
    assert observe([], [(",", "p", "q")], ["a-goal(p, q)"], "drop(p)", after) == ([True], [False, False])


def test_the_precondition_of_drop_in_definition_4_8_rests_on_a_closed_goal_base():
    case = [], [(",", "p", "q")], "drop(q)", ["a-goal(p)"]
    assert both_sides(*case, closed=True) == ([True], [False])
    assert both_sides(*case) == ([False], [False])


def test_with_stored_goals_no_condition_is_an_exact_precondition_of_drop():
    conditions = [f"{kind}({text(meaning)})" for kind in ("bel", "a-goal") for meaning in MEANINGS]
    assert len({models(meaning) for meaning in MEANINGS}) == 15
    one, two = (observe([], [(",", "p", "q"), *more], conditions, "drop(q)", ["a-goal(p)"]) for more in ([], ["p"]))
    assert one[0] == two[0]
    assert (one[1], two[1]) == ([False], [True])
