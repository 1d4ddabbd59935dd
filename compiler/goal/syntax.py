"""The syntax tree of a GOAL program. Macros are already expanded, and every default is filled in.

Queries and formulas are terms as they were written: with `,` `;` `->` and `not/1`. For `logic classical.`,
`petri.logic.formulas.from_prolog(term, modal=False)` gives the formula that a `Theory` takes.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from petri.errors import Span
from petri.logic.terms import Store, Term
from petri.source import Source

NOWHERE = Span("<text>")

UPDATES = ("insert", "delete", "adopt", "drop")
SENDS = ("send", "sendonce")
EXIT = "exit-module"
BUILT_IN = (*UPDATES, *SENDS, "print", EXIT)
EVERYONE = ("all", "allother", "self")


@dataclass(frozen=True)
class Attitude:
    """`kind` is "bel", "goal", "a-goal" or "goal-a". Under classical logic "goal" means "a-goal"."""

    kind: str
    query: Term
    span: Span = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Not:
    operand: Condition


@dataclass(frozen=True)
class And:
    """Evaluated from left to right. With no operands it is `true`."""

    operands: tuple[Condition, ...] = ()


Condition: TypeAlias = Attitude | Not | And


@dataclass(frozen=True)
class Action:
    """A built-in action, one of the agent's own, or the call of a module: the name tells which.

    The `UPDATES` and `print` have one argument, perhaps a conjunction. The `SENDS` have the receiver (a name, a
    variable, a list, or one of `EVERYONE`) and the message, in which `!p` is `imp(p)` and `?p` is `int(p)`.
    """

    name: str
    args: tuple[Term, ...] = ()
    span: Span = field(default=NOWHERE, compare=False)

    @property
    def key(self) -> tuple[str, int]:
        return self.name, len(self.args)


@dataclass(frozen=True)
class Block:
    """`order` is "linear", "linearall", "random" or "randomall". A nested block inherits it unless it has its own."""

    rules: tuple[Rule, ...] = ()
    order: str = "linear"


@dataclass(frozen=True)
class Rule:
    """The body is a nested block, or actions joined by `+`: each must be enabled after those before it.

    `wording` is the condition as it was written.
    """

    kind: Literal["if", "forall"]
    condition: Condition
    body: tuple[Action, ...] | Block
    span: Span = field(default=NOWHERE, compare=False)
    wording: str = field(default="", compare=False)


@dataclass(frozen=True)
class Specification:
    name: str
    parameters: tuple[Term, ...]
    pre: Term
    post: Term
    span: Span = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Module:
    """`exit` is "always", "never", "nogoals" or "noaction"."""

    name: str
    parameters: tuple[Term, ...]
    program: Block
    exit: str
    span: Span = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Agent:
    """`beliefs` is a `BeliefBase` with the knowledge as its rules, or a `Theory` if `classical`.

    `goals` are as written, believed or not. A module that the file lacks has no rules. `modules` has the named ones,
    by name and arity.
    """

    name: str
    classical: bool
    beliefs: Store
    goals: tuple[Term, ...]
    specifications: tuple[Specification, ...]
    init: Module
    main: Module
    event: Module
    modules: Mapping[tuple[str, int], Module]
    span: Span

    def actions(self) -> Iterator[Action]:
        for module in (self.init, self.main, self.event, *self.modules.values()):
            yield from actions_of(module.program)


@dataclass(frozen=True)
class Program:
    agents: tuple[Agent, ...]
    sources: tuple[Source, ...]


def actions_of(body: tuple[Action, ...] | Block) -> Iterator[Action]:
    if isinstance(body, Block):
        for rule in body.rules:
            yield from actions_of(rule.body)
    else:
        yield from body


def attitudes_of(condition: Condition, negated: bool = True) -> Iterator[Attitude]:
    """The atoms of a condition; unless `negated`, only those that can bind variables."""
    if isinstance(condition, Attitude):
        yield condition
    elif isinstance(condition, And):
        for operand in condition.operands:
            yield from attitudes_of(operand, negated)
    elif negated:
        yield from attitudes_of(condition.operand)
