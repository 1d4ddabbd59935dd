"""Terms.

A name is a `str` and a number an `int` or a `float`. A whole number is always an `int` (see `number`), so
equal numbers look alike. Compounds are hash-consed: equal ones are one object, so that hashing and comparing
them takes constant time however deep they are. Their hashes differ between processes, so nothing that a user
sees may depend on the order of a `set` of terms.

Terms may be very deep (a long list, a call path), so nothing here recurses.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cmp_to_key
from math import isfinite
from threading import RLock
from typing import Any, Self, TypeAlias
from weakref import ref

from petri.errors import EvaluationError


@dataclass(frozen=True, slots=True)
class Var:
    """A variable. Each occurrence of `_` is a different one."""

    name: str

    def __repr__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True)
class Text:
    """A string, as opposed to a name."""

    value: str


@dataclass(frozen=True, slots=True)
class Call:
    """In an inscription, the value of a pure function: one of `petri.logic.functions`, or the net's own."""

    name: str
    args: tuple[Term, ...]


class Store(ABC):
    """An immutable, hashable value that a token can hold and a guard can query, such as a belief base."""

    __slots__ = ()

    @abstractmethod
    def facts(self) -> list[Term]:
        """What is stored, in the standard order of terms."""

    def all_facts(self) -> list[Term]:
        """`facts`, and any bookkeeping that users are not shown."""
        return self.facts()

    @abstractmethod
    def add(self, fact: Term, /) -> Store: ...

    @abstractmethod
    def remove(self, fact: Term, /) -> Store: ...

    @abstractmethod
    def believes(self, query: Term) -> bool:
        """Whether the query has an answer."""

    @abstractmethod
    def wants(self, goals: Sequence[Term], query: Term) -> bool:
        """Whether the query has an answer that follows from one of the goals and is not believed."""

    def changes_from(self, older: Self) -> tuple[list[Term], list[Term]]:
        """What `facts` has lost and gained since `older`."""
        return differences(older.facts(), self.facts())


def differences(old: Sequence[Term], new: Sequence[Term]) -> tuple[list[Term], list[Term]]:
    before, after = set(old), set(new)
    return [term for term in old if term not in after], [term for term in new if term not in before]


class _Entry(ref):  # type: ignore[type-arg]
    __slots__ = ("key",)
    key: tuple[str, tuple[Term, ...]]


_living: dict[tuple[str, tuple[Term, ...]], _Entry] = {}
_lock = RLock()


def _forget(entry: _Entry, living: dict[Any, _Entry] = _living, lock: RLock = _lock) -> None:
    with lock:
        if living.get(entry.key) is entry:
            del living[entry.key]


class Struct:
    """A compound term, `name(args...)`. Make one with `struct` or `compound`."""

    __slots__ = ("__weakref__", "args", "ground", "name")
    __match_args__ = ("name", "args")
    name: str
    args: tuple[Term, ...]
    ground: bool

    def __reduce__(self) -> tuple[Any, ...]:
        return struct, (self.name, self.args)

    def __repr__(self) -> str:
        from petri.logic.printing import show

        return show(self)


Term: TypeAlias = "str | int | float | Text | Struct | Var | Call | Store"

ANY = Var("_")
TRUE = "true"
NIL = "[]"
CONS = "[|]"
NEGATION = "~"  # `~p` is the explicit negation of `p`
MAX_OPEN_PARTS = 1_000_000  # a shared subterm counts each time


def struct(name: str, args: tuple[Term, ...]) -> Struct:
    """The one compound with this name and these arguments, of which there is at least one."""
    key = (name, args)
    with _lock:
        entry = _living.get(key)
        term: Struct | None = entry() if entry is not None else None
        if term is None:
            term = Struct()
            term.name, term.args, term.ground = name, args, True
            for arg in args:
                if type(arg) is Var or type(arg) is Call or (type(arg) is Struct and not arg.ground):
                    term.ground = False
            entry = _living[key] = _Entry(term, _forget)
            entry.key = key
    return term


def compound(name: str, *args: Term) -> Term:
    """`name(args...)`, or the bare name if there are no arguments."""
    return struct(name, args) if args else name


def number(value: int | float) -> int | float:
    """The term for a number: 2.0 is 2."""
    if isinstance(value, int):
        return int(value)
    if not isfinite(value):
        raise EvaluationError("the number is too large")
    return int(value) if value.is_integer() else value


