"""Each limit refuses what is past it, by name, and lets through what is not. The limits are patched down."""

import re
from importlib import import_module
from pathlib import Path

import pytest

import petri
from benchmarks import limits as cases
from petri.errors import EvaluationError
from petri.logic.printing import show
from petri.logic.terms import Var, struct, substitute, variables


def mallet(text):
    return petri.loads(text, language="mallet")


def doubled(term, times):
    for _ in range(times):
        term = struct("f", (term, term))
    return term


def guarded(guard):
    builder = petri.NetBuilder("guarded").place("go", 1).place("got")
    builder.transition("t", inputs={"go": 1}, outputs={"got": "X"}, guard=guard)
    return builder.build()


def test_a_shared_term_is_not_written_out_for_ever():
    assert show(doubled("a", 13)).count("a") == 2**13
    with pytest.raises(EvaluationError, match="more than 1,000,000 parts"):
        show(doubled("a", 200))


@pytest.mark.parametrize("walk", [variables, lambda term: substitute(term, {})])
def test_a_shared_term_with_variables_is_not_walked_for_ever(monkeypatch, walk):
    monkeypatch.setattr("petri.logic.terms.MAX_OPEN_PARTS", 100)
    assert walk(doubled(Var("X"), 5))
    with pytest.raises(EvaluationError, match="more than 100 parts"):
        walk(doubled(Var("X"), 200))


def test_a_trace_of_growing_terms_is_refused_but_a_quiet_run_is_not(monkeypatch):
    monkeypatch.setattr("petri.engine.telling.MAX_GROWTH", 1000)
    net = petri.loads(cases.PRINTED.format(start="a", term="s(X)"), language="3apl")
    with pytest.raises(EvaluationError, match="1,000 characters of the trace"):
        petri.run(net, max_steps=150)
    assert petri.run(net, max_steps=150, quiet=True).status == "limit"


def test_nested_loops_share_one_allowance(monkeypatch):
    monkeypatch.setattr("petri.logic.limits.MAX_WORK", 100)
    assert petri.run(guarded("between(1, 10, X), between(1, 10, Y), X + Y > 19")).steps == 1
    with pytest.raises(EvaluationError, match="more than 100 candidates"):
        petri.run(guarded("between(1, 10, X), between(1, 11, Y), X + Y > 19"))


def test_the_allowance_is_for_one_query_and_counts_only_what_is_tried(monkeypatch):
    monkeypatch.setattr("petri.logic.limits.MAX_WORK", 100)
    ask = "(if (cond (p ?a) (p ?b) (p ?c)) (see))"
    net = mallet(cases.mallet(cases.facts(60) + "(ioper see ())", f"(foreach (cond (p ?x)) {ask})"))
    assert len(petri.run(net).actions) == 60


def test_between_in_a_guard():
    with pytest.raises(EvaluationError, match="more than 1,000,000 values"):
        petri.run(guarded("between(1, 10**12, X)"))
    assert petri.run(guarded("X = 7, between(1, 10**12, X)")).steps == 1
    assert petri.run(guarded("X = a, between(1, 10**12, X)")).steps == 0


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("mallet", cases.mallet(cases.SEE, cases.CROSS.format("(< ?e 0)"))),
        ("3apl", cases.asking("p(A) AND p(B) AND p(C) AND p(D)")),
    ],
    ids=["compiled", "solver"],
)
def test_a_cross_product_is_refused_at_its_line(monkeypatch, language, text):
    monkeypatch.setattr("petri.logic.limits.MAX_WORK", 1000)
    with pytest.raises(EvaluationError, match=r":1:\d+: error: the query tries more than 1,000 candidates"):
        petri.run(petri.loads(text, language=language))


def test_answers(monkeypatch):
    monkeypatch.setattr("petri.logic.limits.MAX_ANSWERS", 20)
    assert len(petri.run(mallet(cases.forall(20))).actions) == 20
    with pytest.raises(EvaluationError, match="more than 20 answers"):
        petri.run(mallet(cases.forall(21)))


