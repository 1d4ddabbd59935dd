"""`compiler.apl.denotation` on programs whose meaning can be worked out by hand."""

import subprocess
import sys

import pytest

from compiler.apl import denotation
from petri import EvaluationError, InputError

TOSS = """
CAPABILITIES { {TRUE} Heads() {heads}, {TRUE} Tails() {tails} }
PLANBASE { toss }
PR-RULES { again: toss <- TRUE | {toss}, h: toss <- TRUE | {Heads()}, t: toss <- TRUE | {Tails()} }
"""
COUNT = """
CAPABILITIES { {n(N) AND M is N + 1} Up() {NOT n(N), n(M)} }
BELIEFBASE { n(0). }
PLANBASE { WHILE n(N) AND N < %s DO {Up()} }
"""


@pytest.mark.parametrize(
    ("meta", "states", "bottom"),
    [
        (None, [([], ["heads"]), ([], ["tails"])], True),
        ("execute", [], False),
        ("apply(h) + apply(t); execute", [([], ["tails"]), (["Heads"], [])], False),
        ("while false do execute od", [(["toss"], [])], False),
        ("while true do execute od", [], False),
        ("while true do while false do execute od od", [], True),
        ("while true do apply(again) od; execute", [], True),
        ("apply(h) + while true do apply(again) od", [(["Heads"], [])], True),
        ("while notEmptyPlan do execute + apply(h) + apply(h) od", [([], ["heads"])], False),
    ],
)
def test_meanings(meta, states, bottom):
    meaning = denotation(TOSS, meta)
    assert (meaning.states, meaning.bottom) == (states, bottom)


def test_the_agents_own_meta_program_is_the_default():
    assert denotation(TOSS + "META { apply(t) }").states == [(["Tails"], [])]


def test_a_loop_may_go_round_more_often_than_python_can_recurse():
    meaning = denotation(COUNT % 1500)
    assert (meaning.states, meaning.bottom) == ([([], ["n(1500)"])], False)


@pytest.mark.parametrize(
    "text",
    [COUNT % 10**9, "PLANBASE {a} PR-RULES {a <- TRUE | {a; b}}", "PLANBASE {a} PR-RULES {a <- TRUE | {a; p(X)?}}"],
    ids=["beliefs", "plan", "plan with variables"],
)
def test_endless_growth_reaches_the_limit(text):
    with pytest.raises(EvaluationError, match="limit of 500 mental states"):
        denotation(text, max_states=500)


def test_an_agent_with_goals_has_no_denotation():
    with pytest.raises(InputError, match="<text>:1:1: error: only an agent with one plan"):
        denotation("GOALBASE { p }")


def test_the_engine_is_not_loaded():
    code = "import sys, compiler.apl; compiler.apl.denotation('PLANBASE {a}'); print('petri.engine' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "False\n"
