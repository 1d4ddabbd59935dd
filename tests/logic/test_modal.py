"""The prover against the axioms, and against brute force over small Kripke models."""

import os
import subprocess
import sys
from random import Random

import pytest

from petri.logic import modal
from petri.logic.modal import entails, satisfiable
from petri.logic.syntax import parse_term
from petri.logic.terms import compound
from tests.logic.kripke import Models, formula


@pytest.fixture(params=["splitting", "solver"])
def method(request, monkeypatch):
    monkeypatch.setattr(modal, "_answers", {})
    monkeypatch.setattr(modal, "FEW_UNITS", 100 if request.param == "splitting" else 0)


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        ("implies(bel(i,implies(p,q)), implies(bel(i,p), bel(i,q)))", True),
        ("implies(goal(i,implies(p,q)), implies(goal(i,p), goal(i,q)))", True),
        ("implies(bel(i,p), not(bel(i,not(p))))", True),
        ("implies(goal(i,p), not(goal(i,not(p))))", True),
        ("implies(bel(i,p), bel(i,bel(i,p)))", True),
        ("implies(not(bel(i,p)), bel(i,not(bel(i,p))))", True),
        ("and(implies(goal(i,p), bel(i,goal(i,p))), implies(bel(i,goal(i,p)), goal(i,p)))", True),
        ("implies(bel(i,or(q,not(goal(i,p)))), or(bel(i,q), not(goal(i,p))))", True),
        ("bel(i,implies(bel(i,p), p))", True),
        ("goal(j,implies(bel(i,or(p,bel(i,q))), or(bel(i,p), bel(i,q))))", True),
        ("implies(bel(i,p), p)", False),
        ("implies(goal(i,p), goal(i,goal(i,p)))", False),
        ("implies(goal(i,bel(i,p)), bel(i,p))", False),
        ("implies(bel(i,p), goal(i,p))", False),
        ("implies(bel(i,bel(j,p)), bel(j,p))", False),
        ("implies(bel(i,goal(j,p)), goal(j,p))", False),
        ("implies(bel(i,or(p,q)), or(bel(i,p), bel(i,q)))", False),
    ],
)
def test_axioms_hold_and_no_others(method, text, valid):
    assert entails([], parse_term(text)) is valid


@pytest.mark.parametrize(
    ("worlds", "agents", "atoms", "kinds", "depth", "size"),
    [
        (1, "", "pqrst", ("bel",), 0, 8),
        (4, "i", "pq", ("bel",), 4, 6),
        (3, "i", "p", ("bel", "goal"), 2, 4),
        (4, "ij", "p", ("bel",), 2, 4),
        (3, "ij", "p", ("bel", "goal"), 1, 4),
        (3, "ij", "p", ("bel", "goal"), 2, 3),
    ],
)
def test_agrees_with_brute_force(method, worlds, agents, atoms, kinds, depth, size):
    """The formulas are small enough for their number of worlds: a satisfiable one has a model among those tried."""
    rng, models = Random(1), Models(worlds, agents, atoms, kinds)
    modalities = [(kind, agent) for kind in kinds for agent in agents]
    answers = []
    for _ in range(160):
        formulas = [formula(rng, rng.randint(1, size), atoms, modalities, depth) for _ in range(4)]
        answers.append(models.satisfy(formulas))
        assert satisfiable(formulas) is answers[-1], formulas
    assert min(answers.count(True), answers.count(False)) >= 16


def test_inconsistent_premises_entail_what_they_do_not_mention():
    assert entails(map(parse_term, ["bel(i,p)", "bel(i,not(p))"]), "q")


def test_nesting_has_no_limit():
    def nested(term):
        for level in range(1500):
            term = compound("goal" if level % 3 else "bel", "ij"[level % 2], term)
        return term

    assert entails([nested(parse_term("and(p,q)"))], nested("p"))
    assert not entails([nested(parse_term("or(p,q)"))], nested("p"))


def test_a_long_chain_of_another_agents_beliefs():
    links = [parse_term(f"bel(j,implies(p({n}),p({n + 1})))") for n in range(1000)]
    assert entails([*links, parse_term("bel(j,p(0))")], parse_term("bel(j,p(1000))"))
    assert not entails([*links, parse_term("bel(j,p(1))")], parse_term("bel(j,p(0))"))


def test_the_cache_is_bounded(method, monkeypatch):
    monkeypatch.setattr(modal, "CACHE_SIZE", 8)
    assert all(entails([parse_term(f"bel(j,and(p({n}),q))")], parse_term(f"bel(j,p({n}))")) for n in range(50))
    assert len(modal._answers) <= 8


@pytest.mark.parametrize(("pigeons", "fit"), [(6, True), (7, False)])
def test_solving_in_slices_gives_the_whole_answer(pigeons, fit, monkeypatch):
    from pysat.examples.genhard import PHP
    from pysat.solvers import Solver

    monkeypatch.setattr(modal, "FIRST_CONFLICTS", 1)
    with Solver(name="minisat22", bootstrap_with=PHP(6).clauses[7 - pigeons :]) as solver:
        assert modal._has_model(solver) is fit


INTERRUPTED = """
import os, signal, subprocess
from pysat.examples.genhard import PHP
from pysat.solvers import Solver
from petri.logic.modal import _has_model
signal.signal(signal.SIGINT, signal.default_int_handler)
solver = Solver(name="minisat22", bootstrap_with=PHP(20).clauses)
try:
    subprocess.Popen(f"sleep 0.1; kill -INT {os.getpid()}", shell=True)
    _has_model(solver)
except KeyboardInterrupt:
    print(signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, []))
"""


@pytest.mark.skipif(os.name == "nt", reason="it sends a POSIX signal")
def test_ctrl_c_in_the_solver_is_a_keyboard_interrupt_and_stays_unblocked():
    assert subprocess.check_output([sys.executable, "-c", INTERRUPTED], text=True, timeout=60) == "False\n"
