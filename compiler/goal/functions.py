"""The pure functions that a GOAL net calls. `compiler.goal.encoding` makes their arguments."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from compiler.goal import syntax as s
from compiler.goal.encoding import elements, named, packed, thaw, unpacked
from compiler.goal.mind import Binding, Mind, mind_of
from petri.errors import EvaluationError
from petri.logic.formulas import arguments
from petri.logic.goals import conjunction, operands
from petri.logic.printing import brief, show
from petri.logic.terms import (
    NIL,
    Struct,
    Term,
    Text,
    Var,
    compound,
    is_ground,
    make_list,
    order,
    signature,
    split_list,
    substitute,
    variables,
)
from petri.logic.unify import resolve, unify

_MOST_CALLS = 10_000


class _Effect(NamedTuple):
    """The state after some actions, the actions as a trace shows them, and `mail(To, From, Message)` terms."""

    mind: Mind
    binding: Binding
    done: tuple[Term, ...] = ()
    mail: tuple[Term, ...] = ()

    def then(self, mind: Mind, action: Term) -> _Effect:
        return self._replace(mind=mind, done=(*self.done, action))


@lru_cache(maxsize=4096)
def instances(beliefs: Term, goals: Term, condition: Term, binding: Term) -> Term:
    """The bindings under which a mental-state condition holds, in the standard order."""
    found = mind_of(beliefs, goals).answers(condition, unpacked(binding))
    return make_list(sorted(set(map(packed, found)), key=order))


@lru_cache(maxsize=4096)
def perform(beliefs: Term, goals: Term, actions: Term, binding: Term) -> Term:
    """Each `step(Binding, Beliefs, Goals, Done, Mail)` by which all the actions can be done in turn."""
    effects = [_Effect(mind_of(beliefs, goals), unpacked(binding))]
    for action in elements(actions):
        effects = [new for old in effects for new in _act(old, thaw(action.args[0]), elements(action.args[1]))]
    steps = (
        compound("step", packed(e.binding), e.mind.beliefs, e.mind.goals, make_list(e.done), make_list(e.mail))
        for e in effects
    )
    return make_list(dict.fromkeys(steps))


def _act(before: _Effect, written: Term, needs: list[Any]) -> Iterator[_Effect]:
    action, mind = substitute(written, before.binding), before.mind
    name, args = (action.name, action.args) if isinstance(action, Struct) else (action, ())
    if name not in s.BUILT_IN:
        for specification in needs:
            yield from _specified(before, action, *map(thaw, specification.args))
        return
    if name not in ("insert", "delete", "drop"):
        _require_ground(action)
    if name in s.SENDS:
        yield from _send(before, action, needs[0], needs[1:])
        return
    after: Mind | None = mind
    if name in ("insert", "delete"):
        after = mind.updated(args[0], name == "insert")
    elif name in ("adopt", "drop"):
        after = mind.adopting(args[0]) if name == "adopt" else mind.dropping(args[0])
    if after is not None:
        yield before.then(after, _grounded(compound(str(name), *(operands(args[0]) or args))))


def _specified(before: _Effect, action: Term, head: Term, pre: Term, post: Term) -> Iterator[_Effect]:
    """One specification of an action. Its precondition may bind what the rule left open."""
    apart: Binding = {name: Var(f"{name.name}#rule") for name in variables(action)}
    both = named(compound("both", substitute(action, apart), head), "action")
    call, head = arguments(both)
    unifier: dict[str, Term] = {}
    if not unify(head, call, unifier):
        return
    values = {name: resolve(name, unifier) for name in variables(both)}
    known = {name: value for name, value in values.items() if is_ground(value)}
    rest = {name: value for name, value in values.items() if name not in known}
    for answer in before.mind.believed(substitute(pre, rest), known):
        done = _require_ground(substitute(substitute(call, rest), answer))
        if (after := before.mind.updated(substitute(substitute(post, rest), answer), inserting=True)) is not None:
            learnt = {name: substitute(values[renamed], answer) for name, renamed in apart.items() if renamed in values}
            yield before._replace(binding=before.binding | learnt).then(after, done)


def _send(before: _Effect, action: Any, sender: Term, everyone: list[Term]) -> Iterator[_Effect]:
    target, message = action.args
    groups: dict[Term, list[Term]] = {name: [name] for name in everyone}
    groups |= {"all": everyone, "allother": [name for name in everyone if name != sender], "self": [sender]}
    listed, rest = split_list(target)
    chosen: set[Term] = set()
    for name in listed if rest == NIL else [target]:
        if name not in groups:
            raise EvaluationError(f"cannot send to {brief(name)}: there is no such agent")
        chosen.update(groups[name])
    mind, receivers = before.mind, sorted(chosen, key=order)
    if action.name == "sendonce":
        receivers = [name for name in receivers if compound("sent", name, message) not in mind.beliefs]
        if not receivers:
            return
    mail = tuple(compound("mail", name, sender, message) for name in receivers)
    after = mind.updated(conjunction(*(compound("sent", name, message) for name in receivers)), inserting=True)
    told = compound("told", make_list([sender, *receivers]), action)
    yield before._replace(mail=before.mail + mail).then(after or mind, told)


def _require_ground(action: Term) -> Term:
    if not is_ground(action):
        raise EvaluationError(f"cannot do {brief(action).replace('#rule', '')}: it has an unbound variable")
    return action


def _grounded(action: Term) -> Term:
    """An action for the trace. `delete` and `drop` may have variables, which it shows by name."""
    return action if is_ground(action) else substitute(action, {v: v.name for v in [*variables(action), Var("_")]})


def enter(head: Term, call: Term, binding: Term) -> Term:
    """The binding with which a module starts."""
    values = arguments(_require_ground(substitute(thaw(call), unpacked(binding))))
    return packed(dict(zip(variables(thaw(head)), values, strict=True)))


def called(call: Term, binding: Term, modules: Term) -> tuple[Term, Term, Term]:
    """The exit condition and the rules of the module that is called, and the binding with which it starts."""
    head, ending, block = next(m.args for m in elements(modules) if signature(m.args[0]) == signature(call))
    return ending, block, enter(head, call, binding)


def _openings(beliefs: Term, goals: Term, body: Term, binding: Term, modules: Term) -> Iterator[tuple[Any, Term]]:
    """The actions with which a body could start, through its nested blocks and calls, each with its binding."""
    seen: set[tuple[Term, Term]] = set()
    stack: list[tuple[Any, Term]] = [(body, binding)]
    while stack:
        part, binding = stack.pop()
        match part:
            case Struct("block", (_, rules)):
                stack += [(rule, binding) for rule in reversed(elements(rules))]
            case Struct("rule", (_, condition, inner)):
                stack += [(inner, found) for found in reversed(elements(instances(beliefs, goals, condition, binding)))]
            case Struct("steps", (Struct(_, (first, _)),)):
                stack.append((first, binding))
            case Struct("call", (call,)):
                ending, block, start = called(call, binding, modules)
                if (block, start) not in seen and (ending != "nogoals" or goals != NIL):
                    seen.add((block, start))
                    stack.append((block, start))
                if len(seen) > _MOST_CALLS:
                    raise EvaluationError(f"modules are called more than {_MOST_CALLS:,} times without an action")
            case _:
                yield part, binding


@lru_cache(maxsize=4096)
def enabled(beliefs: Term, goals: Term, body: Term, binding: Term, modules: Term) -> Term:
    """Whether a rule's body, or a block of rules, can do something."""
    openings = _openings(beliefs, goals, body, binding, modules)
    return _truth(any(part == "exit" or perform(beliefs, goals, part.args[0], b) != NIL for part, b in openings))


