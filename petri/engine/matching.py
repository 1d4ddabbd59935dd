"""Generating the function that finds a transition's modes.

A transition is looked at from one token of one arc, its *anchor*. The other arcs are joined in the order of what
is bound, through indexes, and each part of the guard runs as soon as its variables allow.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

from petri.engine.bags import Bag, Sleepers
from petri.engine.opposites import shortcut
from petri.logic.functions import members
from petri.logic.goals import BELIEVES, equal, location, operands
from petri.logic.pycode import Module, row
from petri.logic.query import Functions, GuardSearch
from petri.logic.terms import ANY, Call, Struct, Term, Var, open_parts, rewrite, variables
from petri.net.model import Arc, Each, Transition
from petri.net.variables import MATCHING, fields


def anchor_of(transition: Transition) -> int | None:
    """The position of the arc to start from: the first that binds something which cannot be computed."""
    matching = [i for i, arc in enumerate(transition.arcs) if arc.kind in MATCHING]
    if len(matching) < 2 or transition.timeout:
        return matching[0] if matching else None
    computed = {found[0] for goal in operands(transition.guard) if (found := _equation(goal))}
    for i in matching:
        parts = list(open_parts(*transition.arcs[i].pattern))
        binds = any(type(part) is Var and (part == ANY or part not in computed) for part in parts)
        if binds and not any(type(part) is Call for part in parts):
            return i
    return matching[0]


def _bare(goal: Term) -> Term:
    while found := location(goal):
        goal = found[1]
    return goal


def _equation(goal: Term) -> tuple[Var, Term] | None:
    match _bare(goal):
        case Struct("=" | "is", (Var() as variable, expression)):
            return variable, expression
    return None


class Joins(GuardSearch):
    """Code that matches arcs against the tokens in `bags`.

    With `watching`, it also appends to `seen` each index key that it reads, so that the scheduler can leave the
    anchor alone until the tokens under one of those keys change.
    """

    def __init__(self, bags: Mapping[str, Bag], functions: Functions, watching: bool = False) -> None:
        super().__init__(Module(), functions)
        self.bags = bags
        self.watching = watching

    def join(self, arc: Arc, taken: Iterable[tuple[Arc, str]] = ()) -> str:
        """Loop over the tokens that fit an arc, and return the token's name. An equal one in `taken` is reused."""
        bag, constant = self.bags[arc.place], self.module.constant
        bound = tuple(i for i, field in enumerate(arc.pattern) if self.knows(field))
        values = [self.value(arc.pattern[i]) for i in bound]
        negative = arc.kind == "inhibitor"
        token = self.module.fresh()
        if len(bound) == len(arc.pattern):
            same = next((name for other, name in taken if other.pattern == arc.pattern), None)
            self.loops.let(token, same or row(values))
            self._watch(bag.on_remove if negative else bag.on_add, token)
            self.loops.test(f"{token} in {constant(bag.counts)}")
            return token
        index = bag.index(bound)
        key = self._named(values[0] if len(bound) == 1 else row(values))
        self._watch(index.on_remove if negative else index.on_add, key)
        single = bag.place.role == "beliefs" and 0 in bound  # an agent has one base, so this multiplies nothing
        (self.loops.loop if single else self.loop)(token, f"{constant(index.buckets)}.get({key}, ())")
        self.match_fields(arc, token, skip=bound)
        return token

    def match_fields(self, arc: Arc, token: str, skip: Sequence[int] = ()) -> None:
        for i, field in enumerate(arc.pattern):
            if i not in skip:
                self.match(field, f"{token}[{i}]")

    def _watch(self, sleepers: Sleepers, key: str) -> None:
        if self.watching:
            self.loops.do(f"seen.append(({self.module.constant(sleepers)}, {key}))")

    def enable(
        self, arcs: Sequence[Arc], guard: Term, needed: Set[Var], anchor: int | None = None, each: Iterable[Clause] = ()
    ) -> None:
        """Everything that a mode asks for: tokens, the guard, inhibitors and the `each` clauses."""
        lookups: list[Term] = []
        plain = {i: self._without_calls(arc, lookups) for i, arc in enumerate(arcs) if arc.kind in MATCHING}
        goals, clauses = operands(guard) + lookups, list(each)
        from_arcs = set(variables(*fields(plain.values())))
        taken: list[tuple[Arc, str]] = []
        if anchor is not None:
            self.match_fields(plain[anchor], "token")
            taken.append((plain.pop(anchor), "token"))
        while plain:
            self._ready_goals(goals, from_arcs, needed, all(map(self._awaits_key, plain.values())))
            arc = plain.pop(max(plain, key=lambda i: self._selectivity(plain[i])))
            taken.append((arc, self.join(arc, taken)))
        self._weights(taken)
        while goals:
            # A barrier that is not complete should stop the search before a query multiplies it.
            if clauses and self._is_open_query(goals[0]):
                clauses = [clause for clause in clauses if not clause.add_if_ready(self)]
            self.solve(goals.pop(0), {*needed, *variables(*goals)})
        for arc in arcs:
            if arc.kind == "inhibitor":
                self._inhibit(arc)
        for clause in clauses:
            clause.add(self)

    def _without_calls(self, arc: Arc, lookups: list[Term]) -> Arc:
        def named(part: Term) -> Term:
            if type(part) is not Call:
                return part
            variable = Var(f"#{self.module.fresh()}")
            lookups.append(equal(variable, part))
            return variable

        return replace(arc, pattern=tuple(rewrite(field, named) for field in arc.pattern))

    def _selectivity(self, arc: Arc) -> tuple[bool, int, bool]:
        bound = sum(map(self.knows, arc.pattern))
        return bound == len(arc.pattern), bound, not self._awaits_key(arc)

    def _awaits_key(self, arc: Arc) -> bool:
        """Whether the arc has a call that is not computed yet, so that joining it now would try every token."""
        return any(v.name.startswith("#") and v not in self.names for v in variables(*arc.pattern))

    def _ready_goals(self, goals: list[Term], from_arcs: Set[Var], needed: Set[Var], queries: bool) -> None:
        """Run goals in order while the arcs have bound what they use, and open queries only if `queries`.

        An equation that gives a key may go first.
        """
        while goals:
            unbound = [v for v in variables(goals[0]) if v in from_arcs and v not in self.names]
            ready = self._key_equation(goals) if unbound or self._is_open_query(goals[0]) else 0
            if ready is None and queries and not unbound:
                ready = 0
            if ready is None:
                return
            self.solve(goals.pop(ready), {*needed, *from_arcs, *variables(*goals)})

    def _key_equation(self, goals: list[Term]) -> int | None:
        earlier: set[Var] = set()
        for i, goal in enumerate(goals):
            found = _equation(goal)
            if found and found[0] not in self.names and found[0] not in earlier and self.knows(found[1]):
                return i
            earlier.update(variables(goal))
        return None

    def _is_open_query(self, goal: Term) -> bool:
        goal = _bare(goal)
        return type(goal) is Struct and goal.name == BELIEVES and not self.knows(goal)

    def _weights(self, taken: list[tuple[Arc, str]]) -> None:
        """Every token is there at least once: test for the copies that weights and repeated inputs ask for."""
        inputs: dict[str, list[tuple[Arc, str]]] = {}
        for arc, token in taken:
            if arc.kind == "input":
                inputs.setdefault(arc.place, []).append((arc, token))
            if arc.weight > 1:
                self._watch(self.bags[arc.place].on_add, token)  # another copy of an anchor starts no new task
                self.loops.test(f"{self.module.constant(self.bags[arc.place].counts)}[{token}] >= {arc.weight:d}")
        for place, group in inputs.items():
            if len(group) > 1:
                demands = row(f"({token}, {arc.weight:d})" for arc, token in group)
                enough = self.call(_enough, self.module.constant(self.bags[place].counts), demands)
                self.loops.test(f"{group[0][1]} != {group[1][1]} or {enough}" if len(group) == 2 else enough)

    def _inhibit(self, arc: Arc) -> None:
        inner = self.fork()
        token = inner.join(arc)
        if arc.weight == 1:
            self.loops.test(f"not {inner.loops.succeeds()}")
        else:
            count = f"{self.module.constant(self.bags[arc.place].counts)}[{token}]"
            self.loops.test(f"sum({inner.loops.comprehension(count)}) < {arc.weight:d}")

    def distinct_needed(self, kept: Iterable[Var]) -> bool:
        """Whether two solutions could differ only in variables that a mode does not keep."""
        dropped = set(self.names).difference(kept)
        return self.loops.branches() and any(not variable.name.startswith("#") for variable in dropped)


