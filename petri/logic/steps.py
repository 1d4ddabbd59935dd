"""A goal as a graph of steps, each of which knows the step that follows it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from petri.errors import EvaluationError, Span
from petri.logic.arithmetic import OPERATIONS
from petri.logic.builtins import PREDICATES, SUMMARIES
from petri.logic.goals import AND, FALSE, NOT, OR, conjunction, location
from petri.logic.printing import brief
from petri.logic.rules import Clause, Rules, unsupported
from petri.logic.terms import NIL, TRUE, Call, Struct, Term, Var, open_parts, rewrite, signature, struct
from petri.logic.unify import survey

ANSWER, CALL, BUILTIN, EITHER, UNLESS, IF, COLLECT = range(7)


@dataclass(slots=True, eq=False)
class Step:
    """One thing to do. What `detail` and `inner` hold depends on the kind:

    ANSWER: the goal is proved.
    CALL: solve `goal` from facts and clauses; `detail` has its variables that matter to anything else.
    BUILTIN: `detail` is the predicate.
    EITHER: go on with both `then` and `otherwise`.
    UNLESS: go on if `inner` has no solution.
    IF: go on with `then` after the first solution of `inner`, or with `otherwise` if there is none.
    COLLECT: `detail` has the summary to make of the solutions of `inner`, the template and the result.
    """

    kind: int = ANSWER
    goal: Any = TRUE
    then: Any = None
    otherwise: Any = None
    inner: Any = None
    detail: Any = None
    at: Span | None = None
    watch: Clause | None = None  # the clause that the step is in, if its recursion might not end


DONE = Step()


def compile_steps(
    goal: Term, outside: Sequence[Term], rules: Rules, at: Span | None = None, watch: Clause | None = None
) -> Step:
    """The first step of a goal that has no `_`. `outside` has the terms that share its variables."""
    if goal == TRUE:
        return DONE
    if problems := unsupported(goal, rules, at):
        raise EvaluationError(problems)
    return _Compiler(goal, outside, rules, watch).run(goal, at)


class _Compiler:
    def __init__(self, goal: Term, outside: Sequence[Term], rules: Rules, watch: Clause | None) -> None:
        self._rules, self._watch = rules, watch
        self._uses = Counter(part.name for part in open_parts(goal, *outside) if type(part) is Var)
        self._pending: list[Step] = []
        self._results = 0

    def run(self, goal: Term, at: Span | None) -> Step:
        first = self._later(goal, DONE, at)
        while self._pending:
            self._fill(self._pending.pop())
        return first

    def _later(self, goal: Term, then: Step, at: Span | None) -> Step:
        step = Step(CALL, goal, then, at=at, watch=self._watch)
        self._pending.append(step)
        return step

    def _fill(self, step: Step) -> None:
        while found := location(step.goal):
            step.at, step.goal = found
        sig = signature(step.goal)
        if self._rules.is_builtin(sig) and sig not in PREDICATES:
            self._control(step)
        elif any(type(part) is Call for part in open_parts(step.goal)):
            self._become(step, self._without_calls(step.goal, step.at))
        elif sig in PREDICATES and self._rules.is_builtin(sig):
            step.kind, step.detail = BUILTIN, PREDICATES[sig]
        else:
            step.detail = [Var(name) for name in survey([step.goal])[0] if self._uses[name] != 1]

    def _become(self, step: Step, goal: Term) -> None:
        step.goal = goal
        self._pending.append(step)

    def _control(self, step: Step) -> None:
        name, args, then, at = step.goal.name, step.goal.args, step.then, step.at
        if name == AND:
            step.then = self._later(args[1], then, at)
            self._become(step, args[0])
        elif name == OR:
            self._either(step, *args)
        elif name in ("->", "once"):
            self._branch(step, args[0], args[1] if name == "->" else TRUE, FALSE, at)
        elif name in (NOT, "not"):
            step.kind, step.inner = UNLESS, self._later(args[0], DONE, at)
        elif name == "forall":
            counterexample = struct(AND, (args[0], struct(NOT, (args[1],))))
            step.kind, step.inner = UNLESS, self._later(counterexample, DONE, at)
        elif name in ("findall", "aggregate_all"):
            summary, template = ("bag", args[0]) if name == "findall" else _aggregate(args[0], at)
            step.kind, step.inner = COLLECT, self._later(args[1], DONE, at)
            step.detail = (SUMMARIES[summary], template, args[2])
        else:
            raise EvaluationError(f"{brief(step.goal)} is not a goal", at)

    def _either(self, step: Step, left: Term, right: Term) -> None:
        at = step.at
        while found := location(left):
            at, left = found
        if type(left) is Struct and signature(left) == ("->", 2) and self._rules.is_builtin(("->", 2)):
            self._branch(step, left.args[0], left.args[1], right, at)
        else:
            step.kind = EITHER
            step.then, step.otherwise = self._later(left, step.then, at), self._later(right, step.then, step.at)

    def _branch(self, step: Step, condition: Term, then: Term, otherwise: Term, at: Span | None) -> None:
        step.kind, step.inner = IF, self._later(condition, DONE, at)
        step.then, step.otherwise = self._later(then, step.then, at), self._later(otherwise, step.then, step.at)

    def _without_calls(self, goal: Term, at: Span | None) -> Term:
        """Work out the arithmetic `Call`s in a goal before the goal."""
        before: list[Term] = []

        def result(part: Term) -> Term:
            if type(part) is not Call:
                return part
            if (part.name, len(part.args)) not in OPERATIONS:
                raise EvaluationError(f"the function {part.name} cannot be called in a query that uses rules", at)
            self._results += 1
            variable = Var(f"result#{self._results}")
            before.append(struct("is", (variable, struct(part.name, part.args))))
            return variable

        goal = rewrite(goal, result)
        return conjunction(*before, goal)


def _aggregate(spec: Term, at: Span | None) -> tuple[str, Term]:
    if spec == "count":
        return "count", NIL
    if type(spec) is Struct and spec.name in SUMMARIES and len(spec.args) == 1:
        return spec.name, spec.args[0]
    hint = "use count, sum(X), max(X), min(X), bag(X) or set(X)"
    raise EvaluationError(f"aggregate_all does not support {brief(spec)}", at, hint)
