"""The subnet of each plan and team operator, and of an operator that is started or tried on its own."""

from __future__ import annotations

from dataclasses import replace

from compiler.flow import Part, Point, Step
from compiler.mallet.lowering.context import (
    CALLED_AT,
    FRAME,
    MEMBER,
    RETURN,
    SCOPE,
    Context,
    Priority,
    Subnet,
    Unit,
    consult,
    held,
    tell,
)
from compiler.mallet.lowering.gates import Gate, operator, parameter_scope
from compiler.mallet.lowering.logic import AGENT, ALONE, TEAM, Scope, ask, not_yet_bound
from compiler.mallet.lowering.means import preconditions
from compiler.mallet.lowering.processes import bound_for_sure, lower
from compiler.mallet.lowering.wording import conds_phrase, conds_text, form_text
from compiler.mallet.syntax import Routine, Termination, atom_of
from petri.logic.goals import negation
from petri.logic.terms import Call, compound, variables
from petri.net.model import Group, Look

_COMPARISON = {"=": "=:=", "<=": "=<"}


class Routines:
    """Builds subnets as calls to them turn up."""

    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._bodies: dict[str, tuple[Point, Point | None]] = {}
        self._grouped: set[str] = set()

    def build_called(self) -> None:
        built = 0
        while built < len(self._unit.unbuilt):
            self._build(*self._unit.unbuilt[built])
            built += 1
        self._unit.unbuilt.clear()

    def _build(self, subnet: Subnet, fixed: tuple[str, ...]) -> None:
        routine, entry = subnet.routine, subnet.entries[fixed]
        heading = form_text(routine.name, routine.parameters)
        if routine.name not in self._grouped:
            self._grouped.add(routine.name)
            self._unit.groups.append(Group(routine.name, f"{routine.kind} {heading}", routine.span))
        ctx = Context(self._unit, routine.name, self._unit.teams[routine.name], subnet.failed)
        scope = parameter_scope(routine, fixed)

        def leave(part: Part) -> None:
            part.put(subnet.done, RETURN)

        if routine.kind == "plan":
            self._plan(ctx, subnet, entry, scope)
        elif routine.kind == "ioper":
            operator(ctx, routine, scope, entry, leave, heading, routine.span)
        else:
            meeting = _counted(ctx, routine, entry)
            ctx = replace(ctx, meets_by=tuple(variables(*scope.values.values())))
            gate = operator(ctx, routine, scope, meeting, leave, heading, routine.span)
            ctx.awaits_team(meeting, routine.span, "join in ", gate.invocation, CALLED_AT)

    def _plan(self, ctx: Context, subnet: Subnet, entry: Point, scope: Scope) -> None:
        """P3: the doers enter together, and from then on each watches the termination conditions."""
        routine = subnet.routine
        assert routine.body is not None
        if routine.name not in self._bodies:
            self._bodies[routine.name] = _body(ctx, subnet)
        start, watch = self._bodies[routine.name]
        unbound = not_yet_bound(routine.body, scope)

        def passed(step: Step, crew: Part, _: Scope) -> None:
            crew.put(start, unbound)
            if watch is not None:
                crew.put(watch)
            tell(step, ctx.team, "enter ", gate.invocation)

        label = "enter" if ctx.alone else "enter together"
        gate = Gate(routine, entry, scope, label, routine.span, passed, lambda crew: crew.put(subnet.done, RETURN))
        observable = routine.preconditions or routine.terminations or routine.name in ctx.unit.recursive
        gate.build(ctx, Priority.ORDINARY if observable else ctx.barrier)
        ctx.awaits_team(entry, routine.span, f"enter the plan {routine.name}")


