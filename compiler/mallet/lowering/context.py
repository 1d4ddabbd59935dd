"""What every construct's lowering needs: the net under construction, and where in the program we are."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

from compiler.flow import Flow, Part, Point, Step
from compiler.mallet.lowering.calls import CallGraph
from compiler.mallet.lowering.logic import AGENT, ALONE, BELIEFS, TEAM, Asked, Scope, updated
from compiler.mallet.lowering.wording import phrase
from compiler.mallet.syntax import Cond, Program, Routine
from petri.errors import Span
from petri.logic.goals import believes, equal, located, negation
from petri.logic.terms import NIL, TRUE, Call, Term, Var, compound, make_list, variables
from petri.net.model import Arc, Group, Look, Phrase, Place, Transition, View

FRAME = Var("Frame")  # the call path, innermost first; a scope is a frame with all that it has called
LABEL = Var("Label")  # the first element of a callee's frame
SCOPE = Var("Scope")
CALLED_AT = Var("CalledAt")  # where a team operator was invoked, for telling a deadlock
MEMBER = Var("Member")
RETURN: Mapping[Var, Term] = {FRAME: Call("tail", (FRAME,)), LABEL: Call("head", (FRAME,))}
BELIEFS_PLACE = "beliefs"


class Priority(IntEnum):
    """Ordinary steps interleave freely. The others come first, from the bottom of this list upwards."""

    ORDINARY = 0
    HANDOVER = 1  # moves that nobody can observe, such as a return: hurrying them only saves states.
    # Every loop and every recursion keeps an ordinary step, so these cannot starve another thread.
    WAKE = 2  # a wait ends as soon as its condition holds
    REGROUP = 3  # those whose partner in a team operator was cancelled go back to meeting
    FAILURE = 4
    TERMINATION = 5  # plus the plan's height, so that outer plans come first; then goals; then cancelling


@dataclass(frozen=True)
class Subnet:
    """A routine's one subnet. `done` and `failed` are in the caller's frame, and carry the call's `LABEL`."""

    routine: Routine
    done: Point
    failed: Point
    entries: dict[tuple[str, ...], Point] = field(default_factory=dict)


class Unit:
    """One program's net in the making.

    `teams`, `heights` and `recursive` are what `CallGraph` has found out.
    """

    def __init__(self, program: Program) -> None:
        calls = CallGraph(program)
        self.program, self.teams = program, calls.teams()
        self.heights, self.recursive = calls.nesting()
        self.affecting = calls.affecting
        self.flow = Flow()
        self.groups: list[Group] = []
        self.views: list[View] = []
        self.agents = dict.fromkeys(program.agents)
        self.subnets: dict[str, Subnet] = {}
        self.unbuilt: list[tuple[Subnet, tuple[str, ...]]] = []
        self.goal_priority = Priority.TERMINATION + max(self.heights.values(), default=0) + 1
        self.cancel = self.flow.point(Place("cancel", label="to cancel", look="plumbing"), [SCOPE])
        self._sites = 0

    def site(self) -> int:
        self._sites += 1
        return self._sites

    @cached_property
    def team_table(self) -> Term:
        return make_list(compound("team", name, make_list(agents)) for name, agents in self.program.teams.items())

    @cached_property
    def everyone(self) -> Term:
        return make_list(self.program.agents)

    def subnet(self, routine: Routine) -> Subnet:
        if routine.name not in self.subnets:
            place = Place("", group=routine.name, span=routine.span)
            done = self.flow.point(replace(place, label="done"), [AGENT, FRAME, LABEL])
            failed = self.flow.point(replace(place, label="failed", look="failure"), [FRAME, LABEL])
            self.subnets[routine.name] = Subnet(routine, done, failed)
        return self.subnets[routine.name]

    def enter(
        self, part: Part, routine: Routine, frame: Term, team: Term, values: Mapping[str, Term], at: Span | None = None
    ) -> None:
        """Send a doer into a routine. `values` has its parameters, and any precondition variables that are fixed."""
        subnet = self.subnet(routine)
        fixed = tuple(sorted(set(values).difference(str(parameter.value) for parameter in routine.parameters)))
        fields = {FRAME: frame, TEAM: team, CALLED_AT: located(at or routine.span, TRUE)}
        part.put(self.entry(subnet, fixed), fields | {Var(name): value for name, value in values.items()})

    def entry(self, subnet: Subnet, fixed: tuple[str, ...] = ()) -> Point:
        if fixed not in subnet.entries:
            label = f"called with {' '.join(fixed)}" if fixed else "called"
            place = Place("", label=label, group=subnet.routine.name, span=subnet.routine.span)
            subnet.entries[fixed] = self.flow.point(place, [AGENT, FRAME])
            self.unbuilt.append((subnet, fixed))
        return subnet.entries[fixed]


