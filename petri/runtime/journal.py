"""A run that records itself, and goes on from where its journal ends.

`Core` is deterministic, so the journal is the list of the calls made on it. Resuming loads the last snapshot and makes
the later calls again.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress

from petri.engine.machine import RawMode
from petri.engine.running import Run
from petri.errors import PetriError
from petri.formats.json_shapes import Json
from petri.net.live import LiveNet
from petri.net.model import Net
from petri.runtime.core import Job, Percept, Signal
from petri.runtime.history import SNAPSHOT_EVERY, History, decoding
from petri.runtime.journal_events import dumps, firing, snapshot, write_news
from petri.runtime.journal_file import Header, JournalFile
from petri.runtime.journal_header import check_run, new_header, running_form, stored_form

_COMMIT_EVERY = 0.25
"""Seconds between the commits of a run that is not live. What a crash loses of it is worked out again."""


@contextmanager
def journalled(
    path: str | os.PathLike[str],
    net: Net,
    operators: Collection[str] | None,
    seed: int,
    keep: bool,
    observe: Callable[[RawMode], None] | None,
    retell: bool,
) -> Iterator[Recorder]:
    """Begin or resume a run. `operators` is None unless it is live. With `retell`, `observe` sees its past too."""
    with JournalFile(path) as file:
        file.lock()
        if file.is_new():
            live = running_form(net, operators)
            file.create(header := new_header(net, live, operators, seed))
        else:
            with decoding(file):
                check_run(file, header := file.header(), net, operators, seed)
                live = stored_form(header, file.name, net)
        core = Recorder(file, header, live, keep, observe)
        core.catch_up(observe if retell else None)
        try:
            yield core
        except BaseException:
            with suppress(PetriError):
                core.commit()
            raise


class Recorder(History):
    """Events gather in memory until `commit` writes them as one record."""

    def __init__(
        self, file: JournalFile, header: Header, live: LiveNet, keep: bool, observe: Callable[[RawMode], None] | None
    ) -> None:
        super().__init__(file, header, live, keep)
        self._observe = observe
        self._unsaved: list[Json] = []
        self._saved_terms = 0
        self._failure: BaseException | None = None

    def catch_up(self, observe: Callable[[RawMode], None] | None) -> None:
        """Reach the journal's end, from its start only if someone wants all that happened. Unanswered jobs begin."""
        if not self._keep and observe is None:
            self.skip_to_snapshot()
        for recorded in self.firings():
            if observe is not None:
                observe(recorded.mode)
        self._saved_terms = len(self._table.entries)
        answered = {news.job for news in self.news if isinstance(news, Signal)}
        self.begun = [job for job in self.jobs.values() if job.signal is None and job.number not in answered]

    def run(self, limit: int) -> bool:
        """Make a run that is not live, in logical time, and say whether it has ended."""
        due = time.monotonic() + _COMMIT_EVERY
        while (self._tick_count if self.net.ticks else self.steps) < limit:
            if self.fire(endless_waits=True) is None:
                return True
            if time.monotonic() > due:
                self.commit()
                due = time.monotonic() + _COMMIT_EVERY
        return not self.net.ticks and self.scheduler.choose() is None

    def stop(self, ended: bool) -> Run:
        how = "ended" if ended else "limit"
        if self.stopped != how:
            self._add("stop", how)
            self.stopped = how
        self.commit()
        return self.result()

    def fire(self, endless_waits: bool = False) -> RawMode | None:
        if self.steps >= self._next_snapshot:
            self._take_snapshot()
        mode = super().fire(endless_waits)
        if mode is None:
            self._add("idle")
            return None
        self._add("fire", *firing(mode, self._table.term.write, not self.net.language))
        for signals in self._signals:
            signals.clear()
        noted = self._note(mode)
        if self._observe is not None:
            self._observe(noted)
        return mode

    def arrive(self, news: Signal | Percept, teller: int = 0) -> None:
        super().arrive(news, teller)
        self._add("news", write_news(self._table, news), teller)

    def hear(self) -> None:
        super().hear()
        self._add("hear")

    def advance(self, job: Job, done: int) -> None:
        super().advance(job, done)
        self._add("done", job.number, done)

    def start_clock(self, job: Job, now: float) -> None:
        super().start_clock(job, now)
        self._add("clock", job.number, now)

    def _add(self, *event: Json) -> None:
        self._unsaved.append(event)
        self.stopped = None

    def _take_snapshot(self) -> None:
        """The next is due after as many firings as this one has parts, which bounds their cost a firing."""
        state = snapshot(self)
        parts = sum(map(len, state["marking"].values())) + sum(len(entry["args"]) for entry in state["terms"])
        following = self.steps + max(SNAPSHOT_EVERY, parts)
        self._save(
            [*self._unsaved, ("snapshot", following)], dumps(state | {"ticks": self._tick_count, "next": following})
        )
        self._begin_stretch(following)
        self._saved_terms = 0

    def commit(self) -> None:
        if self._unsaved or self._failure:
            self._save(self._unsaved)

    def _save(self, events: list[Json], state: str | None = None) -> None:
        """After a write has failed or been interrupted there is no other, since it may or may not have happened."""
        if self._failure:
            raise self._failure
        try:
            terms = self._table.entries[self._saved_terms :]
            self._file.append(self._record + 1, dumps(terms), dumps(events), state)
            self._record, self._saved_terms, self._unsaved = self._record + 1, len(self._table.entries), []
        except BaseException as error:
            self._failure = error
            raise
