"""A net with a current marking: its compiled transitions, and the rule for which modes are enabled."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import Any, Generic, TypeAlias, TypeVar

from petri.engine.bags import Bag, PathTree
from petri.engine.firing import generate_fire, generate_values
from petri.engine.marking import Marking
from petri.engine.matching import Joins, anchor_of, generate_match
from petri.engine.opposites import are_opposite
from petri.errors import EvaluationError, PetriError
from petri.logic.limits import Exhausted
from petri.logic.printing import show
from petri.logic.terms import Term, Var, order, row_order
from petri.net.model import FOREVER, Net, Place, Token, Transition
from petri.net.variables import mode_variables, name_wildcards

RawMode: TypeAlias = tuple[Any, ...]
"""`(compiled transition, its variables' values..., for each clause a row of values for every member...)`."""

Offer: TypeAlias = tuple[Any, ...]
"""Like a `RawMode`, but with all the rows that each member could use: their product may be too large to list."""

MAX_MODES = 100_000

B = TypeVar("B", bound=Bag)


@dataclass(frozen=True)
class Mode:
    """A transition with values for its variables. `members` has, for each `Each` clause, every member's own."""

    transition: str
    binding: Mapping[str, Term]
    members: tuple[tuple[Mapping[str, Term], ...], ...] = ()

    def __hash__(self) -> int:
        return hash((self.transition, frozenset(self.binding.items())))

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={show(value)}" for name, value in self.binding.items())
        return f"{self.transition}({values})" if values else self.transition


class Compiled:
    """A transition's generated functions. Each is generated when first called, so a large net starts at once."""

    def __init__(self, machine: Machine[Any], transition: Transition, position: int) -> None:
        self._machine = machine
        self.transition = transition
        self.position = position
        self.clauses = len(transition.each)
        self.before: Compiled | None = None  # the transition that is asked about an anchor just before this one
        self.match: Callable[[Token, list[Offer], Any], object] = self._first_match
        self.fire: Callable[[RawMode], None] = self._first_fire

    @cached_property
    def _named(self) -> Transition:
        return name_wildcards(self.transition)

    @cached_property
    def _variables(self) -> tuple[list[Var], list[list[Var]]]:
        return mode_variables(self._named)

    def _joins(self, watching: bool = False) -> Joins:
        return Joins(self._machine.bags, self._machine.net.functions, watching)

    def _first_match(self, token: Token, found: list[Offer], seen: Any) -> object:
        opposite = self.before if self.before and are_opposite(self.before.transition, self.transition) else None
        self.match = generate_match(self._joins(self._machine.watching), self._named, *self._variables, self, opposite)
        return self.match(token, found, seen)

    def _first_fire(self, mode: RawMode) -> None:
        machine = self._machine
        self.fire = generate_fire(self._joins(), self._named, *self._variables, machine.trees, machine.clocks)
        self.fire(mode)

    def evaluator(self, terms: Sequence[Term]) -> Callable[[RawMode], tuple[Term, ...]]:
        """A function that gives the values of some terms in any mode of this transition."""
        return generate_values(self._joins(), terms, self._variables[0])

    @cached_property
    def preference(self) -> Callable[[Offer], tuple[Term, ...]]:
        return self.evaluator([self.transition.prefer])

    def modes(self, offer: Offer) -> Iterable[RawMode]:
        if not self.clauses:
            return (offer,)
        head, clauses = offer[: -self.clauses], offer[-self.clauses :]
        if prod([len(ways) for clause in clauses for ways in clause]) > MAX_MODES:
            message = f"the members can take this step together in more than {MAX_MODES:,} ways, the limit"
            raise self.blame(Exhausted(message))
        return (head + rows for rows in product(*(product(*ways) for ways in clauses)))

    def pick(self, offer: Offer, random: Callable[[], float]) -> RawMode:
        return offer[: -self.clauses] + tuple(
            tuple(ways[int(random() * len(ways))] if len(ways) > 1 else ways[0] for ways in clause)
            for clause in offer[-self.clauses :]
        )

    def public(self, mode: RawMode) -> Mode:
        outer, own = self._variables
        members = tuple(
            tuple(_binding(names, values) for values in rows)
            for names, rows in zip(own, mode[1 + len(outer) :], strict=True)
        )
        return Mode(self.transition.name, _binding(outer, mode[1 : 1 + len(outer)]), members)

    def rank(self, mode: RawMode) -> tuple[Any, ...]:
        """A sort key that puts modes in an order which depends on the marking alone."""
        cut = len(mode) - self.clauses
        return self.position, row_order(mode[1:cut]), [list(map(row_order, rows)) for rows in mode[cut:]]

    def blame(self, error: PetriError) -> PetriError:
        """The error, told at this transition's source line unless it knows a better one."""
        if not self._machine.net.sources and not any(problem.span for problem in error.problems):
            return type(error)(f"in the transition '{self.transition.name}': {error.problems[0].message}")
        return error._locate(self._machine.net.sources, self.transition.span)


