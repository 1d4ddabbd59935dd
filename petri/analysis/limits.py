"""Stopping a search whose tokens nest ever deeper, and saying why a search has stopped."""

from __future__ import annotations

from petri.errors import PetriError
from petri.logic.limits import Exhausted, measure
from petri.logic.terms import Term
from petri.net.model import Place, Token

MAX_DEEPENINGS = 2_100


class Depths:
    """Endless recursion, in any language, shows as a place whose tokens are deeper than ever, again and again."""

    def __init__(self) -> None:
        self._known: dict[Term, int] = {}
        self._records: dict[str, tuple[int, int]] = {}  # a place's greatest depth, and how often it has risen

    def note(self, place: Place, token: Token) -> None:
        depth = max([measure(field, max, self._known) for field in token], default=0)
        deepest, times = self._records.get(place.name, (0, 0))
        if depth > deepest:
            if times > MAX_DEEPENINGS:
                raise Exhausted(
                    f"calls or terms in '{place.name}' nest more than {MAX_DEEPENINGS:,} deep, the limit of a search",
                    place.span,
                    "look for recursion without an end, or a term that keeps growing",
                )
            self._records[place.name] = depth, times + 1


def report(limit: PetriError) -> None:
    """Say why a search is incomplete: on standard error, unless the logger `petri` is set up otherwise."""
    import logging

    problem = limit.problems[0]
    place, hint = f"{problem.span}: " if problem.span else "", f"\n    {problem.hint}" if problem.hint else ""
    logging.getLogger("petri").warning("%sthe search stopped: %s%s", place, problem.message, hint)
