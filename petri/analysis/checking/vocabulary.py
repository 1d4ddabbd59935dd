"""The names that a net knows, for reading properties and catching their misspellings."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from petri.logic.beliefs import BeliefBase
from petri.logic.terms import Call, Store, Struct, Term, signature
from petri.net.model import Net, Place, Transition
from petri.net.variables import fields


class Vocabulary:
    def __init__(self, net: Net) -> None:
        self.net = net

    @cached_property
    def places(self) -> dict[str, str]:
        return self._by_name(self.net.places)

    @cached_property
    def transitions(self) -> dict[str, str]:
        return self._by_name(self.net.transitions)

    def _by_name(self, nodes: tuple[Place, ...] | tuple[Transition, ...]) -> dict[str, str]:
        """A node of a plain net also answers to its label, if no other has it."""
        labelled: dict[str, list[str]] = {}
        for node in () if self.net.language else nodes:
            labelled.setdefault(node.label, []).append(node.name)
        unique = {label: names[0] for label, names in labelled.items() if label and len(names) == 1}
        return unique | {node.name: node.name for node in nodes}

    @cached_property
    def actions(self) -> set[tuple[str, int]]:
        """The names and arities that an action can have. One that is a variable can be any term of the program."""
        found = [signature(action.term) for transition in self.net.transitions for action in transition.actions]
        return self._signatures if None in found else {key for key in found if key}

    @cached_property
    def names(self) -> set[str]:
        return {name for name, _ in self._signatures}.union(self.net.agents)

    @cached_property
    def _signatures(self) -> set[tuple[str, int]]:
        seen: set[object] = set()
        stack = list(self._terms())
        found = set()
        while stack:
            term = stack.pop()
            if term in seen:
                continue
            seen.add(term)
            if key := signature(term):
                found.add(key)
            if isinstance(term, Struct | Call):
                stack += term.args
            elif isinstance(term, Store):
                stack += term.facts()
            if isinstance(term, BeliefBase) and term.rules not in seen:
                seen.add(term.rules)
                stack += [part for clause in term.rules.clauses for part in (clause.head, clause.body)]
        return found

    def _terms(self) -> Iterator[Term]:
        yield from (field for place in self.net.places for token, _ in place.tokens for field in token)
        yield from (view.value for view in self.net.views)
        for transition in self.net.transitions:
            yield from (transition.guard, *fields(transition.all_arcs()), *(each.guard for each in transition.each))
            yield from (action.term for action in transition.actions)
