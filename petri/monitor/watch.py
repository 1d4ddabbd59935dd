"""The questions that the page asks about a run, and the ways in which it steers one."""

from __future__ import annotations

import time
from typing import Any

from petri.analysis.checking.syntax import as_prolog
from petri.analysis.checking.vocabulary import Vocabulary
from petri.engine.machine import RawMode
from petri.engine.telling import stores, waits
from petri.errors import InputError, PetriError
from petri.logic.beliefs import BeliefBase
from petri.logic.printing import show
from petri.logic.solver import solve
from petri.logic.syntax import parse_term
from petri.logic.terms import Store, Term, split_list, variables
from petri.monitor.outline import outline
from petri.monitor.sources import Seeded, Source
from petri.monitor.timeline import Timeline, values_text

_BATCH_SECONDS = 0.15
_MOST_MODES = 50
_MOST_ANSWERS = 100
_MOST_INSPECTED = 2000


class Watch:
    """`revision` changes whenever frames are replaced, so that a page with the old ones knows to start afresh."""

    def __init__(self, source: Source) -> None:
        self.source, self.timeline = source, Timeline(source.net)
        self.revision, self.error = 0, ""
        self._outline = outline(source.net)
        self._vocabulary = Vocabulary(source.net)

    def opening(self) -> dict[str, Any]:
        source = self.source
        run = {"kind": source.kind, "steerable": source.steerable, "cycle": source.cycle, "revision": self.revision}
        return self._outline | run | {"start": self.timeline.start}

    def frames(self, start: int, count: int) -> dict[str, Any]:
        """Up to `count` frames, firing more if need be, but for only a moment."""
        frames, deadline = self.timeline.frames, time.monotonic() + _BATCH_SECONDS
        if len(frames) < start + count and not self.error:
            try:
                for mode in self.source.firings():
                    self.timeline.append(mode)
                    if len(frames) >= start + count or time.monotonic() > deadline:
                        break
            except PetriError as error:
                self.error = str(error)
        status = ("error" if self.error else self.source.status) if len(frames) <= start + count else None
        batch = [frame.shown for frame in frames[start : start + count]]
        return {"frames": batch, "status": status, "error": self.error, "revision": self.revision}

    def moment(self, position: int) -> dict[str, Any]:
        """What is enabled at a position, and who waits for what."""
        marking = self.timeline.marking_at(self._within(position))
        enabled: dict[int, list[tuple[int, str]]] = {}
        modes = self._modes(position)
        for number, mode in enumerate(modes):
            if len(listed := enabled.setdefault(mode[0].position, [])) < _MOST_MODES:
                listed.append((number, values_text(mode[0].public(mode).binding)))
        waiting = [(wait.agents, wait.reason) for wait in waits(self.source.net, marking)]
        able = {show(value) for mode in modes for value in _doers(mode)}
        blocked = [([agent for agent in agents if agent not in able], reason) for agents, reason in waiting]
        return {"enabled": enabled, "waits": [wait for wait in blocked if wait[0]]}

    def _within(self, position: int) -> int:
        if not 0 <= position <= len(self.timeline.frames):
            raise InputError(f"the run has no step {position}")
        return position

    def _modes(self, position: int) -> list[RawMode]:
        self.timeline.go_to(self._within(position))
        return sorted(self.timeline.machine.enabled(), key=lambda mode: mode[0].rank(mode))

    def fire(self, position: int, number: int) -> dict[str, Any]:
        """Take a mode by its number in `moment`. Unless the run took it anyway, the rest of the run is made anew."""
        source, modes, frames = self._steered(), self._modes(position), self.timeline.frames
        if not 0 <= number < len(modes):
            raise InputError("that mode is not enabled")
        if position == len(frames) or frames[position].mode != modes[number]:
            self._cut(position)
            try:
                self.timeline.append(modes[number])
            except PetriError as error:
                self.error = str(modes[number][0].blame(error))
            source.branch(self.timeline.marking_at(len(frames)), len(frames))
        return {"revision": self.revision}

    def restart(self) -> dict[str, Any]:
        source = self._steered()
        self._cut(0)
        source.branch(self.timeline.marking_at(0), 0)
        return {"revision": self.revision}

    def _steered(self) -> Seeded:
        if not isinstance(self.source, Seeded):
            raise InputError("this run can only be watched")
        return self.source

    def _cut(self, position: int) -> None:
        self.timeline.cut(position)
        self.revision, self.error = self.revision + 1, ""

    def query(self, position: int, text: str) -> dict[str, list[str]]:
        """Each agent's answers."""
        query = parse_term(as_prolog(text, self._vocabulary.names), "query")
        minds = stores(self.source.net, self.timeline.marking_at(self._within(position)))
        return {agent: _answers(store, query) for agent, store in minds.items()}

    def recording(self) -> dict[str, Any]:
        """The whole run, for a page without a server. Its first moments come with what is enabled in them."""
        frames: list[Any] = []
        while (batch := self.frames(len(frames), 10_000))["frames"] or (
            self.source.kind == "live" and not batch["status"]
        ):
            frames += batch["frames"]
            time.sleep(0 if batch["frames"] else 0.02)
        positions = [*range(min(len(frames), _MOST_INSPECTED)), len(frames)]
        moments = {
            position: self.moment(position) for position in positions if position < len(frames) or not self.error
        }
        opening = self.opening() | {"steerable": False}
        return {
            "opening": opening,
            "frames": frames,
            "status": batch["status"] or "limit",
            "error": self.error,
            "moments": moments,
        }


def _doers(mode: RawMode) -> list[Term]:
    """The agents that a mode would move."""
    public = mode[0].public(mode)
    rows = [public.binding, *(row for clause in public.members for row in clause)]
    named = [value for row in rows for name, value in row.items() if name in ("Agent", "each.Agent")]
    return named or [mode[0].transition.group, *split_list(mode[0].transition.agents)[0]]


def _answers(store: Store, query: Term) -> list[str]:
    names = variables(query)
    if not names or not isinstance(store, BeliefBase):
        return ["yes"] if store.believes(query) else []
    answers = solve(store, query, names)
    shown = [
        ", ".join(f"{v.name} = {show(value)}" for v, value in zip(names, row, strict=True))
        for row in answers[:_MOST_ANSWERS]
    ]
    return shown + ([f"and {len(answers) - _MOST_ANSWERS:,} more"] if len(answers) > _MOST_ANSWERS else [])
