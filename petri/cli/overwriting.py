"""Keeping a command's outputs off its inputs, and off each other."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from itertools import combinations

from petri.errors import InputError, Span
from petri.source import STANDARD_INPUT


def refuse_overwriting(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Options that were not given are None. Links and other spellings of a path are seen through."""
    written, read = list(filter(None, outputs)), list(filter(None, inputs))
    for output in written:
        if os.path.isfile(output) and any(_is_read_as(output, name) for name in read):
            raise InputError("this is an input file, and would be overwritten", Span(output))
    for one, other in combinations(written, 2):
        if os.path.realpath(one) == os.path.realpath(other):
            raise InputError("two outputs cannot share this file: one would be overwritten", Span(one))


def _is_read_as(output: str, name: str) -> bool:
    try:
        return os.path.samefile(output, sys.stdin.fileno() if name == STANDARD_INPUT else name)
    except (OSError, ValueError):
        return False
