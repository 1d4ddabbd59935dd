"""What an agent can do to a plan: one move for each capability, kind of statement and PR rule.

A move is a transition that has no place in the interpreter yet. It turns `PLAN` into `NEW`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from compiler.apl import syntax as s
from compiler.apl.plans import IF, SEND, TEST, WHILE, encode, encode_statement, freeze
from compiler.apl.printing import capability_text, outline, rule_text
from petri.errors import Span
from petri.logic.goals import conjunction, equal, located
from petri.logic.printing import show
from petri.logic.terms import ANY, NIL, Call, Struct, Term, Text, Var, compound, make_list
from petri.net.model import Action, Arc, Transition

BELIEFS = "beliefs"
PLAN, NEW, MIND = Var("Plan"), Var("New"), Var("Beliefs")
_STEP, _REST, _DONE = Var("Step"), Var("Rest"), Var("Done")
_TO, _PERFORMATIVE, _CONTENT, _THEIRS = Var("To"), Var("Performative"), Var("Content"), Var("Theirs")


@dataclass(frozen=True)
class Move:
    """`possible` tells from `PLAN` and `MIND` whether the move can be made. `takes` is the plan's pattern."""

    transition: Transition
    possible: Term
    takes: Term = PLAN


def call(name: str, *args: Term) -> Term:
    return Call(name, args)


def reading(agent: s.Agent) -> Arc:
    return Arc("read", BELIEFS, (agent.name, MIND))


def frozen_rule(head: Term, guard: Term, body: Term, done: Term, span: Span) -> Term:
    return freeze(compound("rule", head, located(span, guard), body, done))


def _updating(agent: Term, before: Term, deletes: Term, adds: Term) -> tuple[Arc, Arc]:
    return Arc("input", BELIEFS, (agent, before)), Arc(
        "output", BELIEFS, (agent, call("update", before, deletes, adds))
    )


def _choosing(transition: Transition, shape: Term, ways: Term, done: Term = _DONE, *also: Term) -> Move:
    """The move that goes each of the `ways`, when the plan has this shape."""
    fits = conjunction(equal(PLAN, shape), *also)
    guard = conjunction(fits, compound("member", make_list([NEW, done]), ways))
    return Move(replace(transition, guard=guard), conjunction(fits, compound("\\==", ways, NIL)))


def _starting_like(statement: Term) -> Term:
    """The pattern of the plans whose first statement has this name and arity."""
    if isinstance(statement, Struct):
        statement = compound(statement.name, *[ANY] * len(statement.args))
    return make_list([statement], ANY)


def _basic_action(agent: s.Agent, capability: s.Capability) -> Move:
    """Definitions 8 and 10."""
    action, deletes, adds = Var("Action"), Var("Deletes"), Var("Adds")
    done = compound("did", capability.action, make_list(capability.deletes), make_list(capability.adds))
    rule = frozen_rule(make_list([capability.action]), capability.precondition, NIL, done, capability.span)
    transition = Transition(
        "",
        _updating(agent.name, MIND, deletes, adds) if capability.deletes or capability.adds else (reading(agent),),
        actions=(Action(make_list([agent.name]), call("performed", action)),),
        label=f"execute {show(capability.action)}",
        caption=capability_text(capability),
        look="action",
        span=capability.span,
    )
    ways = call("rewrite", PLAN, MIND, rule)
    return _choosing(transition, _starting_like(capability.action), ways, compound("did", action, deletes, adds))


def application(agent: s.Agent, rule: s.PlanRule) -> Move:
    """Definitions 9 and 11."""
    head, body, old, new = encode(rule.head), encode(rule.body), Var("Head"), Var("Body")
    told = (
        Text(f"applies {rule.label}: "),
        call("plan_text", old),
        Text(" becomes {"),
        call("plan_text", new),
        Text("}"),
    )
    transition = Transition(
        "",
        (reading(agent),),
        note=told,
        label=f"apply({rule.label})",
        caption=rule_text(outline(head), rule.guard, rule.body),
        span=rule.span,
    )
    ways = call("rewrite", PLAN, MIND, frozen_rule(head, rule.guard, body, compound("did", head, body), rule.span))
    return _choosing(transition, _starting_like(encode_statement(rule.head[0])), ways, compound("did", old, new))


