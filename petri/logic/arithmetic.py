"""Arithmetic on terms. Every function takes, last, the place that its errors should name."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from petri.errors import EvaluationError, Span
from petri.logic.printing import brief
from petri.logic.terms import Call, Struct, Term, Var, number

Number = int | float

MAX_BITS = 10_000
_TOO_LARGE = f"the number is too large (the limit is {MAX_BITS:,} bits for a whole number, about 1e308 for others)"
_SMALL = 1 << 62


def evaluate(term: Term, at: Span | None = None) -> Number:
    """The value of an arithmetic expression."""
    if type(term) is int or type(term) is float:
        return term
    values: dict[Term, Number] = {}  # an expression may share its parts
    stack = [term]
    while stack:
        part = stack[-1]
        if not isinstance(part, Struct | Call) or (part.name, len(part.args)) not in OPERATIONS:
            raise EvaluationError(_not_a_number(part), at)
        operands = [arg if type(arg) is int or type(arg) is float else values.get(arg) for arg in part.args]
        if None in operands:
            stack.append(part.args[operands.index(None)])
        else:
            values[stack.pop()] = OPERATIONS[part.name, len(operands)](*operands, at)
    return values[term]


def _not_a_number(term: Term) -> str:
    if type(term) is Var:
        written = term.name.isidentifier() and term.name != "_"
        return f"arithmetic needs a number, but {term.name if written else 'a variable'} is unbound"
    return f"arithmetic needs a number, but found {brief(term)}"


def _apply(name: str, function: Callable[..., Any], at: Span | None, *terms: Term) -> Number:
    operands = [evaluate(term, at) for term in terms]
    try:
        result = function(*operands)
    except ZeroDivisionError:
        raise EvaluationError("division by zero", at) from None
    except OverflowError:
        raise EvaluationError(_TOO_LARGE, at) from None
    except (ValueError, TypeError):
        raise EvaluationError(f"'{name}' is not defined for {' and '.join(map(brief, operands))}", at) from None
    if result.bit_length() > MAX_BITS if isinstance(result, int) else not math.isfinite(result):
        raise EvaluationError(_TOO_LARGE, at)
    return number(result)


def _unary(name: str, function: Callable[[Any], Any]) -> Callable[..., Number]:
    def operation(a: Term, at: Span | None = None) -> Number:
        return _apply(name, function, at, a)

    return operation


def _binary(name: str, function: Callable[[Any, Any], Any]) -> Callable[..., Number]:
    def operation(a: Term, b: Term, at: Span | None = None) -> Number:
        if type(a) is int and type(b) is int:
            try:
                result = function(a, b)
                if type(result) is int and -_SMALL < result < _SMALL:
                    return result
            except (ArithmeticError, ValueError):
                pass  # `_apply` explains it
        return _apply(name, function, at, a, b)

    return operation


def _comparison(function: Callable[[Any, Any], bool]) -> Callable[..., bool]:
    def holds(a: Term, b: Term, at: Span | None = None) -> bool:
        if type(a) is int and type(b) is int:
            return function(a, b)
        return function(evaluate(a, at), evaluate(b, at))

    return holds


def _divide(a: Number, b: Number) -> Number:
    return a // b if type(a) is int and type(b) is int and a % b == 0 else a / b


def _quotient(a: Number, b: Number) -> Number:
    """Division that rounds towards zero."""
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def _remainder(a: Number, b: Number) -> Number:
    return a - b * _quotient(a, b)


def _power(a: Any, b: Any) -> Any:
    if type(a) is not int or type(b) is not int or b < 0:
        return math.pow(a, b) if a else a**b
    if (abs(a).bit_length() - 1) * b > MAX_BITS:
        raise OverflowError
    return a**b


def _sign(a: Number) -> int:
    return (a > 0) - (a < 0)


def _round(a: Number) -> int:
    """Halves round away from zero."""
    whole = math.trunc(a)
    return whole + _sign(a) if abs(a - whole) >= 0.5 else whole


_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "//": _quotient,
    "div": operator.floordiv,
    "mod": operator.mod,
    "rem": _remainder,
    "min": min,
    "max": max,
    "**": _power,
    "^": _power,
    "gcd": math.gcd,
}
_UNARY: dict[str, Callable[[Any], Any]] = {
    "-": operator.neg,
    "+": operator.pos,
    "abs": abs,
    "sign": _sign,
    "round": _round,
    "truncate": math.trunc,
    "floor": math.floor,
    "ceiling": math.ceil,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "cos": math.cos,
}

OPERATIONS: dict[tuple[str, int], Callable[..., Number]] = {
    **{(name, 2): _binary(name, function) for name, function in _BINARY.items()},
    **{(name, 1): _unary(name, function) for name, function in _UNARY.items()},
}
COMPARISONS: dict[str, Callable[..., bool]] = {
    "<": _comparison(operator.lt),
    ">": _comparison(operator.gt),
    "=<": _comparison(operator.le),
    ">=": _comparison(operator.ge),
    "=:=": _comparison(operator.eq),
    "=\\=": _comparison(operator.ne),
}
