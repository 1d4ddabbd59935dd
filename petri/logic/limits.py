"""Limits on what one term, query or search may cost. `docs/limits.md` lists them with all the others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, repeat
from typing import NoReturn

from petri.errors import EvaluationError, Span
from petri.logic.terms import Struct, Term

MAX_PARTS = 1_000_000
MAX_WORK = 3_000_000
MAX_ANSWERS = 500_000


class Exhausted(EvaluationError):
    """A search cannot go on. What it has found so far still stands."""


def too_much_work(at: Span | None) -> NoReturn:
    raise EvaluationError(
        f"the query tries more than {MAX_WORK:,} candidates, the limit",
        at,
        "conditions that share no variable multiply: put first those that rule out the most",
    )


def check_answers(count: int, at: Span | None) -> None:
    if count > MAX_ANSWERS:
        raise EvaluationError(f"the query has more than {MAX_ANSWERS:,} answers, the limit", at)


def allowance(at: Span | None) -> Callable[[], Iterator[object]]:
    """A maker of selectors for `itertools.compress`, which let `MAX_WORK` items pass and refuse the next."""
    refusal: Iterator[object] = iter(partial(too_much_work, at), None)
    most = MAX_WORK
    return lambda: chain(repeat(True, most), refusal)


def has_more_parts(term: Term, most: int) -> bool:
    """It takes at most about `most` steps."""
    parts = [term]
    for part in parts:
        if type(part) is Struct:
            parts += part.args
            if len(parts) > most:
                return True
    return False


def measure(term: Term, combine: Callable[[Iterable[int]], int], known: dict[Term, int]) -> int:
    """With `sum`, the parts of a term written out; with `max`, its depth. A shared subterm is visited once."""
    stack = [term] if type(term) is Struct and term not in known else []
    while stack:
        args = stack[-1].args
        if waiting := [arg for arg in args if type(arg) is Struct and arg not in known]:
            stack += waiting
        else:
            known[stack.pop()] = 1 + combine([known[arg] if type(arg) is Struct else 1 for arg in args])
    return known[term] if type(term) is Struct else 1
