"""Statements as net structure: one function a construct. Each leads from `entry` to `exit` and returns the scope
that holds afterwards."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from compiler.flow import Point
from compiler.mallet.lowering.choice import lower_choice
from compiler.mallet.lowering.context import (
    FRAME,
    LABEL,
    Context,
    Priority,
    consult,
    held,
    holds,
    lacks,
    tell,
)
from compiler.mallet.lowering.doers import lower_do, lower_joint_do
from compiler.mallet.lowering.gates import operator
from compiler.mallet.lowering.logic import (
    ALONE,
    ARITHMETIC,
    EQUALITY,
    UNBOUND,
    Scope,
    agent_variable,
    agent_variables,
    ask,
    not_yet_bound,
)
from compiler.mallet.lowering.wording import conds_phrase, conds_text, name_text, process_text
from compiler.mallet.syntax import (
    SKIP,
    AgentBind,
    Block,
    Choice,
    Do,
    If,
    Invoke,
    JointDo,
    Loop,
    Name,
    Process,
    atom_of,
)
from petri.errors import Span
from petri.logic.goals import disjunction, equal, negation
from petri.logic.terms import ANY, NIL, Term, Var, compound, make_list, variables


def lower(ctx: Context, process: Process, entry: Point, exit: Point, delegated: bool = False) -> Scope:
    """A process directly inside a `Do` is `delegated`: if it invokes a plan, the current team does that together."""
    ctx, entry = bound_for_sure(ctx, _names_used(process), entry, process.span)
    entry.describe(span=process.span)
    match process:
        case Invoke():
            _invoke(ctx, process, entry, exit, delegated)
            return ctx.scope
        case Do():
            return lower_do(ctx, process, entry, exit, lower)
        case JointDo():
            return lower_joint_do(ctx, process, entry, exit, lower)
        case Choice():
            lower_choice(ctx, process, entry, exit, lower)
            return ctx.scope
        case AgentBind():
            return _agent_bind(ctx, process, entry, exit)
        case If():
            return _if(ctx, process, entry, exit)
        case Block():
            return (_seq if process.kind == "seq" else _par)(ctx, process, entry, exit)
        case Loop():
            return {"while": _while, "foreach": _foreach, "forall": _forall}[process.kind](ctx, process, entry, exit)


def _names_used(process: Process) -> Iterator[Name]:
    """The arguments of the statement itself, without those of the statements in it."""
    match process:
        case Invoke():
            yield from process.args
        case Do():
            yield from process.doers
        case JointDo():
            yield from (doer for branch in process.branches for doer in branch.doers)
        case If() | Loop():
            yield from (arg for cond in process.conds for arg in atom_of(cond).args)
        case Choice():
            conds = [cond for branch in process.branches if branch.preference for cond in branch.preference.conds]
            yield from (arg for cond in conds for arg in atom_of(cond).args)
        case AgentBind():
            rebound = {variable.value for variable in process.variables}
            yield from (arg for cond in process.constraints for arg in atom_of(cond).args if arg.value not in rebound)


def bound_for_sure(ctx: Context, used: Iterable[Name], entry: Point, span: Span) -> tuple[Context, Point]:
    """Fail if an agent variable that is about to be used has no binding on this path."""
    unsure = sorted(ctx.scope.unsure.intersection(name.value.name for name in used if type(name.value) is Var))
    if not unsure:
        return ctx, entry
    checked, names = ctx.point(span), " or ".join(unsure)
    unbound = disjunction(*(equal(agent_variable(name), UNBOUND) for name in unsure))
    step = ctx.step(f"{' '.join(unsure)} bound", span, priority=Priority.HANDOVER)
    step.take(entry)
    step.where(negation(unbound))
    step.put(checked)
    step = ctx.step("FAIL", span, f"{names} unbound", "failure")
    step.take(entry)
    step.where(unbound)
    tell(step, ALONE, f"fail: no agent-bind has given {names} a value")
    ctx.fail(step)
    return ctx.within(replace(ctx.scope, unsure=ctx.scope.unsure.difference(unsure))), checked


def _invoke(ctx: Context, call: Invoke, entry: Point, exit: Point, delegated: bool) -> None:
    """An individual operator is done on the spot. A plan or team operator is called, and the caller waits."""
    if call.name == SKIP:
        step = ctx.step(process_text(call), call.span)
        step.take(entry)
        step.put(exit)
        return
    routine = ctx.unit.program.routines[call.name]
    values = {name_text(name): ctx.scope.term(arg) for name, arg in zip(routine.parameters, call.args, strict=True)}
    alone = replace(ctx, team=ALONE)
    if routine.kind == "ioper":
        operator(
            alone, routine, ctx.scope.only(values), entry, lambda part: part.put(exit), process_text(call), call.span
        )
        return
    caller = ctx if delegated and routine.kind == "plan" else alone
    label, subnet = caller.label(routine.name), ctx.unit.subnet(routine)
    calling = ctx.point(call.span, f"in {routine.name}")
    step = ctx.step(process_text(call), call.span, priority=Priority.HANDOVER)
    step.take(entry)
    step.put(calling, {LABEL: label})
    ctx.unit.enter(
        step, routine, make_list([label], FRAME), (ctx if routine.kind == "toper" else caller).team, values, call.span
    )
    step = ctx.step("return", call.span, priority=Priority.HANDOVER)
    step.take(calling)
    step.also("input", subnet.done, {variable: variable for variable in subnet.done.first})
    step.put(exit)
    step = ctx.step(f"{routine.name} failed", call.span, look="failure", priority=Priority.FAILURE)  # P5, P6
    step.take(calling)
    caller.as_first(step)
    step.also("input", subnet.failed, {FRAME: FRAME, LABEL: LABEL})
    ctx.fail(step)


def _agent_bind(ctx: Context, bind: AgentBind, entry: Point, exit: Point) -> Scope:
    """B1, decided once for the team on its first member's beliefs."""
    chosen = {name_text(name): agent_variable(name_text(name)) for name in bind.variables}
    scope = ctx.scope.binding(chosen)
    asked = ask(bind.constraints, scope)
    asked = replace(asked, new=(*asked.new, *chosen.values()))
    label = f"agent-bind ({' '.join(chosen)})"
    step = ctx.step(label, bind.span, conds_text(bind.constraints))
    ctx.sharing(*chosen.values()).together(step, entry).put(exit)
    holds(step, asked)
    bindings = [part for name, variable in chosen.items() for part in (", ", f"{name} = ", variable)]
    tell(step, ctx.team, "bind ", *bindings[1:])
    step = ctx.step("FAIL", bind.span, "no agents fit", "failure")
    ctx.together(step, entry)
    lacks(step, asked)
    known = {name: value for name, value in ctx.scope.values.items() if name not in chosen}
    tell(step, ctx.team, f"fail {label}: nobody fits ", *conds_phrase(bind.constraints, known))
    ctx.fail(step)
    ctx.awaits_team(entry, bind.span, f"reach {label}")
    return scope


