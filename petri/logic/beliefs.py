"""The Horn belief base: an immutable set of ground facts, with its rules."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from petri.errors import EvaluationError
from petri.logic import trie
from petri.logic.goals import NOT, operands
from petri.logic.printing import brief, show
from petri.logic.relations import Large, Relation, changes, with_fact, without_fact
from petri.logic.rules import NO_RULES, Rules
from petri.logic.terms import NEGATION, Store, Struct, Term, Var, is_ground, order, struct, substitute, variables
from petri.logic.trie import LEAF_SIZE, Trie
from petri.logic.unify import name_anonymous, unify

Key = tuple[str, int, bool]  # name, arity, and False for explicit negations

_new = object.__new__


class BeliefBase(Store):
    """Updates return a new base that shares all that did not change.

    The relation of `~p` holds `p`, under a key that is not positive. The hash is the exclusive or of one code
    for each fact, `hash((fact, positive))`.
    """

    __slots__ = ("_hash", "_relations", "rules")
    _hash: int
    _relations: Trie
    rules: Rules

    def __init__(self, facts: Iterable[Term] = (), rules: Rules = NO_RULES) -> None:
        self._relations, self._hash, self.rules = {}, hash(rules), rules
        base = self
        for fact in facts:
            base = base.add(fact)
        self._relations, self._hash = base._relations, base._hash

    def add(self, fact: Term) -> BeliefBase:
        """The base with `fact`, and without its opposite or the value that it replaces."""
        relations = self._relations
        if type(fact) is Struct and fact.ground and type(relations) is dict:
            name = fact.name
            if name in self.rules.functional_names and len(fact.args) == 1 and (name, 1, False) not in relations:
                key = (name, 1, True)
                old = relations.get(key)
                if old is not None:  # a variable gets a new value: the commonest update, so nothing is called
                    if old[0] is fact:
                        return self
                    base = _new(BeliefBase)
                    base._relations = relations = relations.copy()
                    relations[key] = (fact,)
                    base._hash = self._hash ^ hash((old[0], True)) ^ hash((fact, True))
                    base.rules = self.rules
                    return base
        return self._add(fact)

    def _add(self, fact: Term) -> BeliefBase:
        key, atom = _locate(fact)
        if not is_ground(fact):
            raise EvaluationError(f"cannot add {brief(fact)} to the beliefs: it has an unbound variable")
        if key is None:
            raise EvaluationError(f"cannot add {brief(fact)} to the beliefs: a fact is a name or a compound")
        relation = trie.get(self._relations, key, ())
        if atom in relation:
            return self
        name, arity, positive = key
        code = hash((atom, positive))
        if positive and name in self.rules.functional_names and type(atom) is Struct:
            inputs = atom.args[:-1]
            for old in self.matching_on(key, range(arity - 1), inputs):
                if type(old) is Struct and old.args[:-1] == inputs:
                    relation = without_fact(relation, old)
                    code ^= hash((old, True))
                    break
        return self._with(key, with_fact(relation, atom), code)._without((name, arity, not positive), atom)

    def remove(self, pattern: Term) -> BeliefBase:
        """The base without the facts that match `pattern`."""
        if is_ground(pattern):
            key, atom = _locate(pattern)
            return self if key is None else self._without(key, atom)
        base, pattern = self, name_anonymous(pattern)
        for fact in self.candidates(pattern):
            if unify(pattern, fact, {}):
                base = base.remove(fact)
        return base

    def _without(self, key: Key, atom: Term) -> BeliefBase:
        relation = trie.get(self._relations, key, ())
        return self._with(key, without_fact(relation, atom), hash((atom, key[2]))) if atom in relation else self

    def _with(self, key: Key, relation: Relation, code: int) -> BeliefBase:
        base = _new(BeliefBase)
        relations = self._relations
        if type(relations) is dict and relation and len(relations) < LEAF_SIZE:
            base._relations = {**relations, key: relation}
        else:
            base._relations = trie.put(relations, key, relation or None)
        base._hash = self._hash ^ code
        base.rules = self.rules
        return base

    def matching(self, key: Key, position: int = -1, value: Any = None) -> Collection[Term]:
        """Facts of a relation, in any order, among them all whose argument `position` is `value`."""
        relations = self._relations
        relation: Relation = relations.get(key, ()) if type(relations) is dict else trie.get(relations, key, ())
        return relation.having(position, value) if type(relation) is Large and position >= 0 else relation

    def matching_on(self, key: Key, positions: Sequence[int], values: Sequence[Term]) -> Collection[Term]:
        """Like `matching`, for several arguments: the most selective one is used."""
        relations = self._relations
        relation: Relation = relations.get(key, ()) if type(relations) is dict else trie.get(relations, key, ())
        if type(relation) is not Large:
            return relation
        best: Collection[Term] = relation
        for position, value in zip(positions, values, strict=True):
            found = relation.having(position, value)
            if len(found) <= 1:
                return found
            if len(found) < len(best):
                best = found
        return best

    def candidates(self, pattern: Term) -> Collection[Term]:
        """Whole facts, in any order, among them all that match `pattern`."""
        key, atom = _locate(pattern)
        if type(atom) is Var:
            return self.facts()
        if key is None:
            return ()
        if type(atom) is not Struct or atom.ground:
            return (pattern,) if atom in self.matching(key) else ()
        positions = [position for position, arg in enumerate(atom.args) if is_ground(arg)]
        found = self.matching_on(key, positions, [atom.args[position] for position in positions])
        return found if key[2] else [_whole(key, fact) for fact in found]

    def __contains__(self, fact: Term) -> bool:
        key, atom = _locate(fact)
        return atom in trie.get(self._relations, key, ())

    def facts(self) -> list[Term]:
        """The facts in the standard order, but for bookkeeping: those whose name starts with `$`."""
        return self._sorted(bookkeeping=False)

    def all_facts(self) -> list[Term]:
        return self._sorted(bookkeeping=True)

    def _sorted(self, bookkeeping: bool) -> list[Term]:
        relations = [item for leaf in trie.leaves(self._relations) for item in leaf.items()]
        shown = [(key, relation) for key, relation in relations if bookkeeping or not key[0].startswith("$")]
        return sorted([_whole(key, atom) for key, relation in shown for atom in relation], key=fact_order)

    def changes_from(self, older: BeliefBase) -> tuple[list[Term], list[Term]]:
        """What `facts()` has lost and gained since `older`, each in the standard order."""
        removed: list[Term] = []
        added: list[Term] = []
        for key, old, new in trie.differences(older._relations, self._relations):
            if not key[0].startswith("$"):
                for atom, present in changes(old or (), new or ()):
                    (added if present else removed).append(_whole(key, atom))
        return sorted(removed, key=fact_order), sorted(added, key=fact_order)

    def believes(self, query: Term) -> bool:
        from petri.logic.solver import holds

        return holds(self, query)

    def wants(self, goals: Sequence[Term], query: Term) -> bool:
        """A goal is a conjunction. It is read with this base's rules, and its variables stand for unknown objects."""
        from petri.logic.solver import holds, solve

        query = name_anonymous(query)
        names = variables(query)
        for goal in goals:
            unknowns = {variable: struct("$some", (variable.name,)) for variable in variables(goal)}
            facts = [_as_fact(substitute(part, unknowns)) for part in operands(goal)]
            for answer in solve(BeliefBase(facts, self.rules), query, names):
                known = {
                    name: value for name, value in zip(names, answer, strict=True) if value not in unknowns.values()
                }
                if not holds(self, substitute(query, known)):
                    return True
        return False

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return (
            type(other) is BeliefBase
            and self._hash == other._hash
            and (self.rules is other.rules or self.rules == other.rules)
            and trie.same(self._relations, other._relations)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return BeliefBase, (self.all_facts(), self.rules)

    def __repr__(self) -> str:
        return show(self)


def _as_fact(literal: Term) -> Term:
    return struct(NEGATION, literal.args) if type(literal) is Struct and literal.name in (NOT, "not") else literal


def fact_order(fact: Term) -> tuple[Any, ...]:
    """A key for the standard order of names and compounds, quicker than `order` where arguments are atomic."""
    return (len(fact.args), fact.name, *map(order, fact.args)) if type(fact) is Struct else (0, fact)


def _locate(fact: Term) -> tuple[Key | None, Term]:
    """The relation that a fact belongs to, if it can be a fact, and what that relation holds for it."""
    positive = True
    if type(fact) is Struct and fact.name == NEGATION and len(fact.args) == 1:
        positive, fact = False, fact.args[0]
    if type(fact) is Struct:
        twice_negated = fact.name == NEGATION and len(fact.args) == 1
        return None if twice_negated else (fact.name, len(fact.args), positive), fact
    return (fact, 0, positive) if type(fact) is str else None, fact


def _whole(key: Key, atom: Term) -> Term:
    return atom if key[2] else struct(NEGATION, (atom,))
