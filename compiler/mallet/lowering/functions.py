"""The pure functions that MALLET's nets call. Teams are lists; the caches keep a large team's cost off each member."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import combinations
from typing import Any

from compiler.mallet.cast.functions import FUNCTIONS as SHARING
from petri.logic.functions import members
from petri.logic.terms import Struct, Term, make_list, order, split_list, struct

_cached = lru_cache(maxsize=1024)


@_cached
def _doers(teams: Term, names: Term) -> Term:
    """The agents that some names stand for. `teams` lists `team(Name, Members)`."""
    table = _table(teams)
    return make_list({agent: None for name in members(names) for agent in table.get(name, (name,))})


@_cached
def _table(teams: Term) -> Mapping[Term, Mapping[Term, None]]:
    return {team.args[0]: members(team.args[1]) for team in members(teams) if type(team) is Struct}


@_cached
def _sorted(elements: Term) -> Term:
    return make_list(sorted(members(elements), key=order))


def _with(elements: Term, element: Term) -> Term:
    return _sorted(make_list([element], elements))


@_cached
def _without(elements: Term, others: Term) -> Term:
    excluded = members(others)
    return make_list(element for element in members(elements) if element not in excluded)


def _common(elements: Term, others: Term) -> Term:
    return _without(elements, _without(elements, others))


def _before(elements: Term, element: Term) -> Term:
    listed = list(members(elements))
    return make_list(listed[: listed.index(element)])


def _size(*lists: Term) -> int:
    return sum(len(members(elements)) for elements in lists)


@lru_cache(maxsize=16)
def _subsets(count: int) -> Term:
    """The non-empty subsets of 1..count."""
    numbers = range(1, count + 1)
    return make_list(make_list(subset) for size in numbers for subset in combinations(numbers, size))


def _achieving(frame: Term) -> Term:
    """The invocations that are being tried as achievers, or that wait for one, on a call path."""
    labels = split_list(frame)[0]
    return make_list(i for label in labels if type(label) is Struct and label.name == "$try" for i in label.args[-2:])


def _goals(table: Term, agent: Term, done: int) -> Term:
    """An agent's goals after the first `done` goals and starts of the program."""
    rows: list[Any] = [row.args for row in members(table) if type(row) is Struct]
    return make_list(_own(goal, agent) for number, agents, goal in rows if number > done and agent in members(agents))


def _own(term: Term, agent: Term) -> Term:
    if type(term) is Struct:
        return struct(term.name, tuple(_own(arg, agent) for arg in term.args))
    return agent if term == "self" else term


FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    **SHARING,
    "achieving": _achieving,
    "before": _before,
    "common": _common,
    "doers": _doers,
    "goals": _goals,
    "size": _size,
    "sorted": _sorted,
    "subsets": _subsets,
    "with": _with,
    "without": _without,
}
