"""Who needs which information at the start of a run, and which teammates can supply it."""

from __future__ import annotations

from collections.abc import Iterator

from compiler.mallet.cast.functions import teammates
from compiler.mallet.cast.prospects import Prospects
from compiler.mallet.keywords import DEFAULT_PREDICATES, STRUCTURE
from compiler.mallet.lowering import lower_plans
from compiler.mallet.lowering.calls import named_agents
from compiler.mallet.lowering.knowledge import initial_beliefs
from compiler.mallet.parser import parse, stored_predicates
from compiler.mallet.syntax import SELF, Program
from petri.errors import Span
from petri.language import Need
from petri.logic.printing import show
from petri.logic.support import overlap, subject
from petri.logic.terms import ANY, Term, Var, compound, signature
from petri.net.model import Net
from petri.source import Source


def needs(net: Net) -> list[Need]:
    program = parse([Source(name, text) for name, text in net.sources.items()])
    if not program.agents:
        return []
    unit, bases = lower_plans(program), initial_beliefs(program)
    prospects = Prospects(unit, bases[program.agents[0]])
    offers: dict[str, list[tuple[str, Term]]] = {agent: [] for agent in program.agents}
    for agent, effect in prospects.at_start(prospects.supplies()):
        offers[agent].append(("effect", effect.pattern))
    for agent, pattern in _observed(program):
        offers[agent].append(("observes", pattern))
    for agent, base in bases.items():
        offers[agent] += [("believes", subject(fact)) for fact in base.facts()]
    given = {*DEFAULT_PREDICATES, *((name, 2) for name in STRUCTURE)} - stored_predicates(program)
    derived = {(rule.head.name, len(rule.head.args)) for rule in program.rules}
    derived.difference_update(signature(pattern) for offered in offers.values() for _, pattern in offered)
    places: dict[tuple[str, Term], list[Span]] = {}
    for agent, need in prospects.at_start(prospects.needs()):
        if need.span and signature(need.pattern) not in given | derived:
            places.setdefault((agent, need.pattern), []).append(need.span)
    found = []
    for (agent, pattern), spans in places.items():
        mates = [agent, *sorted(map(str, teammates(unit.team_table, agent)))]
        sources = {(mate, how): None for mate in mates for how, offer in offers[mate] if overlap(pattern, offer)}
        first = min(spans, key=lambda span: (span.file, span.line, span.column))
        found.append(Need(agent, show(pattern), first, tuple(sources)))
    return sorted(found, key=lambda need: (need.agent, need.fact))


def _observed(program: Program) -> Iterator[tuple[str, Term]]:
    for observation in program.observations:
        for agent in named_agents(program, observation.who) or ():
            values = [arg.value for arg in observation.pattern.args]
            args = [ANY if type(value) is Var else agent if value == SELF else value for value in values]
            yield agent, compound(observation.pattern.name, *args)
