"""From text to parse trees, and from their smallest parts to terms."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any, TypeAlias

from lark import Token, Tree

from compiler.parsing import TreeReader, parse_tree, quote
from petri.errors import InputError, Problem, suggestion
from petri.logic.goals import AND, FALSE, NOT, OR
from petri.logic.syntax import parse_term
from petri.logic.terms import NIL, TRUE, Term, Text, Var, compound, make_list, struct
from petri.source import Source

Parsed: TypeAlias = "Tree[Any]"

DEEPEST = 40
"""How deeply statements and meta-programs may be nested."""

_SECTIONS = ("PROGRAM", "CAPABILITIES", "BELIEFBASE", "GOALBASE", "PLANBASE", "PG-RULES", "PR-RULES", "META")
_KEYWORDS = (
    *_SECTIONS,
    "IF",
    "THEN",
    "ELSE",
    "WHILE",
    "DO",
    "AND",
    "OR",
    "NOT",
    "od",
    "apply",
    "applicable",
    "believes",
)
_WORDS = {
    **{word.upper().replace("-", "_"): quote(word) for word in _KEYWORDS},
    **{f"_{word.upper()}": quote(word) for word in ("THEN", "ELSE", "DO", "od")},
    **dict.fromkeys(("RELATION", "POWER", "TIMES", "MINUS", "IMPLIES", "AND", "OR"), "an operator"),
    **dict.fromkeys(("NUMBER", "STRING", "QUOTED", "CUT", "TILDE", "LSQB"), "a term"),
    "WORD": "a name",
    "ARROW": "'<-'",
}
_OPERATORS = {"and": AND, "or": OR, "not": NOT, "!=": "\\=", "<=": "=<"}


def read_tree(source: Source) -> Parsed:
    try:
        return parse_tree("compiler.apl", source, _WORDS)
    except InputError as error:
        raise InputError([_clearer(error.problems[0], source)]) from None


def _clearer(problem: Problem, source: Source) -> Problem:
    """Notice a misspelt keyword at the fault or just before it."""
    span = problem.span
    if span is None or not span.line:
        return problem
    line = source.text.split("\n")[span.line - 1]
    before, after = line[: span.column - 1], line[span.column - 1 :]
    for word in (*re.findall(r"^[\w-]+", after), *re.findall(r"([\w-]+)\s*$", before[-40:])):
        if len(word) > 3 and word.lower() not in map(str.lower, _KEYWORDS) and (hint := suggestion(word, _KEYWORDS)):
            return Problem(problem.message, span, hint)
    return problem


class Reader(TreeReader):
    """Reads the terms of one file, in which `names` are not variables. Faults are added to `problems`."""

    def __init__(self, file: str, problems: list[Problem], names: Collection[str] = ()) -> None:
        super().__init__(file, problems)
        self.names = names

    def query(self, tree: Parsed | None) -> Term:
        return TRUE if tree is None else self.term(tree)

    def term(self, tree: Parsed) -> Term:
        order = [tree]
        for node in order:
            order += [child for child in node.children if isinstance(child, Tree)]
        done: dict[int, Term] = {}
        for node in reversed(order):
            done[id(node)] = self._build(node, [done[id(c)] for c in node.children if isinstance(c, Tree)])
        return done[id(tree)]

    def _build(self, node: Parsed, parts: list[Term]) -> Term:
        if node.data == "tail":
            return parts[0]
        token = next(child for child in node.children if isinstance(child, Token))
        match node.data:
            case "prefix" if token == "-" and isinstance(parts[0], int | float):
                return -parts[0]
            case "infix" | "prefix":
                return struct(_OPERATORS.get(token.lower(), token.lower()), tuple(parts))
            case "elements":
                open_ended = parts and node.children[-1].data == "tail"
                return make_list(parts[:-1], parts[-1]) if open_ended else make_list(parts, NIL)
            case "literal":
                return self.literal(token)
            case "compound" if parts or token.lower() not in (TRUE, FALSE):
                return compound(str(self.literal(token) if token.type == "QUOTED" else token), *parts)
        return self._word(str(token))

    def _word(self, word: str) -> Term:
        if word.lower() in (TRUE, FALSE):
            return word.lower()
        return Var(word) if (word[0].isupper() or word[0] == "_") and word not in self.names else word

    def literal(self, token: Token) -> Term:
        """A number, a string or a quoted name."""
        if token.isdigit() and len(token) < 20:
            return int(token)
        if token[0] == '"' and "\\" not in token and '"' not in token[1:-1]:
            return Text(token[1:-1])
        try:
            term = parse_term(str(token))
        except InputError as error:
            self.fault(error.problems[0].message, token)
            return "error"
        if isinstance(term, str) and term.startswith("$"):
            self.fault("a name cannot start with '$'", token)
        return term