def test_instances_of_a_formula():
    with pytest.raises(EvaluationError, match="more than 250,000 instances"):
        petri.run(petri.loads(cases.INSTANCES, language="eccs"))


def test_a_joint_action_with_too_many_modes_stops_a_search_but_not_a_run(caplog):
    net = mallet(cases.joint(40))
    assert petri.run(net).status == "succeeded"
    assert not petri.explore(net, reduce=True).complete
    assert "more than 100,000 ways" in caplog.text


@pytest.mark.parametrize(
    ("language", "text"),
    [("mallet", cases.ENDLESS_PLAN), ("3apl", cases.ENDLESS_RULE), ("goal", cases.ENDLESS_MODULE)],
    ids=["plan", "rule", "module"],
)
def test_endless_recursion_leaves_a_search_incomplete(monkeypatch, caplog, language, text):
    monkeypatch.setattr("petri.analysis.limits.MAX_DEEPENINGS", 30)
    net = petri.loads(text, language=language)
    space = petri.explore(net)
    assert (space.complete, space.deadlock) == (False, None)
    assert petri.check(net).holds is None
    assert caplog.text.count("more than 30 deep") >= 2


def test_recursion_within_the_limit_is_searched(monkeypatch):
    monkeypatch.setattr("petri.analysis.limits.MAX_DEEPENINGS", 30)
    assert petri.explore(mallet(cases.countdown(28))).complete


@pytest.mark.parametrize("formula", [cases.UNTILS, cases.PAST], ids=["untils", "past"])
def test_a_large_automaton_leaves_only_its_own_property_unknown(monkeypatch, caplog, formula):
    monkeypatch.setattr("petri.logic.temporal.MAX_EFFORT", 100_000)
    verdicts = petri.check(mallet(cases.FLAGS), [formula, "always eventually bel(a, go)"])
    assert [verdict.holds for verdict in verdicts] == [None, True]
    assert "more than 100,000 steps" in caplog.text


def test_a_long_program_is_refused_before_it_is_parsed(monkeypatch, tmp_path):
    text = cases.forall(20)
    petri.save(mallet(text), tmp_path / "net.json")
    monkeypatch.setattr("petri.loading.MOST_CHARACTERS", len(text))
    assert petri.load(tmp_path / "net.json") == mallet(text)
    (tmp_path / "long.mallet").write_text(text)
    (tmp_path / "short.mallet").write_text("(")
    with pytest.raises(petri.InputError, match=rf"long.mallet: error: .* limit of {len(text)} characters"):
        petri.load(tmp_path / "short.mallet", tmp_path / "long.mallet")


def test_the_page_states_the_values_in_the_code():
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"\| ([\d,]+)[^|]*\| `([\w.]+)\.(\w+)` \|", page)
    assert len(rows) > 15
    for value, module, name in rows:
        assert getattr(import_module(module), name) == int(value.replace(",", "")), name


def pigeons(holes):
    """One pigeon more than there are holes, each in a hole of its own."""
    from functools import reduce
    from itertools import combinations

    from petri.logic.terms import compound

    birds = range(holes + 1)
    placed = [reduce(lambda a, b: compound("or", a, b), (compound("in", p, h) for h in range(holes))) for p in birds]
    pairs = [(compound("in", p, h), compound("in", q, h)) for h in range(holes) for p, q in combinations(birds, 2)]
    return placed + [compound("not", compound("and", *pair)) for pair in pairs]


def test_a_hard_formula_is_given_up(monkeypatch):
    from petri.logic import modal

    assert not modal.satisfiable(pigeons(4))
    monkeypatch.setattr(modal, "MAX_CONFLICTS", 2000)
    with pytest.raises(petri.EvaluationError, match="limited to 2,000 conflicts"):
        modal.satisfiable(pigeons(12))
