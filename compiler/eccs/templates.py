"""Pieces of a program as ground terms, which a net can hand to its functions.

In a *template* the variable `?x` is the name `?x`, which no program can write. The same name is the value of a
variable that is not bound yet.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from compiler.eccs import syntax
from petri.logic.terms import NIL, Struct, Term, Var, compound, make_list, rewrite, split_list, struct, substitute


def closed(term: Term) -> Term:
    return rewrite(term, lambda part: part.name if type(part) is Var else part)


def is_unbound(value: Term) -> bool:
    return type(value) is str and value.startswith("?")


@lru_cache(maxsize=1 << 14)
def opened(template: Term) -> Term:
    if type(template) is not Struct:
        return Var(str(template)) if is_unbound(template) else template
    parts, rest = split_list(template)
    if parts and rest == NIL:
        return make_list(map(opened, parts))
    return struct(template.name, tuple(map(opened, template.args)))


def elements(term: Term) -> list[Term]:
    return split_list(term)[0]


def arguments(term: Term) -> tuple[Term, ...]:
    return term.args if type(term) is Struct else ()


def world(program: syntax.Program) -> Term:
    """`world(Literals, Abilities)`: what all agents share. Later abilities overrule earlier ones."""
    declared = [(a.name, compound(act.name, *act.params), True) for a in program.agents for act in a.actions]
    given = [(entry.agent, entry.action, entry.holds) for entry in program.abilities]
    abilities = [compound("able", agent, action, int(holds)) for agent, action, holds in (*declared, *given)]
    return closed(compound("world", make_list(s.formula for s in program.environment), make_list(abilities)))


def owner(agent: syntax.Agent, shared: Term) -> Term:
    """`owner(Name, Actions, World)`: all that is fixed about an agent."""
    actions = [compound("action", compound(act.name, *act.params), act.pre, act.post) for act in agent.actions]
    return compound("owner", agent.name, closed(make_list(actions)), shared)


def rule(performative: syntax.Performative, me: str) -> Term:
    """`rule(Parameters, Precondition, PostAction)`."""
    whole = compound("rule", make_list(performative.params), performative.pre, _post_action(performative.post))
    return closed(substitute(whole, {syntax.SELF: me}))


def _post_action(process: syntax.Process) -> Term:
    if isinstance(process, syntax.Internal):
        return compound(process.verb, process.term)
    parts: Iterable[syntax.Process] = process.parts if isinstance(process, syntax.Series | syntax.Choice) else ()
    return compound("choice" if isinstance(process, syntax.Choice) else "series", make_list(map(_post_action, parts)))
