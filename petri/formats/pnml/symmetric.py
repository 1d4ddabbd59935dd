"""A symmetric net as a predicate/transition net with the same places, transitions and bindings."""

from __future__ import annotations

from collections import Counter

from petri.errors import EvaluationError
from petri.formats.pnml.dialects import Counts
from petri.formats.pnml.document import Node, limit_depth
from petri.formats.pnml.multisets import Bag, Row, copy
from petri.formats.pnml.sorts import Colours, Declarations, Sort, describe
from petri.formats.pnml.structure import Link, Structure
from petri.formats.pnml.terms import Terms, same_sort
from petri.logic.goals import conjunction, equal, operands
from petri.logic.query import compile_goal
from petri.logic.terms import ANY, Call, Struct, Term, Text, Var, is_ground, make_list, split_list, variables
from petri.net.model import Arc, ArcKind, Each, Place, Tokens, Transition
from petri.net.variables import MATCHING, fields


def read_symmetric(structure: Structure, counts: Counts) -> tuple[list[Place], list[Transition]]:
    """The first reading finds the enumerations that need numbers for colours. If there are any, a second follows."""
    numbered: set[Node] = set()
    while True:
        known, declarations = len(numbered), Declarations(structure.declarations, numbered)
        nodes = structure.of_kind("place")
        sorts = {name: _place_sort(node, declarations) for name, node in nodes.items()}
        transitions = [
            _Transition(declarations, sorts, counts).read(name, structure.nodes[name], links)
            for name, links in structure.links.items()
        ]
        places = [Place(name, _marking(node, sorts[name], declarations, counts)) for name, node in nodes.items()]
        if len(numbered) == known:
            return places, transitions


def _term(label: Node) -> Node:
    limit_depth(term := label.needed("structure").only())
    return term


def _place_sort(place: Node, declarations: Declarations) -> Sort:
    label = place.part("type")
    return () if label is None else declarations.sort(_term(label))


def _label(node: Node, kind: str) -> Node | None:
    """A label that says something."""
    label = node.part(kind)
    return label if label is not None and (label.content() or any(map(len, label.parts("structure")))) else None


def _black(node: Node, sort: Sort, count: int, label: str) -> Bag:
    if sort and count:
        raise node.error(f"tokens of the sort {describe(sort)} need an <{label}>")
    return Bag(sort, +Counter[Row]({(): count}))


def _marking(place: Node, sort: Sort, declarations: Declarations, counts: Counts) -> Tokens:
    if (label := _label(place, "hlinitialMarking")) is None:
        return tuple(_black(place, sort, counts.label(place, "initialMarking"), "hlinitialMarking").rows.items())
    terms, known = Terms(declarations), len(declarations.numbered)
    bag = terms.bag(_term(label), sort)
    same_sort(label, sort, bag.sort)
    for _, node in terms.variables.values():
        raise node.error("an initial marking cannot have variables")
    rows = _evaluated(label, terms, bag) if terms.algebra.steps and known == len(declarations.numbered) else bag.rows
    for row in rows:
        for value, colours in zip(row, sort, strict=True):
            if isinstance(value, int) and not _holds(colours, value):
                raise label.error(f"{value} is not in {colours.name}")
    return tuple(rows.items())


def _evaluated(label: Node, terms: Terms, bag: Bag) -> Counter[Row]:
    result, listed = terms.algebra.fresh(), terms.algebra.listed(bag)
    try:
        ((tokens,),) = compile_goal(conjunction(*terms.algebra.steps, equal(result, listed)), [], [result], {})()
    except EvaluationError as error:
        raise label.error(error.problems[0].message) from None
    return Counter(token.args[1:] for token in split_list(tokens)[0] if isinstance(token, Struct))


def _holds(colours: Colours, value: int) -> bool:
    if colours.is_integer and colours.values is not None:
        return value in colours.values
    return colours.least is None or value >= colours.least


