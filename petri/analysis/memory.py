"""Watching the process's memory, so as to stop before the system kills it. Without Linux's /proc it does nothing."""

from __future__ import annotations

import os
from functools import cache
from pathlib import Path
from time import monotonic

from petri.logic.limits import Exhausted

SEARCH_PERCENT = 70
_SECONDS_BETWEEN_LOOKS = 0.05
_AMPLE_ADDRESSES = 2**33
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class Memory:
    """`need_room`, cheap enough to call at every state."""

    def __init__(self) -> None:
        self._due = monotonic() + _SECONDS_BETWEEN_LOOKS

    def check(self) -> None:
        if monotonic() >= self._due:
            self._due = monotonic() + _SECONDS_BETWEEN_LOOKS
            need_room()


def need_room(more: int = 0) -> None:
    """Stop a search that is about to take `more` bytes, while there is still room to report on it."""
    for used, available in (used_and_installed(), _mapped_and_allowed()):
        if reason := shortage(SEARCH_PERCENT, used + more, available):
            raise Exhausted(reason)


def shortage(percent: int, needed: int, available: int | None) -> str | None:
    """What to say if the bytes needed are past a share of those available."""
    if available is not None and 100 * needed > percent * available:
        return f"this needs more than {percent}% of the {available >> 20:,} MB of memory, the limit"
    return None


def can_afford_a_thread() -> bool:
    """A thread's stack and heap reserve some 70 MB of addresses, which a search under a low `ulimit -v` would miss."""
    allowed = _mapped_and_allowed()[1]
    return allowed is None or allowed >= _AMPLE_ADDRESSES


def used_and_installed() -> tuple[int, int | None]:
    sizes = _sizes()
    return (sizes[1], _installed()) if sizes else (0, None)


def _mapped_and_allowed() -> tuple[int, int | None]:
    if not (sizes := _sizes()):
        return 0, None
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return sizes[0], None if cap == resource.RLIM_INFINITY else cap


def _sizes() -> list[int]:
    """The bytes mapped and those resident, if the system tells."""
    return [int(pages) * os.sysconf("SC_PAGE_SIZE") for pages in _read("/proc/self/statm").split()[:2]]


@cache
def _installed() -> int:
    caps = [int(text) for text in map(_read, _CONTAINER_LIMITS) if text.isdigit()]
    return min([os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *caps])


def _read(path: str) -> bytes:
    try:
        return Path(path).read_bytes().strip()
    except OSError:
        return b""
