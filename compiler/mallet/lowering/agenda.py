"""Goals (G1 to G3, EI4) and `start` forms, which each agent takes in file order."""

from __future__ import annotations

from dataclasses import replace

from compiler.flow import Part, Point, Step
from compiler.mallet.lowering.calls import named_agents, team_of
from compiler.mallet.lowering.context import FRAME, SCOPE, Context, Priority, Unit, holds, member, satisfiable, tell
from compiler.mallet.lowering.logic import AGENT, Scope, ask
from compiler.mallet.lowering.means import Means, means_to
from compiler.mallet.lowering.remedies import caught, launch, returned
from compiler.mallet.lowering.wording import conds_text, form_text, name_text, process_text
from compiler.mallet.syntax import SELF, SKIP, Goal, Program, Routine, Start
from petri.logic.goals import equal
from petri.logic.terms import NIL, Call, Term, Var, compound, make_list, substitute, variables
from petri.net.model import Group, Place, View


def lower_agenda(unit: Unit) -> None:
    """Build the items last to first, so that each knows where its agents go next."""
    program = unit.program
    failures = unit.flow.point(Place("failures", role="failed", label="failed", look="failure"), [])
    at_rest = unit.flow.point(Place("finished", role="resting", label="finished"), [AGENT])
    following = dict.fromkeys(program.agents, at_rest)
    groups, goals = [], _goal_table(program)
    for number, item in reversed(list(enumerate(program.agenda, 1))):
        agents = named_agents(program, (item.who,)) or []
        what = conds_text(item.conds) if isinstance(item, Goal) else process_text(item.invocation)
        kind = "goal" if isinstance(item, Goal) else "start"
        groups.append(Group(f"{kind} {number}", f"{kind} {name_text(item.who)} {what}", item.span))
        ctx = Context(unit, groups[-1].name, team_of(program, (item.who,)), failures).sharing(SCOPE)
        first = len(unit.flow.points)
        ready = ctx.point(item.span, "ready")
        ctx.awaits_team(ready, item.span, f"take up the {kind} {what}")
        task = _Task(ctx, item, number, ready, _onward(ctx, item, {agent: following[agent] for agent in agents}))
        if isinstance(item, Goal):
            task.goal(item)
        else:
            task.start(item)
        following.update(dict.fromkeys(agents, ready))
        for point in unit.flow.points[first:] if goals != NIL else ():
            if point.place.group == ctx.group:
                done = number - (point is not task.onward)
                unit.views.append(View("goals", point.place.name, AGENT, Call("goals", (goals, AGENT, done))))
    unit.groups += reversed(groups)
    for agent, point in following.items():
        point.tokens.append({AGENT: agent, FRAME: NIL})


def _goal_table(program: Program) -> Term:
    """`goal(Number, Agents, Conditions)` for each goal. A variable stays as a name, and `self` as itself."""
    rows = []
    for number, item in enumerate(program.agenda, 1):
        if isinstance(item, Goal):
            asked = ask(item.conds, Scope())
            wanted = substitute(asked.query, {AGENT: SELF, **{variable: variable.name for variable in asked.new}})
            rows.append(compound("goal", number, make_list(named_agents(program, (item.who,)) or ()), wanted))
    return make_list(rows)


def _onward(ctx: Context, item: Goal | Start, following: dict[str, Point]) -> Point:
    """Where an item's agents go after it: to their next item, by way of a fork if that differs among them."""
    parties: dict[Point, list[str]] = {}
    for agent, point in following.items():
        parties.setdefault(point, []).append(agent)
    if len(parties) == 1:
        return next(iter(parties))
    over = ctx.point(item.span)
    for point, agents in parties.items():
        step = ctx.step("next", item.span, " ".join(agents), priority=Priority.HANDOVER)
        step.take(over)
        step.where(member(AGENT, make_list(agents)))
        step.put(point)
    return over


