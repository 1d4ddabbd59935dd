"""Any net as a model to search: a start, and the successors of a state."""

from __future__ import annotations

from typing import TypeAlias

from petri.engine.bags import Bag, Held
from petri.engine.machine import Machine, RawMode
from petri.engine.marking import Marking, initial_marking
from petri.errors import PetriError
from petri.net.model import Net, Place, Token

State: TypeAlias = tuple[int, ...]
"""A marking: the sorted numbers of its (place, token, count) entries."""


class _Rehearsal(Bag):
    """A bag that only writes down what a firing would make of its counts."""

    __slots__ = ("after",)

    def __init__(self, place: Place, after: dict[Held, int]) -> None:
        super().__init__(place)
        self.after = after

    def add(self, token: Token, count: int) -> None:
        self.after[self, token] = self._held(token) + count

    def remove(self, token: Token, count: int) -> None:
        self.after[self, token] = self._held(token) - count

    def clear(self, token: Token) -> int:
        held = self._held(token)
        self.after[self, token] = 0
        return held

    def _held(self, token: Token) -> int:
        held = self.after.get((self, token))
        return self.counts.get(token, 0) if held is None else held


class ColouredModel:
    """One machine serves all states: it moves from each to the next by their difference."""

    def __init__(self, net: Net) -> None:
        self._after: dict[Held, int] = {}
        self._machine = Machine(net, lambda place: _Rehearsal(place, self._after))
        self._machine.always.set((), 0, 1)
        self._entries: list[tuple[Bag, Token, int]] = []
        self._numbers: dict[tuple[Bag, Token, int], int] = {}
        self._current: set[int] = set()
        bags = self._machine.bags
        held = initial_marking(net).items()
        self.start: State = tuple(
            sorted(self._number(bags[p], *entry) for p, tokens in held for entry in tokens.items())
        )

    def _number(self, bag: Bag, token: Token, count: int) -> int:
        entry = (bag, token, count)
        number = self._numbers.setdefault(entry, len(self._entries))
        if number == len(self._entries):
            self._entries.append(entry)
        return number

    def _go_to(self, state: State) -> None:
        wanted = set(state)
        for number in sorted(self._current - wanted):
            bag, token, count = self._entries[number]
            bag.set(token, count, 0)
        for number in sorted(wanted - self._current):
            bag, token, count = self._entries[number]
            bag.set(token, 0, count)
        self._current = wanted

    def successors(self, state: State) -> list[tuple[RawMode, State]]:
        self._go_to(state)
        found = []
        for mode in self._machine.enabled():
            self._after.clear()
            try:
                mode[0].fire(mode)
            except PetriError as error:
                raise mode[0].blame(error) from None
            successor = self._current.copy()
            for (bag, token), count in self._after.items():
                if held := bag.counts.get(token):
                    successor.remove(self._numbers[bag, token, held])
                if count:
                    successor.add(self._number(bag, token, count))
            found.append((mode, tuple(sorted(successor))))
        return found

    def marking(self, state: State) -> Marking:
        held: dict[str, dict[Token, int]] = {}
        for number in state:
            bag, token, count = self._entries[number]
            held.setdefault(bag.place.name, {})[token] = count
        return Marking(held)

    def bounds(self, states: list[State]) -> tuple[int, int]:
        """The most tokens of one colour in one place, and the most in one marking."""
        counts = [count for _, _, count in self._entries]
        in_place = max((counts[number] for number in set().union(*states)), default=0)
        return in_place, max(sum(map(counts.__getitem__, state)) for state in states)
