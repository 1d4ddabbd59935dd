"""The pure functions of observing and telling. A *change* is a fact that is gained, or `not(Fact)` for a loss."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from petri.logic.beliefs import BeliefBase
from petri.logic.functions import members
from petri.logic.support import subject
from petri.logic.terms import NIL, Struct, Term, compound, make_list, signature, split_list

SEES = "$sees"  # a hidden predicate: its rules are the program's `observes` forms
EVERYTHING = "everything"
WHATEVER = "?"  # in a stored pattern, any argument


def topic(change: Term) -> Term:
    """`p`, of `p`, `~p` or `not(p)`."""
    return subject(change.args[0] if type(change) is Struct and change.name == "not" else change)


def predicate(change: Term) -> Term:
    name, arity = signature(topic(change)) or ("", 0)
    return compound("/", name, arity)


def changed(base: BeliefBase, changes: Term) -> BeliefBase:
    for change in split_list(changes)[0]:
        base = base.remove(change.args[0]) if type(change) is Struct and change.name == "not" else base.add(change)
    return base


def changes(old: BeliefBase, new: BeliefBase) -> Term:
    """Gains come first, so that a listener's functional fact is replaced in one step."""
    lost, gained = new.changes_from(old)
    return make_list([*gained, *(compound("not", fact) for fact in lost)])


def _affected(world: BeliefBase, effects: Term, observed: Term) -> BeliefBase:
    return changed(world, make_list(e for e in split_list(effects)[0] if predicate(e) in members(observed)))


def _sees(base: BeliefBase, change: Term) -> bool:
    return base.believes(compound(SEES, topic(change)))


@lru_cache(maxsize=4096)
def sights(base: BeliefBase, world: BeliefBase, observed: Term) -> Term:
    """The changes that bring beliefs into line with as much of the world as their agent can see."""
    gone, there = world.changes_from(base)
    differing = [*there, *(compound("not", fact) for fact in gone if subject(fact) == fact)]
    return make_list(change for change in differing if predicate(change) in members(observed) and _sees(base, change))


def _is_news(base: BeliefBase, change: Term) -> str:
    return "yes" if changed(base, make_list([change])) != base and not _sees(base, change) else "no"


@lru_cache(maxsize=1024)
def _rows(table: Term) -> Mapping[Term, Mapping[Term, None]]:
    return {row.args[0]: members(row.args[1]) for row in members(table) if type(row) is Struct}


@lru_cache(maxsize=1024)
def _open_patterns(patterns: Term) -> list[Struct]:
    return [pattern for pattern in members(patterns) if type(pattern) is Struct and WHATEVER in pattern.args]


def _is_listed(patterns: Term, fact: Term) -> str:
    def fits(pattern: Struct) -> bool:
        if type(fact) is not Struct or signature(fact) != signature(pattern):
            return False
        return all(wanted in (WHATEVER, given) for wanted, given in zip(pattern.args, fact.args, strict=True))

    return "yes" if fact in members(patterns) or any(map(fits, _open_patterns(patterns))) else "no"


def teammates(teams: Term, agent: Term) -> list[Term]:
    return list({mate: None for team in _rows(teams).values() if agent in team for mate in team if mate != agent})


def posted(outbox: Term, sender: Term, news: Term, teams: Term, readers: Term) -> Term:
    """The outbox with a letter for each change and teammate. `readers` says who may ever need each predicate."""
    letters = [
        compound("letter", sender, mate, change)
        for change in split_list(news)[0]
        for mate in teammates(teams, sender)
        if readers == EVERYTHING or mate in _rows(readers).get(predicate(change), ())
    ]
    return make_list([*split_list(outbox)[0], *letters])


def _previous(team: Term, agent: Term) -> Term:
    listed = [NIL, *members(team)]
    return listed[listed.index(agent) - 1]


FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    "affected": _affected,
    "changed": changed,
    "changes": changes,
    "is_listed": _is_listed,
    "is_news": _is_news,
    "posted": posted,
    "previous": _previous,
    "sights": sights,
    "topic": topic,
}
