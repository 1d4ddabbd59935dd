"""Calls of plain actions that any `concurrent.futures` executor can make, in this process or in another."""

from __future__ import annotations

import asyncio
import inspect
import threading
import uuid
from collections.abc import Awaitable, Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

from petri.runtime.actions import ActionFailed, Script, cause, run_script, script_of
from petri.runtime.percepts import Context

Told = list[tuple[str, list[str] | None]]


class Reply(NamedTuple):
    """The facts still to be told and to whom, why the action failed if it did, and what is left to await."""

    told: Told
    failure: str | None = None
    rest: Awaitable[Any] | None = None


class Dispatcher:
    """Hands actions to an executor. `actions` is the module that they come from, if they do."""

    def __init__(self, executor: Executor, actions: object) -> None:
        self._executor, script = executor, script_of(actions)
        self._homes = {id(value): (script, name) for name, value in vars(actions).items()} if script else {}

    async def call(self, function: Callable[..., Any], context: Context, *arguments: Any) -> Any:
        call = _Call(function, self._homes.get(id(function)), context, arguments)
        reply = await asyncio.wrap_future(self._executor.submit(_perform, call))
        for fact, to in reply.told:
            context.tell(fact, to)
        if reply.failure is not None:
            raise ActionFailed(reply.failure)
        return reply.rest


def _perform(call: Callable[[], Reply]) -> Reply:
    return call()


class _Call:
    """In this process it tells percepts at once. Pickled by an executor, it arrives as a `_RemoteCall`."""

    def __init__(self, function: Callable[..., Any], home: Any, context: Context, arguments: Sequence[Any]) -> None:
        self._function, self._home, self._context, self._arguments = function, home, context, arguments
        self._ticket = uuid.uuid4().hex

    def __call__(self) -> Reply:
        try:
            value = self._function(self._context, *self._arguments)
        except BaseException as error:
            return Reply([], cause(error))
        return Reply([], rest=value if inspect.isawaitable(value) else None)

    def __reduce__(self) -> tuple[Any, ...]:
        identity = self._context.key, self._context.agents, self._context._known
        return _RemoteCall, (self._home or self._function, identity, self._arguments, self._ticket)


class _RemoteCall:
    """The `ticket` makes every call look different, or Dask would answer a retry with the result of the first try."""

    def __init__(
        self,
        function: Callable[..., Any] | tuple[Script, str],
        identity: tuple[str, tuple[str, ...], tuple[str, ...]],
        arguments: Sequence[Any],
        ticket: str,
    ) -> None:
        self._function, self._identity, self._arguments, self._ticket = function, identity, arguments, ticket

    def __call__(self) -> Reply:
        context = _RemoteContext(*self._identity, lambda percepts: None)
        try:
            function = self._function if callable(self._function) else _find(*self._function)
            if inspect.isawaitable(value := function(context, *self._arguments)):
                asyncio.run(_awaited(value))
        except BaseException as error:  # as text, since not every exception survives pickling
            return Reply(context._told, cause(error))
        return Reply(context._told)


@dataclass(frozen=True)
class _RemoteContext(Context):
    """It refuses what any context would, and keeps the rest as text."""

    _told: Told = field(default_factory=list, repr=False)

    def tell(self, fact: str, to: str | Iterable[str] | None = None) -> None:
        agents = None if to is None else [to] if isinstance(to, str) else list(to)
        super().tell(fact, agents)
        self._told.append((fact, agents))


async def _awaited(value: Awaitable[Any]) -> None:
    await value


_loading = threading.Lock()
_module: Callable[[Script], ModuleType] = cache(run_script)


def _find(script: Script, name: str) -> Any:
    """A worker runs each actions file once, however many threads it has."""
    with _loading:
        return getattr(_module(script), name)
