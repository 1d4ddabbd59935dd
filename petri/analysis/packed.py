"""An unfolded net as a model whose markings are integers.

From the lowest bit up, a marking has a checksum, a field for each slot, and the number of all its tokens. Each is a
linear function of the counts, so a firing is one addition. The checksum is there to spread markings over a hash table.

Above each field is a guard bit, which is 0 in a marking. Adding `2**width - n` to a field sets it just when the field
holds at least `n`, so one addition and one mask test all of a rule's arcs. A firing that sets it has overflowed.
"""

from __future__ import annotations

import random
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple, NoReturn

from petri.analysis.model import Move, Outgrown
from petri.analysis.unfolding import Rule, Unfolding
from petri.engine.marking import Marking
from petri.logic.pycode import Module
from petri.net.model import Token

_CHECKSUM_BITS = 24
_WIDEST_SHARED = 8
"""Up to this width all fields grow together, so that a search starts again only a few times."""


class Step(NamedTuple):
    """A rule in bits. It is enabled in `s` if `(s + lift) & mask == want` and `also(s)`, and leads to `s + change`.

    `marked` has the guard bits of the slots that it needs. `also` is for inhibitors that add up several slots.
    """

    move: Move
    lift: int
    mask: int
    want: int
    also: Callable[[int], bool] | None
    change: int
    marked: int


class Family(NamedTuple):
    """Steps that all need a token in one `field`, so that one test rules them all out. It is 0 for a lone step."""

    field: int
    steps: list[Step]


