"""What holds for an agent: its own attitudes by inspection, and the rest by entailment (Sections 2.1 and 4.1.1)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import product

from compiler.eccs.revision import Mind, spelt_out
from compiler.eccs.templates import arguments, elements, opened
from petri.logic.classical import check_instances
from petri.logic.formulas import ground_terms
from petri.logic.modal import entails
from petri.logic.terms import Struct, Term, Var, compound, is_ground, row_order, signature, substitute, variables
from petri.logic.unify import unify

Binding = dict[Var, Term]

_OPERATORS = {("not", 1), *((name, 2) for name in ("and", "or", "implies", "bel", "goal", "int", "bif"))}
_INSPECTED = {("Feasible", 1), ("Feasible", 2), ("Agent", 2)}


def matched(pattern: Term, value: Term) -> Binding | None:
    """The binding that makes a pattern equal to a ground term."""
    found: dict[str, Term] = {}
    return {Var(name): term for name, term in found.items()} if unify(pattern, value, found) else None


class World:
    """The environment, and who can do what."""

    def __init__(self, term: Term) -> None:
        literals, abilities = arguments(opened(term))
        self.literals = dict.fromkeys(elements(literals))
        self._abilities: dict[Term, list[tuple[Term, bool]]] = {}
        for agent, action, holds in map(arguments, reversed(elements(abilities))):
            self._abilities.setdefault(agent, []).append((action, bool(holds)))

    def able(self, agent: Term, action: Term) -> bool:
        entries = self._abilities.get(agent, ())
        return next((holds for pattern, holds in entries if matched(pattern, action) is not None), False)

    def anyone_able(self, action: Term) -> bool:
        return any(self.able(agent, action) for agent in self._abilities)


_world = lru_cache(maxsize=16)(World)


class Owner:
    """An agent's name and basic actions."""

    def __init__(self, term: Term) -> None:
        self.name, actions, shared = arguments(term)
        self.world = _world(shared)
        self._actions = {signature(parts[0]): parts for parts in map(arguments, elements(opened(actions)))}

    def conditions(self, action: Term) -> tuple[Term, Term]:
        """An action's precondition and postcondition. One that the agent has not declared is never feasible."""
        head, pre, post = self._actions.get(signature(action), (action, "false", "true"))
        binding = matched(head, action) or {}
        return substitute(pre, binding), substitute(post, binding)


class Inquiry:
    """Questions to one agent in one state."""

    def __init__(self, owner: Owner, mind: Mind) -> None:
        self.owner, self.mind, self.me = owner, mind, owner.name

    def answers(self, formula: Term) -> list[Binding]:
        """Every way to make the formula hold, with ground terms of the store for its variables."""
        free = variables(formula)
        rows = {
            tuple(binding[variable] for variable in free)
            for binding in self._candidates(formula)
            if self.holds(substitute(formula, binding))
        }
        return [dict(zip(free, row, strict=True)) for row in sorted(rows, key=row_order)]

    def holds(self, formula: Term) -> bool:
        rest = self._reduced(formula, own=True)
        return rest == "true" or (rest != "false" and self.mind.beliefs.entails(rest))

    def _reduced(self, formula: Term, own: bool) -> Term:
        """Put truth values for what the agent sees for itself. `own` is false inside any modality but its own `Bel`."""
        match formula:
            case Struct("not", (inner,)):
                return _negated(self._reduced(inner, own))
            case Struct("and" | "or" | "implies" as name, (left, right)):
                first = self._reduced(left, own)
                if first == ("true" if name == "or" else "false"):
                    return _truth(name != "and")
                second = self._reduced(right, own)
                return second if first in ("true", "false") else compound(name, first, second)
            case Struct("int" | "bif", (_, _)):
                return self._reduced(spelt_out(formula), own)
            case Struct("Agent", (agent, action)):
                return _truth(self.owner.world.able(agent, action))
            case Struct("bel" | "goal" | "Done" | "Feasible" as name, (agent, inner)) if own and agent == self.me:
                return _truth(self._inspected(name, inner))
            case Struct("bel" | "goal" as name, (agent, inner)):
                return compound(name, agent, self._reduced(inner, own=False))
            case Struct("Feasible", (action,)) if own and not self._is_foreign(action):
                return _truth(self._inspected("Feasible", action))
        return formula

    def _inspected(self, attitude: str, content: Term) -> bool:
        if attitude == "bel":
            return self.holds(content)
        if attitude == "goal":
            wanted = self._reduced(content, own=False)
            return any(entails([goal], wanted) for goal in elements(self.mind.goals))
        if attitude == "Done":
            return content in elements(self.mind.done)
        return bool(self.answers(self.owner.conditions(content)[0]))

    def _is_foreign(self, action: Term) -> bool:
        world = self.owner.world
        return not world.able(self.me, action) and world.anyone_able(action)

    def _candidates(self, formula: Term) -> Iterator[Binding]:
        """An atom that the store never mentions cannot follow from it, so matching finds most values."""
        bindings: list[Binding] = [{}]
        for atom in _needed(formula):
            stored = self._atoms.get(signature(atom), ())
            check_instances(len(bindings) * len(stored), formula)
            bindings = [
                binding | found
                for binding in bindings
                for pattern in [substitute(atom, binding)]
                for known in stored
                if (found := matched(pattern, known)) is not None
            ]
        free = variables(formula)
        if bindings and len(bindings[0]) < len(free):
            check_instances(len(bindings) * len(self._domain) ** (len(free) - len(bindings[0])), formula)
        for binding in bindings:
            rest = [variable for variable in free if variable not in binding]
            for values in product(self._domain if rest else (), repeat=len(rest)):
                yield binding | dict(zip(rest, values, strict=True))

    @cached_property
    def _stored(self) -> list[Term]:
        done = [compound("Done", self.me, action) for action in elements(self.mind.done)]
        return [*self.mind.beliefs.facts(), *elements(self.mind.goals), *done]

    @cached_property
    def _domain(self) -> list[Term]:
        return ground_terms(self._stored)

    @cached_property
    def _atoms(self) -> dict[tuple[str, int] | None, dict[Term, None]]:
        found: dict[tuple[str, int] | None, dict[Term, None]] = {}
        for atom in _atoms_in(self._stored):
            found.setdefault(signature(atom), {})[atom] = None
        return found


def _atoms_in(formulas: Iterable[Term]) -> Iterator[Term]:
    stack = list(formulas)
    while stack:
        formula = stack.pop()
        if type(formula) is Struct and signature(formula) in _OPERATORS:
            stack += formula.args[1:] if formula.name in ("bel", "goal") else formula.args
        else:
            yield formula


def _needed(formula: Term) -> Iterator[Term]:
    """Atoms with variables, of which the store must mention an instance if the formula is to hold."""
    match formula:
        case Struct("and", (left, right)):
            yield from _needed(left)
            yield from _needed(right)
        case Struct("bel" | "goal" | "int", (_, inner)):
            yield from _needed(inner)
        case Struct("not", (Struct() as atom,)) if atom.name != "Done" and signature(atom) not in _OPERATORS:
            yield from _needed(atom)
        case Struct() if not is_ground(formula) and signature(formula) not in _OPERATORS | _INSPECTED:
            yield formula


def _truth(value: bool) -> Term:
    return "true" if value else "false"


def _negated(formula: Term) -> Term:
    return _truth(formula == "false") if formula in ("true", "false") else compound("not", formula)
