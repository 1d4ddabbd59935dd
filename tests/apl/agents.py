"""Agents and meta-programs as plain data, and their 3APL text. The compiler sees only the text.

A query is a Prolog goal. A step of a plan is a term: an action, an abstract plan, `Send(to, p, c)`, `test(query)`,
`if(query, [then], [else])` or `while(query, [body])`. A meta-program or a condition is a tuple that starts with
its keyword.
"""

from typing import NamedTuple

from petri.logic.goals import NOT, operands
from petri.logic.printing import show
from petri.logic.terms import Struct, split_list


class Capability(NamedTuple):
    pre: object
    head: object
    deletes: tuple
    adds: tuple


class Rule(NamedTuple):
    """A PR rule's head is a plan; a PG rule's is one goal pattern, or empty."""

    head: tuple
    guard: object
    body: tuple


class Agent(NamedTuple):
    name: str
    capabilities: tuple = ()
    facts: tuple = ()
    clauses: tuple = ()
    plans: tuple = ()
    revisions: tuple = ()
    goals: tuple = ()
    generations: tuple = ()


def steps(term):
    return tuple(split_list(term)[0])


def query_text(query):
    def literal(goal):
        return f"NOT {show(goal.args[0])}" if isinstance(goal, Struct) and goal.name == NOT else show(goal)

    return " AND ".join(map(literal, operands(query))) or "TRUE"


def step_text(step):
    match step:
        case Struct("test", (query,)):
            return f"({query_text(query)})?"
        case Struct("if", (query, then, "[]")):
            return f"IF {query_text(query)} THEN {plan_text(steps(then))}"
        case Struct("if", (query, then, otherwise)):
            return f"IF {query_text(query)} THEN {plan_text(steps(then))} ELSE {plan_text(steps(otherwise))}"
        case Struct("while", (query, body)):
            return f"WHILE {query_text(query)} DO {plan_text(steps(body))}"
    return show(step)


def plan_text(plan):
    return "{" + "; ".join(map(step_text, plan)) + "}"


def capability_text(capability):
    effects = [*(f"NOT {show(fact)}" for fact in capability.deletes), *map(show, capability.adds)]
    return f"{{{query_text(capability.pre)}}} {show(capability.head)} {{{', '.join(effects)}}}"


def rule_text(rule):
    return f"{'; '.join(map(step_text, rule.head))} <- {query_text(rule.guard)} | {plan_text(rule.body)}"


def agent_text(agent):
    clauses = [f"{show(head)} :- {show(body)}." for head, body in agent.clauses]
    sections = {
        "CAPABILITIES": ",\n  ".join(map(capability_text, agent.capabilities)),
        "BELIEFBASE": " ".join([*(f"{show(fact)}." for fact in agent.facts), *clauses]),
        "GOALBASE": ", ".join(map(show, agent.goals)),
        "PLANBASE": ", ".join(map(plan_text, agent.plans)),
        "PG-RULES": ",\n  ".join(map(rule_text, agent.generations)),
        "PR-RULES": ",\n  ".join(map(rule_text, agent.revisions)),
    }
    return f'PROGRAM "{agent.name}"\n' + "".join(f"{name} {{ {text} }}\n" for name, text in sections.items() if text)


def meta_text(meta):
    """The text of a meta-program or a condition."""
    match meta:
        case ("apply" | "applicable" as keyword, index):
            return f"{keyword}(r{index + 1})"
        case ("believes", query):
            return f"believes({query_text(query)})"
        case ("while", condition, body):
            return f"while {meta_text(condition)} do {meta_text(body)} od"
        case ("not", condition):
            return f"not {meta_text(condition)}"
        case (operator, left, right):
            return f"({meta_text(left)} {operator} {meta_text(right)})"
    return meta[0]
