"""A SNAKES transition for what its own cannot say. SNAKES still matches the arcs and moves the tokens."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from math import inf
from typing import Any, NamedTuple

from snakes import DomainError, nets

from petri.errors import EvaluationError
from petri.formats.snakes_labels import modes_of
from petri.logic.printing import show
from petri.logic.terms import CONS, NIL, Struct, Term, number, split_list
from petri.net.model import FOREVER


class Function(NamedTuple):
    """A compiled term or goal, with the names of its parameters."""

    run: Callable[..., Any]
    inputs: Sequence[str]

    def __call__(self, mode: Any) -> Any:
        return self.run(*(mode[name] for name in self.inputs))


class Filter(NamedTuple):
    """An inhibitor or reset arc. Each of `within` names a field and the list that it must end with."""

    place: str
    label: Any
    weight: int
    computed: dict[str, Function]
    within: dict[str, Function]

    def select(self, mode: Any, tokens: Any) -> Any:
        known = mode + nets.Substitution({name: value(mode) for name, value in self.computed.items()})
        found = nets.MultiSet()
        for token in tokens.domain():
            for match in _merged([[known], modes_of(self.label, [token])]):
                if all(_ends_with(match[name], path(mode)) for name, path in self.within.items()):
                    found.add([token], tokens(token))
        return found


class Scope(NamedTuple):
    """The arcs and guard of a transition, or of one of its each clauses."""

    inputs: dict[str, Any]
    outputs: dict[str, Any]
    inhibitors: list[Filter]
    resets: list[Filter]
    guard: Function
    binds: Sequence[str]

    def solutions(self, matches: Iterable[Any], net: Any) -> Iterator[Any]:
        for match in matches:
            for values in self.guard(match):
                mode = match + nets.Substitution(zip(self.binds, values, strict=True))
                if all(len(arc.select(mode, net.place(arc.place).tokens)) < arc.weight for arc in self.inhibitors):
                    yield mode


class Repeated(NamedTuple):
    """An each clause."""

    member: str
    over: Function
    scope: Scope

    def choices(self, mode: Any, net: Any) -> Iterator[tuple[Any, ...]]:
        """Every way to give each member a mode of its own."""
        members, rest = split_list(self.over(mode))
        if rest != NIL or len(set(members)) < len(members):
            raise EvaluationError(f"{show(self.over(mode))} is not a list of distinct members")
        matches = [modes_of(label, net.place(place).tokens) for place, label in self.scope.inputs.items()]
        starts = (mode + nets.Substitution({self.member: member}) for member in members)
        return product(*(list(self.scope.solutions(_merged([[start], *matches]), net)) for start in starts))


@dataclass(frozen=True)
class Rule:
    """When a transition is enabled. `taken` and `given` name the `Bulk` annotation on each place that has one."""

    scope: Scope
    each: list[Repeated]
    time_left: Function | None
    clocks: Sequence[str]
    taken: dict[str, str]
    given: dict[str, str]


class Standing(NamedTuple):
    """Which transitions a transition yields to: any of `above`, and the timeouts among `rivals` that come first."""

    priority: int
    above: Sequence[str]
    rivals: Sequence[str]


class RuledTransition(nets.Transition):  # type: ignore[misc]
    """Adds guards that bind, priorities, timeouts, each clauses, and inhibitors and resets with patterns."""

    def __init__(self, name: str, rule: Rule, standing: Standing) -> None:
        super().__init__(name)
        self.rule, self.standing = rule, standing

    def copy(self, name: str | None = None) -> RuledTransition:
        return RuledTransition(name or self.name, self.rule, self.standing)

    def modes(self) -> list[Any]:
        found = self.candidates()
        if not found or any(_candidates(self.net.transition(name)) for name in self.standing.above):
            return []
        if self.rule.time_left:
            rivals = [self.net.transition(name) for name in self.standing.rivals]
            first = min(rival.urgency(mode) for rival in rivals for mode, _ in rival.candidates())
            found = [(mode, members) for mode, members in found if self.urgency(mode) == first]
        return [self._completed(mode, members) for mode, members in found]

    def enabled(self, binding: Any) -> bool:
        return binding in self.modes()

    def candidates(self) -> list[tuple[Any, tuple[tuple[Any, ...], ...]]]:
        """What could fire but for other transitions: a mode, with the members' modes for each clause."""
        matches = dict.fromkeys(super().modes()) if self.input() else [nets.Substitution()]
        return [
            (mode, members)
            for mode in self.rule.scope.solutions(matches, self.net)
            for members in product(*(clause.choices(mode, self.net) for clause in self.rule.each))
        ]

    def urgency(self, mode: Any) -> tuple[float, int]:
        assert self.rule.time_left
        return _duration(self.rule.time_left(mode)), -self.standing.priority

    def _check(self, binding: Any, tokens: bool, input: bool) -> bool:
        """Accept every match of the input arcs: the guard has yet to bind what the output arcs need."""
        return True

    def _completed(self, mode: Any, members: tuple[tuple[Any, ...], ...]) -> Any:
        """Add to a mode the members' own, and the tokens that each `Bulk` moves."""
        rule = self.rule
        parts = [(clause.scope, own) for clause, owns in zip(rule.each, members, strict=True) for own in owns]
        taken = {place: nets.MultiSet() for place in rule.taken}
        given = {place: nets.MultiSet() for place in rule.given}

        def left(place: str) -> Any:
            label = rule.scope.inputs.get(place)
            tokens = self.net.place(place).tokens - taken[place]
            return tokens if label is None else tokens - label.flow(mode)

        for scope, own in parts:
            for labels, moved in ((scope.inputs, taken), (scope.outputs, given)):
                for place, label in labels.items():
                    moved[place] += label.flow(own)
        for scope, own in [(rule.scope, mode), *parts]:
            for arc in scope.resets:
                taken[arc.place] += arc.select(own, left(arc.place))
        for place in rule.clocks:
            waiting = left(place)
            taken[place] += waiting
            given[place] += nets.MultiSet([_aged(token, self.urgency(mode)[0]) for token in waiting])
        extra = {rule.taken[place]: tokens for place, tokens in taken.items() if tokens}
        extra |= {rule.given[place]: tokens for place, tokens in given.items() if tokens}
        extra |= {f"each{i}": owns for i, owns in enumerate(members)}
        return mode + nets.Substitution(extra)


def _candidates(transition: Any) -> Any:
    return transition.candidates() if isinstance(transition, RuledTransition) else transition.modes()


def _merged(choices: Sequence[Sequence[Any]]) -> Iterator[Any]:
    """Each consistent way to pick one substitution from every list."""
    for picked in product(*choices):
        try:
            yield reduce(nets.Substitution.__add__, picked)
        except DomainError:
            continue


def _ends_with(path: Term, end: Term) -> bool:
    while path != end and type(path) is Struct and path.name == CONS:
        path = path.args[-1]
    return path == end


def _duration(time: Term) -> float:
    if not isinstance(time, int | float) and time != FOREVER:
        raise EvaluationError(f"the time left on a clock must be a number or {FOREVER}, not {show(time)}")
    return time if isinstance(time, int | float) else inf


def _aged(token: Any, elapsed: float) -> Any:
    time = token[-1] if type(token) is tuple else token
    if time != FOREVER and 0 < elapsed < inf:
        time = number(max(round(_duration(time) - elapsed, 9), 0))
    return (*token[:-1], time) if type(token) is tuple else time
