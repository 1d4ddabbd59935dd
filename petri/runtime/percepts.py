"""Telling agents facts while they run."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Self

from petri.errors import InputError, suggestion
from petri.logic.syntax import parse_term
from petri.logic.terms import NEGATION, Struct, signature
from petri.runtime.core import Percept

_WORD = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|(?<![\w.])([^\W\d_]\w*(?:[-.]\w+)*)""")


def read_percepts(agents: Iterable[str], text: str) -> list[Percept]:
    """A fact as a run prints it, so every word is a name. `not(fact)` takes one back."""
    fact = parse_term(_WORD.sub(lambda word: f"'{word[1]}'" if word[1] else word[0], text), "<percept>")
    removes = type(fact) is Struct and fact.name == "not" and len(fact.args) == 1
    if type(fact) is Struct and removes:
        fact = fact.args[0]
    stated = fact.args[0] if type(fact) is Struct and fact.name == NEGATION else fact
    if signature(stated) is None or (type(fact) is Struct and not fact.ground):
        raise InputError(f"the percept {text!r} is not a fact such as tank(low)")
    return [Percept(agent, "remove" if removes else "add", fact) for agent in agents]


def check_agents(agents: Iterable[str], known: tuple[str, ...]) -> None:
    for agent in agents:
        if agent not in known:
            raise InputError(f"there is no agent '{agent}' to tell", hint=suggestion(agent, known))


class Percepts:
    """A way to tell agents facts from any thread or coroutine. Until it is closed, a run that is stuck waits for more.

    What is told before the run starts is kept for it. As a context manager, it closes itself.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._early: list[Percept] = []
        self._agents: tuple[str, ...] | None = None
        self._deliver: Callable[[list[Percept]], None] = self._early.extend
        self.closed = False

    def tell(self, agents: str | Iterable[str], fact: str) -> None:
        names = [agents] if isinstance(agents, str) else list(agents)
        percepts = read_percepts(names, fact)
        with self._lock:
            if self.closed:
                raise InputError("these percepts have been closed")
            if self._agents is not None:
                check_agents(names, self._agents)
            self._deliver(percepts)

    def close(self) -> None:
        with self._lock:
            self.closed = True
            self._deliver([])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _connect(self, agents: tuple[str, ...], deliver: Callable[[list[Percept]], None]) -> None:
        with self._lock:
            check_agents((percept.agent for percept in self._early), agents)
            deliver(self._early.copy())
            self._early.clear()
            self._agents, self._deliver = agents, deliver


@dataclass(frozen=True)
class Context:
    """What an action is given. `key` is unique to this action in this run, and the same if it is retried."""

    key: str
    agents: tuple[str, ...]
    _known: tuple[str, ...] = field(repr=False)
    _deliver: Callable[[list[Percept]], None] = field(repr=False)

    def tell(self, fact: str, to: str | Iterable[str] | None = None) -> None:
        """A percept for the action's own agents, or for others."""
        agents = self.agents if to is None else [to] if isinstance(to, str) else list(to)
        check_agents(agents, self._known)
        self._deliver(read_percepts(agents, fact))
