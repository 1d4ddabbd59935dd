"""Firing a recorded run again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from petri.engine.bags import Bag
from petri.engine.machine import Machine, Mode, RawMode
from petri.engine.marking import initial_marking
from petri.engine.running import Run, result
from petri.engine.telling import Act, Narrator
from petri.engine.ticks import Tick, Ticker
from petri.errors import InputError, PetriError
from petri.net.model import Net


class Replay:
    def __init__(self, net: Net) -> None:
        self.machine = Machine(net, Bag)
        self.machine.load(initial_marking(net))
        self._narrator = Narrator()
        self._actions: list[Act] = []
        self._steps = 0
        self._ticker = Ticker(self.machine)
        self.ticks: list[Tick] = []

    def fire(self, modes: Iterable[Mode]) -> Iterator[RawMode]:
        """Fire each mode, which must be enabled, and yield it."""
        for mode in modes:
            self._steps += 1
            candidates = (raw for raw in self.machine.enabled() if raw[0].transition.name == mode.transition)
            raw = next((raw for raw in candidates if raw[0].public(raw) == mode), None)
            if raw is None:
                raise InputError(f"firing {self._steps} of the trace, of '{mode.transition}', is not enabled")
            try:
                raw[0].fire(raw)
            except PetriError as error:
                raise raw[0].blame(error) from None
            self._actions += self._narrator.event(raw).actions
            if self.machine.net.ticks and self._ticker.has_ticked():
                self.ticks.append(self._ticker.tick())
            yield raw

    def result(self, seed: int = 0) -> Run:
        """The run so far. If it can go on, its status is "limit"."""
        ended = not self.machine.enabled()
        steps = len(self.ticks) if self.machine.net.ticks else self._steps
        run = result(self.machine.net, self.machine.marking(), ended, steps, seed, self._actions)
        return replace(run, ticks=self.ticks)
