"""A net as a SNAKES net with the same behaviour."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Any

from snakes import nets

from petri.formats.graphs import transition_nodes
from petri.formats.snakes_labels import Bulk, Labels, copies, joined, snakes_token
from petri.formats.snakes_rules import Filter, Function, Repeated, Rule, RuledTransition, Scope, Standing
from petri.logic.goals import conjunction
from petri.logic.query import compile_goal, compile_term
from petri.logic.terms import TRUE, Struct, Term, Var, compound, is_ground, variables
from petri.net.model import WITHIN, Arc, Net, Transition
from petri.net.validation import matched_variables, validate
from petri.net.variables import MATCHING, fields, mode_variables, name_wildcards


def to_snakes(net: Net) -> Any:
    """A `snakes.nets.PetriNet` whose state graph is that of `net`, made of stock classes wherever they can be."""
    validate(net)
    result = nets.PetriNet(net.name)
    for place in net.places:
        converted = nets.Place(place.name)
        for token, count in place.tokens:
            converted.tokens.add([snakes_token(token)], count)
        result.add_place(converted)
    nodes, numbers = transition_nodes(net), itertools.count()
    standings = _standings(net, nodes)
    clocks = [place.name for place in net.places if place.clock]
    for transition in net.transitions:
        converter = _Converter(name_wildcards(transition), Labels(result.globals, numbers, net.functions))
        name = nodes[transition.name]
        node, inputs, outputs = converter.convert(name, standings[transition.timeout, transition.priority], clocks)
        result.add_transition(node)
        for place_name, label in inputs.items():
            result.add_input(place_name, name, label)
        for place_name, label in outputs.items():
            result.add_output(place_name, name, label)
    return result


def _standings(net: Net, nodes: dict[str, str]) -> dict[tuple[bool, int], Standing]:
    timeouts = [nodes[t.name] for t in net.transitions if t.timeout]
    standings = {}
    for timeout, priority in dict.fromkeys((t.timeout, t.priority) for t in net.transitions):
        above = [nodes[t.name] for t in net.transitions if not t.timeout and (timeout or t.priority > priority)]
        standings[timeout, priority] = Standing(priority, above, timeouts if timeout else [])
    return standings


class _Converter:
    """One transition."""

    def __init__(self, transition: Transition, labels: Labels) -> None:
        self.transition, self.labels = transition, labels
        self.outer, self.own = mode_variables(transition)

    def convert(self, name: str, standing: Standing, clocks: list[str]) -> tuple[Any, dict[str, Any], dict[str, Any]]:
        """The transition, with the annotations of its input and output arcs by place."""
        if not standing.above and self._is_stock():
            return self._stock(name)
        rule = self._rule(clocks if self.transition.timeout else [])
        inputs, outputs = dict(rule.scope.inputs), dict(rule.scope.outputs)
        for labels, names in ((inputs, rule.taken), (outputs, rule.given)):
            for place, bulk in names.items():
                labels[place] = joined([labels[place], Bulk(bulk)]) if place in labels else Bulk(bulk)
        return RuledTransition(name, rule, standing), inputs, outputs

    def _is_stock(self) -> bool:
        """SNAKES gives a transition without input arcs no mode, and fires an `Inhibitor` only in the empty mode."""
        transition, arcs = self.transition, self.transition.arcs
        if transition.each or transition.timeout or set(self.outer) != set(matched_variables(arcs)):
            return False
        tested = Counter(arc.place for arc in arcs if arc.kind != "output")
        ground = all(map(is_ground, fields(arcs, *MATCHING, "inhibitor")))
        lone = all(ground and tested[arc.place] == 1 for arc in arcs if arc.kind == "inhibitor")
        return bool(tested) and lone and all(arc.kind != "reset" for arc in arcs)

    def _stock(self, name: str) -> tuple[Any, dict[str, Any], dict[str, Any]]:
        arcs, computed = self.transition.arcs, dict[Var, Term]()
        inputs = self._inputs(arcs, computed)
        for arc in arcs:
            if arc.kind == "inhibitor":
                inputs[arc.place] = nets.Inhibitor(joined(copies(self.labels.pattern(arc.pattern, {}), arc.weight)))
        goal = _with_lookups(self.transition.guard, computed)
        known = [variable for variable in variables(goal) if variable in computed or variable in self.outer]
        guard = None if goal == TRUE else self.labels.expression(goal, known, is_goal=True)
        return nets.Transition(name, guard), inputs, self._outputs(arcs)

    def _inputs(self, arcs: Sequence[Arc], computed: dict[Var, Term]) -> dict[str, Any]:
        labels: dict[str, list[Any]] = {}
        for arc in arcs:
            if arc.kind in MATCHING:
                parts = copies(self.labels.pattern(arc.pattern, computed), arc.weight)
                labels.setdefault(arc.place, []).extend(parts if arc.kind == "input" else [nets.Test(joined(parts))])
        return {place: joined(parts) for place, parts in labels.items()}

    def _outputs(self, arcs: Sequence[Arc]) -> dict[str, Any]:
        labels: dict[str, list[Any]] = {}
        for arc in arcs:
            if arc.kind == "output":
                labels.setdefault(arc.place, []).extend(copies(self.labels.output(arc.pattern), arc.weight))
        return {place: joined(parts) for place, parts in labels.items()}

    def _rule(self, clocks: list[str]) -> Rule:
        transition = self.transition
        each = [
            Repeated(
                self.labels.name(clause.member),
                self._function(clause.over),
                self._scope(clause.arcs, clause.guard, [*self.outer, clause.member], own),
            )
            for clause, own in zip(transition.each, self.own, strict=True)
        ]
        for label in (label for clause in each for label in clause.scope.outputs.values()):
            if hasattr(label, "globals"):  # these are on no arc, so the net will not attach them
                label.globals.attach(self.labels.constants)
        arcs = [arc for arc in transition.arcs if arc.kind in ("inhibitor", "reset")]
        arcs += [arc for clause in transition.each for arc in clause.arcs]
        taken = dict.fromkeys([*(arc.place for arc in arcs if arc.kind != "output"), *clocks])
        given = dict.fromkeys([*(arc.place for arc in arcs if arc.kind == "output"), *clocks])
        return Rule(
            self._scope(transition.arcs, transition.guard, [], self.outer),
            each,
            self._function(transition.arcs[0].pattern[-1]) if transition.timeout else None,
            clocks,
            {place: f"taken{i}" for i, place in enumerate(taken)},
            {place: f"given{i}" for i, place in enumerate(given)},
        )

    def _scope(self, arcs: tuple[Arc, ...], guard: Term, given: list[Var], wanted: list[Var]) -> Scope:
        labels, computed = self.labels, dict[Var, Term]()
        inputs, outputs = self._inputs(arcs, computed), self._outputs(arcs)
        known = variables(*given, *matched_variables(arcs), *computed)
        binds = [variable for variable in wanted if variable not in known]
        solve = compile_goal(_with_lookups(guard, computed, binds), known, binds, labels.functions)
        inhibitors, resets = ([self._filter(a) for a in arcs if a.kind == kind] for kind in ("inhibitor", "reset"))
        return Scope(inputs, outputs, inhibitors, resets, Function(solve, self._names(known)), self._names(binds))

    def _filter(self, arc: Arc) -> Filter:
        pattern, within, computed = list(arc.pattern), {}, dict[Var, Term]()
        for i, field in enumerate(pattern):
            if type(field) is Struct and field.name == WITHIN:
                pattern[i] = variable = self.labels.fresh()
                within[self.labels.name(variable)] = self._function(field.args[0])
        label = self.labels.pattern(pattern, computed)
        values = {self.labels.name(variable): self._function(call) for variable, call in computed.items()}
        return Filter(arc.place, label, arc.weight, values, within)

    def _function(self, term: Term) -> Function:
        inputs = variables(term)
        return Function(compile_term(term, inputs, self.labels.functions), self._names(inputs))

    def _names(self, found: Sequence[Var]) -> list[str]:
        return [self.labels.name(variable) for variable in found]


def _with_lookups(guard: Term, computed: dict[Var, Term], binds: Sequence[Var] = ()) -> Term:
    """The guard, with a test that each computed field has its value: after it only if the guard binds an operand."""
    tests = [compound("==", variable, call) for variable, call in computed.items()]
    late = [test for test in tests if any(variable in binds for variable in variables(test))]
    return conjunction(*(test for test in tests if test not in late), guard, *late)
