"""A reduced search gives the answers of the full one."""

import random

import pytest

import petri
from petri.analysis.checking import Checker
from petri.errors import Span
from tests.eccs.systems import system
from tests.mallet.programs import program

MOST = 3000


def answers(space):
    return space.outcomes, space.deadlock, space.diverges, space.dead_lines


def properties(net, space, chance):
    facts = [(agent, fact) for end in space.outcomes for agent, held in end.beliefs.items() for fact in held]
    if net.language != "mallet" or not facts:
        return ["always not deadlock"]
    p, q = ("bel({}, {})".format(*chance.choice(facts)) for _ in range(2))
    return [
        chance.choice(
            ["always not deadlock", "always not failed", f"always ({p} -> {q})", f"not {p} unless {q}", f"stable {p}"]
        )
    ]


def compare(net, seed):
    """Whether the reduction left anything out."""
    full = petri.explore(net, max_states=MOST)
    if not full.complete:
        return False
    reduced = petri.explore(net, reduce=True)
    assert answers(reduced) == answers(full), seed
    for text in properties(net, full, random.Random(seed)):
        unreduced = Checker(net, [(text, Span("p", 1))], True, 10**6)
        unreduced.decide(engine="coloured")
        expected, verdict = unreduced.verdicts[0], petri.check(net, text)
        assert verdict.holds == expected.holds, (seed, text)
        assert verdict.holds or len(verdict.counterexample.prefix) == len(expected.counterexample.prefix)
    return reduced.states < full.states


def busy_team(seed):
    """Members who mostly work alone, and now and then fail, stop a plan, reach the goal or meet."""
    chance = random.Random(seed)
    steps = ["(set p)", "(set q)", "(set r)", "(unset p)", "(need p)", "(solo)", "(Do a (set q))", "(Do t (lift))"]
    steps += ["(if (cond (eq self b)) (set r) (skip))", "(if (cond (has q)) (unset q))", "(par (set p) (unset q))"]
    steps += ["(patient q)", "(while (cond (has r) (eq self a)) (skip))"]

    def some(count):
        return " ".join(chance.choice(steps) for _ in range(count))

    stop = chance.choice(["", "", "(term-cond (has r))", "(term-cond SUCCESS-FAIL (has q))"])
    task = chance.choice(["(start t (main))", "(goal t (has r))", "(start a (solo)) (start t (main))"])
    return f"""(team t (a b{chance.choice(["", " c"])})) {task} (beliefs a (has p))
        (ioper set (?x) (effects (has ?x))) (ioper unset (?x) (effects (not (has ?x)))) (toper lift ())
        (ioper need (?x) (pre-cond (has ?x))) (ioper patient (?x) (pre-cond (has ?x) :IF-FALSE WAIT-SKIP 1))
        (plan solo () (process (set s) (unset s))) (plan work () {stop} (process {some(3)}))
        (plan main () (effects (has r))
          (process {some(1)} (choice ((priority 1) (Do t (work))) ((Do t (solo)))) {some(1)}))"""


@pytest.mark.parametrize(
    ("language", "write", "count", "least"),
    [("mallet", busy_team, 40, 20), ("mallet", program, 60, 10), ("eccs", system, 30, 3)],
)
def test_random_programs_keep_their_outcomes_and_verdicts(language, write, count, least):
    assert sum(compare(petri.loads(write(seed), language), seed) for seed in range(count)) >= least


def test_a_dozen_agents_who_work_alone_need_few_states():
    text = f"""(team t ({" ".join(f"a{i}" for i in range(12))})) (start t (main)) (ioper set (?x) (effects (has ?x)))
        (plan chore () (process (set p) (set q))) (plan main () (process (chore) (Do t (chore)) (set r)))"""
    assert petri.check(petri.loads(text, "mallet"), max_states=500).holds is True
