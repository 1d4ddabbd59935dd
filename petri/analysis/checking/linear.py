"""LTL: search the product of the runs with an automaton for a run that it accepts."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from petri.analysis.checking.graph import Point, Runs, Step
from petri.analysis.memory import Memory
from petri.analysis.model import Move
from petri.logic.components import components
from petri.logic.temporal import Automaton, Tableau


class Lasso(NamedTuple):
    prefix: list[Move]
    cycle: list[Move]


class Link(NamedTuple):
    """An edge of the product. `put_off` has the bits of the `until`s and pending places that it does not meet."""

    target: int
    step: Step
    put_off: int


class Product:
    """A node is a node of the runs, with the automaton's state before it reads that point."""

    def __init__(self, runs: Runs, automaton: Automaton, fair: bool) -> None:
        self._runs, self._automaton, self._fair = runs, automaton, fair
        self.nodes: list[tuple[int, Tableau]] = []
        self.links: list[list[Link]] = []
        self._numbers: dict[tuple[int, Tableau], int] = {}
        self._parents: list[tuple[int, Step]] = []

    def number(self, node: int, state: Tableau, parent: int = -1, step: Step = Step()) -> int:  # noqa: B008
        number = self._numbers.setdefault((node, state), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((node, state))
            self._parents.append((parent, step))
        return number

    def grow(self) -> Iterator[int]:
        """Expand all nodes, breadth first, and yield those after which nothing is owed."""
        memory = Memory()
        while len(self.links) < len(self.nodes):
            memory.check()
            source = len(self.links)
            node, state = self.nodes[source]
            point = self._runs.point(node)
            ways = self._automaton.step(state, point.atoms)
            pending = point.pending << self._automaton.width
            self.links.append(
                [
                    Link(self.number(target, after, source, step), step, put_off | pending)
                    for after, put_off in ways
                    for step, target in point.edges
                ]
            )
            if any(not after.owed for after, _ in ways):
                yield source

    def accepting(self) -> Iterator[list[int]]:
        """The components in which a run can stay for ever, fairly, and putting nothing off for good."""
        for component, links in self._cycles(range(len(self.nodes))):
            if not self._starved(component, links, self._calm(component)):
                yield component
                continue
            # A run that stays among the urgent nodes never comes to those at which the starved group is enabled.
            for part, inner in self._cycles({node for node in component if self._point(node).urgent}):
                if not self._starved(part, inner, set(part)):
                    yield part

    def _cycles(self, nodes: Collection[int]) -> Iterator[tuple[list[int], list[Link]]]:
        """The components among some nodes that have a cycle and put nothing off for good, with their links."""
        for component in components(nodes, lambda n: [link.target for link in self.links[n] if link.target in nodes]):
            inside = set(component)
            links = [link for node in component for link in self.links[node] if link.target in inside]
            if links and not self._put_off(links):
                yield component, links

    def _point(self, node: int) -> Point:
        return self._runs.point(self.nodes[node][0])

    def _put_off(self, links: Iterable[Link]) -> int:
        return reduce(and_, (link.put_off for link in links), -1)

    def _calm(self, component: Collection[int]) -> Collection[int]:
        """The nodes at which a group that is not enabled has really been interrupted, not just kept waiting."""
        return {node for node in component if not self._point(node).urgent} or set(component)

    def _starved(self, nodes: Iterable[int], links: Iterable[Link], calm: Collection[int]) -> int:
        """The fairness groups that are enabled all the time and never move."""
        if not self._fair:
            return 0
        enabled = reduce(and_, (self._point(node).enabled for node in nodes if node in calm), -1)
        return enabled & ~reduce(or_, (link.step.groups for link in links), 0)

    def prefix(self, node: int) -> list[Move]:
        steps = []
        while node >= 0:
            node, step = self._parents[node]
            steps.append(step)
        return [move for step in reversed(steps) for move in step.moves]

    def lasso(self, component: list[int]) -> Lasso:
        """Go round from the nearest node, each time to the nearest link that meets something still outstanding."""
        inside, calm = set(component), self._calm(component)
        first = min(calm)
        nodes, links = [first], list[Link]()
        while True:
            put_off, starved = self._put_off(links), self._starved(nodes, links, calm)
            if not put_off and not starved and nodes[-1] == first:
                return Lasso(self.prefix(first), [move for link in links for move in link.step.moves])

            def helps(link: Link, put_off: int = put_off, starved: int = starved) -> bool:
                if not put_off and not starved:
                    return link.target == first
                return bool(put_off & ~link.put_off or starved & ~self._starved([link.target], [link], calm))

            path = self._path(nodes[-1], inside, helps)
            links += path
            nodes += [link.target for link in path]

    def _path(self, source: int, inside: Collection[int], wanted: Callable[[Link], bool]) -> list[Link]:
        reached: dict[int, tuple[int, Link] | None] = {source: None}
        queue = [source]
        for node in queue:
            for link in self.links[node]:
                if link.target in inside and wanted(link):
                    path = [link]
                    while before := reached[node]:
                        node = before[0]
                        path.append(before[1])
                    return path[::-1]
                if link.target in inside and link.target not in reached:
                    reached[link.target] = (node, link)
                    queue.append(link.target)
        raise AssertionError("an accepting component has what its cycle needs")


def accepted_run(runs: Runs, automaton: Automaton, fair: bool) -> Lasso | None:
    """A shortest prefix that is accepted however it goes on, if there is one; else a lasso; else None."""
    product = Product(runs, automaton, fair)
    for step, node in runs.starts:
        product.number(node, automaton.start, step=step)
    for node in product.grow():
        return Lasso(product.prefix(node), [])
    nearest = min(product.accepting(), key=min, default=None)
    return None if nearest is None else product.lasso(nearest)
