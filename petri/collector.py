"""Sparing Python's cycle collector some work: nets, markings and state spaces are large and have few cycles."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_RELAXED = (50_000, 20, 100)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work whose objects nearly all live until it ends, such as compiling."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


@contextmanager
def collector_relaxed() -> Iterator[None]:
    """For work that may last. A collector that is off, or relaxed already, is left alone."""
    before = gc.get_threshold()
    if not 0 < before[0] < _RELAXED[0]:
        yield
        return
    gc.set_threshold(*_RELAXED)
    try:
        yield
    finally:
        gc.set_threshold(*before)
