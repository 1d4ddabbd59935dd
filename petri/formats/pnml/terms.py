"""The terms of a symmetric net as patterns, goals and multisets."""

from __future__ import annotations

import operator
from collections import Counter
from dataclasses import replace
from functools import reduce
from math import prod
from typing import NamedTuple

from petri.errors import suggestion
from petri.formats.pnml.document import ASSOCIATIVE, Node
from petri.formats.pnml.multisets import Algebra, Bag, Row
from petri.formats.pnml.sorts import BOOL, INTEGER, MOST_TOKENS, Colours, Declarations, Sort, describe
from petri.logic.arithmetic import MAX_BITS
from petri.logic.goals import FALSE, conjunction, disjunction, equal, negation
from petri.logic.terms import TRUE, Call, Term, Var, compound, is_ground, make_list

_ORDERS = {
    **dict.fromkeys(("lessthan", "lt", "ltp"), "<"),
    **dict.fromkeys(("lessthanorequal", "leq"), "=<"),
    **dict.fromkeys(("greaterthan", "gt", "gtp"), ">"),
    **dict.fromkeys(("greaterthanorequal", "geq"), ">="),
}
_ARITHMETIC = {"addition": "+", "subtraction": "-", "mult": "*", "div": "div", "mod": "mod"}
_EXACT = {"+": operator.add, "-": operator.sub, "*": operator.mul, "div": operator.floordiv, "mod": operator.mod}
_TESTS = ("and", "or", "not", "imply", "equality", "inequality", "contains", *_ORDERS)
_MULTISETS = ("all", "empty", "add", "subtract", "numberof", "scalarproduct")
_KNOWN = (*_TESTS, *_MULTISETS, *_ARITHMETIC, "tuple", "variable", "successor", "predecessor", "cardinality")
_MOST_EXPANSIONS = 100_000


class Value(NamedTuple):
    sort: Sort
    row: Row


def operands(node: Node, number: int | None = None) -> list[Node]:
    """The subterms. Those of a nested `and`, `or` or `add` of the same kind count as the node's own."""
    found, stack = [], node.parts()[::-1]
    while stack:
        part = stack.pop()
        if part.kind == "subterm" or (part.kind == node.kind and part.kind in ASSOCIATIVE):
            stack += part.parts()[::-1]
        else:
            found.append(part)
    if len(found) != (number or len(found) or 1):
        raise node.error(f"<{node.kind}> takes {number or 'one or more'} subterms, not {len(found)}")
    return found


