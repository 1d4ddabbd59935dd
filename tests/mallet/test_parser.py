import re
from dataclasses import fields, is_dataclass

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compiler.mallet.parser import parse
from compiler.mallet.syntax import IfFalse, Name, walk
from compiler.parsing import parse_tree
from petri.errors import InputError
from petri.logic.terms import Text, Var
from petri.source import Source, read_source

BASE = "(team t (a b)) (ioper go ()) (ioper take (?x))\n"
GO = ("Invoke", "go", ())
EVERYTHING = """
(agent z) (team t (a b)) (memberOf z (t)) (role r ((go))) (plays-role a (r)) (fulfilledBy r (b))
(capability a (go)) (capableOf lift z) (functional at) (beliefs (a b) (at self 1) (neg (wet)))
(rule (near ?x) (at ?x ?n) (< ?n 2.5)) (goal t (near a)) (start t (main "x"))
(toper go () (pre-cond (not (wet)) :IF-FALSE WAIT-SKIP 3) (effects (wet)) (num ge 1))
(plan main (?p) (term-cond FAILURE-FAIL (unknown (dry)))
  (process (agent-bind (?w) (constraints (playsRole ?w r)))
    (JointDo XOR (?w (go)) ((a z) (par (go) (skip))))
    (choice ((prefcond (at ?w ?n)) (priority 1) (Do main ?n)))
    (forall (cond (near ?q)) (if (cond (eq ?q a)) (Do t (go)) (go)))))
"""


def program(text):
    return parse([Source("p.mallet", text)])


def plain(node):
    """A syntax tree as tuples, without its spans."""
    if isinstance(node, Name):
        return node.value
    if isinstance(node, tuple):
        return tuple(map(plain, node))
    if is_dataclass(node):
        return (type(node).__name__, *(plain(getattr(node, f.name)) for f in fields(node) if f.name != "span"))
    return node


def problem(text):
    with pytest.raises(InputError) as caught:
        program(text)
    (only,) = caught.value.problems
    return only


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("(go) (SKIP)", ("Block", "seq", (GO, ("Invoke", "skip", ())))),
        ("(PAR (go))", ("Block", "par", (GO,))),
        ("(Do go)", ("Do", (), GO)),
        ("(Do (go))", ("Do", (), GO)),
        ("(do take a)", ("Do", (), ("Invoke", "take", ("a",)))),
        ("(Do (a, self) (go))", ("Do", ("a", "self"), GO)),
        ("(Joint-Do (a (go)) ((b) (go)))", ("JointDo", "AND", (("Do", ("a",), GO), ("Do", ("b",), GO)))),
        ("(JointDo xor (t (go)))", ("JointDo", "XOR", (("Do", ("t",), GO),))),
        ("(if (cond (p)) (go))", ("If", (("Atom", "p", ()),), GO, None)),
        ("(for-each (cond (≤ 1 2)) (go))", ("Loop", "foreach", (("Atom", "<=", (1, 2)),), GO)),
        (
            "(AgentBind (?x) (constraints (Plays-Role ?x r)))",
            ("AgentBind", (Var("?x"),), (("Atom", "playsRole", (Var("?x"), "r")),)),
        ),
        (
            "(choice ((priority 2) (prefcond (p)) (go)) ((go)))",
            ("Choice", (("Branch", ("Requirement", (("Atom", "p", ()),), None), 2, GO), ("Branch", None, 0, GO))),
        ),
    ],
)
def test_statements(text, tree):
    assert plain(program(f"(plan main () (process {text})) {BASE}").routines["main"].body) == tree


def test_arguments():
    (beliefs,) = program(r'(agent 甲) (beliefs 甲 (p -3 2.0 1.5e1 .5 "a;\"(" огонь 1st _ -)) ; (').beliefs
    values = [arg.value for arg in beliefs.facts[0].args]
    assert values == [-3, 2, 15, 0.5, Text('a;"('), "огонь", "1st", "_", "-"]
    assert type(values[1]) is int


def test_sections():
    routines = program("""
        (toper o () (pre-condition (p)) (PreCond (q) :if-false wait-skip 5) (pre-cond (r) :IF-FALSE ACHIEVE-FAIL)
          (effects (x)) (effects (not (y))) (num ≥ 2))
        (plan p () (term-cond (p)) (term-condition FAILURE-FAIL (q)) (process (o)))""").routines
    modes = [requirement.if_false for requirement in routines["o"].preconditions]
    assert modes == [IfFalse("none", False), IfFalse("wait", True, 5), IfFalse("achieve", False)]
    assert plain(routines["o"].effects) == (("Atom", "x", ()), ("Negated", "not", ("Atom", "y", ())))
    assert routines["o"].num == (">=", 2)
    assert [(end.when, end.skips) for end in routines["p"].terminations] == [(True, True), (False, False)]