def _seq(ctx: Context, block: Block, entry: Point, exit: Point) -> Scope:
    """SE."""
    for i, part in enumerate(block.parts, 1):
        after = exit if i == len(block.parts) else ctx.point(part.span)
        ctx, entry = ctx.within(lower(ctx, part, entry, after)), after
    return ctx.scope


def _par(ctx: Context, block: Block, entry: Point, exit: Point) -> Scope:
    """PA1 and PA2: a token for each branch. The first carries the variables, except those that a later one binds."""
    fork = ctx.step("par", block.span, priority=Priority.HANDOVER)
    join = ctx.step("end par", block.span, priority=Priority.HANDOVER)
    fork.take(entry)
    join.put(exit)
    last_binder = {name: i for i, part in enumerate(block.parts) for name in agent_variables(part)}
    scope = ctx.scope
    for i, part in enumerate(block.parts):
        start, end = ctx.point(part.span), ctx.point(part.span)
        fork.put(start)
        after = lower(replace(ctx, branch=ctx.unit.site()), part, start, end)
        gives = {name: agent_variable(name) for name, binder in last_binder.items() if binder == i}
        scope = scope.binding(gives)
        scope = replace(scope, unsure=scope.unsure | after.unsure.intersection(gives))
        if i == 0:
            join.take(end)
        else:
            join.also("input", end, {**ctx.thread(), **{variable: variable for variable in gives.values()}})
            join.defined.update(gives.values())
    return scope


