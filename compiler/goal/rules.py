"""Reading action rules: their conditions, macros, actions and options."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from lark import Token

from compiler.goal import syntax as s
from compiler.goal.reader import Parsed, Reader, with_mood
from compiler.parsing import one_of, quote
from petri.errors import InputError, Problem, suggestion
from petri.logic.goals import conjunction
from petri.logic.terms import Term, Var, compound, make_list, substitute, variables
from petri.source import Source

_DEEPEST = 40
_MOST_EXPANSIONS = 20_000
_ATTITUDES = ("bel", "goal", "a-goal", "goal-a")
_OPTIONS = {
    "order": ("linear", "linearall", "random", "randomall"),
    "exit": ("always", "never", "nogoals", "noaction"),
    "focus": ("none",),
}
_UNSUPPORTED_VALUES = ("adaptive", "linearadaptive", "new", "select", "filter")


class RuleReader(Reader):
    def __init__(self, source: Source, problems: list[Problem]) -> None:
        super().__init__(source, problems)
        self.macros: dict[tuple[str, int], tuple[tuple[Term, ...], Parsed]] = {}
        self._expansions = count(1)

    def options(self, tree: Parsed | None, *allowed: str) -> dict[str, str]:
        chosen: dict[str, str] = {}
        for name, value in (option.children for option in (tree.children if tree else ())):
            if name not in allowed:
                self.fault(f"{quote(name)} is not an option here", name, _nearest(name, allowed))
            elif name in chosen:
                self.fault(f"the option {quote(name)} is given twice", name)
            elif value in _OPTIONS[name]:
                chosen[str(name)] = str(value)
            elif value in _UNSUPPORTED_VALUES:
                self.fault(f"{name}={value} is not supported", value, f"use {one_of(_OPTIONS[name])}")
            else:
                self.fault(f"unknown {name} {quote(value)}", value, _nearest(value, _OPTIONS[name]))
        return chosen

    def head(self, tree: Parsed, what: str) -> tuple[str, tuple[Term, ...]]:
        """The name and parameters of a macro or a module."""
        name, parameters = str(tree.children[0]), self.arguments(tree.children[1])
        if list(parameters) != variables(*parameters):
            self.fault(f"the parameters of {what} must be different variables", tree)
        return name, parameters

    def define(self, tree: Parsed) -> None:
        name, parameters = self.head(tree.children[0], "a macro")
        if name in _ATTITUDES or (name, len(parameters)) in self.macros:
            self.fault(f"{name}/{len(parameters)} is already defined", tree)
        self.macros[name, len(parameters)] = parameters, tree.children[1]

    def block(self, trees: list[Parsed], order: str, depth: int = 0) -> s.Block:
        return s.Block(tuple(self.rule(tree, order, depth) for tree in trees), order)

    def rule(self, tree: Parsed, order: str = "linear", depth: int = 0) -> s.Rule:
        self._not_too_deep(tree, depth)
        if tree.children[0].type == "LISTALL":
            raise InputError("listall is not supported", self.span(tree), "use bel(findall(...)) in an if rule")
        keyword, condition, then, inner = tree.children
        body: tuple[s.Action, ...] | s.Block
        if inner.data == "block":
            options, _, *rules = inner.children
            body = self.block(rules, self.options(options, "order").get("order", order), depth + 1)
        else:
            body = self.actions(inner)
        wording = " ".join(re.sub(r"(?m)\s(%|//).*$", "", self.source.text[keyword.end_pos : then.start_pos]).split())
        return s.Rule("if" if keyword == "if" else "forall", self.condition(condition), body, self.span(tree), wording)

    def _not_too_deep(self, tree: Parsed, depth: int) -> None:
        if depth > _DEEPEST:
            raise InputError(f"this is nested more than {_DEEPEST} deep", self.span(tree))

    def condition(self, tree: Parsed, within: tuple[tuple[str, int], ...] = (), depth: int = 0) -> s.Condition:
        """`within` has the macros that are being expanded."""
        self._not_too_deep(tree, depth)
        if tree.data == "negated":
            return s.Not(self.condition(tree.children[1], within, depth + 1))
        if tree.data == "condition":
            parts = tuple(self.condition(part, within, depth + 1) for part in tree.children)
            return s.And(parts) if parts[1:] else parts[0]
        selector, name, inside = tree.children
        if selector not in (None, "self"):
            hint = "an agent sees only its own mind; ask about received(Sender, Message)"
            self.fault(f"the selector {quote(selector)} is not supported in a condition", selector, hint)
        if name in _ATTITUDES:
            if inside is None:
                self.fault(f"{name} needs a query", name, f"write {name}(...)")
            return s.Attitude(str(name), self.term(inside), self.span(name))
        if name in ("true", "false") and inside is None:
            return s.And() if name == "true" else s.Not(s.And())
        return self._expand(name, self.arguments(inside), within, depth)

    def _expand(
        self, name: Token, args: tuple[Term, ...], within: tuple[tuple[str, int], ...], depth: int
    ) -> s.Condition:
        key = str(name), len(args)
        if key in within:
            self.fault(f"the macro {quote(name)} is defined in terms of itself", name)
            return s.And()
        if key not in self.macros:
            arities = [str(arity) for other, arity in self.macros if other == name]
            hint = suggestion(name, [*_ATTITUDES, *(other for other, _ in self.macros)])
            hint = f"the number of its arguments is {one_of(arities)}" if arities else hint
            self.fault(f"unknown condition {name}/{len(args)}", name, hint or "to ask the beliefs, write bel(...)")
            return s.Attitude("bel", compound(str(name), *args), self.span(name))
        if (number := next(self._expansions)) > _MOST_EXPANSIONS:
            raise InputError(f"macros are expanded more than {_MOST_EXPANSIONS:,} times", self.span(name))
        parameters, tree = self.macros[key]
        body = self.condition(tree, (*within, key), depth + 1)
        used = variables(*(attitude.query for attitude in s.attitudes_of(body)))
        binding: dict[Var, Term] = {variable: Var(f"{variable.name}#{number}") for variable in used}
        for parameter, arg in zip(parameters, args, strict=True):
            if isinstance(parameter, Var) and arg != Var("_"):
                binding[parameter] = arg
        return _substituted(body, binding)

    def actions(self, tree: Parsed) -> tuple[s.Action, ...]:
        return tuple(map(self._action, tree.children))

    def _action(self, tree: Parsed) -> s.Action:
        selector, name, mood, inside = tree.children
        args = self.arguments(inside)
        targets = [self.word(token) for token in selector.children] if selector else []
        if name in s.SENDS:
            args = (make_list(targets) if targets[1:] else targets[0], *args) if targets else args
            if len(args) < 2:
                self.fault(f"{name} needs a receiver and a message", name, f"write {name}(Receiver, Message)")
            args = args[0] if args else "self", with_mood(mood, conjunction(*args[1:]))
        elif mood or targets not in ([], ["self"]):
            self.fault(f"a {'mood' if mood else 'selector'} is not supported on {quote(name)}", tree, "use send")
        elif name in (*s.UPDATES, "print"):
            if not args:
                self.fault(f"{name} needs an argument", name, f"write {name}(...)")
            args = (self.term(inside),)
        elif name == s.EXIT and args:
            self.fault(f"{name} takes no arguments", name)
        return s.Action(str(name), args, self.span(name))


def _nearest(word: str, known: tuple[str, ...]) -> str:
    return suggestion(word, known) or f"expected {one_of(known)}"


def _substituted(condition: s.Condition, binding: Mapping[Var, Term]) -> s.Condition:
    if isinstance(condition, s.Attitude):
        return replace(condition, query=substitute(condition.query, binding))
    if isinstance(condition, s.Not):
        return s.Not(_substituted(condition.operand, binding))
    return s.And(tuple(_substituted(operand, binding) for operand in condition.operands))
