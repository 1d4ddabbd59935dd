"""The evaluator and the interpreter judge the compiler, so they are first held to values worked out on paper."""

import random

import pytest

from tests.metatem.evaluator import FALSE, FUTURE, PAST, TRUE, UNKNOWN, atom, no, parts, value
from tests.metatem.interpreter import runs_of, satisfiable
from tests.metatem.nets import truth
from tests.metatem.systems import START, Agent, System, formula, lone_agent, system

P, Q = atom("p"), atom("q")
WORD = ["p", "pq", "p", "", "p"]


@pytest.mark.parametrize(
    ("claim", "prefix", "lasso"),
    [
        (START, "10000", "10000"),
        (("last", P), "01110", "01110"),
        (("weaklast", Q), "10100", "10100"),
        (("was", Q), "00111", "00111"),
        (("heretofore", P), "11110", "11110"),
        (("since", P, Q), "00110", "00110"),
        (("zince", P, Q), "11110", "11110"),
        (("next", P), "1101?", "11011"),
        (("sometime", Q), "11???", "11000"),
        (("always", P), "0000?", "00001"),
        (("until", P, Q), "1100?", "11000"),
        (("unless", P, Q), "1100?", "11001"),
        (("sometime", ("last", ("last", no(P)))), "?????", "11111"),
    ],
)
def test_each_connective(claim, prefix, lasso):
    marks = {FALSE: "0", UNKNOWN: "?", TRUE: "1"}
    assert "".join(marks[value(claim, WORD, tick)] for tick in range(5)) == prefix
    assert "".join(marks[value(claim, WORD, tick, loop=4)] for tick in range(5)) == lasso


def test_a_value_does_not_depend_on_how_much_of_a_run_is_written_out():
    rng = random.Random(0)
    for _ in range(300):
        claim, word = formula(rng, PAST + FUTURE, 4, "pq"), rng.choices(["", "p", "q", "pq"], k=4)
        loop = rng.randrange(4)
        expected = value(claim, word, 0, loop)
        assert value(claim, word + word[loop:] * 3, 0, len(word)) == expected != UNKNOWN
        assert value(claim, word) in (expected, UNKNOWN)


@pytest.mark.parametrize(
    ("consequent", "expected"),
    [
        (("and", ("always", P), ("sometime", no(P))), False),
        (("and", ("until", P, Q), ("always", no(Q))), False),
        (("and", ("unless", P, Q), ("always", no(Q))), True),
        (("always", ("and", ("sometime", P), ("sometime", no(P)))), True),
    ],
)
def test_satisfiability(consequent, expected):
    assert satisfiable(System((Agent("a", (), (), (("=>", START, consequent),)),))) == expected


def test_the_interpreters_runs_satisfy_their_rules():
    for made in filter(satisfiable, map(lone_agent, range(25))):
        assert truth(made, *runs_of(made).lasso(random.Random(0))) == TRUE, str(made)


def test_random_systems_have_every_connective_and_delay():
    made = [system(seed) for seed in range(40)]
    used = {part[0] for one in made for agent in one.agents for rule in agent.rules for part in parts(rule)}
    assert used == {*PAST, *FUTURE, "atom", "true", "false", "not", "and", "or", "=>"}
    assert {one.delay for one in made} == {1, 2, 3}
    assert {len(one.agents) for one in made} == {2, 3}
