"""CTL, by labelling the whole graph. Paths are maximal: they go on for ever or end in a dead marking."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from operator import and_

from petri.analysis.checking.graph import Edge, Point, Runs, look_at_all
from petri.analysis.checking.linear import Lasso, accepted_run
from petri.logic.components import components, reaching
from petri.logic.temporal import Automaton, negated, parts, subformulas
from petri.logic.terms import Struct, Term, compound


class Table:
    """Runs whose points are all known."""

    def __init__(self, starts: list[Edge], points: Sequence[Point], complete: bool) -> None:
        self.starts, self.points, self.complete = starts, points, complete

    def __len__(self) -> int:
        return len(self.points)

    def point(self, node: int) -> Point:
        return self.points[node]


class Labelling:
    def __init__(self, runs: Runs) -> None:
        self._points = look_at_all(runs)
        self._runs = runs
        self._all = set(range(len(self._points)))
        self._sets: dict[Term, set[int]] = {"true": self._all, "false": set()}
        self._before: list[list[int]] = [[] for _ in self._points]
        for node in self._all:
            for target in self._after(node):
                self._before[target].append(node)

    def _after(self, node: int) -> list[int]:
        point = self._points[node]
        return [] if point.dead else [target for _, target in point.edges]

    def admissible(self) -> Table:
        """The runs without the nodes from which some pending place can never be emptied."""
        live = self._staying(self._all)
        live |= {target for node in live for _, target in self._points[node].edges if self._points[node].dead}
        points = [p._replace(edges=[edge for edge in p.edges if edge[1] in live]) for p in self._points]
        return Table([edge for edge in self._runs.starts if edge[1] in live], points, self._runs.complete)

    def check(self, formula: Term) -> tuple[bool, Lasso | None]:
        """Whether a formula holds at the start, and if a single run shows that it does not, that run."""
        true = self._label(formula)
        if all(node in true for _, node in self._runs.starts):
            return True, None
        operator, operands = parts(negated(formula))
        return False, self._witness(operands[0]) if operator == "exists" else None

    def _witness(self, path: Term) -> Lasso | None:
        positive = parts(path)[0] != "not"
        operator, operands = parts(path if positive else negated(path))
        sets = [self._label(operand) for operand in operands]
        points = [p._replace(atoms=sum((n in s) << i for i, s in enumerate(sets))) for n, p in enumerate(self._points)]
        linear = compound(operator, *(compound("atom", i) for i in range(len(sets))))
        automaton = Automaton(linear if positive else negated(linear))
        return accepted_run(Table(self._runs.starts, points, True), automaton, fair=False)

    def _label(self, formula: Term) -> set[int]:
        for part in subformulas(formula):
            operator, operands = parts(part)
            if operator == "exists" and part not in self._sets:
                self._sets[part] = self._exists(operands[0])
            elif part not in self._sets and all(operand in self._sets for operand in operands):
                self._combine(part, operator, [self._sets[operand] for operand in operands])
        return self._sets[formula]

    def _combine(self, formula: Term, operator: str, sets: list[set[int]]) -> None:
        match formula:
            case Struct("atom", (int(number),)):
                self._sets[formula] = {node for node, point in enumerate(self._points) if point.atoms >> number & 1}
            case _ if operator == "not":
                self._sets[formula] = self._all - sets[0]
            case _ if operator in ("and", "or"):
                self._sets[formula] = set.intersection(*sets) if operator == "and" else set.union(*sets)

    def _exists(self, path: Term) -> set[int]:
        operator, operands = parts(path)
        if operator == "next":
            return {node for target in self._sets[operands[0]] for node in self._before[target]}
        if operator == "until":
            return reaching(self._sets[operands[1]], self._before.__getitem__, self._sets[operands[0]])
        holds, goal = (self._sets[operand] for operand in parts(operands[0])[1])
        unmet = self._all - goal
        return reaching(unmet - holds, self._before.__getitem__, unmet) | self._staying(unmet)

    def _staying(self, nodes: set[int]) -> set[int]:
        """Those of `nodes` with a maximal path that stays among them, and that leaves nothing pending for good."""
        return reaching(self._path_ends(nodes), self._before.__getitem__, nodes)

    def _path_ends(self, nodes: Collection[int]) -> Iterator[int]:
        for component in components(nodes, lambda node: [target for target in self._after(node) if target in nodes]):
            first = component[0]
            endless = len(component) > 1 or first in self._after(first) or self._points[first].dead
            if endless and not reduce(and_, (self._points[node].pending for node in component)):
                yield first
