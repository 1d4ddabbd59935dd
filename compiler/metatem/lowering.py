"""From a checked program to a net: the agents' subnets, joined in lock-step."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from compiler.metatem.functions import FUNCTIONS, holding
from compiler.metatem.lookahead import conflict
from compiler.metatem.subnet import BELIEFS, FAILING, RULES, Subnet, put, take
from compiler.metatem.syntax import Program
from compiler.parsing import quote
from petri.errors import EvaluationError, InputError, Problem
from petri.logic.terms import ANY, NIL, Var
from petri.net.model import Arc, Group, Net, Place, Transition
from petri.source import Source

TICKS = 20
_BETWEEN_TICKS = "between ticks"


def lower_program(program: Program, sources: Sequence[Source], delay: int) -> Net:
    listeners: dict[str, list[str]] = {}
    for agent in program.agents:
        for message in agent.accepts:
            listeners.setdefault(message, []).append(agent.name)
    subnets = [Subnet(agent, listeners, delay) for agent in program.agents]
    if problems := [problem for subnet in subnets for problem in _unsatisfiable(subnet)]:
        raise InputError(problems)._locate(dict(sources))
    turns = [subnet.at(phase) for phase in ("receiving", "acting") for subnet in subnets] + [_BETWEEN_TICKS]
    for number, subnet in enumerate(subnets, 1):
        subnet.build(turns[number], turns[len(subnets) + number])
    places = [place for subnet in subnets for place in subnet.places]
    minds = tuple(((agent.name, holding(NIL)), 1) for agent in program.agents)
    places.append(Place(BELIEFS, minds, role="beliefs", fields=("Agent", "Beliefs"), label="beliefs"))
    shared, transitions = _lock_step(turns[0], places)
    return Net(
        PurePath(sources[0].name).stem,
        (*shared, *(replace(place, tokens=(((), 1),)) if place.name == turns[0] else place for place in places)),
        (*transitions, *(transition for subnet in subnets for transition in subnet.transitions)),
        tuple(Group(agent.name, agent.name, agent.span) for agent in program.agents),
        language="metatem",
        agents=tuple(sorted(agent.name for agent in program.agents)),
        ticks=TICKS,
        sources=dict(sources),
        functions=FUNCTIONS,
    )


def _lock_step(first: str, places: Sequence[Place]) -> tuple[list[Place], list[Transition]]:
    """A failure drops the steps chosen so far, and what is postponed, so that the run counts for properties."""
    agent, fields = Var("Agent"), ("Agent", "Rules")
    dropped = [place for place in places if place.pending or (place.transient and place.role == "resting")]
    resets = [Arc("reset", place.name, (ANY,) * len(place.fields)) for place in dropped]
    return [
        Place(_BETWEEN_TICKS, look="plumbing"),
        Place(FAILING, transient=True, label="failing", fields=fields, look="failure"),
        Place("failed", role="failed", label="failed", fields=fields, look="failure"),
    ], [
        Transition("tick", (take(_BETWEEN_TICKS), put(first)), look="plumbing"),
        Transition("halt", (take(FAILING, agent, RULES), *resets, put("failed", agent, RULES)), look="failure"),
    ]


def _unsatisfiable(subnet: Subnet) -> Iterator[Problem]:
    agent, lookahead = subnet.agent, subnet.lookahead
    memory = lookahead.tableau.first_memory
    try:
        if any(lookahead.steps(memory, lookahead.fired(memory), 0)):
            return
    except EvaluationError as error:
        yield Problem(error.problems[0].message, agent.span, error.problems[0].hint)
        return
    first, *others = (agent.rules[n] for n in conflict(lookahead.tableau, memory, lookahead.fired(memory), 0))
    company = "".join(f" together with {quote(str(rule))} (line {rule.span.line})" for rule in others)
    silence = ", and cannot count on a message" if agent.accepts else ""
    message = f"agent {quote(agent.name)} is unsatisfiable: it cannot meet this rule{company}"
    yield Problem(message, first.span, f"an agent makes true only what its rules demand{silence}")
