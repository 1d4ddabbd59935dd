"""What a search needs of a net: a start, and the moves from each state."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any, Protocol, TypeAlias

from petri.engine.machine import RawMode
from petri.engine.marking import Marking
from petri.net.model import Net

State: TypeAlias = Hashable


class Move:
    """An enabled mode. A model hands out the same object for the same mode, so facts about it can be cached."""

    __slots__ = ("mode",)

    def __init__(self, mode: RawMode) -> None:
        self.mode = mode


class Outgrown(Exception):
    """The model has had to change how it writes states. All earlier ones are void: search again from `start`."""


class Model(Protocol):
    net: Net

    @property
    def start(self) -> State: ...

    def successors(self, state: Any) -> Sequence[tuple[Move, State]]:
        """One for each enabled mode, in an order that is the same in every process. It may raise `Outgrown`."""

    def marking(self, state: Any) -> Marking: ...

    def counter(self, places: Collection[str]) -> Callable[[Any], int]:
        """A quick function that gives the number of tokens in some places."""
