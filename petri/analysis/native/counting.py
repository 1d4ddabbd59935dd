"""Counting a state space in the kernel, level by level."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from petri.analysis.counting import Progress
from petri.analysis.native import frame as at
from petri.analysis.native.scouting import Scouts
from petri.analysis.native.store import Store
from petri.analysis.packed import PackedModel
from petri.analysis.pumping import Pump, PumpWatch
from petri.analysis.stepping import PackedStepper


class _Seen(Collection[int]):
    """The first `size` states of a store, as the model writes them."""

    def __init__(self, store: Store) -> None:
        self._store, self.size = store, 1

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[int]:
        return map(self._store.state, range(self.size))

    def __contains__(self, state: object) -> bool:
        return isinstance(state, int) and 0 <= self._store.number(state) < self.size


class _Stepper(PackedStepper):
    """`dead` has only enough states to tell whether one of them is not a final marking."""

    most_in_slot = 0

    def most_in_place(self, states: Collection[int]) -> int:
        return self.most_in_slot


class NativeCount:
    """It has the attributes of a `Count`, with the same values."""

    def __init__(self, model: PackedModel, limit: int, progress: Progress) -> None:
        self._store = Store(model)
        self.stepper, self.seen = _Stepper(model), _Seen(self._store)
        self.edges = self.most_tokens = 0
        self.complete = self.cyclic = False
        self.pump: Pump | None = None
        self._limit, self._progress = limit, progress
        self._keep(0)
        self._pumps = PumpWatch(self.stepper, self.most_tokens)

    def run(self) -> None:
        store, first, fits = self._store, 0, True
        with Scouts(store) as scouts:
            while first < len(store) and fits and not self.pump:
                first, fits = len(store), self._advance(scouts, first)
                self.pump = self._pumps.look(len(self.seen), self.most_tokens)
            if not fits:
                self.edges += self._edges_within(scouts, first, len(store))
        cyclic = store.frame[at.CYCLIC] or ((store.frame[at.GOES_BACK] or not fits) and store.has_cycle())
        self.cyclic = bool(self.pump or cyclic)
        self.complete = fits and not self.pump
        fired = store.arrays[at.FIRED].cast("B")
        self.stepper.fired.update(rule.move for number, rule in enumerate(store.layout.rules) if fired[number])

    def _advance(self, scouts: Scouts, first: int) -> bool:
        """Add the next level, or as much of it as the limit allows, and say whether that is all."""
        store, end = self._store, len(self._store)
        room = self._limit - end
        store.frame[at.LEVEL_END], store.frame[at.EDGES] = end, 0
        for piece in scouts.expand(first, end):
            self._note(*piece)
            if len(store) > 2 * self._limit:
                store.keep_least(end, room + 1)
        fits = len(store) <= self._limit
        if not fits:
            store.keep_least(end, room)
        edges = store.frame[at.EDGES] if fits else self._edges_within(scouts, first, end)
        self._keep(end)
        self.edges += edges
        return fits

    def _note(self, first: int, stop: int) -> None:
        """These states have just been expanded."""
        store, dead = self._store, self.stepper.dead
        if store.frame[at.DEAD] and len(dead) < (enough := len(store.model.net.finals) + 1):
            numbers = [number for number, label in enumerate(store.labels(stop - first), first) if not label]
            dead.update(map(store.state, numbers[:enough]))
        store.frame[at.DEAD] = 0
        self._progress(min(len(store), self._limit), self.edges + store.frame[at.EDGES])

    def _edges_within(self, scouts: Scouts, first: int, end: int) -> int:
        self._store.frame[at.EDGES] = 0
        for piece in scouts.expand(first, end, room=0):
            self._note(*piece)
        return self._store.frame[at.EDGES]

    def _keep(self, first: int) -> None:
        store = self._store
        store.measure(first, len(store))
        self.most_tokens, self.stepper.most_in_slot = store.frame[at.MOST_IN_ALL], store.frame[at.MOST_IN_SLOT]
        self.seen.size = len(store)
