"""MALLET's syntax tree. An argument is a name, a number, a `Text` or a `Var` whose name starts with "?"."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from petri.errors import Span
from petri.logic.terms import Term

SELF = "self"
SKIP = "skip"


@dataclass(frozen=True, slots=True)
class Name:
    """A name or variable, where it was written."""

    value: Term
    span: Span


@dataclass(frozen=True, slots=True)
class Atom:
    """`(name args...)`. Built-in and team-structure predicates have their usual spelling here, as in `notEq`."""

    name: str
    args: tuple[Name, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class Negated:
    """`(not c)`, `(neg c)` or `(unknown c)`. Only `not` may enclose another `Negated`."""

    kind: Literal["not", "neg", "unknown"]
    inner: Cond
    span: Span


Cond: TypeAlias = Atom | Negated


@dataclass(frozen=True, slots=True)
class IfFalse:
    """One of the six modes: what to try first, then how to give up."""

    remedy: Literal["none", "wait", "achieve"]
    skips: bool
    seconds: int | float | None = None


@dataclass(frozen=True, slots=True)
class Requirement:
    """A `pre-cond` list, whose mode is FAIL unless given, or a `prefcond` list, which may have none."""

    conds: tuple[Cond, ...]
    if_false: IfFalse | None
    span: Span


@dataclass(frozen=True, slots=True)
class Termination:
    """A `term-cond` list. It triggers when its truth equals `when`."""

    conds: tuple[Cond, ...]
    when: bool
    skips: bool
    span: Span


@dataclass(frozen=True, slots=True)
class Invoke:
    name: str
    args: tuple[Name, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class Do:
    """`doers` are agents, teams, variables or `self`; none at all means the current team."""

    doers: tuple[Name, ...]
    body: Process
    span: Span


@dataclass(frozen=True, slots=True)
class AgentBind:
    variables: tuple[Name, ...]
    constraints: tuple[Cond, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class JointDo:
    share: Literal["AND", "OR", "XOR"]
    branches: tuple[Do, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class Block:
    kind: Literal["seq", "par"]
    parts: tuple[Process, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class If:
    conds: tuple[Cond, ...]
    then: Process
    otherwise: Process | None
    span: Span


@dataclass(frozen=True, slots=True)
class Loop:
    kind: Literal["while", "foreach", "forall"]
    conds: tuple[Cond, ...]
    body: Process
    span: Span


@dataclass(frozen=True, slots=True)
class Branch:
    preference: Requirement | None
    priority: int
    body: Process
    span: Span


@dataclass(frozen=True, slots=True)
class Choice:
    branches: tuple[Branch, ...]
    span: Span


Process: TypeAlias = Invoke | Do | AgentBind | JointDo | Block | If | Loop | Choice


@dataclass(frozen=True, slots=True)
class Routine:
    """An operator or a plan. Only a plan has a `body` and `terminations`; only a team operator has `num`."""

    kind: Literal["ioper", "toper", "plan"]
    name: str
    parameters: tuple[Name, ...]
    preconditions: tuple[Requirement, ...]
    effects: tuple[Cond, ...]
    span: Span
    num: tuple[Literal["=", "<", ">", "<=", ">="], int] | None = None
    terminations: tuple[Termination, ...] = ()
    body: Process | None = None


@dataclass(frozen=True, slots=True)
class Goal:
    who: Name
    conds: tuple[Cond, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class Start:
    who: Name
    invocation: Invoke
    span: Span


@dataclass(frozen=True, slots=True)
class Beliefs:
    """Ground facts, each an `Atom` or `(neg atom)`, for agents or teams."""

    who: tuple[Name, ...]
    facts: tuple[Cond, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class Rule:
    head: Atom
    body: tuple[Cond, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class Observation:
    """`who` see the world's facts that match `pattern`, while they believe `conds`."""

    who: tuple[Name, ...]
    pattern: Atom
    conds: tuple[Cond, ...]
    span: Span


@dataclass(slots=True)
class Program:
    """All the files of a program, everything in the order written.

    `teams` gives each team's agents. `structure` is what everyone believes about them: `playsRole`, `capableOf`
    (through roles too) and `memberOf`, each as (predicate, role or capability or team, agent).
    """

    agents: list[str] = field(default_factory=list)
    teams: dict[str, tuple[str, ...]] = field(default_factory=dict)
    structure: list[tuple[str, str, str]] = field(default_factory=list)
    functional: list[str] = field(default_factory=list)
    beliefs: list[Beliefs] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    routines: dict[str, Routine] = field(default_factory=dict)
    agenda: list[Goal | Start] = field(default_factory=list)
    world: list[Cond] = field(default_factory=list)
    observations: list[Observation] = field(default_factory=list)
    share: str = "none"
    share_span: Span | None = None


def children(process: Process) -> tuple[Process, ...]:
    match process:
        case Do() | Loop():
            return (process.body,)
        case JointDo():
            return process.branches
        case Block():
            return process.parts
        case If():
            return (process.then,) if process.otherwise is None else (process.then, process.otherwise)
        case Choice():
            return tuple(branch.body for branch in process.branches)
    return ()


def walk(process: Process) -> Iterator[Process]:
    """A process and everything in it, in the order written."""
    stack = [process]
    while stack:
        process = stack.pop()
        yield process
        stack += reversed(children(process))


def atom_of(cond: Cond) -> Atom:
    while isinstance(cond, Negated):
        cond = cond.inner
    return cond
