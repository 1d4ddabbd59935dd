import random
import re

import pytest

import petri
from compiler.apl import syntax as s
from compiler.apl.parser import parse
from petri.errors import InputError
from petri.logic.syntax import parse_term as term
from petri.net.validation import validate
from petri.source import Source

RULES = "PLANBASE { a } PR-RULES { a <- TRUE | {b}, lazy: b <- TRUE | {} }"


def parse_agent(text, meta=None):
    return parse([Source.of_text("<text>", text)], meta).agents[0]


def problems(*texts, meta=None):
    with pytest.raises(InputError) as caught:
        parse([Source(f"{name}.3apl", text) for name, text in zip("abc", texts, strict=False)], meta)
    return caught.value.problems


def test_layout_case_and_comments_do_not_matter():
    plain = """PROGRAM "x" CAPABILITIES { {p AND NOT q} Wave() {NOT p, q} } BELIEFBASE { p. r. }
        PLANBASE { {Wave(); IF p THEN {rest()} ELSE {}} } PR-RULES { rest() <- TRUE | {Wave()} }"""
    loose = """pr-rules { rest <- | Wave;, } // one
        planbase { Wave; if p then rest; } % two
        /* three
        */ beliefbase { p, r } capabilities { {p, \\+ q} Wave {not p and q,}, } program x"""
    assert parse_agent(loose) == parse_agent(plain)


@pytest.mark.parametrize(
    ("written", "prolog"),
    [
        ("a OR b AND NOT c", "a ; b, \\+ c"),
        ("X is -2 + 3 * Y mod 4 - 1", "X is -2 + 3 * Y mod 4 - 1"),
        ("X<-1 AND X <= 2.5 AND X != 0", "X < -1, X =< 2.5, X \\= 0"),
        ("(a -> b ; c), not(d)", "(a -> b ; c), \\+ d"),
        ("p([], [a, B|_], 'x y', \"z\", Big(), ~q)", "p([], [a, B|_], 'x y', \"z\", 'Big', ~q)"),
        ("done AND order AND notice AND iffy", "done, order, notice, iffy"),
    ],
)
def test_queries_are_prolog_terms(written, prolog):
    assert parse_agent(f"PR-RULES {{ a <- {written} | {{}} }}").plan_rules[0].guard == term(prolog)


def test_meta_programs_bind_sequence_tighter_than_choice():
    agent = parse_agent(RULES)
    loop = s.Loop(s.Or((s.And((s.Not(s.CanExecute()), s.Applicable("lazy"))), s.Believes("p"))), s.Execute())
    text = "apply(r1); execute + WHILE not canExecute and applicable(lazy) or believes(p) DO execute OD"
    assert parse_agent(RULES, text).meta == s.Choice((s.Sequence((s.Apply("r1"), s.Execute())), loop))
    assert agent.meta == parse_agent(RULES, "while notEmptyPlan do execute + apply(r1) + apply(lazy) od").meta


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("PR-RULES { <- TRUE | {a} }", 12, "cannot be empty"),
        ("PR-RULES { {} <- TRUE | {a} }", 12, "cannot be empty"),
        ("PR-RULES { r2: a <- | {}, b <- | {} }", 27, "two rules have the label 'r2'"),
        ("GOALBASE { p } META { execute }", 16, "a has goals"),
        ("PLANBASE { {a}, {b} } META { execute }", 23, "several plans"),
        ("PLANBASE { Send(zed, x, y) }", 12, "unknown receiver 'zed'"),
        ("PLANBASE { Send(a, x) }", 12, "takes 3 arguments"),
        ("CAPABILITIES { {} Go(X) {} } PLANBASE { Go }", 41, "takes 1 argument, not 0"),
        ("CAPABILITIES { {} Go {at(X)} }", 23, "nothing binds X"),
        ("CAPABILITIES { {} Wave {} } PLANBASE { Wafe }", 40, "did you mean 'Wave'"),
        ("BELIEFBASE { at(Hall). }", 14, "must be ground"),
        ("GOALBASE { NOT p }", 12, "a goal must be"),
        ("BELIEFBASE { p :- q, !. }", 19, "the cut"),
        ("BELIEFBASE { p('$var'(0)). }", 16, "cannot start with '$'"),
        ("PLANBASE { X > 1 }", 12, "a test ends with '?'"),
        ("PLANBASE { a(b }", 13, "'(' is never closed"),
        ("PLANBASE { {a; b }", 10, "'{' is never closed"),
        ("PLANBASE { a } /* b", 16, "comment is never closed"),
        ("PLANBAS { a }", 9, "did you mean 'PLANBASE'"),
        ("META { while notEmptyPlans do execute od }", 14, "did you mean 'notEmptyPlan'"),
        ("PROGRAM a PROGRAM b", 11, "one PROGRAM"),
        ("execute", 1, "expected a section"),
    ],
)
def test_an_error_names_its_place_and_cause(text, column, words):
    (problem,) = problems(text)
    assert (problem.span, problem.source_line) == (("a.3apl", 1, column), text)
    assert words in str(problem)


