"""What a property can say about a single point of a run, and how that is evaluated."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

from petri.analysis.model import Model, Move, State
from petri.engine.telling import ending
from petri.engine.views import Views
from petri.logic.beliefs import BeliefBase
from petri.logic.printing import show
from petri.logic.terms import Store, Term, signature
from petri.logic.unify import name_anonymous, unify

RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


@dataclass(frozen=True)
class Tokens:
    """The sum over places of factor times tokens, in some relation to `bound`."""

    factors: tuple[tuple[str, int], ...]
    relation: str
    bound: int


@dataclass(frozen=True)
class Fireable:
    transitions: frozenset[str]


@dataclass(frozen=True)
class Ended:
    status: str


@dataclass(frozen=True)
class Attitude:
    kind: Literal["bel", "goal"]
    agent: str
    query: Term


@dataclass(frozen=True)
class Did:
    """The last step included an action that matches, by `agent` or, if that is None, by anyone.

    A bare name matches whatever the arguments. In a plain net a transition's name is its action.
    """

    agent: str | None
    action: Term

    def matches(self, agents: Sequence[str], action: Term) -> bool:
        if self.agent is not None and self.agent not in agents:
            return False
        if type(self.action) is str:
            return (signature(action) or ("", 0))[0] == self.action
        return bool(unify(name_anonymous(self.action), action, {}))


@dataclass(frozen=True)
class Knows:
    agent: str
    formula: Term


Atom: TypeAlias = Tokens | Fireable | Ended | Attitude | Did | Knows
Test: TypeAlias = Callable[[State, Sequence[Move]], bool]
"""The truth of an atom in a state, given the moves that are enabled there."""


class Tests:
    """Makes the tests for the atoms that depend on the marking alone."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._marking = lru_cache(maxsize=1)(model.marking)
        self._views = Views(model.net)
        self._minds = [place.name for place in model.net.places if place.role == "beliefs"]

    def of(self, atom: Tokens | Fireable | Ended | Attitude) -> Test:
        net = self._model.net
        match atom:
            case Tokens():
                return self._tokens(atom)
            case Fireable():
                return lambda _, moves: any(move.mode[0].transition.name in atom.transitions for move in moves)
            case Ended():
                return lambda state, moves: not moves and ending(net, self._marking(state)) == atom.status
            case Attitude(kind="bel"):
                believes = lru_cache(maxsize=100_000)(lambda store: store.believes(atom.query))
                return lambda state, _: bool(believes(self.store(state, atom.agent)))
            case _:
                wants = lru_cache(maxsize=100_000)(lambda store, goals: store.wants(goals, atom.query))
                return lambda state, _: bool(wants(self.store(state, atom.agent), self._goals(state, atom.agent)))

    def _tokens(self, atom: Tokens) -> Test:
        places: dict[int, list[str]] = {}
        for place, factor in atom.factors:
            places.setdefault(factor, []).append(place)
        counters = [(factor, self._model.counter(names)) for factor, names in places.items()]
        relation = RELATIONS[atom.relation]
        return lambda state, _: bool(relation(sum([factor * count(state) for factor, count in counters]), atom.bound))

    def store(self, state: State, agent: str) -> Store:
        marking = self._marking(state)
        for name, store in (token for place in self._minds for token in marking[place]):
            if (name == agent or show(name) == agent) and isinstance(store, Store):
                return store
        return BeliefBase()

    def _goals(self, state: State, agent: str) -> tuple[Term, ...]:
        return tuple(self._views.of(self._marking(state)).get("goals", {}).get(agent, ()))
