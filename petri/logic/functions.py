"""The functions that any inscription may call, beside arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

from petri.errors import EvaluationError, Span
from petri.logic.arithmetic import OPERATIONS
from petri.logic.beliefs import BeliefBase
from petri.logic.printing import show
from petri.logic.terms import CONS, NIL, Store, Struct, Term, differences, make_list, split_list


def belief_base(term: Term, at: Span | None = None) -> BeliefBase:
    if not isinstance(term, BeliefBase):
        raise EvaluationError(f"{show(term)} is not a belief base", at)
    return term


def _store(term: Term) -> Store:
    if not isinstance(term, Store):
        raise EvaluationError(f"{show(term)} is not a belief base")
    return term


def _add(base: Term, fact: Term, *more: Term) -> Term:
    store = (base if type(base) is BeliefBase else _store(base)).add(fact)
    for fact in more:
        store = store.add(fact)
    return store


def _remove(base: Term, fact: Term, *more: Term) -> Term:
    store = _store(base).remove(fact)
    for fact in more:
        store = store.remove(fact)
    return store


def _merged(old: Term, new: Term, current: Term) -> Term:
    """Make to `current` the change that turned `old` into `new`. Of lists, changes are elements that come and go."""
    if current == old or new == old:
        return new if current == old else current
    if isinstance(old, Store) and isinstance(new, Store):
        removed, added = new.changes_from(old)
        return reduce(_add, added, reduce(_remove, removed, current))
    removed, added = differences(list(members(old)), list(members(new)))
    return make_list({element: None for element in (*members(current), *added) if element not in removed})


def _name(term: Term) -> Term:
    return term.name if type(term) is Struct else term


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
    "merged": _merged,
    "name": _name,
    "head": _head,
    "tail": _tail,
}
