import pytest

from petri.errors import EvaluationError, Span
from petri.logic.arithmetic import COMPARISONS, evaluate
from petri.logic.syntax import parse_term
from petri.logic.terms import compound


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3", 7),
        ("1.5 + 0.5", 2),
        ("1 / 4", 0.25),
        ("10 ** 30 / 10", 10**29),
        ("-7 // 2", -3),
        ("-7 div 2", -4),
        ("-7 mod 2", 1),
        ("-7 rem 2", -1),
        ("2 ** -1", 0.5),
        ("max(1, 2.5) - min(abs(-3), 4)", -0.5),
        ("round(2.5) + round(-0.5) + sqrt(9)", 5),
    ],
)
def test_values(text, value):
    result = evaluate(parse_term(text))
    assert (result, type(result)) == (value, type(value))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 mod 0", "division by zero"),
        ("0 ** -1", "division by zero"),
        ("a + 1", "found a"),
        ("X + 1", "X is unbound"),
        ("9 ** 9 ** 9", "too large"),
        ("1e308 * 1e308 * 1e308 * 0.5", "too large"),
        ("-8 ** 0.5", "not defined"),
    ],
)
def test_errors(text, message):
    with pytest.raises(EvaluationError, match=f"f:1:2: error: .*{message}"):
        evaluate(parse_term(text), Span("f", 1, 2))


def test_a_deep_expression_with_shared_parts():
    term = 1
    for _ in range(5000):
        term = compound("+", term, term)
    assert COMPARISONS["=:="](term, 2**5000)
