"""Where a timeline's firings come from: the scheduler, a stored run, or a live one."""

from __future__ import annotations

import asyncio
import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from petri.engine.machine import Mode, RawMode
from petri.engine.marking import Marking, initial_marking
from petri.engine.replay import Replay
from petri.engine.running import step_limit
from petri.engine.scheduler import Scheduler
from petri.engine.telling import ending
from petri.engine.ticks import Ticker
from petri.errors import PetriError
from petri.net.live import live_form
from petri.net.model import Net
from petri.runtime.actions import implementations, load_module
from petri.runtime.history import read_journal
from petri.runtime.live_run import Options, live_run


class Source:
    """`status` is None while more firings may come. Only a `steerable` run can be sent another way."""

    steerable = False
    kind = ""
    cycle: int | None = None

    def __init__(self, net: Net) -> None:
        self.net = net
        self.status: str | None = None

    def firings(self) -> Iterator[RawMode]:
        """Those that can be had now. The caller may stop at any point and ask again."""
        raise NotImplementedError

    def close(self) -> None:
        """Let go of whatever it holds."""


class Seeded(Source):
    """The run that `petri run` gives."""

    steerable = True
    kind = "run"

    def __init__(self, net: Net, seed: int, max_steps: int | None) -> None:
        super().__init__(net)
        self._seed, self._limit = seed, step_limit(net, max_steps)
        self.branch(initial_marking(net), 0)

    def branch(self, marking: Marking, position: int) -> None:
        self._scheduler = Scheduler(self.net, marking, f"{self._seed}/{position}" if position else self._seed)
        self._ticker, self._steps, self.status = Ticker(self._scheduler.machine), 0, None

    def firings(self) -> Iterator[RawMode]:
        fired: list[RawMode] = []
        while self.status is None:
            if self._steps >= self._limit and (self.net.ticks or self._scheduler.choose()):
                self.status = "succeeded" if self.net.ticks else "limit"
            elif self._scheduler.run(1, fired.append):
                self._steps += not self.net.ticks or self._ticker.has_ticked()
                yield fired.pop()
            else:
                self.status = ending(self.net, self._scheduler.machine.marking())


class Traced(Source):
    """A counterexample: its prefix, and its cycle once."""

    kind = "counterexample"

    def __init__(self, net: Net, prefix: Sequence[Mode], cycle: Sequence[Mode]) -> None:
        super().__init__(net)
        replay = Replay(net)
        self._modes = deque(replay.fire([*prefix, *cycle]))
        self._end = "cycle" if cycle else replay.result().status.replace("limit", "violated")
        self.cycle = len(prefix) if cycle else None

    def firings(self) -> Iterator[RawMode]:
        while self._modes:
            yield self._modes.popleft()
        self.status = self._end


class Journalled(Source):
    """A journal, followed as it grows."""

    kind = "journal"

    def __init__(self, path: str, program: Net) -> None:
        self._open = contextlib.ExitStack()
        self._history = self._open.enter_context(read_journal(path, program))
        super().__init__(self._history.net)

    def firings(self) -> Iterator[RawMode]:
        for recorded in self._history.firings():
            yield recorded.mode
        self.status = self._history.result().status if self._history.stopped else None

    def close(self) -> None:
        self._open.close()


class Live(Source):
    """A run with real actions, in a thread of its own. It starts when firings are first asked for."""

    kind = "live"

    def __init__(self, net: Net, actions: str, seed: int, max_steps: int | None) -> None:
        module = load_module(actions)
        super().__init__(live_form(net, implementations(net, module), gated=True).net)
        self._fired: deque[RawMode] = deque()
        self._end: str | PetriError | None = None
        self._cancel: Callable[[], object] = lambda: None
        options = Options(actions=module, seed=seed, max_steps=max_steps, quiet=True)
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run(net, options)), daemon=True)

    async def _run(self, net: Net, options: Options) -> None:
        task = asyncio.create_task(live_run(net, options, self._fired.append))
        self._cancel = lambda: task.get_loop().call_soon_threadsafe(task.cancel)
        try:
            self._end = (await task).status
        except PetriError as error:
            self._end = error
        except asyncio.CancelledError:
            self._end = "limit"

    def firings(self) -> Iterator[RawMode]:
        if self._thread.ident is None:
            self._thread.start()
        end = self._end
        while self._fired:
            yield self._fired.popleft()
        if isinstance(end, PetriError):
            raise end
        self.status = end

    def close(self) -> None:
        if self._thread.is_alive():
            with contextlib.suppress(RuntimeError):
                self._cancel()
            self._thread.join()
