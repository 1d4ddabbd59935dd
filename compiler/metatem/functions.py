"""The pure functions that a MetateM net calls.

`Rules` is the term that `normal` makes, and a subformula is named by its number in their `Tableau`. `Past` holds the
values of the past subformulas. An `Agenda` lists commitments: `owed(Number)`, or `postponed(Number, Rank)` where rank 0
is the oldest. An inbox lists `due(Ticks, Message)`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from compiler.metatem.lookahead import Lookahead, conflict
from compiler.metatem.tableau import Tableau, bits, numbers
from petri.logic.beliefs import BeliefBase
from petri.logic.rules import Rules
from petri.logic.temporal import parts
from petri.logic.terms import TRUE, Term, Text, compound, make_list, order, split_list

_cached = lru_cache(maxsize=16_384)
_PLAIN = Rules(own=[("fail", 0)])  # here `fail` is a proposition like any other


@lru_cache(maxsize=1024)
def lookahead_of(rules: Term) -> Lookahead:
    tableau = Tableau(rules)
    return Lookahead(tableau, tableau.rules)


def _elements(term: Term) -> list[Any]:
    return split_list(term)[0]


def _situation(tableau: Tableau, past: Term, agenda: Term, received: Term) -> tuple[int, int, int]:
    memory = bits(n for n, value in zip(numbers(tableau.past), parts(past)[1], strict=True) if value == TRUE)
    atoms = [compound("atom", name) for name in _elements(received)]
    heard = bits(tableau.number[atom] for atom in atoms if atom in tableau.number)
    return memory, bits(entry.args[0] for entry in _elements(agenda)), heard


@_cached
def _steps(rules: Term, past: Term, agenda: Term, received: Term) -> Term:
    """A list of `step(True, Commitments, Waits)`. `Waits` tells how soon each eventuality is met, oldest first."""
    lookahead = lookahead_of(rules)
    tableau = lookahead.tableau
    formulas: list[Any] = tableau.formulas
    ranks = {entry.args[0]: entry.args[1] for entry in _elements(agenda) if entry.name == "postponed"}
    by_age = sorted(numbers(tableau.eventualities), key=lambda number: ranks.get(number, len(ranks)))
    steps = list(lookahead.steps(*_situation(tableau, past, agenda, received)))  # if too many, before any is a term
    found = []
    for step, node in steps:
        true = sorted({*_elements(received), *(formulas[number].args[0] for number in numbers(step.true))})
        late = [number for number in by_age if step.postponed >> number & 1]
        kept = [compound("owed", number) for number in numbers(step.owed & ~step.postponed)]
        kept += [compound("postponed", number, rank) for rank, number in enumerate(late)]
        soonest = lookahead.waits(node, step.postponed)
        waits = [soonest.get(number, 0) for number in by_age]
        found.append(compound("step", make_list(true), make_list(kept), make_list(waits)))
    return make_list(sorted(found, key=order))


@_cached
def _conflict(rules: Term, past: Term, agenda: Term, received: Term) -> Term:
    tableau = lookahead_of(rules).tableau
    texts: list[Any] = tableau.texts
    guilty = conflict(tableau, *_situation(tableau, past, agenda, received))
    return Text(" together with ".join(texts[number].value for number in guilty))


@_cached
def holding(true: Term) -> Term:
    return BeliefBase(_elements(true), _PLAIN)


@_cached
def _arriving(inbox: Term) -> Term:
    return make_list(entry.args[1] for entry in _elements(inbox) if entry.args[0] == 1)


@_cached
def _travelling(inbox: Term) -> Term:
    return make_list(compound("due", e.args[0] - 1, e.args[1]) for e in _elements(inbox) if e.args[0] > 1)


@_cached
def _posted(inbox: Term, ticks: Term, message: Term) -> Term:
    return make_list(sorted({*_elements(inbox), compound("due", ticks, message)}, key=order))


@_cached
def _duties(commitments: Term, updates: Term, true: Term, sends: Term) -> Term:
    """What is left of a tick: keep the commitments, update the past, and do each `send(Message, To)` that is true."""
    messages = set(_elements(true))
    due = [send for send in _elements(sends) if send.args[0] in messages]
    return make_list([*_elements(commitments), *_elements(updates), *due])


FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    "steps": _steps,
    "conflict": _conflict,
    "holding": holding,
    "arriving": _arriving,
    "travelling": _travelling,
    "posted": _posted,
    "duties": _duties,
}
