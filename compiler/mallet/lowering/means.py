"""Which routines can bring a condition about, and with what arguments: for goals (G1) and the ACHIEVE modes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from compiler.mallet.lowering.logic import ARITHMETIC, Asked, Scope, ask, with_variables_of
from compiler.mallet.syntax import Atom, Cond, Negated, Routine, atom_of
from petri.logic.goals import conjunction, equal
from petri.logic.terms import TRUE, Term, Var, compound


@dataclass(frozen=True)
class Means:
    """A way to invoke `routine` so that its effects match what is wanted, provided that the goal `fits` holds.

    `values` has its parameters and the precondition variables that the match fixes. Those in `open` are still to
    be bound, by an answer to `precondition`.
    """

    routine: Routine
    values: Mapping[str, Term]
    fits: Term
    open: tuple[Var, ...]
    precondition: Asked

    @property
    def invocation(self) -> Term:
        return compound(self.routine.name, *(self.values[str(p.value)] for p in self.routine.parameters))


def preconditions(routine: Routine, lists: int | None = None) -> list[Cond]:
    return [cond for requirement in routine.preconditions[:lists] for cond in requirement.conds]


def means_to(wanted: Sequence[Cond], scope: Scope, routine: Routine) -> list[Means]:
    """All the ways in which each wanted condition can be one of a routine's effects."""
    free: list[Var] = []
    for cond in wanted:
        scope = with_variables_of(atom_of(cond), scope, free)
    own = scope.only({})
    for atom in [Atom("", routine.parameters, routine.span), *map(atom_of, routine.effects)]:
        own = with_variables_of(atom, own, free)
    ways: list[tuple[dict[Var, Term], list[Term]]] = [({}, [])]
    for cond in wanted:
        pairs = [
            list(zip(map(own.term, atom_of(effect).args), map(scope.term, atom_of(cond).args), strict=True))
            for effect in routine.effects
            if _brings_about(effect, cond)
        ]
        ways = [way for unified, tests in ways for terms in pairs for way in _unify(terms, unified, tests, free)]
    found = [means for unified, tests in ways for means in _means(routine, own, unified, tests, free)]
    return list({(tuple(means.values.items()), means.fits): means for means in found}.values())


def _brings_about(effect: Cond, wanted: Cond) -> bool:
    made, asked = atom_of(effect), atom_of(wanted)
    if (made.name, len(made.args)) != (asked.name, len(asked.args)):
        return False
    if isinstance(wanted, Atom) or isinstance(effect, Atom):
        return isinstance(wanted, Atom) and isinstance(effect, Atom)
    serves = {"not": ("not", "neg"), "neg": ("neg",), "unknown": ("not",)}
    return isinstance(wanted.inner, Atom) and effect.kind in serves[wanted.kind]


def _resolved(term: Term, unified: Mapping[Var, Term]) -> Term:
    while type(term) is Var and term in unified:
        term = unified[term]
    return term


def _unify(
    pairs: Iterable[tuple[Term, Term]], unified: dict[Var, Term], tests: list[Term], free: list[Var]
) -> Iterator[tuple[dict[Var, Term], list[Term]]]:
    """Unify flat terms. Variables that are not `free` get their values at run time, so they leave tests."""
    unified, tests = dict(unified), list(tests)
    for pair in pairs:
        left, right = sorted((_resolved(term, unified) for term in pair), key=lambda term: term not in free)
        if left == right:
            continue
        if type(left) is Var and left in free:
            unified[left] = right
        elif type(left) is Var or type(right) is Var:
            tests.append(equal(left, right))
        else:
            return
    yield unified, tests


def _means(
    routine: Routine, own: Scope, unified: Mapping[Var, Term], tests: list[Term], free: list[Var]
) -> Iterator[Means]:
    conds = preconditions(routine)
    parameters = [str(parameter.value) for parameter in routine.parameters]
    from_precondition = ask(conds, Scope().binding({name: Var(name) for name in parameters})).scope.values
    resolved = {name: _resolved(term, unified) for name, term in own.values.items() if name in from_precondition}
    values = {
        name: term
        for name, term in resolved.items()
        if name in parameters or (term not in free and routine.kind != "toper")
    }
    unbound = [name for name, term in values.items() if term in free]
    if _binds(conds, set(values).difference(unbound), unbound):
        open_ = tuple(dict.fromkeys(term for name in unbound if type(term := values[name]) is Var))
        asked = ask(conds, own.only(values))
        yield Means(
            routine, values, conjunction(*tests) if tests else TRUE, open_, replace(asked, new=asked.new + open_)
        )


def _binds(conds: Iterable[Cond], bound: set[str], wanted: list[str]) -> bool:
    """Whether conditions can be evaluated without some variables, and bind them."""
    for cond in conds if wanted else ():
        atom = atom_of(cond)
        names = [arg.value.name if type(arg.value) is Var else None for arg in atom.args]
        unbound = [name is not None and name not in bound for name in names]
        if atom.name in (*ARITHMETIC, "notEq", "between") and any(unbound[:2]):
            return False
        if atom.name == "eq" and all(unbound):
            return False
        if not isinstance(cond, Negated) or cond.kind == "neg":
            bound.update(name for name in names if name)
    return bound.issuperset(wanted)
