"""Tokens and inscriptions in the terms of SNAKES, with the arc annotations that it lacks."""

from __future__ import annotations

import keyword
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from snakes import ModeError, nets

from petri.errors import InputError
from petri.logic.query import compile_goal, compile_term
from petri.logic.terms import ANY, Call, Struct, Term, Var, is_ground, struct, variables
from petri.net.model import Token

_DEEPEST_PATTERN = 60
_MOST_CONSTANT_COPIES = 200  # SNAKES recurses once for each component of a MultiArc
_MOST_VARIABLE_COPIES = 3  # and tries every token for each of them


def snakes_token(token: Token) -> Any:
    """`dot` for the black token, the term itself for one field, a tuple for more."""
    return token if len(token) > 1 else token[0] if token else nets.dot


class Inscription:
    """A term or a goal as a function of its variables: what the `Expression`s of a converted net call."""

    def __init__(self, term: Term, inputs: Sequence[Var], functions: Mapping[str, Any], is_goal: bool) -> None:
        self.term, self.inputs, self.functions, self.is_goal = term, inputs, functions, is_goal
        self._run = compile_goal(term, inputs, [], functions) if is_goal else compile_term(term, inputs, functions)

    def __call__(self, *values: Term) -> Any:
        return bool(self._run(*values)) if self.is_goal else self._run(*values)

    def __repr__(self) -> str:
        return repr(self.term)


class Compound(nets.Tuple):  # type: ignore[misc]
    """Matches the arguments of a compound term as `Tuple` matches those of a tuple."""

    def __init__(self, name: str, components: Sequence[Any]) -> None:
        super().__init__(components)
        self.name = name

    def copy(self) -> Compound:
        return Compound(self.name, [component.copy() for component in self])

    def modes(self, values: Iterable[Any]) -> Any:
        return super().modes([value.args for value in values if type(value) is Struct and value.name == self.name])

    def bind(self, binding: Any) -> Any:
        return nets.Token(struct(self.name, super().bind(binding).value))

    def flow(self, binding: Any) -> Any:
        return nets.MultiSet([self.bind(binding).value])

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(str, self))})"


class Weighted(nets.MultiArc):  # type: ignore[misc]
    """Many copies of one annotation, without listing them."""

    def __init__(self, label: Any, weight: int) -> None:
        super().__init__([label])
        self.label, self.weight = label, weight

    def copy(self) -> Weighted:
        return Weighted(self.label.copy(), self.weight)

    def flow(self, binding: Any) -> Any:
        return self.label.flow(binding) * self.weight

    def modes(self, values: Any) -> Any:
        return [mode for mode in self.label.modes(values.domain()) if self.flow(mode) <= values]

    def __str__(self) -> str:
        return f"{self.weight} * {self.label}"


class Bulk(nets.ArcAnnotation):  # type: ignore[misc]
    """Moves the tokens that the mode lists under a name, as `Flush` does, but leaves it to the transition to bind."""

    input_allowed = True

    def __init__(self, name: str) -> None:
        self.name = name

    def copy(self) -> Bulk:
        return Bulk(self.name)

    def vars(self) -> list[str]:
        return [self.name]

    def modes(self, values: Any) -> Any:
        return [nets.Substitution()]

    def flow(self, binding: Any) -> Any:
        return nets.MultiSet(binding[self.name] if self.name in binding else ())  # noqa: SIM401

    def bind(self, binding: Any) -> Any:
        return tuple(map(nets.Token, self.flow(binding).domain()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bulk) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return f"{self.name}!"


class Labels:
    """Makes the annotations of one transition. Terms reach expressions only through `constants`, the net's globals."""

    def __init__(self, constants: Any, numbers: Iterator[int], functions: Mapping[str, Callable[..., Any]]) -> None:
        self.constants, self._serials, self.functions = constants, numbers, functions
        self._names: dict[Var, str] = {}
        self._numbers = count(1)

    def name(self, variable: Var) -> str:
        """The variable's own name if Python can use it. Generated names start with a small letter."""
        if variable not in self._names:
            usable = re.fullmatch("[A-Z][A-Za-z0-9_]*", variable.name) and not keyword.iskeyword(variable.name)
            self._names[variable] = variable.name if usable else f"v{len(self._names)}"
        return self._names[variable]

    def fresh(self) -> Var:
        return Var(f"_@{next(self._numbers)}")

    def expression(self, term: Term, inputs: Sequence[Var], is_goal: bool = False) -> Any:
        name = f"{'guard' if is_goal else 'term'}{next(self._serials)}"
        self.constants[name] = Inscription(term, inputs, self.functions, is_goal)
        return nets.Expression(f"{name}({', '.join(map(self.name, inputs))})")

    def output(self, pattern: Sequence[Term]) -> Any:
        def field(term: Term) -> Any:
            simple = is_ground(term) or type(term) is Var
            return self._field(term, {}, 0) if simple else self.expression(term, variables(term))

        return _token([field(term) for term in pattern])

    def pattern(self, pattern: Sequence[Term], computed: dict[Var, Term]) -> Any:
        """An annotation that matches. A new variable stands for each call, and is added to `computed`."""
        return _token([self._field(term, computed, 0) for term in pattern])

    def _field(self, term: Term, computed: dict[Var, Term], depth: int) -> Any:
        if is_ground(term):
            return nets.Value(term)
        if depth > _DEEPEST_PATTERN:
            raise InputError(f"SNAKES cannot match a pattern that is nested more than {_DEEPEST_PATTERN} deep")
        if type(term) is Struct:
            return Compound(term.name, [self._field(arg, computed, depth + 1) for arg in term.args])
        variable = term if type(term) is Var and term != ANY else self.fresh()
        if type(term) is Call:
            computed[variable] = term
        return nets.Variable(self.name(variable))


def _token(labels: list[Any]) -> Any:
    return nets.Tuple(labels) if len(labels) > 1 else labels[0] if labels else nets.Value(nets.dot)


def copies(label: Any, weight: int) -> list[Any]:
    """The components of a `MultiArc` that stand for a weight."""
    most = _MOST_VARIABLE_COPIES if label.vars() else _MOST_CONSTANT_COPIES
    return [label.copy() for _ in range(weight)] if weight <= most else [Weighted(label, weight)]


def joined(labels: Sequence[Any]) -> Any:
    return labels[0] if len(labels) == 1 else nets.MultiArc(labels)


def modes_of(label: Any, values: Any) -> list[Any]:
    """The distinct ways in which an annotation matches, which SNAKES may report as an error if there are none."""
    try:
        return list(dict.fromkeys(label.modes(values)))
    except ModeError:
        return []
