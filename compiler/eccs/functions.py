"""The pure functions that ECCS nets call. Each returns a list of all the possible results, one for each mode.

`owner`, `rule` and templates are described in templates.py. A result `mind(Beliefs, Goals, Done)` is a new state.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, wraps
from typing import Any, NamedTuple, TypeAlias

from compiler.eccs.queries import Binding, Inquiry, Owner, matched
from compiler.eccs.revision import Mind, revised, sorted_list
from compiler.eccs.templates import arguments, elements, is_unbound, opened
from petri.errors import EvaluationError
from petri.logic.classical import Theory
from petri.logic.terms import NIL, Struct, Term, compound, is_ground, make_list, substitute, variables

_REMEMBERED = 1 << 14

_owner = lru_cache(maxsize=_REMEMBERED)(Owner)

Agenda: TypeAlias = "tuple[Term, Agenda] | None"
"""What is left of a post-action."""


class _Progress(NamedTuple):
    mind: Mind
    binding: Binding
    performed: tuple[Term, ...]


def _pure(function: Callable[..., Iterator[Term]]) -> Callable[..., Term]:
    @lru_cache(maxsize=_REMEMBERED)
    @wraps(function)
    def results(*args: Term) -> Term:
        try:
            return make_list(dict.fromkeys(function(*args)))
        except RecursionError:
            message = "a formula is nested too deeply, or a precondition depends on its own action's Feasible"
            raise EvaluationError(message) from None

    return results


def _instance(template: Term, values: Term) -> tuple[Term, Term]:
    """The template and the list of its variables, with the values of those that are bound."""
    term = opened(template)
    free = variables(term)
    binding = {name: value for name, value in zip(free, elements(values), strict=True) if not is_unbound(value)}
    return substitute(term, binding), substitute(make_list(free), binding)


def _performing(owner: Owner, mind: Mind, action: Term) -> Iterator[Mind]:
    """Table 2. The postcondition sees what the precondition binds."""
    pre, post = owner.conditions(action)
    for answer in Inquiry(owner, mind).answers(pre):
        after = revised(owner.name, mind, substitute(post, answer))
        yield after._replace(done=sorted_list([action, *elements(mind.done)]))


def _observing(owner: Owner, mind: Mind, literal: Term) -> list[Mind]:
    """Section 4.0.1: one instance is believed; a ground literal that is not there is no longer believed."""
    there = owner.world.literals
    if is_ground(literal):
        return [mind._replace(beliefs=(mind.beliefs.add if literal in there else mind.beliefs.remove)(literal))]
    seen = [known for known in there if matched(literal, known) is not None]
    return [mind._replace(beliefs=mind.beliefs.add(known)) for known in seen] or [mind]


def _stepped(owner: Owner, now: _Progress, verb: str, written: Term) -> list[_Progress]:
    term = substitute(written, now.binding)
    if verb == "query":
        return [now._replace(binding=now.binding | answer) for answer in Inquiry(owner, now.mind).answers(term)]
    if verb == "update":
        return [now._replace(mind=revised(owner.name, now.mind, term))]
    if verb == "observe":
        return [now._replace(mind=mind) for mind in _observing(owner, now.mind, term)]
    return [_Progress(mind, now.binding, (*now.performed, term)) for mind in _performing(owner, now.mind, term)]


def _first_steps(agenda: Agenda) -> Iterator[tuple[Struct, Agenda]]:
    """The steps that may come next, each with what follows it."""
    stack = [agenda]
    seen: dict[int, Agenda] = {}
    while stack:
        if (top := stack.pop()) is None or id(top) in seen or type(process := top[0]) is not Struct:
            continue
        seen[id(top)] = top
        rest = top[1]
        if process.name == "choice":
            stack += [(part, rest) for part in reversed(elements(process.args[0]))]
        elif process.name == "series":
            for part in reversed(elements(process.args[0])):
                rest = (part, rest)
            stack.append(rest)
        else:
            yield process, rest


def _endings(owner: Owner, start: _Progress, post: Term) -> Iterator[_Progress]:
    """Every way to run a post-action until it ends or can go no further. Ways that meet are followed once."""
    stack: list[tuple[_Progress, Agenda]] = [(start, (post, None))]
    seen: dict[tuple[object, ...], Agenda] = {}
    while stack:
        now, agenda = stack.pop()
        key = (now.mind, tuple(now.binding.items()), now.performed, id(agenda))
        if key in seen:
            continue
        seen[key] = agenda  # which keeps its id from being used again
        following = [
            (after, rest)
            for step, rest in _first_steps(agenda)
            for after in _stepped(owner, now, step.name, *step.args)
        ]
        stack += reversed(following)
        if not following:
            yield now


@_pure
def _answers(owner: Term, beliefs: Theory, goals: Term, done: Term, template: Term, values: Term) -> Iterator[Term]:
    formula, row = _instance(template, values)
    for answer in Inquiry(_owner(owner), Mind(beliefs, goals, done)).answers(formula):
        yield substitute(row, answer)


@_pure
def _updated(owner: Term, beliefs: Theory, goals: Term, done: Term, formula: Term) -> Iterator[Term]:
    yield compound("mind", *revised(arguments(owner)[0], Mind(beliefs, goals, done), formula))


@_pure
def _performed(owner: Term, beliefs: Theory, goals: Term, done: Term, action: Term) -> Iterator[Term]:
    for mind in _performing(_owner(owner), Mind(beliefs, goals, done), action):
        yield compound("mind", *mind)


@_pure
def _observed(owner: Term, beliefs: Theory, template: Term, values: Term) -> Iterator[Term]:
    for mind in _observing(_owner(owner), Mind(beliefs, NIL, NIL), _instance(template, values)[0]):
        yield mind.beliefs


@_pure
def _matches(template: Term, values: Term, message: Term) -> Iterator[Term]:
    pattern, row = _instance(template, values)
    if (binding := matched(pattern, message)) is not None:
        yield substitute(row, binding)


@_pure
def _reactions(owner: Term, beliefs: Theory, goals: Term, done: Term, rule: Term, args: Term) -> Iterator[Term]:
    """`[Mind, Performed]` after one side of a message (Sections 4.1.1 and 4.1.2)."""
    params, pre, post = arguments(opened(rule))
    me, mind, binding = _owner(owner), Mind(beliefs, goals, done), matched(params, args) or {}
    for answer in Inquiry(me, mind).answers(substitute(pre, binding)):
        for end in _endings(me, _Progress(mind, binding | answer, ()), post):
            yield make_list([compound("mind", *end.mind), make_list(end.performed)])


FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    "answers": _answers,
    "matches": _matches,
    "observed": _observed,
    "performed": _performed,
    "reactions": _reactions,
    "updated": _updated,
}
