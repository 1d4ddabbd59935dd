"""The reference interpreter's states: everyone's beliefs, and a set of threads, each a stack of things to do.

Statements are named by their `id`. A binding is kept as a frozenset of pairs.
"""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

NOTHING = frozenset()
frame = dataclass(frozen=True, slots=True)


class Context(NamedTuple):
    team: tuple
    path: tuple  # the calls, choices and forall instances that lead here
    binding: frozenset = NOTHING
    busy: frozenset = NOTHING  # routine instances that may not be tried as achievers


class Wait(NamedTuple):
    cause: int | None  # which list or branch
    left: float | None  # None never expires; infinity expires last


@frame
class Begin:
    """The barrier before a goal or start."""

    item: int
    context: Context


@frame
class Todo:
    node: int
    context: Context


@frame
class Call:
    """An invocation whose precondition has yet to pass. The context's team is its doers."""

    name: str
    args: tuple
    context: Context
    fixed: frozenset = NOTHING
    tried: frozenset = NOTHING
    wait: Wait | None = None
    party: tuple = ()  # the (agent, path) of each doer, once they wait or achieve together


@frame
class Decide:
    node: int
    context: Context
    failed: frozenset = NOTHING
    achieving: int | None = None
    tried: frozenset = NOTHING
    wait: Wait | None = None


@frame
class Split:
    """The barrier before a JointDo."""

    node: int
    context: Context
    lists: tuple


@frame
class Scope:
    """Something that a team is inside. On top of a stack, it is the closing barrier."""

    kind: str  # goal, plan, choice, attempt or joint
    subject: object
    context: Context
    chosen: frozenset  # the agent variables to go back to


@frame
class Refused:
    """A statement that fails when its thread moves."""


@frame
class Fork:
    node: int
    index: int
    count: int
    chosen: frozenset


@frame
class Finish:
    key: tuple
    waiters: tuple


@frame
class Await:
    key: tuple
    doers: tuple


class Thread(NamedTuple):
    agent: str
    stack: tuple
    chosen: frozenset = NOTHING  # agent variables

    @property
    def top(self):
        return self.stack[-1]

    def push(self, *frames):
        """The last frame runs first."""
        return self._replace(stack=self.stack + frames)

    def then(self, *frames):
        return self._replace(stack=self.stack[:-1] + frames)

    def amend(self, **changes):
        return self.then(replace(self.top, **changes))

    def binding(self):
        return {**dict(self.top.context.binding), **dict(self.chosen), "self": self.agent}

    def scopes(self):
        return [(depth, each) for depth, each in enumerate(self.stack) if isinstance(each, Scope)]


class State(NamedTuple):
    beliefs: tuple
    threads: frozenset
    finishes: frozenset = NOTHING  # ((path, statement, doers), doer, waiter) with a count
    failed: bool = False

    def swap(self, old, new):
        return self._replace(threads=self.threads.difference(old).union(each for each in new if each.stack))

    def count(self, added=(), taken=()):
        return self._replace(
            finishes=frozenset((Counter(dict(self.finishes)) + Counter(added) - Counter(taken)).items())
        )

    def inside(self, scope):
        """For each agent in a scope, a thread that stands at its end; and all the threads that are in it."""
        ends, threads = {}, []
        for thread in self.threads:
            for depth, each in thread.scopes():
                if (each.kind, each.context.path) == (scope.kind, scope.context.path):
                    ends[thread.agent] = Thread(thread.agent, thread.stack[: depth + 1], each.chosen)
                    threads.append(thread)
        return ends, threads

    def leave(self, scope, frames=1):
        """Take everyone out of a scope, wherever in it they are, and forget the finishes that nobody saw."""
        ends, threads = self.inside(scope)
        path = scope.context.path
        kept = frozenset(entry for entry in self.finishes if entry[0][0][0][: len(path)] != path)
        after = [end._replace(stack=end.stack[:-frames]) for end in ends.values()]
        return self.swap(threads, after)._replace(finishes=kept).without_broken_parties()

    def without_broken_parties(self):
        """When one doer of a team operator is called away, the others wait for it to come again."""
        calls = [
            (thread, depth, each)
            for thread in self.threads
            for depth, each in enumerate(thread.stack)
            if isinstance(each, Call) and each.party
        ]
        for thread, depth, call in sorted(calls, key=lambda entry: entry[1]):
            if len({other.agent for other, _, each in calls if each.party == call.party}) < len(call.party):
                fresh = replace(call, tried=NOTHING, wait=None, party=())
                chosen = thread.stack[depth + 1].chosen if depth + 1 < len(thread.stack) else thread.chosen
                again = Thread(thread.agent, (*thread.stack[:depth], fresh), chosen)
                return self.swap([thread], [again]).without_broken_parties()
        return self

    def fail(self, *threads):
        """F1 and F2: back to the nearest choice or attempt, or else the goal fails."""
        catchers = [
            [entry for entry in thread.scopes() if entry[1].kind in ("goal", "choice", "attempt")][-1]
            for thread in threads
        ]
        state = self
        for _, scope in sorted(catchers, key=lambda entry: -entry[0]):
            state = state.leave(scope)._replace(failed=state.failed or scope.kind == "goal")
        return state

    def later(self, seconds):
        def aged(thread):
            wait = getattr(thread.top, "wait", None)
            if wait is None or wait.left in (None, float("inf")):
                return thread
            return thread.amend(wait=wait._replace(left=wait.left - seconds))

        return self._replace(threads=frozenset(map(aged, self.threads)))
