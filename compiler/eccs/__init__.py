"""ECCS."""

from __future__ import annotations

from collections.abc import Sequence

from petri.language import Language
from petri.net.model import Net
from petri.source import Source


def _compile(sources: Sequence[Source]) -> Net:
    raise NotImplementedError


LANGUAGE = Language("eccs", (".eccs",), _compile)
