"""Mental states (Definitions 2.1 and 2.3), and how they change (Definition 2.8), in either logic."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Any, Self, TypeAlias

from compiler.goal.checks import consistent, fact_fault, literals
from compiler.goal.encoding import elements, thaw
from petri.errors import EvaluationError
from petri.logic.beliefs import BeliefBase
from petri.logic.classical import Theory
from petri.logic.formulas import from_prolog, ground_terms
from petri.logic.goals import location, operands
from petri.logic.rules import Rules
from petri.logic.solver import solve
from petri.logic.terms import NEGATION, Term, Var, compound, is_ground, make_list, order, substitute, variables
from petri.logic.unify import name_anonymous

Binding: TypeAlias = dict[Var, Term]


@dataclass(frozen=True)
class Mind(ABC):
    """Beliefs, and a sorted list of the goals that they do not entail."""

    beliefs: Any
    goals: Term

    @abstractmethod
    def believed(self, query: Term, given: Binding) -> list[Binding]:
        """The ways to extend a binding so that the beliefs entail the query."""

    @abstractmethod
    def entailed(self, goal: Term, query: Term, given: Binding) -> list[Binding]:
        """The ways to extend a binding so that one goal entails the query."""

    @abstractmethod
    def updated(self, update: Term, inserting: bool) -> Self | None:
        """The state after `insert` or `delete`, if that is enabled."""

    def answers(self, condition: Term, given: Binding) -> list[Binding]:
        """The ways in which an encoded condition holds."""
        found = [given]
        for literal in elements(condition):
            extended = (new for old in found for new in self._answers(literal.name, literal.args[0], old))
            found = list({frozenset(binding.items()): binding for binding in extended}.values())
        return found

    def _answers(self, kind: str, inside: Term, given: Binding) -> list[Binding]:
        if kind == "not":
            return [] if self.answers(inside, given) else [given]
        query = thaw(inside)
        if kind == "bel":
            return self.believed(query, given)
        wanted = [binding for goal in elements(self.goals) for binding in self.entailed(goal, query, given)]
        if kind == "goal-a":
            wanted = [new for old in wanted for new in self.believed(query, old)]
        elif kind == "a-goal" or isinstance(self, ClassicalMind):
            wanted = [binding for binding in wanted if not self.believed(query, binding)]
        return [{name: value for name, value in found.items() if name.name[:2] != "_#"} for found in wanted]

    def committed(self) -> Self:
        """Blind commitment: the state without the goals that it believes."""
        return self._keeping(goal for goal in elements(self.goals) if not self.beliefs.believes(goal))

    def adopting(self, goal: Term) -> Self | None:
        if not consistent(goal, isinstance(self, ClassicalMind)) or self.beliefs.believes(goal):
            return None
        goals, parts = elements(self.goals), set(operands(goal))
        return self if any(set(operands(other)) == parts for other in goals) else self._keeping([*goals, goal])

    def dropping(self, query: Term) -> Self:
        return self._keeping(goal for goal in elements(self.goals) if not self.entailed(goal, query, {}))

    def _keeping(self, goals: Iterable[Term]) -> Self:
        return replace(self, goals=make_list(sorted(goals, key=order)))


class HornMind(Mind):
    def believed(self, query: Term, given: Binding) -> list[Binding]:
        return _solutions(self.beliefs, query, given)

    def entailed(self, goal: Term, query: Term, given: Binding) -> list[Binding]:
        return _solutions(_goal_base(goal, self.beliefs.rules), query, given)

    def updated(self, update: Term, inserting: bool) -> Self:
        beliefs = self.beliefs
        for atom, positive in sorted(literals(update), key=lambda literal: literal[1] == inserting):
            if fault := fact_fault(atom):
                raise EvaluationError(fault)
            beliefs = beliefs.add(atom) if positive == inserting else beliefs.remove(atom)
        return self if beliefs is self.beliefs else replace(self, beliefs=beliefs).committed()


@lru_cache(maxsize=1024)
def _goal_base(goal: Term, rules: Rules) -> BeliefBase:
    return BeliefBase([atom if positive else compound(NEGATION, atom) for atom, positive in literals(goal)], rules)


def _solutions(base: BeliefBase, query: Term, given: Binding) -> list[Binding]:
    names = variables(query)
    free = tuple(name for name in names if name not in given)
    rows = _rows(base, query, free, tuple((name, given[name]) for name in names if name in given))
    return [given | {name: value for name, value in zip(free, row, strict=True) if is_ground(value)} for row in rows]


@lru_cache(maxsize=16_384)
def _rows(
    base: BeliefBase, query: Term, free: tuple[Var, ...], known: tuple[tuple[Var, Term], ...]
) -> list[tuple[Term, ...]]:
    return solve(base, query, free, dict(known))


class ClassicalMind(Mind):
    """A free variable ranges over the arguments in the beliefs and the goals."""

    def believed(self, query: Term, given: Binding) -> list[Binding]:
        return list(self._instances(self.beliefs, query, given))

    def entailed(self, goal: Term, query: Term, given: Binding) -> list[Binding]:
        return list(self._instances(_goal_theory(goal), query, given))

    def _instances(self, theory: Theory, query: Term, given: Binding) -> Iterator[Binding]:
        query = substitute(found[1] if (found := location(query)) else query, given)
        named, formula = variables(query), _formula(name_anonymous(query))
        free = variables(formula)
        domain = ground_terms([*self.beliefs.facts(), *map(_formula, elements(self.goals))], False) if free else []
        for values in product(domain, repeat=len(free)):
            binding = dict(zip(free, values, strict=True))
            if theory.entails(substitute(formula, binding)):
                yield given | {name: binding[name] for name in named}

    def updated(self, update: Term, inserting: bool) -> Self | None:
        if inserting and not consistent(update, classical=True):
            return None
        change = self.beliefs.add if inserting else self.beliefs.remove
        return self if update == "true" else replace(self, beliefs=change(_formula(update))).committed()


def _formula(term: Term) -> Term:
    return from_prolog(term, modal=False)


@lru_cache(maxsize=1024)
def _goal_theory(goal: Term) -> Theory:
    return Theory([_formula(goal)], modal=False)


def mind_of(beliefs: Term, goals: Term) -> Mind:
    return (ClassicalMind if isinstance(beliefs, Theory) else HornMind)(beliefs, goals)
