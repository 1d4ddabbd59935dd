"""From text to the syntax tree.

`parse(sources)` takes a list of `petri.source.Source`, such as `[Source.of_text("a.metatem", text)]`, and returns a
`syntax.Program`, or raises `InputError`. It does not look at what rules say: `checks.check(program, sources)` does.

Prefix connectives bind tightest, then `until`, `unless`, `since` and `zince` (also `U`, `W`, `S`, `Z`), then `and`,
`or` and `=>`. A rule is split at its first `=>` outside brackets.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from compiler.metatem.syntax import BOOLEAN, FUTURE, PAST, Agent, Formula, Program, Rule
from compiler.parsing import TreeReader, limit_depth, parse_tree, quote
from petri.errors import InputError, Problem, suggestion
from petri.source import Source

_DEEPEST = 100
_KEYWORDS = (*PAST, *FUTURE, *BOOLEAN)
_SYMBOLS = {
    symbol: word
    for word, symbols in {
        "not": "¬",
        "and": "∧",
        "or": "∨",
        "=>": "⇒",
        "last": "⊙",
        "weaklast": "●",
        "was": "◆",
        "heretofore": "■",
        "next": "○◯",
        "sometime": "◇◊",
        "always": "□",
        "until": "U\N{MATHEMATICAL SCRIPT CAPITAL U}",
        "unless": "W\N{MATHEMATICAL SCRIPT CAPITAL W}",
        "since": "S\N{MATHEMATICAL SCRIPT CAPITAL S}",
        "zince": "Z\N{MATHEMATICAL SCRIPT CAPITAL Z}",
    }.items()
    for symbol in symbols
}
_FOREIGN = {
    **{"->": "=>", "&": "and", "|": "or", "!": "not", "~": "not", "<>": "sometime", "[]": "always"},
    **{"eventually": "sometime", "once": "was", "previous": "last", "historically": "heretofore", "implies": "=>"},
}
_WORDS = {
    **{word.upper(): "a formula" for word in (*_KEYWORDS, "symbol")},
    **dict.fromkeys(("AND", "OR", "UNTIL", "UNLESS", "SINCE", "ZINCE", "LETTER"), "a connective"),
    "IMPLIES": "'=>'",
}


def parse(sources: Sequence[Source]) -> Program:
    """Several files make one system."""
    problems: list[Problem] = []
    agents: list[Agent] = []
    for source in sources:
        try:
            agents += map(_Reader(source.name, problems).agent, _tree(source).children)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)._locate(dict(sources))
    return Program(tuple(agents))


def _tree(source: Source) -> Any:
    try:
        tree = parse_tree("compiler.metatem", source, _WORDS)
    except InputError as error:
        raise _clearer(error) from None
    limit_depth(tree, _DEEPEST, source.name)
    return tree


def _clearer(error: InputError) -> InputError:
    """Name a connective of another logic, or a misspelt one at or just before the error."""
    problem = error.problems[0]
    if problem.span is None:
        return error
    before, rest = problem.source_line[: problem.span.column - 1], problem.source_line[problem.span.column - 1 :]
    for word in re.findall(r"^(?:\w+|->|<>|\[\]|[&|!~])", rest) + re.findall(r"\b\w{3,}(?=\s*$)", before[-80:]):
        if word in _FOREIGN:
            return InputError(problem.message, problem.span, f"for '{word}', write '{_FOREIGN[word]}'")
        if word not in _KEYWORDS and len(word) > 2 and (hint := suggestion(word, _KEYWORDS)):
            near = hint.split("'")[1]
            if near[0] == word[0].lower() and abs(len(near) - len(word)) < 2:
                return InputError(problem.message, problem.span, f"for {quote(word)}, {hint}")
    if rest.startswith("(") and re.search(r"\w$", before):
        return InputError(problem.message, problem.span, "propositions take no arguments, and an agent ends with '.'")
    return error


class _Reader(TreeReader):
    """Builds one file's agents, and notes what is malformed in them."""

    def agent(self, tree: Any) -> Agent:
        name, _, accepts, _, _, sends, _, rules = tree.children
        found = tuple(map(self.rule, rules.children))
        return Agent(str(name), self.names(accepts), self.names(sends), found, self.span(name))

    def names(self, tree: Any) -> tuple[str, ...]:
        found: dict[str, None] = {}
        for token in tree.children:
            if token in found:
                self.fault(f"{quote(token)} is listed twice", token)
            found[self.proposition(token)] = None
        return tuple(found)

    def proposition(self, token: Any) -> str:
        if token in _KEYWORDS:
            self.fault(f"{quote(token)} is a connective, and cannot name a proposition", token)
        return str(token)

    def rule(self, tree: Any) -> Rule:
        whole = self.formula(tree)
        if whole.operator == "=>":
            return Rule(whole.operands[0], whole.operands[1], self.span(tree))
        self.fault("this rule has no '=>'", tree, "begin it with 'start =>' for tick 0, or 'true =>' for every tick")
        return Rule(whole, whole)

    def formula(self, tree: Any) -> Formula:
        parts = tree.children
        if tree.data == "bracketed":
            return self.formula(parts[1])
        if tree.data == "atom":
            return Formula("atom", name=self.proposition(parts[0]), span=self.span(tree))
        word = parts[1 if tree.data == "infix" else 0]
        operands = tuple(self.formula(part) for part in parts if not isinstance(part, str))
        return Formula(_SYMBOLS.get(word, str(word)), operands, span=self.span(word))
