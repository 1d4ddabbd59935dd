"""A SNAKES net as one of ours. What has no exact counterpart is refused by name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from snakes import nets

from petri.errors import InputError, Problem
from petri.formats.python_expressions import TUPLE, Expressions
from petri.formats.snakes_labels import Compound, Inscription, Weighted
from petri.formats.snakes_rules import RuledTransition
from petri.formats.snakes_types import DOT, has_type, snakes_term
from petri.logic.goals import FALSE, conjunction
from petri.logic.terms import ANY, Struct, Term, Var, is_ground, struct, substitute, variables
from petri.net.model import Arc, ArcKind, Net, Place, Token, Transition
from petri.net.validation import validate
from petri.net.variables import fields


def from_snakes(source: Any) -> Net:
    """The net with the same state graph as a `snakes.nets.PetriNet`, from its current marking."""
    if not isinstance(source, nets.PetriNet):
        raise InputError(f"expected a snakes.nets.PetriNet, not a {type(source).__name__}")
    places, transitions, problems = [], [], list[Problem]()
    functions: dict[str, Callable[..., Any]] = {}
    for node in [*source.place(), *source.transition()]:
        kind = "place" if source.has_place(node.name) else "transition"
        try:
            if kind == "place":
                tokens = Counter[Token]()
                for value, count in dict.items(node.tokens):
                    tokens[(snakes_term(value),)] += count
                places.append(Place(str(node.name), tuple(tokens.items())))
            else:
                transitions.append(_Reader(source, functions).transition(node))
        except InputError as error:
            problems += [replace(each, message=f"{kind} '{node.name}': {each.message}") for each in error.problems]
    if problems:
        raise InputError(problems)
    net = _unpacked(Net(str(source.name), tuple(places), tuple(transitions), functions=functions))
    validate(net)
    return net


class _Reader:
    """One transition. Each of its patterns has a single field, for the whole SNAKES value."""

    def __init__(self, source: Any, functions: dict[str, Callable[..., Any]]) -> None:
        self.globals, self.functions = source.globals, functions
        self.bound: dict[str, Var] = {}
        self.flushed: set[str] = set()
        self.expressions = Expressions(self._name, self._macro)
        self.arcs: list[Arc] = []

    def transition(self, node: Any) -> Transition:
        if isinstance(node, RuledTransition) or type(node).modes is not nets.Transition.modes:
            raise InputError(f"a {type(node).__name__} has a firing rule of its own")
        for place, label in node.input():
            self._input(str(place.name), label)
        self._check_local_variables()
        guard = self.expressions.goal(_text(node.guard))
        types = [test for place, label in node.output() for test in self._output(place, label)]
        guard = conjunction(guard, *self.expressions.conditions, *types)
        return Transition(str(node.name), tuple(self.arcs), guard if node.input() else FALSE)

    def _input(self, place: str, label: Any) -> None:
        if type(label) is nets.Flush:
            self.flushed.add(label._expr)
            self.arcs.append(Arc("reset", place, (ANY,)))
        elif type(label) is nets.Inhibitor:
            patterns = self._patterns(label._annotation)
            if _text(label._condition) != "True":
                raise InputError("an Inhibitor with a condition cannot be translated")
            if len(patterns) > 1 or any(weight > 1 and not is_ground(term) for term, weight in patterns.items()):
                raise InputError("an Inhibitor of several tokens can be translated only if they are one Value")
            self._add("inhibitor", place, patterns)
        elif type(label) is nets.Test and _compete(patterns := self._patterns(label._annotation)):
            self._add("input", place, patterns)
            self._add("output", place, patterns)
        else:
            parts = _components(label)
            self._add("input", place, self._patterns(*(part for part in parts if type(part) is not nets.Test)))
            for part in parts:
                if type(part) is nets.Test:
                    if _compete(patterns := self._patterns(part._annotation)):
                        raise InputError("a Test of several different patterns must be alone on its arc")
                    self._add("read", place, patterns)

    def _check_local_variables(self) -> None:
        """In SNAKES an inhibitor's variables are its own, whatever their names."""
        groups = [fields(self.arcs, "input", "read"), *(arc.pattern for arc in self.arcs if arc.kind == "inhibitor")]
        matched = set(variables(*groups[0]))
        for name, variable in self.bound.items():
            if name in self.flushed:
                raise InputError(f"the variable {name} of a Flush is used on another input arc")
            if variable in matched and any(variable in variables(*group) for group in groups[1:]):
                raise InputError(f"the variable {name} of an Inhibitor is used on another input arc")
        self.bound = {name: variable for name, variable in self.bound.items() if variable in matched}

    def _output(self, place: Any, label: Any) -> list[Term]:
        """Add the arcs, and return the goals that stand for the place's type."""
        tests, check = [], place.checker()
        for part in _components(label):
            patterns = self._patterns(part._annotation if type(part) is nets.Test else part, binding=False)
            tests += [has_type(term, check) for term in patterns]
            if type(part) is not nets.Test:
                self._add("output", str(place.name), patterns)
        merged = Counter[Term]()
        while self.arcs and self.arcs[-1].kind == "output" and self.arcs[-1].place == str(place.name):
            arc = self.arcs.pop()
            merged[arc.pattern[0]] += arc.weight
        self._add("output", str(place.name), dict(reversed(merged.items())))
        return tests

    def _add(self, kind: ArcKind, place: str, patterns: dict[Term, int]) -> None:
        self.arcs += [Arc(kind, place, (term,), weight) for term, weight in patterns.items()]

    def _patterns(self, *labels: Any, binding: bool = True) -> dict[Term, int]:
        found = Counter[Term]()
        for part in (part for label in labels for part in _components(label)):
            weight, label = (part.weight, part.label) if type(part) is Weighted else (1, part)
            found[self._term(label, binding)] += weight
        return found

    def _term(self, label: Any, binding: bool) -> Term:
        if type(label) is nets.Value:
            return snakes_term(label.value)
        if type(label) is nets.Variable:
            if binding and label.name not in self.bound:
                name = label.name[0].upper() + label.name[1:]
                while Var(name) in self.bound.values():
                    name += "_"
                self.bound[label.name] = Var(name)
            return self._name(label.name, constants=False)
        if type(label) in (nets.Tuple, Compound):
            name = label.name if type(label) is Compound else TUPLE
            return struct(name, tuple(self._term(part, binding) for part in label))
        if type(label) is nets.Expression and not binding:
            return self.expressions.term(_text(label))
        raise InputError(f"the {type(label).__name__} `{label}` cannot be translated in this position")

    def _name(self, name: str, constants: bool = True) -> Term:
        if name in self.bound:
            return self.bound[name]
        if name in self.flushed:
            raise InputError(f"the variable {name} of a Flush stands for many tokens, which no term does")
        if constants and name in self.globals:
            return snakes_term(self.globals[name])
        raise InputError(f"no input arc binds the variable {name}")

    def _macro(self, name: str) -> tuple[Callable[[Sequence[Term]], Term], bool] | None:
        """The inscription that `to_snakes` stored under a name."""
        if name not in self.globals:
            return None
        inscription = self.globals[name]
        if not isinstance(inscription, Inscription):
            raise InputError(f"the Python function {name} cannot be translated")
        self.functions.update(inscription.functions)

        def expand(args: Sequence[Term]) -> Term:
            local = {variable: Var(f"_{variable.name}") for variable in variables(inscription.term)}
            return substitute(inscription.term, local | dict(zip(inscription.inputs, args, strict=True)))

        return expand, inscription.is_goal


