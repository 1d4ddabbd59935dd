"""The check that every variable can be bound where it is used (the paper's Section V.B)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set

from compiler.mallet.keywords import ARITHMETIC, DEFAULT_PREDICATES, TESTS
from compiler.mallet.report import Report
from compiler.mallet.syntax import (
    AgentBind,
    Atom,
    Block,
    Choice,
    Cond,
    Do,
    Goal,
    If,
    Invoke,
    JointDo,
    Loop,
    Name,
    Negated,
    Process,
    Routine,
    Rule,
    atom_of,
)
from compiler.parsing import quote
from petri.errors import Span
from petri.logic.terms import Var

_AGENT = "an agent-bind"


class Scope:
    """The variables of one declaration. `bound` is used as a stack: it maps each to what bound it, oldest first.

    `stored` has the name and arity of the program's own predicates. Variables in `excused` are never reported.
    """

    def __init__(self, report: Report, stored: Set[tuple[str, int]], excused: Iterable[str]) -> None:
        self.report, self.stored, self.excused = report, stored, set(excused)
        self.bound: dict[str, str] = {}
        self.hidden: set[str] = set()  # agent variables that are being bound anew
        self.last_bound: dict[str, Span] = {}

    def check(self, declaration: Routine | Rule | Goal) -> None:
        match declaration:
            case Routine():
                self._routine(declaration)
            case Rule():
                self._bind(declaration.head.args, "the rule's head")
                self._conditions(declaration.body)
            case Goal():
                self._conditions(declaration.conds)

    def _routine(self, routine: Routine) -> None:
        self._bind(routine.parameters, "the parameter list")
        for precondition in routine.preconditions:
            self._conditions(precondition.conds, "a precondition")
        for termination in routine.terminations:
            mark = len(self.bound)
            self._conditions(termination.conds)
            self._forget(mark)
        if routine.body is not None:
            self._process(routine.body)
        for effect in routine.effects:
            self._use(atom_of(effect).args, "effects cannot introduce variables")

    def _process(self, process: Process) -> None:
        match process:
            case Invoke():
                self._use(process.args)
            case Do():
                self._use(process.doers)
                self._process(process.body)
            case AgentBind():
                self._agent_bind(process)
            case Block(kind="seq"):
                for part in process.parts:
                    self._process(part)
            case Block():
                self._side_by_side([((), part) for part in process.parts])
            case JointDo():
                self._side_by_side([((), branch) for branch in process.branches])
            case If():
                otherwise = [] if process.otherwise is None else [((), process.otherwise)]
                self._side_by_side([(process.conds, process.then), *otherwise])
            case Loop(kind="forall"):
                self._guarded(process.conds, process.body)
            case Loop():
                self._side_by_side([(process.conds, process.body)])
            case Choice():
                for branch in process.branches:
                    self._guarded(branch.preference.conds if branch.preference else (), branch.body)

    def _guarded(self, conds: Sequence[Cond], body: Process) -> list[str]:
        """Check a body under its conditions and leave no trace; return the agent variables that it bound."""
        mark = len(self.bound)
        self._conditions(conds)
        self._process(body)
        return self._forget(mark)

    def _side_by_side(self, branches: Sequence[tuple[Sequence[Cond], Process]]) -> None:
        """Branches do not see each other's agent variables, but what follows sees them all."""
        lasting = [variable for conds, body in branches for variable in self._guarded(conds, body)]
        self.bound.update(dict.fromkeys(lasting, _AGENT))

    def _agent_bind(self, bind: AgentBind) -> None:
        wanted = {arg.value.name: arg.span for arg in bind.variables if isinstance(arg.value, Var)}
        for variable, span in wanted.items():
            binder = self.bound.get(variable, _AGENT)
            if binder != _AGENT:
                self.report.add(f"agent-bind cannot rebind {quote(variable)}, which {binder} has bound", span)
            elif variable in self.bound:
                self.hidden.add(variable)
        mark = len(self.bound)
        self._conditions(bind.constraints)
        for variable, span in wanted.items():
            if not self._has(variable):
                self._complain(variable, f"the constraints do not bind {quote(variable)}", span, "")
        self._forget(mark)
        self.hidden.clear()
        self._bind(bind.variables, _AGENT)

    def _conditions(self, conds: Iterable[Cond], binder: str = "a condition") -> None:
        for cond in conds:
            if isinstance(cond, Atom):
                self._atom(cond, binder)
                continue
            self._check_negation(cond)
            if cond.kind == "neg":
                self._bind(atom_of(cond).args, binder)
            else:
                mark, hidden = len(self.bound), set(self.hidden)
                self._conditions([cond.inner])
                self._forget(mark)
                self.hidden = hidden

    def _check_negation(self, cond: Negated) -> None:
        if cond.kind != "not" and self._is_default(atom := atom_of(cond)):
            self.report.add(f"'{cond.kind}' is about beliefs, and '{atom.name}' is built in", cond.span, "use 'not'")

    def _is_default(self, atom: Atom) -> bool:
        signature = atom.name, len(atom.args)
        return signature in DEFAULT_PREDICATES and signature not in self.stored

    def _atom(self, atom: Atom, binder: str) -> None:
        if atom.name == "eq":
            sides = [arg.value.name for arg in atom.args if isinstance(arg.value, Var)]
            if len(sides) == 2 and not any(self._has(side) or side in self.excused for side in sides):
                self._use(atom.args[:1], "'eq' needs a value on one side")
        elif atom.name in TESTS or atom.name in ARITHMETIC or self._is_default(atom):
            self._use(atom.args[:2], f"'{atom.name}' needs its value, and conditions are evaluated left to right")
        self._bind(atom.args, binder)

    def _has(self, variable: str) -> bool:
        return variable in self.bound and variable not in self.hidden

    def _bind(self, args: Iterable[Name], binder: str) -> None:
        for arg in args:
            if isinstance(arg.value, Var) and not self._has(variable := arg.value.name):
                self.bound.setdefault(variable, binder)
                self.hidden.discard(variable)
                self.last_bound[variable] = arg.span

    def _forget(self, mark: int) -> list[str]:
        """Unbind all but the first `mark` variables, and return the agent variables among them."""
        dropped = [self.bound.popitem() for _ in range(len(self.bound) - mark)]
        return [variable for variable, binder in reversed(dropped) if binder == _AGENT]

    def _use(self, args: Iterable[Name], why: str = "") -> None:
        for arg in args:
            if isinstance(arg.value, Var) and not self._has(variable := arg.value.name):
                self._complain(variable, f"the variable {quote(variable)} is not bound here", arg.span, why)

    def _complain(self, variable: str, message: str, span: Span, why: str) -> None:
        if variable in self.excused:
            return
        self.excused.add(variable)
        if variable in self.hidden:
            hint = "an agent-bind drops the earlier value of its variables"
        elif variable in self.last_bound:
            place = self.last_bound[variable]
            hint = f"its binding at line {place.line}, column {place.column} does not reach this far"
        else:
            nearest = self.report.nearest(variable[1:], [known[1:] for known in self.bound]) if variable[2:] else ""
            hint = nearest.replace("'", "'?", 1) or why
        self.report.add(message, span, hint)
