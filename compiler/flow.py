"""Building control flow without spelling out tokens.

A front end links *points* with *steps* and uses variables freely. `Flow.finish` then works out which variables
are still needed at each point and makes just those the fields of its tokens, so that equal situations are equal
markings.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from petri.errors import Span
from petri.logic.goals import conjunction
from petri.logic.terms import ANY, Term, Var, rewrite, substitute, variables
from petri.net.model import Arc, ArcKind, Each, Place, Transition

Values: TypeAlias = Mapping[Var, Term]


@dataclass(eq=False)
class Point:
    """A place whose tokens have the fields `first`, then the live variables by name, then the clock's if any.

    A step that puts a token here and gives no value for one of the `defaults` puts the default.
    """

    place: Place
    first: tuple[Var, ...]
    clock: Var | None = None
    defaults: dict[Var, Term] = field(default_factory=dict)
    tokens: list[Values] = field(default_factory=list)
    live: set[Var] = field(default_factory=set)
    fields: tuple[Var, ...] = ()

    def describe(self, *, label: str = "", span: Span | None = None, waiting: Iterable[Term] = ()) -> None:
        old = self.place
        self.place = replace(
            old, label=label or old.label, span=span or old.span, waiting=tuple(waiting) or old.waiting
        )


class Part:
    """The arcs and guard of a step, or of one of its members.

    Variables come from the token at the part's *source*, unless the part defines them itself.
    """

    def __init__(self) -> None:
        self.source: tuple[ArcKind, Point] | None = None
        self.others: list[tuple[ArcKind, Point, Values]] = []
        self.targets: list[tuple[Point, Values]] = []
        self.on_failure: list[tuple[Point, Values]] = []
        self.arcs: list[Arc] = []
        self.goals: list[Term] = []
        self.defined: set[Var] = set()

    def take(self, point: Point) -> None:
        self.source = ("input", point)

    def read(self, point: Point) -> None:
        self.source = ("read", point)

    def also(self, kind: ArcKind, point: Point, pattern: Values) -> None:
        """An arc from another point, with a pattern for the fields that matter."""
        self.others.append((kind, point, pattern))
        if kind != "reset":
            point.live.update(pattern)

    def put(self, point: Point, values: Values | None = None) -> None:
        """Put a token whose fields are the variables of the same name, except where `values` says otherwise."""
        self.targets.append((point, values or {}))

    def where(self, goal: Term, defines: Iterable[Var] = ()) -> None:
        """Add to the guard. It `defines` the variables that it binds or uses locally."""
        self.goals.append(goal)
        self.defined.update(defines)

    def mentioned(self) -> list[Term]:
        patterns = [term for _, _, pattern in self.others for term in pattern.values()]
        return [*self.goals, *patterns, *(term for arc in self.arcs for term in arc.pattern)]

    def lowered(self, hidden: set[Var]) -> list[Arc]:
        """The arcs, once the points have their fields. The source token's `hidden` fields are ignored."""
        arcs = []
        if self.source:
            kind, point = self.source
            arcs.append(Arc(kind, point.place.name, tuple(ANY if v in hidden else v for v in point.fields)))
        for kind, point, pattern in self.others:
            arcs.append(Arc(kind, point.place.name, tuple(pattern.get(v, ANY) for v in point.fields)))
        arcs += self.arcs
        return [*arcs, *_outputs(self.targets)]


def _outputs(targets: Iterable[tuple[Point, Values]]) -> tuple[Arc, ...]:
    return tuple(Arc("output", to.place.name, tuple(_put(to, values, v) for v in to.fields)) for to, values in targets)


def _put(point: Point, values: Values, variable: Var) -> Term:
    return values.get(variable, point.defaults.get(variable, variable))


class Members(Part):
    """A part that is repeated for each member of a list.

    With a source of its own, it has its own variables, except the `shared` ones. Without, it sees all the step's
    variables, except the member and what it defines.
    """

    def __init__(self, member: Var, over: Term, shared: Iterable[Var]) -> None:
        super().__init__()
        self.member, self.over, self.shared = member, over, set(shared)

    def owns(self, variable: Var) -> bool:
        if variable == self.member or variable in self.defined:
            return True
        return self.source is not None and variable not in self.shared

    def clause(self, defined_outside: set[Var]) -> Each:
        def own(term: Term) -> Term:
            return Var(f"each.{term.name}") if type(term) is Var and term != ANY and self.owns(term) else term

        def renamed(arcs: Iterable[Arc]) -> tuple[Arc, ...]:
            return tuple(replace(arc, pattern=tuple(rewrite(term, own) for term in arc.pattern)) for arc in arcs)

        arcs = renamed(self.lowered(self.defined | (self.shared & defined_outside)))
        guard = rewrite(conjunction(*self.goals), own)
        return Each(Var(f"each.{self.member.name}"), self.over, arcs, guard, renamed(_outputs(self.on_failure)))


