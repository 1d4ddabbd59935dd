"""What the agents believe at the start: their own facts, the rules, and the team structure."""

from __future__ import annotations

from collections.abc import Iterator

from compiler.mallet.cast.functions import SEES
from compiler.mallet.lowering.calls import named_agents
from compiler.mallet.lowering.logic import AGENT, ARITHMETIC, EQUALITY, Scope, ask, stated, with_variables_of
from compiler.mallet.syntax import AgentBind, Choice, Cond, Goal, If, Loop, Program, atom_of, walk
from petri.logic.beliefs import BeliefBase
from petri.logic.goals import conjunction, disjunction, equal
from petri.logic.rules import Clause, Rules
from petri.logic.terms import Term, compound, substitute, variables

_SELF = "$self"  # a hidden fact, by which a rule that all agents share finds out whose it is
_GIVEN = (("true", 0), ("false", 0), ("between", 3))


def initial_beliefs(program: Program) -> dict[str, BeliefBase]:
    agents = dict.fromkeys(program.agents)
    changed = {atom_of(cond).name for cond in _assertions(program)}
    structure = {compound(*fact): fact[0] in changed for fact in program.structure}
    clauses = [*_rules(program), *_sight(program), *(Clause(fact) for fact, stored in structure.items() if not stored)]
    common = BeliefBase([fact for fact, stored in structure.items() if stored], _fixed(program, clauses))
    needs_self = any(AGENT in variables(clause.body) for clause in clauses)
    bases = {agent: common.add(compound(_SELF, agent)) if needs_self else common for agent in agents}
    for beliefs in program.beliefs:
        facts = [stated(fact, Scope(), agents) for fact in beliefs.facts]
        for agent in named_agents(program, beliefs.who) or ():
            for fact in facts:
                bases[agent] = bases[agent].add(substitute(fact, {AGENT: agent}))
    return bases


def _rules(program: Program) -> Iterator[Clause]:
    for rule in program.rules:
        scope = with_variables_of(rule.head, Scope(), [])
        head: Term = stated(rule.head, scope, dict.fromkeys(program.agents))
        body = ask(rule.body, scope).query
        if AGENT in variables(head, body):
            body = conjunction(compound(_SELF, AGENT), body)
        yield Clause(head, body, rule.span)


def _sight(program: Program) -> Iterator[Clause]:
    """Each `observes` form, as a rule that says which facts an agent can see."""
    for observation in program.observations:
        scope = with_variables_of(observation.pattern, Scope(), [])
        pattern = stated(observation.pattern, scope, dict.fromkeys(program.agents))
        observer = disjunction(*(equal(AGENT, agent) for agent in named_agents(program, observation.who) or ()))
        body = conjunction(compound(_SELF, AGENT), observer, ask(observation.conds, scope).query)
        yield Clause(compound(SEES, pattern), body, observation.span)


def _fixed(program: Program, clauses: list[Clause]) -> Rules:
    """Every predicate that the program mentions is its own, whatever the solver has built in under that name."""
    defined = {(atom.name, len(atom.args)) for atom in map(atom_of, _assertions(program))}
    asked = {(atom.name, len(atom.args)) for atom in map(atom_of, _conditions(program))}
    own = {key for key in defined | asked.difference(_GIVEN) if key[0] not in ARITHMETIC and key[0] not in EQUALITY}
    return Rules(tuple(clauses), tuple(program.functional), tuple(sorted(own)))


def _assertions(program: Program) -> Iterator[Cond]:
    yield from (effect for routine in program.routines.values() for effect in routine.effects)
    yield from (fact for beliefs in program.beliefs for fact in beliefs.facts)
    yield from (observation.pattern for observation in program.observations)


def _conditions(program: Program) -> Iterator[Cond]:
    yield from (cond for rule in program.rules for cond in rule.body)
    yield from (cond for observation in program.observations for cond in observation.conds)
    yield from (cond for item in program.agenda if isinstance(item, Goal) for cond in item.conds)
    for routine in program.routines.values():
        yield from (cond for listed in routine.preconditions for cond in listed.conds)
        yield from (cond for listed in routine.terminations for cond in listed.conds)
        for process in walk(routine.body) if routine.body else ():
            if isinstance(process, If | Loop):
                yield from process.conds
            elif isinstance(process, AgentBind):
                yield from process.constraints
            elif isinstance(process, Choice):
                yield from (c for branch in process.branches if branch.preference for c in branch.preference.conds)
