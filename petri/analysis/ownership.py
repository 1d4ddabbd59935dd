"""Which transitions concern one agent alone, and when any other could involve it.

A token belongs to the agent in its field `Agent`, or else to the one whose group its place is in. A transition is
*private* if all its tokens are one agent's, in places that nobody else can change or watch without taking part.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import inf

from petri.engine.bags import Bag
from petri.engine.machine import Machine
from petri.errors import PetriError
from petri.logic.goals import conjunction, equal, operands
from petri.logic.terms import ANY, CONS, TRUE, Call, Struct, Term, Var, compound, make_list, rewrite, variables
from petri.net.model import WITHIN, Arc, Net, Token, Transition
from petri.net.variables import MATCHING, bound_by, fields

_PATH = Var("probe.Path")


class Ownership:
    """A *probe* is the part of a shared transition that one agent must satisfy, with its arcs on unowned places.
    While no probe is enabled on an agent's tokens, no shared transition can involve it, whatever the others do."""

    def __init__(self, net: Net) -> None:
        self._net, self._agents = net, set(net.agents)
        self.exposed = {arc.place for transition in net.transitions for arc in self._from_outside(transition)}
        self.private = {transition.name for transition in net.transitions if self._is_private(transition)}
        shared = [t for t in net.transitions if t.name not in self.private and not t.timeout]
        self._soloable = {transition.name for transition in shared if self._is_private_alone(transition)}
        self.private |= self._soloable
        probes = tuple(probe for transition in shared for probe in self._probes(transition))
        self.triggers = {arc.place for probe in probes for arc in probe.arcs if self._owner(arc) is None}
        self._machine = Machine(replace(net, transitions=probes, functions={**net.functions, WITHIN: _within}), Bag)

    def owner(self, place: str, token: Token) -> Term | None:
        found = self._net.place(place)
        if "Agent" in found.fields:
            return token[found.fields.index("Agent")]
        return found.group if found.group in self._agents else None

    def _owner(self, arc: Arc) -> Term | None:
        return self.owner(arc.place, arc.pattern)

    def _takers(self, arcs: Iterable[Arc]) -> list[Term]:
        owners = (self._owner(arc) for arc in arcs if arc.kind in MATCHING)
        return [owner for owner in dict.fromkeys(owners) if owner is not None and owner != ANY]

    def _from_outside(self, transition: Transition) -> Iterator[Arc]:
        """The arcs on tokens of an agent who need not take part. Resets of a scope have probes of their own."""
        for arcs in (transition.arcs, *(each.arcs for each in transition.each)):
            takers = self._takers((*transition.arcs, *arcs))
            for arc in arcs:
                if (owner := self._owner(arc)) is not None and owner not in takers and _scope(arc) is None:
                    yield arc

    def _is_private(self, transition: Transition) -> bool:
        owners = {self._owner(arc) for arc in transition.arcs}
        plain = all(arc.place not in self.exposed and arc.kind != "reset" for arc in transition.arcs)
        return plain and len(owners) == 1 and None not in owners and not transition.each and not transition.timeout

    def _is_private_alone(self, transition: Transition) -> bool:
        """A barrier is private when the team is one agent, which it is if that agent's tokens suffice for it."""
        if len(transition.each) != 1 or not self._is_private(replace(transition, each=())):
            return False
        each, leader = transition.each[0], self._owner(transition.arcs[0])
        is_led = leader is not None and self._is_also_member(transition, leader, operands(transition.guard))
        own = all(self._owner(arc) == each.member for arc in each.arcs)
        return is_led and own and self._is_private(Transition("", each.arcs))

    def _probes(self, transition: Transition) -> Iterator[Transition]:
        unowned = [arc for arc in transition.arcs if arc.kind in MATCHING and self._owner(arc) is None]
        outer = {*variables(*fields(transition.arcs, *MATCHING)), *bound_by(transition.guard)}
        goals = operands(transition.guard)
        parts = [(transition.arcs, transition.guard, set(variables(*fields(transition.arcs, *MATCHING))))]
        parts += [
            (e.arcs, e.guard, {*outer, e.member, *variables(*fields(e.arcs, *MATCHING))}) for e in transition.each
        ]
        if transition.name in self._soloable:
            company = compound("\\==", transition.each[0].over, make_list([transition.each[0].member]))
            parts[1] = parts[1][0], conjunction(company, parts[1][1]), parts[1][2]
        for arcs, guard, given in parts:
            for owner in self._takers(arcs):
                own = [
                    a for a in arcs if a.kind in MATCHING and self._owner(a) == owner and a.place not in self.exposed
                ]
                if own and not (arcs is transition.arcs and self._is_also_member(transition, owner, goals)):
                    yield _probe(transition, [*own, *unowned], guard, given)
            for arc in arcs:
                if (scope := _scope(arc)) and self._owner(arc) is not None:
                    pattern = tuple(_PATH if i == scope[0] else ANY for i in range(len(arc.pattern)))
                    inside = equal(Call(WITHIN, (_PATH, scope[1])), TRUE)
                    yield _probe(transition, [Arc("read", arc.place, pattern), *unowned], inside, given | outer)

    def _is_also_member(self, transition: Transition, owner: Term, goals: list[Term]) -> bool:
        """The first member of a clause is covered by the clause's probe, which asks more of it."""
        return any(
            equal(owner, Call("head", (each.over,))) in goals
            and any(
                a.kind in MATCHING and self._owner(a) == each.member and a.place not in self.exposed for a in each.arcs
            )
            for each in transition.each
        )

    def threat(self, tokens: list[tuple[str, Token]]) -> float:
        """The highest priority of a shared transition that could involve the agent with these tokens."""
        bags = self._machine.bags
        for place, token in tokens:
            bags[place].add(token, 1)
        try:
            enabled = self._machine.enabled()
            return enabled[0][0].transition.priority if enabled else -inf
        except PetriError:
            return inf
        finally:
            for place, token in tokens:
                bags[place].remove(token, 1)


def _probe(transition: Transition, arcs: list[Arc], guard: Term, given: set[Var]) -> Transition:
    """It asks no more than the transition does: whatever depends on the arcs that are left out is dropped."""

    def loose(field: Term) -> Term:
        return rewrite(field, lambda part: ANY if type(part) is Call else part)

    reads = tuple(Arc("read", arc.place, tuple(map(loose, arc.pattern))) for arc in arcs)
    known = set(variables(*fields(reads)))
    unknown, kept = given - known, []
    for goal in operands(guard):
        if unknown.isdisjoint(variables(goal)):
            kept.append(goal)
            known.update(bound_by(goal))
        else:
            unknown.update(set(bound_by(goal)) - known)
    return Transition(transition.name, reads, conjunction(*kept), priority=transition.priority)


def _scope(arc: Arc) -> tuple[int, Term] | None:
    found = (
        (i, field.args[0]) for i, field in enumerate(arc.pattern) if type(field) is Struct and field.name == WITHIN
    )
    return next(found, None)


def _within(path: Term, scope: Term) -> bool:
    while path != scope and type(path) is Struct and path.name == CONS:
        path = path.args[-1]
    return path == scope
