"""One short program for each rule in docs/mallet.md, with the outcomes that net and interpreter must give."""

import pytest

import petri
from tests.mallet.behaviour import compiled, interpreted, summary

LIBRARY = """
(ioper mark (?m) (effects (did ?m)))
(ioper crash () (pre-cond (never)))
(ioper light () (effects (lit)))
(ioper dim () (effects (not (lit))))
(ioper sleep (?m) (pre-cond (never) :IF-FALSE WAIT-SKIP 3) (effects (did ?m)))
(plan doomed () (process (mark tried) (crash)))
"""
CASES = {}


def case(name, process, *outcomes, team="a", more="", diverges=False):
    """`process` is the body of a plan that the team starts; without one, `more` holds the goals."""
    main = f"(start t (main)) (plan main () (process {process}))" if process else ""
    CASES[name] = f"(team t ({team})) {main} {more} {LIBRARY}", set(outcomes), diverges


# fmt: off
# Beliefs
case("not, neg and unknown differ",
     "(if (cond (not (p)) (neg (p)) (not (q)) (unknown (q)) (not (unknown (p))) (not (neg (q)))) (mark ok))",
     "succeeded a.did(ok)", more="(beliefs a (neg (p)))")
case("a fact and its negation replace each other", "(swap)", "succeeded a.did(y) a.~did(x)",
     more="(beliefs a (did x) (neg (did y))) (ioper swap () (effects (neg (did x)) (did y)))")
case("deletions come before additions", "(both)", "succeeded a.did(x)",
     more="(ioper both () (effects (did x) (not (did x))))")
case("a functional fact replaces the old one", "(mark 1) (mark 2)", "succeeded a.did(2)", more="(functional did)")
case("a whole quotient is an integer", "(if (cond (/ 6 3 ?q) (/ 1 2 ?h)) (seq (mark ?q) (mark ?h)))",
     "succeeded a.did(0.5) a.did(2)")
case("team structure is read in either order, the agent second by default",
     "(if (cond (playsRole a cook) (playsRole ?r ?who)) (mark ?r))", "succeeded a.did(cook)",
     more="(playsRole cook a)")
case("team structure is listed once an effect can change it", "(hire)",
     "succeeded a.playsRole(cook,a) a.playsRole(host,a)",
     more="(playsRole cook a) (ioper hire () (effects (playsRole host self)))")
case("each agent tests its own beliefs", "(if (cond (p)) (mark yes) (mark no))", "succeeded a.did(yes) b.did(no)",
     team="a b", more="(beliefs a (p))")

# Loops and par
case("foreach follows the standard order", "(foreach (cond (item ?x)) (mark ?x))", "succeeded a.did(z)",
     more="(functional did) (beliefs a (item z) (item 9) (item m))")
case("forall interleaves", "(forall (cond (item ?x)) (mark ?x))", "succeeded a.did(x)", "succeeded a.did(y)",
     more="(functional did) (beliefs a (item x) (item y))")
case("forall instances meet only with equal bindings", "(forall (cond (item ?x)) (Do t (sub)))", "deadlocked",
     team="a b", more="(beliefs a (item x)) (beliefs b (item y)) (plan sub () (process (skip)))")
case("a test and what follows it are separate steps", "(par (if (cond (not (lit))) (look)) (light))",
     "succeeded", "succeeded a.did(saw)", more="(ioper look () (pre-cond (lit) :IF-FALSE SKIP) (effects (did saw)))")
case("an endless loop has no outcome", "(while (cond (not (never))) (skip))", diverges=True)
case("a failing thread has no priority", "(par (crash) (mark x))", "failed", "failed a.did(x)")

# Doers
case("others wait for the doer", "(Do a (crash)) (mark after)", "failed", team="a b")
case("the doer does not wait for the others", "(if (cond (eq self b)) (sleep x)) (Do a (mark x)) (Do a (crash))",
     "failed a.did(x)", team="a b")
case("doers do not wait for each other", "(Do (a b) (if (cond (eq self b)) (sleep x))) (Do a (doomed))",
     "failed a.did(tried)", team="a b")
