"""Weakest preconditions of the actions on goals, in classical logic (Definition 4.8 of the paper)."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NoReturn

from compiler.goal import syntax as s
from compiler.goal.parser import parse_actions, parse_condition, parse_rule
from compiler.parsing import quote
from petri.errors import InputError, Span
from petri.logic.classical import conflict
from petri.logic.formulas import from_prolog
from petri.logic.goals import FALSE, conjunction
from petri.logic.printing import brief, show
from petri.logic.terms import Term, compound, is_ground

_TRUE = s.And()
_FALSE = s.Not(_TRUE)
_RULE = re.compile(r"(?>\s|%.*|//.*|/\*[\s\S]*?\*/)*(if|forall|listall)\b")


def weakest_precondition(statement: str, postcondition: str, *, closed: bool = False) -> str:
    """The condition under which `postcondition` holds after an attempt at `statement`, all in GOAL's syntax.

    The statement is `adopt(...)`, `drop(...)`, or an `if` rule with one of them. An attempt that is not enabled
    changes nothing. With `closed`, goals are taken to be closed under consequence, as in the paper, and the result
    is exact. Agents store their goals, and then no condition is exact for `drop`: by default the result is sufficient.
    """
    guard, action = _statement(statement)
    post = _condition(parse_condition(postcondition), postcondition)
    (formula,) = action.args
    pre = _adopt(formula, post) if action.name == "adopt" else _drop(formula, post, closed)
    return _text(pre if pre == post else _or(_and(guard, pre), _and(_not(guard), post)))


def _adopt(formula: Term, post: s.Condition) -> s.Condition:
    """What follows from the new goal is a goal unless believed. That is as true when a belief disables the action."""
    if _entails(formula, FALSE):
        return post

    def before(goal: Term, _: bool) -> s.Condition:
        return _not(s.Attitude("bel", goal)) if _entails(formula, goal) else _wanted(goal)

    return _replaced(post, before)


def _drop(formula: Term, post: s.Condition, closed: bool) -> s.Condition:
    """What entails the formula goes. Another goal is sure to stay if no stored goal entails both (Table 8)."""

    def before(goal: Term, positive: bool) -> s.Condition:
        if _entails(goal, formula):
            return _FALSE
        both = conjunction(goal, formula)
        if closed or not positive or _entails(both, FALSE):
            return _wanted(goal)
        return _and(_wanted(goal), _not(_wanted(both)))

    return _replaced(post, before)


def _replaced(condition: s.Condition, by: Callable[[Term, bool], s.Condition], positive: bool = True) -> s.Condition:
    """Replace each goal atom. `by` is told its formula, and whether it is under an even number of negations."""
    if isinstance(condition, s.Attitude):
        return condition if condition.kind == "bel" else by(condition.query, positive)
    if isinstance(condition, s.Not):
        return _not(_replaced(condition.operand, by, not positive))
    return _and(*(_replaced(operand, by, positive) for operand in condition.operands))


def _entails(premise: Term, conclusion: Term) -> bool:
    formulas = [from_prolog(formula, modal=False) for formula in (premise, compound("not", conclusion))]
    return bool(conflict(formulas, modal=False))


def _wanted(formula: Term) -> s.Condition:
    return s.Attitude("a-goal", formula)


def _not(condition: s.Condition) -> s.Condition:
    return condition.operand if isinstance(condition, s.Not) else s.Not(condition)


def _and(*conditions: s.Condition) -> s.Condition:
    parts = dict.fromkeys(part for c in conditions for part in (c.operands if isinstance(c, s.And) else [c]))
    if _FALSE in parts or any(_not(part) in parts for part in parts):
        return _FALSE
    return next(iter(parts)) if len(parts) == 1 else s.And(tuple(parts))


def _or(*conditions: s.Condition) -> s.Condition:
    return _not(_and(*map(_not, conditions)))


def _text(condition: s.Condition) -> str:
    if isinstance(condition, s.Attitude):
        return f"{condition.kind}({show(condition.query, quoted=True)})"
    if isinstance(condition, s.Not):
        return f"not({_text(condition.operand)})"
    return ", ".join(map(_text, condition.operands)) or "true"


def _statement(text: str) -> tuple[s.Condition, s.Action]:
    rule = parse_rule(text) if _RULE.match(text) else s.Rule("if", _TRUE, parse_actions(text))
    if rule.kind != "if" or isinstance(rule.body, s.Block):
        _refuse("a forall rule or a nested block is not a conditional action", rule.span, text, "write if ... then ...")
    action, *more = rule.body
    if more:
        _refuse("a conditional action has only one action", more[0].span, text)
    if action.name not in ("adopt", "drop"):
        hint = "only adopt and drop have one; for other actions, check a Hoare triple"
        _refuse(f"no weakest precondition is defined for {quote(action.name)}", action.span, text, hint)
    _require_ground(action.args[0], action.span, text)
    return _condition(rule.condition, text), action


def _condition(condition: s.Condition, text: str) -> s.Condition:
    for attitude in s.attitudes_of(condition):
        if attitude.kind == "goal-a":
            _refuse("goal-a is not in the paper's logic", attitude.span, text, "use bel and a-goal")
        _require_ground(attitude.query, attitude.span, text)
    return _replaced(condition, lambda goal, _: _wanted(goal))


def _require_ground(formula: Term, span: Span, text: str) -> None:
    if not is_ground(formula):
        _refuse(f"{brief(formula)} has a variable, but the logic is propositional", span, text)


def _refuse(message: str, span: Span, text: str, hint: str = "") -> NoReturn:
    raise InputError(message, span, hint)._locate({span.file: text})
