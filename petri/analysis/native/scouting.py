"""Expanding states on two cores.

States that lie close together share many successors. So a scout, in a second thread, expands a copy of some states
against a small table of its own, and offers each successor once. The store adopts the offers in order, and expands
whatever lies between them itself, which numbers the states exactly as one core would. Neither thread writes to memory
that the other is using, and nothing depends on which is faster.
"""

from __future__ import annotations

import contextlib
import ctypes
from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from petri.analysis.cores import cores
from petri.analysis.memory import can_afford_a_thread
from petri.analysis.native import frame as at
from petri.analysis.native.store import MOST_STATES, Store
from petri.analysis.native.workspace import Workspace, zeros

if TYPE_CHECKING:
    from concurrent.futures import Executor

ROWS = 40_960
"""The most states that a scout holds. So few stay in its core's own cache, unless they are wide."""
_MOST_WORDS = 2**19
_SCOUTS = 2  # one is filled while the store takes from the other


class _Scout(Workspace):
    """Its states are copies of the store's from `first` to `end`, and after those their distinct successors."""

    def __init__(self, store: Store, rows: int) -> None:
        super().__init__(store.layout)
        self._store, self.first, self.end = store, 0, 0  # the store owns the arrays of the net
        self.frame[at.NET] = store.frame[at.NET]
        self.frame[at.CAPACITY] = self.frame[at.ROOM] = rows
        self.frame[at.BITS] = bits = (2 * rows).bit_length()
        self.point(at.RULE_LABELS, store.arrays[at.RULE_LABELS])
        self.point(at.STATES, zeros(rows * store.layout.width))
        self.point(at.TABLE, zeros(1 << bits - 1))
        if at.PARENTS in store.arrays:
            self.point(at.PARENTS, zeros(rows // 2 + 1))

    def copy(self, first: int, end: int) -> None:
        states = self._store.arrays[at.STATES][first * self.layout.width : end * self.layout.width]
        self.arrays[at.STATES][: len(states)] = states
        self.first, self.end = first, end

    def expand(self) -> int:
        """How many of its states it got through before it was full. An overflow is left for the store to meet."""
        frame, count = self.frame, self.end - self.first
        ctypes.memset(frame[at.TABLE], 0, self.arrays[at.TABLE].nbytes)
        frame[at.COUNT], frame[at.EDGES], frame[at.DEAD], frame[at.OVERFLOW] = count, 0, 0, 0
        done = self.operate(at.EXPAND, 0, count)
        return 0 if frame[at.OVERFLOW] else done

    @property
    def offers(self) -> range:
        return range(self.end - self.first, len(self))


class Scouts(contextlib.ExitStack):
    """The second thread starts with the first range that is worth sharing, and ends with the `with` block."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._rows = min(ROWS, _MOST_WORDS // store.layout.width)
        self._wanted = cores() > 1 and can_afford_a_thread() and 4 * len(store.layout.rules) < self._rows
        self._piece = min(self._rows // 8 + 1, store.chunk)  # the states that a scout is sent with
        self._sent: deque[tuple[_Scout, Callable[[], int]]] = deque()
        self._idle: list[_Scout] = []

    def expand(self, first: int, end: int, room: int = MOST_STATES) -> Iterator[tuple[int, int]]:
        """As `Store.expand`, but all of the range. Each piece is yielded while the store has its labels."""
        while first < end:
            self._send(first, end, room)
            until = self._sent[0][0].first if self._sent else end
            stop = self._store.expand(first, until, room) if first < until else first + self._receive(room)
            if stop > first:
                yield first, stop
            first = stop

    @cached_property
    def _thread(self) -> Executor:
        from concurrent.futures import ThreadPoolExecutor

        return self.enter_context(ThreadPoolExecutor(1, "petri-scout"))

    def _send(self, first: int, end: int, room: int) -> None:
        """Adopting is quicker than scouting, so the store is left some states of its own before each piece."""
        while self._wanted and len(self._sent) < _SCOUTS and len(self._store) + self._rows <= room:
            start = self._sent[-1][0].end + self._piece // 4 if self._sent else first + self._piece // 2 + 1
            if end - start <= self._piece // 4:
                return
            scout = self._idle.pop() if self._idle else _Scout(self._store, self._rows)
            scout.copy(start, min(start + self._piece, end))
            try:
                self._sent.append((scout, self._thread.submit(scout.expand).result))
            except RuntimeError:  # the system has no thread to give, or Python is shutting down
                self._wanted = False

    def _receive(self, room: int) -> int:
        """How many states the next scout has dealt with. Offers do not say how many edges a full store would drop."""
        scout, wait = self._sent.popleft()
        done, offered = wait(), len(scout.offers)
        self._idle.append(scout)
        if not done or len(self._store) + offered > room:
            return 0
        self._piece = min(done * (self._rows * 3 // 4) // (done + offered), self._store.chunk)
        self._store.adopt(scout, scout.offers, range(scout.first, scout.first + done))
        return done