def _text(expression: Any) -> str:
    if type(expression) is not nets.Expression:
        raise InputError(f"expected an Expression, not a {type(expression).__name__}")
    return str(expression._str)


def _components(label: Any) -> list[Any]:
    return [part for inner in label for part in _components(inner)] if type(label) is nets.MultiArc else [label]


def _compete(patterns: dict[Term, int]) -> bool:
    """Whether two patterns might match one token, which read arcs would let them share."""
    return len(patterns) > 1 and not all(map(is_ground, patterns))


def _unpacked(net: Net) -> Net:
    """Give a place black tokens if it only ever holds `dot`, and several fields if it only holds such tuples."""
    shapes: dict[str, set[object]] = {
        place.name: {_shape(token[0]) for token, _ in place.tokens} for place in net.places
    }
    for arc in (arc for transition in net.transitions for arc in transition.arcs if arc.kind != "reset"):
        shapes[arc.place].add(_shape(arc.pattern[0]))

    def unpack(place: str, token: Token) -> Token:
        (term,), (shape, *others) = token, shapes[place] or {0}
        if others or not isinstance(shape, int):
            return token
        return term.args if type(term) is Struct else (ANY,) * shape

    def arcs(transition: Transition) -> tuple[Arc, ...]:
        return tuple(replace(arc, pattern=unpack(arc.place, arc.pattern)) for arc in transition.arcs)

    return replace(
        net,
        places=tuple(replace(p, tokens=tuple((unpack(p.name, t), n) for t, n in p.tokens)) for p in net.places),
        transitions=tuple(replace(transition, arcs=arcs(transition)) for transition in net.transitions),
    )


def _shape(term: Term) -> int | None:
    if type(term) is Struct and term.name == TUPLE and len(term.args) > 1:
        return len(term.args)
    return 0 if term == DOT else None
