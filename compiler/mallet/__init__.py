"""MALLET: team plans."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from compiler.mallet.keywords import SHARE_MODES
from petri.errors import InputError, suggestion
from petri.language import Language, Need, Option
from petri.net.model import Net
from petri.source import Source


def _compile(sources: Sequence[Source], share: str | None = None) -> Net:
    from compiler.mallet.lowering import lower_program
    from compiler.mallet.parser import parse

    if share not in (None, *SHARE_MODES):
        hint = suggestion(str(share), SHARE_MODES) or f"use one of {', '.join(SHARE_MODES)}"
        raise InputError(f"unknown way of sharing {share!r}", hint=hint)
    program = parse(sources)
    program.share = share or program.share
    return lower_program(program, sources)


def _needs(net: Net) -> list[Need]:
    from compiler.mallet.cast.needs import needs

    return needs(net)


def _functions() -> Mapping[str, Callable[..., Any]]:
    from compiler.mallet.lowering.functions import FUNCTIONS

    return FUNCTIONS


_SHARE = Option("share", "MALLET: whom agents tell what they learn: none, proactive or all.", "MODE")
LANGUAGE = Language("mallet", (".mallet",), _compile, (_SHARE,), _functions, _needs)