# For each kind of statement that asks the beliefs: its shape, and each move's function, label and note.
_QUESTIONS: dict[type, tuple[Term, list[tuple[str, str, str, str]]]] = {
    s.Test: (compound(TEST, ANY), [("test", "a test", "tests ", "")]),
    s.If: (
        compound(IF, ANY, ANY, ANY),
        [("then", "IF: true", "finds ", ", so takes THEN"), ("otherwise", "IF: false", "finds no ", ", so takes ELSE")],
    ),
    s.While: (
        compound(WHILE, ANY, ANY),
        [
            ("iterate", "WHILE: true", "finds ", ", so repeats WHILE"),
            ("otherwise", "WHILE: false", "finds no ", ", so leaves WHILE"),
        ],
    ),
}


def _questions(agent: s.Agent, alike: Sequence[s.Test | s.If | s.While]) -> Iterator[Move]:
    shape, moves = _QUESTIONS[type(alike[0])]
    sites = make_list(freeze(located(statement.span, statement.query)) for statement in dict.fromkeys(alike))
    for function, label, before, after in moves:
        note = Text(before), call("query_text", _DONE), Text(after)
        transition = Transition("", (reading(agent),), note=note, label=f"execute {label}", span=_site(alike))
        ways = call(function, _STEP, _REST, MIND, sites)
        yield _choosing(transition, make_list([_STEP], _REST), ways, _DONE, equal(_STEP, shape))


def _site(alike: Sequence[s.Statement]) -> Span:
    """The line of the statements that one move serves, or their file if they are on several."""
    span = alike[0].span
    return span if all(other.span.line == span.line for other in alike) else Span(span.file)


def _send(agent: s.Agent, receiver: Term, receivers: Term, span: Span) -> Move:
    sent = compound("sent", receiver, _PERFORMATIVE, _CONTENT)
    received = compound("received", agent.name, _PERFORMATIVE, _CONTENT)
    arcs: tuple[Arc, ...] = _updating(agent.name, MIND, NIL, make_list([sent, received]))
    if receiver != agent.name:
        arcs = _updating(agent.name, MIND, NIL, make_list([sent])) + _updating(
            receiver, _THEIRS, NIL, make_list([received])
        )
    message = compound("Send", receiver, _PERFORMATIVE, _CONTENT)
    transition = Transition(
        "",
        arcs,
        guard=conjunction(equal(NEW, _REST), equal(PLAN, shape := _sending(receiver, _PERFORMATIVE, _CONTENT, _REST))),
        actions=(Action(make_list([agent.name, receiver]), message, message=True),),
        label="execute Send to itself" if receiver == agent.name else "execute Send",
        look="action",
        span=span,
    )
    possible = conjunction(equal(PLAN, _sending(_TO, ANY, ANY, ANY)), compound("member", _TO, receivers))
    return Move(transition, possible, shape)


def _sending(receiver: Term, performative: Term, content: Term, rest: Term) -> Term:
    return make_list([compound(SEND, receiver, performative, content)], rest)


def executions(agent: s.Agent, everyone: Term) -> list[Move]:
    """All that `execute` can mean for an agent. `everyone` lists the names of the agents."""
    moves = [_basic_action(agent, capability) for capability in agent.capabilities]
    statements = list(agent.runnable())
    questions = [statement for statement in statements if isinstance(statement, s.Test | s.If | s.While)]
    for kind in _QUESTIONS:
        if alike := [question for question in questions if type(question) is kind]:
            moves += _questions(agent, alike)
    sends = [statement for statement in statements if isinstance(statement, s.Send)]
    if outward := [send for send in sends if send.receiver != agent.name]:
        moves.append(_send(agent, _TO, everyone, _site(outward)))
    if inward := [send for send in sends if send.receiver == agent.name or isinstance(send.receiver, Var)]:
        moves.append(_send(agent, agent.name, make_list([agent.name]), _site(inward)))
    return moves
