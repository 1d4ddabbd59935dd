"""The memory that one thread gives the kernel."""

from __future__ import annotations

import contextlib
import ctypes
import mmap
from array import array
from collections.abc import Iterable
from itertools import chain

from petri.analysis.native import frame as at
from petri.analysis.native.layout import Layout
from petri.analysis.native.library import kernel
from petri.logic.limits import Exhausted

CHUNK = 16_384
"""The most states in one operation."""

_HUGE_PAGE = 2**21
_MARGIN = 128  # bytes around a small block, so that two cores never write to one cache line


def address(memory: memoryview) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(memory))


def zeros(words: int) -> memoryview:
    """Large blocks take memory only as they are written, in huge pages if the system has them."""
    if 8 * words < _HUGE_PAGE:
        return memoryview(bytearray(8 * max(words, 1) + 2 * _MARGIN))[_MARGIN:-_MARGIN].cast("Q")
    try:
        block = mmap.mmap(-1, 8 * words, access=mmap.ACCESS_COPY)
    except OSError:
        raise Exhausted("the system refused more memory") from None
    with contextlib.suppress(AttributeError, OSError):
        block.madvise(mmap.MADV_HUGEPAGE)
    return memoryview(block).cast("Q")


class Workspace:
    """`frame` has the registers, and `arrays` what some of them point to. The net and the states are left to fill."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.frame = zeros(at.REGISTERS).cast("B").cast("q")
        self.arrays: dict[int, memoryview] = {}
        self.operate = kernel(address(self.frame))
        width, rules = layout.width, len(layout.rules)
        self.chunk = max(min(CHUNK, 256 * CHUNK // (rules + width)), at.BATCH)
        queue = at.QUEUE + rules
        sizes = {at.COLUMNS: at.BATCH * width, at.ENABLED: at.BATCH * (rules // 64 + 1), at.FIRED: rules // 8 + 1}
        sizes |= {at.WAITING: queue * width, at.HASHES: queue, at.SOURCES: queue, at.LABELS: self.chunk}
        for register, size in sizes.items():
            self.point(register, zeros(size))

    def point(self, register: int, memory: memoryview) -> None:
        self.frame[register], self.arrays[register] = address(memory), memory

    def fill(self, register: int, words: Iterable[int]) -> None:
        self.point(register, memoryview(array("Q", chain(words, [0]))))

    def __len__(self) -> int:
        return self.frame[at.COUNT]
