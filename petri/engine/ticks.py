"""Nets that run in ticks."""

from __future__ import annotations

from typing import Any, TypeAlias

from petri.engine.machine import Machine
from petri.engine.marking import Marking
from petri.engine.telling import beliefs

Tick: TypeAlias = dict[str, list[str]]
"""Each agent's beliefs."""


class Ticker:
    """A tick ends with each firing that leaves no transient place marked, unless the run has failed."""

    def __init__(self, machine: Machine[Any]) -> None:
        self._net = machine.net
        bags = machine.bags.values()
        self._unfinished = [bag.counts for bag in bags if bag.place.transient or bag.place.role == "failed"]
        self._minds = {bag.place.name: bag.counts for bag in bags if bag.place.role == "beliefs"}

    def has_ticked(self) -> bool:
        return not any(self._unfinished)

    def tick(self) -> Tick:
        return beliefs(self._net, Marking(self._minds))
