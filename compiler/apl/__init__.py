"""3APL: agents that revise their plans, and the meta-programs that interpret them."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

from petri.language import Language, Option
from petri.net.model import Net
from petri.source import Source


def _compile(sources: Sequence[Source], meta: str | os.PathLike[str] | None = None) -> Net:
    from compiler.apl.lowering import lower_program
    from compiler.apl.parser import parse

    return lower_program(parse(sources, meta))


def _functions() -> Mapping[str, Callable[..., Any]]:
    from compiler.apl.functions import FUNCTIONS

    return FUNCTIONS


def __getattr__(name: str) -> Any:
    if name == "denotation":
        return import_module("compiler.apl.denotational").denotation
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


_META = Option("meta", "3APL: the interpreter. A meta-program, its file, or interpreter, bold or thoughtful.")

LANGUAGE = Language("3apl", (".3apl",), _compile, options=(_META,), functions=_functions)