def test_teams_inside_teams():
    parsed = program("(team all (c t a)) (team t (a)) (team u) (memberOf b (t u)) (memberOf u all)")
    assert parsed.agents == ["c", "a", "b"]
    assert parsed.teams == {"all": ("c", "a", "b"), "t": ("a", "b"), "u": ("b",)}
    assert ("memberOf", "all", "b") in parsed.structure


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        ("(playsRole r a) (plays-role a (r)) (playsRole a r) (fulfilledBy r (a))", ["playsRole r a"]),
        ("(playsRole r t)", ["playsRole r a", "playsRole r b"]),
        ("(playsRole a t)", ["playsRole t a"]),
        ("(capableOf lift a) (capableOf a lift) (capability a ((lift ?x)))", ["capableOf lift a"]),
        ("(capability (a b) (take go))", ["capableOf take a", "capableOf take b"]),
        ("(playsRole r a) (role r (go take))", ["playsRole r a", "capableOf go a", "capableOf take a"]),
    ],
)
def test_structure(text, facts):
    assert [" ".join(fact) for fact in program(BASE + text).structure if fact[0] != "memberOf"] == facts


@pytest.mark.parametrize(
    ("text", "line", "column", "message"),
    [
        ("(agent a)\n(team t (a b)\n(agent c)", 2, 1, "never closed"),
        ("(agent a) (agent b (agent c)", 1, 11, "never closed"),
        ("(plan p ()\n  (pre-cond (goal x)\n  (process (skip)))\n(agent a)", 2, 3, "never closed"),
        ("(plan p () (process\n  (seq\n    (go 1\n    (go 2))))", 3, 5, "never closed"),
        ("(agent a))\n(agent b)", 1, 10, "closes nothing"),
        ("(plan p ()\n  (pre-cond (x)))\n  (process (skip)))", 2, 17, "too early"),
        ('(agent a)\n(beliefs a (p "x))\n', 2, 15, "string is never closed"),
        ("(team t [a])", 1, 9, "but found '['"),
        ("(agent a\0)", 1, 9, r"'\x00'"),
        ("(" * 5000 + ")" * 5000, 1, 101, "100 levels"),
        ("(rule (p 1e999))", 1, 10, "too large"),
        (f"(rule (p {'9' * 5000}))", 1, 10, "too large"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_unreadable_text(text, line, column, message):
    found = problem(text)
    assert (found.span.line, found.span.column) == (line, column)
    assert message in found.message
    assert found.source_line == text.split("\n")[line - 1]


def test_shared_loader_points_at_the_open_bracket():
    with pytest.raises(InputError, match=r"f:2:2: error: this '\(' is never closed"):
        parse_tree("compiler.mallet", Source("f", "(a (b)\n (c (d)"))


@pytest.mark.parametrize("opener", ["(seq ", "(Do a ", "(if (cond (p)) ", "(while (cond (p)) "])
def test_deep_nesting(opener):
    body = program(f"{BASE}(plan p () (process {opener * 96}(go){')' * 96}))").routines["p"].body
    assert len(list(walk(body))) == 97


def test_long_chain_of_teams():
    parsed = program("".join(f"(team t{i} (t{i + 1}))" for i in range(3000)))
    assert parsed.teams["t0"] == ("t3000",)


@given(st.data())
def test_a_damaged_program_is_parsed_or_refused_with_a_place(data):
    assert list(program(EVERYTHING).routines) == ["go", "main"]
    tokens = re.findall(r"\([^()]*\)|[()]|[^\s()]+", EVERYTHING)
    for _ in range(data.draw(st.integers(1, 3))):
        tokens[data.draw(st.integers(0, len(tokens) - 1))] = data.draw(st.sampled_from(["", "()", "?", *tokens]))
    try:
        program(" ".join(tokens))
    except InputError as error:
        assert all(found.span.column and found.source_line for found in error.problems)


def test_the_fire_example(shared):
    parsed = parse([read_source(shared / "cases/mallet" / name) for name in ("fire.mallet", "fire-blocked.mallet")])
    assert parsed.teams == {"crew": ("a0", "a1", "a2", "a3")}
    assert (len(parsed.routines), len(parsed.beliefs), parsed.functional) == (10, 2, ["water", "at"])
