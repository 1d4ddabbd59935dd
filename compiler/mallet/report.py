"""Collecting a program's problems so that one mistake gives one message."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from typing import TypeVar

from compiler.mallet.reader import Node, words
from compiler.parsing import quote
from petri.errors import InputError, Problem, Span, suggestion

T = TypeVar("T")

_MOST_SUGGESTIONS = 25  # each one searches all the names of the program


class Report:
    """The problems so far, and what the parts that could not be read may have defined."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.excused: set[str] = set()  # names that are not to be called unknown
        self.lost: list[str] = []  # the words of every part that was dropped
        self._suggestions = 0

    def add(self, message: str, span: Span, hint: str = "") -> None:
        self.problems.append(Problem(message, span, hint))

    def attempt(self, parse: Callable[[Node], T], node: Node) -> T | None:
        """Parse a node; if that fails, note why and go on without it."""
        try:
            return parse(node)
        except InputError as error:
            self.problems += error.problems
            self.lost += words(node)
            return None

    def each(self, parse: Callable[[Node], T], nodes: Iterable[Node]) -> tuple[T, ...]:
        results = [self.attempt(parse, node) for node in nodes]
        return tuple(result for result in results if result is not None)

    def nearest(self, name: str, *known: Collection[str]) -> str:
        self._suggestions += 1
        if self._suggestions > _MOST_SUGGESTIONS:
            return ""
        return suggestion(name, (other for names in known for other in names))

    def unknown(self, kind: str, name: str, span: Span, *known: Collection[str], hint: str = "") -> None:
        if name not in self.excused:
            self.add(f"unknown {kind} {quote(name)}", span, hint or self.nearest(name, *known))

    def define(self, places: dict[str, Span], kind: str, name: str, span: Span) -> bool:
        """Note where a name is defined, and tell whether this is the first time."""
        if name in places:
            self.add(f"{kind} {quote(name)} is defined twice", span, f"the first is at {places[name]}")
            return False
        places[name] = span
        return True
