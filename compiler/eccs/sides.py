"""One agent's places, and its side of a transition: the arcs that move its token and reach its store."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

from compiler.eccs import templates
from compiler.eccs.control import Control, Offer, Position, Values, filled
from compiler.eccs.notation import written, written_step
from compiler.eccs.parser import performatives
from compiler.eccs.syntax import Agent, Internal, Message, Performative
from petri.logic.terms import Call, Term, Text, Var, compound, make_list, substitute, variables
from petri.net.model import Arc, Place

BELIEFS = "beliefs"
GOALS = "goals"

_MOST_AWAITED = 6
_AGENT = Var("Agent")


def member(element: Term, results: Call) -> Term:
    return compound("member", element, results)


def _phrase(text: str, values: Values) -> list[Term]:
    """Source text with the values of its variables."""
    pieces = re.split(r'("[^"]*"|\?\w+)', text)
    return [filled(Var(piece), values) if piece.startswith("?") else Text(piece) for piece in pieces if piece]


def _awaited(step: Internal | Message) -> str:
    if isinstance(step, Internal):
        return f"to perform {written(step.term)}" if step.verb == "perform" else f"for {written_step(step)}"
    if step.direction == "out":
        return f"to send {written(step.term)} to {written(step.receiver)}"
    return f"to receive {written(step.term)} from {written(step.sender)}"


class Subnet:
    """The places of the positions that an agent can reach, and what it offers at each."""

    def __init__(self, agent: Agent, world: Term) -> None:
        self.agent, self.name = agent, agent.name
        self.owner = templates.owner(agent, world)
        self.control = control = Control(agent)
        self.performatives = performatives(agent)
        self.places: dict[Position, Place] = {}
        self.offers: list[tuple[Position, Offer]] = []
        self._rules: dict[tuple[str, str], Term] = {}
        self._titles = {
            control.entry[label.name]: written(compound(label.name, *label.params)) for label in agent.labels
        }
        self._start = control.arrive(control.start, {})
        stack = [self._start[0]]
        while stack:
            if (position := stack.pop()) not in self.places:
                offers = list(control.offers(position, {variable: variable for variable in position.live}))
                self.places[position] = self._place(position, offers)
                self.offers += [(position, offer) for offer in offers]
                stack += [control.arrive(offer.position.after[0], {})[0] for offer in reversed(offers)]

    def token(self, position: Position, values: Values) -> tuple[Term, ...]:
        return (self.name, *(filled(variable, values) for variable in position.fields))

    def rule(self, performative: Performative) -> Term:
        key = (performative.name, performative.direction)
        if key not in self._rules:
            self._rules[key] = templates.rule(performative, self.name)
        return self._rules[key]

    def _place(self, position: Position, offers: list[Offer]) -> Place:
        ended = position is self.control.end
        waiting: list[Term] = []
        for offer in offers[:_MOST_AWAITED]:
            waiting += _phrase(", or " * bool(waiting) + _awaited(offer.step), offer.values)
        if offers[_MOST_AWAITED:]:
            waiting.append(Text(f", or for {len(offers) - _MOST_AWAITED} more"))
        return Place(
            f"{self.name}.end" if ended else f"{self.name}.p{len(self.places) + 1}",
            ((self.token(*self._start), 1),) if position is self._start[0] else (),
            "resting" if ended else "control",
            fields=tuple(variable.name for variable in (_AGENT, *position.fields)),
            waiting=tuple(waiting) if waiting or ended else (Text("for ever: it has no step to choose"),),
            label="0" if ended else self._titles.get(position, ""),
            group=self.name,
            span=position.process.span,
        )


class Side:
    """One offer within a transition. `prefix` keeps its variables apart from the other agent's."""

    def __init__(self, subnet: Subnet, source: Position, offer: Offer, prefix: str = "") -> None:
        self.subnet, self.source, self.offer, self.prefix = subnet, source, offer, prefix
        self._taken = {variable: Var(prefix + variable.name) for variable in source.fields}
        self.values = {variable: substitute(value, self._taken) for variable, value in offer.values.items()}
        self.mind = [Var(prefix + name) for name in ("Beliefs", "Goals", "Done")]
        self.after = [Var(f"{variable.name}'") for variable in self.mind]

    def template(self, term: Term) -> tuple[Term, Term]:
        return templates.closed(term), filled(make_list(variables(term)), self.values)

    def binding(self, function: str, before: Sequence[Term], term: Term, after: Sequence[Term]) -> Term:
        """A goal that binds the variables of `term`, which from then on have their new values."""
        results = Call(function, (*before, *self.template(term), *after))
        fresh = {variable: Var(f"{self.prefix}{variable.name}'") for variable in variables(term)}
        self.values |= fresh
        return member(make_list(fresh.values()), results)

    def phrase(self, text: str) -> list[Term]:
        return _phrase(text, self.values)

    def moves(self) -> tuple[Arc, Arc]:
        subnet = self.subnet
        target, values = subnet.control.arrive(self.offer.position.after[0], self.values)
        return (
            Arc("input", subnet.places[self.source].name, subnet.token(self.source, self._taken)),
            Arc("output", subnet.places[target].name, subnet.token(target, values)),
        )

    def store(self, kind: Literal["input", "read"], goals: bool = True) -> list[Arc]:
        """The arcs that read the store, or replace it by `after`."""
        me, arcs = self.subnet.name, []
        for place, part in [(BELIEFS, slice(1)), (GOALS, slice(1, 3))][: 1 + goals]:
            arcs.append(Arc(kind, place, (me, *self.mind[part])))
            if kind == "input":
                arcs.append(Arc("output", place, (me, *self.after[part])))
        return arcs
