"""Conditions as queries, effects as updates, and the variables that they can see."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from compiler.mallet.syntax import SELF, AgentBind, Atom, Choice, Cond, Loop, Name, Negated, Process, children
from petri.logic.goals import conjunction, disjunction, located, negation
from petri.logic.terms import NEGATION, NIL, Call, Term, Var, compound, make_list

AGENT = Var("Agent")
BELIEFS = Var("Beliefs")
TEAM = Var("Team")
ALONE = make_list([AGENT])
UNBOUND = compound("$unbound", NIL)
"""The value of an agent variable that no `agent-bind` has reached."""

STRUCTURE = ("playsRole", "capableOf", "memberOf")
ARITHMETIC = {"<": "<", "<=": "=<", ">": ">", ">=": ">=", "+": "+", "-": "-", "*": "*", "/": "/", "mod": "mod"}
EQUALITY = {"eq": "=", "notEq": "\\="}


@dataclass(frozen=True)
class Scope:
    """The term that each source variable stands for. The `unsure` ones are agent variables that may be unbound.

    New variables get names that are not `taken`, so that an operator's never clash with its caller's.
    """

    values: Mapping[str, Term] = field(default_factory=dict)
    taken: frozenset[str] = frozenset()
    unsure: frozenset[str] = frozenset()

    def binding(self, values: Mapping[str, Term]) -> Scope:
        names = {value.name for value in values.values() if type(value) is Var}
        return Scope({**self.values, **values}, self.taken | names, self.unsure.difference(values))

    def only(self, values: Mapping[str, Term]) -> Scope:
        """The scope of a routine that is invoked from this one."""
        return Scope({}, self.taken).binding(values)

    def new_variable(self, name: str) -> Var:
        while name in self.taken:
            name += "'"
        return Var(name)

    def term(self, name: Name) -> Term:
        if type(name.value) is Var:
            return self.values[name.value.name]
        return AGENT if name.value == SELF else name.value

    def fact(self, atom: Atom) -> Term:
        return compound(atom.name, *map(self.term, atom.args))

    def after(self, *ways: Scope) -> Scope:
        """The scope after a statement that ends in any of `ways`. Only agent variables outlive it."""
        bound = {name: value for way in ways for name, value in way.values.items() if value == agent_variable(name)}
        unsure = {name for name in bound for way in ways if way.values.get(name) != bound[name] or name in way.unsure}
        return replace(self.binding(bound), unsure=self.unsure.difference(bound) | unsure)


def agent_variable(name: str) -> Var:
    """The net's name for a variable of `agent-bind`, which no other kind of variable can have."""
    return Var(f"{name} ")


def agent_variables(process: Process) -> list[str]:
    """The agent variables that a process may bind for what comes after it."""
    found: dict[str, None] = {}
    pending = [process]
    while pending:
        process = pending.pop()
        if isinstance(process, AgentBind):
            found.update(dict.fromkeys(str(name.value) for name in process.variables))
        elif not isinstance(process, Choice) and not (isinstance(process, Loop) and process.kind == "forall"):
            pending += children(process)
    return list(found)


def not_yet_bound(process: Process, scope: Scope) -> dict[Var, Term]:
    """Starting values for the agent variables that a process is the first to bind."""
    return {agent_variable(name): UNBOUND for name in agent_variables(process) if name not in scope.values}


@dataclass(frozen=True)
class Asked:
    """Conditions as a query. `scope` has the variables that they bind; `new` has their local ones too."""

    query: Term
    scope: Scope
    new: tuple[Var, ...]


def ask(conds: Iterable[Cond], scope: Scope) -> Asked:
    goals: list[Term] = []
    new: list[Var] = []
    for cond in conds:
        goal, scope = _goal(cond, scope, new)
        goals.append(goal)
    return Asked(conjunction(*goals), scope, tuple(new))


def _goal(cond: Cond, scope: Scope, new: list[Var]) -> tuple[Term, Scope]:
    if isinstance(cond, Atom):
        scope = with_variables_of(cond, scope, new)
        return _test(cond, scope), scope
    if cond.kind == "not" or isinstance(cond.inner, Negated):
        return negation(_goal(cond.inner, scope, new)[0]), scope
    inner = with_variables_of(cond.inner, scope, new)
    denied = compound(NEGATION, inner.fact(cond.inner))
    if cond.kind == "neg":
        return denied, inner
    return conjunction(negation(_test(cond.inner, inner)), negation(denied)), scope


def with_variables_of(atom: Atom, scope: Scope, new: list[Var]) -> Scope:
    for arg in atom.args:
        if type(arg.value) is Var and arg.value.name not in scope.values:
            new.append(scope.new_variable(arg.value.name))
            scope = scope.binding({arg.value.name: new[-1]})
    return scope


def _test(atom: Atom, scope: Scope) -> Term:
    args = [scope.term(arg) for arg in atom.args]
    if atom.name in EQUALITY:
        return compound(EQUALITY[atom.name], *args)
    if atom.name in ARITHMETIC:
        return located(atom.span, compound(ARITHMETIC[atom.name], *args))
    if atom.name in STRUCTURE:  # either order; with both unbound, the agent is second
        some_bound = disjunction(*(compound("nonvar", arg) for arg in args))
        return disjunction(compound(atom.name, *args), conjunction(some_bound, compound(atom.name, *reversed(args))))
    fact = compound(atom.name, *args)
    return located(atom.span, fact) if atom.name == "between" else fact


def stated(cond: Cond, scope: Scope, agents: Mapping[str, None]) -> Term:
    """The fact that an effect or initial belief is about. Team structure is stored with the agent second."""
    atom = cond.inner if isinstance(cond, Negated) else cond
    assert isinstance(atom, Atom)
    args = [scope.term(arg) for arg in atom.args]
    if atom.name in STRUCTURE:
        is_agent = [
            arg == AGENT or arg in agents or arg == agent_variable(str(n.value))
            for arg, n in zip(args, atom.args, strict=True)
        ]
        if is_agent == [True, False] or (type(args[0]) is Var and type(args[1]) is str and not is_agent[1]):
            args.reverse()
    fact = compound(atom.name, *args)
    return compound(NEGATION, fact) if isinstance(cond, Negated) and cond.kind == "neg" else fact


def updated(effects: Iterable[Cond], scope: Scope, agents: Mapping[str, None]) -> Term:
    """The beliefs after some effects: deletions first, then additions."""
    changes = [(isinstance(cond, Negated) and cond.kind == "not", stated(cond, scope, agents)) for cond in effects]
    deleted = [fact for deletes, fact in changes if deletes]
    added = [fact for deletes, fact in changes if not deletes]
    after: Term = Call("remove", (BELIEFS, *deleted)) if deleted else BELIEFS
    return Call("add", (after, *added)) if added else after