def _counted(ctx: Context, routine: Routine, entry: Point) -> Point:
    """Doers meet by their set, whatever order they were listed in, provided that `num` allows so many."""
    meeting = ctx.point(routine.span, "ready")
    wording = f"(num {routine.num[0]} {routine.num[1]})" if routine.num else ""
    step = ctx.step("arrive", routine.span, wording, priority=Priority.HANDOVER)
    step.take(entry)
    step.put(meeting, {TEAM: Call("sorted", (TEAM,))})
    if routine.num:
        relation, count = routine.num
        allowed = compound(_COMPARISON.get(relation, relation), Call("size", (TEAM,)), count)
        step.where(allowed)
        step = ctx.step("FAIL", routine.span, f"not {wording}", "failure")
        step.take(entry)
        step.where(negation(allowed))
        tell(step, ALONE, f"fail {routine.name}: {wording} does not allow the doers ", TEAM)
        ctx.fail(step)
    return meeting


def _body(ctx: Context, subnet: Subnet) -> tuple[Point, Point | None]:
    """A plan from its first statement to its exit (P4). Returns the points that entering it marks."""
    routine = subnet.routine
    assert routine.body is not None
    ctx = ctx.within(ask(preconditions(routine), parameter_scope(routine)).scope)
    start, end = ctx.point(routine.span), ctx.point(routine.span)
    watch = _watch(ctx, subnet) if routine.terminations else None
    ctx = ctx.within(lower(ctx, routine.body, start, end))
    used = [arg for effect in routine.effects for arg in atom_of(effect).args]
    ctx, end = bound_for_sure(ctx, used, end, routine.span)
    observable = routine.effects or routine.terminations
    step = ctx.step(
        "end" if ctx.alone else "end together",
        routine.span,
        f"effects {conds_text(routine.effects)}" if routine.effects else "",
        priority=Priority.ORDINARY if observable else ctx.barrier,
    )
    crew = ctx.together(step, end)
    if watch is not None:
        crew.also("input", watch, {AGENT: AGENT, FRAME: FRAME})
    ctx.apply(crew, routine.effects, ctx.scope)
    ctx.clear_finishes(step, FRAME)
    crew.put(subnet.done, RETURN)
    if routine.effects:
        tell(step, ctx.team, f"finish {routine.name}: now ", *conds_phrase(routine.effects, ctx.scope.values))
    ctx.awaits_team(end, routine.span, f"finish the plan {routine.name}")
    return start, watch


def _watch(ctx: Context, subnet: Subnet) -> Point:
    """Each doer keeps a token here while the plan runs. A condition that triggers cancels the plan's scope."""
    routine = subnet.routine
    watch = ctx.point(routine.span, "watching")
    order_matters = len({termination.skips for termination in routine.terminations}) > 1
    for i, termination in enumerate(routine.terminations):
        verdict = "SKIP" if termination.skips else "FAIL"
        look: Look = "main" if termination.skips else "failure"
        step = ctx.step(
            f"term-cond {'SUCCESS' if termination.when else 'FAILURE'}-{verdict}",
            termination.span,
            f"{'' if termination.when else 'not '}{conds_text(termination.conds)}",
            look,
            Priority.TERMINATION + ctx.unit.heights[routine.name],
        )
        step.take(watch)
        for earlier in routine.terminations[:i]:
            _triggers(ctx, step, earlier, False)
        _triggers(ctx, step, termination, True)
        if order_matters and not ctx.alone:
            first = step.each(AGENT, Call("before", (ctx.team, AGENT)), ctx.meeting())
            first.read(watch)
            for other in routine.terminations:
                _triggers(ctx, first, other, False)
        step.put(ctx.unit.cancel, {SCOPE: FRAME})
        if not termination.skips:
            ctx.fail(step)
        elif ctx.alone:
            step.put(subnet.done, RETURN)
        else:
            step.each(MEMBER, ctx.team).put(subnet.done, {**RETURN, AGENT: MEMBER})
        condition = conds_phrase(termination.conds, ctx.scope.values)
        truth = " holds" if termination.when else " is false"
        tell(step, ALONE, f"{'stop' if termination.skips else 'fail'} {routine.name}: ", *condition, truth)
    return watch


def _triggers(ctx: Context, part: Part, termination: Termination, expected: bool) -> None:
    asked = ask(termination.conds, ctx.scope)
    false = negation(held(asked))
    consult(part, negation(false) if termination.when == expected else false, asked.new)
