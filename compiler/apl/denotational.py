"""The denotational semantics of meta-programs (Definition 33). It uses neither the net nor the engine."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, assert_never

from compiler.apl import syntax as s
from compiler.apl.functions import FUNCTIONS
from compiler.apl.parser import parse
from compiler.apl.plans import encode, prepend
from petri.errors import EvaluationError, InputError
from petri.logic.beliefs import BeliefBase
from petri.logic.printing import show
from petri.logic.solver import holds, solve
from petri.logic.terms import NIL, Struct, Term, Var, compound, make_list, signature, split_list
from petri.logic.unify import Bindings, name_anonymous, renamed, resolve, survey, unify, variant
from petri.source import Source


class Mental(NamedTuple):
    """A mental state (Definition 3). The plan is a list of terms, with its variables numbered in order."""

    plan: Term
    beliefs: BeliefBase


BOTTOM = None
Result: TypeAlias = frozenset[Mental | None]
"""An element of T (Definition 31): mental states, and perhaps `BOTTOM`."""

_OPEN_TERMS_A_STATE = 16


class State(NamedTuple):
    """A final mental state, printed as in an outcome of the net."""

    plan: list[str]
    beliefs: list[str]


@dataclass(frozen=True)
class Denotation:
    """The states in which a meta-program can end, sorted, and whether it can also run for ever."""

    states: list[State]
    bottom: bool


def denotation(text: str, meta: str | os.PathLike[str] | None = None, *, max_states: int = 100_000) -> Denotation:
    """What a meta-program means in the first mental state of the agent whose source is `text`.

    `meta` is what `--meta` takes; without it the agent's own `META` is used, or else `interpreter`. Raises
    `InputError` for a bad program, and `EvaluationError` when more than `max_states` mental states are needed.
    """
    if max_states < 1:
        raise InputError("max_states must be at least 1")
    program = parse([Source.of_text("<text>", text)], meta)
    agent, sources = program.agents[0], dict(program.sources)
    if agent.meta is None:
        message = "only an agent with one plan and no goals or PG rules has a denotation"
        raise InputError(message, agent.span, "petri.explore gives the outcomes of any agent")._locate(sources)
    actions = _Actions(agent)
    try:
        result = _Semantics(actions, max_states).meaning(agent.meta, actions.start)
    except EvaluationError as error:
        raise error._locate(sources, agent.span) from None
    ends = [State(_printed(end.plan), [*map(show, end.beliefs.facts())]) for end in result if end is not BOTTOM]
    return Denotation(sorted(ends), BOTTOM in result)


class _Semantics:
    """The function M, worked out only in the states where it is needed."""

    def __init__(self, actions: _Actions, max_states: int) -> None:
        self._actions, self._max_states = actions, max_states
        self._known: dict[tuple[int, Mental], Result] = {}
        self._numbers: dict[Mental, int] = {actions.start: 0}
        self._size = 1

    def meaning(self, program: s.Meta, state: Mental) -> Result:
        key = id(program), state
        if key not in self._known:
            self._known[key] = self._compose(program, state)
        return self._known[key]

    def _compose(self, program: s.Meta, state: Mental) -> Result:
        match program:
            case s.Execute():
                return self._counted(self._actions.execute(state))
            case s.Apply(rule):
                return self._counted(self._actions.apply(rule, state))
            case s.Choice(options):
                return _union(self.meaning(option, state) for option in options)
            case s.Sequence(parts):
                result: Result = frozenset([state])
                for part in parts:
                    result = _union([result & {BOTTOM}, *(self.meaning(part, one) for one in self._proper(result))])
                return result
            case s.Loop():
                return self._least_fixed_point(program, state)
        assert_never(program)

    def _least_fixed_point(self, loop: s.Loop, start: Mental) -> Result:
        """The least upper bound, at `start`, of the chain ⊥, Φ(⊥), Φ(Φ(⊥))... (Definition 34).

        Going up the Egli-Milner order, a set gains states for as long as it holds ⊥, and loses ⊥ at most once. So the
        bound has each exit that some number of rounds reaches, and has ⊥ unless some link of the chain is without it.
        """
        rounds: dict[Mental, Result] = {}
        exits, waiting = set(), [start]
        while waiting:
            if (state := waiting.pop()) in rounds or state in exits:
                continue
            if self._is_true(loop.condition, state):
                rounds[state] = self.meaning(loop.body, state)
                waiting += self._proper(rounds[state])
            else:
                exits.add(state)
        return frozenset(exits if start in _total(rounds, exits) else [*exits, BOTTOM])

    def _is_true(self, condition: s.Condition, state: Mental) -> bool:
        """The function W (Definition 12)."""
        match condition:
            case s.Constant(value):
                return value
            case s.EmptyPlan():
                return state.plan == NIL
            case s.CanExecute():
                return self._actions.can_execute(state)
            case s.Applicable(rule):
                return bool(self._actions.apply(rule, state))
            case s.Believes(query):
                return holds(state.beliefs, query)
            case s.Not(operand):
                return not self._is_true(operand, state)
            case s.And(operands):
                return all(self._is_true(operand, state) for operand in operands)
            case s.Or(operands):
                return any(self._is_true(operand, state) for operand in operands)
        assert_never(condition)

    def _proper(self, result: Result) -> list[Mental]:
        """The states in the order of their discovery, so that the first error is always the same one."""
        return sorted((state for state in result if state is not BOTTOM), key=self._numbers.__getitem__)

    def _counted(self, states: list[Mental]) -> Result:
        """A long plan with unbound variables counts as several states, since each step copies it."""
        for state in states:
            if state not in self._numbers:
                self._numbers[state] = len(self._numbers)
                self._size += 1 + survey([state.plan])[1] // _OPEN_TERMS_A_STATE
        if self._size > self._max_states:
            hint = "if the plan and the beliefs do not grow without end, raise max_states"
            raise EvaluationError(f"the denotation passed the limit of {self._max_states:,} mental states", hint=hint)
        return frozenset(states)


def _union(results: Iterable[Result]) -> Result:
    return frozenset().union(*results)


def _total(rounds: dict[Mental, Result], exits: set[Mental]) -> set[Mental]:
    """The states where some link of the chain has no ⊥: exits, and those from which a round leads only to such."""
    undecided = {state: len(result) for state, result in rounds.items()}
    sources = defaultdict(list)
    for state, result in rounds.items():
        for target in result:
            sources[target].append(state)
    total = [*exits, *(state for state, result in rounds.items() if not result)]
    for target in total:
        for state in sources[target]:
            undecided[state] -= 1
            if not undecided[state]:
                total.append(state)
    return set(total)


class _Actions:
    """What `execute` and `apply` do to one agent's mental states."""

    def __init__(self, agent: s.Agent) -> None:
        self._name = agent.name
        self.start = _mental(name_anonymous(encode(agent.plans[0])), {}, agent.beliefs)
        self._rules = {r.label: _apart(encode(r.head), r.guard, encode(r.body)) for r in agent.plan_rules}
        self._capabilities = defaultdict(list)
        for c in agent.capabilities:
            parts = _apart(c.action, c.precondition, make_list(c.deletes), make_list(c.adds))
            self._capabilities[signature(c.action)].append(parts)

    def apply(self, rule: str, state: Mental) -> list[Mental]:
        head, guard, body = self._rules[rule]
        rest = Var("Rest")
        matches = _matches(_before(head, rest), state.plan, guard, state.beliefs)
        return [_mental(_before(body, rest), found, state.beliefs) for found in matches]

    def can_execute(self, state: Mental) -> bool:
        return any(self._steps(state))

    def execute(self, state: Mental) -> list[Mental]:
        results = []
        for plan, found, deletes, adds in self._steps(state):
            beliefs = state.beliefs
            for fact in split_list(resolve(deletes, found))[0]:
                beliefs = beliefs.remove(fact)
            for fact in split_list(resolve(adds, found))[0]:
                beliefs = beliefs.add(fact)
            results.append(_mental(plan, found, beliefs))
        return results

    def _steps(self, state: Mental) -> Iterator[tuple[Term, Bindings, Term, Term]]:
        """Each way to take the plan's first step: the next plan, its bindings, and the facts to delete and add."""
        if not isinstance(state.plan, Struct):
            return
        (step, rest), beliefs = state.plan.args, state.beliefs
        match step:
            case Struct("$test", (query,)):
                yield from ((rest, found, NIL, NIL) for found in _answers(query, beliefs))
            case Struct("$if", (query, then, otherwise)):
                for branch in [resolve(then, found) for found in _answers(query, beliefs)] or [otherwise]:
                    yield _before(branch, rest), {}, NIL, NIL
            case Struct("$while", (query, body)):
                shared = set(survey([rest])[0])
                local = [name for name in survey([step])[0] if name not in shared]
                query, body = renamed(query, local, "L"), renamed(body, local, "L")
                rounds = [_before(resolve(body, found), state.plan) for found in _answers(query, beliefs)]
                yield from ((plan, {}, NIL, NIL) for plan in rounds or [rest])
            case Struct("$send", message):
                if message[0] == self._name:
                    yield rest, {}, NIL, make_list([compound("sent", *message), compound("received", *message)])
            case _:
                for action, precondition, deletes, adds in self._capabilities[signature(step)]:
                    yield from ((rest, found, deletes, adds) for found in _matches(action, step, precondition, beliefs))


