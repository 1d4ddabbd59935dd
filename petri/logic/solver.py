"""Backward chaining with tables.

Each distinct call of a predicate that has rules gets a table of answers, and a goal that makes the same call waits
on that table instead of calling again. So recursion over finite data ends. Negation, `->` and `findall` need all
the solutions of a goal, so they run it in a scope of its own, whose tables are complete when it has nothing left
to do. Scopes are generators on a list, and work is a stack of tasks: Python's own stack stays flat.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from petri.errors import EvaluationError
from petri.logic import limits
from petri.logic.beliefs import BeliefBase, fact_order
from petri.logic.builtins import Context
from petri.logic.predicates import Predicate, predicates_of
from petri.logic.printing import brief
from petri.logic.rules import Clause, Rules
from petri.logic.steps import ANSWER, BUILTIN, CALL, COLLECT, DONE, EITHER, IF, UNLESS, Step, compile_steps
from petri.logic.terms import Struct, Term, Var, is_ground, row_order, signature, split_list
from petri.logic.unify import Bindings, name_anonymous, renamed, resolve, survey, unify, variant

MAX_STEPS = 500_000  # for recursion that makes new terms or numbers; other recursion ends by itself

Row = tuple[Term, ...]


def solve(base: BeliefBase, goal: Term, wanted: Sequence[Var], given: Mapping[Var, Term] | None = None) -> list[Row]:
    """The distinct values of `wanted` for which the goal holds, in the standard order.

    `given` has ground values for some variables; unlike substituting them, it lets the goal be compiled once.
    What an answer leaves unbound is called `_0`, `_1` and so on.
    """
    solutions = _solutions(base, _query(goal, tuple(wanted), base.rules), given)
    rows = {variant(tuple([resolve(variable, bindings) for variable in wanted]), "_") for bindings in solutions}
    limits.check_answers(len(rows), None)
    return sorted(rows, key=row_order)


def holds(base: BeliefBase, goal: Term, given: Mapping[Var, Term] | None = None) -> bool:
    """Whether the goal has a solution."""
    return bool(_solutions(base, _query(goal, (), base.rules), given))


@lru_cache(maxsize=4096)
def _query(goal: Term, wanted: tuple[Var, ...], rules: Rules) -> Step:
    return compile_steps(name_anonymous(goal), wanted, rules)


def _solutions(base: BeliefBase, first: Step, given: Mapping[Var, Term] | None) -> list[Bindings]:
    bindings = {variable.name: value for variable, value in (given or {}).items()}
    search = _Search(base, repeatable=False)
    try:
        return search.run(first, bindings)
    except EvaluationError:
        if search.steps > MAX_STEPS or search.allowed < 0:
            raise
    # Which error comes first depends on the order of the facts, so the one to report is found in a fixed order.
    return _Search(base, repeatable=True).run(first, bindings)


class _Table:
    """The answers to one call, as values of its variables `#0`, `#1`..., and the goals that wait for them.

    Each answer maps to whether it is ground. `watch` is the recursive rule that work for this table counts against.
    """

    __slots__ = ("answers", "variables", "waiting", "watch")

    def __init__(self, size: int, watch: Clause | None) -> None:
        self.variables = _numbered(size)
        self.answers: dict[Row, bool] = {}
        self.waiting: list[_Waiting] = []
        self.watch = watch


@lru_cache(maxsize=64)
def _numbered(size: int) -> tuple[Var, ...]:
    return tuple(Var(f"#{i}") for i in range(size))


_Task = tuple[Step, Bindings, _Table]  # what to do next, with what bindings, for which table
_Waiting = tuple[Step, Bindings, _Table, list[str]]  # a task, and the variables that each answer binds first
_Run = Generator["_Scope", list[Bindings], list[Bindings]]


class _Search:
    """What the scopes of one query share."""

    def __init__(self, base: BeliefBase, repeatable: bool) -> None:
        self.base = base
        self.repeatable = repeatable
        self.predicates = predicates_of(base.rules)
        self.complete: dict[Term, _Table] = {}
        self.inlined: set[Term] = set()
        self.open_goals: set[tuple[Step, Row]] = set()
        self.steps = 0
        self.allowed = limits.MAX_WORK  # what is left for work of any kind

    def run(self, first: Step, bindings: Bindings) -> list[Bindings]:
        runs = [_Scope(self, first, bindings, None, ordered=False).run()]
        found: list[Bindings] | None = None
        while runs:
            try:
                inner = next(runs[-1]) if found is None else runs[-1].send(found)
            except StopIteration as stop:
                runs.pop()
                found = stop.value
            else:
                runs.append(inner.run())
                found = None
        return found or []

    def spend(self, steps: int, rule: Clause) -> None:
        self.steps += steps
        if self.steps > MAX_STEPS:
            name, arity = signature(rule.head) or ("", 0)
            raise EvaluationError(
                f"the recursion in {name}/{arity} did not end within the limit of {MAX_STEPS:,} steps",
                rule.span,
                "if it makes ever larger terms or numbers, add a condition that stops it",
            )


class _Scope:
    """The search for every solution of one goal.

    In an `ordered` scope the goal itself is solved depth first and left to right, taking facts and the answers of
    rules in the standard order.
    """

    def __init__(self, search: _Search, first: Step, bindings: Bindings, watch: Clause | None, ordered: bool) -> None:
        self._search = search
        self._root = _Table(0, watch)
        self._in_order = self._root if ordered else None
        self._tasks: list[_Task] = [(first, bindings, self._root)]
        self._tables: dict[Term, _Table] = {}
        self._inlined: set[tuple[Term, _Table]] = set()

    def run(self) -> _Run:
        """Yield each inner scope, to be sent its solutions. Return this scope's."""
        search, tasks, root = self._search, self._tasks, self._root
        solutions = []
        while tasks:
            step, bindings, table = tasks.pop()
            kind, watch = step.kind, step.watch or table.watch
            search.allowed -= 1
            if search.allowed < 0:
                limits.too_much_work(step.at)
            if watch:
                table.watch = watch
                search.spend(1, watch)
            if kind == ANSWER:
                if table is root:
                    solutions.append(bindings)
                else:
                    self._answer(table, bindings)
            elif kind == CALL:
                goal = resolve(step.goal, bindings)
                predicate = search.predicates[signature(goal)]
                if predicate is None or not predicate.tabled:
                    self._look_up(goal, predicate, step, bindings, table)
                elif table is self._in_order:
                    yield from self._call_in_order(goal, step, bindings, watch)
                elif self._next_goes_first(goal, step.then, bindings):
                    tasks.append((replace(step.then, then=replace(step, then=step.then.then)), bindings, table))
                else:
                    self._call(goal, predicate, step, bindings, table)
            elif kind == BUILTIN:
                self._builtin(step, bindings, table)
            elif kind == EITHER:
                tasks += ((step.otherwise, bindings, table), (step.then, bindings, table))
            else:
                found = yield from self._inner(step, bindings, watch)
                self._conclude(step, found, bindings, table)
        for finished in self._tables.values():
            finished.waiting.clear()
        search.complete.update(self._tables)
        return solutions

    def _unify(self, left: Term, right: Term, then: Step, bindings: Bindings, table: _Table) -> bool:
        bindings = bindings.copy()
        if unified := unify(left, right, bindings):
            self._tasks.append((then, bindings, table))
        return unified

    def _look_up(self, goal: Term, fixed: Predicate | None, step: Step, bindings: Bindings, table: _Table) -> None:
        """Solve a goal that only facts can answer: stored ones, and those among the rules."""
        facts: Iterable[Term] = self._search.base.candidates(goal)
        if fixed is not None:
            facts = {*facts, *[head for head, _ in fixed.candidates(goal)]}
        if table is self._in_order or self._search.repeatable:
            facts = sorted(facts, key=fact_order, reverse=True)
        one_will_do = table is not self._in_order and all(is_ground(resolve(v, bindings)) for v in step.detail)
        tried = 0
        for fact in facts:
            tried += 1
            if self._unify(goal, fact, step.then, bindings, table) and one_will_do:
                return
        self._search.allowed -= tried
        if watch := table.watch:
            self._search.spend(tried // 2, watch)

    def _builtin(self, step: Step, bindings: Bindings, table: _Table) -> None:
        name, written = (step.goal.name, step.goal.args) if type(step.goal) is Struct else (step.goal, ())
        args = [resolve(arg, bindings) for arg in written]
        solutions = step.detail(Context(name, step.at, _fresh(bindings)), *args)
        if watch := table.watch:
            made = [solution[1] for solution in solutions]
            walked = sum(len(split_list(term)[0]) for term in (*args, *made)) if name.isidentifier() else 0
            self._search.spend(len(solutions) + walked // 4 + survey(args)[1], watch)
        self._search.allowed -= len(solutions)
        for left, right in reversed(solutions):
            self._unify(left, right, step.then, bindings, table)

    def _next_goes_first(self, goal: Term, then: Step, bindings: Bindings) -> bool:
        """Whether to look up the facts that follow a pure call first, as they would give it a bound argument.

        Otherwise `path(X, Z), edge(Z, last)` would work out every path.
        """
        if then.kind != CALL or type(goal) is not Struct or any(map(is_ground, goal.args)):
            return False
        predicates, after = self._search.predicates, resolve(then.goal, bindings)
        following = predicates[signature(after)]
        if type(after) is not Struct or (following and following.tabled) or signature(goal) in predicates.impure:
            return False
        return any(map(is_ground, after.args)) and not set(goal.args).isdisjoint(after.args)

    def _call(self, goal: Term, predicate: Predicate, step: Step, bindings: Bindings, table: _Table) -> None:
        search, watch = self._search, table.watch
        names, size = survey([goal])
        call = renamed(goal, names, "#")
        if watch:
            search.spend(2 * size + 1, watch)
        callee = search.complete.get(call) or self._tables.get(call)
        if callee is None:
            if step.then is DONE and names and self._inline(call, predicate, names, bindings, table):
                return
            callee = self._tables[call] = _Table(len(names), watch)
            self._expand(call, predicate, callee)
        waiting = (step.then, bindings, table, names)
        if call not in search.complete:
            callee.waiting.append(waiting)
        for answer, ground in callee.answers.items():
            self._resume(waiting, answer, ground)

    def _inline(self, call: Term, predicate: Predicate, names: list[str], bindings: Bindings, table: _Table) -> bool:
        """Let a last call whose answers are its caller's write them straight to the caller's table.

        This makes right recursion along a chain linear. A call is inlined for one table only; others share a table.
        """
        if [resolve(variable, bindings) for variable in table.variables] != [Var(name) for name in names]:
            return False
        if (call, table) not in self._inlined:
            if call in self._search.inlined:
                return False
            self._search.inlined.add(call)
            self._inlined.add((call, table))
            self._expand(call, predicate, table)
        return True

    def _expand(self, call: Term, predicate: Predicate, table: _Table) -> None:
        facts = self._search.base.candidates(call)
        for fact in sorted(facts, key=fact_order) if self._search.repeatable else facts:
            self._unify(call, fact, DONE, {}, table)
        for head, body in reversed(predicate.candidates(call)):
            self._unify(head, call, body, {}, table)

    def _answer(self, table: _Table, bindings: Bindings) -> None:
        found = tuple([resolve(variable, bindings) for variable in table.variables])
        answer = variant(found, "#")
        ground = answer is found
        if table.watch and not ground:
            self._search.spend(3 * survey(answer)[1], table.watch)
        if answer not in table.answers:
            table.answers[answer] = ground
            for waiting in table.waiting:
                self._resume(waiting, answer, ground)

    def _resume(self, waiting: _Waiting, answer: Row, ground: bool) -> None:
        then, bindings, table, names = waiting
        if not ground:
            answer = variant(answer, _fresh(bindings))
        bindings = bindings.copy()
        bindings.update(zip(names, answer, strict=True))
        self._tasks.append((then, bindings, table))
        if watch := then.watch or table.watch:
            self._search.spend(1, watch)

    def _call_in_order(self, goal: Term, step: Step, bindings: Bindings, watch: Clause | None) -> _Run:
        names = survey([goal])[0]
        call = renamed(goal, names, "#")
        if call not in self._search.complete:
            yield _Scope(self._search, replace(step, then=DONE), bindings, watch, ordered=False)
        answers = self._search.complete[call].answers
        for answer in sorted(answers, key=row_order, reverse=True):
            self._resume((step.then, bindings, self._root, names), answer, answers[answer])
        return []

    def _inner(self, step: Step, bindings: Bindings, watch: Clause | None) -> _Run:
        """Run a scope for part of `step`. To need it again before it has ended is a paradox."""
        values = tuple([resolve(Var(name), bindings) for name in survey([step.goal])[0]])
        key = (step, variant(values, "#"))
        if key in self._search.open_goals:
            raise EvaluationError(
                f"{brief(resolve(step.goal, bindings))} depends on its own result",
                step.at,
                "a goal cannot lead back to itself through a negation, the condition of '->', forall or findall",
            )
        if watch:
            self._search.spend(4, watch)
        self._search.open_goals.add(key)
        found = yield _Scope(self._search, step.inner, bindings, watch, ordered=step.kind != UNLESS)
        self._search.open_goals.remove(key)
        return found

    def _conclude(self, step: Step, found: list[Bindings], bindings: Bindings, table: _Table) -> None:
        if step.kind == COLLECT:
            summary, template, result = step.detail
            items = [(resolve(template, solution),) for solution in found]
            value = summary([variant(item, f"{_fresh(bindings)}{i}.")[0] for i, item in enumerate(items)], step.at)
            if value is not None:
                self._unify(result, value, step.then, bindings, table)
        elif step.kind == IF:
            self._tasks.append((step.then, found[0], table) if found else (step.otherwise, bindings, table))
        elif not found:
            self._tasks.append((step.then, bindings, table))


def _fresh(bindings: Bindings) -> str:
    """A prefix that no variable in the bindings has: they grow whenever they take in a new variable."""
    return f"#{len(bindings)}."