case("every finish is counted", "(Do b (sleep x)) (foreach (cond (item ?x)) (Do a (mark ?x)))",
     "succeeded a.did(x) a.did(y)", team="a b", more="(beliefs t (item x) (item y))")
case("finishes end with their call",
     "(foreach (cond (round ?r)) (Do t (sub ?r)))", "deadlocked", team="a b",
     more="""(beliefs a (round 1) (round 2) (on 1)) (beliefs b (round 1) (round 2) (on 2))
             (plan sub (?r) (process (if (cond (on ?r)) (Do a (skip)))))""")
case("finishes that nobody waits for are not kept", "(Do t (spin)) (spin)", team="a b", diverges=True,
     more="(plan spin () (process (while (cond (eq self a)) (Do t (skip)))))")
case("a doer outside the team is a failure", "(Do a (Do b (mark x)))", "failed", team="a b")
case("a bare plan is done by a team of one", "(sub)", "failed", team="a b",
     more="(plan sub () (process (Do t (mark x))))")
case("one doer's false precondition counts for all", "(Do t (sub))", "succeeded", team="a b",
     more="(beliefs a (p)) (plan sub () (pre-cond (p) :IF-FALSE SKIP) (process (mark x)))")
case("each doer picks its own answer", "(Do t (sub))", "succeeded a.did(x) b.did(y)", team="a b",
     more="(beliefs a (p x)) (beliefs b (p y)) (plan sub () (pre-cond (p ?v)) (process (mark ?v)))")
for doers, first in [("(b a)", "b"), ("(b self a)", "a")]:
    case(f"the first member of {doers} is {first}",
         f"(Do {doers} (seq (agent-bind (?w) (constraints (eq ?w self))) (mark ?w)))",
         f"succeeded a.did({first}) b.did({first})", team="a b")

# Team operators
LIFT = "(toper lift () (effects (did lift)) (num eq 2))"
case("doers of a team operator meet from separate plans", "(sub)", "succeeded a.did(lift) b.did(lift)", team="a b",
     more=LIFT + "(plan sub () (process (Do (a b) (lift))))")
case("a wrong number of doers is a failure", "(lift)", "failed", team="a b c", more=LIFT)
case("a team operator needs a doer inside the team", "(Do c (Do (a b) (lift)))", "failed", team="a b c", more=LIFT)
case("members wait only for the doers inside their team", "(Do (a b) (lift)) (mark x)",
     "succeeded a.did(lift) a.did(x) b.did(lift) c.did(x)", team="a c", more=LIFT + """
     (agent b) (start b (help)) (plan help () (process (Do (a b) (lift))))""")
case("different arguments do not meet", "(wave self)", "deadlocked", team="a b", more="(toper wave (?x))")

# JointDo and agent-bind
BIND = "(agent-bind (?w) (constraints (eq ?w {})))".format
case("OR takes any non-empty set of branches", "(JointDo OR (a (mark x)) (b (mark y)))",
     "succeeded a.did(x)", "succeeded b.did(y)", "succeeded a.did(x) b.did(y)", team="a b")
case("unlisted members wait for a JointDo", "(JointDo (a (sleep x)) (b (crash))) (mark x)", "failed", team="a b c")
case("branches that share an agent fail", BIND("a") + "(JointDo (a (mark x)) (?w (mark y)))", "failed", team="a b")
case("agent-bind without a solution fails", "(agent-bind (?w) (constraints (playsRole cook ?w)))", "failed")
case("a binding reaches only the current team", f"(Do a {BIND('a')}) (mark ?w)", "failed", "failed a.did(a)",
     team="a b")
case("the last par branch that binds wins", f"(par {BIND('a')} {BIND('b')} (skip)) (Do ?w (mark x))",
     "succeeded b.did(x)", team="a b")
case("a binding ends with its forall", f"{BIND('a')} (forall (cond (eq 1 ?n)) {BIND('b')}) (Do ?w (mark x))",
     "succeeded a.did(x)", team="a b")

# Choice
case("a choice falls back and undoes nothing", "(choice ((priority 1) (Do a (doomed))) ((Do b (mark x))))",
     "succeeded a.did(tried) b.did(x)", team="a b")
