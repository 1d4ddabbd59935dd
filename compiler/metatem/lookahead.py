"""Perfect execution: which steps leave an agent able to meet its rules for ever, if no more messages come."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from operator import and_, or_

from compiler.metatem.tableau import Step, Tableau
from petri.errors import EvaluationError
from petri.logic.components import components


class Lookahead:
    """The agent's life in silence, as a graph that grows on demand. A node is a memory with what is owed."""

    def __init__(self, tableau: Tableau, rules: Sequence[tuple[int, int]]) -> None:
        self.tableau, self._rules = tableau, rules
        self._nodes: list[tuple[int, int]] = []
        self._numbers: dict[tuple[int, int], int] = {}
        self._edges: dict[int, list[tuple[int, int]]] = {}
        self._viable: dict[int, bool] = {}
        self._waits: dict[tuple[int, int], int] = {}

    def fired(self, now: int) -> int:
        return reduce(or_, (1 << then for given, then in self._rules if self.tableau.holds(given, now, now)), 0)

    def steps(self, memory: int, commitments: int, received: int) -> list[tuple[Step, int]]:
        """The steps that the agent may take, each with the node that it leads to."""
        self.tableau.work = 0
        steps = [(step, self._after(memory, step)) for step in self.tableau.steps(memory, commitments, received)]
        self._judge([node for _, node in steps if node not in self._viable])
        return [(step, node) for step, node in steps if self._viable[node]]

    def wait(self, eventuality: int, node: int) -> int:
        """The fewest ticks in which an eventuality that is owed at a viable node can be met."""
        if (eventuality, node) not in self._waits:
            ticks, level, seen = 1, {node}, {node}
            while True:
                edges = [edge for source in level for edge in self._edges[source] if self._viable[edge[0]]]
                if not all(postponed >> eventuality & 1 for _, postponed in edges):
                    break
                ticks, level = ticks + 1, {target for target, _ in edges} - seen
                seen |= level
            self._waits[eventuality, node] = ticks
        return self._waits[eventuality, node]

    def _after(self, memory: int, step: Step) -> int:
        key = (self.tableau.remembered(memory, step.true), step.owed)
        if key not in self._numbers:
            self._numbers[key] = len(self._nodes)
            self._nodes.append(key)
        return self._numbers[key]

    def _unjudged(self, node: int) -> list[int]:
        memory, owed = self._nodes[node]
        steps = self.tableau.steps(memory, owed | self.fired(memory), 0)
        self._edges[node] = list(dict.fromkeys((self._after(memory, step), step.postponed) for step in steps))
        return [target for target, _ in self._edges[node] if target not in self._viable]

    def _judge(self, roots: list[int]) -> None:
        """A node is viable if it leads to a cycle on which no eventuality is always postponed."""
        for component in components(roots, self._unjudged):
            inside = set(component)
            edges = [edge for node in component for edge in self._edges[node]]
            starved = reduce(and_, (postponed for target, postponed in edges if target in inside), -1)
            viable = not starved or any(self._viable[target] for target, _ in edges if target not in inside)
            self._viable.update(dict.fromkeys(component, viable))


def conflict(tableau: Tableau, memory: int, commitments: int, received: int) -> list[int]:
    """For an agent that has no step, rules that leave it none by themselves: drop each one that is not needed."""
    now = memory | received

    def stuck(kept: list[int]) -> bool:
        rules = [tableau.rules[number] for number in kept]
        theirs = reduce(or_, (tableau.within[commitment] for _, commitment in rules), 0)
        with suppress(EvaluationError):
            return not Lookahead(tableau, rules).steps(memory, commitments & theirs, received)
        return False

    kept = list(range(len(tableau.rules)))
    for number in sorted(kept, key=lambda number: tableau.holds(tableau.rules[number][0], now, now)):
        if stuck(fewer := [other for other in kept if other != number]):
            kept = fewer
    return kept
