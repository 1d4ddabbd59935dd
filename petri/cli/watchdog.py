"""Ending a command with a message when memory runs short, wherever it is at the time."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from petri.analysis.memory import shortage, used_and_installed
from petri.errors import OutOfMemory

PERCENT = 90
_SECONDS = 0.1


def _look(*_: object) -> None:
    """It must import nothing, not even a codec: it may interrupt an import, whose lock cannot be taken twice.

    A cap on address space needs no watching, since it raises `MemoryError`.
    """
    if reason := shortage(PERCENT, *used_and_installed()):
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        raise OutOfMemory(reason)


@contextmanager
def memory_watched() -> Iterator[None]:
    """For the main thread. The timer counts processor time, so an idle run is not woken."""
    if sys.platform != "linux":
        yield
        return
    signal.signal(signal.SIGVTALRM, _look)
    signal.siginterrupt(signal.SIGVTALRM, False)
    signal.setitimer(signal.ITIMER_VIRTUAL, _SECONDS, _SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
