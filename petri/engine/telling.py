"""Firings and markings in the program's own terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from petri.engine.machine import Compiled, RawMode
from petri.engine.marking import Marking
from petri.errors import EvaluationError, Span
from petri.logic.functions import members
from petri.logic.goals import location
from petri.logic.printing import show
from petri.logic.terms import CONS, NIL, Store, Struct, Term, Text, Var, row_order, split_list, substitute
from petri.net.model import Net, Phrase, Place, Token

Status: TypeAlias = Literal["succeeded", "failed", "deadlocked", "limit"]

MAX_GROWTH = 2_000_000


@dataclass(frozen=True, slots=True)
class Act:
    """An action that was performed, and by whom."""

    agents: tuple[str, ...]
    action: str
    message: bool = field(default=False, repr=False, compare=False)


@dataclass(frozen=True, slots=True)
class Event:
    """What a firing did: its actions, and a `note` on what `agents` decided or met with. Both may be empty."""

    actions: tuple[Act, ...]
    agents: tuple[str, ...]
    note: str
    span: Span | None


@dataclass(frozen=True, slots=True)
class Wait:
    """Who is stuck, where, and for what."""

    agents: tuple[str, ...]
    reason: str
    span: Span | None


def words(phrase: Iterable[Term]) -> str:
    return "".join(map(_word, phrase))


def _word(term: Term) -> str:
    if type(term) is Text:
        return term.value
    if term == NIL or (type(term) is Struct and term.name == CONS):
        return ", ".join(map(show, split_list(term)[0]))
    return show(term)


def _names(agents: Term) -> tuple[str, ...]:
    return tuple(map(show, split_list(agents)[0]))


class Narrator:
    """Turns modes into events."""

    def __init__(self) -> None:
        self._values: dict[Compiled, Callable[[RawMode], tuple[Term, ...]]] = {}
        self._longest = self._growth = 0

    def _watched(self, text: str) -> str:
        """Were a term to grow at every firing, the trace would grow with the square of the run's length."""
        if len(text) > self._longest:
            self._longest = len(text)
            self._growth += len(text)
            if self._growth > MAX_GROWTH:
                raise EvaluationError(
                    f"ever longer terms fill more than {MAX_GROWTH:,} characters of the trace, the limit",
                    hint="look for a term that keeps growing; --quiet makes no trace",
                )
        return text

    def event(self, mode: RawMode) -> Event:
        step: Compiled = mode[0]
        transition = step.transition
        if step not in self._values:
            actions = [term for action in transition.actions for term in (action.agents, action.term)]
            self._values[step] = step.evaluator([*actions, transition.agents, *transition.note])
        values, cut = self._values[step](mode), 2 * len(transition.actions)
        acts = tuple(
            Act(_names(values[2 * i]), self._watched(show(values[2 * i + 1])), a.message)
            for i, a in enumerate(transition.actions)
        )
        return Event(acts, _names(values[cut]), self._watched(words(values[cut + 1 :])), transition.span)


def ending(net: Net, marking: Marking) -> Status:
    """How a run has ended in a dead marking."""
    if not net.language:
        finals = (Marking({place: dict(tokens) for place, tokens in final}) for final in net.finals)
        return "succeeded" if marking in finals else "deadlocked"
    roles = {net.place(name).role for name in marking}
    if "fatal" in roles:
        return "failed"
    return "deadlocked" if "control" in roles else "failed" if "failed" in roles else "succeeded"


def stores(net: Net, marking: Marking) -> dict[str, Store]:
    """Each agent's beliefs, in name order."""
    held = [token for name in marking if net.place(name).role == "beliefs" for token in marking[name]]
    return {show(agent): store for agent, store in sorted(held, key=lambda t: show(t[0])) if isinstance(store, Store)}


def beliefs(net: Net, marking: Marking) -> dict[str, list[str]]:
    return {agent: [show(fact) for fact in store.facts()] for agent, store in stores(net, marking).items()}


def waits(net: Net, marking: Marking) -> list[Wait]:
    """What the stuck tokens of a program wait for."""
    places = [net.place(name) for name in marking]
    return [wait for place in places if place.waiting for wait in _waits_at(place, marking[place.name])]


def _waits_at(place: Place, tokens: Mapping[Token, int]) -> list[Wait]:
    alike: dict[Phrase, dict[Term, None]] = {}
    present: dict[Phrase, dict[Term, None]] = {}
    for token in sorted(tokens, key=row_order):
        values = dict(zip(map(Var, place.fields), token, strict=False))
        phrase = tuple(substitute(part, values) for part in place.waiting)
        agent = values.get(Var("Agent"), place.group)
        alike.setdefault(phrase, {})[agent] = present.setdefault(_placed(phrase, place)[0], {})[agent] = None
    found = []
    for whole, agents in alike.items():
        phrase, span = _placed(whole, place)
        found.append(
            Wait(tuple(map(show, agents)), words(_with_absent(part, present[phrase]) for part in phrase), span)
        )
    return found


def _placed(phrase: Phrase, place: Place) -> tuple[Phrase, Span | None]:
    found = location(phrase[-1])
    return (phrase[:-1], found[0]) if found else (phrase, place.span)


def _with_absent(part: Term, present: Mapping[Term, None]) -> Term:
    match part:
        case Struct("absent", (team,)):
            absent = [show(member) for member in members(team) if member not in present]
            return Text(", ".join(absent) or "each other")
    return part
