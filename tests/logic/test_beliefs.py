import pickle
import random

import pytest

from petri.errors import EvaluationError
from petri.logic.beliefs import BeliefBase
from petri.logic.printing import show
from petri.logic.rules import Rules
from petri.logic.syntax import parse_term
from petri.logic.terms import compound, order
from tests.logic.reading import base


def test_a_fact_and_its_negation_replace_each_other():
    assert show(base("p ~q(a) ~p q(a)")) == "{q(a),~p}"
    assert show(base("v(1) ~v(2) v(2)", functional=["v"])) == "{v(2)}"


def test_a_functional_fact_replaces_the_old_value():
    beliefs = base("v(1) v(2) v(3) at(a,1) at(b,1) at(a,2)", functional=["v", "at"])
    assert show(beliefs) == "{v(3),at(a,2),at(b,1)}"
    assert beliefs == base("at(b,1) at(a,2) v(3)", functional=["at", "v"])
    assert beliefs.add(parse_term("v(3)")) is beliefs


@pytest.mark.parametrize(
    ("pattern", "left"),
    [
        ("e(X,X)", "{~e(b,b),e(a,b)}"),
        ("e(_,_)", "{~e(b,b)}"),
        ("~e(_,b)", "{e(a,a),e(a,b)}"),
        ("~X", "{e(a,a),e(a,b)}"),
    ],
)
def test_removing_a_pattern(pattern, left):
    assert show(base("e(a,a) e(a,b) ~e(b,b)").remove(parse_term(pattern))) == left


@pytest.mark.parametrize("text", ["p(X)", "X", "3", "~ ~p"])
def test_what_cannot_be_added(text):
    with pytest.raises(EvaluationError, match="cannot add"):
        BeliefBase().add(parse_term(text))


def test_bookkeeping_is_hidden_but_counts():
    beliefs = base("p '$seen'(a)")
    assert (beliefs.facts(), beliefs.all_facts()) == (["p"], ["p", compound("$seen", "a")])
    assert beliefs != base("p")
    assert beliefs.changes_from(base()) == ([], ["p"])


def test_rules_count_for_equality_and_survive_pickling():
    beliefs = base("p ~q '$r'", "a :- p")
    assert pickle.loads(pickle.dumps(beliefs)) == beliefs != base("p ~q '$r'", "a :- q")


@pytest.mark.parametrize("seed", range(4))
def test_growing_and_shrinking_agrees_with_a_set(seed):
    rng, rules = random.Random(seed), Rules(functional=["at"])
    history = [(BeliefBase((), rules), frozenset())]
    for adding in [0.95] * 900 + [0.05] * 900:
        beliefs, facts = history[-1]
        name = rng.choice(["e", "e", "at", f"r{rng.randrange(80)}"])
        fact = compound(name, rng.randrange(40), rng.randrange(9))
        if rng.random() < adding:
            replaced = {old for old in facts if old.name == name == "at" and old.args[0] == fact.args[0]}
            history.append((beliefs.add(fact), facts - replaced | {fact}))
        else:
            fact = min(facts, key=lambda old: old.args + (old.name,), default=fact)  # noqa: RUF005
            history.append((beliefs.remove(fact), facts - {fact}))
    for _ in range(25):
        (old, old_facts), (new, facts) = rng.choices(history, k=2)
        listed = sorted(facts, key=order)
        rebuilt = BeliefBase(rng.sample(listed, len(listed)), rules)
        assert (new.facts(), new, hash(new)) == (listed, rebuilt, hash(rebuilt))
        assert new.changes_from(old) == (sorted(old_facts - facts, key=order), sorted(facts - old_facts, key=order))
        position, value = rng.randrange(2), rng.randrange(9)
        extra = compound("e", value, value)
        for beliefs, stored in ((new, facts), (new.add(extra), facts | {extra}), (new.remove(extra), facts - {extra})):
            found = set(beliefs.matching(("e", 2, True), position, value))
            assert {fact for fact in stored if fact.name == "e" and fact.args[position] == value} <= found <= stored


def test_a_lookup_uses_the_most_selective_argument():
    beliefs = BeliefBase(compound("e", i % 2, i) for i in range(100))
    assert list(beliefs.matching_on(("e", 2, True), (0, 1), (1, 7))) == [compound("e", 1, 7)]


def test_a_query_is_wanted_when_one_goal_entails_it_and_it_is_not_believed():
    from petri.logic.syntax import parse_term

    base = BeliefBase([parse_term("at(hall)")])
    goals = [parse_term("at(hall), tidy(lab)"), parse_term("fed")]
    assert base.add(parse_term("tidy(hall)")).wants(goals, parse_term("tidy(_)"))
    queries = ["tidy(X)", "at(hall)", "at(hall), tidy(lab)", "fed", "fed, tidy(lab)", "tidy(_)"]
    assert [base.wants(goals, parse_term(query)) for query in queries] == [True, False, True, True, False, True]
