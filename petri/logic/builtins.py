"""The built-in predicates that take no goals.

Each gets the place that its errors name, a prefix for any variable that it makes up, and its arguments. It gives
one pair of terms for each solution; the solver unifies the pair.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import NamedTuple

from petri.errors import EvaluationError, Span
from petri.logic.arithmetic import COMPARISONS, OPERATIONS, evaluate
from petri.logic.printing import brief
from petri.logic.rules import Signature
from petri.logic.terms import NIL, Term, Var, compare, is_ground, make_list, order, split_list, struct
from petri.logic.unify import ANONYMOUS, unify

Solutions = Sequence[tuple[Term, Term]]
Builtin = Callable[..., Solutions]

MAX_RANGE = 1_000_000
_YES: Solutions = ((NIL, NIL),)


class Context(NamedTuple):
    name: str
    at: Span | None
    fresh: str

    def error(self, needed: str, found: Term) -> EvaluationError:
        what = "an unbound variable" if type(found) is Var else brief(found)
        return EvaluationError(f"{self.name} needs {needed}, but found {what}", self.at)

    def elements(self, term: Term) -> list[Term]:
        elements, tail = split_list(term)
        if tail != NIL:
            raise self.error("a list", term)
        return elements

    def integer(self, term: Term) -> int:
        value = evaluate(term, self.at)
        if not isinstance(value, int):
            raise self.error("a whole number", term)
        return value

    def range(self, start: int, stop: int) -> range:
        if stop - start > MAX_RANGE:
            raise EvaluationError(f"{self.name} would make more than {MAX_RANGE:,} values, the limit", self.at)
        return range(start, stop)


def _pair(first: Term, second: Term) -> Term:
    return struct("-", (first, second))


def _test(holds: Callable[..., bool]) -> Builtin:
    return lambda _, *args: _YES if holds(*args) else ()


def _ordered(holds: Callable[[int, int], bool]) -> Builtin:
    return _test(lambda left, right: holds(compare(left, right), 0))


def _comparison(holds: Callable[..., bool]) -> Builtin:
    return lambda context, left, right: _YES if holds(left, right, context.at) else ()


def _operation(apply: Callable[..., Term]) -> Builtin:
    return lambda context, left, right, result: [(result, apply(left, right, context.at))]


def _of_list(summary: Callable[[list[Term], Span | None], Term | None]) -> Builtin:
    def solutions(context: Context, items: Term, result: Term) -> Solutions:
        value = summary(context.elements(items), context.at)
        return () if value is None else [(result, value)]

    return solutions


def _folded(name: str, empty: Term | None) -> Callable[[list[Term], Span | None], Term | None]:
    def fold(items: list[Term], at: Span | None) -> Term | None:
        numbers = [evaluate(item, at) for item in items]
        return reduce(lambda a, b: OPERATIONS[name, 2](a, b, at), numbers) if numbers else empty

    return fold


def _sorted(items: Iterable[Term]) -> Term:
    return make_list(sorted(items, key=order))


# What `aggregate_all` and the list predicates make of a list of terms; None where there is no result.
SUMMARIES: dict[str, Callable[[list[Term], Span | None], Term | None]] = {
    "count": lambda items, _: len(items),
    "sum": _folded("+", 0),
    "max": _folded("max", None),
    "min": _folded("min", None),
    "bag": lambda items, _: make_list(items),
    "set": lambda items, _: _sorted(set(items)),
}


def _member(context: Context, element: Term, items: Term) -> Solutions:
    elements, tail = split_list(items)
    if type(tail) is Var:
        raise context.error("a list", items)
    if is_ground(element) and is_ground(items):
        return [*_YES] * elements.count(element)
    return [(element, item) for item in elements]


def _memberchk(context: Context, element: Term, items: Term) -> Solutions:
    return next(([pair] for pair in _member(context, element, items) if unify(*pair, {})), ())


def _append(context: Context, front: Term, back: Term, whole: Term) -> Solutions:
    elements, tail = split_list(front)
    if type(tail) is not Var:
        return [(whole, make_list(elements, back))] if tail == NIL else ()
    elements = context.elements(whole)
    last, end = split_list(back)
    cuts = [len(elements) - len(last)] if end == NIL else range(len(elements) + 1)
    backs: list[Term] = [NIL]
    for element in reversed(elements):
        backs.append(make_list([element], backs[-1]))
    fitting = [(cut, backs[-1 - cut]) for cut in cuts if cut >= 0 and unify(back, backs[-1 - cut], {})]
    if type(front) is Var and front.name.startswith(ANONYMOUS):
        return [(back, rest) for _, rest in fitting]
    return [(_pair(front, back), _pair(make_list(elements[:cut]), rest)) for cut, rest in fitting]


def _length(context: Context, items: Term, length: Term) -> Solutions:
    elements, tail = split_list(items)
    if type(tail) is not Var:
        return [(length, len(context.elements(items)))]
    if type(length) is not int:
        raise context.error("a list or its length", items)
    missing = [Var(f"{context.fresh}{i}") for i in context.range(len(elements), length)]
    return [(tail, make_list(missing))] if length >= len(elements) else ()


def _between(context: Context, low: Term, high: Term, value: Term) -> Solutions:
    first, last = context.integer(low), context.integer(high)
    if type(value) is Var:
        return [(value, i) for i in context.range(first, last + 1)]
    return _YES if type(value) is int and first <= value <= last else ()


def _nth(first: int) -> Builtin:
    def solutions(context: Context, index: Term, items: Term, element: Term) -> Solutions:
        elements = context.elements(items)
        if type(index) is Var:
            return [(_pair(index, element), _pair(i, item)) for i, item in enumerate(elements, first)]
        position = context.integer(index) - first
        return [(element, elements[position])] if 0 <= position < len(elements) else ()

    return solutions


def _select(context: Context, element: Term, items: Term, rest: Term) -> Solutions:
    if type(split_list(items)[1]) is Var:
        others = context.elements(rest)
        return [(items, make_list([*others[:i], element, *others[i:]])) for i in range(len(others) + 1)]
    elements = context.elements(items)
    return [
        (_pair(element, rest), _pair(item, make_list(elements[:i] + elements[i + 1 :])))
        for i, item in enumerate(elements)
        if unify(element, item, {})
    ]


PREDICATES: dict[Signature, Builtin] = {
    ("true", 0): _test(lambda: True),
    ("false", 0): _test(lambda: False),
    ("fail", 0): _test(lambda: False),
    ("=", 2): lambda _, left, right: [(left, right)],
    ("\\=", 2): _test(lambda left, right: not unify(left, right, {})),
    ("==", 2): _test(operator.eq),
    ("\\==", 2): _test(operator.ne),
    ("@<", 2): _ordered(operator.lt),
    ("@>", 2): _ordered(operator.gt),
    ("@=<", 2): _ordered(operator.le),
    ("@>=", 2): _ordered(operator.ge),
    ("is", 2): lambda context, result, expression: [(result, evaluate(expression, context.at))],
    **{(name, 2): _comparison(holds) for name, holds in COMPARISONS.items()},
    **{(name, 3): _operation(OPERATIONS[name, 2]) for name in ("+", "-", "*", "/", "mod")},
    ("var", 1): _test(lambda term: type(term) is Var),
    ("nonvar", 1): _test(lambda term: type(term) is not Var),
    ("atom", 1): _test(lambda term: type(term) is str),
    ("number", 1): _test(lambda term: type(term) in (int, float)),
    ("integer", 1): _test(lambda term: type(term) is int),
    ("ground", 1): _test(is_ground),
    ("is_list", 1): _test(lambda term: split_list(term)[1] == NIL),
    ("member", 2): _member,
    ("memberchk", 2): _memberchk,
    ("append", 3): _append,
    ("length", 2): _length,
    ("between", 3): _between,
    ("nth0", 3): _nth(0),
    ("nth1", 3): _nth(1),
    ("select", 3): _select,
    ("sort", 2): _of_list(SUMMARIES["set"]),
    ("msort", 2): _of_list(lambda items, _: _sorted(items)),
    ("last", 2): _of_list(lambda items, _: items[-1] if items else None),
    ("reverse", 2): _of_list(lambda items, _: make_list(reversed(items))),
    ("sum_list", 2): _of_list(SUMMARIES["sum"]),
    ("max_list", 2): _of_list(SUMMARIES["max"]),
    ("min_list", 2): _of_list(SUMMARIES["min"]),
}

# The predicates that can give a term which is no part of their arguments.
INVENTIVE = frozenset(
    {sig for sig in PREDICATES if sig[1] == 3 and not sig[0].startswith("nth")}
    | {(name, 2) for name in ("is", "length", "sort", "msort", "reverse", "sum_list", "max_list", "min_list")}
)
