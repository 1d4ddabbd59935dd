"""Theories: entailment, revision, queries and storage."""

import json
import pickle
import subprocess
import sys
from random import Random

import pytest

from petri.errors import EvaluationError, InputError
from petri.formats.json_terms import TermTable
from petri.logic.classical import Theory, conflict
from petri.logic.formulas import conjuncts
from petri.logic.modal import entails, satisfiable
from petri.logic.syntax import parse_term
from petri.logic.terms import compound, order
from tests.logic.kripke import formula

MODALITIES = [("bel", "i"), ("bel", "j"), ("goal", "j")]


def terms(text):
    return [parse_term(each) for each in text.split()]


def theory(text, modal=True):
    return Theory(terms(text), modal)


def some(rng):
    return formula(rng, rng.randint(0, 3), "pqrs", MODALITIES, rng.choice([0, 0, 2]))


def test_revision_is_minimal_consistent_and_independent_of_history():
    rng, base, losses = Random(2), Theory(), 0
    for _ in range(1200):
        change, adding = some(rng), rng.random() < 0.6
        must_allow = change if adding else compound("not", change)
        if not satisfiable([must_allow]):
            continue
        step = Theory.add if adding else Theory.remove
        assert base.entails(change) is entails(base.facts(), change)
        assert base.consistent_with(change) is satisfiable([*base.facts(), change])
        new = step(base, change)
        dropped, added = new.changes_from(base)
        assert set(added) == (set(conjuncts(change)) - set(base.facts()) if adding else set())
        assert satisfiable([*new.facts(), must_allow])
        assert not any(satisfiable([*new.facts(), must_allow, each]) for each in dropped)
        twin = step(Theory(rng.sample(base.facts(), len(base.facts()))), change)
        assert (twin, hash(twin), twin.facts()) == (new, hash(new), sorted(new.facts(), key=order))
        base, losses = Theory(rng.sample(new.facts(), 6)) if len(new.facts()) > 12 else new, losses + bool(dropped)
    assert losses > 200


def test_conflicts_are_minimal():
    rng, found = Random(3), 0
    for _ in range(200):
        formulas = [some(rng) for _ in range(7)]
        clash = conflict(formulas)
        assert bool(clash) is not satisfiable(formulas)
        if clash:
            found += 1
            assert set(clash) <= set(formulas)
            assert not satisfiable(clash)
            assert all(satisfiable(clash[:n] + clash[n + 1 :]) for n in range(len(clash)))
    assert 40 < found < 160


def test_earlier_formulas_in_the_standard_order_are_kept():
    base = theory("and(p,r) implies(p,q)")
    assert base.add(parse_term("not(q)")).facts() == terms("p r not(q)")
    assert base.remove("q").facts() == terms("p r")
    assert base.remove(parse_term("or(p,not(p))")) == base


def test_what_cannot_be_stored_is_refused():
    with pytest.raises(EvaluationError, match="contradicts itself"):
        theory("p").add(parse_term("and(p,not(p))"))
    with pytest.raises(EvaluationError, match="unbound variable"):
        Theory().add(parse_term("p(X)"))
    with pytest.raises(EvaluationError, match=r"inconsistent: p, not\(p\)"):
        theory("p q not(p)")


def test_without_modalities_bel_and_goal_are_atoms():
    base = theory("bel(j,p) bel(j,not(p)) goal(j,and(p,q))", modal=False)
    assert base.entails(parse_term("bel(j,not(p))"))
    assert not base.entails(parse_term("goal(j,p)"))
    assert theory("p", modal=False) != theory("p")


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("at(X), lit(X)", True),
        ("at(X), \\+ lit(X)", False),
        ("\\+ lit(_)", True),
        ("\\+ at(cellar)", False),
        ("at(cellar) ; lit(lab)", True),
        ("at(X) -> false", False),
        ("bel(Who, (p, q))", True),
        ("bel(Who, r)", False),
    ],
)
def test_queries(query, answer):
    base = theory("at(lab) implies(at(lab),lit(lab)) not(lit(cellar)) bel(j,p) bel(j,q)")
    assert base.ground_terms() == ["cellar", "j", "lab"]
    assert base.believes(parse_term(query)) is answer


def test_a_want_follows_from_one_goal_and_is_not_believed():
    base, goals = theory("on(a)"), terms("(on(a),on(b)) off(c)")
    answers = [base.wants(goals, query) for query in terms("on(b) on(X) off(_) on(a) (on(b),off(c)) on(c)")]
    assert answers == [True, True, True, False, False, False]


@pytest.mark.parametrize("modal", [True, False])
def test_storage(modal):
    base = theory("p or(q,bel(j,r))", modal)
    assert pickle.loads(pickle.dumps(base)) == base
    written, read = TermTable(), TermTable()
    reference = written.term.write(base)
    read.load(json.loads(json.dumps(written.entries)), "terms")
    assert read.term.read(reference, "term") == base


def test_stored_theories_are_checked():
    table = TermTable()
    table.load([{"store": "theory", "args": ["modal", "p"]}], "terms")
    assert table.term.read({"ref": 0}, "term") == theory("p")
    for args, cause in [(["p"], "starts with its logic"), (["modal", "false"], "inconsistent")]:
        with pytest.raises(InputError, match=cause):
            table.load([{"store": "theory", "args": args}], "terms")


def test_literals_need_no_solver():
    script = """
import sys
from petri.logic.classical import Theory
from petri.logic.terms import compound as c
base = Theory([c("p", n) for n in range(50)] + [c("bel", "j", c("not", c("p", n))) for n in range(50)])
base = base.add(c("not", c("p", 1))).add(c("bel", "j", c("p", 1))).remove(c("p", 2))
assert base.entails(c("or", c("and", c("p", 0), c("bel", "j", c("p", 1))), "q"))
assert not base.entails(c("p", 2)) and len(base.facts()) == 99
print("pysat" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
