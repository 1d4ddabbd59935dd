"""`knows(agent, φ)`, with synchronous perfect recall.

An agent's history is the sequence of its beliefs at the points so far. A node of these runs carries, for each
`knows`, every (node, automaton state for φ) that has the same history. The agent knows φ if from none of them
some run goes on with φ false there.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping

from petri.analysis.checking.atoms import Knows
from petri.analysis.checking.graph import Edge, Point, Runs
from petri.analysis.checking.linear import Product
from petri.logic.components import reaching
from petri.logic.temporal import Automaton

Possible = frozenset[int]


class _Knower:
    def __init__(self, runs: Runs, atom: Knows, observe: Callable[[int, str], Hashable], fair: bool) -> None:
        self._seen = {node: observe(node, atom.agent) for node in range(len(runs))}
        automaton = Automaton(atom.formula)
        self._product = product = Product(runs, automaton, fair)
        self.everything = frozenset(product.number(node, automaton.idle) for _, node in runs.starts)
        list(product.grow())
        denials = [product.number(node, automaton.claiming(state, False)) for node, state in list(product.nodes)]
        list(product.grow())
        before: list[list[int]] = [[] for _ in product.nodes]
        for source, links in enumerate(product.links):
            for link in links:
                before[link.target].append(source)
        endless = reaching((found[0] for found in product.accepting()), before.__getitem__, range(len(before)))
        self._deniable = {number for number, denial in enumerate(denials) if denial in endless}

    def following(self, possible: Possible) -> Possible:
        return frozenset(link.target for number in possible for link in self._product.links[number])

    def like(self, candidates: Iterable[int], node: int) -> Possible:
        return frozenset(n for n in candidates if self._seen[self._product.nodes[n][0]] == self._seen[node])

    def knows(self, possible: Possible) -> bool:
        return self._deniable.isdisjoint(possible)


class KnowingRuns:
    """`runs` must have been looked at whole. `observe` gives an agent's beliefs at a node."""

    def __init__(
        self, runs: Runs, atoms: Mapping[int, Knows], observe: Callable[[int, str], Hashable], fair: bool, limit: int
    ) -> None:
        self._runs, self._limit = runs, limit
        self._knowers = {1 << number: _Knower(runs, atom, observe, fair) for number, atom in atoms.items()}
        self._nodes: list[tuple[int, tuple[Possible, ...]]] = []
        self._numbers: dict[tuple[int, tuple[Possible, ...]], int] = {}
        self._points: dict[int, Point] = {}
        self.complete = True
        self.starts = self._edges(runs.starts, [knower.everything for knower in self._knowers.values()])

    def __len__(self) -> int:
        return len(self._nodes)

    def point(self, node: int) -> Point:
        if node not in self._points:
            inner, possible = self._nodes[node]
            point, minds = self._runs.point(inner), list(zip(self._knowers.items(), possible, strict=True))
            known = sum(bit for (bit, knower), held in minds if knower.knows(held))
            edges = self._edges(point.edges, [knower.following(held) for (_, knower), held in minds])
            self._points[node] = point._replace(edges=edges, atoms=point.atoms | known)
        return self._points[node]

    def _edges(self, edges: Iterable[Edge], candidates: list[Possible]) -> list[Edge]:
        found = []
        for step, target in edges:
            key = (
                target,
                tuple(k.like(held, target) for k, held in zip(self._knowers.values(), candidates, strict=True)),
            )
            if key not in self._numbers and len(self._nodes) < self._limit:
                self._numbers[key] = len(self._nodes)
                self._nodes.append(key)
            if key in self._numbers:
                found.append((step, self._numbers[key]))
            else:
                self.complete = False
        return found