class _Transition:
    def __init__(self, declarations: Declarations, sorts: dict[str, Sort], counts: Counts) -> None:
        self.terms, self.sorts, self.counts = Terms(declarations), sorts, counts
        self.algebra = self.terms.algebra
        self.arcs: list[Arc] = []
        self.each: list[Each] = []
        self.tests: list[Term] = []

    def read(self, name: str, node: Node, links: list[Link]) -> Transition:
        if (condition := _label(node, "condition")) is not None:
            self.tests += operands(self.terms.goal(_term(condition)))
        moved: dict[tuple[ArcKind, str], tuple[Node, list[Bag]]] = {}
        for link in links:
            for kind, bag in self._link(link):
                moved.setdefault((kind, link.place), (link.node, []))[1].append(bag)
        for (kind, place), (arc, bags) in moved.items():
            self._move(kind, place, arc, self.algebra.add(self.sorts[place], bags))
        guard = self._guard()
        used = set(variables(*fields(self.arcs)))
        note = [part for each in self.terms.variables if each not in used for part in (Text(f" {each.name}="), each)]
        return Transition(name, tuple(self.arcs), guard, tuple(self.each), note=tuple(note))

    def _link(self, link: Link) -> list[tuple[ArcKind, Bag]]:
        """Add an arc that moves nothing, or return what it takes and puts."""
        kind, place, node = link
        sort, label = self.sorts[place], _label(node, "hlinscription")
        counted = kind == "inhibitor" and ("weight" in node.attrib or node.parts("inscription"))
        if kind in ("inhibitor", "reset") and (label is None or counted):
            self.arcs.append(Arc(kind, place, (ANY,) * len(sort), self.counts.weight(node)))
            return []
        if label is None:
            bag = _black(node, sort, self.counts.weight(node), "hlinscription")
        else:
            bag = self.terms.bag(_term(label), sort)
            same_sort(label, sort, bag.sort)
        if kind == "output":
            self._check_ranges(node, sort, bag)
        if kind in ("input", "output"):
            return [(kind, bag)]
        if bag.computed is None and (bag.distinct() or kind == "reset"):
            self.arcs += [Arc(kind, place, row, weight) for row, weight in bag.rows.items()]
        elif bag.is_set() or kind == "reset":
            self._for_each(kind, place, bag)
        else:
            raise node.error(f"this {kind} arc is not supported: its weights depend on the binding")
        return []

    def _check_ranges(self, arc: Node, sort: Sort, bag: Bag) -> None:
        """A binding that would put an integer outside its place's sort is not enabled."""
        for position, colours in enumerate(sort):
            if colours is bag.sort[position] or (colours.values is None and colours.least is None):
                continue
            if bag.computed is not None:
                raise arc.error(f"expected the sort {describe(sort)}, not {describe(bag.sort)}")
            self.tests += [colours.admits(row[position]) for row in bag.rows]

    def _move(self, kind: ArcKind, place: str, arc: Node, bag: Bag) -> None:
        if bag.computed is None:
            self.arcs += [Arc(kind, place, row, weight) for row, weight in bag.rows.items()]
        elif kind == "output":
            self._for_each(kind, place, bag)
        elif bag.is_set() and bag.sort and len(bag.varying()) < 2:
            (position,), row, member = bag.varying() or [0], next(iter(bag.rows)), self.algebra.fresh("Colour")
            pattern = (*row[:position], member, *row[position + 1 :])
            self.each.append(Each(member, self.algebra.field(bag, position), (Arc(kind, place, pattern),)))
        elif bag.size is not None and bag.size <= 1000:
            rows = [self.algebra.row(bag.sort) for _ in range(bag.size)]
            self.algebra.steps.append(equal(make_list(copy(ANY, row) for row in rows), bag.computed))
            self.arcs += [Arc(kind, place, tuple(map(_looked_up, row))) for row in rows]
        else:
            raise arc.error("this input arc is not supported: how many tokens it takes depends on the binding")

    def _for_each(self, kind: ArcKind, place: str, bag: Bag) -> None:
        member, row = self.algebra.fresh("Token"), self.algebra.row(bag.sort)
        self.each.append(
            Each(member, self.algebra.listed(bag), (Arc(kind, place, row),), equal(copy(ANY, row), member))
        )

    def _guard(self) -> Term:
        """Bind each variable that no token gives, just before the first goal that needs it."""
        goals, bound = self._matched()
        tests = list(self.tests)
        pending = [(step, False) for step in self.algebra.steps]
        computed = set(variables(*self.algebra.steps)) - self.terms.variables.keys()
        early = [test for test in tests if computed.isdisjoint(variables(test))]
        pending = [(test, True) for test in early] + pending + [(test, True) for test in tests if test not in early]

        def bind(needed: list[Var]) -> None:
            for variable in needed:
                if variable in self.terms.variables and variable not in bound:
                    bound.add(variable)
                    goals.append(self._enumerated(variable))

        for goal, is_test in pending:
            if is_test and (solved := self._solved(goal, bound)):
                variable, value = solved
                bind(variables(value))
                bound.add(variable)
                colours = self.terms.variables[variable][0]
                goals += [equal(variable, value), *([colours.admits(variable)] if colours.is_integer else [])]
            else:
                bind(variables(goal))
                goals.append(goal)
        bind(list(self.terms.variables))
        return conjunction(*goals)

    def _matched(self) -> tuple[list[Term], set[Var]]:
        """The variables that tokens give, with the goals that check them or work them back from a successor."""
        goals: list[Term] = []
        bound: set[Var] = set()
        matching = [(index, arc) for index, arc in enumerate(self.arcs) if arc.kind in MATCHING]
        for _, arc in matching:
            for field, colours in zip(arc.pattern, self.sorts[arc.place], strict=True):
                if isinstance(field, Var) and field in self.terms.variables:
                    bound.add(field)
                    if (own := self.terms.variables[field][0]) is not colours:
                        goals.append(own.admits(field))
        for index, arc in matching:
            pattern = list(arc.pattern)
            for position, colours in enumerate(self.sorts[arc.place]):
                base, steps = self.terms.shifts.get(pattern[position], (0, 0))
                if isinstance(base, Var) and base not in bound and self.terms.variables.get(base, [0])[0] is colours:
                    pattern[position] = self.algebra.fresh("Shifted")
                    goals.append(equal(base, self.terms.shift(pattern[position], -steps, colours)))
                    bound.add(base)
            self.arcs[index] = Arc(arc.kind, arc.place, tuple(pattern), arc.weight)
        return goals, bound

    def _solved(self, test: Term, bound: set[Var]) -> tuple[Var, Term] | None:
        """The free variable that an equation gives a value to."""
        if isinstance(test, Struct) and test.name == "==":
            for side, value in (test.args, test.args[::-1]):
                free = isinstance(side, Var) and side in self.terms.variables and side not in bound
                if isinstance(side, Var) and free and (is_ground(value) or side not in variables(value)):
                    return side, value
        return None

    def _enumerated(self, variable: Var) -> Term:
        colours, node = self.terms.variables[variable]
        if colours.values is None:
            raise node.error(f"no input arc binds this variable, and its sort {colours.name} is infinite")
        return colours.admits(variable)


def _looked_up(variable: Term) -> Term:
    """A variable's value as a call, so that an input arc looks the token up instead of trying every one."""
    return Call("head", (make_list([variable]),))
