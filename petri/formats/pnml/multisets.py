"""Multisets of token patterns. They are worked out on reading where possible, and else by the guard."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce
from itertools import count
from math import prod
from typing import TypeAlias

from petri.formats.pnml.sorts import Sort
from petri.logic.beliefs import BeliefBase
from petri.logic.goals import believes, conjunction, disjunction, equal, negation
from petri.logic.terms import ANY, Call, Term, Var, compound, is_ground, make_list

Row: TypeAlias = tuple[Term, ...]


@dataclass(frozen=True)
class Bag:
    """`rows` with their counts, which is the whole multiset unless it is `computed`.

    A computed multiset is a list with `copy(N, Fields...)` for the Nth copy of a token. Then `rows` is an upper
    bound if one is known, and `size` the number of tokens if every binding gives the same.
    """

    sort: Sort
    rows: Counter[Row] = field(default_factory=Counter)
    computed: Term | None = None
    size: int | None = None

    def total(self) -> int | None:
        return self.rows.total() if self.computed is None else self.size

    def varying(self) -> list[int]:
        """The fields in which rows differ."""
        return [i for i in range(len(self.sort)) if len({row[i] for row in self.rows}) > 1]

    def distinct(self) -> bool:
        """Whether no binding makes two rows one token."""
        varying = self.varying()
        return all(is_ground(row[i]) for row in self.rows for i in varying)

    def is_set(self) -> bool:
        return set(self.rows.values()) == {1} and self.distinct()


def copy(number: Term, row: Row) -> Term:
    return compound("copy", number, *row)


class Algebra:
    """The operations on one transition's multisets. `steps` are the goals that bind what they compute."""

    def __init__(self) -> None:
        self.steps: list[Term] = []
        self._numbers = count(1)

    def fresh(self, name: str = "") -> Var:
        return Var(f"_{name or 'V'}{next(self._numbers)}")

    def row(self, sort: Sort) -> Row:
        return tuple(self.fresh() for _ in sort)

    def add(self, sort: Sort, bags: Iterable[Bag]) -> Bag:
        result, computed = Bag(sort), []
        for bag in bags:
            if bag.computed is None:
                result.rows.update(bag.rows)
            else:
                computed.append(bag)
        for bag in computed:
            result = self._sum(result, bag) if result.total() != 0 else bag
        return result

    def _sum(self, left: Bag, right: Bag) -> Bag:
        row, (index, before, number) = self.row(left.sort), (self.fresh() for _ in range(3))
        first, second = self.listed(left), self.listed(right)
        later = conjunction(
            _member(index, row, second), self._count(row, first, before), _is(number, "+", index, before)
        )
        computed = self._all(number, row, disjunction(_member(number, row, first), later))
        sizes = left.total(), right.total()
        size = None if sizes[0] is None or sizes[1] is None else sizes[0] + sizes[1]
        return Bag(left.sort, left.rows + right.rows if left.rows and right.rows else Counter(), computed, size)

    def subtract(self, left: Bag, right: Bag) -> Bag:
        """Counts stop at zero."""
        both = Bag(left.sort, left.rows + right.rows)
        if left.computed is None and right.computed is None and (right.rows <= left.rows or both.distinct()):
            return Bag(left.sort, left.rows - right.rows)
        row, (index, less, number) = self.row(left.sort), (self.fresh() for _ in range(3))
        goals = _member(index, row, self.listed(left)), self._count(row, self.listed(right), less)
        computed = self._all(number, row, *goals, _is(number, "-", index, less), compound(">", number, 0))
        size = left.rows.total() - right.rows.total() if _covers(left, right) else None
        return Bag(left.sort, left.rows, computed, size)

    def scale(self, factor: Term, bag: Bag) -> Bag:
        if factor == 0 or factor == 1:
            return bag if factor else Bag(bag.sort)
        known, size = factor if isinstance(factor, int) else 0, bag.total()
        rows = +Counter({row: weight * known for row, weight in bag.rows.items()})
        if known and bag.computed is None:
            return Bag(bag.sort, rows)
        row, (index, turn, number) = self.row(bag.sort), (self.fresh() for _ in range(3))
        goals = _member(index, row, self.listed(bag)), compound("between", 1, factor, turn)
        computed = self._all(number, row, *goals, _nth(number, index, factor, turn))
        return Bag(bag.sort, rows, computed, size * known if size is not None and known else None)

    def product(self, left: Bag, right: Bag) -> Bag:
        sort = left.sort + right.sort
        rows = Counter({a + b: m * n for a, m in left.rows.items() for b, n in right.rows.items()})
        if left.computed is None and right.computed is None:
            return Bag(sort, rows)
        a, b, (i, j, many, number) = self.row(left.sort), self.row(right.sort), (self.fresh() for _ in range(4))
        second = self.listed(right)
        goals = _member(i, a, self.listed(left)), _member(j, b, second), self._count(b, second, many)
        sizes = left.total(), right.total()
        size = None if sizes[0] is None or sizes[1] is None else sizes[0] * sizes[1]
        return Bag(sort, rows, self._all(number, a + b, *goals, _nth(number, i, many, j)), size)

    def cardinality(self, bag: Bag) -> Term:
        if (size := bag.total()) is not None:
            return size
        length = self.fresh("Size")
        self.steps.append(self._length(self.listed(bag), length))
        return length

    def _length(self, tokens: Term, length: Term) -> Term:
        """Guards reach the list predicates through a query, here of a base with nothing in it."""
        listed = self.fresh()
        return conjunction(equal(listed, tokens), believes(BeliefBase(), compound("length", listed, length)))

    def copies(self, bag: Bag, row: Row) -> Term:
        number = self.fresh("Count")
        self.steps.append(self._count(row, self.listed(bag), number))
        return number

    def field(self, bag: Bag, position: int) -> Term:
        """The list of the values that one field takes."""
        row, values = self.row(bag.sort), self.fresh("Colours")
        self.steps.append(compound("findall", row[position], _member(ANY, row, self.listed(bag)), values))
        return values

    def listed(self, bag: Bag) -> Term:
        if bag.computed is not None:
            return bag.computed
        if bag.is_set() or not bag.rows:
            return make_list(copy(1, row) for row in bag.rows)
        if bag.distinct():
            row, weight, number = self.row(bag.sort), self.fresh(), self.fresh()
            weights = make_list(copy(n, each) for each, n in bag.rows.items())
            return self._all(number, row, _member(weight, row, weights), compound("between", 1, weight, number))
        alike: dict[Row, Bag] = {}  # rows that differ only in constants are distinct
        for row, copies in bag.rows.items():
            shape = tuple(ANY if is_ground(part) else part for part in row)
            alike.setdefault(shape, Bag(bag.sort)).rows[row] = copies
        return self.listed(reduce(self._sum, alike.values()))

    def _all(self, number: Term, row: Row, *goals: Term) -> Term:
        result = self.fresh("Tokens")
        self.steps.append(compound("findall", copy(number, row), conjunction(*goals), result))
        return result

    def _count(self, row: Row, tokens: Term, result: Term) -> Term:
        """Copies are numbered from 1 without gaps, so the count is the number that has no next."""
        index, numbers = self.fresh(), self.fresh()
        return conjunction(
            compound("findall", index, _member(index, row, tokens), numbers),
            compound("member", result, make_list([0], numbers)),
            negation(compound("member", Call("+", (result, 1)), numbers)),
        )


def _member(number: Term, row: Row, tokens: Term) -> Term:
    return compound("member", copy(number, row), tokens)


def _is(result: Term, operator: str, left: Term, right: Term) -> Term:
    return compound("is", result, Call(operator, (left, right)))


def _nth(result: Term, block: Term, length: Term, index: Term) -> Term:
    return _is(result, "+", Call("*", (Call("-", (block, 1)), length)), index)


def _covers(left: Bag, right: Bag) -> bool:
    """Whether `left` contains `right` under every binding: it has enough of each value of the fields that vary."""
    varying = Bag(left.sort, left.rows + right.rows).varying()
    if left.computed is not None or right.computed is not None:
        return False
    enough = [
        row for row, n in left.rows.items() if n >= right.rows.total() and all(is_ground(row[i]) for i in varying)
    ]
    return len(enough) == prod(len(left.sort[i].values or ()) for i in varying) > 0
