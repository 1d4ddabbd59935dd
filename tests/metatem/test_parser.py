import pytest

import petri
from compiler.metatem.parser import parse
from petri.errors import InputError
from petri.source import Source


def agents(text):
    return parse([Source.of_text("t.metatem", text)]).agents


def rule(text):
    return agents(f"a()[]: {text}.")[0].rules[0]


def test_interfaces_comments_and_agents_without_rules():
    first, second = agents("a(x, y)[z]: /* one */ start => z; // two\n last x => z. b()[]: .")
    assert (first.name, first.accepts, first.sends, len(first.rules)) == ("a", ("x", "y"), ("z",), 2)
    assert (second.accepts, second.sends, second.rules) == ((), (), ())
    assert first.rules[1].span[1:] == (2, 2)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("⊙a ∧ ●b ∨ ◆c ∧ ■¬d ⇒ ○◇□e", "last a and weaklast b or was c and heretofore not d => next sometime always e"),
        ("a S b Z c => d U e W f", "(a since (b zince c)) => (d until (e unless f))"),
        ("not a since b and c or d => e", "((((not a) since b) and c) or d) => e"),
        ("a => b => c", "a => (b => c)"),
        ("lastly or order => android", "(lastly) or (order) => (android)"),
    ],
)
def test_spellings_and_precedence(text, same):
    assert rule(text) == rule(same) == rule(str(rule(text)))


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("a()[]: next p => q.", 8, "'next' is a future operator"),
        ("a()[]: start => ⊙q.", 17, "'last' is a past operator"),
        ("a()[]: p => start.", 13, "'start' is a past operator"),
        ("a(m)[]: start => sometime m.", 27, "would make the incoming message 'm' true"),
        ("a(m)[]: start => not (m => p).", 23, "would make the incoming message 'm' true"),
        ("a()[]: . a()[]: .", 10, "already an agent 'a'"),
        ("a(m, m)[]: .", 6, "listed twice"),
        ("a(next)[]: .", 3, "is a connective"),
        ("a()[]: always p.", 8, "has no '=>'"),
        ("a()[]: start => somtime p.", 25, "did you mean 'sometime'?"),
        ("a()[]: start => eventually p.", 28, "write 'sometime'"),
        ("a()[]: start -> p.", 14, "write '=>'"),
        ("a()[]: start => (p", 17, "never closed"),
        ("a()[]: /* start", 8, "comment is never closed"),
        ("a()[]: start => p(x).", 18, "take no arguments"),
        ("a()[]: start => " + "not " * 5000 + "p.", None, "nested too deeply"),
        ("a()[]: start => always p and sometime not p.", 8, "'a' is unsatisfiable"),
        ("a()[]: start => q; start => p; last p => false.", 20, "this rule together with 'last p => false' (line 1)"),
        ("a()[]: start => sometime p; not last q => not p.", 8, "unsatisfiable"),
        ("a()[]: not p => p.", 8, "unsatisfiable"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_errors(text, column, words):
    with pytest.raises(InputError) as caught:
        petri.loads(text, "metatem")
    problem = caught.value.problems[0]
    assert words in str(problem)
    assert problem.span.line == 1
    assert column in (None, problem.span.column)


@pytest.mark.parametrize("delay", [0, -1, "soon", 1.5, 10**6])
def test_bad_delays(delay):
    with pytest.raises(InputError, match="--delay must be a whole number"):
        petri.loads("a()[]: .", "metatem", delay=delay)
