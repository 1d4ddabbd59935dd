"""`choice` (C1, C2) and backtracking to it (F1)."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from compiler.flow import Part, Point, Step
from compiler.mallet.lowering.context import (
    FRAME,
    LABEL,
    SCOPE,
    Context,
    Priority,
    consult,
    held,
    holds,
    member,
    tell,
)
from compiler.mallet.lowering.doers import Lower
from compiler.mallet.lowering.logic import AGENT, ask, not_yet_bound
from compiler.mallet.lowering.remedies import Obstacle, respond
from compiler.mallet.lowering.wording import conds_phrase, conds_text, phrase, process_text
from compiler.mallet.syntax import Branch, Choice, IfFalse
from petri.logic.goals import conjunction, disjunction, equal, negation
from petri.logic.terms import NIL, Call, Term, Text, Var, make_list
from petri.net.model import Place

TRIED = Var("Tried")
BRANCH = Var("Branch")


def lower_choice(ctx: Context, choice: Choice, entry: Point, exit: Point, lower: Lower) -> None:
    _Choice(ctx.sharing(TRIED), choice, entry, exit).build(lower)


class _Choice:
    """Each member's token stays `inside` while a copy runs the branch, in a frame of its own that a failure cancels.

    The team meets in an ordinary step and then decides at once, so a team that has to wait for a workable branch
    cannot miss one. Where no branch has a preference, meeting and deciding are one step.
    """

    def __init__(self, ctx: Context, choice: Choice, entry: Point, exit: Point) -> None:
        self.ctx, self.span, self.entry, self.exit = ctx, choice.span, entry, exit
        self.branches = dict(enumerate(choice.branches, 1))
        self.preferences = {
            i: ask(branch.preference.conds if branch.preference else (), ctx.scope)
            for i, branch in self.branches.items()
        }
        self.locals = [variable for asked in self.preferences.values() for variable in asked.new]
        self.may_wait = any(branch.preference for branch in choice.branches)
        self.deciding = ctx.point(self.span, "deciding") if self.may_wait else entry
        self.priority = Priority.WAKE if self.may_wait else Priority.ORDINARY
        self.label = ctx.label("$choice")
        self.inside, self.end = ctx.point(self.span, "in choice"), ctx.point(self.span)
        failed = Place("", label="branch failed", look="failure", group=ctx.group, span=self.span)
        self.failed = ctx.unit.flow.point(failed, [FRAME, LABEL])

    def build(self, lower: Lower) -> None:
        ctx = self.ctx
        self.entry.defaults[TRIED] = NIL
        ctx.awaits_team(self.entry, self.span, "reach the choice")
        if self.may_wait:
            ctx.together(ctx.step("choice", self.span), self.entry).put(self.deciding)
            self._describe_wait()
        inner = replace(ctx, failed=self.failed, key=NIL, finishes=[], shared=ctx.shared[:-1])
        for i, branch in self.branches.items():
            start = self._take(i, branch)
            lower(inner.within(self.preferences[i].scope), branch.body, start, self.end)
            if branch.preference and branch.preference.if_false:
                self._if_false(i, branch, branch.preference.if_false)
        self._leave(inner)
        self._backtrack()

    def _describe_wait(self) -> None:
        wanted = [branch.preference.conds for branch in self.branches.values() if branch.preference]
        listed = [part for conds in wanted for part in (Text(" or "), *conds_phrase(conds, self.ctx.scope.values))]
        self.deciding.describe(waiting=phrase("for a workable branch: ", *listed[1:]))

    def _workable(self, i: int) -> Term:
        return conjunction(negation(member(i, TRIED)), held(self.preferences[i]))

    def _any_workable(self) -> Term:
        return disjunction(*map(self._workable, self.branches))

    def _above(self, branch: Branch) -> list[int]:
        return [i for i, other in self.branches.items() if other.priority > branch.priority]

    def _take(self, i: int, branch: Branch) -> Point:
        """C1: an untried branch whose preference holds, unless one of a higher priority does."""
        ctx, asked = self.ctx, self.preferences[i]
        heading = f"branch {i}" + (f", priority {branch.priority}" if branch.priority else "")
        caption = conds_text(branch.preference.conds) if branch.preference else ""
        step = ctx.step(
            heading if self.may_wait else f"choice: {heading}", branch.span, caption, priority=self.priority
        )
        crew = ctx.sharing(*asked.new).together(step, self.deciding)
        step.where(negation(member(i, TRIED)))
        consult(step, negation(disjunction(*map(self._workable, self._above(branch)))), self.locals)
        holds(step, asked)
        start = ctx.point(branch.span)
        crew.put(self.inside, {TRIED: Call("with", (TRIED, i)), BRANCH: i})
        crew.put(start, {FRAME: make_list([self.label], FRAME), **not_yet_bound(branch.body, asked.scope)})
        tell(step, ctx.team, f"choose branch {i}: {process_text(branch.body)}")
        return start

    def _leave(self, inner: Context) -> None:
        """C2, once the whole team has finished the branch."""
        step = self.ctx.step("end choice", self.span, priority=self.ctx.barrier)
        crew = self.ctx.together(step, self.inside)
        frame = make_list([self.label], FRAME)
        crew.also("input", self.end, {AGENT: AGENT, FRAME: frame})
        crew.put(self.exit)
        inner.clear_finishes(step, frame)
        self.ctx.awaits_team(self.end, self.span, "finish the choice")

    def _backtrack(self) -> None:
        ctx = self.ctx
        step = ctx.step("backtrack", self.span, look="failure", priority=Priority.FAILURE)
        ctx.together(step, self.inside).put(self.entry, {TRIED: TRIED})
        step.also("input", self.failed, {FRAME: FRAME, LABEL: self.label})
        step.also("reset", self.failed, {FRAME: FRAME, LABEL: self.label})  # a team operator fails once for each doer
        step.put(ctx.unit.cancel, {SCOPE: make_list([self.label], FRAME)})
        tell(step, ctx.team, "backtrack: branch ", BRANCH, " has failed")
        step = ctx.step("FAIL", self.span, "every branch has failed", "failure", self.priority)
        ctx.together(step, self.deciding)
        step.where(equal(TRIED, make_list(self.branches)))
        tell(step, ctx.team, "fail choice: every branch has failed")
        ctx.fail(step)

    def _if_false(self, i: int, branch: Branch, mode: IfFalse) -> None:
        assert branch.preference is not None
        responses = partial(self._blocked, i, branch), self._resume, partial(self._give_up, i, mode)
        obstacle = Obstacle(branch.preference, mode, f"branch {i}", self.ctx.scope, (), *responses, led=True)
        respond(self.ctx, self.deciding, obstacle, self.priority)

    def _blocked(self, i: int, branch: Branch, ctx: Context, step: Step, point: Point) -> Part:
        """No branch is workable, and of the untried ones with a mode, none has a higher priority than this."""
        crew = ctx.together(step, point)
        step.where(negation(member(i, TRIED)))
        for j in self._above(branch):
            if (preference := self.branches[j].preference) and preference.if_false:
                step.where(member(j, TRIED))
        consult(step, negation(self._any_workable()), self.locals)
        return crew

    def _resume(self, ctx: Context, point: Point, priority: int) -> None:
        step = ctx.step("a branch is workable", self.span, priority=priority)
        ctx.together(step, point).put(self.deciding)
        consult(step, negation(negation(self._any_workable())), self.locals)

    def _give_up(self, i: int, mode: IfFalse, step: Step, crew: Part) -> None:
        if mode.skips:
            crew.put(self.exit)
        else:
            crew.put(self.entry, {TRIED: Call("with", (TRIED, i))})
