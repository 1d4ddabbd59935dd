"""GOAL: agents with declarative goals, to which they are blindly committed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

from petri.language import Language
from petri.net.model import Net
from petri.source import Source


def _compile(sources: Sequence[Source]) -> Net:
    from compiler.goal.lowering import lower_program
    from compiler.goal.parser import parse

    return lower_program(parse(sources))


def _functions() -> Mapping[str, Callable[..., Any]]:
    from compiler.goal.registry import FUNCTIONS

    return FUNCTIONS


def __getattr__(name: str) -> Any:
    if name == "weakest_precondition":
        return import_module("compiler.goal.hoare").weakest_precondition
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


LANGUAGE = Language("goal", (".goal", ".gl"), _compile, functions=_functions)
