"""The event loop of a live run: it fires the net, calls actions, keeps real deadlines and sleeps when idle."""

from __future__ import annotations

import asyncio
import contextlib
import inspect
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any

from petri.engine.machine import RawMode
from petri.engine.marking import Marking
from petri.engine.running import Run, result
from petri.engine.telling import Act, Narrator, ending
from petri.errors import OutOfMemory, PetriError
from petri.logic.terms import Struct
from petri.net.live import FATAL
from petri.net.model import Net
from petri.net.variables import MATCHING
from petri.runtime.actions import Implementation, as_python, cause
from petri.runtime.core import Core, Job, Percept, Signal
from petri.runtime.executors import Dispatcher
from petri.runtime.percepts import Context, Percepts

_BURST = 200
"""So many firings at most go by before the loop looks at its actions and deadlines."""

_GRACE = 5
"""Seconds for cancelled actions to clean up when a run ends."""


class Session:
    """One live run. All of it runs on the event loop, except plain actions, which go to threads or a `dispatcher`."""

    def __init__(
        self,
        core: Core,
        functions: Mapping[str, Implementation],
        percepts: Percepts | None = None,
        timeout: float | None = None,
        observe: Callable[[RawMode], None] | None = None,
        dispatcher: Dispatcher | None = None,
    ) -> None:
        self.core, self._dispatcher = core, dispatcher
        self.actions: list[Act] = []
        self._functions, self._percepts, self._timeout, self._observe = functions, percepts, timeout, observe
        self._narrator = Narrator()
        self._inbox: deque[tuple[Percept, int]] = deque()  # from any thread, each with the job that told it
        self._wake = asyncio.Event()
        self._underway: dict[int, asyncio.Task[None] | asyncio.TimerHandle] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    async def run(self, limit: int, keep: bool) -> Run:
        self._loop = asyncio.get_running_loop()
        if self._percepts:
            self._percepts._connect(self.core.live.net.agents, self._deliver)
        try:
            ended = await self._fire_all(limit, keep)
        finally:
            await self._stop_everything()
            self._empty_inbox()
        core = self.core
        return result(core.live.net, core.scheduler.machine.marking(), ended, core.steps, core.seed, self.actions)

    async def _fire_all(self, limit: int, keep: bool) -> bool:
        core = self.core
        while core.steps < limit:
            if self._inbox:
                self._empty_inbox()
                core.commit()
            while core.news and not core.is_perceiving():
                core.hear()
            mode = core.fire()
            if mode is None and not self._expects_news():
                mode = core.fire(endless_waits=True)
                if mode is None:
                    return True
            if mode is not None:
                self._fired(mode, keep)
            if mode is None or core.steps % _BURST == 0:
                self._follow_jobs()
                core.commit()
                self._wake.clear()
                await (self._wake.wait() if mode is None else asyncio.sleep(0))
                self._empty_inbox()
                core.commit()
        return not self._expects_news() and not core.scheduler.machine.enabled()

    def _expects_news(self) -> bool:
        core = self.core
        open_to_percepts = self._percepts is not None and not self._percepts.closed  # read before the queue is
        if self._inbox or (core.news and not core.is_perceiving()):
            self._loop.call_soon(self._wake.set)
            return True
        if not core.jobs and not open_to_percepts:
            return False
        marking = core.scheduler.machine.marking() if not core.jobs or _may_be_fatal(core) else None
        if marking is None or ending(core.live.net, marking) == "deadlocked":
            return True
        return not _may_be_fatal(core) and _could_react(core.live.net, marking)

    def _fired(self, mode: RawMode, keep: bool) -> None:
        if keep and mode[0].transition.actions:
            self.actions += self._narrator.event(mode).actions
        if self._observe:
            self._observe(mode)

    def _follow_jobs(self) -> None:
        core = self.core
        for job in core.dropped:
            if underway := self._underway.pop(job.number, None):
                job.abandoned = True
                underway.cancel()
        for job in (job for job in core.begun if job.number in core.jobs):
            if job.place in core.live.running:
                task = self._underway[job.number] = self._loop.create_task(self._perform(job))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)
            else:
                self._set_alarm(job)
        core.dropped.clear()
        core.begun.clear()

    def _set_alarm(self, job: Job) -> None:
        """A wait that began in an earlier process has only the rest of its time. Overdue ones end in order."""
        seconds: Any = job.token[-1]
        if job.since is None:
            self.core.start_clock(job, time.time())
        else:
            seconds -= max(time.time() - job.since, 0)
        self._underway[job.number] = self._loop.call_later(seconds, self._report, Signal("due", job.number))

    def _empty_inbox(self) -> None:
        while self._inbox:
            self.core.arrive(*self._inbox.popleft())

    def _report(self, signal: Signal) -> None:
        self._underway.pop(signal.job, None)
        self._empty_inbox()
        self.core.arrive(signal)
        self._wake.set()

    def _deliver(self, percepts: list[Percept], teller: int = 0) -> None:
        """Safe from any thread, and after the run has ended."""
        self._inbox.extend([(percept, teller) for percept in percepts])
        with contextlib.suppress(RuntimeError):
            self._loop.call_soon_threadsafe(self._wake.set)

    async def _perform(self, job: Job) -> None:
        """Call a firing's operators in turn. One that raises or overruns its time is the firing's failure."""
        returned = False
        for position, (agents, term) in enumerate(self.core.calls(job)):
            name, arguments = (term.name, term.args) if type(term) is Struct else (str(term), ())
            if position < job.done or (given := self._functions.get(name)) is None:
                continue
            if returned:
                if job.number not in self.core.jobs:
                    return
                self._empty_inbox()
                self.core.advance(job, position)
            if not self._committed():
                return
            key = f"{self.core.run_id}-{job.number}" + (f".{position}" if position else "")
            context = Context(key, agents, self.core.live.net.agents, partial(self._told_by, job, job.told.copy()))
            seconds = given.timeout or self._timeout
            try:
                async with asyncio.timeout(seconds) as deadline:
                    await self._call(given.function, context, *map(as_python, arguments))
            except OutOfMemory:
                raise
            except (Exception, SystemExit, asyncio.CancelledError) as error:
                if job.number not in self._underway:
                    return
                if deadline.expired():
                    job.abandoned = True
                why = f"no answer within {seconds:g} s" if deadline.expired() else cause(error)
                return self._report(Signal("raised", job.number, why))
            returned = True
        return self._report(Signal("returned", job.number))

    def _committed(self) -> bool:
        """A journal that cannot be written is no action's failure: the loop wakes, meets the same error and stops."""
        try:
            self.core.commit()
        except PetriError:
            self._wake.set()
            return False
        return True

    def _told_by(self, job: Job, earlier: list[Percept], percepts: list[Percept]) -> None:
        """Discard what an `earlier` try has told, and all from a thread that was cancelled or has timed out."""
        fresh = []
        for percept in percepts:
            if earlier and earlier[0] == percept:
                del earlier[0]
            else:
                earlier.clear()
                fresh.append(percept)
        if not job.abandoned:
            self._deliver(fresh, job.number)

    async def _call(self, function: Callable[..., Any], *arguments: Any) -> None:
        if inspect.iscoroutinefunction(function):
            await function(*arguments)
            return
        if self._dispatcher:
            value = await self._dispatcher.call(function, *arguments)
        else:
            value = await asyncio.wrap_future(_THREADS.submit(function, *arguments))
        if inspect.isawaitable(value):
            await value

    async def _stop_everything(self) -> None:
        underway, self._underway = self._underway, {}
        for handle in underway.values():
            handle.cancel()
        if self._tasks:
            await asyncio.wait(self._tasks, timeout=_GRACE)


def _could_react(net: Net, marking: Marking) -> bool:
    """Whether a change of beliefs alone could enable something, as it can for an agent that idles without a goal."""
    needs = ([arc.place for arc in transition.arcs if arc.kind in MATCHING] for transition in net.transitions)
    return any(all(place in marking for place in places) for places in needs)


def _may_be_fatal(core: Core) -> bool:
    bag = core.scheduler.machine.bags.get(FATAL)
    return bag is not None and bool(bag.counts)


class _ThreadEach(Executor):
    """A thread for each call, so that any number overlap, and one that never returns cannot hold up the exit."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()

        def work() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(function(*args, **kwargs))
                except Exception as error:
                    future.set_exception(RuntimeError(cause(error)) if isinstance(error, StopIteration) else error)
                except BaseException as error:
                    future.set_exception(RuntimeError(cause(error)))

        threading.Thread(target=work, daemon=True).start()
        return future


_THREADS = _ThreadEach()
