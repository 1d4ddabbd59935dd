"""A run as a list of frames, each the difference that one firing makes. The page adds them up to show any moment."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from petri.engine.bags import Bag
from petri.engine.machine import Machine, RawMode
from petri.engine.marking import Marking, initial_marking
from petri.engine.telling import Narrator, beliefs
from petri.engine.views import Views
from petri.logic.printing import brief, show
from petri.logic.terms import Store, Term
from petri.monitor.outline import line
from petri.net.model import Net, Place, Token

Delta = dict[tuple[Bag, Token], int]

_MOST_LISTED = 40


class Frame(NamedTuple):
    mode: RawMode
    delta: Delta
    shown: dict[str, Any]


class _Noting(Bag):
    """A bag that notes what a firing does to it. Percepts come from outside the net, so it is spared their removal."""

    __slots__ = ("delta",)

    def __init__(self, place: Place, delta: Delta) -> None:
        super().__init__(place)
        self.delta = delta

    def set(self, token: Token, old: int, new: int) -> None:
        super().set(token, old, new)
        self.delta[self, token] = self.delta.get((self, token), 0) + new - old

    def remove(self, token: Token, count: int) -> None:
        if self.place.role != "percepts":
            super().remove(token, count)


class Timeline:
    """Its `machine` can be moved to any position: the marking after so many frames."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.frames: list[Frame] = []
        self._delta: Delta = {}
        self._position = 0
        self._places = {place.name: number for number, place in enumerate(net.places)}
        self._narrator, self._views = Narrator(), Views(net)
        self._viewed = {view.place for view in net.views}
        self.machine = Machine(net, lambda place: _Noting(place, self._delta))
        marking = initial_marking(net)
        self.machine.load(marking)
        held = {key: count for key, count in self._delta.items() if key[0] is not self.machine.always}
        self.start = {"tokens": self._tokens(held), "beliefs": beliefs(net, marking), "views": self._all_views()}
        self.start["lines"] = self._lines(held, None)

    def go_to(self, position: int) -> None:
        step = 1 if position > self._position else -1
        total: Delta = {}
        for frame in self.frames[min(position, self._position) : max(position, self._position)]:
            for key, change in frame.delta.items():
                if count := total.pop(key, 0) + step * change:
                    total[key] = count
        for (bag, token), change in total.items():
            bag.set(token, held := bag.counts.get(token, 0), held + change)
        self._position = position

    def marking_at(self, position: int) -> Marking:
        self.go_to(position)
        return self.machine.marking()

    def cut(self, position: int) -> None:
        self.go_to(position)
        del self.frames[position:]

    def append(self, mode: RawMode) -> None:
        """Add a firing, which may come from any machine of the same net."""
        self.go_to(len(self.frames))
        mode = (self.machine.compiled[mode[0].position], *mode[1:])
        self._delta.clear()
        mode[0].fire(mode)
        delta = {key: change for key, change in self._delta.items() if change}
        self._position += 1
        self.frames.append(Frame(mode, delta, self._shown(mode, delta)))

    def _shown(self, mode: RawMode, delta: Delta) -> dict[str, Any]:
        transition = mode[0].transition
        shown: dict[str, Any] = {"transition": mode[0].position, "tokens": self._tokens(delta)}
        log: list[tuple[str, Iterable[str], str]] = []
        if transition.actions or transition.note:
            event = self._narrator.event(mode)
            log += [("message" if act.message else "action", act.agents, act.action) for act in event.actions]
            log += [("note", event.agents, event.note)] if event.note else []
        if not self.net.language:
            log.append(("action", (), repr(mode[0].public(mode))))
        minds = [
            (bag.place.name, token, change) for (bag, token), change in delta.items() if bag.place.role == "beliefs"
        ]
        changes = self._views.between(*([(p, t) for p, t, n in minds if n * sign > 0] for sign in (-1, 1)))
        extras = {
            "log": log,
            "beliefs": [
                (c.agent, list(map(show, c.lost)), list(map(show, c.gained))) for c in changes if c.name == "beliefs"
            ],
            "views": self._all_views() if any(bag.place.name in self._viewed for bag, _ in delta) else None,
            "lines": self._lines(delta, line(transition.span)),
        }
        return shown | {key: value for key, value in extras.items() if value}

    def _all_views(self) -> dict[str, dict[str, list[str]]]:
        views = self._views.of({name: bag.counts for name in self._viewed if (bag := self.machine.bags[name]).counts})
        return {name: {agent: _listed(terms) for agent, terms in held.items()} for name, held in views.items()}

    def _tokens(self, delta: Delta) -> list[tuple[int, str, str, int]]:
        """Place, agent, text and change. Plumbing is not drawn."""
        return [
            (self._places[bag.place.name], self.owner(bag.place, token), _text(bag.place, token), change)
            for (bag, token), change in delta.items()
            if bag.place.look != "plumbing"
        ]

    def owner(self, place: Place, token: Token) -> str:
        for name in ("Agent", "each.Agent"):
            if name in place.fields:
                return show(token[place.fields.index(name)])
        return place.group if place.group in self.net.agents else ""

    def _lines(self, delta: Delta, fired: tuple[str, int] | None) -> dict[str, tuple[str, int]]:
        """Where agents now are. A token of a procedure knows that best; any other is where it last fired."""
        lines = {}
        for (bag, token), change in delta.items():
            place = bag.place
            at = (line(place.span) or fired) if "Agent" in place.fields else (fired or line(place.span))
            if change > 0 and at and place.look != "plumbing" and (agent := self.owner(place, token)):
                lines[agent] = at
        return lines


def _listed(terms: list[Term]) -> list[str]:
    more = [f"and {len(terms) - _MOST_LISTED:,} more"] if len(terms) > _MOST_LISTED else []
    return [*map(show, terms[:_MOST_LISTED]), *more]


def _text(place: Place, token: Token) -> str:
    return values_text(dict(zip(place.fields, token, strict=True))) if place.fields else ", ".join(map(brief, token))


def values_text(values: Mapping[str, Term]) -> str:
    """Named values, without the belief bases and call paths that would drown them."""
    return ", ".join(
        f"{name.strip()} = {brief(value)}"
        for name, value in values.items()
        if not isinstance(value, Store)
        and name.rpartition(".")[2] not in ("Frame", "Label", "Scope", "CalledAt")
        and "#" not in name
    )
