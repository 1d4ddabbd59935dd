"""The rules that make a net well formed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar, get_args

from petri.errors import InputError, Problem, Span, suggestion
from petri.logic.functions import FUNCTIONS
from petri.logic.printing import show
from petri.logic.query import compile_goal, compile_term
from petri.logic.terms import (
    ANY,
    NIL,
    TRUE,
    Call,
    Store,
    Struct,
    Term,
    Var,
    is_ground,
    open_parts,
    split_list,
    variables,
)
from petri.net.model import FOREVER, WITHIN, Arc, ArcKind, Each, Look, Net, Place, Role, Tokens, Transition, View
from petri.net.variables import MATCHING, bound_by, fields, name_wildcards

_MOST_HINTS = 10

T = TypeVar("T")
Faults = Iterator[str | tuple[str, str]]
"""What is wrong with one node, each with a hint if there is one."""


def validate(net: Net) -> None:
    """Raise one `InputError` that lists everything that is wrong with the net."""
    problems = list(dict.fromkeys(_Checker(net).problems()))
    if problems:
        raise InputError(problems)._locate(net.sources)


def token_lengths(net: Net) -> dict[str, int]:
    """How many fields each place's tokens have, going by its `fields`, else its tokens, else its first arc."""
    lengths = {
        place.name: len(place.fields or place.tokens[0][0]) for place in net.places if place.fields or place.tokens
    }
    arcs = [arc for transition in net.transitions for arc in transition.all_arcs()]
    for arc in sorted(arcs, key=lambda arc: arc.kind in ("inhibitor", "reset") and not arc.pattern):
        lengths.setdefault(arc.place, len(arc.pattern))
    return {place.name: lengths.get(place.name, 0) for place in net.places}


