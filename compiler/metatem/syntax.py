"""The syntax tree. Connectives are named by their words, whichever way they were written."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from petri.errors import Span

PAST = ("start", "last", "weaklast", "was", "heretofore", "since", "zince")
FUTURE = ("next", "sometime", "always", "until", "unless")
BOOLEAN = ("true", "false", "not", "and", "or", "=>")

_LOOSENESS = {"=>": 4, "or": 3, "and": 2, "until": 1, "unless": 1, "since": 1, "zince": 1}
_NOWHERE = Span("")


@dataclass(frozen=True)
class Formula:
    """`operator` is one of `PAST`, `FUTURE` and `BOOLEAN`, or "atom" for the proposition `name`.

    `and` and `or` have two or more operands. Formulas that differ only in their spans are equal.
    """

    operator: str
    operands: tuple[Formula, ...] = ()
    name: str = ""
    span: Span = field(default=_NOWHERE, compare=False)

    def walk(self) -> Iterator[Formula]:
        """This formula and all within it, outermost first."""
        yield self
        for operand in self.operands:
            yield from operand.walk()

    def __str__(self) -> str:
        looseness = _LOOSENESS.get(self.operator, 0)
        shown = [f"({part})" if _LOOSENESS.get(part.operator, -1) >= looseness else str(part) for part in self.operands]
        return f" {self.operator} ".join(shown) if looseness else " ".join([self.name or self.operator, *shown])


@dataclass(frozen=True)
class Rule:
    antecedent: Formula
    consequent: Formula
    span: Span = field(default=_NOWHERE, compare=False)

    def __str__(self) -> str:
        return str(Formula("=>", (self.antecedent, self.consequent)))


@dataclass(frozen=True)
class Agent:
    """`name(accepts)[sends]: rules.`"""

    name: str
    accepts: tuple[str, ...]
    sends: tuple[str, ...]
    rules: tuple[Rule, ...]
    span: Span = field(default=_NOWHERE, compare=False)


@dataclass(frozen=True)
class Program:
    agents: tuple[Agent, ...]
