"""A coloured net in place/transition form: a slot for each token that can appear, a rule for each mode.

The tokens are a fixed point. The engine matches every transition against all the tokens found so far, as if there
were plenty of each and no inhibitors or priorities, and what the modes put is added. So no mode is missed, and a rule
too many is merely never enabled.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

from petri.analysis.model import Move
from petri.engine.bags import Bag, Sleepers
from petri.engine.machine import Compiled, Machine, Offer, RawMode
from petri.engine.matching import Joins, anchor_of, generate_match
from petri.errors import PetriError
from petri.logic.pycode import row
from petri.logic.terms import TRUE, Struct, Term, Var, row_order
from petri.net.model import Arc, Net, Token, Transition
from petri.net.variables import mode_variables, name_wildcards

Slot: TypeAlias = tuple[str, Token]
Counts: TypeAlias = tuple[tuple[int, int], ...]
"""Slots, by their position, each with a number."""

_LOOKS_PER_RULE = 20
_LARGEST_TOKEN = 500


class Rule(NamedTuple):
    """One mode. It `needs` so many tokens, and each of its `inhibitors` needs fewer than so many in some slots."""

    move: Move
    priority: int
    needs: Counts
    changes: Counts
    inhibitors: tuple[tuple[tuple[int, ...], int], ...]


@dataclass(frozen=True)
class Unfolding:
    """`slots` are in the order of the places, then of the tokens. `start` has a count for each."""

    net: Net
    slots: tuple[Slot, ...]
    start: tuple[int, ...]
    rules: tuple[Rule, ...]


class NotUnfoldable(Exception):
    """Its message says why."""


def unfold(net: Net, most: int) -> Unfolding:
    """The net with at most `most` rules and half as many slots, or else `NotUnfoldable`."""
    if net.language:
        raise NotUnfoldable("it is a program")
    for transition in net.transitions:
        if transition.timeout or any(arc.kind == "reset" for arc in transition.all_arcs()):
            raise NotUnfoldable(f"the transition '{transition.name}' is a timeout or has a reset arc")
    try:
        return _Closure(net, most).unfolding()
    except PetriError as error:
        raise NotUnfoldable(f"a binding that may be reachable fails: {error.problems[0].message}") from None


def is_small(token: Token) -> bool:
    """Whether it is safe to go on computing with a token. Values that double at each firing soon are not."""
    room, parts = _LARGEST_TOKEN, list(token)
    while parts and room >= 0:
        part = parts.pop()
        room -= 1 + (part.bit_length() if isinstance(part, int) else len(part) // 8 if isinstance(part, str) else 0)
        if type(part) is Struct:
            parts += part.args
    return room >= 0


class _Inscriptions:
    """A transition's generated code: `match` ignores inhibitors, and `touched` gives the tokens of a mode's arcs."""

    def __init__(self, machine: Machine[Bag], compiled: Compiled) -> None:
        self._machine = machine
        self.compiled = compiled
        named = name_wildcards(compiled.transition)
        outer, own = mode_variables(named)
        free = replace(
            named,
            arcs=_uninhibited(named.arcs),
            each=tuple(replace(each, arcs=_uninhibited(each.arcs)) for each in named.each),
        )
        anchor = anchor_of(free)
        self.anchor = machine.always if anchor is None else machine.bags[free.arcs[anchor].place]
        self.match = generate_match(Joins(machine.bags, machine.net.functions, True), free, outer, own, compiled)
        self._parts = [(named.arcs, outer)]
        self._parts += [(each.arcs, outer + names) for each, names in zip(named.each, own, strict=True)]
        self._functions: dict[tuple[int, bool], Callable[..., Any]] = {}

    def touched(self, mode: RawMode, inhibitors: bool = False) -> Iterator[tuple[Arc, Any]]:
        """Each inhibitor with all the tokens that it matches, or each other arc with its one token."""
        cut = len(mode) - self.compiled.clauses
        for part, members in enumerate([((),), *mode[cut:]]):
            if (part, inhibitors) not in self._functions:
                arcs, names = self._parts[part]
                chosen = [arc for arc in arcs if (arc.kind == "inhibitor") == inhibitors]
                self._functions[part, inhibitors] = self._generate(chosen, names) if chosen else lambda values: ()
            for member in members:
                yield from self._functions[part, inhibitors](mode[1:cut] + member)

    def _generate(self, arcs: Sequence[Arc], names: Sequence[Var]) -> Callable[..., Any]:
        joins = Joins(self._machine.bags, self._machine.net.functions)
        unpack = f"{row(joins.declare(names))} = values"

        def tokens(arc: Arc) -> str:
            if arc.kind != "inhibitor":
                return row(map(joins.value, arc.pattern))
            inner = joins.fork()
            token = inner.join(arc)
            return f"[{inner.loops.comprehension(token)}]"

        pairs = row(row([joins.module.constant(arc), tokens(arc)]) for arc in arcs)
        return joins.module.function(["values"], [unpack, f"return {pairs}"])


def _uninhibited(arcs: Iterable[Arc]) -> tuple[Arc, ...]:
    return tuple(arc for arc in arcs if arc.kind != "inhibitor")


def _is_black(transition: Transition) -> bool:
    """Such a transition has one mode, which takes no code to find."""
    return transition.guard == TRUE and not transition.each and not any(arc.pattern for arc in transition.arcs)


_Task: TypeAlias = tuple[_Inscriptions, Token]


class _Closure:
    """The fixed point. An anchor is matched again only when a token arrives under a key that it has read."""

    def __init__(self, net: Net, most: int) -> None:
        self._net, self._most = net, most
        self._machine = Machine(net, Bag)
        self._plenty = 1 + sum(arc.weight for transition in net.transitions for arc in transition.all_arcs())
        self._looks = most * _LOOKS_PER_RULE
        self._slots: set[Slot] = set()
        self._modes: dict[RawMode, tuple[_Inscriptions | None, list[tuple[Arc, Token]]]] = {}
        self._anchored: dict[Bag, list[_Inscriptions]] = {}
        self._queue: deque[_Task] = deque()
        self._queued: set[_Task] = set()
        self._task: _Task
        self._buckets: dict[int, dict[Any, Any]] = {}  # by the identity of an index's sleepers

    def unfolding(self) -> Unfolding:
        self._begin()
        while self._queue:
            self._match(self._queue.popleft())
        places = {place.name: position for position, place in enumerate(self._net.places)}
        slots = sorted(self._slots, key=lambda slot: (places[slot[0]], row_order(slot[1])))
        numbers = {slot: number for number, slot in enumerate(slots)}
        held = {(place.name, token): count for place in self._net.places for token, count in place.tokens}
        modes = sorted(self._modes, key=lambda mode: mode[0].rank(mode))
        rules = tuple(self._rule(mode, numbers) for mode in modes)
        return Unfolding(self._net, tuple(slots), tuple(held.get(slot, 0) for slot in slots), rules)

    def _begin(self) -> None:
        machine = self._machine
        if len(machine.compiled) > self._most:
            raise NotUnfoldable(f"it has more than {self._most:,} transitions")
        for compiled in machine.compiled:
            if _is_black(compiled.transition):
                self._modes[compiled,] = None, [(arc, ()) for arc in _uninhibited(compiled.transition.arcs)]
                continue
            code = _Inscriptions(machine, compiled)
            self._anchored.setdefault(code.anchor, []).append(code)
        self._buckets = {id(index.on_add): index.buckets for bag in machine.bags.values() for index in bag.indexes}
        self._wake((code, ()) for code in self._anchored.get(machine.always, ()))
        for place in self._net.places:
            for token, _ in place.tokens:
                self._add(place.name, token)
        for _, touched in self._modes.values():
            for arc, token in touched:
                self._add(arc.place, token)

    def _add(self, place: str, token: tuple[Term, ...]) -> None:
        if (place, token) in self._slots:
            return
        if len(self._slots) * 2 >= self._most:
            raise NotUnfoldable(f"its places may hold more than {self._most // 2:,} different tokens")
        if not is_small(token):
            raise NotUnfoldable(f"the tokens in '{place}' may grow too large")
        self._slots.add((place, token))
        bag = self._machine.bags[place]
        bag.add(token, self._plenty)
        self._wake((code, token) for code in self._anchored.get(bag, ()))
        self._wake(bag.on_add.pop(token, ()))
        for index in bag.indexes:
            self._wake(index.on_add.pop(index.key(token), ()))

    def _wake(self, tasks: Iterable[_Task]) -> None:
        for task in tasks:
            if task not in self._queued:
                self._queued.add(task)
                self._queue.append(task)

    def append(self, read: tuple[Sleepers, Any]) -> None:
        """A match calls this before each look-up, so even one match of a vast product can be given up."""
        sleepers, key = read
        sleepers.setdefault(key, {})[self._task] = None
        self._spend(1 + len(self._buckets.get(id(sleepers), {}).get(key, ())))

    def _spend(self, looks: int) -> None:
        self._looks -= looks
        if self._looks < 0 or len(self._modes) > self._most:
            raise NotUnfoldable("its transitions may have too many modes")

    def _match(self, task: _Task) -> None:
        self._queued.remove(task)
        code, token = self._task = task
        offers: list[Offer] = []
        code.match(token, offers, self)
        for offer in offers:
            self._spend(0 if _ways(offer) <= self._most else self._looks + 1)
            for mode in code.compiled.modes(offer):
                self._spend(1)
                if mode not in self._modes:
                    touched = list(code.touched(mode))
                    self._modes[mode] = code, touched
                    for arc, put in touched:
                        self._add(arc.place, put)

    def _rule(self, mode: RawMode, numbers: dict[Slot, int]) -> Rule:
        code, touched = self._modes[mode]
        transition: Transition = mode[0].transition
        needs: dict[int, int] = {}
        changes: dict[int, int] = {}
        for kind in ("input", "read", "output"):
            for arc, token in touched:
                if arc.kind == kind:
                    slot = numbers[arc.place, token]
                    if kind != "read":
                        changes[slot] = changes.get(slot, 0) + (arc.weight if kind == "output" else -arc.weight)
                    if kind != "output":
                        needs[slot] = max(needs.get(slot, 0), arc.weight, -changes.get(slot, 0))
        black = ((arc, [()]) for arc in transition.arcs if arc.kind == "inhibitor")
        inhibitors = []
        for arc, tokens in code.touched(mode, inhibitors=True) if code else black:
            self._spend(len(tokens))
            if slots := sorted(numbers[arc.place, token] for token in tokens if (arc.place, token) in numbers):
                inhibitors.append((tuple(slots), arc.weight))
        changed = tuple(sorted(change for change in changes.items() if change[1]))
        return Rule(Move(mode), transition.priority, tuple(sorted(needs.items())), changed, tuple(inhibitors))


def _ways(offer: Offer) -> int:
    """How many modes an offer stands for."""
    count = 1
    for clause in offer[len(offer) - offer[0].clauses :]:
        for ways in clause:
            count *= len(ways)
    return count
