"""The functions that a 3APL net calls. Each does one thing to a plan; the net decides which is done when.

Rules and capabilities reach them frozen (see `plans`), and thawing one renames it apart from the plan. A function
that can go several ways returns a list of `[New plan, What was done]`, which is empty if it cannot go at all.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import product
from typing import Any

from compiler.apl.plans import IF, TEST, WHILE, freeze, own_number, prepend, thaw, width
from compiler.apl.printing import outline, query_text, statement_text
from petri.errors import EvaluationError
from petri.logic.beliefs import BeliefBase
from petri.logic.goals import location, operands
from petri.logic.limits import has_more_parts
from petri.logic.printing import brief
from petri.logic.solver import solve
from petri.logic.terms import NIL, TRUE, Struct, Term, Var, is_ground, make_list, split_list, variables
from petri.logic.terms import rewrite as rewritten
from petri.logic.unify import Bindings, resolve, survey, unify

_RULE = "_R"  # how the names of a thawed rule's variables begin
_SHOWN = "_"
_MOST_OUTLINED = 200


def _elements(term: Term) -> list[Term]:
    return split_list(term)[0]


@lru_cache(maxsize=4096)
def _parts(rule: Struct) -> tuple[list[Term], Term, list[Term], Term]:
    head, guard, body, done = (thaw(part, _RULE) for part in rule.args)
    return _elements(head), guard, _elements(body), done


@lru_cache(maxsize=4096)
def _variables(query: Term) -> list[Var]:
    return variables(query)


def _answers(beliefs: BeliefBase, query: Term, bindings: Bindings) -> Iterator[Bindings]:
    """`bindings`, extended by each answer. Ground values are passed beside the query, so that it is compiled once."""
    inner = location(query)
    if (inner[1] if inner else query) == TRUE:
        yield bindings
        return
    values = {variable: resolve(variable, bindings) for variable in _variables(query) if variable.name in bindings}
    given = {variable: value for variable, value in values.items() if is_ground(value)}
    if len(given) < len(values):
        query = resolve(query, {variable.name: value for variable, value in values.items() if variable not in given})
    wanted = [variable for variable in _variables(query) if variable not in given]
    for answer in solve(beliefs, query, wanted, given):
        extended = dict(bindings)
        for variable, value in zip(wanted, answer, strict=True):
            unify(value, variable, extended)
        yield extended


def _way(plan: Term, done: Term, bindings: Bindings) -> Term:
    return make_list((plan, freeze(resolve(done, bindings))))


def rewrite(plan: Term, beliefs: BeliefBase, rule: Struct) -> Term:
    """Definitions 8 and 9: `rule(Head, Guard, Body, Done)` replaces a prefix. A capability's `Body` is empty."""
    head, guard, body, done = _parts(rule)
    bindings: Bindings = {}
    for pattern in head:
        if type(plan) is not Struct or not unify(pattern, thaw(plan.args[0]), bindings):
            return NIL
        plan = plan.args[1]
    return make_list([_way(prepend(body, plan, found), done, found) for found in _answers(beliefs, guard, bindings)])


def adopt(goal: Term, beliefs: BeliefBase, rule: Struct) -> Term:
    """The plans that a PG rule makes for a goal."""
    head, guard, body, _ = _parts(rule)
    plans = []
    for facts in product(operands(goal), repeat=len(head)):
        bindings: Bindings = {}
        if all(unify(pattern, fact, bindings) for pattern, fact in zip(head, facts, strict=True)):
            plans += [prepend(body, NIL, found) for found in _answers(beliefs, guard, bindings)]
    return make_list(plans)


def _ask(statement: Struct, beliefs: BeliefBase, sites: Term) -> tuple[Term, list[Bindings]]:
    """The query of a test, `IF` or `WHILE`, and its answers. An error names the first of `sites` that it fits."""
    query = thaw(statement.args[0])
    try:
        return query, list(_answers(beliefs, query, {}))
    except EvaluationError as error:
        found = filter(None, (location(thaw(site, _RULE)) for site in _elements(sites)))
        raise error._locate({}, next((span for span, site in found if unify(site, query, {})), None)) from None


def test(statement: Struct, rest: Term, beliefs: BeliefBase, sites: Term) -> Term:
    """The bindings reach the rest of the plan."""
    query, answers = _ask(statement, beliefs, sites)
    return make_list([_way(prepend((), rest, found), query, found) for found in answers])


def then(statement: Struct, rest: Term, beliefs: BeliefBase, sites: Term) -> Term:
    """The bindings reach only the branch."""
    query, answers = _ask(statement, beliefs, sites)
    branch = thaw(statement.args[1])
    return make_list([_way(prepend(_elements(resolve(branch, found)), rest), query, found) for found in answers])


def otherwise(statement: Struct, rest: Term, beliefs: BeliefBase, sites: Term) -> Term:
    """With no answer, an `IF` takes its second branch, and a `WHILE`, which has none, is over."""
    query, answers = _ask(statement, beliefs, sites)
    branch = [step for block in statement.args[2:] for step in _elements(thaw(block))]
    return NIL if answers else make_list([_way(prepend(branch, rest), query, {})])


def iterate(statement: Struct, rest: Term, beliefs: BeliefBase, sites: Term) -> Term:
    """The bindings reach one copy of the body, in which variables that nothing after the loop uses are fresh."""
    query, answers = _ask(statement, beliefs, sites)
    body, again, shared = thaw(statement.args[1]), make_list([statement], rest), width(rest)
    ways = []
    for found in answers:
        copy = resolve(body, found)
        fresh: Bindings = {name: Var(_RULE + name) for name in survey([copy])[0] if own_number(name) >= shared}
        ways.append(_way(prepend(_elements(resolve(copy, fresh)), again), query, found))
    return make_list(ways)


def update(beliefs: BeliefBase, deletes: Term, adds: Term) -> Term:
    """Delete, then add. A variable that is still unbound matches anything in a deletion."""
    for pattern in _elements(deletes):
        beliefs = beliefs.remove(thaw(pattern, _SHOWN))
    for fact in _elements(adds):
        beliefs = beliefs.add(thaw(fact, _SHOWN))
    return beliefs


def holds(beliefs: BeliefBase, query: Term) -> bool:
    return beliefs.believes(thaw(query, _RULE))


@lru_cache(maxsize=1024)
def _outlined(statement: Term) -> str:
    """A large statement is cut short: this is asked at every step, which must not cost more as a term grows."""
    subject = statement.args[0] if type(statement) is Struct and statement.name in (TEST, IF, WHILE) else statement
    if has_more_parts(subject, _MOST_OUTLINED):
        return brief(thaw(subject, _SHOWN))
    return statement_text(thaw(freeze(thaw(statement)), _SHOWN), whole=False)


def first(plan: Term) -> str:
    """What the plan would do next, in words."""
    return _outlined(plan.args[0]) if type(plan) is Struct else "an empty plan"


def _performed(action: Term) -> Term:
    """An action as traces, properties and Python functions see it. A variable that is still free shows by name."""
    return rewritten(thaw(action, _SHOWN), lambda part: part.name if type(part) is Var else part)


FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    **{f.__name__: f for f in (rewrite, adopt, test, then, otherwise, iterate, update, holds, first)},
    "plan_texts": lambda plan: make_list([statement_text(thaw(step, _SHOWN)) for step in _elements(plan)]),
    "plan_text": lambda plan: outline(thaw(plan, _SHOWN)),
    "query_text": lambda query: query_text(thaw(query, _SHOWN)),
    "performed": _performed,
}
