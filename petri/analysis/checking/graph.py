"""The runs of a net as a graph of points, grown on demand and shared by all the properties of one check."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

from petri.analysis.checking.atoms import Atom, Did, Knows, Tests
from petri.analysis.memory import Memory
from petri.analysis.model import Model, Move, State
from petri.engine.machine import Compiled, RawMode
from petri.logic.printing import show
from petri.logic.terms import CONS, Struct, Term, split_list

Progress: TypeAlias = Callable[[int, int], object]


@dataclass(frozen=True, slots=True)
class Step:
    """The moves from one point to the next. `groups` and `did` are bits, of fairness groups and of atoms."""

    moves: tuple[Move, ...] = ()
    groups: int = 0
    did: int = 0

    def then(self, other: Step) -> Step:
        return Step(self.moves + other.moves, self.groups | other.groups, self.did | other.did)


Edge: TypeAlias = tuple[Step, int]


class Point(NamedTuple):
    """What is known of a node once it has been looked at.

    A `dead` node has one edge, without moves, by which a run that has ended repeats its last marking. An `urgent`
    one has moves of a priority above 0. `pending` has a bit for each place that a run must empty again and again.
    """

    edges: Sequence[Edge]
    atoms: int
    enabled: int
    dead: bool
    urgent: bool
    pending: int


class Runs(Protocol):
    """Nodes count from 0. If it is not `complete`, some edges were left out at the limit."""

    starts: list[Edge]
    complete: bool

    def __len__(self) -> int: ...
    def point(self, node: int) -> Point: ...


class Graph:
    """A node is a marking in which no transient place is marked, with the `did` atoms of the step that led to it."""

    def __init__(self, model: Model, atoms: Sequence[Atom], limit: int, progress: Progress) -> None:
        self.model, self.tests = model, Tests(model)
        self.complete = True
        self.nodes: list[tuple[State, int]] = []
        self._limit, self._progress, self._edges = limit, progress, 0
        self._memory = Memory()
        self._tests = [
            (1 << i, self.tests.of(atom)) for i, atom in enumerate(atoms) if not isinstance(atom, Did | Knows)
        ]
        self._dids = [(1 << i, atom) for i, atom in enumerate(atoms) if isinstance(atom, Did)]
        transient = [place.name for place in model.net.places if place.transient]
        self._transient = model.counter(transient) if transient else None
        self._pending = [model.counter([place.name]) for place in model.net.places if place.pending]
        self._numbers: dict[tuple[State, int], int] = {}
        self._points: dict[int, Point] = {}
        self._steps: dict[Move, Step] = {}
        self._groups: dict[tuple[Term, ...], int] = {}
        self._values: dict[Compiled, Callable[[RawMode], tuple[Term, ...]]] = {}
        self.starts = self._numbered(self._settled([(Step(), model.start)], model.start))

    def __len__(self) -> int:
        return len(self.nodes)

    def point(self, node: int) -> Point:
        if node not in self._points:
            self._memory.check()
            self._points[node] = self._look_at(*self.nodes[node])
            self._edges += len(self._points[node].edges)
            if node % 1024 == 0:
                self._progress(len(self.nodes), self._edges)
        return self._points[node]

    def _look_at(self, state: State, did: int) -> Point:
        successors = self.model.successors(state)
        moves = [move for move, _ in successors]
        steps = self._settled([(self._step(move), after) for move, after in successors], state) or [(Step(), state)]
        enabled = 0
        for step, _ in steps:
            enabled |= step.groups
        atoms = did | sum([bit for bit, test in self._tests if test(state, moves)])
        urgent = bool(moves) and moves[0].mode[0].transition.priority > 0 and not self._transient
        pending = sum([1 << i for i, count in enumerate(self._pending) if count(state)])
        return Point(self._numbered(steps), atoms, enabled, not moves, urgent, pending)

    def _numbered(self, steps: Iterable[tuple[Step, State]]) -> list[Edge]:
        edges = []
        for step, state in steps:
            number = self._numbers.get((state, step.did))
            if number is None:
                if len(self.nodes) >= self._limit:
                    self.complete = False
                    continue
                number = self._numbers[state, step.did] = len(self.nodes)
                self.nodes.append((state, step.did))
            edges.append((step, number))
        return edges

    def _settled(self, steps: list[tuple[Step, State]], origin: State) -> list[tuple[Step, State]]:
        """Carry steps on through transient markings. One that can stay among them for ever leaves `origin` standing."""
        if self._transient is None:
            return steps
        settled: list[tuple[Step, State]] = []
        done: set[tuple[State, int, int]] = set()
        path: set[tuple[State, int, int]] = set()
        stack = [(step, state, False) for step, state in reversed(steps)]
        while stack:
            step, state, leaving = stack.pop()
            key = (state, step.groups, step.did)
            if leaving:
                path.remove(key)
            elif key in path:
                settled.append((Step((), step.groups), origin))
            elif len(done) >= self._limit:
                self.complete = False
            elif key not in done:
                done.add(key)
                if self._transient(state) and (successors := self.model.successors(state)):
                    path.add(key)
                    stack.append((step, state, True))
                    stack += [(step.then(self._step(move)), after, False) for move, after in reversed(successors)]
                else:
                    settled.append((step, state))
        return settled

    def _step(self, move: Move) -> Step:
        if move not in self._steps:
            compiled: Compiled = move.mode[0]
            transition, size = compiled.transition, len(compiled.transition.fairness)
            if compiled not in self._values:
                acts = [term for action in transition.actions for term in (action.agents, action.term) if self._dids]
                self._values[compiled] = compiled.evaluator([*transition.fairness, *acts])
            values = self._values[compiled](move.mode)
            done = [([show(a) for a in split_list(values[i])[0]], values[i + 1]) for i in range(size, len(values), 2)]
            done += [] if self.model.net.language else [([], transition.name)]
            did = sum(bit for bit, atom in self._dids if any(atom.matches(*act) for act in done))
            self._steps[move] = Step((move,), self._group_bits(values[:size]), did)
        return self._steps[move]

    def _group_bits(self, key: tuple[Term, ...]) -> int:
        if not key:
            return 0
        firsts = split_list(key[0])[0] if type(key[0]) is Struct and key[0].name == CONS else key[:1]
        return sum({1 << self._groups.setdefault((first, *key[1:]), len(self._groups)) for first in firsts})


def look_at_all(runs: Runs) -> list[Point]:
    points: list[Point] = []
    while len(points) < len(runs):
        points.append(runs.point(len(points)))
    return points
