"""What a program can do according to the rules, the denotation and the net, in one form."""

import re
from typing import NamedTuple

import petri
from compiler.apl import LANGUAGE, denotation
from petri.logic.printing import show
from petri.source import Source
from tests.apl.agents import agent_text, step_text


class Behaviour(NamedTuple):
    """Each end is a status, and for each agent its beliefs, goals and the steps of its plans."""

    ends: frozenset
    diverges: bool

    def successes(self):
        """The paper's O: the runs that get stuck leave no trace."""
        return Behaviour(frozenset(end for end in self.ends if end[0] == "succeeded"), self.diverges)


def part(beliefs, goals, plan):
    """Variables' names, spaces and brackets do not count."""
    plain = [re.sub(r"\W", "", re.sub(r"\b(V|_|X|Y|Z)\d*\b", "_", step)).lower() for step in plan]
    return tuple(beliefs), tuple(sorted(goals)), tuple(plain)


def written(beliefs, goals, plan):
    return part(map(show, beliefs.facts()), map(show, goals), map(step_text, plan))


def ending(succeeded, *parts):
    return "succeeded" if succeeded else "deadlocked", *parts


def of_object_level(runs):
    ends = (ending(not plan, written(beliefs, (), plan)) for plan, beliefs in runs.ends)
    return Behaviour(frozenset(ends), runs.diverges)


def of_meta_level(runs):
    ends = (ending(meta is None, written(beliefs, (), plan)) for meta, (plan, beliefs) in runs.ends)
    return Behaviour(frozenset(ends), runs.diverges)


def of_system(runs):
    def end(minds):
        parts = [written(m.beliefs, m.goals, [step for _, plan in m.plans for step in plan]) for m in minds]
        return ending(not any(m.goals or m.plans for m in minds), *parts)

    return unordered(Behaviour(frozenset(map(end, runs.ends)), runs.diverges))


def unordered(behaviour):
    """Where an agent has several plans, compare the steps that are left in any order."""
    ends = ((status, *((b, g, tuple(sorted(plan))) for b, g, plan in parts)) for status, *parts in behaviour.ends)
    return behaviour._replace(ends=frozenset(ends))


def denoted(agent, meta=None):
    meaning = denotation(agent_text(agent), meta, max_states=5_000)
    return Behaviour(frozenset(ending(True, part(s.beliefs, (), s.plan)) for s in meaning.states), meaning.bottom)


def compiled(agents, meta=None):
    net = LANGUAGE.compile([Source(f"{agent.name}.3apl", agent_text(agent)) for agent in agents], meta=meta)
    space = petri.explore(net, max_states=20_000)
    assert space.complete

    def end(outcome):
        goals, plan = (outcome.views.get(name, {}) for name in ("goals", "plan"))
        parts = (part(outcome.beliefs[a.name], goals.get(a.name, ()), plan.get(a.name, ())) for a in agents)
        return outcome.status, *parts

    return Behaviour(frozenset(map(end, space.outcomes)), space.diverges)