class PackedModel:
    """`levels` has the steps of each priority, from the highest down."""

    def __init__(self, unfolding: Unfolding) -> None:
        self.net = unfolding.net
        self.unfolding = unfolding
        self._shared = min(max(unfolding.start, default=0).bit_length() or 1, _WIDEST_SHARED)
        largest = list(unfolding.start)
        for rule in unfolding.rules:
            bounds = [(slots[0], weight - 1) for slots, weight in rule.inhibitors if len(slots) == 1]
            for slot, count in (*rule.needs, *rule.changes, *bounds):
                largest[slot] = max(largest[slot], count)
        self._lay_out([count.bit_length() for count in largest])

    def _lay_out(self, widths: Iterable[int]) -> None:
        self.widths = [max(width, self._shared) for width in widths]
        lowest = _CHECKSUM_BITS + sum(2 << width for width in self.widths).bit_length()
        *self.shifts, self.total_shift = accumulate((width + 1 for width in self.widths), initial=lowest)
        self._guard = [1 << shift + width for shift, width in zip(self.shifts, self.widths, strict=True)]
        self._field = [guard - (1 << shift) for shift, guard in zip(self.shifts, self._guard, strict=True)]
        self.guards, self.fields = sum(self._guard), sum(self._field)
        noise = random.Random(0).getrandbits
        self._unit = [noise(_CHECKSUM_BITS) + (1 << shift) + (1 << self.total_shift) for shift in self.shifts]
        self.start = self.pack(self.unfolding.start)
        priorities = sorted({rule.priority for rule in self.unfolding.rules}, reverse=True)
        self.levels = [self._families([r for r in self.unfolding.rules if r.priority == p]) for p in priorities]
        self.successors: Callable[[int], list[tuple[Move, int]]] = self._first_successors
        self._generated: Callable[[int], list[tuple[Move, int]]] | None = None

    def pack(self, counts: Iterable[int]) -> int:
        """The marking with a count for each slot."""
        return sum(count * unit for count, unit in zip(counts, self._unit, strict=True))

    def widen(self, overflowed: int) -> NoReturn:
        """Make room in the fields whose guard bits are set."""
        self._shared = min(2 * self._shared, _WIDEST_SHARED)
        self._lay_out([w * 2 if overflowed & guard else w for w, guard in zip(self.widths, self._guard, strict=True)])
        raise Outgrown

    def _families(self, rules: list[Rule]) -> list[Family]:
        """Each rule goes with one slot that it needs: if it can, one that starts empty, and that many others need."""
        wanted = Counter(slot for rule in rules for slot, _ in rule.needs)
        families: dict[int, list[Step]] = {}
        for rule in rules:
            if step := self._step(rule):
                slots = (slot for slot, _ in rule.needs)
                key = max(slots, key=lambda slot: (not self.unfolding.start[slot], wanted[slot]), default=-1)
                families.setdefault(key, []).append(step)
        return [Family(self._field[key] if key >= 0 and steps[1:] else 0, steps) for key, steps in families.items()]

    def _step(self, rule: Rule) -> Step | None:
        """None if the rule's own arcs contradict each other."""
        needs = dict(rule.needs)
        below: dict[int, int] = {}
        sums = []
        for slots, weight in rule.inhibitors:
            if weight > 1 and (slots[1:] or slots[0] in needs):
                sums.append((self._adder(slots), weight))
            else:
                below |= {slot: min(weight, below.get(slot, weight)) for slot in slots}
        if not below.keys().isdisjoint(needs):
            return None
        lift = mask = want = 0
        for slot, count in (needs | below).items():
            if count == 1 and (slot in below or self.widths[slot] == 1):
                tested = self._field[slot]
            else:
                tested = self._guard[slot]
                lift += tested - (count << self.shifts[slot])
            mask |= tested
            want |= tested if slot in needs else 0
        also = (lambda state: all(count(state) < weight for count, weight in sums)) if sums else None
        change = sum(count * self._unit[slot] for slot, count in rule.changes)
        return Step(rule.move, lift, mask, want, also, change, sum(self._guard[slot] for slot in needs))

    def _first_successors(self, state: int) -> list[tuple[Move, int]]:
        if self._generated is None:
            self.successors = self._generated = self.generate_successors()
        return self._generated(state)

    def generate_successors(self, checked: bool = True) -> Callable[[int], list[tuple[Move, int]]]:
        """Unless `checked`, an overflow gives an integer that is no marking, in place of `Outgrown`."""
        module = Module()
        body = ["found = []"]
        for families in self.levels:
            for field, steps in families:
                lines = [line for step in steps for line in self._firing(module, step, checked)]
                body += [f"if s & {field:#x}:", *(f"    {line}" for line in lines)] if field else lines
            body.append("if found: return found")
        return module.function(["s"], [*body, "return found"])

    def _firing(self, module: Module, step: Step, checked: bool) -> Iterator[str]:
        lifted = f"(s + {step.lift:#x})" if step.lift else "s"
        also = f" and {module.constant(step.also)}(s)" if step.also else ""
        yield f"if {lifted} & {step.mask:#x} == {step.want:#x}{also}:"
        yield f"    t = s + {step.change:#x}"
        if checked:
            yield f"    if t & {module.constant(self.guards)}: {module.constant(self.widen)}(t)"
        yield f"    found.append(({module.constant(step.move)}, t))"

    def counts(self, state: int) -> Iterator[tuple[int, int]]:
        """The slots that are not empty, from the last to the first, with their counts."""
        state &= self.fields
        while state:
            slot = bisect_right(self.shifts, state.bit_length() - 1) - 1
            count = state >> self.shifts[slot]
            state -= count << self.shifts[slot]
            yield slot, count

    def marking(self, state: int) -> Marking:
        held: dict[str, dict[Token, int]] = {}
        for slot, count in reversed(list(self.counts(state))):
            place, token = self.unfolding.slots[slot]
            held.setdefault(place, {})[token] = count
        return Marking(held)

    def counter(self, places: Collection[str]) -> Callable[[int], int]:
        return self._adder([slot for slot, (place, _) in enumerate(self.unfolding.slots) if place in places])

    def _adder(self, slots: Collection[int]) -> Callable[[int], int]:
        """Adds up some fields, one binary digit of all of them at a time."""
        if len(slots) == 1:
            (slot,) = slots
            field, shift = self._field[slot], self.shifts[slot]
            return lambda state: (state & field) >> shift
        planes = [
            (digit, sum(1 << self.shifts[slot] + digit for slot in slots if digit < self.widths[slot]))
            for digit in range(max((self.widths[slot] for slot in slots), default=0))
        ]
        if len(planes) == 1:
            ones = planes[0][1]
            return lambda state: (state & ones).bit_count()
        return lambda state: sum([(state & plane).bit_count() << digit for digit, plane in planes])

    def lift_above(self, count: int) -> int:
        """What to add to a marking to set the guard bit of each field that holds more than `count`."""
        fields = zip(self.widths, self.shifts, strict=True)
        return sum(max((1 << width) - 1 - count, 0) << shift for width, shift in fields)
