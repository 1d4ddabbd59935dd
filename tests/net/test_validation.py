from dataclasses import replace

import pytest

from petri import InputError, NetBuilder
from petri.errors import Span
from petri.logic.syntax import parse_term
from petri.logic.terms import Var
from petri.net.model import Action, Arc, Each, Net, Place, Transition
from petri.net.validation import validate

PLACES = (Place("one", (((1,), 1),)), Place("two", fields=("A", "B")), Place("clock", fields=("Left",), clock=True))
BASE = NetBuilder.beliefs("a")


def arc(kind, place, *fields, weight=1):
    return Arc(kind, place, tuple(map(parse_term, fields)), weight)


def step(*arcs, guard="true", **more):
    return Net("n", PLACES, (Transition("t", arcs, parse_term(guard), **more),))


def each(*arcs, over="[a]", member="M", guard="true"):
    return (Each(Var(member), parse_term(over), arcs, parse_term(guard)),)


def holding(*tokens, **more):
    return Net("n", (Place("p", tokens, **more),), ())


TAKE = arc("input", "one", "X")


@pytest.mark.parametrize(
    ("net", "message"),
    [
        (Net("n", PLACES * 2, ()), "more than one place is called 'one'"),
        (holding(group="g"), "place 'p': there is no group 'g'"),
        (holding(role="tired"), "the role must be one of"),
        (holding(((1,), 1), ((1, 2), 1)), "the token (1,2) has 2 fields, but this place's tokens have 1"),
        (holding(((Var("X"),), 1)), "the token (X) is not ground"),
        (holding(((), 0)), "must be a positive whole number, not 0"),
        (holding(((), 1), ((), 1)), "listed twice"),
        (holding(clock=True), "a clock's tokens need a last field"),
        (holding((("soon",), 1), clock=True), "must end with the time left"),
        (holding((("a", "b"), 1), role="beliefs"), "pairs of an agent and a belief base"),
        (replace(holding((("a", BASE), 1), role="beliefs"), agents=("a", "b")), "one belief base for b, not 0"),
        (replace(step(), finals=((("three", (((), 1),)),),)), "final marking 1: there is no place 'three'"),
        (replace(step(), finals=((("one", (((), 1),)),),)), "final marking 1: the token () has 0 fields"),
        (step(arc("input", "onne")), "transition 't': there is no place 'onne'\n    did you mean 'one'?"),
        (step(arc("read", "two", "X")), "the read arc on 'two' has 1 field, but that place's tokens have 2"),
        (step(arc("input", "one", "X", weight=1.0)), "the weight of the input arc on 'one'"),
        (step(arc("output", "one", "X")), "nothing binds the variable X"),
        (step(arc("output", "one", "_")), "nothing binds the variable _"),
        (step(arc("input", "one", "@abs(X)")), "nothing binds the variable X"),
        (step(arc("inhibitor", "one", "X"), arc("output", "one", "X")), "nothing binds the variable X"),
        (step(arc("output", "one", "X"), guard="X = 1 ; true"), "nothing binds the variable X"),
        (step(guard="X < 1"), "nothing binds the variable X"),
        (step(actions=(Action("[]", Var("X")),)), "nothing binds the variable X"),
        (step(TAKE, arc("output", "one", "@hed(X)")), "there is no function 'hed'\n    did you mean 'head'?"),
        (step(TAKE, arc("output", "one", "@head(X, X)")), "unknown function head/2"),
        (step(TAKE, guard="prime(X)"), "unknown goal prime(X)"),
        (step(TAKE, timeout=True), "the first arc of a timeout"),
        (step(arc("output", "clock", "-1")), "must end with the time left"),
        (step(arc("input", "one", "'$within'(X)")), "misuses '$within'"),
        (step(TAKE, arc("reset", "one", "f('$within'(X))")), "misuses '$within'"),
        (step(arc("reset", "one", "'$within'(X)")), "nothing binds the variable X"),
        (step(arc("reset", "two", "'$within'([])", "'$within'([a])")), "more than one '$within'"),
        (step(each=each(TAKE)), "needs the member M as a field"),
        (step(TAKE, each=each(arc("input", "one", "M"))), "'one' has input arcs in an each clause and outside"),
        (step(TAKE, each=each(member="X")), "also a variable of the transition"),
        (step(each=each(over="[a, a]")), "a is twice among the members"),
        (step(each=each(over="a")), "runs over a list, not a"),
        (step(each=each(over="Team")), "nothing binds the variable Team"),
        (step(arc("output", "one", "V"), each=each(arc("input", "two", "M", "V"))), "nothing binds the variable V"),
    ],
)
def test_a_fault_is_named(net, message):
    with pytest.raises(InputError) as caught:
        validate(net)
    assert message in str(caught.value)


def test_every_fault_is_reported_at_its_source_and_nothing_else():
    sound = step(
        TAKE,
        arc("reset", "two", "'$within'(X)", "Any"),
        arc("inhibitor", "one", "Free"),
        arc("output", "one", "@abs(Y)"),
        guard="member(Y, [X]), Team = [a]",
        each=each(arc("input", "two", "M", "V"), arc("output", "one", "W"), over="Team", guard="W is V + Y"),
    ).transitions[0]
    faulty = Transition("u", (arc("input", "none"), arc("output", "one", "Z")), span=Span("f", 2, 3))
    with pytest.raises(InputError) as caught:
        validate(Net("n", PLACES, (sound, faulty), sources={"f": "first\nsecond"}))
    assert [(problem.message, problem.source_line) for problem in caught.value.problems] == [
        ("transition 'u': there is no place 'none'", "second"),
        ("transition 'u': nothing binds the variable Z", "second"),
    ]
