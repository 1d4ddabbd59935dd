"""The functions that any inscription may call, beside arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

from petri.errors import EvaluationError, Span
from petri.logic.arithmetic import OPERATIONS
from petri.logic.beliefs import BeliefBase
from petri.logic.printing import show
from petri.logic.terms import CONS, NIL, Struct, Term, split_list


def belief_base(term: Term, at: Span | None = None) -> BeliefBase:
    if not isinstance(term, BeliefBase):
        raise EvaluationError(f"{show(term)} is not a belief base", at)
    return term


def _add(base: Any, *facts: Term) -> Term:
    if type(base) is not BeliefBase:
        belief_base(base)
    for fact in facts:
        base = base.add(fact)
    changed: Term = base
    return changed


def _remove(base: Term, *facts: Term) -> Term:
    return reduce(BeliefBase.remove, facts, belief_base(base))


def _cell(term: Term) -> tuple[Term, ...]:
    if type(term) is not Struct or term.name != CONS:
        raise EvaluationError(f"{show(term)} is not a list with a first element")
    return term.args


def _head(term: Term) -> Term:
    return _cell(term)[0]


def _tail(term: Term) -> Term:
    return _cell(term)[1]


@lru_cache(maxsize=1024)
def members(term: Term) -> Mapping[Term, None]:
    """The distinct elements of a list, in order. Cached, because a team's list is read again and again."""
    elements, rest = split_list(term)
    if rest != NIL:
        raise EvaluationError(f"{show(term)} is not a list")
    return dict.fromkeys(elements)


FUNCTIONS: Mapping[str, Callable[..., Any] | None] = {
    **dict.fromkeys(name for name, _ in OPERATIONS),  # these depend on their arity: see `OPERATIONS`
    "add": _add,
    "remove": _remove,
    "head": _head,
    "tail": _tail,
}
