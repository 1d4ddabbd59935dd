"""A packed model as arrays of 64-bit words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from petri.analysis.packed import PackedModel
from petri.analysis.unfolding import Rule

_WORD = 2**64 - 1
_WIDEST = 46  # so that all the fields of a marking can be added up in a word
LARGEST = 2**62


class Unsuited(Exception):
    """The numbers are too large for machine words, or there is no kernel, so the search is left to Python."""


class Layout:
    """The model's fields and guard bits in the same order, with none split between two words.

    `fields` has a word, a shift and a mask for each slot. `rules` are in the order of the model's successors.
    """

    def __init__(self, model: PackedModel) -> None:
        if max(model.widths, default=0) > _WIDEST:
            raise Unsuited
        self.model = model
        self.fields: list[tuple[int, int, int]] = []
        word = shift = 0
        for width in model.widths:
            if shift + width >= 64:
                word, shift = word + 1, 0
            self.fields.append((word, shift, (1 << width) - 1))
            shift += width + 1
        self.width = word + 1
        self.guards = self.words((slot, mask + 1) for slot, (_, _, mask) in enumerate(self.fields))
        rules = {rule.move: rule for rule in model.unfolding.rules}
        self.rules = [rules[step.move] for level in model.levels for family in level for step in family.steps]

    def words(self, counts: Iterable[tuple[int, int]]) -> list[int]:
        """A marking or, with negative counts, what to add to one."""
        words = [0] * self.width
        for slot, count in counts:
            word, shift, _ = self.fields[slot]
            words[word] = words[word] + (count << shift) & _WORD
        return words

    def state(self, words: Sequence[int]) -> int:
        """The model's integer for a marking, with any guard bits that are set."""
        return self.model.pack([words[word] >> shift & 2 * mask + 1 for word, shift, mask in self.fields])

    def tests(self) -> Iterator[tuple[int, int, int, int, int]]:
        """A rule, a word, and `lift`, `mask` and `want` as in a `Step`."""
        for number, rule in enumerate(self.rules):
            tests: dict[int, tuple[int, int, int]] = {}
            for slot, count, needed in _bounds(rule):
                word, shift, field = self.fields[slot]
                guard, (lift, mask, want) = field + 1 << shift, tests.get(word, (0, 0, 0))
                tests[word] = lift + guard - (count << shift), mask | guard, want | guard * needed
            yield from ((number, word, *test) for word, test in tests.items())

    def sums(self) -> tuple[list[int], list[int]]:
        """Where each rule's start, and the inhibitors that no mask tests: a weight, a length and so many slots."""
        starts, sums = [0], []
        for rule in self.rules:
            for slots, weight in rule.inhibitors:
                if not _is_masked(rule, slots, weight):
                    sums += [min(weight, LARGEST), len(slots), *slots]
            starts.append(len(sums))
        return starts, sums

    def priorities(self) -> list[int]:
        """Renumbered from 0."""
        ranks = {priority: rank for rank, priority in enumerate(sorted({rule.priority for rule in self.rules}))}
        return [ranks[rule.priority] for rule in self.rules]


def _is_masked(rule: Rule, slots: tuple[int, ...], weight: int) -> bool:
    return weight == 1 or (len(slots) == 1 and slots[0] not in dict(rule.needs))


def _bounds(rule: Rule) -> Iterator[tuple[int, int, bool]]:
    """Slots, each with a count that it must reach or else stay below."""
    below: dict[int, int] = {}
    for slots, weight in rule.inhibitors:
        if _is_masked(rule, slots, weight):
            below |= {slot: min(weight, below.get(slot, weight)) for slot in slots}
    yield from ((slot, count, True) for slot, count in rule.needs)
    yield from ((slot, count, False) for slot, count in below.items())
