"""`petri.run`, which is live when it is given actions or percepts."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, TypedDict, Unpack

from petri.engine.machine import RawMode
from petri.engine.running import Run, observed_run, step_limit
from petri.engine.telling import Act, Narrator
from petri.errors import InputError
from petri.net.model import Net

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from petri.runtime.actions import Actions
    from petri.runtime.percepts import Percepts

Observer = Callable[[RawMode], None]


@dataclass(frozen=True, slots=True)
class Firing:
    """What a hook is told: the transition, its actions, and its line in the trace if it has one."""

    transition: str
    actions: tuple[Act, ...]
    agents: tuple[str, ...]
    note: str


class Options(TypedDict, total=False):
    seed: int
    max_steps: int | None
    quiet: bool
    actions: Actions | None
    percepts: Percepts | None
    action_timeout: float | None
    executor: Executor | None
    on_firing: Callable[[Firing], None] | None
    journal: str | os.PathLike[str] | None


def run(net: Net, **options: Unpack[Options]) -> Run:
    """Fire a net until nothing can fire, or for `max_steps`. A `quiet` run keeps no actions: memory stays flat."""
    return run_observed(net, options, _hook(options))


async def run_async(net: Net, **options: Unpack[Options]) -> Run:
    """`run` as a coroutine, on the caller's event loop."""
    observe = _hook(options)
    return await live_run(net, options, observe) if is_live(options) else run_observed(net, options, observe)


def live(net: Net, actions: Actions | None = None) -> Net:
    """The form of a net that covers live runs, to explore or check. Given `actions`, only their operators take time."""
    from petri.net.live import live_form
    from petri.runtime.actions import implementations

    return live_form(net, None if actions is None else implementations(net, actions)).net


def is_live(options: Options) -> bool:
    return options.get("actions") is not None or options.get("percepts") is not None


def run_observed(net: Net, options: Options, observe: Observer | None, retell: bool = False) -> Run:
    """With `retell`, `observe` also sees the firings that the journal already holds."""
    if not is_live(options):
        seed, keep = options.get("seed", 0), not options.get("quiet")
        if (path := options.get("journal")) is None:
            return observed_run(net, seed, options.get("max_steps"), keep, observe)
        from petri.runtime.journal import journalled

        limit = step_limit(net, options.get("max_steps"))
        with journalled(path, net, None, seed, keep, observe, retell) as core:
            return core.stop(core.ended or core.run(limit))
    import asyncio
    from concurrent.futures import ThreadPoolExecutor

    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:  # as in a notebook, whose loop is busy with this very call
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(asyncio.run, live_run(net, options, observe, retell)).result()
    return asyncio.run(live_run(net, options, observe, retell))


async def live_run(net: Net, options: Options, observe: Observer | None, retell: bool = False) -> Run:
    from petri.net.live import live_form
    from petri.runtime.actions import implementations, load_module
    from petri.runtime.core import Core
    from petri.runtime.executors import Dispatcher
    from petri.runtime.percepts import Percepts
    from petri.runtime.session import Session

    actions, percepts, timeout = options.get("actions"), options.get("percepts"), options.get("action_timeout")
    if net.ticks or not net.agents:
        raise InputError(f"{'a net that runs in ticks' if net.ticks else 'a plain net'} takes no actions or percepts")
    if timeout is not None and not timeout > 0:
        raise InputError("action_timeout must be more than 0 seconds")
    if (executor := options.get("executor")) is not None and not _is_executor(executor):
        hint = "for a Dask client, pass client.get_executor()"
        raise InputError("executor must be a concurrent.futures.Executor", hint=hint)
    if isinstance(actions, str | os.PathLike):
        actions = load_module(actions)
    if percepts is None and isinstance(actions, ModuleType):
        percepts = next((value for value in vars(actions).values() if isinstance(value, Percepts)), None)
    functions = implementations(net, actions)
    dispatcher = None if executor is None else Dispatcher(executor, actions)
    seed, limit, keep = options.get("seed", 0), step_limit(net, options.get("max_steps")), not options.get("quiet")
    if (path := options.get("journal")) is None:
        core = Core(live_form(net, functions, gated=True), seed)
        return await Session(core, functions, percepts, timeout, observe, dispatcher).run(limit, keep)
    from petri.runtime.journal import journalled

    with journalled(path, net, functions, seed, keep, observe, retell) as core:
        session = Session(core, functions, percepts, timeout, dispatcher=dispatcher)
        return core.stop(core.ended or (await session.run(limit, keep=False)).status != "limit")


def _is_executor(value: object) -> bool:
    from concurrent.futures import Executor

    return isinstance(value, Executor)


def _hook(options: Options) -> Observer | None:
    if unknown := sorted(options.keys() - Options.__annotations__.keys()):
        raise TypeError(f"run() got an unexpected keyword argument '{unknown[0]}'")
    on_firing, narrator = options.get("on_firing"), Narrator()
    if on_firing is None:
        return None

    def observe(mode: RawMode) -> None:
        event = narrator.event(mode)
        on_firing(Firing(mode[0].transition.name, event.actions, event.agents, event.note))

    return observe
