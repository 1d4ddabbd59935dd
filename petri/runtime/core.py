"""The deterministic part of a live run: the gated net, its scheduler, and what it is waiting for.

The same calls of its methods in the same order give the same run, so a journal can redo them. Everything to do
with threads and clocks is in `session`.
"""

from __future__ import annotations

import uuid
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from petri.engine.machine import RawMode
from petri.engine.marking import initial_marking
from petri.engine.scheduler import Scheduler, WatchedBag
from petri.errors import PetriError
from petri.logic.printing import show
from petri.logic.query import compile_term
from petri.logic.terms import Term, Text, make_list, split_list
from petri.net.live import LiveNet
from petri.net.model import FOREVER, Place, Token


class Signal(NamedTuple):
    """News about a job. For "raised", `cause` says what went wrong."""

    kind: Literal["returned", "raised", "due"]
    job: int
    cause: str = ""


class Percept(NamedTuple):
    agent: str
    change: Literal["add", "remove"]
    fact: Term


@dataclass
class Job:
    """A running action or a wait with a deadline, which lasts as long as its token. Jobs are numbered as they begin.

    The first `done` of its actions have returned, and the next has `told` these percepts. A wait began at `since`.
    """

    number: int
    place: str
    token: Token
    signal: tuple[str, Token] | None = None
    done: int = 0
    told: list[Percept] = field(default_factory=list)
    since: float | None = None
    abandoned: bool = False


class _Reporting(WatchedBag):
    """A bag that logs its changes, as the token and +1 or -1 for each copy."""

    __slots__ = ("log",)

    def __init__(self, place: Place, log: list[tuple[str, Token, int]]) -> None:
        super().__init__(place)
        self.log = log

    def add(self, token: Token, count: int) -> None:
        super().add(token, count)
        self.log += [(self.place.name, token, 1)] * count

    def remove(self, token: Token, count: int) -> None:
        super().remove(token, count)
        self.log += [(self.place.name, token, -1)] * count


class Core:
    """`begun` and `dropped` collect the jobs that have started, and those that ended without their signal.

    `news` has arrived, but the net has yet to hear of it.
    """

    def __init__(self, live: LiveNet, seed: int) -> None:
        self.live, self.seed = live, seed
        self.run_id = uuid.uuid4().hex[:12]
        self.steps = self.last_job = 0
        self.news: deque[Signal | Percept] = deque()
        self.jobs: dict[int, Job] = {}
        self.begun: list[Job] = []
        self.dropped: list[Job] = []
        self._by_token: dict[tuple[str, Token], list[Job]] = {}
        self._log: list[tuple[str, Token, int]] = []
        self._calls = {
            place: compile_term(
                make_list(t for a in info.actions if not a.message for t in (a.agents, a.term)),
                info.fields,
                live.net.functions,
            )
            for place, info in live.running.items()
        }
        self.scheduler = Scheduler(live.net, initial_marking(live.net), seed, self._bag)
        self._follow_tokens()

    def restart(self, marking: Mapping[str, Mapping[Token, int]], steps: int, jobs: list[Job], last_job: int) -> None:
        """Go on from a snapshot, with a new scheduler whose choices depend on the snapshot alone."""
        self.scheduler = Scheduler(self.live.net, marking, f"{self.seed}/{steps}", self._bag)
        self._log.clear()
        self.steps, self.last_job = steps, last_job
        self.jobs, self._by_token = {job.number: job for job in jobs}, {}
        for job in jobs:
            self._by_token.setdefault((job.place, job.token), []).append(job)

    def _bag(self, place: Place) -> WatchedBag:
        watched = place.name in self.live.running or place.name in self.live.due
        return _Reporting(place, self._log) if watched else WatchedBag(place)

    def fire(self, endless_waits: bool = False) -> RawMode | None:
        """Fire one mode, if any is enabled. With `endless_waits`, a wait without a deadline may run out."""
        mode = self.scheduler.choose(endless_waits)
        if mode is not None:
            self.fire_mode(mode)
        return mode

    def fire_mode(self, mode: RawMode) -> None:
        try:
            mode[0].fire(mode)
        except PetriError as error:
            raise mode[0].blame(error) from None
        self.steps += 1
        if self._log:
            self._follow_tokens(mode)

    def _follow_tokens(self, mode: RawMode | None = None) -> None:
        read = {arc.place for arc in mode[0].transition.arcs if arc.kind == "read"} if mode else set()
        for place, token, change in self._log:
            if place in self.live.due and token[-1] == FOREVER:
                continue
            if change > 0:
                self.last_job += 1
                job = self.jobs[self.last_job] = Job(self.last_job, place, token)
                self._by_token.setdefault((place, token), []).append(job)
                self.begun.append(job)
            else:
                alike = self._by_token[place, token]
                self._end(next((job for job in alike if job.signal and job.signal[0] in read), alike[0]))
        self._log.clear()

    def _end(self, job: Job) -> None:
        del self.jobs[job.number]
        alike = self._by_token[job.place, job.token]
        alike.remove(job)
        if not alike:
            del self._by_token[job.place, job.token]
        if job.signal:
            self._take(*job.signal)
        else:
            self.dropped.append(job)

    def arrive(self, news: Signal | Percept, teller: int = 0) -> None:
        """Queue some news. `teller` is the job, if any, whose action told a percept."""
        self.news.append(news)
        if isinstance(news, Percept) and teller in self.jobs:
            self.jobs[teller].told.append(news)

    def advance(self, job: Job, done: int) -> None:
        """Some of a firing's actions have returned, and there are more to call."""
        job.done, job.told = done, []

    def start_clock(self, job: Job, now: float) -> None:
        job.since = now

    def commit(self) -> None:
        """Make all that has happened outlast the process, if the run has a journal."""

    def hear(self) -> None:
        """Let the net hear the oldest news. News of a job that has been cancelled is discarded."""
        news = self.news.popleft()
        if isinstance(news, Percept):
            assert self.live.percepts is not None
            self._put(self.live.percepts, tuple(news))
        elif (job := self.jobs.get(news.job)) and job.signal is None:
            if news.kind == "due":
                job.signal = self.live.due[job.place], job.token
            elif news.kind == "returned":
                job.signal = self.live.running[job.place].returned, job.token
            else:
                job.signal = self.live.running[job.place].raised, (*job.token, Text(news.cause))
            self._put(*job.signal)

    def _put(self, place: str, token: Token) -> None:
        self.scheduler.machine.bags[place].add(token, 1)

    def _take(self, place: str, token: Token) -> None:
        self.scheduler.machine.bags[place].remove(token, 1)

    def is_perceiving(self) -> bool:
        """Whether a percept is still to be taken in. Later news must wait for it, to keep their order."""
        return self.live.percepts is not None and bool(self.scheduler.machine.bags[self.live.percepts].counts)

    def calls(self, job: Job) -> list[tuple[tuple[str, ...], Term]]:
        """A running job's actions, each with its agents."""
        values = split_list(self._calls[job.place](*job.token))[0]
        return [(tuple(map(show, split_list(values[i])[0])), values[i + 1]) for i in range(0, len(values), 2)]
