"""Persistent maps that can be compared in time proportional to their difference.

A trie is a small `dict`, or a tuple of tries chosen by some bits of the key's hash. Neither is changed once made.
Python compares containers by identity first, so `==` skips whatever two tries share. `immutables.Map` visits every
entry, which is why it serves here only for indexes. Equal maps may differ in shape: use `same`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias

Trie: TypeAlias = "dict[Any, Any] | tuple[Trie, ...]"

LEAF_SIZE = 32
_BITS = 4
_MASK = (1 << _BITS) - 1
_HASH_BITS = 60


def _code(key: object) -> int:
    return hash((key,))  # the hash of a compound is its address, whose low bits vary little


def get(trie: Trie, key: object, default: Any = None) -> Any:
    if not isinstance(trie, dict):
        code = _code(key)
        while not isinstance(trie, dict):
            trie = trie[code & _MASK]
            code >>= _BITS
    return trie.get(key, default)


def put(trie: Trie, key: object, value: object, shift: int = 0) -> Trie:
    """The trie with `key` set to `value`, or without `key` if `value` is None."""
    if isinstance(trie, dict):
        leaf = trie.copy()
        if value is None:
            del leaf[key]
        else:
            leaf[key] = value
        return leaf if len(leaf) <= LEAF_SIZE or shift >= _HASH_BITS else _split(leaf, shift)
    slot = _code(key) >> shift & _MASK
    children = list(trie)
    child = children[slot] = put(trie[slot], key, value, shift + _BITS)
    if not child and all(type(other) is dict for other in children) and sum(map(len, children)) <= LEAF_SIZE:
        return {key: value for leaf in leaves(tuple(children)) for key, value in leaf.items()}
    return tuple(children)


def _split(leaf: dict[Any, Any], shift: int) -> tuple[Trie, ...]:
    children: list[dict[Any, Any]] = [{} for _ in range(_MASK + 1)]
    for key, value in leaf.items():
        children[_code(key) >> shift & _MASK][key] = value
    return tuple(children)


def leaves(trie: Trie) -> Iterator[dict[Any, Any]]:
    stack = [trie]
    while stack:
        trie = stack.pop()
        if isinstance(trie, dict):
            yield trie
        else:
            stack += trie


def differences(old: Trie, new: Trie, shift: int = 0) -> Iterator[tuple[Any, Any, Any]]:
    """Each key whose value differs, with the old and the new value; None stands for a missing one."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() | new.keys():
            before, after = old.get(key), new.get(key)
            if before is not after and before != after:
                yield key, before, after
        return
    olds, news = (_split(trie, shift) if isinstance(trie, dict) else trie for trie in (old, new))
    for before, after in zip(olds, news, strict=True):
        if before is not after:
            yield from differences(before, after, shift + _BITS)


def same(left: Trie, right: Trie) -> bool:
    return left == right or next(differences(left, right), None) is None
