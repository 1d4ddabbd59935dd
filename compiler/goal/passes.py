"""Looking ahead through a whole pass of the event module, to tell whether an idle agent has anything left to do.

The steps are those that `compiler.goal.blocks` makes into transitions. They are followed here without being taken.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from compiler.goal.encoding import elements
from compiler.goal.functions import called, enabled, instances, perform
from petri.errors import EvaluationError
from petri.logic.terms import NIL, Struct, Term, compound, make_list

_MOST_MINDS = _MOST_CALLS = 10_000
_RETURN = "return"


class _Point(NamedTuple):
    """Part of the way through a pass. `todo` is a list of tasks, in which `_RETURN` ends each of the `calls`."""

    beliefs: Term
    goals: Term
    todo: Any
    calls: int = 0

    def after(self, *tasks: Term) -> _Point:
        return self._replace(todo=make_list(tasks, self.todo))


class _StopsError(Exception):
    """The pass can stop the agent."""


@lru_cache(maxsize=4096)
def stirs(beliefs: Term, goals: Term, ending: Term, block: Term, modules: Term) -> Term:
    """Whether some pass of a module does anything but come back to the same beliefs and goals.

    One that stops the agent, meets an error or need never end does. So does one that is too long to follow.
    """
    start = _Point(beliefs, goals, make_list([compound("module", ending, block, NIL), _RETURN]), 1)
    try:
        found = _Search(modules, rough=True).leaves(start) and _Search(modules, rough=False).leaves(start)
    except (_StopsError, EvaluationError):
        found = True
    return "true" if found else "false"


class _Search:
    """A `rough` search asks only if any step changes the mind, so it need not try every order of `randomall`."""

    def __init__(self, modules: Term, rough: bool) -> None:
        self._modules, self._rough = modules, rough

    def leaves(self, start: _Point) -> bool:
        """Depth first, so that a loop shows as a return to a point that is still open."""
        minds, is_open, path = {start[:2]}, {start: True}, [(start, self._next(start))]
        while path:
            point = next(path[-1][1], None)
            if point is None:
                is_open[path.pop()[0]] = False
                continue
            minds.add(point[:2])
            if point[:2] != start[:2] and (self._rough or point.todo == NIL):
                return True
            if is_open.get(point) or len(minds) > _MOST_MINDS or point.calls > _MOST_CALLS:
                return True
            if point not in is_open and point.todo != NIL:
                is_open[point] = True
                path.append((point, self._next(point)))
        return False

    def _next(self, point: _Point) -> Iterator[_Point]:
        task, rest = point.todo.args
        point = point._replace(todo=rest)
        match task:
            case Struct("module", (ending, block, binding)):
                yield self._module(point, task, ending, block, binding)
            case Struct("run", (Struct("block", (order, rules)), binding)):
                yield from self._block(point, order, elements(rules), binding)
            case Struct("run", (Struct("steps", (Struct(_, (first, more)),)), binding)):
                yield from self._step(point, first, compound("steps", more), binding)
            case _:
                yield point._replace(calls=point.calls - (task == _RETURN))

    def _can(self, point: _Point, body: Term, binding: Term) -> bool:
        return enabled(point.beliefs, point.goals, body, binding, self._modules) == "true"

    def _module(self, point: _Point, again: Term, ending: Term, block: Term, binding: Term) -> _Point:
        if ending == "always":
            return point.after(_run(block, binding))
        if ending == "nogoals" and point.goals == NIL:
            return point
        if self._can(point, block, binding):
            return point.after(_run(block, binding), again)
        if ending != "noaction":
            raise _StopsError
        return point

    def _block(self, point: _Point, order: Term, rules: list[Any], binding: Term) -> Iterator[_Point]:
        def some(order: str, rules: list[Any]) -> Term:
            return _run(compound("block", order, make_list(rules)), binding)

        ready = (rule for rule in rules if self._can(point, rule, binding))
        if (first := next(ready, None)) is None:
            yield point
        elif order == "linearall":
            yield point.after(*(some("linear", [rule]) for rule in rules))
        elif order == "randomall":
            for i, rule in enumerate(rules):
                others = [] if self._rough else rules[:i] + rules[i + 1 :]
                yield point.after(some("linear", [rule]), some("randomall", others))
        else:
            for rule in [first, *ready] if order == "random" else [first]:
                yield from self._rule(point, rule, binding)

    def _rule(self, point: _Point, rule: Any, binding: Term) -> Iterator[_Point]:
        kind, condition, body = rule.args
        found = elements(instances(point.beliefs, point.goals, condition, binding))
        if kind == "forall":
            yield point.after(*(_run(body, instance) for instance in found))
        else:
            yield from (point.after(_run(body, instance)) for instance in found if self._can(point, body, instance))

    def _step(self, point: _Point, step: Any, more: Term, binding: Term) -> Iterator[_Point]:
        if step == "exit":
            todo = point.todo
            while todo.args[0] != _RETURN:
                todo = todo.args[1]
            yield point._replace(todo=todo)
        elif step.name == "call":
            module = compound("module", *called(step.args[0], binding, self._modules))
            yield point.after(module, _RETURN, _run(more, binding))._replace(calls=point.calls + 1)
        elif ways := elements(perform(point.beliefs, point.goals, step.args[0], binding)):
            for extended, beliefs, goals, *_ in (way.args for way in ways):
                yield point._replace(beliefs=beliefs, goals=goals).after(_run(more, extended))
        else:
            yield point


def _run(body: Term, binding: Term) -> Term:
    return compound("run", body, binding)
