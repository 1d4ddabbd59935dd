"""The changing contents of places, with the indexes that generated code looks tokens up in."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from typing import Any, TypeAlias

from petri.logic.terms import CONS, Struct, Term
from petri.net.model import FOREVER, Place, Token

Sleepers: TypeAlias = dict[Any, Any]
"""For each key of an index, the tasks that found nothing of use under it."""

WHOLE_PLACE: Callable[[Token], Any] = itemgetter(slice(0, 0))


class Index:
    """A place's tokens by the values of some fields: one value for one field, else a tuple."""

    __slots__ = ("buckets", "key", "on_add", "on_remove")

    def __init__(self, positions: tuple[int, ...], tokens: Iterable[Token]) -> None:
        self.key: Callable[[Token], Any] = itemgetter(*positions) if positions else WHOLE_PLACE
        self.buckets: dict[Any, dict[Token, None]] = {}
        self.on_add: Sleepers = {}
        self.on_remove: Sleepers = {}
        for token in tokens:
            self.buckets.setdefault(self.key(token), {})[token] = None


class Bag:
    """The tokens in one place. Generated code changes them through `add`, `remove` and `clear`."""

    __slots__ = ("_by_positions", "counts", "indexes", "on_add", "on_remove", "place", "trees")

    def __init__(self, place: Place) -> None:
        self.place = place
        self.counts: dict[Token, int] = {}
        self.on_add: Sleepers = {}
        self.on_remove: Sleepers = {}
        self.indexes: list[Index] = []
        self.trees: list[tuple[int, PathTree]] = []
        self._by_positions: dict[tuple[int, ...], Index] = {}

    def index(self, positions: tuple[int, ...]) -> Index:
        """The index on some fields. It is built when first asked for, and kept up from then on."""
        if positions not in self._by_positions:
            self._by_positions[positions] = Index(positions, self.counts)
            self.indexes.append(self._by_positions[positions])
        return self._by_positions[positions]

    def add(self, token: Token, count: int) -> None:
        held = self.counts.get(token, 0)
        self.set(token, held, held + count)

    def remove(self, token: Token, count: int) -> None:
        held = self.counts[token]
        self.set(token, held, held - count)

    def clear(self, token: Token) -> int:
        """Remove all copies of a token, and say how many there were."""
        held = self.counts.get(token, 0)
        if held:
            self.remove(token, held)
        return held

    def set(self, token: Token, old: int, new: int) -> None:
        if new:
            self.counts[token] = new
        else:
            del self.counts[token]
        if not old:
            for index in self.indexes:
                index.buckets.setdefault(index.key(token), {})[token] = None
            for position, tree in self.trees:
                tree.add(token[position], (self, token))
        elif not new:
            for index in self.indexes:
                key = index.key(token)
                bucket = index.buckets[key]
                del bucket[token]
                if not bucket:
                    del index.buckets[key]
            for position, tree in self.trees:
                tree.remove(token[position], (self, token))


Held: TypeAlias = tuple[Bag, Token]


class PathTree:
    """The tokens of many places by a field that is a path, so that clearing a scope touches only what is in it."""

    def __init__(self, fields: Iterable[tuple[Bag, int]]) -> None:
        self._nodes: dict[Term, tuple[dict[Held, None], dict[Term, None]]] = {}  # tokens here, longer paths
        for bag, position in fields:
            bag.trees.append((position, self))
            for token in bag.counts:
                self.add(token[position], (bag, token))

    def add(self, path: Term, held: Held) -> None:
        nodes = self._nodes
        if path in nodes:
            nodes[path][0][held] = None
            return
        nodes[path] = ({held: None}, {})
        while (parent := _parent(path)) is not None:
            if parent in nodes:
                nodes[parent][1][path] = None
                return
            nodes[parent] = ({}, {path: None})
            path = parent

    def remove(self, path: Term, held: Held) -> None:
        tokens, longer = self._nodes[path]
        del tokens[held]
        while not tokens and not longer:
            del self._nodes[path]
            parent = _parent(path)
            if parent is None:
                return
            tokens, longer = self._nodes[parent]
            del longer[path]
            path = parent

    def within(self, path: Term) -> list[Held]:
        found: list[Held] = []
        pending = [path] if path in self._nodes else []
        while pending:
            tokens, longer = self._nodes[pending.pop()]
            found += tokens
            pending += longer
        return found


def _parent(path: Term) -> Term | None:
    return path.args[1] if type(path) is Struct and path.name == CONS and len(path.args) == 2 else None


def elapse(clocks: Sequence[Bag], time: Any) -> None:
    """Let logical time pass."""
    if time == FOREVER or time <= 0:
        return
    for bag in clocks:
        running: list[Any] = [token for token in bag.counts if token[-1] != FOREVER]
        for token, count in [(token, bag.clear(token)) for token in running]:
            if count:
                bag.add((*token[:-1], _less(token[-1], time)), count)


def _less(left: float, time: float) -> float:
    try:
        rest = max(round(left - time, 9), 0)  # rounded, so that deadlines which are equal on paper stay equal
    except OverflowError:  # a whole number beyond any float
        return max(int(left) - int(time), 0)
    return int(rest) if rest == int(rest) else rest
