"""In a faulty program, `^` stands just before the place that its one error must point at."""

import pytest

from compiler.mallet.parser import parse
from petri.errors import InputError
from petri.source import Source

BASE = Source("base", "(team crew (ann bob)) (ioper go ()) (ioper take (?thing))")
BIND = "(agent-bind (?x) (constraints (p ?x)))"


def plan(body, sections=""):
    return f"(plan main (?p) {sections} (process {body}))"


def problems(*texts):
    try:
        parse([BASE, *(Source(f"file{9 - index}", text) for index, text in enumerate(texts))])
    except InputError as error:
        return error.problems
    return ()


FAULTS = [
    ("(^plann p () (process (go))) (start ann (p))", "did you mean 'plan'"),
    ("(world (p ^?x))", "a fact of the world cannot have a variable, and '?x' is one"),
    ("^some stray words", "outside any declaration"),
    ("(start ^anne (go))", "did you mean 'ann'"),
    ("(playsRole ^anne pilot)", "did you mean 'ann'"),
    ("(memberOf cy ^crow) (start cy (go))", "did you mean 'crew'"),
    ("(start ann ^(take))", "takes 1 argument, not 0"),
    ("(start ann (take ^?x))", "cannot have a variable"),
    ("(start ann (take ^(f x)))", "cannot be a list"),
    ("(beliefs ann (p ^?x))", "cannot have a variable"),
    ("(beliefs ann ^(not (p)))", "cannot be a belief"),
    ("(agent ^self)", "cannot name an agent"),
    ("(agent ^crew)", "both an agent and a team"),
    ("(team t (x ^3)) (start t (go)) (start x (go))", "expected an agent or team"),
    ("(team t) (goal ^t (p))", "has no members"),
    ("(team t (u)) (team u (^t)) (start u (go))", "member of itself"),
    ("(plan ^go (?x) (process (go 1)))", "the first is at base:1:30"),
    ("(ioper ^While ()) (start ann (While))", "is a keyword"),
    ("(ioper o (?x ^?x))", "defined twice"),
    ("(ioper o (^x) (effects (p ?x))) (start ann (o 1))", "expected a variable"),
    ("(ioper o () ^(num eq 2))", "in this ioper"),
    ("(toper o () (num ^is 2))", "expected eq"),
    ("^(plan p ())", "has no process"),
    ("(plan p () ^(proces (go)))", "did you mean 'process'"),
    ("(rule ^(< 1 2))", "cannot be the head"),
    ("(rule (p ?x) (< ?x ^?y))", "'?y' is not bound"),
    ("(goal ann (> ^?n 1) (p ?n))", "left to right"),
    (plan("(go)", "(effects ^(eq 1 1))"), "cannot be an effect"),
    (plan("(go)", "(effects ^(unknown (p)))"), "cannot be an effect"),
    (plan("(go)", "(effects ^(not (neg (p))))"), "double negation"),
    (plan("(go)", "(effects (not (p ^?x)))"), "cannot introduce"),
    (plan("(take ?x)", "(pre-cond ^(+ 1 ?x))"), "takes 3 arguments"),
    (plan("(go)", "(pre-cond (neg ^(not (p))))"), "cannot enclose"),
    (plan("(go)", "(pre-cond ^(neg (true)))"), "built in"),
    (plan("(go)", "(pre-cond (p) :IF-FALSE SKIP ^3)"), "only a WAIT mode"),
    (plan("(go)", "(pre-cond (eq ^?x ?y) (< ?x ?y))"), "one side"),
    (plan("(go)", "(pre-cond (between 1 ^?n ?x))"), "'?n' is not bound"),
    (plan("(take ^?x)", "(pre-cond (not (p ?x)))"), "does not reach"),
    (plan("(take ^?x)", "(term-cond (p ?x))"), "does not reach"),
    (plan("(take ^?plaec)", "(pre-cond (at ?place))"), "did you mean '?place'"),
    (plan("(^whlie (cond (p)) (go))"), "did you mean 'while'"),
    (plan("(Do ^crow (go))"), "did you mean 'crew'"),
    (plan("(Do ^taek 1)"), "did you mean 'take'"),
    (plan("(Do ^?x (take ?x))"), "'?x' is not bound"),
    (plan("(JointDo (ann (go)) (^crew (go)))"), "'ann' is in two branches"),
    (plan(f"^(JointDo OR {'(?p (go))' * 17})"), "at most 16"),
    (plan("(choice ^(Do ann (go)))"), "parentheses of its own"),
    (plan("(if (cond (p ?x)) (go) (take ^?x))"), "does not reach"),
    (plan("(while (cond (p ?x)) (go)) (take ^?x)"), "does not reach"),
    (plan(f"(if (cond (q)) {BIND} (take ^?x))"), "does not reach"),
    (plan(f"(par {BIND} (take ^?x))"), "does not reach"),
    (plan(f"(forall (cond (q)) {BIND}) (take ^?x)"), "does not reach"),
    (plan(f"(choice ({BIND})) (take ^?x)"), "does not reach"),
    (plan("(agent-bind (^?p) (constraints (q ?p)))"), "cannot rebind"),
    (plan(f"{BIND} (agent-bind (^?x) (constraints (not (q ?x))))"), "do not bind"),
    (plan(f"{BIND} (agent-bind (?x) (constraints (notEq ^?x ann) (q ?x)))"), "drops the earlier value"),
    (plan("(agent-bind (?x) (constraints (q ?x ?y))) (take ^?y)"), "does not reach"),
]


@pytest.mark.parametrize(("text", "message"), FAULTS)
def test_one_mistake_gives_one_error(text, message):
    (found,) = problems(text.replace("^", ""))
    assert message in str(found)
    assert found.span == ("file9", 1, text.index("^") + 1)


@pytest.mark.parametrize(
    "text",
    [
        plan("(take ?z)", "(term-cond (< ?x ?z)) (pre-cond (neg (p ?x))) (pre-cond (= ?y ?x) (mod ?y 2 ?z))"),
        plan(f"{BIND} {BIND} (Do ?x (go))", "(effects (chosen ?x))"),
        plan(f"(while (cond (q)) (if (cond (r)) (par (Do crew {BIND})))) (take ?x)"),
        plan(f"(JointDo (ann {BIND}) (bob (go))) (take ?x)"),
        plan("(choice ((prefcond (p ?x)) (take ?x)))"),
        plan("(take ?x)", "(pre-cond (true) (between 1 ?p ?x))"),
        plan("(take ?x)", "(pre-cond (between ?x ?y ?z))") + "(beliefs ann (between a b c))",
        plan("(go)", "(effects (playsRole pilot ?p))"),
        "(rule (small ?x) (< ?x 3)) (goal crew (at ?x) (small ?x))",
    ],
)
def test_sound_programs(text):
    assert problems(text) == ()


def test_all_problems_come_in_file_order():
    found = problems(plan("(take ?x)\n(og)") + "\n(agent self)", "(ioper lift ()", "(start ann (lift))\n(oops)")
    assert [problem.span[:2] for problem in found] == [
        ("file9", 1),
        ("file9", 2),
        ("file9", 3),
        ("file8", 1),
        ("file7", 2),
    ]
