"""An agent's processes as a graph of positions, with the variables that each position has to remember."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from compiler.eccs.syntax import Agent, Choice, Internal, Jump, Message, Process, Series, Stop, steps
from petri.logic.terms import Term, Var, rewrite, variables

Values: TypeAlias = Mapping[Var, Term]
Leaf: TypeAlias = Stop | Internal | Message | Jump


class Scope(NamedTuple):
    """The variables that are bound on every path to a step, and those that are bound on some."""

    always: frozenset[Var]
    maybe: frozenset[Var]

    @classmethod
    def of(cls, *bound: Var) -> Scope:
        return cls(frozenset(bound), frozenset(bound))


def mentioned(step: Leaf) -> list[Var]:
    if isinstance(step, Message):
        return variables(step.peer, step.term)
    return variables(step.term) if isinstance(step, Internal) else []


def binds(step: Leaf) -> bool:
    return step.direction == "in" if isinstance(step, Message) else isinstance(step, Internal) and step.verb == "query"


def find_scopes(process: Process, scope: Scope, found: dict[Leaf, Scope]) -> Scope:
    """Note the scope before each step, and return the scope after the process."""
    if isinstance(process, Series):
        for part in process.parts:
            scope = find_scopes(part, scope, found)
        return scope
    if isinstance(process, Choice):
        always, maybe = zip(*(find_scopes(part, scope, found) for part in process.parts), strict=True)
        return Scope(frozenset.intersection(*always), frozenset.union(*maybe))
    found[process] = scope
    new = mentioned(process) if binds(process) else []
    return Scope(scope.always.union(new), scope.maybe.union(new)) if new else scope


def filled(term: Term, values: Values) -> Term:
    """The term with its variables' values. One that is not bound becomes its own name."""
    return rewrite(term, lambda part: values.get(part, part.name) if type(part) is Var else part)


@dataclass(eq=False)
class Position:
    """Where an agent is about to do `process`. `after` has what follows a step, or the summands of a choice."""

    process: Internal | Message | Jump | Choice | Stop
    after: list[Position]
    scope: Scope
    live: set[Var] = field(default_factory=set)

    @property
    def fields(self) -> list[Var]:
        return sorted(self.live, key=repr)


class Offer(NamedTuple):
    """A first action of some position, with its variables in terms of that position's."""

    step: Internal | Message
    position: Position
    values: Values


class Control:
    """The positions of one agent. A label has one `entry`, whoever calls it."""

    def __init__(self, agent: Agent) -> None:
        self.labels = {label.name: label for label in agent.labels}
        self.end = Position(Stop(agent.span), [], Scope.of())
        self._positions: list[Position] = []
        self._scopes: dict[Leaf, Scope] = {}
        self.start = self._body(agent.main, Scope.of())
        self.entry = {label.name: self._body(label.body, Scope.of(*label.params)) for label in agent.labels}
        self._find_live_variables()

    def arrive(self, position: Position, values: Values) -> tuple[Position, Values]:
        """Calling a label is no step (Section 4.0.2), so go on to its body."""
        while isinstance(jump := position.process, Jump):
            args = [filled(arg, values) for arg in jump.args]
            position, values = self.entry[jump.label], dict(zip(self.labels[jump.label].params, args, strict=True))
        return position, values

    def offers(self, position: Position, values: Values) -> Iterator[Offer]:
        """The first actions, through any choices and calls (Section 4.2)."""
        stack, seen = [(position, values)], set()
        while stack:
            position, values = self.arrive(*stack.pop())
            key = (position, *(values.get(variable) for variable in position.fields))
            if key not in seen:
                seen.add(key)
                if isinstance(position.process, Internal | Message):
                    yield Offer(position.process, position, values)
                else:
                    stack += [(summand, values) for summand in reversed(position.after)]

    def _body(self, process: Process, scope: Scope) -> Position:
        find_scopes(process, scope, self._scopes)
        return self._before(process, self.end)

    def _before(self, process: Process, then: Position) -> Position:
        if isinstance(process, Stop):
            return then
        if isinstance(process, Series):
            for part in reversed(process.parts):
                then = self._before(part, then)
            return then
        after = [then]
        if isinstance(process, Choice):
            after = list(dict.fromkeys(self._before(part, then) for part in process.parts))
            if len(after) == 1:
                return after[0]
        self._positions.append(Position(process, after, self._scopes[next(steps(process))]))
        return self._positions[-1]

    def _find_live_variables(self) -> None:
        """Backwards from each use, and from a label's parameters to its callers' arguments."""
        before: dict[Position, list[Position]] = {}
        pending: list[tuple[Position, Var]] = []
        for position in self._positions:
            process = position.process
            for following in [self.entry[process.label]] if isinstance(process, Jump) else position.after:
                before.setdefault(following, []).append(position)
            if isinstance(process, Internal | Message):
                pending += [(position, variable) for variable in mentioned(process)]
        while pending:
            position, variable = pending.pop()
            if variable in position.live or variable not in position.scope.maybe:
                continue
            position.live.add(variable)
            for earlier in before.get(position, ()):
                source: Term = variable
                if isinstance(jump := earlier.process, Jump):
                    source = jump.args[self.labels[jump.label].params.index(variable)]
                pending += [(earlier, needed) for needed in variables(source)]
