"""Counting a state space level by level, with set operations on whole batches of states."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import TypeAlias

from petri.analysis.memory import Memory
from petri.analysis.pumping import Pump, PumpWatch
from petri.analysis.stepping import ColouredStepper, PackedStepper

Progress: TypeAlias = Callable[[int, int], object]
"""It is told the states and edges so far."""

_BATCH = 512


class Count:
    """A breadth-first search. Wherever it is interrupted, its attributes describe a part of the state space."""

    def __init__(self, stepper: PackedStepper | ColouredStepper, limit: int, progress: Progress) -> None:
        self.stepper = stepper
        self.seen = {stepper.start}
        self.edges = 0
        self.most_tokens = stepper.most_tokens(self.seen)
        self.complete = False
        self.cyclic = False
        self.pump: Pump | None = None
        self._limit, self._progress = limit, progress
        self._memory = Memory()
        self._goes_back = False  # whether some edge fails to lead to the next level, as one in each cycle must
        self._pumps = PumpWatch(stepper, self.most_tokens)

    def run(self) -> None:
        level, fits = [self.stepper.start], True
        while level and fits and not self.pump:
            level, fits = self._advance(level)
            self.pump = self._pumps.look(len(self.seen), self.most_tokens)
        if not fits:
            self.edges += self._edges_within(level)
        self.cyclic = bool(self.pump) or (self._goes_back and self._has_cycle())
        self.complete = fits and not self.pump

    def _advance(self, level: list[int]) -> tuple[list[int], bool]:
        """The next level, or as much of it as the limit allows, and whether that is all."""
        stepper, seen = self.stepper, self.seen
        room, edges = self._limit - len(seen), 0
        reached: set[int] = set()
        for batch in _batches(level):
            for targets in stepper.expand(batch):
                edges += len(targets)
                reached.update(targets)
            self._progress(min(len(seen) + len(reached), self._limit), self.edges + edges)
            self._memory.check()
            if len(reached) > self._limit + room + _BATCH:
                reached = set(self._first(room + 1, reached - seen))
        new = reached - seen
        stepper.admit(new)
        fits = len(new) <= room
        following = list(new) if fits else stepper.first(room, new)
        self._goes_back |= len(new) < len(reached)
        self.most_tokens = max(self.most_tokens, stepper.most_tokens(following) if following else 0)
        seen.update(new if fits else following)
        self.edges += edges if fits else self._edges_within(level)
        return following, fits

    def _first(self, count: int, states: Collection[int]) -> list[int]:
        self.stepper.admit(states)
        return self.stepper.first(count, states)

    def _edges_within(self, level: list[int]) -> int:
        """At the limit, only edges between the states that were kept count."""
        edges, self._goes_back = 0, True
        for batch in _batches(level):
            for targets in self.stepper.expand(batch, closed=True):
                edges += sum(map(self.seen.__contains__, targets))
            self._progress(len(self.seen), self.edges + edges)
        return edges

    def _has_cycle(self) -> bool:
        """Depth first, until an edge leads back into the path."""
        following, start = self.stepper.following, self.stepper.start
        visited, seen = {start}, self.seen
        path = {start: None}
        pending = [iter(following(start))]
        while pending:
            for target in pending[-1]:
                if target not in visited and target in seen:
                    visited.add(target)
                    path[target] = None
                    pending.append(iter(following(target)))
                    break
                if target in path:
                    return True
            else:
                pending.pop()
                path.popitem()
        return False


def _batches(level: list[int]) -> Iterator[list[int]]:
    """Sorted markings resemble their neighbours, so that many rules can be ruled out for a whole batch."""
    level.sort()
    return (level[start : start + _BATCH] for start in range(0, len(level), _BATCH))
