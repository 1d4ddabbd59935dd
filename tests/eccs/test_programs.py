"""Small ECCS programs, each for one rule of the language."""

import pytest

import petri
from benchmarks.eccs import ring
from petri.engine.telling import waits
from petri.errors import EvaluationError
from petri.formats.snakes_to import to_snakes
from petri.net.validation import validate
from tests.formats.test_snakes import our_graph, their_graph


def compiled(text):
    net = petri.loads(text, "eccs")
    validate(net)
    return net


def endings(text):
    """Each outcome's status, and what the agents believe of `r`."""
    return sorted(
        " ".join([end.status, *(fact for facts in end.beliefs.values() for fact in facts if fact.startswith("r("))])
        for end in petri.explore(compiled(text)).outcomes
    )


def actions(text):
    return [(*act.agents, act.action) for act in petri.run(compiled(text)).actions]


STORE = """Global function Agt = { (j,fly)=true, (j,go(cellar))=false }
Agent j: Basic_actions = { go(?x); swim; } Main program: 0
Agent i:
  Initial_beliefs = { p or q, Bel i door(hall), Bel j s, Goal j t, not Bel j t, Bel j Bel i u }
  Initial_goals = { Goal i (u and v), w, door(hall), Done(<i,go(hall)>) }
  Basic_actions = { go(?x): pre = door(?x); }
  Main program: """

TRUTHS = [
    "not Bel i p and not Bel i not p",
    "p or q or Goal i x",
    "Goal i u and Goal i w and not Goal i (u and w)",
    "Goal i door(hall) and not Int i door(hall) and Int self w",
    "Bif j s and Int j t and Bel j Goal j t",
    "Bel j Bel i u and not Bel i u",
    "Feasible(go(hall)) and not Feasible(<i,go(roof)>) and not Feasible(sing)",
    "not Done(<i,go(hall)>) and Int i Done(<i,go(hall)>)",
    "Agent(j,fly) and Bel j Agent(j,go(hall)) and not Agent(j,go(cellar)) and not Agent(i,fly)",
    "Bel ?who s and Feasible(go(?where))",
]
FALSEHOODS = [
    "p",
    "not p",
    "Bel i p or Bel i q",
    "not Done(<j,swim>)",
    "not Feasible(swim)",
    "Bel j not Done(<i,go(hall)>)",
]


@pytest.mark.parametrize("query", TRUTHS + FALSEHOODS)
def test_queries(query):
    assert endings(f"{STORE} query({query})") == ["succeeded" if query in TRUTHS else "deadlocked"]


@pytest.mark.parametrize(
    ("steps", "afterwards"),
    [
        ("update(not p and not q)", "not p and not Bel i (p or q)"),
        ("update(a and b). update(~a)", "b and not Bel i a"),
        ("update(not Goal i u)", "not Goal i v and Goal i w"),
        ("update(Int i not v)", "Goal i not v and not Goal i u and Goal i w"),
        ("update(w)", "Goal i w and not Int i w"),
        ("perform(go(hall)). update(~Done(<i,go(hall)>))", "Done(<i,go(?x)>) and not Int i Done(<i,go(?x)>)"),
        ("observe(door(hall))", "not Bel i door(hall)"),
        ("observe(door(?x))", "door(hall)"),
    ],
)
def test_steps_change_the_store(steps, afterwards):
    assert endings(f"{STORE} {steps}. query({afterwards})") == ["succeeded"]


PAIR = """Agent s: Initial_beliefs = { p(a), p(b) } Performatives = { m_out(?r, ?x): pre = p(?x); } Main program: %s
Agent t: Basic_actions = { act(?x): pre = ok, post = r(?x); } Performatives = { m_in(?s, ?x): post = %s; }
Main program: %s"""

