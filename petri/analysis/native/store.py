"""The states found so far, and the kernel's operations on them in pieces short enough for Ctrl-C and progress."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from itertools import chain

from petri.analysis.memory import need_room
from petri.analysis.native import frame as at
from petri.analysis.native.layout import Layout
from petri.analysis.native.workspace import Workspace, address, zeros
from petri.analysis.packed import PackedModel
from petri.logic.limits import Exhausted

_FIRST_BITS, _MOST_BITS = 10, 32
MOST_STATES = 2**_MOST_BITS
_BYTES_BESIDE_A_STATE = 11  # its share of the table, and its parent


class Store(Workspace):
    """Markings, numbered from 0, the start. If it is `traced`, it keeps each state's parent."""

    def __init__(self, model: PackedModel, traced: bool = False) -> None:
        super().__init__(Layout(model))
        self.model = model
        self._describe_net()
        self.point(at.TOTALS, zeros(self.chunk))
        self.fill(at.STATES, self.layout.words(enumerate(model.unfolding.start)))
        if traced:
            self.fill(at.PARENTS, [0])
        self.frame[at.COUNT], self.frame[at.BITS] = 1, _FIRST_BITS
        self._indexed = False
        self._grow()

    def _describe_net(self) -> None:
        layout, frame = self.layout, self.frame
        tests, (starts, sums), priorities = list(layout.tests()), layout.sums(), layout.priorities()
        frame[at.WIDTH], frame[at.RULES], frame[at.SLOTS] = layout.width, len(layout.rules), len(layout.fields)
        frame[at.TEST_COUNT], frame[at.RANKED] = len(tests), bool(sums) or any(priorities)
        self.fill(at.TESTS, chain.from_iterable(tests))
        self.fill(at.CHANGES, chain.from_iterable(layout.words(rule.changes) for rule in layout.rules))
        self.fill(at.GUARDS, layout.guards)
        self.fill(at.FIELDS, chain.from_iterable(layout.fields))
        self.fill(at.PRIORITIES, priorities)
        self.fill(at.SUM_STARTS, starts)
        self.fill(at.SUMS, sums)
        self.fill(at.RULE_LABELS, [at.MOVES] * len(layout.rules))

    def _grow(self) -> None:
        """The table is at most five eighths full. While it is small, it grows fourfold."""
        bits = self.frame[at.BITS]
        while 5 << bits - 3 < len(self) + len(self.layout.rules) + 1:
            bits += 2 if bits < 18 else 1
        if bits > _MOST_BITS:
            raise Exhausted(f"the native engine's table is full: the limit is {5 << _MOST_BITS - 3:,} states")
        capacity = 5 << bits - 3
        need_room((capacity - self.frame[at.CAPACITY]) * (8 * self.layout.width + _BYTES_BESIDE_A_STATE))
        self._indexed = False
        self.arrays.pop(at.TABLE, None)
        for register, size in ((at.STATES, capacity * self.layout.width), (at.PARENTS, capacity // 2)):
            if register in self.arrays:
                self._enlarge(register, size)
        self.frame[at.BITS], self.frame[at.CAPACITY] = bits, capacity

    def _enlarge(self, register: int, size: int) -> None:
        old, new = self.arrays[register], zeros(size)
        new[: len(old)] = old
        self.point(register, new)

    def _index(self) -> None:
        if not self._indexed:
            self.arrays.pop(at.TABLE, None)
            self.point(at.TABLE, zeros(1 << self.frame[at.BITS] - 1))
            for first, end in self._chunks(0, len(self)):
                self.operate(at.INDEX, first, end)
            self._indexed = True

    def _chunks(self, first: int, end: int) -> Iterator[tuple[int, int]]:
        return ((start, min(start + self.chunk, end)) for start in range(first, end, self.chunk))

    def _prepare(self, room: int) -> None:
        """Get ready to add the successors of one state, at least."""
        if len(self) + len(self.layout.rules) > self.frame[at.CAPACITY]:
            self._grow()
        self._index()
        self.frame[at.ROOM] = min(room, MOST_STATES)

    def expand(self, first: int, end: int, room: int) -> int:
        """Follow the edges of some of a range of states, keeping up to `room` states in all. Returns where it stopped.

        It may raise `Outgrown`.
        """
        frame = self.frame
        self._prepare(room)
        stop = self.operate(at.EXPAND, first, min(end, first + self.chunk))
        if frame[at.OVERFLOW]:
            self.model.widen(self._state(at.WAITING, frame[at.OVERFLOW] - 1))
        return stop

    def adopt(self, scout: Workspace, offers: range, expanded: range) -> None:
        """Take what `expand` would have found from a scout, whose states in `offers` succeed ours in `expanded`."""
        frame, edges, first = self.frame, self.frame[at.EDGES], offers.start
        frame[at.SCOUT], frame[at.SCOUTED] = address(scout.frame), expanded.start
        while first < offers.stop:
            self._prepare(MOST_STATES)
            first = self.operate(at.ADOPT, first, offers.stop)
        frame[at.EDGES] = edges + scout.frame[at.EDGES]
        frame[at.DEAD] += scout.frame[at.DEAD]
        self.arrays[at.LABELS][: len(expanded)] = scout.arrays[at.LABELS][: len(expanded)]
        for i, word in enumerate(scout.arrays[at.FIRED]):
            self.arrays[at.FIRED][i] |= word

    def labels(self, count: int) -> list[int]:
        """Those of the first states of the last expansion."""
        return self.arrays[at.LABELS][:count].tolist()

    def measure(self, first: int, end: int) -> None:
        for chunk in self._chunks(first, end):
            self.operate(at.MEASURE, *chunk)

    def keep_least(self, first: int, count: int) -> None:
        """Of the states from `first` on, keep only so many: those that come first as packed integers."""
        import numpy

        maxima = self.frame[at.MOST_IN_SLOT], self.frame[at.MOST_IN_ALL]
        totals = []
        for start, end in self._chunks(first, len(self)):
            self.operate(at.MEASURE, start, end)
            totals.append(numpy.array(self.arrays[at.TOTALS][: end - start]))
        self.frame[at.MOST_IN_SLOT], self.frame[at.MOST_IN_ALL] = maxima
        rows = numpy.asarray(self.arrays[at.STATES]).reshape(-1, self.layout.width)[first : len(self)]
        order = numpy.lexsort([*rows.T, numpy.concatenate(totals)])
        self._indexed = False
        rows[:count] = rows[order[:count]]
        self.frame[at.COUNT] = first + count

    def has_cycle(self) -> bool:
        self._index()
        self.point(at.STACK, zeros(len(self) + 1))
        self.point(at.COLOURS, zeros(len(self) // 8 + 1))
        self.frame[at.DEPTH] = 1
        while self.frame[at.DEPTH] and not self.frame[at.CYCLIC]:
            self.operate(at.DESCEND, 0, self.chunk)
        del self.arrays[at.STACK], self.arrays[at.COLOURS]
        return bool(self.frame[at.CYCLIC])

    def _state(self, register: int, number: int) -> int:
        width = self.layout.width
        return self.layout.state(self.arrays[register][number * width : (number + 1) * width])

    def state(self, number: int) -> int:
        """As the model writes it."""
        return self._state(at.STATES, number)

    def number(self, state: int) -> int:
        """Negative if the state is not here."""
        if state & self.model.guards:
            return -1
        self._index()
        self.arrays[at.WAITING][: self.layout.width] = array("Q", self.layout.words(self.model.counts(state)))
        return self.operate(at.FIND, 0, 0)

    def parent(self, number: int) -> int:
        """The state from which it was first reached, unless `keep_least` has moved it."""
        return self.arrays[at.PARENTS].cast("B").cast("I")[number]