def _enough(counts: Mapping[Any, int], demands: Iterable[tuple[Any, int]]) -> bool:
    total: dict[Any, int] = {}
    for token, weight in demands:
        total[token] = total.get(token, 0) + weight
    return all(counts[token] >= weight for token, weight in total.items())


class Clause:
    """An `Each` in a match. Its value lists, for every member, the ways in which that member can take part."""

    def __init__(self, each: Each, own: Sequence[Var], outer: Sequence[Var]) -> None:
        self._each, self._own = each, own
        asked = variables(each.over, each.guard, *fields(each.arcs, *MATCHING, "inhibitor"))
        self._needs = set(asked).intersection(outer)
        self.name = ""

    def add_if_ready(self, joins: Joins) -> bool:
        ready = self._needs.issubset(joins.names)
        if ready:
            self.add(joins)
        return ready

    def add(self, joins: Joins) -> None:
        inner = joins.fork()
        inner.repeated = True
        inner.names = {variable: name for variable, name in joins.names.items() if variable in self._needs}
        (member,) = inner.declare([self._each.member])
        inner.enable(self._each.arcs, self._each.guard, {*self._own, *variables(*fields(self._each.arcs))})
        ways = f"[{inner.loops.comprehension(row(map(inner.value, self._own)))}]"
        if inner.distinct_needed([*self._own, *self._needs]):
            ways = f"list(dict.fromkeys({ways}))"
        self.name = joins.module.fresh()
        joins.loops.let(self.name, joins.call(_gather, joins.value(self._each.over), f"lambda {member}: {ways}"))
        joins.loops.test(f"{self.name} is not None")


