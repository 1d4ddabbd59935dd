"""When a packed search moves from Python to the kernel."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from typing import TypeVar

from petri.analysis.counting import Progress
from petri.analysis.native.layout import Unsuited

T = TypeVar("T")

INSTALL = "pip install numba"

WORTH_LOADING = 10_000
WORTH_COMPILING = 500_000
"""Python gets through so many states in about the time that it takes to load the kernel, or to compile it."""


class _Pays(Exception):
    """The search has grown long enough to begin again in the kernel."""


def is_installed() -> bool:
    return find_spec("numba") is not None


def either(engine: str, progress: Progress, pure: Callable[[Progress], T], native: Callable[[], T]) -> T:
    """The result of one of two searches that have the same one."""
    if engine == "auto":
        try:
            return pure(_Watch(progress))
        except _Pays:
            engine = "native"
    if engine == "native":
        try:
            return native()
        except Unsuited:
            pass
    return pure(progress)


@cache
def _hint() -> None:
    """Once in a process. Unless logging has been set up, it goes to standard error."""
    import logging

    logging.getLogger("petri").warning("hint: long searches are several times faster after %s", INSTALL)


class _Watch:
    """Passes progress on, until the kernel pays."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._next = progress, float(WORTH_LOADING)

    def __call__(self, states: int, edges: int) -> None:
        self._progress(states, edges)
        if states < self._next:
            return
        if is_installed():
            from petri.analysis.native.library import is_ready

            if states >= WORTH_COMPILING or is_ready():
                raise _Pays
        elif states >= WORTH_COMPILING:
            _hint()
        self._next = WORTH_COMPILING if states < WORTH_COMPILING else float("inf")
