"""Getting past a routine's preconditions: operators (I1 to I5, T1 to T5) and the entry to plans (P2, P3)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from compiler.flow import Part, Point, Step
from compiler.mallet.lowering.context import RETURN, Context, holds, lacks, satisfiable
from compiler.mallet.lowering.logic import Asked, Scope, ask
from compiler.mallet.lowering.means import preconditions
from compiler.mallet.lowering.remedies import ATTEMPTS, Obstacle, respond
from compiler.mallet.lowering.wording import conds_text
from compiler.mallet.syntax import IfFalse, Routine
from petri.errors import Span
from petri.logic.terms import Term, Var, compound
from petri.net.model import Action

_FAIL = IfFalse("none", skips=False)


@dataclass(frozen=True)
class Gate:
    """A routine about to be done by the current team, whose tokens are at `entry`.

    `scope` has the routine's parameters. One firing checks all the precondition lists for all the doers, and does
    what `passed` adds to it; `skipped` says where a doer goes if the routine is skipped.
    """

    routine: Routine
    entry: Point
    scope: Scope
    label: str
    span: Span
    passed: Callable[[Step, Part, Scope], None]
    skipped: Callable[[Part], None]

    @property
    def invocation(self) -> Term:
        return compound(self.routine.name, *map(self.scope.term, self.routine.parameters))

    def build(self, ctx: Context, priority: int = 0) -> None:
        self._pass(ctx, self.entry, priority)
        for i, requirement in enumerate(self.routine.preconditions):
            mode = requirement.if_false or _FAIL
            responses = partial(self._blocked, i), partial(self._resume, i), partial(self._give_up, ctx, mode)
            earlier = preconditions(self.routine, i)
            respond(ctx, self.entry, Obstacle(requirement, mode, self.invocation, self.scope, earlier, *responses))

    def _lists(self, count: int | None = None) -> Asked:
        return ask(preconditions(self.routine, count), self.scope)

    def _pass(self, ctx: Context, point: Point, priority: int) -> None:
        asked = self._lists()
        step = ctx.step(self.label, self.span, conds_text(preconditions(self.routine)), priority=priority)
        crew = ctx.together(step, point)
        holds(crew, asked)
        self.passed(step, crew, asked.scope)

    def _blocked(self, i: int, ctx: Context, step: Step, point: Point) -> Part:
        """List `i` is the first that is false for some doer."""
        return self._between(i, i + 1, ctx, step, point)

    def _between(self, true: int, false: int | None, ctx: Context, step: Step, point: Point) -> Part:
        """The first `true` lists hold for every doer, and the first `false` do not for some."""
        crew = ctx.together(step, point, led=False)
        lacks(step, self._lists(false))
        satisfiable(crew, self._lists(true))
        return crew

    def _resume(self, i: int, ctx: Context, point: Point, priority: int) -> None:
        self._pass(ctx, point, priority)
        earlier, later = i > 0, i + 1 < len(self.routine.preconditions)
        for applies, true, false, which in [(earlier, 0, i, "an earlier"), (later, i + 1, None, "a later")]:
            if applies:
                step = ctx.step("start over", self.span, f"{which} pre-cond is false", priority=priority)
                self._between(true, false, ctx, step, point).put(self.entry, {ATTEMPTS: ATTEMPTS})

    def _give_up(self, ctx: Context, mode: IfFalse, step: Step, crew: Part) -> None:
        if mode.skips:
            self.skipped(crew)
        else:
            ctx.fail(step, crew)


def operator(
    ctx: Context, routine: Routine, scope: Scope, entry: Point, leave: Callable[[Part], None], label: str, span: Span
) -> Gate:
    """An operator's precondition and effects are one firing, for all its doers."""

    def passed(step: Step, crew: Part, bound: Scope) -> None:
        ctx.apply(crew, routine.effects, bound)
        leave(crew)
        crew.on_failure.append((ctx.failed, RETURN))
        step.transition = replace(step.transition, look="action", actions=(Action(ctx.team, gate.invocation),))

    gate = Gate(routine, entry, scope, label, span, passed, leave)
    gate.build(ctx)
    return gate


def parameter_scope(routine: Routine, fixed: tuple[str, ...] = ()) -> Scope:
    """A routine's scope in its own subnet."""
    names = [*(str(parameter.value) for parameter in routine.parameters), *fixed]
    return Scope().binding({name: Var(name) for name in names})