case("a choice fails with its last branch", "(choice ((Do a (crash))) ((Do a (doomed))))", "failed a.did(tried)")
case("a team operator's failure costs one branch", "(choice ((priority 1) (Do t (join))) ((Do a (mark x))))",
     "succeeded a.did(x)", team="a b", more="(toper join () (pre-cond (never)))")
case("the first member decides and binds", "(choice ((prefcond (p ?v)) (Do t (mark ?v))))",
     "succeeded a.did(y) b.did(y)", team="b a", more="(beliefs a (p x)) (beliefs b (p y))")
case("no workable branch is a deadlock", "(choice ((prefcond (never)) (Do a (skip))))", "deadlocked")
case("a waiting choice decides at once",
     "(par (choice ((prefcond (lit)) (Do a (mark x)))) (seq (sleep z) (light) (dim)))", "succeeded a.did(x)")
case("a wait on one preference ends when another holds",
     "(par (choice ((prefcond (never) :IF-FALSE WAIT-FAIL 9) (Do a (mark x))) ((prefcond (lit)) (Do a (mark y))))"
     "     (seq (sleep z) (light)))", "succeeded a.did(y)")
case("modes of preferences apply by priority",
     "(choice ((prefcond (never) :IF-FALSE FAIL) (priority 3) (Do a (mark x)))"
     "        ((prefcond (lit) :IF-FALSE ACHIEVE-FAIL) (priority 2) (Do a (mark y)))"
     "        ((prefcond (never) :IF-FALSE SKIP) (Do a (mark z))))", "succeeded a.did(y)")
case("skipping ends a choice", "(choice ((prefcond (never) :IF-FALSE SKIP) (Do a (mark x)))) (mark y)",
     "succeeded a.did(y)")

# Waiting
WAITS = "(ioper await () (pre-cond (lit) :IF-FALSE WAIT-FAIL {}) (effects (did x)))".format
RESCUE = "(par (await) (seq (sleep z) (light) (dim)))"
case("a waiting operator fires at once", RESCUE, "succeeded a.did(x)", more=WAITS(4))
case("the nearest deadline expires first", RESCUE, "failed", more=WAITS(2))
case("equal deadlines expire in either order", RESCUE, "failed", "succeeded a.did(x)", more=WAITS(3))
case("a wait without a number expires last", RESCUE, "succeeded a.did(x)", more=WAITS(""))
case("time adds up", "(par (await) (seq (sleep y) (sleep z) (light)))", "failed", more=WAITS(5))
case("lists are one conjunction, and the first false one gives the mode", "(op) (mark y)", "succeeded a.did(y)",
     more="""(beliefs a (p x) (q y))
             (ioper op () (pre-cond (p ?v)) (pre-cond (q ?v) :IF-FALSE SKIP) (pre-cond (never)) (effects (did x)))""")
case("a wait starts over when another list is the first false one", "(par (op) (seq (sleep z) (light)))",
     "succeeded", more="(ioper op () (pre-cond (lit) :IF-FALSE WAIT-FAIL 9) (pre-cond (never) :IF-FALSE SKIP))")

# Achieving
NEEDS = "(ioper op () (pre-cond {} :IF-FALSE ACHIEVE-FAIL) (effects (did x)))".format
case("achievers are tried in any order and may fail", "(op)", "succeeded a.did(x)", "succeeded a.did(tried) a.did(x)",
     more=NEEDS("(lit)") + "(plan bad () (effects (lit)) (process (doomed)))")
case("missing conditions are achieved from left to right", "(op)", "succeeded a.did(k) a.did(x)",
     more=NEEDS("(lit) (key ?k) (did ?k)") + "(beliefs a (key k))")
case("a neg effect achieves a not", "(op)", "succeeded a.did(x)",
     more=NEEDS("(not (p))") + "(beliefs a (p)) (ioper deny () (effects (neg (p))))")
