"""The syntax tree of ECCS.

Formulas, messages and actions are terms, and `?x` is `Var("?x")`:

    true  false  not(F)  and(F,G)  or(F,G)  implies(F,G)  ~(F)
    bel(I,F)  goal(I,F)  int(I,F)  bif(I,F)
    Done(I,A)  Feasible(A)  Feasible(I,A)  Agent(I,A)

Anything else is an atom. In an agent's own text `self` has become its name; in the default performatives it is `SELF`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

from petri.errors import Span
from petri.logic.terms import Term, Var

SELF = Var("self")
PAIR = "<>"
"""`<i,a>` anywhere but in `Done` and `Feasible`."""

Verb: TypeAlias = Literal["update", "query", "perform", "observe"]
Direction: TypeAlias = Literal["in", "out"]


@dataclass(frozen=True, slots=True)
class Stop:
    """`0`. At the end of a group, what follows the group goes on."""

    span: Span


@dataclass(frozen=True, slots=True)
class Internal:
    """One of the four steps that an agent takes alone."""

    verb: Verb
    term: Term
    span: Span


@dataclass(frozen=True, slots=True)
class Message:
    """A send (`out`) or a receive (`in`). A named `channel` has been looked up; if it is unknown, the ends are ""."""

    direction: Direction
    sender: Term
    receiver: Term
    term: Term
    span: Span
    channel: str = ""

    @property
    def peer(self) -> Term:
        return self.receiver if self.direction == "out" else self.sender


@dataclass(frozen=True, slots=True)
class Jump:
    """The call of a label."""

    label: str
    args: tuple[Term, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class Series:
    """`a. b. c`: two parts or more, each of which may be a group."""

    parts: tuple[Process, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class Choice:
    """`a + b`: two parts or more."""

    parts: tuple[Process, ...]
    span: Span


Process: TypeAlias = Stop | Internal | Message | Jump | Series | Choice


@dataclass(frozen=True, slots=True)
class Statement:
    """An initial belief or goal, or a literal of the environment."""

    formula: Term
    span: Span


@dataclass(frozen=True, slots=True)
class Channel:
    name: str
    sender: str
    receiver: str
    span: Span


@dataclass(frozen=True, slots=True)
class BasicAction:
    """A `pre` or `post` that is left out is `true`."""

    name: str
    params: tuple[Var, ...]
    pre: Term
    post: Term
    span: Span


@dataclass(frozen=True, slots=True)
class Performative:
    """`name_direction(params)`: the other agent, then the message's arguments."""

    name: str
    direction: Direction
    params: tuple[Var, ...]
    pre: Term
    post: Process
    span: Span


@dataclass(frozen=True, slots=True)
class Label:
    name: str
    params: tuple[Var, ...]
    body: Process
    span: Span


@dataclass(frozen=True, slots=True)
class Agent:
    """`channels` is None without a `Comm_channels` section. `performatives` are its own, without the defaults."""

    name: str
    beliefs: tuple[Statement, ...]
    goals: tuple[Statement, ...]
    channels: tuple[Channel, ...] | None
    actions: tuple[BasicAction, ...]
    performatives: tuple[Performative, ...]
    labels: tuple[Label, ...]
    main: Process
    span: Span


@dataclass(frozen=True, slots=True)
class Ability:
    """An entry of `Global function Agt`."""

    agent: str
    action: Term
    holds: bool
    span: Span


@dataclass(frozen=True, slots=True)
class Program:
    agents: tuple[Agent, ...]
    environment: tuple[Statement, ...]
    abilities: tuple[Ability, ...]


def steps(process: Process) -> Iterator[Stop | Internal | Message | Jump]:
    """The leaves of a process, as written."""
    if isinstance(process, Series | Choice):
        for part in process.parts:
            yield from steps(part)
    else:
        yield process
