"""Any net as a model to search.

What an anchor token can do depends only on the index buckets that its match reads. So the first time, the engine is
asked and its reads are noted; from then on, a state with the same tokens in those buckets gets the cached moves.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from petri.analysis.limits import Depths
from petri.analysis.memory import Memory
from petri.analysis.model import Move
from petri.engine.bags import Bag, Held, Index, Sleepers
from petri.engine.machine import Compiled, Machine, Offer, RawMode
from petri.engine.marking import Marking, initial_marking
from petri.errors import PetriError
from petri.net.model import Net, Place, Token

State: TypeAlias = tuple[int, ...]
"""A marking: the sorted numbers of its entries."""

Entries: TypeAlias = frozenset[int]
Bucket: TypeAlias = set[int]
"""All the entries met so far that lie under one key of one index."""

_MOST_CACHED = 1_000_000


class Entry(NamedTuple):
    bag: Bag
    token: Token
    copies: int


class Effect(NamedTuple):
    """A move with the entries that it takes and puts. These are None if they depend on more than was read."""

    move: Move
    taken: Entries | None
    put: Entries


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


class _Level:
    """One priority. `trees` has, for each anchor, a list of effects or `(bucket, subtree by the bucket's contents)`."""

    def __init__(self, steps: dict[Any, list[Compiled]]) -> None:
        self.steps = steps
        self.anchors: set[int] = set()
        self.trees: dict[int, Any] = {}


class ColouredModel:
    """One machine serves all states. When it has to be asked, it moves to the state by their difference."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.entries: list[Entry] = []
        self._after: dict[Held, int] = {}
        self._machine = Machine(net, lambda place: _Rehearsal(place, self._after), watching=True)
        self._levels = [_Level(steps) for steps in self._machine.levels]
        self._numbers: dict[tuple[Bag, Token, int], int] = {}
        self._in_bag: dict[Bag, list[int]] = {}
        self._groupings: dict[Bag, list[tuple[Callable[[Token], Any], dict[Any, Bucket]]]] = {}
        self._buckets: dict[int, dict[Any, Bucket]] = {}  # by the identity of an index's sleepers
        self._moves: dict[RawMode, Move] = {}
        self._loaded: Entries = frozenset()
        self._cached = 0
        self._depths, self._memory = Depths(), Memory()
        self._always = self._number(self._machine.always, (), 1)
        self.start = self.state_of(initial_marking(net))

    def state_of(self, marking: Marking) -> State:
        bags = self._machine.bags
        held = [self._number(bags[place], *entry) for place, tokens in marking.items() for entry in tokens.items()]
        return tuple(sorted([self._always, *held]))

    def successors(self, state: State) -> list[tuple[Move, State]]:
        self._memory.check()
        current = frozenset(state)
        return [(move, tuple(sorted(after))) for move, after in self.moves(current)]

    def moves(self, current: Entries, timeouts: bool = True) -> list[tuple[Move, Entries]]:
        effects: list[Effect] = []
        for level in self._levels:
            for anchor in current & level.anchors:
                node = level.trees.get(anchor)
                while type(node) is tuple:
                    node = node[1].get(current & node[0])
                effects += self._learn(level, anchor, current) if node is None else node
            if effects:
                break
        else:
            if timeouts and self._machine.clocks:
                self._load(current)
                effects = [Effect(self._move(mode), None, current) for mode in _modes(self._machine.due())]
        return [
            (move, self._fire(move, current) if taken is None else (current - taken) | put)
            for move, taken, put in effects
        ]

    def _learn(self, level: _Level, anchor: int, current: Entries) -> list[Effect]:
        self._load(current)
        bag, token, _ = self.entries[anchor]
        offers: list[Offer] = []
        seen: list[tuple[Sleepers, Any]] = []
        for step in level.steps[bag]:
            try:
                step.match(token, offers, seen)
            except PetriError as error:
                raise step.blame(error) from None
        read = [self._bucket(sleepers, key) for sleepers, key in seen]
        known = {anchor}.union(*(current & bucket for bucket in read))
        effects = []
        for mode in _modes(offers):
            if any(arc.kind == "reset" for arc in mode[0].transition.all_arcs()):
                effects.append(Effect(self._move(mode), None, frozenset()))
                continue
            effects.append(Effect(self._move(mode), *self._rehearse(mode)))
            for changed, held in self._after:
                if self._numbers.get((changed, held, changed.counts.get(held, 0))) not in known:
                    read.append(self._bucket(changed.on_add, held))
        self._remember(level, anchor, current, read, effects)
        return effects

    def _remember(
        self, level: _Level, anchor: int, current: Entries, read: list[Bucket], effects: list[Effect]
    ) -> None:
        self._cached += len(read) + 1
        if self._cached > _MOST_CACHED:
            self._cached = 0
            for other in self._levels:
                other.trees.clear()
        unasked = {id(bucket): bucket for bucket in read}
        branches: dict[Any, Any] = level.trees
        key: object = anchor
        while (node := branches.get(key)) is not None:
            unasked.pop(id(node[0]), None)
            branches, key = node[1], current & node[0]
        for bucket in unasked.values():
            branches[key] = node = (bucket, {})
            branches, key = node[1], current & bucket
        branches[key] = effects

    def _bucket(self, sleepers: Sleepers, key: Any) -> Bucket:
        if id(sleepers) not in self._buckets:
            self._find_indexes()
        return self._buckets[id(sleepers)].setdefault(key, set())

    def _find_indexes(self) -> None:
        """The engine makes an index when it first needs it."""
        for bag in self._machine.bags.values():
            if len(self._groupings.get(bag, ())) > len(bag.indexes):
                continue
            keyed: list[tuple[Bag | Index, Any]] = [(bag, tuple), *((index, index.key) for index in bag.indexes)]
            for index, key in keyed:
                if id(index.on_add) not in self._buckets:
                    buckets: dict[Any, Bucket] = {}
                    self._buckets[id(index.on_add)] = self._buckets[id(index.on_remove)] = buckets
                    self._groupings.setdefault(bag, []).append((key, buckets))
                    for number in self._in_bag.get(bag, ()):
                        buckets.setdefault(key(self.entries[number].token), set()).add(number)

    def _number(self, bag: Bag, token: Token, copies: int) -> int:
        number = self._numbers.get((bag, token, copies))
        if number is None:
            self._depths.note(bag.place, token)
            number = self._numbers[bag, token, copies] = len(self.entries)
            self.entries.append(Entry(bag, token, copies))
            self._in_bag.setdefault(bag, []).append(number)
            for key, buckets in self._groupings.get(bag, ()):
                buckets.setdefault(key(token), set()).add(number)
            for level in self._levels:
                if bag in level.steps:
                    level.anchors.add(number)
        return number

    def _move(self, mode: RawMode) -> Move:
        return self._moves.get(mode) or self._moves.setdefault(mode, Move(mode))

    def _load(self, current: Entries) -> None:
        if current is self._loaded:
            return
        for number in sorted(self._loaded - current):
            bag, token, copies = self.entries[number]
            bag.set(token, copies, 0)
        for number in sorted(current - self._loaded):
            bag, token, copies = self.entries[number]
            bag.set(token, 0, copies)
        self._loaded = current

    def _rehearse(self, mode: RawMode) -> tuple[Entries, Entries]:
        self._after.clear()
        try:
            mode[0].fire(mode)
        except PetriError as error:
            raise mode[0].blame(error) from None
        changes = self._after.items()
        taken = [self._numbers[bag, token, bag.counts[token]] for (bag, token), _ in changes if token in bag.counts]
        put = [self._number(bag, token, copies) for (bag, token), copies in changes if copies]
        return frozenset(taken), frozenset(put)

    def _fire(self, move: Move, current: Entries) -> Entries:
        self._load(current)
        taken, put = self._rehearse(move.mode)
        return (current - taken) | put

    def marking(self, state: Iterable[int]) -> Marking:
        held: dict[str, dict[Token, int]] = {}
        for number in state:
            bag, token, copies = self.entries[number]
            if number != self._always:
                held.setdefault(bag.place.name, {})[token] = copies
        return Marking(held)

    def counter(self, places: Collection[str]) -> Callable[[State], int]:
        entries, bags = self.entries, {self._machine.bags[place] for place in places}
        return lambda state: sum([entries[number].copies for number in state if entries[number].bag in bags])

    def bounds(self, states: Sequence[State]) -> tuple[int, int]:
        """The most tokens of one colour in one place, and the most in one marking."""
        counts = [entry.copies for entry in self.entries]
        counts[self._always] = 0
        in_place = max(counts[number] for number in set().union(*states))
        return in_place, max(sum(map(counts.__getitem__, state)) for state in states)


def _modes(offers: Iterable[Offer]) -> list[RawMode]:
    return [mode for offer in offers for mode in offer[0].modes(offer)]
