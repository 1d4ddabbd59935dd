"""What a MALLET program can do, according to the reference interpreter and according to its net."""

import petri
from compiler.mallet.parser import parse
from petri.source import Source
from tests.mallet.interpreter import Behaviour, Interpreter


def interpreter(text):
    return Interpreter(parse([Source("test.mallet", text)]))


def interpreted(text):
    return interpreter(text).explore()


def compiled(text, max_states=500_000):
    space = petri.explore(petri.loads(text, language="mallet"), max_states=max_states)
    assert space.complete
    outcomes = frozenset(
        (each.status, frozenset(f"{agent}.{fact}" for agent, facts in each.beliefs.items() for fact in facts))
        for each in space.outcomes
    )
    return Behaviour(outcomes, space.diverges)


def summary(behaviour, *predicates):
    """Each outcome as one line: its status, then its facts about some predicates in alphabetical order."""

    def watched(fact):
        return fact.partition(".")[2].partition("(")[0].lstrip("~") in predicates

    return {" ".join([status, *sorted(filter(watched, facts))]) for status, facts in behaviour.outcomes}
