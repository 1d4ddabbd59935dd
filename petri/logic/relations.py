"""Persistent sets of facts of one predicate: a tuple while there are few, then a `Large` with indexes."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

from petri.logic import trie
from petri.logic.terms import Term
from petri.logic.trie import Trie

if TYPE_CHECKING:
    from immutables import Map

Relation: TypeAlias = "tuple[Term, ...] | Large"  # a tuple is sorted by hash, so equal sets are equal tuples
_Index: TypeAlias = "Map[Term, Any]"  # from an argument to its facts: a tuple, or the keys of a `Map`

SMALL = 8


class Large:
    """More than `SMALL` facts.

    An index on an argument is built at the first lookup, and updates carry it along. All versions that descend
    from one another share `_built`, so a version that branched off before the lookup only patches that index.
    """

    __slots__ = ("_built", "_indexes", "_size", "members")

    def __init__(
        self, members: Trie, size: int, indexes: dict[int, _Index], built: dict[int, tuple[Trie, _Index]]
    ) -> None:
        self.members = members
        self._size = size
        self._indexes = indexes
        self._built = built

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Term]:
        return chain.from_iterable(trie.leaves(self.members))

    def __contains__(self, fact: object) -> bool:
        return trie.get(self.members, fact) is not None

    def __eq__(self, other: object) -> bool:
        return type(other) is Large and self._size == other._size and trie.same(self.members, other.members)

    def having(self, position: int, value: Term) -> Collection[Term]:
        """The facts with this argument."""
        index = self._indexes.get(position)
        if index is None:
            index = self._build(position)
        return index.get(value, ())

    def _build(self, position: int) -> _Index:
        members, index = self._built.get(position) or ({}, _map())
        for fact, _, present in trie.differences(members, self.members):
            index = _reindexed(index, position, fact, present is not None)
        self._built[position] = (self.members, index)
        self._indexes = {**self._indexes, position: index}
        return index

    def changed(self, fact: Term, present: bool) -> Large:
        """With a fact that was missing, or without one that was there."""
        indexes = {position: _reindexed(index, position, fact, present) for position, index in self._indexes.items()}
        members = trie.put(self.members, fact, present or None)
        return Large(members, self._size + (1 if present else -1), indexes, self._built)


def _map(*keys: Term) -> Map[Term, Any]:
    from immutables import Map

    return Map(dict.fromkeys(keys))


def _reindexed(index: _Index, position: int, fact: Any, present: bool) -> _Index:
    value = fact.args[position]
    facts = index.get(value, ())
    if type(facts) is not tuple:
        facts = facts.set(fact, None) if present else facts.delete(fact)
    elif present:
        facts = (*facts, fact) if len(facts) < SMALL else _map(*facts, fact)
    else:
        facts = tuple([other for other in facts if other is not fact])
    return index.set(value, facts) if facts else index.delete(value)


def with_fact(relation: Relation, fact: Term) -> Relation:
    """Add a fact that is missing."""
    if isinstance(relation, Large):
        return relation.changed(fact, True)
    if not relation:
        return (fact,)
    if len(relation) < SMALL:
        return tuple(sorted((*relation, fact), key=hash))
    return Large(dict.fromkeys((*relation, fact), True), SMALL + 1, {}, {})


def without_fact(relation: Relation, fact: Term) -> Relation:
    """Remove a fact that is there."""
    if not isinstance(relation, Large):
        position = relation.index(fact)
        return relation[:position] + relation[position + 1 :]
    if len(relation) > SMALL + 1:
        return relation.changed(fact, False)
    return tuple(sorted([other for other in relation if other != fact], key=hash))


def changes(old: Relation, new: Relation) -> Iterator[tuple[Term, bool]]:
    """Each fact that only one of the relations has, and whether that is the new one."""
    before, after = (part.members if isinstance(part, Large) else dict.fromkeys(part, True) for part in (old, new))
    return ((fact, present is not None) for fact, _, present in trie.differences(before, after))
