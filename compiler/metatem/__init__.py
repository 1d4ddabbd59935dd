"""Concurrent MetateM: agents that execute temporal rules, in lock-step."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from petri.errors import InputError
from petri.language import Language, Option
from petri.net.model import Net
from petri.source import Source

_LONGEST_DELAY = 1000


def _compile(sources: Sequence[Source], delay: int | str = 1) -> Net:
    from compiler.metatem.checks import check
    from compiler.metatem.lowering import lower_program
    from compiler.metatem.parser import parse

    if str(delay) not in map(str, range(1, _LONGEST_DELAY + 1)):
        raise InputError(f"--delay must be a whole number of ticks from 1 to {_LONGEST_DELAY}, not {delay!r}")
    program = parse(sources)
    check(program, sources)
    return lower_program(program, sources, int(delay))


def _functions() -> Mapping[str, Callable[..., Any]]:
    from compiler.metatem.functions import FUNCTIONS

    return FUNCTIONS


_DELAY = Option("delay", "Let a message take any number of ticks from 1 to N (default 1).", "N")
LANGUAGE = Language("metatem", (".metatem",), _compile, (_DELAY,), _functions)