def _printed(plan: Term) -> list[str]:
    frozen = prepend(split_list(plan)[0])
    return [show(step) for step in split_list(FUNCTIONS["plan_texts"](frozen))[0]]


def _mental(plan: Term, bindings: Bindings, beliefs: BeliefBase) -> Mental:
    return Mental(variant((resolve(plan, bindings),), "_")[0], beliefs)


def _apart(*parts: Term) -> tuple[Term, ...]:
    """The parts of a rule or capability, with variables that no plan has."""
    return variant(tuple(split_list(name_anonymous(make_list(parts)))[0]), "R")


def _before(prefix: Term, rest: Term) -> Term:
    return make_list(split_list(prefix)[0], rest)


def _matches(pattern: Term, term: Term, guard: Term, beliefs: BeliefBase) -> list[Bindings]:
    unifier: Bindings = {}
    if not unify(pattern, term, unifier):
        return []
    return [unifier | found for found in _answers(resolve(guard, unifier), beliefs)]


def _answers(query: Term, beliefs: BeliefBase) -> list[Bindings]:
    """What an answer leaves open stays a variable of the query, and so stays linked to the rest of the plan."""
    wanted = tuple(map(Var, survey([query])[0]))
    answers = []
    for row in solve(beliefs, query, wanted):
        answers.append(found := Bindings())
        unify(make_list(variant(row, "A")), make_list(wanted), found)
    return answers