def _truth(value: bool) -> Term:
    return "true" if value else "false"


def receivers(mail: Term) -> Term:
    return make_list(dict.fromkeys(letter.args[0] for letter in elements(mail)))


def post(inbox: Term, receiver: Term, mail: Term) -> Term:
    """An inbox, which is a set, with the receiver's share of the mail."""
    new = [compound("received", *letter.args[1:]) for letter in elements(mail) if letter.args[0] == receiver]
    return make_list(sorted({*elements(inbox), *new}, key=order))


def read(beliefs: Term, goals: Term, inbox: Term) -> Term:
    """`mind(Beliefs, Goals)` once the messages are believed."""
    mind = mind_of(beliefs, goals)
    mind = mind.updated(conjunction(*elements(inbox)), inserting=True) or mind
    return compound("mind", mind.beliefs, mind.goals)


def perceive(beliefs: Term, goals: Term, change: Term, fact: Term) -> Term:
    """`mind(Beliefs, Goals)` once a percept is believed, or taken back."""
    mind = mind_of(beliefs, goals)
    mind = mind.updated(fact, inserting=change == "add") or mind
    return compound("mind", mind.beliefs, mind.goals)


def goals_after(old: Term, expected: Any, new: Term, beliefs: Term, goals: Term) -> Term:
    """The goals when an action returns, if it was to turn the `old` goals into the `new`, with `expected` beliefs.

    Percepts may have come meanwhile, so which goals are achieved is decided afresh.
    """
    if (beliefs, goals) == (expected, old):
        return new
    before, after = set(elements(old)), set(elements(new))
    dropped = {goal for goal in before - after if not expected.believes(goal)}
    kept = (set(elements(goals)) - dropped) | (after - before)
    return mind_of(beliefs, make_list(sorted(kept, key=order))).committed().goals


def without(numbers: Term, number: Term) -> Term:
    return make_list(other for other in elements(numbers) if other != number)


def goals_text(goals: Term) -> Term:
    return Text(" and ".join(", ".join(map(show, operands(goal))) for goal in elements(goals)))
