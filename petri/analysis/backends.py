"""Choosing how a search writes a net's markings."""

from __future__ import annotations

from petri.analysis.coloured import ColouredModel
from petri.analysis.native.choosing import INSTALL, is_installed
from petri.analysis.packed import PackedModel
from petri.analysis.unfolding import NotUnfoldable, unfold
from petri.errors import InputError
from petri.net.model import Net

ENGINES = ("auto", "native", "packed", "coloured")

# A packed search tests every rule in every state, so past a few thousand rules the coloured one is the faster.
_MOST_RULES = {"auto": 4_000, "native": 40_000, "packed": 40_000}


def model_for(net: Net, engine: str = "auto") -> PackedModel | ColouredModel:
    """With "auto", the packed model if the net has a small enough unfolding, else the coloured one."""
    if engine not in ENGINES:
        raise InputError(f"there is no engine '{engine}'", hint=f"use one of {' '.join(ENGINES)}")
    if engine == "native" and not is_installed():
        raise InputError("the native engine needs numba", hint=INSTALL)
    if engine != "coloured":
        try:
            return PackedModel(unfold(net, _MOST_RULES[engine]))
        except NotUnfoldable as reason:
            if engine != "auto":
                message = f"the {engine} engine cannot take this net: {reason}"
                raise InputError(message, hint="the engines auto and coloured take any net") from None
    return ColouredModel(net)
