"""Perfect execution: which steps leave an agent able to meet its rules for ever, if no more messages come."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from operator import or_
from typing import NamedTuple, TypeAlias

from compiler.metatem.tableau import Step, Tableau, numbers
from petri.errors import EvaluationError

Node: TypeAlias = tuple[int, int]
_ALL = -1


class _Component(NamedTuple):
    """Open nodes from the `first` on, with what the edge into them postpones, and what every edge among them does."""

    first: int
    entry: int
    starved: int


class Lookahead:
    """The agent's life in silence, as a graph. A node is a memory with what is owed.

    The graph can be exponential in the rules, so each question is answered from as little of it as will do.
    """

    def __init__(self, tableau: Tableau, rules: Sequence[tuple[int, int]]) -> None:
        self.tableau, self._rules = tableau, rules
        self._viable: dict[Node, bool] = {}
        self._waits: dict[tuple[Node, int], dict[int, int]] = {}

    def fired(self, now: int) -> int:
        return reduce(or_, (1 << then for given, then in self._rules if self.tableau.holds(given, now, now)), 0)

    def steps(self, memory: int, commitments: int, received: int) -> Iterator[tuple[Step, Node]]:
        """The steps that the agent may take, each with the node that it leads to."""
        self.tableau.work = 0
        return ((step, node) for step, node in self._edges(memory, commitments, received) if self._is_viable(node))

    def waits(self, node: Node, eventualities: int) -> dict[int, int]:
        """The fewest ticks in which each of the eventualities that are owed at a viable node can be met."""
        if (node, eventualities) not in self._waits:
            found: dict[int, int] = {}
            unmet, seen, queue = eventualities, {node}, deque([(node, 1)])
            while unmet:
                source, ticks = queue.popleft()
                for step, target in self._silent(source):
                    if (met := unmet & ~step.postponed) and self._is_viable(target):
                        found.update(dict.fromkeys(numbers(met), ticks))
                        if not (unmet := unmet & ~met):
                            break
                    if target not in seen and self._viable.get(target, True):
                        seen.add(target)
                        queue.append((target, ticks + 1))
            self._waits[node, eventualities] = found
        return self._waits[node, eventualities]

    def _edges(self, memory: int, commitments: int, received: int) -> Iterator[tuple[Step, Node]]:
        for step in self.tableau.steps(memory, commitments, received):
            yield step, (self.tableau.remembered(memory, step.true), step.owed)

    def _silent(self, node: Node) -> Iterator[tuple[Step, Node]]:
        memory, owed = node
        return self._edges(memory, owed | self.fired(memory), 0)

    def _is_viable(self, start: Node) -> bool:
        """Whether a node leads to a cycle on which no eventuality is always postponed.

        The search is depth first, and merges the nodes of each cycle that it closes into one component. It stops at the
        first good cycle, which every node that is still open can reach.
        """
        if start in self._viable:
            return self._viable[start]
        opened, path = {start: 0}, [(start, self._silent(start))]
        merged = [_Component(0, _ALL, _ALL)]
        while path:
            node, edges = path[-1]
            for step, target in edges:
                if target in opened:
                    starved = step.postponed
                    while merged[-1].first > opened[target]:
                        inner = merged.pop()
                        starved &= inner.starved & inner.entry
                    merged[-1] = merged[-1]._replace(starved=merged[-1].starved & starved)
                if self._viable.get(target) or not merged[-1].starved:
                    self._viable.update(dict.fromkeys(opened, True))
                    return True
                if target not in opened and target not in self._viable:
                    opened[target] = len(opened)
                    merged.append(_Component(opened[target], step.postponed, _ALL))
                    path.append((target, self._silent(target)))
                    break
            else:
                path.pop()
                if merged[-1].first == opened[node]:
                    merged.pop()
                    while node in opened:
                        self._viable[opened.popitem()[0]] = False
        return False


def conflict(tableau: Tableau, memory: int, commitments: int, received: int) -> list[int]:
    """For an agent that has no step, rules that leave it none by themselves: drop each one that is not needed."""
    now = memory | received

    def stuck(kept: list[int]) -> bool:
        rules = [tableau.rules[number] for number in kept]
        theirs = reduce(or_, (tableau.within[commitment] for _, commitment in rules), 0)
        with suppress(EvaluationError):
            return not any(Lookahead(tableau, rules).steps(memory, commitments & theirs, received))
        return False

    kept = list(range(len(tableau.rules)))
    for number in sorted(kept, key=lambda number: tableau.holds(tableau.rules[number][0], now, now)):
        if stuck(fewer := [other for other in kept if other != number]):
            kept = fewer
    return kept