def test_problems_are_reported_together_in_order():
    first = 'PROGRAM "x"\nPR-RULES { <- | {} }\nBELIEFBASE { p(X). }'
    found = problems(first, "PROGRAM x", "PLANBASE {")
    assert [problem.span[:2] for problem in found] == [("a.3apl", 2), ("a.3apl", 3), ("b.3apl", 1), ("c.3apl", 1)]


def test_an_unknown_rule_is_placed_in_the_meta_text_or_file(tmp_path):
    (problem,) = problems(RULES, meta="execute; apply(lasy)")
    assert (problem.span, problem.hint) == (("<meta>", 1, 16), "did you mean 'lazy'?")
    file = tmp_path / "mine.meta"
    file.write_text("execute;\napply(r9)")
    (problem,) = problems(RULES, meta=str(file))
    assert (problem.span, problem.source_line) == ((str(file), 2, 7), "apply(r9)")


@pytest.mark.parametrize(
    ("meta", "words"), [("bolt", "'bold'"), ("no/such.meta", "cannot read"), ("", "expected a meta-program")]
)
def test_a_bad_meta_option(meta, words):
    assert words in str(problems(RULES, meta=meta)[0])


def test_a_goal_directed_agent_takes_only_the_default_interpreter():
    assert "leave out --meta" in str(problems("GOALBASE { p }", meta="bold")[0])
    assert parse_agent("GOALBASE { p }", "interpreter").meta is None


def test_deep_nesting_is_refused_and_what_is_allowed_runs():
    assert "nested" in problems("PLANBASE {" + "IF p THEN {" * 2000 + "}" * 2001)[0].message
    assert "nested" in problems(RULES, meta="while " + "not " * 2000 + "true do execute od")[0].message
    plan = "PLANBASE {" + "IF TRUE THEN {" * 40 + "}" * 41
    meta = "while " + "not " * 38 + "canExecute do execute od"
    assert petri.run(petri.loads(plan, "3apl", meta=meta)).steps == 81


def test_damaged_programs_compile_or_are_refused_with_a_place():
    text = """PROGRAM "x" CAPABILITIES { {at(X) AND NOT f([A|B], -1)} Go(Y) {NOT at(X), at(Y)} }
        BELIEFBASE { at(h). n(X) :- at(X), (X = 'a' ; ~b). }
        PLANBASE { Go(l); IF a THEN {b?} ELSE c; WHILE d DO {Send(x, y, z)} }
        PR-RULES { k: c; Go(X) <- TRUE | {} }"""
    endings = ["META { while believes(a) or applicable(k) do execute + apply(k); bold od }"]
    endings += ["GOALBASE { a AND b } PG-RULES { g: a <- b | {c} }"]
    chance, compiled = random.Random(0), 0
    for _ in range(600):
        words = re.findall(r"[\w\"'-]+|\S", text + chance.choice(endings))
        words[chance.randrange(len(words))] = chance.choice(["", chance.choice(words)])
        try:
            net = petri.loads(" ".join(words).replace(": -", ":-").replace("< -", "<-"), "3apl")
        except InputError as error:
            assert all(problem.span.line for problem in error.problems)
        else:
            validate(net)
            compiled += 1
    assert 30 < compiled < 300