class _Checker:
    def __init__(self, net: Net) -> None:
        self.net = net
        self.places = {place.name: place for place in net.places}
        self.groups = {group.name for group in net.groups}
        self.lengths = token_lengths(net)
        self.hints = 0
        self.sound: set[tuple[object, ...]] = set()  # inscriptions repeat, so each is compiled once

    def hint(self, name: str, known: Iterable[str]) -> str:
        """Each suggestion reads every known name, so only the first few faults get one."""
        self.hints += 1
        return suggestion(str(name), known) if self.hints <= _MOST_HINTS else ""

    def problems(self) -> Iterator[Problem]:
        net = self.net
        yield from _named(f"net '{net.name}'", None, self.whole())
        for place in net.places:
            yield from _named(f"place '{place.name}'", place.span, self.place(place))
        for transition in net.transitions:
            yield from _named(f"transition '{transition.name}'", transition.span, self.transition(transition))
        for view in net.views:
            yield from _named(f"view '{view.name}'", None, self.view(view))
        for number, final in enumerate(net.finals, 1):
            yield from _named(f"final marking {number}", None, self.final(final))

    def whole(self) -> Faults:
        net = self.net
        for kind, nodes in (("place", net.places), ("transition", net.transitions), ("group", net.groups)):
            for name in _repeated(node.name for node in nodes):
                yield f"more than one {kind} is called '{name}'"
        for agent in _repeated(net.agents):
            yield f"the agent '{agent}' is listed twice"
        if net.ticks < 0:
            yield "the number of ticks cannot be negative"
        if sum(place.role == "beliefs" for place in net.places) > 1:
            yield "more than one place has the role 'beliefs'"

    def node(self, node: Place | Transition) -> Faults:
        if type(node.name) is not str or not node.name:
            yield "its name must be a string that is not empty"
        if node.group and node.group not in self.groups:
            yield f"there is no group '{node.group}'", self.hint(node.group, self.groups)
        yield from _one_of("look", node.look, get_args(Look))

    def place(self, place: Place) -> Faults:
        yield from self.node(place)
        yield from _one_of("role", place.role, get_args(Role))
        yield from self.tokens(place, place.tokens)
        if place.waiting or any(view.place == place.name for view in self.net.views):
            yield from (f"more than one field is called '{name}'" for name in _repeated(place.fields))
        if place.clock and not self.lengths[place.name]:
            yield "a clock's tokens need a last field for the time left"
        if place.role == "beliefs":
            yield from self.beliefs(place)

    def tokens(self, place: Place, tokens: Tokens) -> Faults:
        length = self.lengths[place.name]
        for token, count in tokens:
            if len(token) != length:
                yield f"the token {_row(token)} has {_fields(len(token))}, but this place's tokens have {length}"
            elif not all(map(is_ground, token)):
                yield f"the token {_row(token)} is not ground", "a name starts with a small letter, or is 'quoted'"
            elif place.clock and token and not _is_time(token[-1]):
                yield f"the token {_row(token)} must end with the time left: a number from 0 up, or {FOREVER}"
            if not _is_count(count):
                yield f"the count of {_row(token)} must be a positive whole number, not {count!r}"
        for token in _repeated(token for token, _ in tokens):
            yield f"the token {_row(token)} is listed twice"

    def beliefs(self, place: Place) -> Faults:
        if any(len(token) != 2 or not isinstance(token[1], Store) for token, _ in place.tokens):
            yield "its tokens must be pairs of an agent and a belief base"
            return
        held: Counter[Term] = Counter()
        for (agent, _), count in place.tokens:
            held[agent] += count
        for agent in dict.fromkeys([*self.net.agents, *held]):
            if held[agent] != 1:
                yield f"it must hold one belief base for {show(agent)}, not {held[agent]}"

    def view(self, view: View) -> Faults:
        if view.name in ("status", "steps", "seed", "beliefs", "actions"):
            yield "results already have a key of that name"
        if view.place not in self.places:
            yield f"there is no place '{view.place}'", self.hint(view.place, self.places)
        elif not self.places[view.place].fields:
            yield f"the place '{view.place}' does not name its fields"
        else:
            yield from self.compiles(TRUE, list(map(Var, self.places[view.place].fields)), [], [view.agent, view.value])

    def final(self, final: tuple[tuple[str, Tokens], ...]) -> Faults:
        for name in _repeated(name for name, _ in final):
            yield f"the place '{name}' is listed twice"
        for name, tokens in final:
            if name not in self.places:
                yield f"there is no place '{name}'", self.hint(name, self.places)
            elif not tokens:
                yield f"the place '{name}' is listed without tokens", "leave out the places that are empty"
            else:
                yield from self.tokens(self.places[name], tokens)

    def transition(self, transition: Transition) -> Faults:
        yield from self.node(transition)
        if type(transition.priority) is not int:
            yield f"the priority must be a whole number, not {transition.priority!r}"
        for arc in transition.all_arcs():
            yield from self.arc(arc)
        if transition.timeout and not self.starts_at_clock(transition):
            yield "the first arc of a timeout must take or read a token of a clock"
        scopes = [transition.arcs, *(each.arcs for each in transition.each)]
        taken = (place for arcs in scopes for place in dict.fromkeys(a.place for a in arcs if a.kind == "input"))
        for place in _repeated(taken):
            yield f"'{place}' has input arcs in an each clause and outside that clause"
        try:
            yield from self.inscriptions(name_wildcards(transition))
        except RecursionError:
            yield "an inscription is nested too deeply"

    def starts_at_clock(self, transition: Transition) -> bool:
        first = transition.arcs[0] if transition.arcs else None
        return bool(first and first.kind in MATCHING and first.place in self.places and self.places[first.place].clock)

    def arc(self, arc: Arc) -> Faults:
        yield from _one_of("kind of an arc", arc.kind, get_args(ArcKind))
        title = f"the {arc.kind} arc on '{arc.place}'"
        if arc.place not in self.places:
            yield f"there is no place '{arc.place}'", self.hint(arc.place, self.places)
        elif len(arc.pattern) != (length := self.lengths[arc.place]):
            yield f"{title} has {_fields(len(arc.pattern))}, but that place's tokens have {length}"
        elif arc.kind == "output" and self.places[arc.place].clock and arc.pattern:
            time = arc.pattern[-1]
            if not isinstance(time, Var | Call) and not _is_time(time):
                yield f"{title} must end with the time left: a number from 0 up, or {FOREVER}"
        if not _is_count(arc.weight):
            yield f"the weight of {title} must be a positive whole number, not {arc.weight!r}"
        parts = [_scope(field) or field if arc.kind == "reset" else field for field in arc.pattern]
        if any(_scope(part) is not None for part in [*parts, *open_parts(*parts)]):
            yield f"{title} misuses '{WITHIN}', which can only be a whole field of a reset arc"
        elif sum(_scope(field) is not None for field in arc.pattern) > 1:
            yield f"{title} has more than one '{WITHIN}'"

    def inscriptions(self, transition: Transition) -> Faults:
        shown = [transition.agents, transition.prefer, *transition.note, *transition.fairness]
        shown += [term for action in transition.actions for term in (action.agents, action.term)]
        values = [*shown, *(each.over for each in transition.each)]
        inner = [term for each in transition.each for term in (each.guard, *fields(each.arcs))]
        yield from self.scope(transition.arcs, transition.guard, [], values, inner)
        outer = variables(*matched_variables(transition.arcs), *bound_by(transition.guard))
        for each in transition.each:
            yield from _each(each, outer)
            yield from self.scope(each.arcs, each.guard, variables(*outer, each.member), [], [])

    def scope(
        self, arcs: tuple[Arc, ...], guard: Term, given: list[Var], values: list[Term], inner: list[Term]
    ) -> Faults:
        """Check that every value can be computed. `inner` holds the terms that use a variable only if it is bound."""
        patterns = fields(arcs, *MATCHING, "inhibitor", "reset")
        calls = [part for part in open_parts(*patterns) if type(part) is Call]
        paths = [path for field in fields(arcs, "reset") if (path := _scope(field)) is not None]
        values = [*values, *fields(arcs, "output"), *calls, *paths]
        inputs = variables(*given, *matched_variables(arcs))
        bound = variables(*inputs, *bound_by(guard))
        known = set(bound)
        faults: list[str | tuple[str, str]] = []
        for part in open_parts(*values):
            if type(part) is Var and part not in known:
                hint = self.hint(part.name, [variable.name for variable in bound])
                faults.append((f"nothing binds the variable {part.name}", hint))
        for part in open_parts(*values, guard):
            if type(part) is Call and part.name not in FUNCTIONS and part.name not in self.net.functions:
                hint = self.hint(part.name, [*FUNCTIONS, *self.net.functions])
                faults.append((f"there is no function '{part.name}'", hint))
        yield from faults
        if not faults:
            used = set(variables(*values, *patterns, *inner))
            outputs = [variable for variable in bound[len(inputs) :] if variable in used]
            yield from self.compiles(guard, inputs, outputs, values)

    def compiles(self, guard: Term, inputs: list[Var], outputs: list[Var], values: list[Term]) -> Faults:
        """The compilers know which goals there are, what each needs bound, and how many operands functions take."""
        try:
            if guard != TRUE and (key := (guard, tuple(inputs), tuple(outputs))) not in self.sound:
                compile_goal(guard, inputs, outputs, self.net.functions)
                self.sound.add(key)
            for value in values:
                if (value,) not in self.sound and any(type(part) is Call for part in open_parts(value)):
                    compile_term(value, variables(value), self.net.functions)
                    self.sound.add((value,))
        except InputError as error:
            yield from ((problem.message, problem.hint) for problem in error.problems)


