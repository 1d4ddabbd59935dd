"""MALLET: team plans."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from petri.language import Language
from petri.net.model import Net
from petri.source import Source


def _compile(sources: Sequence[Source]) -> Net:
    from compiler.mallet.lowering import lower_program
    from compiler.mallet.parser import parse

    return lower_program(parse(sources), sources)


def _functions() -> Mapping[str, Callable[..., Any]]:
    from compiler.mallet.lowering.functions import FUNCTIONS

    return FUNCTIONS


LANGUAGE = Language("mallet", (".mallet",), _compile, functions=_functions)
