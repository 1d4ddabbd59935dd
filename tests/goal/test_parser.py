"""Reading GOAL, and refusing what is wrong."""

import pytest

from compiler.goal import syntax as s
from compiler.goal.parser import parse, parse_actions, parse_condition, parse_rule
from petri.errors import InputError
from petri.logic.syntax import parse_term
from petri.source import Source


def rules(text):
    return f"main module {{ program {{ {text} }} }}"


def test_lone_pieces():
    either = s.Attitude("a-goal", parse_term("q ; r"))
    assert parse_condition("bel(p), not(a-goal(q ; r))") == s.And((s.Attitude("bel", "p"), s.Not(either)))
    assert parse_rule("if true then adopt(p, q)") == s.Rule("if", s.And(), (s.Action("adopt", (parse_term("p, q"),)),))


@pytest.mark.parametrize("text", ["send(b, !p)", "b.send(!p)", "(b).send!(p)", "send(b, imp(p))"])
def test_ways_to_send(text):
    assert parse_actions(text) == (s.Action("send", ("b", parse_term("imp(p)"))),)


@pytest.mark.parametrize(
    "text", ["a - 1 - -2 * X", "[a, f(b, (c, d))|T]", "(a -> b ; c), X =< 2.5", "'it''s' \\= \"x\""]
)
def test_terms_are_prolog(text):
    assert parse_condition(f"bel({text})").query == parse_term(text)


@pytest.mark.parametrize(
    ("text", "at", "words"),
    [
        (rules("if true then insrt(p)."), "insrt", "did you mean 'insert'"),
        (rules("if bell(p) then insert(p)."), "bell", "did you mean 'bel'"),
        (rules("if true thn insert(p)."), "thn", "did you mean 'then'"),
        (rules("if not(bel(p(X))) then insert(q(X))."), "insert", "nothing binds the variable X"),
        (rules("if true then insert(p ; q)."), "insert", "cannot be a fact"),
        (rules("if true then send(bob, p)."), "send", "unknown receiver 'bob'"),
        (rules("if bob.bel(p) then drop(p)."), "bob", "selector 'bob' is not supported"),
        (rules("listall L <- bel(p(X)) do insert(L)."), "listall", "listall is not supported"),
        (rules("#define m not(m)."), "m)", "in terms of itself"),
        (rules("if true then insert(p)"), "} }", "'.'"),
        ("init module { knowledge { p :- q, !. } }", "p :-", "the cut (!) is not supported"),
        ("init module { beliefs { p(X). } }", "p(X)", "must be ground"),
        ("init module { belifs { p. } }", "belifs", "did you mean 'beliefs'"),
        ('init module { knowledge { #import "a.pl". } }', "#import", "#import is not supported"),
        ("main module [focus=select] { }", "select", "focus=select is not supported"),
        ("main module { program [order=adaptive] { } }", "adaptive", "order=adaptive is not supported"),
        ("main module { } /* p", "/*", "never closed"),
        ("logic classical. init module { beliefs { p. not(p). } }", "not", "inconsistent"),
        ("logic classical. init module { goals { p, not(p). } }", "p,", "inconsistent"),
    ],
)
def test_errors(text, at, words):
    with pytest.raises(InputError) as caught:
        parse([Source.of_text("agent.goal", text)])
    (problem,) = caught.value.problems
    assert words in str(problem)
    assert problem.span == ("agent.goal", 1, text.index(at) + 1)


def test_deep_nesting_is_refused():
    with pytest.raises(InputError, match="nested more than"):
        parse_condition("not(" * 2000 + "true" + ")" * 2000)