@dataclass(frozen=True)
class Context:
    """A position in the program.

    `team` is the current team: `ALONE`, a constant list or a variable. `key` tells the instances of enclosing
    `forall`s apart, and `branch` those of `par`s. A failure puts a token in `failed`. `finishes` collects the points
    where a `Do` leaves word for others, which are cleared when the frame ends. A barrier gathers tokens of one
    frame, or at a team operator those that agree on `meets_by`. The `shared` variables are the same for all of them.
    """

    unit: Unit
    group: str
    team: Term
    failed: Point
    scope: Scope = field(default_factory=Scope)
    key: Term = NIL
    branch: int = 0
    depth: int = 0
    finishes: list[Point] = field(default_factory=list)
    shared: tuple[Var, ...] = ()
    meets_by: tuple[Var, ...] | None = None

    @property
    def alone(self) -> bool:
        return self.team == ALONE

    @property
    def barrier(self) -> Priority:
        """A team's barrier is not hurried: the step before it could then no longer be reduced as private."""
        return Priority.HANDOVER if self.alone else Priority.ORDINARY

    def within(self, scope: Scope) -> Context:
        return replace(self, scope=scope)

    def sharing(self, *shared: Var) -> Context:
        return replace(self, shared=(*self.shared, *shared))

    def thread(self) -> dict[Var, Term]:
        """The fields that tell a thread's token from all others at the same point."""
        return {variable: variable for variable in variables(AGENT, FRAME, self.key)}

    def label(self, name: str, *details: Term) -> Term:
        """A frame's name within its parent: by statement and instance, never by a counter."""
        return compound(name, self.unit.site(), self.key, self.team, *details)

    def point(self, span: Span, label: str = "", look: Look = "main", clock: Var | None = None) -> Point:
        return self.unit.flow.point(
            Place("", label=label, look=look, group=self.group, span=span), [AGENT, FRAME], clock
        )

    def step(self, label: str, span: Span | None, caption: str = "", look: Look = "main", priority: int = 0) -> Step:
        fairness = (AGENT, FRAME, self.branch, self.key)
        shown = Transition("", label=label, caption=caption, look=look, group=self.group, span=span)
        return self.unit.flow.step(replace(shown, priority=int(priority), fairness=fairness))

    def together(self, step: Step, point: Point, led: bool = True) -> Part:
        """Make `step` a barrier of the team at `point`, and return the part that each member plays.

        The step's own variables are those of the team's first member, or if it is not `led`, of any member.
        """
        if self.alone:
            step.take(point)
            return step
        step.read(point)
        if led:
            self.as_first(step)
        crew = step.each(AGENT, self.team, [*self.meeting(), *self.shared])
        crew.take(point)
        point.live.update(self.meeting())
        return crew

    def as_first(self, step: Step) -> None:
        """Leave a step to the team's first member."""
        if not self.alone:
            step.where(equal(AGENT, Call("head", (self.team,))))

    def meeting(self) -> list[Var]:
        """What the tokens at one barrier agree on."""
        return variables(self.team, self.key, *([FRAME] if self.meets_by is None else self.meets_by))

    @property
    def scattered(self) -> bool:
        return self.meets_by is not None

    def awaits_team(self, point: Point, span: Span, *what: str | Term) -> None:
        if not self.alone:
            point.describe(span=span, waiting=phrase("for ", compound("absent", self.team), " to ", *what))

    def fail(self, step: Step, crew: Part | None = None) -> None:
        (crew if crew is not None and self.scattered else step).put(self.failed, RETURN)

    def clear_finishes(self, step: Step, frame: Term) -> None:
        for point in self.finishes:
            step.also("reset", point, {FRAME: frame})

    def apply(self, part: Part, effects: tuple[Cond, ...], scope: Scope) -> None:
        if effects:
            part.arcs = [arc for arc in part.arcs if arc.place != BELIEFS_PLACE]
            part.arcs.append(Arc("input", BELIEFS_PLACE, (AGENT, BELIEFS)))
            part.arcs.append(Arc("output", BELIEFS_PLACE, (AGENT, updated(effects, scope, self.unit.agents))))
            part.defined.add(BELIEFS)


def tell(step: Step, agents: Term, *parts: str | Term) -> None:
    """Give a step its line in the trace."""
    note: Phrase = phrase(*parts)
    step.transition = replace(step.transition, agents=agents, note=note)


def consult(part: Part, goal: Term, new: Iterable[Var] = ()) -> None:
    """Add a goal that reads the agent's beliefs."""
    if goal != TRUE:
        if BELIEFS in variables(goal) and BELIEFS not in part.defined:
            part.arcs.append(Arc("read", BELIEFS_PLACE, (AGENT, BELIEFS)))
            part.defined.add(BELIEFS)
        part.where(goal, new)


def held(asked: Asked) -> Term:
    return believes(BELIEFS, asked.query)


def holds(part: Part, asked: Asked) -> None:
    """One mode for each answer."""
    consult(part, held(asked), asked.new)


def satisfiable(part: Part, asked: Asked) -> None:
    """There is an answer, and nothing is bound."""
    consult(part, negation(negation(held(asked))), asked.new)


def lacks(part: Part, asked: Asked) -> None:
    consult(part, negation(held(asked)), asked.new)


def member(element: Term, elements: Term) -> Term:
    return compound("member", element, elements)
