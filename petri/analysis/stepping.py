"""Many states' successors at once, for each kind of model. To a count of states, a state is an integer."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from heapq import nsmallest
from operator import or_
from typing import Any

from petri.analysis.coloured import ColouredModel, State
from petri.analysis.model import Move
from petri.analysis.packed import PackedModel, Step
from petri.engine.marking import Marking
from petri.logic.terms import row_order


class PackedStepper:
    """One comprehension takes a rule through a whole batch of markings.

    `dead` and `fired` collect the dead states and the moves that `expand` meets.
    """

    def __init__(self, model: PackedModel) -> None:
        self.model = model
        self.start = model.start
        self.dead: set[int] = set()
        self.fired: set[Move] = set()
        self._nonzero = model.lift_above(0)

    def expand(self, states: list[int], closed: bool = False) -> Iterator[Sequence[int]]:
        """The target of every edge, in batches. With `closed`, only targets that were met before matter."""
        marked = (reduce(or_, states) + self._nonzero) & self.model.guards
        for families in self.model.levels:
            stuck = states
            for field, steps in families:
                if not (possible := [step for step in steps if step.marked & marked == step.marked]):
                    continue
                sources = [s for s in states if s & field] if field else states
                for step in possible:
                    if targets := _targets(step, sources):
                        self.fired.add(step.move)
                        stuck = stuck and _disabled(step, stuck)
                        yield targets
            states = stuck
        self.dead.update(states)

    def admit(self, states: Iterable[int]) -> None:
        """Raise `Outgrown` if a field has overflowed."""
        if overflowed := reduce(or_, states, 0) & self.model.guards:
            self.model.widen(overflowed)

    def first(self, count: int, states: Collection[int]) -> list[int]:
        return sorted(states)[:count]

    def most_tokens(self, states: Iterable[int]) -> int:
        return max(states) >> self.model.total_shift

    def most_in_place(self, states: Collection[int]) -> int:
        """By bisection. A field's bits in all the states together give an upper bound."""
        model = self.model
        low, high = 0, max((count for _, count in model.counts(reduce(or_, states))), default=0)
        while low < high:
            middle = (low + high) // 2
            lift, guards = model.lift_above(middle), model.guards
            if any((s + lift) & guards for s in states):
                low = middle + 1
            else:
                high = middle
        return low

    @cached_property
    def moves(self) -> Callable[[int], list[tuple[Move, int]]]:
        return self.model.generate_successors(checked=False)

    def following(self, state: int) -> Sequence[int]:
        return [target for _, target in self.moves(state)]

    def marking(self, state: int) -> Marking:
        return self.model.marking(state)

    @cached_property
    def spare(self) -> PackedModel:
        """A model whose growth leaves these states valid."""
        return PackedModel(self.model.unfolding)


def _targets(step: Step, states: list[int]) -> list[int]:
    _, lift, mask, want, also, change, _ = step
    if also:
        return [s + change for s in states if (s + lift) & mask == want and also(s)]
    if lift:
        return [s + change for s in states if (s + lift) & mask == want]
    return [s + change for s in states if s & mask == want]


def _disabled(step: Step, states: list[int]) -> list[int]:
    _, lift, mask, want, also, _, _ = step
    return [s for s in states if (s + lift) & mask != want or (also and not also(s))]


class ColouredStepper:
    """The same for any net. States are numbered as they are met, and edges are kept, being dear to find again."""

    def __init__(self, model: ColouredModel, limit: int) -> None:
        self.model = self.spare = model
        self.start = 0
        self.dead: set[int] = set()
        self.fired: set[Move] = set()
        self._beyond = limit if model.net.language else None  # one number for all of a program's states past the limit
        self._states = [model.start]
        self._numbers = {model.start: 0}
        self._edges: list[tuple[int, ...] | None] = [None]
        self._places = {place.name: position for position, place in enumerate(model.net.places)}

    def expand(self, states: list[int], closed: bool = False) -> Iterator[Sequence[int]]:
        targets: list[int] = []
        for number in states:
            edges = self._edges[number]
            targets += self._follow(number, closed) if edges is None else edges
        yield targets

    def _follow(self, number: int, closed: bool) -> tuple[int, ...]:
        targets = []
        for move, state in self.model.successors(self._states[number]):
            self.fired.add(move)
            target = self._numbers.get(state)
            if target is None:
                target = len(self._states)
                if not closed and target != self._beyond:
                    self._numbers[state] = target
                    self._states.append(state)
                    self._edges.append(None)
            targets.append(target)
        if not targets:
            self.dead.add(number)
        edges = self._edges[number] = tuple(targets)
        return edges

    def admit(self, states: Iterable[int]) -> None:
        """Tuples of entries have room for any marking."""

    def first(self, count: int, states: Collection[int]) -> list[int]:
        """A program's as they were met. A plain net's in the order of packed markings, so that engines agree."""
        if self.model.net.language:
            return sorted(states)[:count]
        used = set().union(*(self._states[number] for number in states))
        ranks = {entry: rank for rank, entry in enumerate(sorted(used, key=self._entry_order))}

        def order(number: int) -> tuple[int, list[int]]:
            state = self._states[number]
            return self._total(state), sorted(map(ranks.__getitem__, state), reverse=True)

        return nsmallest(count, states, key=order)

    def _entry_order(self, entry: int) -> tuple[Any, ...]:
        bag, token, copies = self.model.entries[entry]
        return self._places.get(bag.place.name, -1), row_order(token), copies

    @cached_property
    def _total(self) -> Callable[[State], int]:
        return self.model.counter(self._places)

    def most_tokens(self, states: Iterable[int]) -> int:
        return max(self._total(self._states[number]) for number in states)

    def most_in_place(self, states: Collection[int]) -> int:
        used = set().union(*(self._states[number] for number in states))
        entries = map(self.model.entries.__getitem__, used)
        return max((entry.copies for entry in entries if entry.bag.place.name in self._places), default=0)

    def moves(self, number: int) -> list[tuple[Move, int]]:
        return [(move, self._numbers.get(state, -1)) for move, state in self.model.successors(self._states[number])]

    def following(self, number: int) -> Sequence[int]:
        return self._edges[number] or ()

    def marking(self, number: int) -> Marking:
        return self.model.marking(self._states[number])
