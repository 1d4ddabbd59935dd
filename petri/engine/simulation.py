"""Stepping a net from Python."""

from __future__ import annotations

from collections.abc import Mapping

from petri.engine.machine import Mode, RawMode
from petri.engine.marking import Marking, initial_marking
from petri.engine.scheduler import Scheduler
from petri.errors import InputError, PetriError, suggestion
from petri.net.model import Net, Token


class Simulation:
    """A net and its current marking. Calling only `step` gives the run that `petri.run` gives for the same seed."""

    def __init__(self, net: Net, seed: int = 0, *, marking: Mapping[str, Mapping[Token, int]] | None = None) -> None:
        names = {place.name for place in net.places}
        for place in marking or ():
            if place not in names:
                raise InputError(f"the net has no place '{place}'", hint=suggestion(place, names))
        self.net = net
        self._scheduler = Scheduler(net, initial_marking(net) if marking is None else marking, seed)
        self._enabled: dict[Mode, RawMode] | None = None

    @property
    def marking(self) -> Marking:
        return self._scheduler.machine.marking()

    def modes(self) -> list[Mode]:
        """The modes that may fire now, in the order of the net's transitions and then of their values."""
        return list(self._modes())

    def fire(self, mode: Mode) -> None:
        raw = self._modes().get(mode)
        if raw is None:
            raise InputError(f"{mode} is not enabled")
        self._fire(raw)

    def step(self) -> Mode | None:
        """Fire a mode of the scheduler's choosing and return it, or None if nothing can fire."""
        raw = self._scheduler.choose()
        if raw is None:
            return None
        self._fire(raw)
        mode: Mode = raw[0].public(raw)
        return mode

    def _modes(self) -> dict[Mode, RawMode]:
        if self._enabled is None:
            ordered = sorted(self._scheduler.machine.enabled(), key=lambda raw: raw[0].rank(raw))
            self._enabled = {raw[0].public(raw): raw for raw in ordered}
        return self._enabled

    def _fire(self, raw: RawMode) -> None:
        self._enabled = None
        try:
            raw[0].fire(raw)
        except PetriError as error:
            raise raw[0].blame(error) from None
