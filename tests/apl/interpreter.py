"""3APL's transition rules, applied directly. It shares terms and queries with the compiler, and nothing else."""

from itertools import count
from typing import NamedTuple

from petri.logic.beliefs import BeliefBase
from petri.logic.rules import Clause, Rules
from petri.logic.solver import holds, solve
from petri.logic.terms import Struct, Var, compound, make_list, signature, substitute, variables
from petri.logic.unify import resolve, unify, variant
from tests.apl.agents import steps

_uses = count()


class TooLargeError(Exception):
    """There are more configurations, or longer plans, than a test should visit."""


class Runs(NamedTuple):
    """The configurations that have no successor, whether some run is infinite, and the labels of all steps."""

    ends: list
    diverges: bool
    labels: set


def runs(start, successors, limit=150):
    graph, waiting, labels = {}, [start], set()
    while waiting:
        if (node := waiting.pop()) not in graph:
            moves = list(successors(node))
            graph[node] = {target for _, target in moves}
            labels.update(label for label, _ in moves)
            waiting += graph[node]
        if len(graph) > limit:
            raise TooLargeError
    endless = set(graph)
    while finite := {node for node in endless if endless.isdisjoint(graph[node])}:
        endless -= finite
    return Runs([node for node, targets in graph.items() if not targets], bool(endless), labels)


def first_beliefs(agent):
    return BeliefBase(agent.facts, Rules(Clause(*clause) for clause in agent.clauses))


def apart(*terms, keep=()):
    use = next(_uses)
    return bound(terms, {v: Var(f"{v.name}_{use}") for v in variables(*terms) if v not in keep})


def bound(terms, binding):
    return tuple(substitute(term, binding) for term in terms)


def canonical(plan):
    """Plans that differ only in the names of variables are one plan."""
    if len(plan) > 12:
        raise TooLargeError
    return variant(tuple(plan), "V")


def answers(beliefs, query):
    wanted = variables(query)
    for row in solve(beliefs, query, wanted):
        yield {variable: value for variable, value in zip(wanted, row, strict=True) if not isinstance(value, Var)}


def matches(pattern, term, guard, beliefs):
    """Each binding under which the pattern is the term and the guard is believed."""
    unifier = {}
    if unify(pattern, term, unifier):
        for answer in answers(beliefs, resolve(guard, unifier)):
            yield {v: substitute(resolve(v, unifier), answer) for v in variables(pattern, term, guard)}


def execute(agent, plan, beliefs):
    """Definition 8, and the steps beyond it. Yields a label, the plan, the beliefs and any message."""
    rest = plan[1:]
    match plan[0] if plan else None:
        case Struct("test", (query,)):
            for answer in answers(beliefs, query):
                yield "test", bound(rest, answer), beliefs, None
        case Struct("if", (query, then, otherwise)):
            for answer in answers(beliefs, query):
                yield "then", bound(steps(then), answer) + rest, beliefs, None
            if not holds(beliefs, query):
                yield "else", steps(otherwise) + rest, beliefs, None
        case Struct("while", (query, body)):
            query, body = apart(query, body, keep=variables(*rest))
            for answer in answers(beliefs, query):
                yield "repeat", bound(steps(body), answer) + plan, beliefs, None
            if not holds(beliefs, query):
                yield "leave", rest, beliefs, None
        case Struct("Send", (to, *message)):
            sent = beliefs.add(compound("sent", to, *message))
            yield "send", rest, sent, (to, compound("received", agent.name, *message))
        case action:
            for pre, head, deletes, adds in agent.capabilities:
                if signature(head) == signature(action):
                    pre, head, deletes, adds = apart(pre, head, make_list(deletes), make_list(adds))
                    for binding in matches(head, action, pre, beliefs):
                        yield "act", bound(rest, binding), updated(beliefs, *bound((deletes, adds), binding)), None


def updated(beliefs, deletes, adds):
    for fact in steps(deletes):
        beliefs = beliefs.remove(fact)
    for fact in steps(adds):
        beliefs = beliefs.add(fact)
    return beliefs


def apply(rule, plan, beliefs):
    """Definition 9."""
    head, guard, body = apart(make_list(rule.head), rule.guard, make_list(rule.body))
    size = len(rule.head)
    for binding in matches(head, make_list(plan[:size]), guard, beliefs):
        yield "revise" if size == 1 else "revise several", bound(steps(body) + plan[size:], binding), beliefs, None