def signature(term: Term) -> tuple[str, int] | None:
    """The name and arity of a name or compound."""
    if type(term) is Struct:
        return term.name, len(term.args)
    return (term, 0) if type(term) is str else None


def make_list(elements: Iterable[Term], tail: Term = NIL) -> Term:
    for element in reversed(list(elements)):
        tail = struct(CONS, (element, tail))
    return tail


def split_list(term: Term) -> tuple[list[Term], Term]:
    """The elements at the front of a list, and what follows them: `NIL` for a proper list."""
    elements = []
    while type(term) is Struct and term.name == CONS and len(term.args) == 2:
        element, term = term.args
        elements.append(element)
    return elements, term


def is_ground(term: Term) -> bool:
    return term.ground if type(term) is Struct else type(term) is not Var and type(term) is not Call


def open_parts(*terms: Term) -> Iterator[Term]:
    """Every subterm that is not ground, parents first, left to right."""
    stack, parts = list(reversed(terms)), 0
    while stack:
        term = stack.pop()
        if not is_ground(term):
            yield term
            if isinstance(term, Struct | Call):
                stack.extend(reversed(term.args))
                if (parts := parts + len(term.args)) > MAX_OPEN_PARTS:
                    raise _too_large()


def _too_large() -> EvaluationError:
    return EvaluationError(f"a term with variables has more than {MAX_OPEN_PARTS:,} parts, the limit")


def variables(*terms: Term) -> list[Var]:
    """The named variables, each once, in order of appearance."""
    return list({part: None for part in open_parts(*terms) if type(part) is Var and part.name != "_"})


def rewrite(term: Term, change: Callable[[Term], Term]) -> Term:
    """Apply `change` to every subterm that is not ground, innermost first and left to right."""
    if is_ground(term):
        return term
    done: list[Term] = []
    stack: list[tuple[Term, bool]] = [(term, False)]
    parts = 0
    while stack:
        part, visited = stack.pop()
        if is_ground(part):
            done.append(part)
        elif not isinstance(part, Struct | Call):
            done.append(change(part))
        elif visited:
            start = len(done) - len(part.args)
            args = tuple(done[start:])
            done[start:] = [change(struct(part.name, args) if type(part) is Struct else Call(part.name, args))]
        else:
            stack.append((part, True))
            stack.extend((arg, False) for arg in reversed(part.args))
            if (parts := parts + len(part.args)) > MAX_OPEN_PARTS:
                raise _too_large()
    return done[0]


def substitute(term: Term, binding: Mapping[Var, Term]) -> Term:
    """Replace variables, all at once."""
    return rewrite(term, lambda part: binding.get(part, part) if type(part) is Var else part)


_RANK: dict[type, int] = {Var: 0, int: 1, float: 1, str: 2, Text: 3, Struct: 4, Call: 5}


def _head(term: Any) -> tuple[Any, ...]:
    rank = _RANK.get(type(term), 6)
    if rank in (1, 2):
        return rank, term
    if rank in (4, 5):
        return rank, len(term.args), term.name
    return (rank,) if rank == 6 else (rank, term.value if rank == 3 else term.name)


def compare(left: Term, right: Term) -> int:
    """The standard order: variables, numbers, names, strings, then compounds by arity, name and arguments."""
    stack = [(left, right)]
    while stack:
        left, right = stack.pop()
        if left is right:
            continue
        first, second = _head(left), _head(right)
        if first != second:
            return -1 if first < second else 1
        if isinstance(left, Struct | Call) and isinstance(right, Struct | Call):
            stack.extend(zip(reversed(left.args), reversed(right.args), strict=True))
        elif isinstance(left, Store) and isinstance(right, Store) and left != right:
            stack.append((make_list(left.all_facts()), make_list(right.all_facts())))
    return 0


_deep_key = cmp_to_key(compare)


def order(term: Term) -> tuple[int, Any]:
    """A sort key for the standard order."""
    rank = _RANK.get(type(term), 6)
    return (rank, term) if rank in (1, 2) else (rank, _deep_key(term))


def row_order(row: Iterable[Term]) -> list[tuple[int, Any]]:
    """A sort key for tuples of terms, such as answers and tokens."""
    return [order(term) for term in row]
