"""Who does what: `Do` (I2, T4, P1) and `JointDo` (J1 to J5)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from compiler.flow import Point, Step
from compiler.mallet.lowering.calls import named_agents, team_of
from compiler.mallet.lowering.context import MEMBER, Context, Priority, member, tell
from compiler.mallet.lowering.functions import FUNCTIONS
from compiler.mallet.lowering.logic import AGENT, ALONE, Scope
from compiler.mallet.lowering.wording import doers_text, phrase, process_text
from compiler.mallet.syntax import SELF, Do, Invoke, JointDo, Name, Process
from petri.errors import Span
from petri.logic.functions import members
from petri.logic.goals import FALSE, conjunction, disjunction, equal, negation
from petri.logic.terms import NIL, TRUE, Call, Term, Var, compound, is_ground, make_list

FINISHERS = Var("Finishers")
OTHERS = Var("Others")
CHOSEN = Var("Chosen")


class Lower(Protocol):
    def __call__(self, ctx: Context, process: Process, entry: Point, exit: Point, delegated: bool = False) -> Scope: ...


def _call(name: str, *args: Term) -> Term:
    """A function's value, worked out now if it can be."""
    value: Term = FUNCTIONS[name](*args) if all(map(is_ground, args)) else Call(name, args)
    return value


def _is_empty(elements: Term) -> Term:
    return equal(elements, NIL) if not is_ground(elements) else TRUE if elements == NIL else FALSE


def _agents(ctx: Context, doers: tuple[Name, ...]) -> Term:
    """The list of agents that doers stand for. With `self` in it, every doer must arrive at the same order."""
    known = named_agents(ctx.unit.program, doers)
    if known is not None:
        return make_list(known)
    agents = Call("doers", (ctx.unit.team_table, make_list(map(ctx.scope.term, doers))))
    return Call("sorted", (agents,)) if any(doer.value == SELF for doer in doers) else agents


def _inside(ctx: Context, doers: tuple[Name, ...]) -> Context:
    return replace(ctx, team=team_of(ctx.unit.program, doers, Var(f"Doers{ctx.depth}")), depth=ctx.depth + 1)


def _handed(inner: Context, agents: Term) -> dict[Var, Term]:
    return {inner.team: agents} if type(inner.team) is Var else {}


def lower_do(ctx: Context, do: Do, entry: Point, exit: Point, lower: Lower) -> Scope:
    if not do.doers:
        return lower(ctx, do.body, entry, exit, delegated=True)
    if all(doer.value == SELF for doer in do.doers):
        return lower(replace(ctx, team=ALONE), do.body, entry, exit, delegated=True)
    routine = ctx.unit.program.routines.get(do.body.name) if isinstance(do.body, Invoke) else None
    heading = f"Do {doers_text(do.doers)}"

    def body(inner: Context, start: Point, end: Point) -> Scope:
        return lower(inner, do.body, start, end, delegated=True)

    delegation = _Delegation(ctx, do.doers, heading, do.span, outsiders=bool(routine and routine.kind == "toper"))
    return delegation.build(entry, exit, body, process_text(do.body))


class _Delegation:
    """The doers go in; the rest of the current team wait until all the doers have come out.

    A team operator may also have `outsiders` among its doers, who reach it from elsewhere.
    """

    def __init__(self, ctx: Context, doers: tuple[Name, ...], heading: str, span: Span, outsiders: bool) -> None:
        self.ctx, self.heading, self.span = ctx, heading, span
        self.inner, self.agents = _inside(ctx, doers), _agents(ctx, doers)
        self.named = make_list(map(ctx.scope.term, doers))
        self.allowed = self._allowed(outsiders)
        self.outsiders = outsiders

    def _allowed(self, outsiders: bool) -> Term:
        if not outsiders:
            inside = _is_empty(_call("without", self.agents, self.ctx.team))
            return conjunction(inside, negation(_is_empty(self.agents)))
        real = _is_empty(_call("without", self.agents, self.ctx.unit.everyone))
        return conjunction(real, negation(_is_empty(_call("common", self.agents, self.ctx.team))))

    def build(self, entry: Point, exit: Point, body: Callable[[Context, Point, Point], Scope], what: str) -> Scope:
        ctx = self.ctx
        nobody_waits = ctx.alone or _is_empty(_call("without", ctx.team, self.agents)) == TRUE
        if nobody_waits and self.allowed == TRUE:
            return body(self.inner, entry, exit)
        if self.allowed != TRUE:
            step = self._step("FAIL", entry, negation(self.allowed), "a doer is not in the team")
            step.transition = replace(step.transition, look="failure", priority=Priority.ORDINARY.value)
            problem = "none of whom is" if self.outsiders else "who are not all"
            tell(
                step,
                ALONE,
                f"fail {self.heading}: it names ",
                self.named,
                f", {problem} in the current team ",
                ctx.team,
            )
            ctx.fail(step)
        start = ctx.point(self.span)
        step = self._step(self.heading, entry, conjunction(self.allowed, member(AGENT, self.agents)))
        step.put(start, _handed(self.inner, self.agents))
        if nobody_waits:
            return body(self.inner, start, exit)
        end = ctx.point(self.span)
        after = body(self.inner, start, end)
        told = self._finish(end, exit)
        step = self._step("others wait", entry, conjunction(self.allowed, negation(member(AGENT, self.agents))))
        step.also("input", told, {**ctx.thread(), FINISHERS: _call("common", self.agents, ctx.team)})
        step.put(exit)
        entry.describe(waiting=phrase("for ", self.named, f" to finish {what}"))
        return ctx.scope.after(after, ctx.scope)

    def _step(self, label: str, source: Point, guard: Term = TRUE, caption: str = "") -> Step:
        step = self.ctx.step(label, self.span, caption, priority=Priority.HANDOVER)
        step.take(source)
        step.where(guard)
        return step

    def _finish(self, end: Point, exit: Point) -> Point:
        """A doer goes on at once. When the last has finished, each of the others gets word, to use up on arriving."""
        ctx, team = self.ctx, self.inner.team
        agents = team if type(team) is Var else self.agents
        finishers, others = _call("common", agents, ctx.team), _call("without", ctx.team, agents)
        told = ctx.point(self.span, "finished")
        ctx.finishes.append(told)
        step = self._step("done", end)
        step.put(exit)
        if is_ground(agents) and len(members(agents)) == 1:
            step.each(MEMBER, others).put(told, {AGENT: MEMBER, FINISHERS: agents})
            return told
        if not is_ground(others):
            step.where(negation(_is_empty(others)))
            self._step("done", end, _is_empty(others), "nobody waits").put(exit)
        finished = ctx.point(self.span, "one has finished")
        ctx.finishes.append(finished)
        step.put(finished, {FINISHERS: finishers, OTHERS: others})
        step = ctx.step("all done", self.span, priority=Priority.HANDOVER)
        replace(ctx, team=FINISHERS).sharing(OTHERS).together(step, finished)
        step.each(MEMBER, OTHERS).put(told, {AGENT: MEMBER})
        return told