def _gather(over: Term, ways_of: Callable[[Term], list[Any]]) -> tuple[tuple[Any, ...], ...] | None:
    everyone = []
    for member in members(over):
        ways = ways_of(member)
        if not ways:
            return None
        everyone.append(tuple(ways))
    return tuple(everyone)


def generate_match(
    joins: Joins,
    transition: Transition,
    outer: Sequence[Var],
    own: Sequence[Sequence[Var]],
    tag: object,
    opposite: object = None,
) -> Callable[..., Any]:
    """`match(token, found, seen)`, which appends `(tag, values of outer..., ways of each clause...)` to `found`.

    `found` holds offers for this token only. `opposite` tags those that may rule this transition out.
    """
    joins.at = transition.span
    clauses = [Clause(each, names, outer) for each, names in zip(transition.each, own, strict=True)]
    anchor = anchor_of(transition)
    joins.enable(transition.arcs, transition.guard, set(outer), anchor, clauses)
    offer = row([joins.module.constant(tag), *map(joins.value, outer), *(clause.name for clause in clauses)])
    if joins.distinct_needed(outer):
        body = [f"found += dict.fromkeys({joins.loops.comprehension(offer)})"]
    else:
        body = joins.loops.appending("found", offer)
    if opposite is not None and anchor is not None:
        body[:0] = shortcut(joins.module, joins.bags, transition, anchor, opposite)
    return joins.module.function(["token", "found", "seen"], body)
