"""Building a net by hand. Text is parsed as terms, and never run as Python."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self, TypeAlias

from petri.errors import EvaluationError, InputError
from petri.logic.arithmetic import OPERATIONS
from petri.logic.beliefs import BeliefBase
from petri.logic.goals import AND
from petri.logic.query import compile_term
from petri.logic.rules import Clause, Rules
from petri.logic.syntax import parse_term
from petri.logic.terms import (
    ANY,
    TRUE,
    Call,
    Store,
    Struct,
    Term,
    Text,
    Var,
    is_ground,
    number,
    open_parts,
    signature,
    struct,
)
from petri.net.model import Arc, ArcKind, Each, Net, Place, Token, Tokens, Transition
from petri.net.validation import token_lengths, validate

Multiset: TypeAlias = "Term | Iterable[Any]"
"""A count of black tokens, one token (text, or a tuple of fields), several tokens, or a mapping to their counts."""

Arcs: TypeAlias = "str | Iterable[str] | Mapping[str, Multiset]"
"""A multiset for each place, or just the names of places for one black token each."""


class NetBuilder:
    """Collects places and transitions, in any order; `build` checks them and gives the net.

    `functions` are pure Python functions from terms to a term, which inscriptions call as `@name(X, Y)`.
    """

    def __init__(self, name: str = "net", functions: Mapping[str, Callable[..., Any]] | None = None) -> None:
        self._name, self._functions = name, dict(functions or {})
        self._places: list[Place] = []
        self._transitions: list[Transition] = []
        self._finals: list[tuple[tuple[str, Tokens], ...]] = []

    def place(self, name: str, tokens: Multiset = 0, *, clock: bool = False) -> Self:
        """Add a place. On a `clock`, each token's last field is the time that it has left."""
        with _within(f"place '{name}'"):
            self._places.append(Place(name, self._tokens(tokens), clock=clock))
        return self

    def transition(
        self,
        name: str,
        inputs: Arcs = (),
        outputs: Arcs = (),
        *,
        reads: Arcs = (),
        inhibitors: Arcs = (),
        resets: Arcs = (),
        guard: str = TRUE,
        each: Iterable[Each] = (),
        priority: int = 0,
        timeout: bool = False,
    ) -> Self:
        """Add a transition. A `timeout` has a clock as its first input."""
        with _within(f"transition '{name}'"):
            arcs = _arcs(inputs, reads, inhibitors, resets, outputs)
            self._transitions.append(Transition(name, arcs, _parse(guard), tuple(each), priority, timeout))
        return self

    def final(self, marking: Arcs) -> Self:
        """Declare a marking in which the net ends properly. Places that it leaves out are empty."""
        with _within(f"final marking {len(self._finals) + 1}"):
            places = [(place, self._tokens(tokens)) for place, tokens in _by_place(marking)]
        self._finals.append(tuple((place, tokens) for place, tokens in places if tokens))
        return self

    def build(self) -> Net:
        places, transitions, finals = tuple(self._places), tuple(self._transitions), tuple(self._finals)
        net = Net(self._name, places, transitions, finals=finals, functions=dict(self._functions))
        lengths = token_lengths(net)
        net = replace(net, transitions=tuple(_widened(transition, lengths) for transition in transitions))
        validate(net)
        return net

    @staticmethod
    def each(
        member: str,
        over: str,
        inputs: Arcs = (),
        outputs: Arcs = (),
        *,
        reads: Arcs = (),
        inhibitors: Arcs = (),
        resets: Arcs = (),
        guard: str = TRUE,
    ) -> Each:
        """Arcs and a guard that one firing repeats for every `member` of the list `over`."""
        with _within(f"each {member}"):
            variable = _parse(member)
            if type(variable) is not Var:
                raise InputError("the member must be a variable")
            return Each(variable, _field(over), _arcs(inputs, reads, inhibitors, resets, outputs), _parse(guard))

    @staticmethod
    def beliefs(*clauses: str) -> Store:
        """A belief base to put in a token, from facts (`at(home)`) and rules (`near(X) :- at(X)`)."""
        facts, rules = [], []
        with _within("belief base"):
            for text in clauses:
                clause = _parse(text)
                head, body = (
                    clause.args if type(clause) is Struct and signature(clause) == (":-", 2) else (clause, TRUE)
                )
                if signature(head) in (None, (AND, 2)):
                    raise InputError(f"{text!r} is not one fact or rule")
                if head is clause and is_ground(clause):
                    facts.append(clause)
                else:
                    rules.append(Clause(head, body, None))
            return BeliefBase(facts, Rules(tuple(rules)))

    def _tokens(self, given: Multiset) -> Tokens:
        tokens: Counter[Token] = Counter()
        for pattern, count in _multiset(given):
            tokens[tuple(map(self._value, pattern))] += count
        return tuple(tokens.items())

    def _value(self, term: Term) -> Term:
        """Work out a field such as `2 * 3`. One with variables is left for validation to report."""
        if is_ground(term) or any(type(part) is Var for part in open_parts(term)):
            return term
        return compile_term(term, [], self._functions)()


