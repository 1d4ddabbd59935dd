"""Following the run in a journal, without calling its actions."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from petri.engine.machine import Compiled, RawMode
from petri.engine.running import Run, result
from petri.engine.telling import Act, Narrator
from petri.engine.ticks import Tick, Ticker
from petri.errors import InputError
from petri.formats.json_shapes import Json
from petri.formats.json_terms import TermTable
from petri.net.live import LiveNet
from petri.net.model import Net, Token
from petri.runtime.core import Core
from petri.runtime.journal_events import firing, read_firing, read_news, restore
from petri.runtime.journal_file import Header, JournalFile
from petri.runtime.journal_header import check_program, stored_form

SNAPSHOT_EVERY = 2000
"""So many firings at least lie between snapshots."""


class Recorded(NamedTuple):
    """A firing, with the signals and percepts that were `put` in places before it and those `removed` after it."""

    mode: RawMode
    put: tuple[tuple[str, Token], ...]
    removed: tuple[tuple[str, Token], ...]


@contextmanager
def read_journal(path: str | os.PathLike[str], program: Net | None = None, keep: bool = False) -> Iterator[History]:
    """A journal's history from the start, even while a run adds to it. Given a `program`, it must be of that one."""
    with JournalFile(path) as file:
        header = file.header()
        if program is not None:
            check_program(file, header, program)
        with decoding(file):
            history = History(file, header, stored_form(header, file.name, program), keep)
        yield history


@contextmanager
def decoding(file: JournalFile) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, AssertionError, RecursionError) as error:
        raise file.refusal(f"the journal is damaged: {type(error).__name__}: {error}") from None
    except InputError as error:
        if error.problems[0].span:
            raise
        raise file.refusal(f"the journal is damaged: {error.problems[0].message}") from None


class History(Core):
    """A run as far as its journal has been read. `net` is the one that it fires; with `keep` it collects its actions.

    `stopped` is None after a crash or in mid-run, and otherwise says whether the run ended or reached its limit.
    """

    def __init__(self, file: JournalFile, header: Header, live: LiveNet, keep: bool) -> None:
        super().__init__(live, int(header.seed))
        self.net, self.run_id = live.net, header.id
        self.actions: list[Act] = []
        self.ticks: list[Tick] = []
        self.stopped: str | None = None
        self._file, self._keep = file, keep
        self._record = self._tick_count = 0
        self._next_snapshot = SNAPSHOT_EVERY
        self._unread = self._events()
        self._table = TermTable()
        self._ticker, self._narrator = Ticker(self.scheduler.machine), Narrator()
        self._first_compiled: dict[int, Compiled] = {}
        self._signals: tuple[list[tuple[str, Token]], list[tuple[str, Token]]] = [], []

    @property
    def ended(self) -> bool:
        return self.stopped == "ended"

    def skip_to_snapshot(self) -> None:
        if found := self._file.snapshot():
            with decoding(self._file):
                state = json.loads(found[1])
                restore(self, state)
                self._record, self._tick_count, self._next_snapshot = found[0], int(state["ticks"]), int(state["next"])
            self._ticker = Ticker(self.scheduler.machine)

    def firings(self) -> Iterator[Recorded]:
        """Fire and yield what has not been read yet. Call it again for what has been recorded since."""
        with decoding(self._file):
            for event in self._unread:
                self.stopped = None
                if event[0] != "fire":
                    self._redo(event)
                    continue
                mode = self._find(read_firing(self._table, event[1:]))
                self.fire_mode(mode)
                recorded = Recorded(self._note(mode), tuple(self._signals[0]), tuple(self._signals[1]))
                for seen in (*self._signals, self.begun, self.dropped):
                    seen.clear()
                yield recorded
        self._unread = self._events()

    def result(self) -> Run:
        steps = self._tick_count if self.net.ticks else self.steps
        run = result(self.net, self.scheduler.machine.marking(), self.ended, steps, self.seed, self.actions)
        has_run_its_ticks = self.net.ticks and self.stopped == "limit"
        return replace(run, status="succeeded" if has_run_its_ticks else run.status, ticks=self.ticks)

    def _events(self) -> Iterator[Json]:
        for number, terms, events in self._file.records(self._record):
            self._record += 1
            if number != self._record:
                raise InputError(f"record {self._record} is missing")
            self._table.load(json.loads(terms), f"record {number}")
            yield from json.loads(events)

    def _redo(self, event: Json) -> None:
        match event:
            case ["idle"]:
                self.scheduler.choose(timeouts=False)  # finding nothing to fire draws random numbers too
            case ["news", news, int(teller)]:
                Core.arrive(self, read_news(self._table, news), teller)
            case ["hear"]:
                Core.hear(self)
            case ["done", int(job), int(done)]:
                Core.advance(self, self.jobs[job], done)
            case ["clock", int(job), float(since)]:
                Core.start_clock(self, self.jobs[job], since)
            case ["snapshot", int(following)]:
                self._begin_stretch(following)
            case ["stop", "ended" | "limit" as how]:
                self.stopped = how
            case _:
                raise InputError(f"record {self._record} has an unknown event")

    def _begin_stretch(self, next_snapshot: int) -> None:
        """Forget all that a snapshot leaves out, so that the run goes on as it would if resumed from here."""
        self.restart(self.scheduler.machine.marking(), self.steps, list(self.jobs.values()), self.last_job)
        self._table, self._ticker, self._next_snapshot = TermTable(), Ticker(self.scheduler.machine), next_snapshot

    def _find(self, recorded: list[Any]) -> RawMode:
        """The scheduler chooses the recorded mode again, unless the journal was written with a different one."""

        def fits(mode: RawMode) -> bool:
            return mode[0].transition.name == recorded[0] and firing(mode, _itself, not self.net.language) == recorded

        if (mode := self.scheduler.choose()) is not None and fits(mode):
            return mode
        modes = set(filter(fits, self.scheduler.machine.enabled()))
        if len(modes) != 1:
            problem = "could be any of several modes" if modes else "is not enabled"
            raise InputError(f"firing {self.steps + 1}, of '{recorded[0]}', {problem}")
        return modes.pop()

    def _note(self, mode: RawMode) -> RawMode:
        """Collect a firing's actions and tick. Observers cache by compiled transition, so they always get the same."""
        mode = (self._first_compiled.setdefault(mode[0].position, mode[0]), *mode[1:])
        if self._keep and mode[0].transition.actions:
            self.actions += self._narrator.event(mode).actions
        if self.net.ticks and self._ticker.has_ticked():
            self._tick_count += 1
            if self._keep:
                self.ticks.append(self._ticker.tick())
        return mode

    def _put(self, place: str, token: Token) -> None:
        super()._put(place, token)
        self._signals[0].append((place, token))

    def _take(self, place: str, token: Token) -> None:
        super()._take(place, token)
        self._signals[1].append((place, token))


def _itself(term: object) -> object:
    return term
