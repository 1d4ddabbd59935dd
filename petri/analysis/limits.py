"""What stops a search before `max_states` does: tokens that nest ever deeper, and memory."""

from __future__ import annotations

import os
from functools import cache
from pathlib import Path
from time import monotonic

from petri.errors import PetriError
from petri.logic.limits import Exhausted, measure
from petri.logic.terms import Term
from petri.net.model import Place, Token

MAX_DEEPENINGS = 2_100
MEMORY_SHARE = 0.7
_SECONDS_BETWEEN_LOOKS = 0.05
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class Depths:
    """Endless recursion, in any language, shows as a place whose tokens are deeper than ever, again and again."""

    def __init__(self) -> None:
        self._known: dict[Term, int] = {}
        self._records: dict[str, tuple[int, int]] = {}  # a place's greatest depth, and how often it has risen

    def note(self, place: Place, token: Token) -> None:
        depth = max([measure(field, max, self._known) for field in token], default=0)
        deepest, times = self._records.get(place.name, (0, 0))
        if depth > deepest:
            if times > MAX_DEEPENINGS:
                raise Exhausted(
                    f"calls or terms in '{place.name}' nest more than {MAX_DEEPENINGS:,} deep, the limit of a search",
                    place.span,
                    "look for recursion without an end, or a term that keeps growing",
                )
            self._records[place.name] = depth, times + 1


class Memory:
    """Stops a search while there is still room to report on it. It needs Linux's /proc, and else does nothing."""

    def __init__(self) -> None:
        self._due = monotonic() + _SECONDS_BETWEEN_LOOKS

    def check(self) -> None:
        if monotonic() < self._due:
            return
        self._due = monotonic() + _SECONDS_BETWEEN_LOOKS
        for used, available in _usage():
            if used > MEMORY_SHARE * available:
                raise Exhausted(f"memory use has passed {MEMORY_SHARE:.0%} of {available >> 20:,} MB, the limit")


def _usage() -> list[tuple[int, int]]:
    """Bytes used and available: of real memory, and of address space if that is capped."""
    try:
        mapped, resident = (int(n) * os.sysconf("SC_PAGE_SIZE") for n in _read("/proc/self/statm").split()[:2])
    except ValueError:
        return []
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return [(resident, _installed()), *([(mapped, cap)] if cap != resource.RLIM_INFINITY else [])]


@cache
def _installed() -> int:
    caps = [int(text) for text in map(_read, _CONTAINER_LIMITS) if text.isdigit()]
    return min([os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *caps])


def _read(path: str) -> str:
    try:
        return Path(path).read_text(encoding="ascii").strip()
    except OSError:
        return ""


def report(limit: PetriError) -> None:
    """Say why a search is incomplete: on standard error, unless the logger `petri` is set up otherwise."""
    import logging

    problem = limit.problems[0]
    place, hint = f"{problem.span}: " if problem.span else "", f"\n    {problem.hint}" if problem.hint else ""
    logging.getLogger("petri").warning("%sthe search stopped: %s%s", place, problem.message, hint)