class Terms:
    """Translates the terms of one transition or one marking, and gathers their variables."""

    def __init__(self, declarations: Declarations) -> None:
        self.declarations, self.algebra = declarations, Algebra()
        self.variables: dict[Var, tuple[Colours, Node]] = {}
        self.shifts: dict[Term, tuple[Term, int]] = {}
        self._arguments: dict[str, Value] = {}
        self._expanding: list[Node] = []
        self._expansions = 0

    def shift(self, term: Term, steps: int, colours: Colours) -> Term:
        """The colour so many places further round the cycle."""
        values = self.declarations.numbers(colours)
        term, earlier = self.shifts.get(term, (term, 0))
        steps = (steps + earlier) % len(values)
        if isinstance(term, int):
            return values[(term - values.start + steps) % len(values)]
        if not steps or isinstance(term, str):
            return term
        offset = (steps - values.start) % len(values)
        shifted = Call("mod", (Call("+", (term, offset)) if offset else term, len(values)))
        shifted = Call("+", (shifted, values.start)) if values.start else shifted
        self.shifts[shifted] = term, steps
        return shifted

    def value(self, node: Node) -> Value:
        found = self._term(node, ())
        if isinstance(found, Bag):
            raise node.error(f"<{node.kind}> is a multiset, but one value is needed here")
        return found

    def bag(self, node: Node, wanted: Sort = ()) -> Bag:
        """A single value is a multiset of one. Where its base sort is `wanted`, a partition element is its colours."""
        return _as_bag(self._term(node, wanted))

    def _term(self, node: Node, wanted: Sort) -> Value | Bag:
        match node.kind:
            case "variable":
                return self._variable(node)
            case "useroperator":
                return self._user(node, wanted)
            case "tuple":
                return self._tuple(node, wanted)
            case kind if kind in _MULTISETS:
                return self._multiset(node, wanted)
            case kind if kind in _TESTS:
                return Value((BOOL,), (self._truth(self.goal(node)),))
            case kind if kind.endswith("constant"):
                return self._constant(node)
        return self._computed(node)

    def _variable(self, node: Node) -> Value:
        if (name := node.attribute("refvariable")) in self._arguments:
            return self._arguments[name]
        declaration = self.declarations.find("variabledecl", node, "refvariable")
        sort, row = self.declarations.sort(declaration), self.declarations.variable(declaration)
        for variable, colours in zip(row, sort, strict=True):
            self.variables.setdefault(variable, (colours, node))
        return Value(sort, row)

    def _user(self, node: Node, wanted: Sort) -> Value | Bag:
        if (name := node.attribute("declaration")) in self.declarations.constants:
            colours, term = self.declarations.constants[name]
            if wanted and (divided := self.declarations.parts(colours)) and divided[0] is wanted[0]:
                return Bag(wanted[:1], Counter((member,) for member in divided[1][term]))
            return Value((colours,), (term,))
        named = self.declarations.find("namedoperator", node, "declaration")
        self._expansions += 1
        if named in self._expanding:
            raise node.error(f"the operator '{name}' is defined by itself")
        if self._expansions > _MOST_EXPANSIONS:
            raise node.error(f"the operator '{name}' expands too far: the limit is {_MOST_EXPANSIONS:,} uses")
        parameters = [each for part in named.parts("parameter") for each in part.parts("variabledecl")]
        given = operands(node) if len(node) else []
        if len(given) != len(parameters):
            raise node.error(f"the operator '{name}' takes {len(parameters)} subterms, not {len(given)}")
        arguments = {key.attribute("id"): self.value(part) for key, part in zip(parameters, given, strict=True)}
        outer, self._arguments = self._arguments, arguments
        self._expanding.append(named)
        result = self._term(named.needed("def").only(), wanted)
        self._expanding.pop()
        self._arguments = outer
        return result

    def _tuple(self, node: Node, wanted: Sort) -> Value | Bag:
        parts: list[Value | Bag] = []
        for part in operands(node):
            parts.append(self._term(part, wanted))
            wanted = wanted[len(parts[-1].sort) :]
        values = [part for part in parts if isinstance(part, Value)]
        if len(values) == len(parts):
            return Value(sum((value.sort for value in values), ()), sum((value.row for value in values), ()))
        return self._product(node, [_as_bag(part) for part in parts])

    def _product(self, node: Node, bags: list[Bag]) -> Bag:
        if prod(len(bag.rows) for bag in bags) > MOST_TOKENS:
            raise node.error(f"a multiset of more than {MOST_TOKENS:,} colours is not supported")
        return reduce(self.algebra.product, bags) if bags else Bag((), Counter({(): 1}))

    def _constant(self, node: Node) -> Value:
        match node.kind:
            case "dotconstant":
                return Value((), ())
            case "booleanconstant":
                if (word := node.attribute("value")) not in ("true", "false", "1", "0"):
                    raise node.error(f"a Boolean is true or false, not '{word}'")
                return Value((BOOL,), (TRUE if word in ("true", "1") else FALSE,))
            case "numberconstant" | "finiteintrangeconstant":
                ranged = node.part("finiteintrange")
                sort = (INTEGER,) if ranged is None else self.declarations.sort(ranged)
                number = node.integer(node.attribute("value"), "the value")
                if sort[0].values is not None and number not in sort[0].values:
                    raise node.error(f"{number} is not in {describe(sort)}")
                return Value(sort, (number,))
        raise node.error(f"the operator <{node.kind}> is not supported")

    def _computed(self, node: Node) -> Value:
        match node.kind:
            case "successor" | "predecessor":
                sort, row = self.value(*operands(node, 1))
                if len(sort) != 1 or sort[0].values is None or sort[0] is BOOL:
                    raise node.error(f"{describe(sort)} has no {node.kind}s")
                return Value(sort, (self.shift(row[0], 1 if node.kind == "successor" else -1, sort[0]),))
            case "partitionelementof":
                partition = self.declarations.sort(self.declarations.find("namedsort", node, "refpartition"))
                value = self.value(*operands(node, 1))
                if (element := self._element(value, partition)) is value:
                    raise node.error(f"{describe(partition)} is not a partition of {describe(value.sort)}")
                return element
            case "cardinality":
                return Value((INTEGER,), (self.algebra.cardinality(self.bag(operands(node, 1)[0])),))
            case "cardinalityof":
                first, second = operands(node, 2)
                bag, value = self.bag(first), self.value(second)
                same_sort(node, bag.sort, value.sort)
                return Value((INTEGER,), (self.algebra.copies(bag, value.row),))
            case kind if kind in _ARITHMETIC:
                numbers = [self._number(part) for part in operands(node, 2 if kind in ("div", "mod") else None)]
                return Value((INTEGER,), (reduce(lambda a, b: _arithmetic(node, a, b), numbers),))
        raise node.error(f"the operator <{node.kind}> is not supported", suggestion(node.kind, _KNOWN))

    def _element(self, value: Value, partition: Sort) -> Value:
        """The element of a partition that a colour is in. Any other value is returned as it is."""
        divided = self.declarations.parts(partition[0]) if len(partition) == 1 else None
        if divided is None or (divided[0],) != value.sort:
            return value
        table = {member: element for element, members in divided[1].items() for member in members}
        if value.row[0] in table:
            return Value(partition, (table[value.row[0]],))
        result = self.algebra.fresh("Part")
        pairs = make_list(compound("in", *pair) for pair in table.items())
        self.algebra.steps.append(compound("member", compound("in", value.row[0], result), pairs))
        return Value(partition, (result,))

    def _number(self, node: Node) -> Term:
        sort, row = self.value(node)
        same_sort(node, (INTEGER,), sort)
        return row[0]

    def _multiset(self, node: Node, wanted: Sort) -> Bag:
        if node.kind in ("all", "empty"):
            sort = self.declarations.sort(node.only())
            if node.kind == "empty":
                return Bag(sort)
            if any(colours.values is None for colours in sort):
                raise node.error(f"<all> of {describe(sort)} is infinite")
            return self._product(node, [Bag((each,), Counter((v,) for v in each.values or ())) for each in sort])
        parts = operands(node)
        factor = self._number(parts.pop(0)) if node.kind in ("numberof", "scalarproduct") and len(parts) > 1 else 1
        if isinstance(factor, int) and factor < 0:
            raise node.error(f"a multiset cannot have {factor} copies of a token")
        first, *others = bags = [self.bag(part, wanted) for part in parts]
        for part, bag in zip(parts, bags, strict=True):
            same_sort(part, first.sort, bag.sort)
        if node.kind == "subtract":
            return self.algebra.subtract(first, self.algebra.add(first.sort, others))
        columns = zip(*(bag.sort for bag in bags), strict=True)
        sort = tuple(column[0] if len(set(column)) == 1 else INTEGER for column in columns)
        return self.algebra.scale(factor, replace(self.algebra.add(sort, bags), sort=sort))

    def goal(self, node: Node) -> Term:
        """A test that binds nothing and succeeds at most once."""
        match node.kind:
            case "and":
                return conjunction(*map(self.goal, operands(node)))
            case "or":
                return negation(conjunction(*(negation(self.goal(part)) for part in operands(node))))
            case "not":
                return negation(self.goal(*operands(node, 1)))
            case "imply":
                premise, conclusion = map(self.goal, operands(node, 2))
                return negation(conjunction(premise, negation(conclusion)))
            case "equality":
                return self._equal(node)
            case "inequality":
                return negation(self._equal(node))
            case "contains":
                first, second = operands(node, 2)
                whole = self.bag(first)
                return self._contains(node, whole, self.bag(second, whole.sort))
            case kind if kind in _ORDERS:
                return self._ordered(node)
        sort, row = self.value(node)
        same_sort(node, (BOOL,), sort)
        return row[0] if is_ground(row[0]) else compound("==", row[0], TRUE)

    def _truth(self, goal: Term) -> Term:
        if goal in (TRUE, FALSE):
            return goal
        result = self.algebra.fresh("Truth")
        cases = conjunction(goal, equal(result, TRUE)), conjunction(negation(goal), equal(result, FALSE))
        self.algebra.steps.append(disjunction(*cases))
        return result

    def _equal(self, node: Node) -> Term:
        left, right = (self._term(part, ()) for part in operands(node, 2))
        if isinstance(left, Bag) or isinstance(right, Bag):
            first, second = _as_bag(left), _as_bag(right)
            return conjunction(self._contains(node, first, second), self._contains(node, second, first))
        left, right = self._element(left, right.sort), self._element(right, left.sort)
        same_sort(node, left.sort, right.sort)
        return conjunction(*(compound("==", a, b) for a, b in zip(left.row, right.row, strict=True)))

    def _contains(self, node: Node, whole: Bag, part: Bag) -> Term:
        same_sort(node, whole.sort, part.sort)
        return compound("==", self.algebra.cardinality(self.algebra.subtract(part, whole)), 0)

    def _ordered(self, node: Node) -> Term:
        left, right = map(self.value, operands(node, 2))
        same_sort(node, left.sort, right.sort)
        if len(left.sort) != 1 or left.sort[0] is BOOL:
            raise node.error(f"{describe(left.sort)} has no order")
        self.declarations.numbers(left.sort[0])
        return compound(_ORDERS[node.kind], left.row[0], right.row[0])


def same_sort(node: Node, wanted: Sort, found: Sort) -> None:
    """Integers of different ranges go together."""
    pairs = zip(wanted, found, strict=False)
    if len(wanted) != len(found) or not all(a is b or (a.is_integer and b.is_integer) for a, b in pairs):
        raise node.error(f"expected the sort {describe(wanted)}, not {describe(found)}")


def _as_bag(found: Value | Bag) -> Bag:
    return found if isinstance(found, Bag) else Bag(found.sort, Counter({found.row: 1}))


def _arithmetic(node: Node, left: Term, right: Term) -> Term:
    name = _ARITHMETIC[node.kind]
    if name in ("div", "mod") and right == 0:
        raise node.error("division by zero")
    if not isinstance(left, int) or not isinstance(right, int):
        return Call(name, (left, right))
    result: int = _EXACT[name](left, right)
    if result.bit_length() > MAX_BITS:
        raise node.error(f"the number is too large: the limit is {MAX_BITS:,} bits")
    return result
