"""Choosing the next firing without looking at the whole net.

There is one task for each token and priority that anchors a transition. The scheduler draws an awake task of the
highest priority at random and asks it for modes. A task that has none sleeps until a token comes or goes under one
of the index keys that it read. So a firing costs the same however many tokens are idle, and every thread that
stays enabled is drawn sooner or later.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from random import Random
from typing import Any

from petri.engine.bags import Bag, Sleepers
from petri.engine.machine import Compiled, Machine, Offer, RawMode
from petri.errors import PetriError
from petri.logic.terms import order
from petri.net.model import Net, Place, Token


class Task:
    """It is awake at `position` in `queue`, or else asleep on `seen`."""

    __slots__ = ("position", "queue", "seen", "steps", "token")
    token: Token
    steps: list[Compiled]
    queue: list[Task]
    position: int
    seen: list[tuple[Sleepers, Any]] | None


def _wake(sleepers: Sleepers, key: Any) -> None:
    for task in list(sleepers[key]):
        _unsubscribe(task)
        task.position = len(task.queue)
        task.queue.append(task)


def _unsubscribe(task: Task) -> None:
    for sleepers, key in task.seen or ():
        if (waiting := sleepers.get(key)) is not None:
            waiting.pop(task, None)
            if not waiting:
                del sleepers[key]
    task.seen = None


class WatchedBag(Bag):
    """A bag that keeps the tasks up to date. `add` and `remove` are the engine's inner loop, hence spelt out."""

    __slots__ = ("anchors", "tasks")

    def __init__(self, place: Place) -> None:
        super().__init__(place)
        self.anchors: list[tuple[list[Task], list[Compiled]]] = []
        self.tasks: dict[Token, list[Task]] = {}

    def add(self, token: Token, count: int) -> None:
        counts = self.counts
        held = counts.get(token, 0)
        counts[token] = held + count
        if self.on_add and token in self.on_add:
            _wake(self.on_add, token)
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
        for position, tree in self.trees:
            tree.add(token[position], (self, token))
        if self.anchors:
            tasks = self.tasks[token] = []
            for queue, steps in self.anchors:
                task = Task()
                task.token, task.steps, task.queue = token, steps, queue
                task.position, task.seen = len(queue), None
                queue.append(task)
                tasks.append(task)

    def remove(self, token: Token, count: int) -> None:
        left = self.counts.pop(token) - count
        if self.on_remove and token in self.on_remove:
            _wake(self.on_remove, token)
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
        for position, tree in self.trees:
            tree.remove(token[position], (self, token))
        if self.anchors:
            for task in self.tasks.pop(token):
                if task.seen is not None:
                    _unsubscribe(task)
                elif (last := task.queue.pop()) is not task:
                    task.queue[task.position] = last
                    last.position = task.position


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
        offers: list[Offer] = []
        for queue in self._queues:
            while queue:
                task = queue[int(random() * len(queue))]
                seen: list[tuple[Sleepers, Any]] = []
                try:
                    for step in task.steps:
                        step.match(task.token, offers, seen)
                except PetriError as error:
                    raise step.blame(error) from None
                if offers:
                    if self._prefers:
                        offers = _preferred(offers)
                    offer = offers[int(random() * len(offers))] if len(offers) > 1 else offers[0]
                    return offer[0].pick(offer, random) if offer[0].clauses else offer
                if (last := queue.pop()) is not task:
                    queue[task.position] = last
                    last.position = task.position
                task.seen = seen
                _subscribe(task, seen)
        return self._timeout() if timeouts else None

    def _timeout(self) -> RawMode | None:
        offers = self.machine.due()
        if not offers:
            return None
        offer = offers[int(self._random() * len(offers))]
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


def _subscribe(task: Task, seen: list[tuple[Sleepers, Any]]) -> None:
    for sleepers, key in seen:
        if key in sleepers:
            sleepers[key][task] = None
        else:
            sleepers[key] = {task: None}
