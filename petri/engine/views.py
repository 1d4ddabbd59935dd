"""What each agent holds beside its beliefs, and what a firing changes of either."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from petri.engine.machine import Compiled, RawMode
from petri.logic.printing import show
from petri.logic.query import compile_term
from petri.logic.terms import Store, Term, Var, differences, row_order, split_list
from petri.net.model import Net, Token, View
from petri.net.variables import name_wildcards

Shown: TypeAlias = dict[str, dict[str, list[str]]]
"""For each view's name, each agent's elements as text."""

Held: TypeAlias = Iterable[tuple[str, Token]]


@dataclass(frozen=True, slots=True)
class Change:
    """`name` is "beliefs" or a view's."""

    agent: str
    name: str
    lost: list[Term]
    gained: list[Term]


class Views:
    def __init__(self, net: Net) -> None:
        self._net = net
        self._by_place: dict[str, list[View]] = {}
        for view in net.views:
            self._by_place.setdefault(view.place, []).append(view)
        self._terms: dict[tuple[str, Term], Callable[..., Term]] = {}
        self._arcs: dict[Compiled, list[tuple[str, str, Callable[[RawMode], Token]]]] = {}

    def of(self, marking: Mapping[str, Mapping[Token, int]]) -> dict[str, dict[str, list[Term]]]:
        """Every view, for every agent."""
        places = [place for place in self._by_place if place in marking]
        held = [(place, token) for place in places for token in sorted(marking[place], key=row_order)]
        found = self._read((place, token) for place, token in held for _ in range(marking[place][token]))
        names = dict.fromkeys(view.name for view in self._net.views)
        return {name: {agent: found.get((agent, name), []) for agent in self._net.agents} for name in names}

    def shown(self, marking: Mapping[str, Mapping[Token, int]]) -> Shown:
        views = self.of(marking).items()
        return {name: {agent: list(map(show, terms)) for agent, terms in held.items()} for name, held in views}

    def _read(self, held: Held) -> dict[tuple[str, str], list[Term]]:
        found: dict[tuple[str, str], list[Term]] = {}
        for place, token in held:
            for view in self._by_place.get(place, ()):
                agent, value = self._value(place, view.agent, token), self._value(place, view.value, token)
                found.setdefault((show(agent), view.name), []).extend(split_list(value)[0])
        return found

    def _value(self, place: str, term: Term, token: Token) -> Term:
        if (place, term) not in self._terms:
            fields = list(map(Var, self._net.place(place).fields))
            self._terms[place, term] = compile_term(term, fields, self._net.functions)
        return self._terms[place, term](*token)

    def changes(self, mode: RawMode) -> list[Change]:
        """What a mode changes through its transition's own input and output arcs."""
        step: Compiled = mode[0]
        if step not in self._arcs:
            arcs = [arc for arc in name_wildcards(step.transition).arcs if arc.kind in ("input", "output")]
            shown = [arc for arc in arcs if arc.place in self._by_place or self._holds_beliefs(arc.place)]
            self._arcs[step] = [(arc.kind, arc.place, step.evaluator(arc.pattern)) for arc in shown]
        moved = [(kind, place, token(mode)) for kind, place, token in self._arcs[step]]
        return self.between(*([(p, token) for k, p, token in moved if k == kind] for kind in ("input", "output")))

    def between(self, taken: list[tuple[str, Token]], put: list[tuple[str, Token]]) -> list[Change]:
        """What it means to the agents that some tokens are replaced by others."""
        old, new = ({show(t[0]): t[1] for place, t in held if self._holds_beliefs(place)} for held in (taken, put))
        found = [
            Change(agent, "beliefs", *after.changes_from(before))
            for agent, after in new.items()
            if isinstance(after, Store) and isinstance(before := old.get(agent), Store)
        ]
        lost, gained = self._read(taken), self._read(put)
        found += [Change(*key, *differences(lost.get(key, []), gained.get(key, []))) for key in lost | gained]
        return sorted((change for change in found if change.lost or change.gained), key=lambda change: change.agent)

    def _holds_beliefs(self, place: str) -> bool:
        return self._net.place(place).role == "beliefs"