def _if(ctx: Context, test: If, entry: Point, exit: Point) -> Scope:
    """S1 and S2."""
    asked, text = ask(test.conds, ctx.scope), conds_text(test.conds)
    reads_beliefs = any(atom_of(cond).name not in (*ARITHMETIC, *EQUALITY) for cond in test.conds)
    priority = Priority.ORDINARY if reads_beliefs else Priority.HANDOVER
    yes, no = ctx.step("if", test.span, text, priority=priority), ctx.step("else", test.span, priority=priority)
    yes.take(entry)
    holds(yes, asked)
    yes.put(then := ctx.point(test.then.span))
    tell(yes, ALONE, "then: ", *conds_phrase(test.conds, ctx.scope.values), " holds")
    after_then = lower(ctx.within(asked.scope), test.then, then, exit)
    no.take(entry)
    lacks(no, asked)
    tell(no, ALONE, "else: ", *conds_phrase(test.conds, ctx.scope.values), " is false")
    if test.otherwise is None:
        no.put(exit)
        return ctx.scope.after(after_then, ctx.scope)
    no.put(otherwise := ctx.point(test.otherwise.span))
    return ctx.scope.after(after_then, lower(ctx, test.otherwise, otherwise, exit))


def _while(ctx: Context, loop: Loop, entry: Point, exit: Point) -> Scope:
    """S3 and S4: the condition is asked afresh in every round."""
    asked, body = ask(loop.conds, ctx.scope), ctx.point(loop.body.span)
    again, stop = ctx.step("while", loop.span, conds_text(loop.conds)), ctx.step("end while", loop.span)
    again.take(entry)
    holds(again, asked)
    again.put(body)
    stop.take(entry)
    lacks(stop, asked)
    stop.put(exit)
    return ctx.scope.after(lower(ctx.within(asked.scope), loop.body, body, entry), ctx.scope)


def _iteration_variables(ctx: Context, scope: Scope) -> list[Var]:
    return variables(*(value for name, value in scope.values.items() if name not in ctx.scope.values))


def _foreach(ctx: Context, loop: Loop, entry: Point, exit: Point) -> Scope:
    """S5 and S6: all the answers are taken on entry, and gone through in order."""
    asked, todo, rest = ask(loop.conds, ctx.scope), Var(f"Answers{ctx.depth}"), Var("Rest")
    bound = _iteration_variables(ctx, asked.scope)
    head, body = ctx.point(loop.span), ctx.point(loop.body.span)
    step = ctx.step("foreach", loop.span, conds_text(loop.conds))
    step.take(entry)
    consult(step, compound("findall", make_list(bound), held(asked), todo), [*asked.new, todo])
    step.put(head)
    step = ctx.step("next answer", loop.span, priority=Priority.HANDOVER)
    step.take(head)
    step.where(equal(make_list([make_list(bound)], rest), todo), [*bound, rest])
    step.put(body, {todo: rest})
    step = ctx.step("end foreach", loop.span, priority=Priority.HANDOVER)
    step.take(head)
    step.where(equal(todo, NIL))
    step.put(exit)
    return ctx.scope.after(
        lower(replace(ctx, scope=asked.scope, depth=ctx.depth + 1), loop.body, body, head), ctx.scope
    )


def _forall(ctx: Context, loop: Loop, entry: Point, exit: Point) -> Scope:
    """S7 and S8: a token for each answer, told apart by its key, while the thread's own waits for them all."""
    asked, key, keys = ask(loop.conds, ctx.scope), Var(f"Key{ctx.depth}"), Var("Keys")
    bound = _iteration_variables(ctx, asked.scope)
    answer: Term = make_list(bound)
    waiting, start, end = ctx.point(loop.span, "in forall"), ctx.point(loop.body.span), ctx.point(loop.body.span)
    fork = ctx.step("forall", loop.span, conds_text(loop.conds))
    fork.take(entry)
    consult(fork, compound("findall", make_list([answer], ctx.key), held(asked), keys), [*asked.new, keys])
    fork.put(waiting)
    instance = fork.each(key, keys)
    instance.where(equal(make_list([answer], ANY), key), bound)
    instance.put(start, not_yet_bound(loop.body, ctx.scope))
    inner = replace(ctx, scope=asked.scope, key=key, depth=ctx.depth + 1, branch=ctx.unit.site())
    lower(inner, loop.body, start, end)
    join = ctx.step("end forall", loop.span, priority=Priority.HANDOVER)
    join.take(waiting)
    join.each(key, keys).also("input", end, inner.thread())
    join.put(exit)
    return ctx.scope