def _binding(names: Sequence[Var], values: Sequence[Term]) -> dict[str, Term]:
    return {variable.name: value for variable, value in zip(names, values, strict=True)}


class Machine(Generic[B]):
    """The bags and compiled transitions of a net. It starts empty; `load` gives it a marking.

    `levels` lists the priorities from the highest down, each as its transitions by the bag of their anchor.
    """

    def __init__(self, net: Net, make_bag: Callable[[Place], B], watching: bool = False) -> None:
        self.net = net
        self.watching = watching
        self.bags = {place.name: make_bag(place) for place in net.places}
        self.clocks = [bag for bag in self.bags.values() if bag.place.clock]
        self.trees: dict[Any, PathTree] = {}
        self.always = make_bag(Place(""))  # anchors the transitions that need no token
        self.compiled = [Compiled(self, transition, i) for i, transition in enumerate(net.transitions)]
        self._timeouts: dict[B, list[Compiled]] = {}
        levels: dict[int, dict[B, list[Compiled]]] = {}
        for compiled in self.compiled:
            transition = compiled.transition
            anchor = anchor_of(transition)
            bag = self.always if anchor is None else self.bags[transition.arcs[anchor].place]
            level = self._timeouts if transition.timeout else levels.setdefault(transition.priority, {})
            steps = level.setdefault(bag, [])
            compiled.before = steps[-1] if steps else None
            steps.append(compiled)
        self.levels = [levels[priority] for priority in sorted(levels, reverse=True)]

    def load(self, marking: Mapping[str, Mapping[Token, int]]) -> None:
        self.always.add((), 1)
        for place, tokens in marking.items():
            for token in sorted(tokens, key=row_order):
                self.bags[place].add(token, tokens[token])

    def marking(self) -> Marking:
        return Marking({place: bag.counts for place, bag in self.bags.items()})

    def enabled(self) -> list[RawMode]:
        """All the modes that may fire."""
        for level in self.levels:
            if offers := self._offers(
                (token, step) for bag, steps in level.items() for token in bag.counts for step in steps
            ):
                break
        else:
            offers = self.due()
        return [mode for offer in offers for mode in offer[0].modes(offer)]

    def due(self) -> list[Offer]:
        """The timeouts that may fire if nothing else can."""
        deadlines = {left: None for bag in self._timeouts for left in _by_deadline(bag)}
        for left in sorted(deadlines, key=order):
            if left != FOREVER and not isinstance(left, int | float):
                raise EvaluationError(f"a clock holds {show(left)}, which is not a time")
            if offers := self._offers(self._anchors_due(left)):
                highest = max(offer[0].transition.priority for offer in offers)
                return [offer for offer in offers if offer[0].transition.priority == highest]
        return []

    def _anchors_due(self, left: Term) -> Iterator[tuple[Token, Compiled]]:
        for bag, steps in self._timeouts.items():
            for token in _by_deadline(bag).get(left, ()):
                for step in steps:
                    yield token, step

    def _offers(self, anchors: Iterable[tuple[Token, Compiled]]) -> list[Offer]:
        offers: list[Offer] = []
        for token, step in anchors:
            found: list[Offer] = []
            try:
                step.match(token, found, [])
            except PetriError as error:
                raise step.blame(error) from None
            offers += found
        return offers


def _by_deadline(clock: Bag) -> Mapping[Term, Iterable[Token]]:
    return clock.index((-1,)).buckets