def _each(each: Each, outer: list[Var]) -> Faults:
    if type(each.member) is not Var or each.member == ANY:
        yield f"the member of an each clause must be a named variable, not {show(each.member)}"
    elif each.member in outer:
        yield f"the member {each.member.name} of an each clause is also a variable of the transition"
    for arc in each.arcs:
        if arc.kind == "input" and each.member not in arc.pattern:
            yield f"the input arc on '{arc.place}' needs the member {show(each.member)} as a field"
    if not isinstance(each.over, Var | Call):
        members, rest = split_list(each.over)
        if rest != NIL and not isinstance(rest, Var | Call):
            yield f"an each clause runs over a list, not {show(each.over)}"
        for member in _repeated(members):
            yield f"{show(member)} is twice among the members of an each clause"


def matched_variables(arcs: tuple[Arc, ...]) -> list[Var]:
    """The variables that tokens give values to: not those that appear only as a function's operands."""
    found, stack = [], fields(arcs, *MATCHING)[::-1]
    while stack:
        part = stack.pop()
        if type(part) is Var:
            found.append(part)
        elif type(part) is Struct and not part.ground:
            stack += reversed(part.args)
    return found


def _scope(field: Term) -> Term | None:
    """The path in `'$within'(Path)`."""
    return field.args[0] if type(field) is Struct and field.name == WITHIN and len(field.args) == 1 else None


def _named(node: str, span: Span | None, faults: Faults) -> Iterator[Problem]:
    for fault in faults:
        message, hint = (fault, "") if isinstance(fault, str) else fault
        yield Problem(f"{node}: {message}", span, hint)


def _one_of(what: str, value: str, allowed: Sequence[str]) -> Faults:
    if value not in allowed:
        yield f"the {what} must be one of {', '.join(allowed)}, not {value!r}", suggestion(str(value), allowed)


def _repeated(items: Iterable[T]) -> list[T]:
    return [item for item, count in Counter(items).items() if count > 1]


def _is_count(value: object) -> bool:
    return type(value) is int and value > 0


def _is_time(term: Term) -> bool:
    return term == FOREVER or (isinstance(term, int | float) and term >= 0)


def _row(token: Sequence[Term]) -> str:
    return f"({','.join(map(show, token))})"


def _fields(count: int) -> str:
    return "1 field" if count == 1 else f"{count} fields"
