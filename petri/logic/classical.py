"""The classical belief base: an immutable, consistent set of formulas, queried by entailment."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any

from immutables import Map

from petri.errors import EvaluationError
from petri.logic.formulas import atoms, conjuncts, from_prolog, ground_terms, negate, normal, walk
from petri.logic.modal import possible
from petri.logic.printing import brief, show
from petri.logic.terms import Store, Term, is_ground, order, substitute, variables
from petri.logic.unify import name_anonymous

MAX_INSTANCES = 250_000


def check_instances(count: int, formula: Term) -> None:
    if count > MAX_INSTANCES:
        raise EvaluationError(f"{brief(formula)} has more than {MAX_INSTANCES:,} instances to try, the limit")


class Theory(Store):
    """Updates return a new theory. Unless `modal`, `bel` and `goal` terms are atoms like any other.

    A question or an update looks only at the formulas that a chain of shared atoms links to it.
    """

    __slots__ = ("_formulas", "_hash", "_users", "modal")
    _formulas: Map[Term, None]
    _users: Map[Term, frozenset[Term]]  # the formulas that mention each atom
    _hash: int
    modal: bool

    def __init__(self, formulas: Iterable[Term] = (), modal: bool = True) -> None:
        parts = conjuncts(*map(_ground, formulas))
        if clash := conflict(parts, modal):
            raise EvaluationError(f"the beliefs are inconsistent: {', '.join(map(brief, clash))}")
        self._formulas, self._users, self._hash, self.modal = Map(), Map(), int(modal), modal
        self._toggle(parts)

    def entails(self, formula: Term) -> bool:
        if formula in self._formulas:
            return True
        return not any(self._allows(negate(part)) for part in conjuncts(normal(formula, self.modal)))

    def consistent_with(self, formula: Term) -> bool:
        return self._allows(normal(formula, self.modal))

    def add(self, formula: Term) -> Theory:
        """The theory with each conjunct of `formula`, and without a minimal set of formulas that contradict it."""
        new = [part for part in conjuncts(_ground(formula)) if part not in self._formulas]
        if not new:
            return self
        form = normal(formula, self.modal)
        if not possible([form]):
            raise EvaluationError(f"cannot add {brief(formula)} to the beliefs: it contradicts itself")
        return self._changed([*self._in_the_way(form), *new])

    def remove(self, formula: Term) -> Theory:
        """The theory without a minimal set of formulas, so that `formula` no longer follows, unless it is valid."""
        denial = negate(normal(_ground(formula), self.modal))
        return self._changed(self._in_the_way(denial)) if possible([denial]) else self

    def ground_terms(self) -> list[Term]:
        """What a free variable ranges over: agents and arguments at any depth, in the standard order."""
        return ground_terms(self._formulas, self.modal)

    def believes(self, query: Term) -> bool:
        """Whether some instance of `query` is entailed."""
        return any(True for _ in self._entailed(self._read(query), self._formulas))

    def wants(self, goals: Iterable[Term], query: Term) -> bool:
        """Whether some instance of `query` is entailed by one of the goals, and not by the theory."""
        formula, aims = self._read(query), [self._read(goal) for goal in goals]
        for aim in aims:
            if possible([normal(aim, self.modal)]):
                wanted = Theory([aim], self.modal)._entailed(formula, [*self._formulas, *aims])
                if not all(map(self.entails, wanted)):
                    return True
        return False

    def facts(self) -> list[Term]:
        return sorted(self._formulas, key=order)

    def _read(self, query: Term) -> Term:
        return from_prolog(name_anonymous(query), self.modal)

    def _entailed(self, formula: Term, source: Iterable[Term]) -> Iterator[Term]:
        """The instances that follow, over the ground terms of `source`. Conjuncts are bound one at a time."""
        domain = [] if is_ground(formula) else ground_terms(source, self.modal)
        stack, tried = [(formula, conjuncts(formula))], 0
        while stack:
            whole, parts = stack.pop()
            if not all(self.entails(part) for part in parts if is_ground(part)):
                continue
            parts = [part for part in parts if not is_ground(part)]
            if not parts:
                yield whole
                continue
            free = variables(parts[0])
            tried += len(domain) ** len(free)
            check_instances(tried, formula)
            for values in product(domain, repeat=len(free)):
                binding = dict(zip(free, values, strict=True))
                if self.entails(substitute(parts[0], binding)):
                    stack.append((substitute(whole, binding), [substitute(part, binding) for part in parts[1:]]))

    def _related(self, form: Term) -> list[Term]:
        found: dict[Term, None] = {}

        def neighbours(atom: Term) -> list[Term]:
            fresh = [formula for formula in self._users.get(atom, ()) if formula not in found]
            found.update(dict.fromkeys(fresh))
            return [other for formula in fresh for other in atoms(normal(formula, self.modal))]

        for _ in walk(atoms(form), neighbours):
            pass
        return list(found)

    def _allows(self, form: Term) -> bool:
        return _agree([form], self._related(form), self.modal)

    def _in_the_way(self, form: Term) -> list[Term]:
        """What must go for `form` to be possible. Each formula, in the standard order, stays if it can."""
        related = self._related(form)
        if _agree([form], related, self.modal):
            return []
        kept, dropped, blocks = [form], [], [sorted(related, key=order)]
        while blocks:
            block = blocks.pop()
            if _agree(kept, block, self.modal):
                kept += [normal(formula, self.modal) for formula in block]
            elif len(block) == 1:
                dropped += block
            else:
                blocks += [block[len(block) // 2 :], block[: len(block) // 2]]
        return dropped

    def _changed(self, formulas: Sequence[Term]) -> Theory:
        if not formulas:
            return self
        theory = object.__new__(Theory)
        theory._formulas, theory._users = self._formulas, self._users
        theory._hash, theory.modal = self._hash, self.modal
        theory._toggle(formulas)
        return theory

    def _toggle(self, formulas: Iterable[Term]) -> None:
        """While a theory is being made, take out those of the formulas that it has, and put in the others."""
        for formula in formulas:
            stored = self._formulas
            self._formulas = stored.delete(formula) if formula in stored else stored.set(formula, None)
            self._hash ^= hash((formula,))
            for atom in atoms(normal(formula, self.modal)):
                users = self._users.get(atom, frozenset()) ^ {formula}
                self._users = self._users.set(atom, users) if users else self._users.delete(atom)

    def __contains__(self, formula: Term) -> bool:
        return formula in self._formulas

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return (
            type(other) is Theory
            and self._hash == other._hash
            and self.modal == other.modal
            and self._formulas == other._formulas
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Theory, (self.facts(), self.modal)

    def __repr__(self) -> str:
        return show(self)


def conflict(formulas: Iterable[Term], modal: bool = True) -> list[Term]:
    """A minimal inconsistent subset, in the order given, or `[]` if the formulas are consistent."""
    clash = list(formulas)
    if _agree([], clash, modal):
        return []
    size = len(clash)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(clash):
            fewer = clash[:start] + clash[start + size :]
            if _agree([], fewer, modal):
                start += size
            else:
                clash = fewer
    return clash


def _agree(forms: Sequence[Term], formulas: Iterable[Term], modal: bool) -> bool:
    return possible([*forms, *(normal(formula, modal) for formula in formulas)])


def _ground(formula: Term) -> Term:
    if not is_ground(formula):
        raise EvaluationError(f"cannot change the beliefs by {brief(formula)}: it has an unbound variable")
    return formula
