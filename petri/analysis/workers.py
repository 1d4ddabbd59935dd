"""Where runs are made: in this process, in local processes, or on a Dask cluster."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from petri.analysis.tally import Tally, tally_runs
from petri.errors import InputError, PetriError
from petri.formats.json_net import from_json, to_json
from petri.language import languages
from petri.net.model import Net

CONNECT_SECONDS = 2.0
WORKER_SECONDS = 30.0
"""For how long a cluster may be without any worker."""

_AHEAD = 4
"""Tasks handed out for each worker. Results are taken in order, so no more than these are ever held."""

_MOST_ON_WINDOWS = 61  # `ProcessPoolExecutor` refuses more


@dataclass(frozen=True)
class Workers:
    """`start` takes seeds, and returns a function that waits for their tally."""

    count: Callable[[], int]
    start: Callable[[range], Callable[[], Tally | PetriError]]

    def tallies(self, tasks: Iterable[range]) -> Iterator[Tally | PetriError]:
        waiting: deque[Callable[[], Tally | PetriError]] = deque()
        for seeds in tasks:
            waiting.append(self.start(seeds))
            while len(waiting) >= _AHEAD * self.count():
                yield waiting.popleft()()
        while waiting:
            yield waiting.popleft()()


def own_functions(net: Net) -> list[str]:
    """The functions that another process could not find by the name of the net's language."""
    language = languages().get(net.language) if net.language else None
    known = language.functions() if language else {}
    return sorted(name for name, f in net.functions.items() if known.get(name) not in (f, getattr(f, "__wrapped__", f)))


_net = lru_cache(maxsize=2)(from_json)


def tally_text(text: str, first: int, stop: int, max_steps: int | None) -> Tally | PetriError:
    """What a worker does. It reads the net once."""
    return tally_runs(_net(text), range(first, stop), max_steps)


@contextmanager
def local(net: Net, max_steps: int | None, jobs: int) -> Iterator[Workers]:
    if jobs == 1 or own_functions(net):
        yield Workers(lambda: 1, lambda seeds: lambda: tally_runs(net, seeds, max_steps))
        return
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    if sys.platform == "win32":
        jobs = min(jobs, _MOST_ON_WINDOWS)
    text, pool = to_json(net), ProcessPoolExecutor(jobs, initializer=_end_with_parent)
    try:
        yield Workers(lambda: jobs, lambda s: pool.submit(tally_text, text, s.start, s.stop, max_steps).result)
    except BrokenExecutor:
        raise PetriError("a worker process died", hint="if memory ran out, use fewer jobs") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _end_with_parent() -> None:
    """A worker ends silently at Ctrl-C, and does not outlive a parent that is killed."""
    from multiprocessing import parent_process

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def on_cluster(net: Net, max_steps: int | None, address: str) -> Iterator[Workers]:
    if own := own_functions(net):
        raise InputError(f"a net with Python functions of its own ({', '.join(own)}) cannot be sent to a cluster")
    cluster = _Cluster(address, to_json(net), max_steps)
    try:
        yield Workers(cluster.threads, cluster.start)
    finally:
        cluster.client.close()


class _Cluster:
    """Every task carries the net, so Dask can give the work of a lost worker to any other."""

    def __init__(self, address: str, text: str, max_steps: int | None) -> None:
        self._address, self._text, self._max_steps = address, text, max_steps
        self._threads, self._counted = 0, float("-inf")
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a cluster needs Dask", hint="pip install 'dask[distributed]'") from None
        try:
            self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            hint = "an address looks like tcp://HOST:8786"
            raise InputError(f"cannot reach a Dask scheduler at '{address}': {error}", hint=hint) from None

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except PetriError:
            raise
        except Exception as error:
            hint = "the scheduler must stay up, and it and every worker need this release of petri-agents"
            cause = f"{type(error).__name__}: {error}"
            raise PetriError(f"the cluster at '{self._address}' failed: {cause}", hint=hint) from error

    def threads(self) -> int:
        """Workers come and go, so the scheduler is asked again each second."""
        if time.monotonic() - self._counted > 1:
            with self._reporting():
                self._threads, self._counted = sum(self.client.nthreads().values()), time.monotonic()
        return max(self._threads, 1)

    def start(self, seeds: range) -> Callable[[], Tally | PetriError]:
        with self._reporting():
            future = self.client.submit(tally_text, self._text, seeds.start, seeds.stop, self._max_steps, pure=False)
        return lambda: self._result(future)

    def _result(self, future: Any) -> Tally | PetriError:
        staffed = time.monotonic()
        with self._reporting():
            while time.monotonic() - staffed < WORKER_SECONDS:
                try:
                    result: Tally | PetriError = future.result(timeout=1)
                    return result
                except TimeoutError:
                    if self.client.nthreads():
                        staffed = time.monotonic()
        hint = f"start one with: dask worker {self._address}"
        raise PetriError(f"the cluster has had no worker for {WORKER_SECONDS:g} s", hint=hint)
