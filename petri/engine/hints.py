"""Pointing out that what stopped an agent is known to another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import reduce

from petri.engine.machine import RawMode
from petri.engine.marking import Marking
from petri.engine.telling import stores
from petri.errors import EvaluationError
from petri.logic.beliefs import BeliefBase
from petri.logic.goals import AND, BELIEVES, NOT, OR
from petri.logic.printing import show
from petri.logic.support import overlap, subject, support
from petri.logic.terms import ANY, Struct, Term, Var, is_ground, row_order, substitute
from petri.net.model import Net, Token

_MOST_FACTS = 200  # each is left out in turn


def held_elsewhere(net: Net, marking: Marking, failures: Iterable[RawMode] = ()) -> list[str]:
    """For each agent that is stuck in `marking`, or made one of the `failures`, the others' facts that would help."""
    bases = {agent: base for agent, base in stores(net, marking).items() if isinstance(base, BeliefBase)}
    stopped = [(p, token) for p in marking if net.place(p).waiting for token in sorted(marking[p], key=row_order)]
    for mode in failures:
        arc, binding = mode[0].transition.arcs[0], mode[0].public(mode).binding
        values = {Var(name): value for name, value in binding.items()}
        stopped.append((arc.place, tuple(substitute(part, values) for part in arc.pattern)))
    lines = []
    for place, token in stopped:
        agent = show(dict(zip(net.place(place).fields, token, strict=False)).get("Agent", ANY))
        for query in dict.fromkeys(_queries(net, place, token)) if agent in bases else ():
            with suppress(EvaluationError):  # the query may make no sense on facts that never met
                missing = _missing(query, agent, bases)
                lines += [f"{holder} believes {show(fact)}, which {agent} lacks" for fact, holder in missing.items()]
    return list(dict.fromkeys(lines))


def _queries(net: Net, place: str, token: Token) -> Iterator[Term]:
    """What the transitions that could move a token ask of its agent's beliefs."""
    for transition in net.transitions:
        for arcs, guard in [(transition.arcs, transition.guard), *((e.arcs, e.guard) for e in transition.each)]:
            if arcs and arcs[0].place == place:
                pairs = zip(arcs[0].pattern, token, strict=True)
                values = {part: value for part, value in pairs if type(part) is Var and is_ground(value)}
                values.pop(ANY, None)
                goals = [guard]
                for goal in (goal for goal in goals if type(goal) is Struct):
                    if goal.name == BELIEVES:
                        yield substitute(goal.args[1], values)
                    elif goal.name in (AND, OR, NOT):
                        goals += goal.args


def _missing(query: Term, agent: str, bases: Mapping[str, BeliefBase]) -> dict[Term, str]:
    """Facts of others that make a false query true, with none to spare, and a holder of each."""
    own = bases[agent]
    if own.believes(query):
        return {}
    patterns = [pattern for pattern, _ in support(query, own.rules.clauses)]
    offered = {
        fact: holder
        for holder, base in reversed(list(bases.items()))
        for fact in base.facts()
        if fact not in own and any(overlap(pattern, subject(fact)) for pattern in patterns)
    }

    def suffice(facts: Iterable[Term]) -> bool:
        return reduce(BeliefBase.add, facts, own).believes(query)

    if single := next((fact for fact in offered if suffice([fact])), None):
        return {single: offered[single]}
    if len(offered) > _MOST_FACTS or not suffice(offered):
        return {}
    for fact in list(offered):
        if suffice(other for other in offered if other != fact):
            del offered[fact]
    return offered