case("a not effect achieves an unknown", "(light) (op)", "succeeded a.did(x)", more=NEEDS("(unknown (lit))"))
case("an achiever is tried once for all the lists", "(op)", "failed", more="""
     (ioper op () (pre-cond (p) :IF-FALSE ACHIEVE-FAIL) (pre-cond (q) :IF-FALSE ACHIEVE-FAIL))
     (ioper up () (effects (p) (not (q)))) (ioper down () (effects (q) (not (p))))""")
case("doers give up only when none has anything left to try", "(join)", "failed a.did(x) b.did(x)", team="a b",
     more="(toper join () (pre-cond (did x) (never) :IF-FALSE ACHIEVE-FAIL))")
case("achievers that need each other give up", "(op)", "failed", more=NEEDS("(p)") + """
     (ioper hen () (pre-cond (q) :IF-FALSE ACHIEVE-FAIL) (effects (p)))
     (ioper egg () (pre-cond (p) :IF-FALSE ACHIEVE-FAIL) (effects (q)))""")
SUB = "(beliefs a (p)) (plan sub () (pre-cond (p) :IF-FALSE ACHIEVE-FAIL) (process (skip)))"
case("an operator achieves for the doer in need", "(Do t (sub))", "succeeded b.did(x)", team="a b",
     more=SUB + "(ioper get () (effects (p) (did x)))")
case("a plan achieves with all the doers", "(Do t (sub))", "succeeded a.did(x) b.did(x)", team="a b",
     more=SUB + "(plan get () (effects (p)) (process (mark x)))")

# Termination
case("termination comes before the exit and the effects", "(sub)", "succeeded",
     more="(plan sub () (term-cond (lit)) (effects (did x)) (process (light)))")
case("termination is checked on entry", "(sub)", "failed",
     more="(plan sub () (term-cond FAILURE-FAIL (lit)) (process (mark x)))")
case("the outermost plan ends first", "(outer)", "succeeded", more="""
     (plan outer () (term-cond (lit)) (process (inner)))
     (plan inner () (term-cond SUCCESS-FAIL (lit)) (process (light)))""")
for team, status in [("a b", "succeeded"), ("b a", "failed")]:
    case(f"doers {team} trigger in team order", "(Do t (sub))", status, team=team, more="""
         (plan sub () (term-cond SUCCESS-FAIL (eq self b)) (term-cond (eq self a)) (process (skip)))""")
case("termination comes before a waiting operator", "(sub)", "succeeded",
     more=WAITS(9) + f"(plan sub () (term-cond (lit)) (process {RESCUE}))")

# Goals
case("a goal is dropped once all believe it", "", "succeeded", team="a b",
     more="(goal t (lit)) (plan p () (effects (lit) (did x)) (process (light) (Do t (sleep y)) (crash)))")
case("a goal picks no operator, and the next goal follows a failure", "", "failed a.did(x)",
     more="(goal a (lit)) (start a (mark x))")
case("a goal prefers a plan whose precondition holds", "", "succeeded a.did(k)", more="""
     (goal a (won)) (beliefs a (key k))
     (plan blocked () (pre-cond (never)) (effects (won)) (process (skip)))
     (plan open (?k) (pre-cond (key ?k)) (effects (won)) (process (mark ?k)))""")
case("a goal fixes precondition variables", "", "succeeded a.did(y)", more="""
     (goal a (did y)) (beliefs a (key x) (key y))
     (plan p () (pre-cond (key ?k)) (effects (did ?k)) (process (skip)))""")
case("a plan that ends without its goal fails it", "", "failed",
     more="(goal a (won)) (plan p () (term-cond (lit)) (effects (won)) (process (light)))")
# fmt: on


@pytest.mark.parametrize("explore", [compiled, interpreted])
@pytest.mark.parametrize("name", CASES)
def test_outcomes(name, explore):
    text, outcomes, diverges = CASES[name]
    behaviour = explore(text)
    assert summary(behaviour, "did", "playsRole") == outcomes
    assert behaviour.diverges == diverges


def test_skip_is_not_an_action():
    text = "(agent a) (start a (main)) (ioper wave ()) (plan main () (process (skip) (wave) (skip)))"
    assert len(petri.run(petri.loads(text, language="mallet"), seed=0).actions) == 1