@contextmanager
def _within(node: str) -> Iterator[None]:
    try:
        yield
    except (InputError, EvaluationError) as error:
        raise InputError(replace(each, message=f"{node}: {each.message}") for each in error.problems) from None


def _arcs(*given: Arcs) -> tuple[Arc, ...]:
    kinds: tuple[ArcKind, ...] = ("input", "read", "inhibitor", "reset", "output")
    arcs = []
    for kind, places in zip(kinds, given, strict=True):
        positions: dict[tuple[str, Token], int] = {}
        for place, patterns in _by_place(places):
            for pattern, weight in _multiset(patterns):
                if kind == "input" and ANY in open_parts(*pattern):  # two wildcards may take different tokens
                    arcs.append(Arc(kind, place, pattern, weight))
                elif (place, pattern) in positions:
                    index = positions[place, pattern]
                    arcs[index] = replace(arcs[index], weight=arcs[index].weight + weight)
                else:
                    positions[place, pattern] = len(arcs)
                    arcs.append(Arc(kind, place, pattern, weight))
    return tuple(arcs)


def _by_place(given: Arcs) -> list[tuple[str, Multiset]]:
    if not isinstance(given, Iterable):
        raise InputError(f"expected the names of places, or a mapping from them, not {given!r}")
    names = [given] if isinstance(given, str) else list(given)
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"expected the name of a place, not {name!r}")
    return [(name, given[name] if isinstance(given, Mapping) else 1) for name in names]


def _multiset(given: Multiset) -> list[tuple[Token, int]]:
    counted: Iterable[tuple[object, object]]
    if isinstance(given, int | float):
        counted = [((), given)]
    elif isinstance(given, Mapping):
        counted = given.items()
    elif isinstance(given, Iterable) and not isinstance(given, str | tuple):
        counted = [(token, 1) for token in (sorted(given, key=repr) if isinstance(given, set | frozenset) else given)]
    else:
        counted = [(given, 1)]
    found = []
    for token, count in counted:
        if type(count) is not int or count < 0:
            raise InputError(f"a count or weight must be a whole number from 0 up, not {count!r}")
        if count:
            found.append((_pattern(token), count))
    return found


def _pattern(given: object) -> Token:
    if isinstance(given, tuple):
        return tuple(map(_field, given))
    parts, rest = [], _field(given)
    while type(rest) is Struct and signature(rest) == (AND, 2):
        first, rest = rest.args
        parts.append(first)
    return (*parts, rest)


def _field(given: object) -> Term:
    if isinstance(given, str):
        return _with_calls(_parse(given))
    if isinstance(given, bool):
        return str(given).lower()
    if isinstance(given, int | float):
        return number(given)
    if isinstance(given, Struct | Text | Var | Call | Store):
        return given
    raise InputError(f"{given!r} is not a term", hint="write it as text, such as 'f(a, 1)' or '[a, b]'")


def _parse(text: str) -> Term:
    if not isinstance(text, str):
        raise InputError(f"expected text, not {text!r}")
    return parse_term(text)


def _with_calls(term: Term) -> Term:
    """Turn arithmetic operators into calls, so that an arc carries `P + 1` as a number."""
    done: list[Term] = []
    stack = [(term, False)]
    while stack:
        part, visited = stack.pop()
        if not isinstance(part, Struct | Call):
            done.append(part)
        elif visited:
            start = len(done) - len(part.args)
            computed = type(part) is Call or (part.name, len(part.args)) in OPERATIONS
            done[start:] = [(Call if computed else struct)(part.name, tuple(done[start:]))]
        else:
            stack += [(part, True), *((arg, False) for arg in reversed(part.args))]
    return done[0]


def _widened(transition: Transition, lengths: Mapping[str, int]) -> Transition:
    """Let an inhibitor or reset arc without a pattern match every token."""

    def widen(arcs: tuple[Arc, ...]) -> tuple[Arc, ...]:
        return tuple(
            replace(arc, pattern=(ANY,) * lengths.get(arc.place, 0))
            if arc.kind in ("inhibitor", "reset") and not arc.pattern
            else arc
            for arc in arcs
        )

    each = tuple(replace(clause, arcs=widen(clause.arcs)) for clause in transition.each)
    return replace(transition, arcs=widen(transition.arcs), each=each)