def lower_joint_do(ctx: Context, joint: JointDo, entry: Point, exit: Point, lower: Lower) -> Scope:
    doers = tuple(doer for branch in joint.branches for doer in branch.doers)

    def body(inner: Context, start: Point, end: Point) -> Scope:
        return _branches(inner, joint, start, end, lower)

    delegation = _Delegation(ctx, doers, "in the JointDo", joint.span, outsiders=False)
    return delegation.build(entry, exit, body, "the JointDo")


def _branches(ctx: Context, joint: JointDo, entry: Point, exit: Point, lower: Lower) -> Scope:
    """A barrier that also selects the branches, each agent into its own, and a barrier again."""
    span, count = joint.span, len(joint.branches)
    teams = [_agents(ctx, branch.doers) for branch in joint.branches]
    begun, ended = ctx.point(span), ctx.point(span)
    caption = {"AND": "every branch", "OR": "one branch or more", "XOR": "exactly one branch"}[joint.share]
    step = ctx.step(f"JointDo {joint.share}", span, caption)
    ctx.sharing(CHOSEN).together(step, entry).put(begun)
    step.where(_apart(ctx, joint, teams, entry))
    if joint.share != "AND":
        singles = make_list(make_list([i]) for i in range(1, count + 1))
        step.where(member(CHOSEN, singles if joint.share == "XOR" else Call("subsets", (count,))), [CHOSEN])
        tell(step, ctx.team, f"JointDo {joint.share}: take branch ", CHOSEN)
    ways, takes = [ctx.scope] if count > 1 else [], []
    for i, (branch, agents) in enumerate(zip(joint.branches, teams, strict=True), 1):
        inner, start = _inside(ctx, branch.doers), ctx.point(branch.span)
        takes.append(conjunction(member(AGENT, agents), TRUE if joint.share == "AND" else member(i, CHOSEN)))
        step = ctx.step(f"branch {i}: {doers_text(branch.doers)}", branch.span, priority=Priority.HANDOVER)
        step.take(begun)
        step.where(takes[-1])
        step.put(start, _handed(inner, agents))
        ways.append(lower(inner, branch.body, start, ended, delegated=True))
    if joint.share != "AND":
        step = ctx.step("not chosen", span, priority=Priority.HANDOVER)
        step.take(begun)
        step.where(negation(disjunction(*takes)))
        step.put(ended)
    step = ctx.step("end JointDo", span, priority=ctx.barrier)
    ctx.together(step, ended).put(exit)
    ctx.awaits_team(entry, span, "reach the JointDo")
    ctx.awaits_team(ended, span, "finish the JointDo")
    return ctx.scope.after(*ways)


def _apart(ctx: Context, joint: JointDo, teams: list[Term], entry: Point) -> Term:
    """The goal that no agent is in two branches. Where variables leave that open, its opposite is a failure."""
    if len(teams) == 1 or all(map(is_ground, teams)):
        return TRUE
    apart = compound("=:=", Call("size", tuple(teams)), Call("size", (ctx.team,)))
    step = ctx.step("FAIL", joint.span, "an agent is in two branches", "failure")
    step.take(entry)
    step.where(negation(apart))
    tell(step, ALONE, "fail JointDo: an agent is in two branches")
    ctx.fail(step)
    return apart
