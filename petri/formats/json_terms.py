"""Terms, tokens and markings as JSON.

Compounds, calls and stores go in a table, each once and after its parts, and are referred to by position. So the
JSON stays shallow however deep a term is, and small however widely it is shared.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from functools import lru_cache
from math import isfinite
from typing import Any, NamedTuple

from petri.errors import InputError, PetriError, Span, suggestion
from petri.formats.json_shapes import INTEGER, LIST, STRING, Json, Shape, by_name, check_keys, many, row, unexpected
from petri.logic.beliefs import BeliefBase
from petri.logic.classical import Theory
from petri.logic.rules import Clause, Rules
from petri.logic.terms import (
    NIL,
    Call,
    Store,
    Struct,
    Term,
    Text,
    Var,
    compound,
    is_ground,
    make_list,
    number,
    signature,
    split_list,
    struct,
)

_WIDEST_NUMBER = 2000  # bits; Python declines to convert much longer integers to decimal and back
_LARGEST_INSCRIPTION = 1_000_000  # parts that are not ground, were the term written out in full
_DEEPEST_CALL = 100


class StoreKind(NamedTuple):
    """How a kind of `Store` is taken apart into terms, and put together again or refused with `InputError`."""

    type: type[Store]
    parts: Callable[[Any], Sequence[Term]]
    build: Callable[[Sequence[Term]], Store]


class TermTable:
    """The terms of one document. The shapes `term`, `tokens` and `marking` write into it and read from it.

    Store `entries` beside what was written, and `load` them before reading. The table only grows, so a journal
    can store the entries that each of its records adds.
    """

    def __init__(self) -> None:
        self.entries: list[Json] = []
        self._terms: list[Term] = []
        self._extents: list[tuple[int, int]] = []
        self._by_content: dict[str, int] = {}
        self._by_identity: dict[int, tuple[Term, int]] = {}  # holds each term, so that its id is not used again
        self.term = Shape(self._write, self._read)
        self.tokens = many(row(many(self.term), INTEGER))
        places = by_name(self.tokens)
        self.marking = Shape(
            lambda marking: places.write({place: held.items() for place, held in marking.items() if held}),
            lambda data, path: {place: dict(held) for place, held in places.read(data, path).items()},
        )

    def load(self, entries: Json, path: str) -> None:
        """Add entries that were stored."""
        for i, entry in enumerate(LIST.read(entries, path)):
            term = self._read_entry(entry, f"{path}[{i}]")
            self._by_identity[id(term)] = term, self._append(entry, term, f"{path}[{i}]")

    def _append(self, entry: Json, term: Term, path: str) -> int:
        size = depth = 0
        if not is_ground(term):
            parts = [self._extents[arg["ref"]] for arg in entry["args"] if type(arg) is dict and "ref" in arg]
            size = 1 + sum(size for size, _ in parts)
            depth = (type(term) is Call) + max((depth for _, depth in parts), default=0)
        if size > _LARGEST_INSCRIPTION or depth > _DEEPEST_CALL:
            limits = f"the limits are {_LARGEST_INSCRIPTION:,} parts and {_DEEPEST_CALL} nested calls"
            raise InputError(f"{path}: a term with variables or calls is too large: {limits}")
        self._extents.append((size, depth))
        self._by_content.setdefault(json.dumps(entry), len(self.entries))
        self.entries.append(entry)
        self._terms.append(term)
        return len(self.entries) - 1

    def _write(self, term: Term) -> Json:
        stack: list[tuple[Term, tuple[str, str, Sequence[Term]] | None]] = [(term, None)]
        while stack:
            part, pieces = stack.pop()
            if not isinstance(part, Struct | Call | Store) or id(part) in self._by_identity:
                continue
            if pieces is None:
                pieces = _take_apart(part)
                stack += [(part, pieces), *((arg, None) for arg in reversed(pieces[2]))]
                continue
            entry = {pieces[0]: pieces[1], "args": [self._refer(arg) for arg in pieces[2]]}
            index = self._by_content.get(json.dumps(entry))
            self._by_identity[id(part)] = part, self._append(entry, part, pieces[1]) if index is None else index
        return self._refer(term)

    def _refer(self, term: Term) -> Json:
        if type(term) is Var:
            return {"var": term.name}
        if type(term) is Text:
            return {"text": term.value}
        if type(term) is int and term.bit_length() > _WIDEST_NUMBER:
            return {"hex": format(term, "x")}
        return term if isinstance(term, str | int | float) else {"ref": self._by_identity[id(term)][1]}

    def _read(self, data: Json, path: str) -> Term:
        if type(data) is str or type(data) is int:
            return data
        if type(data) is float and isfinite(data):
            return number(data)
        match list(data.items()) if type(data) is dict else None:
            case [("var", str(name))]:
                return Var(name)
            case [("text", str(value))]:
                return Text(value)
            case [("hex", str(digits))] if (rest := digits.removeprefix("-")) and not rest.strip("0123456789abcdef"):
                return int(digits, 16)
            case [("ref", index)]:
                if type(index) is not int or not 0 <= index < len(self._terms):
                    raise unexpected(index, f"{path}.ref", "the position of an earlier entry of the table of terms")
                return self._terms[index]
        raise unexpected(data, path, "a term: a name, a number, or an object with one of var, text, hex and ref")

    def _read_entry(self, entry: Json, path: str) -> Term:
        kind = next((key for key in ("call", "store") if type(entry) is dict and key in entry), "compound")
        check_keys(entry, path, (kind, "args"), (kind, "args"))
        name, args = STRING.read(entry[kind], f"{path}.{kind}"), many(self.term).read(entry["args"], f"{path}.args")
        if kind == "call":
            return Call(name, args)
        if kind == "compound":
            if not args:
                raise unexpected([], f"{path}.args", "at least one argument")
            return struct(name, args)
        if name not in STORE_KINDS:
            raise InputError(f"{path}.store: unknown kind of store '{name}'", hint=suggestion(name, STORE_KINDS))
        try:
            return STORE_KINDS[name].build(args)
        except PetriError as error:
            raise InputError(f"{path}: {error.problems[0].message}") from None


def _take_apart(term: Struct | Call | Store) -> tuple[str, str, Sequence[Term]]:
    if not isinstance(term, Store):
        return "compound" if type(term) is Struct else "call", term.name, term.args
    for name, kind in STORE_KINDS.items():
        if type(term) is kind.type:
            return "store", name, kind.parts(term)
    raise InputError(f"a {type(term).__name__} cannot be written as JSON")


def _belief_parts(base: BeliefBase) -> list[Term]:
    return [_rules_term(base.rules), *base.all_facts()]


def _belief_base(parts: Sequence[Term]) -> BeliefBase:
    if not parts:
        raise InputError("a belief base starts with its rules")
    if not all(is_ground(fact) and signature(fact) for fact in parts[1:]):
        raise InputError("a belief base's facts must be ground names or compounds")
    return BeliefBase(parts[1:], _rules(parts[0]))


def _rules_term(rules: Rules) -> Term:
    """`rules([clause(Head, Body, [File, Line, Column]), ...], Functional, Own)`."""
    clauses = (compound("clause", c.head, c.body, make_list(c.span or ())) for c in rules.clauses)
    own = (compound("/", *key) for key in rules.own)
    return compound("rules", make_list(clauses), make_list(rules.functional), make_list(own))


@lru_cache(maxsize=64)
def _rules(term: Term) -> Rules:
    """Cached, so that bases with the same rules share them and the queries compiled for them."""
    match term:
        case Struct("rules", (clauses, functional, own)):
            names = [name for name in _elements(functional) if type(name) is str]
            if make_list(names) == functional:
                return Rules(map(_clause, _elements(clauses)), names, map(_predicate, _elements(own)))
    raise InputError("a belief base starts with rules(Clauses, Functional, Own)")


def _clause(term: Term) -> Clause:
    match term:
        case Struct("clause", (head, body, where)) if signature(head):
            match _elements(where):
                case []:
                    return Clause(head, body, None)
                case [str(file), int(line), int(column)]:
                    return Clause(head, body, Span(file, line, column))
    raise InputError("a rule is written clause(Head, Body, [File, Line, Column])")


def _predicate(term: Term) -> tuple[str, int]:
    match term:
        case Struct("/", (str(name), int(arity))):
            return name, arity
    raise InputError("a predicate is written Name/Arity")


def _elements(term: Term) -> list[Term]:
    elements, rest = split_list(term)
    if rest != NIL:
        raise InputError("expected a list in the rules of a belief base")
    return elements


def _theory_parts(theory: Theory) -> list[Term]:
    return ["modal" if theory.modal else "propositional", *theory.facts()]


def _theory(parts: Sequence[Term]) -> Theory:
    if not parts or parts[0] not in ("modal", "propositional"):
        raise InputError("a theory starts with its logic: modal or propositional")
    return Theory(parts[1:], parts[0] == "modal")


STORE_KINDS: dict[str, StoreKind] = {
    "beliefs": StoreKind(BeliefBase, _belief_parts, _belief_base),
    "theory": StoreKind(Theory, _theory_parts, _theory),
}
"""The kinds of store, by the name that files give them."""
