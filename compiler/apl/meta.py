"""Reading meta-programs, and the built-in interpreters."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from lark import Token, Tree

from compiler.apl import syntax as s
from compiler.apl.reader import DEEPEST, Parsed, Reader
from compiler.parsing import one_of, quote
from petri.errors import Span, suggestion
from petri.logic.rules import Rules, unsupported

POLICIES = ("interpreter", "bold", "thoughtful")
_FLAGS = ("true", "false", "emptyPlan", "notEmptyPlan", "canExecute")


def built_in(policy: str, labels: Collection[str], span: Span) -> s.Meta:
    """One of `POLICIES` as a meta-program, for an agent with these rules."""
    busy, execute = s.Not(s.EmptyPlan()), s.Execute(span=span)
    applies = tuple(s.Apply(label, span=span) for label in labels)
    if not applies:
        return s.Loop(busy, execute, span=span)
    anything = s.Choice((execute, *applies), span=span)
    if policy == "interpreter":  # Definition 19
        return s.Loop(busy, anything, span=span)
    possible: s.Condition = s.CanExecute()
    preferred: s.Meta = execute
    if policy == "thoughtful":
        checks = tuple(map(s.Applicable, labels))
        possible, preferred = (s.Or(checks), s.Choice(applies, span=span)) if checks[1:] else (checks[0], applies[0])
    loops = s.Loop(possible, preferred, span=span), s.Loop(s.And((busy, s.Not(possible))), anything, span=span)
    return s.Loop(busy, s.Sequence(loops, span=span), span=span)


def policy_of(tree: Parsed) -> str:
    """The built-in interpreter that a whole meta-program names, or ""."""
    word = str(tree.children[0]).lower() if tree.data == "named" else ""
    return word if word in POLICIES else ""


class MetaReader:
    """Reads a meta-program for the agent `owner`, whose PR rules have these `labels`."""

    def __init__(self, reader: Reader, owner: str, labels: Collection[str], rules: Rules) -> None:
        self.reader, self.owner, self.labels, self.rules = reader, owner, labels, rules

    def program(self, tree: Parsed, depth: int = 0) -> s.Meta:
        span = self.reader.span(tree)
        parts: list[Any] = tree.children
        if self._too_deep(depth, span):
            return s.Execute()
        match tree.data:
            case "choice":
                return s.Choice(tuple(self.program(part, depth + 1) for part in parts), span=span)
            case "sequence":
                return s.Sequence(tuple(self.program(part, depth + 1) for part in parts), span=span)
            case "loop":
                return s.Loop(self._condition(parts[1], depth + 1), self.program(parts[2], depth + 1), span=span)
            case "apply":
                return s.Apply(self._rule(parts[1]), span=span)
        if policy := policy_of(tree):
            return built_in(policy, self.labels, span)
        if (word := str(parts[0])).lower() != "execute":
            known = ("execute", *POLICIES)
            hint = f"write apply({word})" if word in self.labels else suggestion(word, known)
            self.reader.fault(f"unknown meta-program {quote(word)}", span, hint or f"the names are {one_of(known)}")
        return s.Execute(span=span)

    def _condition(self, tree: Parsed, depth: int) -> s.Condition:
        span = self.reader.span(tree)
        parts: list[Any] = tree.children
        if self._too_deep(depth, span):
            return s.Constant(False)
        match tree.data:
            case "any" | "all":
                operands = tuple(self._condition(part, depth + 1) for part in parts if isinstance(part, Tree))
                return s.Or(operands, span=span) if tree.data == "any" else s.And(operands, span=span)
            case "not":
                return s.Not(self._condition(parts[1], depth + 1), span=span)
            case "applicable":
                return s.Applicable(self._rule(parts[1]), span=span)
            case "believes":
                query = self.reader.term(parts[1])
                self.reader.problems += unsupported(query, self.rules, span)
                return s.Believes(query, span=span)
        return self._flag(str(parts[0]), span)

    def _flag(self, word: str, span: Span) -> s.Condition:
        match word.lower():
            case "emptyplan":
                return s.EmptyPlan(span=span)
            case "notemptyplan":
                return s.Not(s.EmptyPlan(span=span), span=span)
            case "canexecute":
                return s.CanExecute(span=span)
        if word.lower() not in ("true", "false"):
            hint = suggestion(word, _FLAGS) or f"to ask the beliefs, write believes({word})"
            self.reader.fault(f"unknown condition {quote(word)}", span, hint)
        return s.Constant(word.lower() == "true", span=span)

    def _rule(self, label: Token) -> str:
        if label not in self.labels:
            known = f"the PR rules of {self.owner} are: {', '.join(self.labels) or 'none'}"
            hint = known if len(self.labels) <= 8 and len(label) <= 3 else suggestion(label, self.labels) or known
            self.reader.fault(f"unknown rule {quote(label)}", label, hint)
        return str(label)

    def _too_deep(self, depth: int, span: Span) -> bool:
        if depth > DEEPEST:
            self.reader.fault(f"the meta-program is nested more than {DEEPEST} deep", span)
        return depth > DEEPEST
