"""The six responses to a false precondition or preference (Section V.C): skip or fail, at once, after waiting,
or after trying to achieve it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from compiler.flow import Part, Point, Step
from compiler.mallet.lowering.context import (
    FRAME,
    MEMBER,
    SCOPE,
    Context,
    Priority,
    consult,
    held,
    member,
    tell,
)
from compiler.mallet.lowering.logic import AGENT, ALONE, Scope, ask
from compiler.mallet.lowering.means import Means, means_to
from compiler.mallet.lowering.wording import conds_phrase, conds_text, mode_text
from compiler.mallet.syntax import Cond, IfFalse, Requirement, Routine
from petri.logic.goals import conjunction, disjunction, equal, negation
from petri.logic.terms import NIL, Call, Term, Var, compound, make_list
from petri.net.model import FOREVER, Look

LEFT = Var("Left")
ATTEMPTS = Var("Attempts")
ACHIEVER = Var("Achiever")


@dataclass(frozen=True)
class Obstacle:
    """A false `requirement` in the way of `subject`, to be read in `scope` after the `earlier` conditions.

    `blocked` makes a step gather the team at a point while the obstacle stands, as an agent who meets it.
    `resume` adds the steps that leave a point, at some priority, once it is gone. `give_up` skips or fails.
    If it is `led`, only the first member's beliefs count.
    """

    requirement: Requirement
    mode: IfFalse
    subject: Term
    scope: Scope
    earlier: Sequence[Cond]
    blocked: Callable[[Context, Step, Point], Part]
    resume: Callable[[Context, Point, int], None]
    give_up: Callable[[Step, Part], None]
    led: bool = False

    def step(self, ctx: Context, label: str, caption: str = "", priority: int = 0, final: bool = False) -> Step:
        look: Look = "failure" if final and not self.mode.skips else "main"
        return ctx.step(label, self.requirement.span, caption, look, priority)

    def tell(self, step: Step, agents: Term, verb: str, *after: str | Term) -> None:
        condition = conds_phrase(self.requirement.conds, self.scope.values)
        tell(step, agents, f"{verb} ", self.subject, ": ", *condition, *after)

    def concede(self, step: Step, crew: Part, agents: Term, *why: str | Term) -> None:
        self.tell(step, agents, "skip" if self.mode.skips else "fail", *why)
        self.give_up(step, crew)


def respond(ctx: Context, entry: Point, obstacle: Obstacle, priority: int = 0) -> None:
    mode = obstacle.mode
    entry.defaults[ATTEMPTS] = NIL
    conds = obstacle.requirement.conds
    caption = f"{'not' if len(conds) == 1 else 'not all of'} {conds_text(conds)}"
    step = obstacle.step(ctx, mode_text(mode), caption, priority, final=mode.remedy == "none")
    crew = obstacle.blocked(ctx, step, entry)
    if mode.remedy == "none":
        obstacle.concede(step, crew, ALONE, " is false")
    elif mode.remedy == "wait":
        obstacle.tell(step, ALONE, "wait at", " is false")
        crew.put(
            _waiting(ctx.sharing(LEFT), entry, obstacle), {LEFT: FOREVER if mode.seconds is None else mode.seconds}
        )
    else:
        crew.put(_achieving(ctx, entry, obstacle))


def _waiting(ctx: Context, entry: Point, obstacle: Obstacle) -> Point:
    waiting = ctx.point(obstacle.requirement.span, "waiting", clock=LEFT)
    obstacle.resume(ctx, waiting, Priority.WAKE)
    step = obstacle.step(ctx, f"time is up: {'skip' if obstacle.mode.skips else 'fail'}", final=True)
    step.transition = replace(step.transition, timeout=True)
    obstacle.concede(step, ctx.together(step, waiting), ctx.team, " is still false when time is up")
    _regroup(ctx, entry, waiting)
    return waiting


def _achieving(ctx: Context, entry: Point, obstacle: Obstacle) -> Point:
    achieving = ctx.point(obstacle.requirement.span, "achieving")
    obstacle.resume(ctx, achieving, Priority.ORDINARY)
    _regroup(ctx, entry, achieving)
    candidates = list(_candidates(ctx, obstacle))
    trying: dict[str, Point] = {}
    for means, missing, goal, new in candidates:
        routine = means.routine
        if routine.name not in trying:
            trying[routine.name] = _trying(ctx, entry, achieving, obstacle, routine)
        step = obstacle.step(ctx, f"try {routine.name}", f"to achieve {conds_text([missing])}")
        handed, after = {name: Var(f"given {name}") for name in means.values}, Var("Attempted")
        crew = obstacle.blocked(ctx.sharing(SCOPE, ACHIEVER, after, *handed.values()), step, achieving)
        consult(step, goal, new)
        label = ctx.label("$try", means.invocation, obstacle.subject)
        results = {SCOPE: make_list([label], FRAME), ACHIEVER: AGENT, after: Call("with", (ATTEMPTS, _attempt(means)))}
        for variable, value in [*results.items(), *((handed[name], value) for name, value in means.values.items())]:
            step.where(equal(variable, value), [variable])
        crew.put(trying[routine.name], {ATTEMPTS: after})
        launch(ctx, step if routine.kind == "ioper" else crew, routine, handed)
        tell(step, ALONE, "try ", means.invocation, f" to achieve {conds_text([missing])}")
    step = obstacle.step(ctx, f"nothing left to try: {'skip' if obstacle.mode.skips else 'fail'}", final=True)
    crew = obstacle.blocked(ctx, step, achieving)
    exhausted = negation(disjunction(*(goal for _, _, goal, _ in candidates)))
    consult(step if obstacle.led else crew, exhausted, [v for *_, new in candidates for v in new])
    obstacle.concede(step, crew, ALONE, " could not be achieved")
    return achieving


def _attempt(means: Means) -> Term:
    return compound("by", AGENT, means.invocation) if means.routine.kind == "ioper" else means.invocation


def _candidates(ctx: Context, obstacle: Obstacle) -> Iterator[tuple[Means, Cond, Term, tuple[Var, ...]]]:
    """Each way to achieve each condition, with the goal under which that is the missing one and still untried."""
    conds = obstacle.requirement.conds
    for i, missing in enumerate(conds):
        before = ask([*obstacle.earlier, *conds[:i]], obstacle.scope)
        including = ask([*obstacle.earlier, *conds[: i + 1]], obstacle.scope)
        for routine in ctx.unit.affecting(missing):
            for means in means_to([missing], before.scope, routine):
                goal = conjunction(
                    negation(held(including)),
                    held(before),
                    means.fits,
                    *([held(means.precondition)] if means.open else []),
                    compound("\\==", means.invocation, obstacle.subject),
                    negation(member(_attempt(means), ATTEMPTS)),
                    negation(member(means.invocation, Call("achieving", (FRAME,)))),
                )
                yield means, missing, goal, including.new + means.precondition.new


def _trying(ctx: Context, entry: Point, achieving: Point, obstacle: Obstacle, routine: Routine) -> Point:
    """The team waits here while an achiever runs, and checks again whether that succeeds or fails."""
    ctx = ctx.sharing(SCOPE, ACHIEVER)
    trying = ctx.point(obstacle.requirement.span, f"in {routine.name}")
    step = obstacle.step(ctx, "return", priority=Priority.HANDOVER)
    crew = ctx.together(step, trying)
    if routine.kind == "ioper":
        returned(ctx, step, routine, ACHIEVER)
    else:
        returned(ctx, crew, routine)
    crew.put(achieving)
    step = ctx.step(f"{routine.name} failed", obstacle.requirement.span, look="failure", priority=Priority.FAILURE)
    ctx.together(step, trying).put(achieving)
    caught(ctx, step, routine)
    if regroup := _regroup(ctx, entry, trying):
        regroup.put(ctx.unit.cancel)
    return trying


def _regroup(ctx: Context, entry: Point, point: Point) -> Step | None:
    """The doers of a team operator come from frames of their own, so one may be cancelled without the others."""
    if not ctx.scattered:
        return None
    step = ctx.step("a partner was cancelled", point.place.span, "", "plumbing", Priority.REGROUP)
    step.take(point)
    step.where(member(MEMBER, ctx.team), [MEMBER])
    meeting = {variable: variable for variable in ctx.meeting()}
    step.also("inhibitor", point, {**meeting, AGENT: MEMBER})
    step.put(entry)
    return step


def launch(ctx: Context, part: Part, routine: Routine, values: Mapping[str, Term]) -> None:
    """Start a routine inside the scope `SCOPE`, whose owner learns of its end by `returned` or `caught`."""
    ctx.unit.enter(part, routine, make_list([routine.name], SCOPE), ctx.team, values)


def returned(ctx: Context, part: Part, routine: Routine, agent: Term = AGENT) -> None:
    part.also("input", ctx.unit.subnet(routine).done, {AGENT: agent, FRAME: SCOPE})


def caught(ctx: Context, step: Step, routine: Routine) -> None:
    step.also("input", ctx.unit.subnet(routine).failed, {FRAME: SCOPE})
    step.put(ctx.unit.cancel)
