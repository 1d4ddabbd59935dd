"""Choosing the next firing without looking at the whole net.

There is one task for each token and priority that anchors a transition. The scheduler draws an awake task of the
highest priority at random and asks it for modes. A task that has none sleeps until a token comes or goes under one
of the index keys that it read. So a firing costs the same however many tokens are idle, and every thread that
stays enabled is drawn sooner or later.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import chain
from math import floor
from random import Random
from typing import Any

from petri.engine.bags import Bag, Sleepers
from petri.engine.machine import Compiled, Machine, Offer, RawMode
from petri.errors import PetriError
from petri.logic.terms import order
from petri.net.model import Net, Place, Token


class Task:
    """It is awake at `position` in `queue`, or else asleep on `seen`. `next` is its token's task at another priority.

    In a large net the dear thing is to fetch a task that has long lain idle, so it is made of few objects: `seen` is
    flat, `(sleepers, key, sleepers, key...)`, and a key's sleepers are a dict of tasks only if there are several.
    """

    __slots__ = ("next", "position", "queue", "seen", "steps", "token")
    token: Token
    steps: list[Compiled]
    queue: list[Task]
    position: int
    seen: tuple[Any, ...] | None
    next: Task | None


def _wake(sleepers: Sleepers, key: Any) -> None:
    waiting = sleepers.pop(key)
    for task in (waiting,) if type(waiting) is Task else waiting:
        if (seen := task.seen) and len(seen) > 2:
            _unsubscribe(task, seen)
        task.seen = None
        task.position = len(task.queue)
        task.queue.append(task)


def _subscribe(task: Task, seen: list[tuple[Sleepers, Any]]) -> None:
    task.seen = seen[0] if len(seen) == 1 else tuple(chain.from_iterable(seen))
    for sleepers, key in seen:
        waiting = sleepers.setdefault(key, task)
        if waiting is task:
            continue
        if type(waiting) is Task:
            sleepers[key] = {waiting: None, task: None}
        else:
            waiting[task] = None


def _unsubscribe(task: Task, seen: tuple[Any, ...]) -> None:
    parts = iter(seen)
    for sleepers in parts:
        key = next(parts)
        waiting = sleepers.get(key)
        if waiting is task:
            del sleepers[key]
        elif type(waiting) is dict:
            waiting.pop(task, None)
            if not waiting:
                del sleepers[key]


class WatchedBag(Bag):
    """A bag that keeps the tasks up to date. `add` and `remove` are the engine's inner loop, hence spelt out."""

    __slots__ = ("anchors", "tasks")

    def __init__(self, place: Place) -> None:
        super().__init__(place)
        self.anchors: list[tuple[list[Task], list[Compiled]]] = []
        self.tasks: dict[Token, Task | None] = {}

    def add(self, token: Token, count: int) -> None:
        counts = self.counts
        size = len(counts)
        counts.setdefault(token, count)  # a new token is hashed only once
        if held := len(counts) == size:
            counts[token] += count
        if self.on_add and token in self.on_add:
            _wake(self.on_add, token)
        if self.indexes:
            for index in self.indexes:
                key = index.key(token)
                if key in index.buckets:
                    index.buckets[key][token] = None
                else:
                    index.buckets[key] = {token: None}
                if key in index.on_add:
                    _wake(index.on_add, key)
        if held:
            return
        if self.trees:
            for position, tree in self.trees:
                tree.add(token[position], (self, token))
        if self.anchors:
            previous = None
            for queue, steps in self.anchors:
                task = Task()
                task.token, task.steps, task.queue = token, steps, queue
                task.position, task.seen, task.next = len(queue), None, previous
                queue.append(task)
                previous = task
            self.tasks[token] = previous

    def remove(self, token: Token, count: int) -> None:
        left = self.counts.pop(token) - count
        if self.on_remove and token in self.on_remove:
            _wake(self.on_remove, token)
        if self.indexes:
            for index in self.indexes:
                key = index.key(token)
                if not left:
                    bucket = index.buckets[key]
                    if len(bucket) == 1:
                        del index.buckets[key]
                    else:
                        del bucket[token]
                if key in index.on_remove:
                    _wake(index.on_remove, key)
        if left:
            self.counts[token] = left
            return
        if self.trees:
            for position, tree in self.trees:
                tree.remove(token[position], (self, token))
        if self.anchors:
            task = self.tasks.pop(token)
            while task is not None:
                if task.seen is not None:
                    _unsubscribe(task, task.seen)
                elif (last := task.queue.pop()) is not task:
                    task.queue[task.position] = last
                    last.position = task.position
                task = task.next


class Scheduler:
    """A seeded run of a net."""

    def __init__(
        self,
        net: Net,
        marking: Mapping[str, Mapping[Token, int]],
        seed: int | str,
        make_bag: Callable[[Place], WatchedBag] = WatchedBag,
    ) -> None:
        self.machine = Machine(net, make_bag, watching=True)
        self._random = Random(seed).random  # the one method whose sequence Python promises to keep
        self._prefers = any(transition.prefer != 0 for transition in net.transitions)
        self._queues: list[list[Task]] = [[] for _ in self.machine.levels]
        for queue, level in zip(self._queues, self.machine.levels, strict=True):
            for bag, steps in level.items():
                bag.anchors.append((queue, steps))
        self.machine.load(marking)

    def choose(self, timeouts: bool = True) -> RawMode | None:
        """An enabled mode, or None in a dead marking."""
        random = self._random
        for queue in self._queues:
            while queue:
                task = queue[floor(random() * len(queue))]
                offers: list[Offer] = []
                seen: list[tuple[Sleepers, Any]] = []
                try:
                    for step in task.steps:
                        step.match(task.token, offers, seen)
                except PetriError as error:
                    raise step.blame(error) from None
                if offers:
                    if self._prefers:
                        offers = _preferred(offers)
                    offer = offers[floor(random() * len(offers))] if len(offers) > 1 else offers[0]
                    return offer[0].pick(offer, random) if offer[0].clauses else offer
                if (last := queue.pop()) is not task:
                    queue[task.position] = last
                    last.position = task.position
                _subscribe(task, seen)
        return self._timeout() if timeouts else None

    def _timeout(self) -> RawMode | None:
        offers = self.machine.due()
        if not offers:
            return None
        offer = offers[floor(self._random() * len(offers))]
        return offer[0].pick(offer, self._random) if offer[0].clauses else offer

    def run(self, limit: int, observe: Callable[[RawMode], None] | None = None) -> int:
        """Fire until nothing can, or `limit` times, and return how often. `observe` sees each mode after it fires."""
        choose = self.choose
        for fired in range(limit):
            mode = choose()
            if mode is None:
                return fired
            try:
                mode[0].fire(mode)
                if observe is not None:
                    observe(mode)
            except PetriError as error:
                raise mode[0].blame(error) from None
        return limit


def _preferred(offers: list[Offer]) -> list[Offer]:
    values = [offer[0].preference(offer)[0] for offer in offers]
    least = min(values, key=order)
    return [offer for offer, value in zip(offers, values, strict=True) if value == least]
