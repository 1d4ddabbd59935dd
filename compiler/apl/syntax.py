"""The syntax tree of 3APL agents, plans and meta-programs.

Terms and queries are `petri.logic` terms in Prolog's notation: `AND` is `,`, `OR` is `;` and `NOT` is `\\+`. They
hold no locations, and spans take no part in equality. Every `_` is `ANY`. Variables are local to one capability,
rule, clause, initial plan or `believes(...)`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from petri.errors import Span
from petri.logic.beliefs import BeliefBase
from petri.logic.terms import Term
from petri.source import Source


@dataclass(frozen=True)
class Node:
    span: Span = field(default=Span("<text>"), compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Do(Node):
    """A basic action if a capability has its name, and otherwise an abstract plan."""

    term: Term


@dataclass(frozen=True)
class Test(Node):
    """`query?`. Its bindings reach the rest of the plan."""

    query: Term


@dataclass(frozen=True)
class If(Node):
    """One `execute` puts a branch in its place. The bindings of `query` reach only `then`."""

    query: Term
    then: Plan
    otherwise: Plan = ()


@dataclass(frozen=True)
class While(Node):
    """One `execute` drops the loop, or puts a copy of `body` before it.

    The bindings of `query` reach only the copy, in which variables that occur nowhere after the loop are fresh.
    """

    query: Term
    body: Plan


@dataclass(frozen=True)
class Send(Node):
    """It can be executed when `receiver` is the name of an agent."""

    receiver: Term
    performative: Term
    content: Term


Statement: TypeAlias = Do | Test | If | While | Send
Plan: TypeAlias = tuple[Statement, ...]


@dataclass(frozen=True)
class Capability(Node):
    """`{precondition} action {NOT deletes, adds}`. What it binds in the action reaches the rest of the plan."""

    precondition: Term
    action: Term
    deletes: tuple[Term, ...]
    adds: tuple[Term, ...]


@dataclass(frozen=True)
class PlanRule(Node):
    """A PR rule. `head` unifies with a prefix of the plan, and what that and `guard` bind reaches the whole plan."""

    label: str
    head: Plan
    guard: Term
    body: Plan


@dataclass(frozen=True)
class GoalRule(Node):
    """A PG rule. A goal matches when each fact of `head` unifies with one of its own. An empty head needs no goal."""

    label: str
    head: tuple[Term, ...]
    guard: Term
    body: Plan


@dataclass(frozen=True)
class Goal(Node):
    """A ground fact, or a conjunction of them."""

    term: Term


@dataclass(frozen=True)
class Constant(Node):
    value: bool


@dataclass(frozen=True)
class EmptyPlan(Node):
    """`notEmptyPlan` is `Not(EmptyPlan())`."""


@dataclass(frozen=True)
class CanExecute(Node):
    pass


@dataclass(frozen=True)
class Applicable(Node):
    rule: str


@dataclass(frozen=True)
class Believes(Node):
    query: Term


@dataclass(frozen=True)
class Not(Node):
    operand: Condition


@dataclass(frozen=True)
class And(Node):
    operands: tuple[Condition, ...]


@dataclass(frozen=True)
class Or(Node):
    operands: tuple[Condition, ...]


Condition: TypeAlias = Constant | EmptyPlan | CanExecute | Applicable | Believes | Not | And | Or


@dataclass(frozen=True)
class Execute(Node):
    pass


@dataclass(frozen=True)
class Apply(Node):
    rule: str


@dataclass(frozen=True)
class Loop(Node):
    """`while condition do body od`."""

    condition: Condition
    body: Meta


@dataclass(frozen=True)
class Sequence(Node):
    """`P1; P2; ...`, with at least two parts."""

    parts: tuple[Meta, ...]


@dataclass(frozen=True)
class Choice(Node):
    """`P1 + P2 + ...`, with at least two options."""

    options: tuple[Meta, ...]


Meta: TypeAlias = Execute | Apply | Loop | Sequence | Choice


@dataclass(frozen=True)
class Agent(Node):
    """One file. `beliefs` holds the initial facts and the Horn rules.

    An agent of the paper's kind has exactly one of `plans`, which may be empty, and a `meta`. Any other agent has no
    `meta`. `policy` is the name of the built-in interpreter that `meta` spells out, if it is one.
    """

    name: str
    capabilities: tuple[Capability, ...]
    beliefs: BeliefBase
    goals: tuple[Goal, ...]
    plans: tuple[Plan, ...]
    goal_rules: tuple[GoalRule, ...]
    plan_rules: tuple[PlanRule, ...]
    meta: Meta | None
    policy: str = ""

    def runnable(self) -> Iterator[Statement]:
        """Every statement of the initial plans and the rules' bodies."""
        for plan in (*self.plans, *(r.body for r in self.goal_rules), *(r.body for r in self.plan_rules)):
            yield from statements(plan)


@dataclass(frozen=True)
class Program:
    """The agents in the order of their files. `sources` includes a meta-program that was given apart."""

    agents: tuple[Agent, ...]
    sources: tuple[Source, ...]


def statements(plan: Plan) -> Iterator[Statement]:
    """The statements of a plan, those inside `IF` and `WHILE` included."""
    for statement in plan:
        yield statement
        if isinstance(statement, If):
            yield from statements(statement.then + statement.otherwise)
        elif isinstance(statement, While):
            yield from statements(statement.body)