class Step(Part):
    """A transition in the making. `transition` holds all that is not arcs or guard."""

    def __init__(self, transition: Transition) -> None:
        super().__init__()
        self.transition = transition
        self.members: list[Members] = []

    def each(self, member: Var, over: Term, shared: Iterable[Var] = ()) -> Members:
        self.members.append(Members(member, over, shared))
        return self.members[-1]

    def mentioned(self) -> list[Term]:
        told = self.transition
        actions = [term for action in told.actions for term in (action.agents, action.term)]
        overs = [members.over for members in self.members]
        return [*super().mentioned(), *overs, *actions, told.agents, *told.note, *told.fairness]

    def parts(self) -> list[Part]:
        return [self, *self.members]

    def needs(self) -> list[Point]:
        """The points that must hold a token for the step to fire."""
        sources = [part.source[1] for part in self.parts() if part.source]
        return sources + [point for part in self.parts() for kind, point, _ in part.others if kind in ("input", "read")]


class Flow:
    """Points and steps, named `group.p1`, `group.t1`, and so on."""

    def __init__(self) -> None:
        self.points: list[Point] = []
        self.steps: list[Step] = []
        self._counts: dict[str, int] = {}

    def _name(self, stem: str) -> str:
        self._counts[stem] = self._counts.get(stem, 0) + 1
        return f"{stem}{self._counts[stem]}"

    def point(self, place: Place, first: Iterable[Var], clock: Var | None = None) -> Point:
        named = replace(place, name=place.name or self._name(f"{place.group}.p"), clock=clock is not None)
        self.points.append(Point(named, tuple(first), clock))
        return self.points[-1]

    def step(self, transition: Transition) -> Step:
        self.steps.append(Step(replace(transition, name=transition.name or self._name(f"{transition.group}.t"))))
        return self.steps[-1]

    def prune(self) -> None:
        """Drop the failure paths and plumbing that no token can reach, and hide those that only a live run can."""
        ordinary = self._reachable(live=False)
        kept = self._reachable(live=True)
        self.steps = [step for step in self.steps if step in kept]
        self.points = [point for point in self.points if point in kept]
        for point in set(self.points) - ordinary:
            point.place = replace(point.place, look="plumbing")
        for step in self.steps:
            if step not in ordinary:
                step.transition = replace(step.transition, look="plumbing")
            for part in step.parts():
                part.others = [other for other in part.others if other[1] in kept]

    def _reachable(self, live: bool) -> set[Point | Step]:
        reached = {point for point in self.points if point.tokens or point.place.look not in _OPTIONAL}
        missing = {step: set(step.needs()) - reached for step in self.steps if step.transition.look in _OPTIONAL}
        waiting: dict[Point, list[Step]] = {}
        for step, points in missing.items():
            for point in points:
                waiting.setdefault(point, []).append(step)
        kept = [step for step in self.steps if not missing.get(step)]
        for step in kept:
            targets = [point for part in step.parts() for point, _ in part.targets + (part.on_failure if live else [])]
            for point in (point for point in targets if point not in reached):
                reached.add(point)
                for waiter in waiting.get(point, ()):
                    missing[waiter].remove(point)
                    if not missing[waiter]:
                        kept.append(waiter)
        return {*kept, *reached, *(point for step in kept for point in step.needs())}

    def finish(self) -> tuple[tuple[Place, ...], tuple[Transition, ...]]:
        self._find_live_variables()
        for point in self.points:
            last = [] if point.clock is None else [point.clock]
            point.fields = (*point.first, *sorted(point.live - {*point.first, *last}, key=repr), *last)
        return tuple(map(_place, self.points)), tuple(map(_transition, self.steps))

    def _find_live_variables(self) -> None:
        """Backwards from each use, to a fixed point."""
        pending: list[tuple[Point, Var]] = []
        producers: dict[Point, list[tuple[Step, Part, Values]]] = {}

        def use(step: Step, part: Part, variable: Var) -> None:
            if isinstance(part, Members) and not part.owns(variable):
                if variable not in step.defined:
                    carry(step, variable)
                    carry(part, variable)
            elif variable not in part.defined:
                carry(part, variable)

        def carry(part: Part, variable: Var) -> None:
            if part.source and variable not in part.source[1].live:
                part.source[1].live.add(variable)
                pending.append((part.source[1], variable))

        for point in self.points:
            point.live.update(point.first, variables(*point.place.waiting), [point.clock] if point.clock else [])
            pending += [(point, variable) for variable in point.live]
        for step in self.steps:
            for part in step.parts():
                for variable in variables(*part.mentioned()):
                    use(step, part, variable)
                for point, values in (*part.targets, *part.on_failure):
                    producers.setdefault(point, []).append((step, part, values))
        while pending:
            point, wanted = pending.pop()
            for step, part, values in producers.get(point, ()):
                for variable in variables(_put(point, values, wanted)):
                    use(step, part, variable)


_OPTIONAL = ("failure", "plumbing")


def _place(point: Point) -> Place:
    counts: dict[tuple[Term, ...], int] = {}
    for values in point.tokens:
        token = tuple(substitute(_put(point, values, variable), values) for variable in point.fields)
        counts[token] = counts.get(token, 0) + 1
    return replace(point.place, fields=tuple(variable.name for variable in point.fields), tokens=tuple(counts.items()))


def _transition(step: Step) -> Transition:
    clauses = tuple(members.clause(step.defined) for members in step.members)
    arcs, guard = tuple(step.lowered(step.defined)), conjunction(*step.goals)
    return replace(step.transition, arcs=arcs, guard=guard, each=clauses, on_failure=_outputs(step.on_failure))