PROGRAMS = {
    "a call does not resolve a choice": (
        "Agent i: Labels = { No = query(p); Yes(?x) = update(r(?x)); } Main program: No + Yes(a)",
        ["succeeded r(a)"],
    ),
    "a label's variables are local to each call": (
        """Agent i: Initial_beliefs = { p(a), p(b) }
        Labels = { L = query(p(?x)). update(~p(?x) and r(?x)). L; } Main program: L""",
        ["deadlocked r(a) r(b)"],
    ),
    "a variable that only one branch binds": (
        """Agent i: Initial_beliefs = { p(a), q(a), q(b) }
        Main program: { query(p(?x)). update(r(bound)) + 0 }. query(q(?x)). update(r(?x))""",
        ["succeeded r(a)", "succeeded r(a) r(bound)", "succeeded r(b)"],
    ),
    "one instance is observed": (
        "Environment = { r(a), r(b) } Agent i: Main program: observe(r(?x))",
        ["succeeded r(a)", "succeeded r(b)"],
    ),
    "a receive binds the sender": (
        PAIR % ("query(p(?x)). (s,t)!(m(?x))", "0", "(?x,t)(m(?y)). update(r(?x,?y))"),
        ["succeeded r(s,a)", "succeeded r(s,b)"],
    ),
    "a bound variable must match": (
        PAIR % ("(s,t)!(m(a)). (s,t)!(m(b))", "update(r(?x))", "(s,t)(m(?x)). (s,t)(m(?x))"),
        ["deadlocked r(a)"],
    ),
    "the precondition guards the send": (PAIR % ("(s,t)!(m(c))", "0", "(s,t)(m(?x))"), ["deadlocked"]),
    "a post-action stops and keeps its updates": (
        PAIR % ("(s,t)!(m(a))", "update(r(1)). { query(no). update(r(2)) + perform(act(3)) }", "(s,t)(m(a))"),
        ["succeeded r(1)"],
    ),
    "a post-action may end in several ways": (
        PAIR % ("(s,t)!(m(a))", "update(ok). { perform(act(?x)) + update(r(2)) + query(no) }", "(s,t)(m(a))"),
        ["succeeded r(2)", "succeeded r(a)"],
    ),
    "an own definition replaces one default": (
        """Agent s: Performatives = { inform_out(?r, ?p); } Main program: (s,t)!(inform(r(lie)))
        Agent t: Initial_beliefs = { Trustable(s) } Main program: (s,t)(inform(?p))""",
        ["succeeded r(lie)"],
    ),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_outcomes_and_the_same_graph_in_snakes(name):
    text, expected = PROGRAMS[name]
    assert endings(text) == expected
    assert our_graph(compiled(text)) == their_graph(to_snakes(compiled(text)))


def test_a_perform_in_a_post_action_is_shown_after_its_message():
    text = PAIR % ("(s,t)!(m(a))", "update(ok). perform(act(?x))", "(s,t)(m(?y))")
    assert actions(text) == [("s", "t", "m(a)"), ("t", "act(a)")]
    assert petri.run(compiled(text)).steps == 1


def test_dead_variables_are_dropped():
    net = compiled("""Agent i: Initial_beliefs = { p(a), p(b), p(c) }
        Labels = { L(?idle) = query(true). L(?idle); } Main program: query(p(?x)). L(?x)""")
    assert petri.explore(net).states == 2


def test_a_ring_has_one_transition_for_each_meeting():
    assert len(compiled(ring(30)).transitions) == 32
    assert [act.action for act in petri.run(compiled(ring(3)), max_steps=4).actions][2:] == [
        "pass(heads)",
        "pass(tails)",
    ]


def test_a_stuck_agent_says_what_it_waits_for():
    net = compiled(PAIR % ("query(p(?x)). { (s,t)!(m(c)) + query(q(?x, ?y)) }", "0", "0"))
    (wait,) = waits(net, petri.run(net).marking)
    assert wait.agents == ("s",)
    assert wait.reason in [f"to send m(c) to t, or for query(q({x},?y))" for x in "ab"]


def test_a_precondition_that_needs_itself_is_an_error_with_a_place():
    with pytest.raises(EvaluationError, match=r":2:15: .*own action's Feasible"):
        petri.run(compiled("Agent i: Basic_actions = { a: pre = Feasible(a); }\nMain program: perform(a)"))
