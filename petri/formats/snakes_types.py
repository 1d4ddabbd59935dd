"""The values and place types of SNAKES as terms and goals."""

from __future__ import annotations

from typing import Any

from snakes import nets, typing

from petri.errors import InputError
from petri.formats.python_expressions import TUPLE, python_term
from petri.logic.goals import FALSE, conjunction, equal, negation
from petri.logic.terms import TRUE, Call, Struct, Term, Text, Var, compound, is_ground, struct

DOT = Text("dot")
"""The black token, in a place that holds other values too."""

_BOUNDS = {
    typing.Greater: ("@>", "_min"),
    typing.GreaterOrEqual: ("@>=", "_min"),
    typing.Less: ("@<", "_max"),
    typing.LessOrEqual: ("@=<", "_max"),
}


def snakes_term(value: object) -> Term:
    if isinstance(value, tuple) and value:
        return struct(TUPLE, tuple(map(snakes_term, value)))
    return DOT if isinstance(value, nets.BlackToken) else python_term(value)


def has_type(term: Term, check: Any) -> Term:
    """The goal that a term belongs to a SNAKES type. The standard order has numbers, names, then strings."""
    kind = type(check)
    if kind in (typing._All, typing._Nothing):
        return TRUE if kind is typing._All else FALSE
    if check is typing.tNumber:
        return _is_number(term)
    if kind is typing._Invert:
        return negation(has_type(term, check._base))
    if kind in (typing._And, typing._Or, typing._Sub, typing._Xor):
        left, right = has_type(term, check._left), has_type(term, check._right)
        if kind is typing._And or kind is typing._Sub:
            return conjunction(left, right if kind is typing._And else negation(right))
        either = _any_of(left, right)
        return either if kind is typing._Or else conjunction(either, negation(conjunction(left, right)))
    if kind is typing.OneOf:
        return _any_of(*(_same(term, snakes_term(value)) for value in check._values))
    if kind in _BOUNDS:
        name, attribute = _BOUNDS[kind]
        bound = snakes_term(getattr(check, attribute))
        return conjunction(_is_name(term) if type(bound) is str else _is_number(term), compound(name, term, bound))
    if kind is typing.Range:
        first, last, step = map(snakes_term, (check._first, check._last, check._step))
        on_step = compound("==", Call("mod", (Call("-", (term, first)), step)), 0)
        return conjunction(_is_number(term), compound("@>=", term, first), compound("@<", term, last), on_step)
    if kind is typing.CrossProduct and check._types:
        return _is_tuple(term, check._types)
    if kind is typing.Instance and check._class in (nets.BlackToken, str, int, bool):
        return _is_instance(term, check._class)
    raise InputError(f"the place type {check!r} cannot be translated")


def _is_instance(term: Term, kind: type) -> Term:
    if kind is int:
        return conjunction(_is_number(term), compound("==", term, Call("floor", (term,))))
    if kind is bool:
        return _any_of(_same(term, python_term(True)), _same(term, python_term(False)))
    return _is_name(term) if kind is str else _same(term, DOT)


def _is_tuple(term: Term, types: Any) -> Term:
    if type(term) is Struct and term.name == TUPLE and len(term.args) == len(types):
        return conjunction(*map(has_type, term.args, types))
    parts = tuple(Var(f"_Part{i}_{getattr(term, 'name', '')}") for i in range(len(types)))
    return negation(negation(conjunction(equal(struct(TUPLE, parts), term), *map(has_type, parts, types))))


def _is_number(term: Term) -> Term:
    return compound("@<", term, "")


def _is_name(term: Term) -> Term:
    return conjunction(compound("@>=", term, ""), compound("@<", term, Text("")))


def _same(term: Term, value: Term) -> Term:
    return (TRUE if term == value else FALSE) if is_ground(term) else compound("==", term, value)


def _any_of(*goals: Term) -> Term:
    return TRUE if TRUE in goals else negation(conjunction(*map(negation, goals)))