def object_steps(agent, plan, beliefs):
    yield from execute(agent, plan, beliefs)
    for rule in agent.revisions:
        yield from apply(rule, plan, beliefs)


def object_runs(agent):
    """The object level, over (plan, beliefs)."""
    return runs(first_state(agent), lambda state: states(object_steps(agent, *state)))


def first_state(agent):
    return canonical(agent.plans[0]), first_beliefs(agent)


def states(moves):
    return [(label, (canonical(plan), beliefs)) for label, plan, beliefs, _ in moves]


def is_true(agent, condition, state):
    match condition:
        case ("not", inner):
            return not is_true(agent, inner, state)
        case ("and" | "or" as operator, *operands):
            return (all if operator == "and" else any)(is_true(agent, operand, state) for operand in operands)
        case ("believes", query):
            return holds(state[1], query)
        case ("applicable", index):
            return any(apply(agent.revisions[index], *state))
        case ("canExecute",):
            return any(execute(agent, *state))
    return {"true": True, "false": False, "emptyPlan": not state[0], "notEmptyPlan": bool(state[0])}[condition[0]]


def meta_steps(agent, meta, state):
    """Definitions 10 to 15. `None` is the meta-program that has ended."""
    match meta:
        case ("execute",):
            return [(label, (None, after)) for label, after in states(execute(agent, *state))]
        case ("apply", index):
            return [(label, (None, after)) for label, after in states(apply(agent.revisions[index], *state))]
        case ("while", condition, body):
            return [("idle", ((";", body, meta) if is_true(agent, condition, state) else None, state))]
        case (";", first, second):
            moves = meta_steps(agent, first, state)
            return [(label, ((";", left, second) if left else second, after)) for label, (left, after) in moves]
        case ("+", left, right):
            return meta_steps(agent, left, state) + meta_steps(agent, right, state)
    return []


def meta_runs(agent, meta):
    """The meta level, over (meta-program, (plan, beliefs))."""
    return runs((meta, first_state(agent)), lambda configuration: meta_steps(agent, *configuration), limit=400)


def interpreter(agent):
    """Definition 19."""
    body = ("execute",)
    for index in range(len(agent.revisions)):
        body = ("+", body, ("apply", index))
    return "while", ("notEmptyPlan",), body


class Mind(NamedTuple):
    """A goal-directed agent's state. `plans` is a set of (origin, plan)."""

    beliefs: BeliefBase
    goals: frozenset
    plans: frozenset


def mind(beliefs, goals, plans):
    """Believed goals and finished plans are gone."""
    goals = frozenset(goal for goal in goals if not holds(beliefs, goal))
    return Mind(beliefs, goals, frozenset((origin, canonical(plan)) for origin, plan in plans if plan))


def mind_steps(agent, now):
    for origin, plan in now.plans:
        for label, after, beliefs, message in object_steps(agent, plan, now.beliefs):
            yield label, mind(beliefs, now.goals, now.plans - {(origin, plan)} | {(origin, after)}), message
    for index, (head, guard, body) in enumerate(agent.generations):
        for goal in now.goals if head else ["any"]:
            if all(origin != (index, goal) for origin, _ in now.plans):
                for binding in matches(head[0] if head else goal, goal, guard, now.beliefs):
                    plans = now.plans | {((index, goal), bound(body, binding))}
                    yield "generate", mind(now.beliefs, now.goals, plans), None


def preferring(agent, kind):
    """The object level, where a step of the other kind is taken only if there is no `execute` or no `apply`."""

    def successors(state):
        moves = states(object_steps(agent, *state))
        return [move for move in moves if move[0].startswith("revise") == (kind == "apply")] or moves

    return runs(first_state(agent), successors)


def system_runs(agents):
    """Agents that take steps in any order, over tuples of minds."""
    names = [agent.name for agent in agents]

    def successors(minds):
        for index, agent in enumerate(agents):
            for label, changed, message in mind_steps(agent, minds[index]):
                after = [*minds[:index], changed, *minds[index + 1 :]]
                if message:
                    receiver = names.index(message[0])
                    beliefs, goals, plans = after[receiver]
                    after[receiver] = mind(beliefs.add(message[1]), goals, plans)
                yield label, tuple(after)

    return runs(tuple(mind(first_beliefs(a), a.goals, enumerate(a.plans)) for a in agents), successors)
