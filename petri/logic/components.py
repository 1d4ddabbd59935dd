"""Strongly connected components, and reaching backwards."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator


def components(roots: Iterable[int], successors: Callable[[int], Iterable[int]]) -> Iterator[list[int]]:
    """Tarjan's algorithm, without recursion. A component comes after all those that it leads to."""
    low: dict[int, int] = {}
    finished: set[int] = set()
    unassigned: list[int] = []
    for root in roots:
        if root in low:
            continue
        low[root] = len(low)
        stack = [(root, low[root], len(unassigned), iter(successors(root)))]
        unassigned.append(root)
        while stack:
            node, number, position, rest = stack[-1]
            for target in rest:
                if target not in low:
                    low[target] = len(low)
                    stack.append((target, low[target], len(unassigned), iter(successors(target))))
                    unassigned.append(target)
                    break
                if target not in finished and low[target] < low[node]:
                    low[node] = low[target]
            else:
                stack.pop()
                if low[node] == number:
                    component, unassigned[position:] = unassigned[position:], []
                    finished.update(component)
                    yield component
                elif low[node] < low[stack[-1][0]]:
                    low[stack[-1][0]] = low[node]


def reaching(goals: Iterable[int], predecessors: Callable[[int], Iterable[int]], through: Collection[int]) -> set[int]:
    """The goals, and the nodes of `through` that have a path within it to one of them."""
    found = set(goals)
    pending = list(found)
    while pending:
        for node in predecessors(pending.pop()):
            if node not in found and node in through:
                found.add(node)
                pending.append(node)
    return found
