"""ECCS: communicating processes with beliefs and goals."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from petri.language import Language
from petri.net.model import Net
from petri.source import Source


def _compile(sources: Sequence[Source]) -> Net:
    from compiler.eccs.checks import check
    from compiler.eccs.lowering import lower_program
    from compiler.eccs.parser import parse

    program = parse(sources)
    check(program, sources)
    return lower_program(program, sources)


def _functions() -> Mapping[str, Callable[..., Any]]:
    from compiler.eccs.functions import FUNCTIONS

    return FUNCTIONS


LANGUAGE = Language("eccs", (".eccs",), _compile, functions=_functions)
