"""ECCS text: what it parses to, and what is said about mistakes."""

import random
import re
from pathlib import Path

import pytest

import petri
from compiler.eccs.notation import written
from compiler.eccs.parser import defaults, parse
from petri.errors import InputError
from petri.logic.printing import show
from petri.source import Source


def formula(text):
    return parse([Source("t", f"Agent i: Main program: query({text})")]).agents[0].main.term


def problems(text):
    with pytest.raises(InputError) as caught:
        petri.loads(text, "eccs")
    return caught.value.problems


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("not p and q or r -> s -> t", "implies(or(and(not(p),q),r),implies(s,t))"),
        ("BEL Self NOT p AND goal j q", "and(bel(i,not(p)),goal(j,q))"),
        ("Int ?k (p or Bif j q)", "int(?k,or(p,bif(j,q)))"),
        ("done(<j,go(1)>) and done and done(x)", "and(and(Done(j,go(1)),done),done(x))"),
        ("feasible(a) or FEASIBLE(<j,a>) or agent(j,a)", "or(or(Feasible(a),Feasible(j,a)),Agent(j,a))"),
        ("result(goal, int, pre, notes) /* c */ and order // c\n", "and(result(goal,int,pre,notes),order)"),
        ("goal and TRUE", "and(goal,true)"),
        ('said(not p, -2.5, "a b")', 'said(not(p),-2.5,"a b")'),
    ],
)
def test_formulas_parse_and_print_back(text, term):
    assert show(formula(text)) == term
    assert formula(written(formula(text))) == formula(text)


def test_the_defaults_are_the_five_fipa_acts_both_ways():
    names = ("inform", "request", "agree", "refuse", "failure")
    assert [(known.name, known.direction) for known in defaults()] == [(n, d) for n in names for d in ("out", "in")]


MISTAKES = [
    ("Labels = { Serve = 0; } Main program: @Srve", "unknown label 'Srve'", "'Serve'"),
    ("Labels = { L(?x) = 0; } Main program: @L", "label 'L' takes 1 argument, not 0", ""),
    ("Labels = { L = 0; } Main program: { @L + query(p) }. query(q)", "not called in tail position", ""),
    ("Labels = { A = query(p) + B; B = { 0 + query(q) }. @A; } Main program: A", "unguarded recursion", ""),
    ("Labels = { A = 0; @A = 0; } Main program: A", "label 'A' is defined twice", "first"),
    ("Main program: @qeury(p)", "unknown label or channel 'qeury'", "'query'"),
    ("Comm_channels = { out=(i,jo) } Main program: @uot!(inform(p))", "unknown channel 'uot'", "'out'"),
    ("Comm_channels = { c=(i,jo) } Main program: @(jo,i)(inform(p))", "unknown channel '(jo,i)'", "c=(i,jo)"),
    ("Comm_channels = { c=(i,jo) } Main program: @c(inform(p))", "cannot receive", "receiver is jo"),
    ("Main program: @(i,joe)!(inform(p))", "unknown agent 'joe'", "'jo'"),
    ("Main program: @(i,i)!(inform(p))", "to itself", ""),
    ("Main program: @(i,jo)!(infrom(p))", "unknown performative 'infrom'", "'inform'"),
    ("Performatives = { zap_in(?s); } Main program: @(i,jo)!(zap)", "unknown performative 'zap'", "zap_out"),
    ("Main program: @(i,jo)!(inform(p, q))", "takes 1 argument, not 2", ""),
    ("Performatives = { @zap(?s); } Main program: 0", "has no direction", "zap_in"),
    ("Performatives = { z_in(?s): post = @(i,jo)!(inform(p)); } Main program: 0", "post-action cannot send", ""),
    ("Basic_actions = { open; } Main program: @perform(opne)", "unknown action 'opne'", "'open'"),
    ("Basic_actions = { open; } Main program: @perform(open(x))", "takes 0 arguments, not 1", ""),
    ("Basic_actions = { @go: post = at(?x); } Main program: 0", "unbound variable ?x", ""),
    ("Main program: query(p(?what)). @update(q(?waht))", "unbound variable ?waht", "'?what'"),
    ("Main program: observe(p(?x)). @update(q(?x))", "unbound variable ?x", ""),
    ("Main program: { query(p(?x)) + query(q) }. @update(q(?x))", "unbound variable ?x", "some branches"),
    ("Main program: @query(~p)", "'~' can only remove", "'not'"),
    ("Main program: @observe(p or q)", "only a literal", ""),
    ("Initial_beliefs = { p, r, p -> q, @not q } Main program: 0", "inconsistent", "'p', 'p -> q', 'not q'"),
    ("Initial_beliefs = { Bel jo p, @Bel jo not p } Main program: 0", "beliefs of 'i' are inconsistent", ""),
    ("Initial_beliefs = { p, @not Bel i p } Main program: 0", "inconsistent", "does believe 'p'"),
    ("Initial_goals = { p, @not p } Main program: 0", "goals of 'i' are inconsistent", ""),
    ("Initial_beliefs = { @p(?x) } Main program: 0", "cannot have the variable ?x", ""),
    ("Main program: 0 Environment = { p, @not p }", "environment is inconsistent", ""),
    ("@Initial_belief = { p } Main program: 0", "did not expect", "'Initial_beliefs'"),
    ("Main program: @{ query(p) + query(q)", "'{' is never closed", ""),
    ("Main program: query@(p(a)", "'(' is never closed", ""),
    ("Main program: 0 @/* and so on", "comment is never closed", ""),
]


@pytest.mark.parametrize(("text", "message", "hint"), MISTAKES)
def test_one_mistake_gives_one_message_at_its_place(text, message, hint):
    (problem,) = problems("Agent jo: Main program: 0 Agent i:\n" + text.replace("@", ""))
    assert message in problem.message
    assert hint in problem.hint
    assert problem.span[1:] == (2, text.index("@") + 1)
    assert problem.source_line


def test_mistakes_are_reported_together_in_order():
    found = problems("Agent i: Main program:\nperform(a).\n(i,k)!(inform(p)).\nNowhere\nAgent i: Main program: 0")
    assert [problem.span.line for problem in found] == [2, 3, 4, 5]


CHAINS = "query(" + "(" * 60 + "p" + (" and q" * 30 + ")") * 60 + ")"


@pytest.mark.parametrize("program", ["{" * 3000 + "0" + "}" * 3000, "query(" + "not " * 3000 + "p)", CHAINS], ids=len)
def test_deep_nesting_is_refused(program):
    assert "nested too deeply" in problems(f"Agent i: Main program: {program}")[0].message


def test_long_programs_are_not_deep():
    facts = " and ".join(f"p{n}" for n in range(1500))
    net = petri.loads(f"Agent i: Initial_beliefs = {{ {facts} }} Main program: query({facts})" + ".0" * 2000, "eccs")
    assert petri.run(net).status == "succeeded"


def test_damaged_programs_compile_or_are_refused_with_a_place():
    words = re.findall(r"\??\w+|\s+|.", (Path(__file__).parents[2] / "examples/request.eccs").read_text())
    chance, refused = random.Random(0), []
    for _ in range(200):
        damaged = list(words)
        damaged[chance.randrange(len(words))] = chance.choice(words)
        try:
            petri.loads("".join(damaged), "eccs")
        except InputError as error:
            refused += error.problems
    assert len(refused) > 50
    assert all(problem.span.line for problem in refused)