class _Task:
    """One goal or start. Its routine runs in a scope of its own, while the agents' tokens wait for the outcome."""

    def __init__(self, ctx: Context, item: Goal | Start, number: int, ready: Point, onward: Point) -> None:
        self.ctx, self.span, self.ready, self.onward = ctx, item.span, ready, onward
        self.scope = make_list([compound("$task", number)])

    def start(self, start: Start) -> None:
        ctx, call = self.ctx, start.invocation
        step = ctx.step(process_text(call), self.span)
        crew = ctx.together(step, self.ready)
        if call.name == SKIP:
            crew.put(self.onward)
            return
        routine = ctx.unit.program.routines[call.name]
        values = {name_text(name): ctx.scope.term(arg) for name, arg in zip(routine.parameters, call.args, strict=True)}
        running = self._running(routine, f"start {process_text(call)}")
        self._launch(step, crew, routine, values, running)
        step = ctx.step("return", self.span, priority=Priority.HANDOVER)
        crew = ctx.together(step, running)
        returned(ctx, crew, routine)
        crew.put(self.onward)

    def goal(self, goal: Goal) -> None:
        ctx, text = self.ctx, conds_text(goal.conds)
        self._drop(goal, self.ready)
        certain = False
        for plan in (routine for routine in ctx.unit.affecting(goal.conds[0]) if routine.kind == "plan"):
            if not (ways := means_to(goal.conds, ctx.scope, plan)):
                continue
            running = self._running(plan, f"goal {text}")
            for means in ways:
                self._pick(means, running, text, precondition_holds=True)
                if plan.preconditions and not means.open:
                    self._pick(means, running, text, precondition_holds=False)
                certain = certain or not (means.open or variables(means.fits))
            self._drop(goal, running).put(ctx.unit.cancel)
            step = ctx.step("FAIL", self.span, "the goal is not believed", "failure")  # EI2
            returned(ctx, self._fail(step, running, f"goal {text}: {plan.name} has ended and it is not believed"), plan)
        if not certain:
            step = ctx.step("FAIL", self.span, "no plan fits", "failure")  # G2
            self._fail(step, self.ready, f"goal {text}: no plan has that effect")

    def _pick(self, means: Means, running: Point, text: str, precondition_holds: bool) -> None:
        """G1. A plan whose precondition holds comes first, by priority."""
        routine = means.routine
        caption = "" if not routine.preconditions else "its pre-cond holds" if precondition_holds else "failing that"
        priority = Priority.WAKE if precondition_holds else Priority.HANDOVER
        step = self.ctx.step(form_text(routine.name, routine.parameters), self.span, caption, priority=priority)
        chosen: dict[Var, Term] = {variable: Var(f"given {variable.name}") for variable in means.open}
        crew = self.ctx.sharing(*variables(*chosen.values())).together(step, self.ready)
        crew.where(means.fits)
        if means.open:
            holds(step, means.precondition)
            for variable, given in chosen.items():
                step.where(equal(given, variable), variables(given))
        if precondition_holds:
            new = tuple(variable for variable in means.precondition.new if variable not in chosen)
            satisfiable(crew, replace(means.precondition, query=substitute(means.precondition.query, chosen), new=new))
        self._launch(step, crew, routine, {name: substitute(v, chosen) for name, v in means.values.items()}, running)
        tell(step, self.ctx.team, f"adopt goal {text}")

    def _drop(self, goal: Goal, point: Point) -> Step:
        """EI4: once all its agents believe it, before anything else."""
        ctx, text = self.ctx, conds_text(goal.conds)
        label = "already believed" if point is self.ready else "goal reached"
        step = ctx.step(label, self.span, f"all believe {text}", priority=ctx.unit.goal_priority)
        crew = ctx.together(step, point)
        satisfiable(crew, ask(goal.conds, ctx.scope))
        crew.put(self.onward)
        tell(step, ctx.team, f"goal {text} is reached")
        return step

    def _launch(self, step: Step, crew: Part, routine: Routine, values: dict[str, Term], running: Point) -> None:
        step.where(equal(SCOPE, self.scope), [SCOPE])
        launch(self.ctx, crew, routine, values)
        crew.put(running)

    def _running(self, routine: Routine, text: str) -> Point:
        """F2: with no choice left, a failure ends the task."""
        running = self.ctx.point(self.span, f"in {routine.name}")
        step = self.ctx.step(f"{routine.name} failed", self.span, look="failure", priority=Priority.FAILURE)
        self._fail(step, running, text)
        caught(self.ctx, step, routine)
        return running

    def _fail(self, step: Step, point: Point, text: str) -> Part:
        crew = self.ctx.together(step, point)
        crew.put(self.onward)
        step.put(self.ctx.failed)
        tell(step, self.ctx.team, f"give up {text}")
        return crew
