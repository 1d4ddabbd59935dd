"""Classical and modal formulas, and the normal form that the prover works on.

A formula is a term built with `true`, `false`, `not`, `and`, `or`, `implies`, `bel` and `goal`; any other term is
an atom. A normal form is `true`, `false`, or built with `atom`, `not`, `and`, `bel` and `goal` alone. Its *units*
are the atoms and modal formulas that only `not` and `and` enclose. Nothing here recurses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import TypeVar

from petri.logic.terms import TRUE, Struct, Term, is_ground, order, signature, struct

FALSE = "false"
CACHE_SIZE = 1 << 15

_BOOLEANS = {("not", 1), ("and", 2), ("or", 2), ("implies", 2)}
_MODALITIES = {("bel", 2), ("goal", 2)}
_PROLOG = {(",", 2): "and", (";", 2): "or", ("->", 2): "implies", ("\\+", 1): "not", ("~", 1): "not"}

Parts = Callable[[Term], Sequence[Term]]
_Value = TypeVar("_Value")


def walk(roots: Iterable[Term], parts: Parts) -> Iterator[Term]:
    """The roots and all their parts, each once, parents first and left to right."""
    stack, seen = list(roots)[::-1], set()
    while stack:
        term = stack.pop()
        if term not in seen:
            seen.add(term)
            yield term
            stack.extend(reversed(parts(term)))


def fold(root: Term, parts: Parts, join: Callable[[Term, list[_Value]], _Value], done: dict[Term, _Value]) -> _Value:
    """Work out a value for `root` from the values of its parts. `done` keeps them all."""
    stack = [root]
    while stack:
        term = stack[-1]
        if term not in done:
            below = parts(term)
            if missing := [part for part in below if part not in done]:
                stack += missing
                continue
            done[term] = join(term, [done[part] for part in below])
        stack.pop()
    return done[root]


def operands(formula: Term) -> Sequence[Term]:
    """What a Boolean connective joins."""
    return formula.args if type(formula) is Struct and signature(formula) in _BOOLEANS else ()


def subformulas(formula: Term) -> Sequence[Term]:
    """What a Boolean connective joins or a modality governs."""
    return formula.args[1:] if type(formula) is Struct and signature(formula) in _MODALITIES else operands(formula)


def arguments(term: Term) -> Sequence[Term]:
    return term.args if type(term) is Struct else ()


def _halves(formula: Term) -> Sequence[Term]:
    return arguments(formula) if signature(formula) == ("and", 2) else ()


def conjuncts(*formulas: Term) -> list[Term]:
    """The formulas with their outermost conjunctions split, each once, and without `true`."""
    return [part for part in walk(formulas, _halves) if not _halves(part) and part != TRUE]


def ground_terms(formulas: Iterable[Term], modal: bool = True) -> list[Term]:
    """The agents of modalities and the arguments of atoms, with their own subterms, in the standard order."""
    parts = subformulas if modal else operands
    tops: list[Term] = []
    for formula in walk(formulas, parts):
        args = arguments(formula)
        tops += args[: len(args) - len(parts(formula))]
    return sorted(filter(is_ground, walk(tops, arguments)), key=order)


def from_prolog(query: Term, modal: bool = True) -> Term:
    """The formula for a query that may write its connectives as `,` `;` `->` `\\+` and `~`."""

    def parts(term: Term) -> Sequence[Term]:
        return arguments(term) if signature(term) in _PROLOG else subformulas(term) if modal else operands(term)

    def join(term: Term, below: list[Term]) -> Term:
        if type(term) is not Struct or not below:
            return term
        return struct(_PROLOG.get((term.name, len(term.args)), term.name), (*term.args[: -len(below)], *below))

    return fold(query, parts, join, {})


@lru_cache(CACHE_SIZE)
def normal(formula: Term, modal: bool = True) -> Term:
    """The normal form. Unless `modal`, `bel` and `goal` terms are atoms."""
    return fold(formula, subformulas if modal else operands, _join, {})


def _join(formula: Term, below: list[Term]) -> Term:
    if type(formula) is not Struct or not below:
        return formula if formula in (TRUE, FALSE) else struct("atom", (formula,))
    match formula.name:
        case "not":
            return negate(below[0])
        case "and":
            return _both(*below)
        case "or":
            return negate(_both(negate(below[0]), negate(below[1])))
        case "implies":
            return negate(_both(below[0], negate(below[1])))
    agent, body = formula.args[0], below[0]
    if body in (TRUE, FALSE) or (formula.name == "bel" and owner(literal(body)[0]) == agent):
        return body  # by axiom D, or because an agent is right about its own mind
    return struct(formula.name, (agent, body))


def negate(form: Term) -> Term:
    if type(form) is not Struct:
        return FALSE if form == TRUE else TRUE
    return form.args[0] if form.name == "not" else struct("not", (form,))


def _both(left: Term, right: Term) -> Term:
    if FALSE in (left, right):
        return FALSE
    return right if left == TRUE else left if right in (TRUE, left) else struct("and", (left, right))


def literal(form: Term) -> tuple[Term, bool]:
    """A normal form without its outer negation, and whether it had none."""
    return (form.args[0], False) if type(form) is Struct and form.name == "not" else (form, True)


def owner(form: Term) -> Term | None:
    """The agent of a modal unit."""
    return form.args[0] if type(form) is Struct and form.name in ("bel", "goal") else None


def units(forms: Iterable[Term]) -> list[Term]:
    return [part for part in walk(forms, operands) if type(part) is Struct and not operands(part)]


def assume(form: Term, values: Mapping[Term, bool]) -> Term:
    """Simplify a normal form, given the truth of some of its units."""

    def join(part: Term, below: list[Term]) -> Term:
        return _join(part, below) if below else (TRUE if values[part] else FALSE) if part in values else part

    return fold(form, operands, join, {})


@lru_cache(CACHE_SIZE)
def atoms(form: Term) -> tuple[Term, ...]:
    """The atoms of a normal form, at any depth."""
    return tuple(part for part in walk([form], subformulas) if signature(part) == ("atom", 1))
