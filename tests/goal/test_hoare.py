"""What `weakest_precondition` writes, and what it refuses."""

import pytest

from compiler.goal import weakest_precondition
from petri import InputError


@pytest.mark.parametrize(
    ("statement", "post", "pre"),
    [
        ("adopt(p, q)", "a-goal(p)", "not(bel(p))"),
        ("adopt(p)", "goal(q), bel(r)", "a-goal(q), bel(r)"),
        ("adopt(p, not(p))", "a-goal(p)", "a-goal(p)"),
        ("drop(p)", "not(a-goal(p, q))", "true"),
        ("drop(q)", "a-goal(p)", "a-goal(p), not(a-goal(p,q))"),
        ("drop(q)", "not(a-goal(p))", "not(a-goal(p))"),
        ("if bel(r) then drop(p).", "a-goal(p)", "not(bel(r)), a-goal(p)"),
        ("/* why */ if bel(r) then adopt(p)", "bel('a b')", "bel('a b')"),
    ],
)
def test_preconditions(statement, post, pre):
    assert weakest_precondition(statement, post) == pre


@pytest.mark.parametrize(
    ("statement", "post", "column", "message"),
    [
        ("insert(p)", "true", 1, "defined for 'insert'"),
        ("adopt(p) + drop(q)", "true", 12, "only one action"),
        ("forall bel(p) do drop(q).", "true", 1, "not a conditional action"),
        ("if bel(p) then adopt(at(X)).", "true", 16, "has a variable"),
        ("drop(p)", "bel(p), goal-a(q)", 9, "goal-a is not"),
        ("drop(p)", "bell(p)", 1, "unknown condition"),
    ],
)
def test_refusals(statement, post, column, message):
    with pytest.raises(InputError, match=message) as caught:
        weakest_precondition(statement, post)
    assert caught.value.problems[0].span.column == column
