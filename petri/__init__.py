"""Compile agent programs to predicate/transition Petri nets; draw, run and verify them."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from petri.analysis.batches import simulate
    from petri.analysis.checking import check
    from petri.analysis.space import explore
    from petri.engine.simulation import Simulation
    from petri.errors import EvaluationError, InputError, PetriError
    from petri.formats.graphs import to_networkx
    from petri.formats.needs import needs
    from petri.formats.snakes_from import from_snakes
    from petri.formats.snakes_to import to_snakes
    from petri.loading import load, loads
    from petri.net.builder import NetBuilder
    from petri.net.model import Net
    from petri.runtime.actions import action
    from petri.runtime.live_run import live, run, run_async
    from petri.runtime.percepts import Percepts
    from petri.saving import draw, save

# Each name is imported when first used, so that a command pays only for what it needs.
_HOMES = {
    "EvaluationError": "errors",
    "InputError": "errors",
    "Net": "net.model",
    "NetBuilder": "net.builder",
    "Percepts": "runtime.percepts",
    "PetriError": "errors",
    "Simulation": "engine.simulation",
    "action": "runtime.actions",
    "check": "analysis.checking",
    "draw": "saving",
    "explore": "analysis.space",
    "from_snakes": "formats.snakes_from",
    "live": "runtime.live_run",
    "load": "loading",
    "loads": "loading",
    "needs": "formats.needs",
    "run": "runtime.live_run",
    "run_async": "runtime.live_run",
    "save": "saving",
    "simulate": "analysis.batches",
    "to_networkx": "formats.graphs",
    "to_snakes": "formats.snakes_to",
}

__all__ = [
    "EvaluationError",
    "InputError",
    "Net",
    "NetBuilder",
    "Percepts",
    "PetriError",
    "Simulation",
    "action",
    "check",
    "draw",
    "explore",
    "from_snakes",
    "live",
    "load",
    "loads",
    "needs",
    "run",
    "run_async",
    "save",
    "simulate",
    "to_networkx",
    "to_snakes",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'petri' has no attribute '{name}'")
    value = globals()[name] = getattr(import_module(f"petri.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
