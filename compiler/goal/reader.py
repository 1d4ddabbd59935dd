"""From text to parse trees, and from their smallest parts to terms."""

from __future__ import annotations

import re
from typing import Any, TypeAlias

from lark import Token, Tree

from compiler.parsing import TreeReader, parse_tree, quote
from petri.errors import InputError, Problem, suggestion
from petri.logic.goals import AND, conjunction
from petri.logic.syntax import parse_term
from petri.logic.terms import NIL, TRUE, Term, Var, compound, make_list, struct
from petri.source import Source

Parsed: TypeAlias = Any
"""A node of a parse tree. The grammar says which of its children are trees, tokens or absent."""

_KEYWORDS = (
    *("logic", "module", "init", "main", "event", "knowledge", "beliefs", "goals", "actionspec", "program"),
    *("pre", "post", "if", "then", "forall", "do", "not"),
)
_WORDS = {
    **{mark + word.upper(): quote(word) for word in _KEYWORDS for mark in ("", "_")},
    **dict.fromkeys(("RELATION", "POWER", "TIMES", "MINUS", "SIGN", "IMPLIES"), "an operator"),
    **dict.fromkeys(("NUMBER", "STRING", "QUOTED", "CUT", "TILDE", "LSQB", "UNPROVABLE"), "a term"),
    **dict.fromkeys(("WORD", "HYPHENATED", "EXIT"), "a name"),
    **dict.fromkeys(("_LONE_CONDITION", "_LONE_ACTION", "_LONE_RULE", "IMPORT"), "'module'"),
    "MOOD": "'('",
    "_SELECT": "'.'",
    "_PLACEMENT": "'{'",
    "LISTALL": "'forall'",
}
_MOODS = {"!": "imp", "?": "int"}


def read_tree(source: Source) -> Parsed:
    try:
        return parse_tree("compiler.goal", source, _WORDS)
    except InputError as error:
        raise InputError([_clearer(error.problems[0], source)]) from None


def _clearer(problem: Problem, source: Source) -> Problem:
    """Notice a construct of another edition of GOAL, or a misspelt keyword."""
    span = problem.span
    if span is None or not span.line:
        return problem
    rest = source.text.split("\n")[span.line - 1][span.column - 1 :]
    word = re.split(r"\W", rest)[0]
    if word in ("use", "environment", "agentfiles", "launchpolicy", "perceptrules", "define"):
        return Problem(f"{quote(word)} is not supported", span, "write each agent's modules in one file")
    if word not in _KEYWORDS and (hint := suggestion(word, [k for k in _KEYWORDS if quote(k) in problem.message])):
        return Problem(problem.message, span, hint)
    return problem


def with_mood(mood: str | None, content: Term) -> Term:
    return compound(_MOODS[mood], content) if mood in _MOODS else content


def _listed(tree: Parsed | None) -> list[Parsed]:
    """The parts between the commas that no bracket encloses."""
    parts = []
    while tree is not None and tree.data == "infix" and tree.children[1] == AND:
        parts.append(tree.children[0])
        tree = tree.children[2]
    return parts if tree is None else [*parts, tree]


class Reader(TreeReader):
    """Reads the terms of one file. Faults are added to `problems`."""

    def __init__(self, source: Source, problems: list[Problem]) -> None:
        super().__init__(source.name, problems)
        self.source = source

    def arguments(self, tree: Parsed | None) -> tuple[Term, ...]:
        return tuple(map(self.term, _listed(tree)))

    def term(self, tree: Parsed | None) -> Term:
        """The term that a tree spells, or `true` if there is none."""
        if tree is None:
            return TRUE
        order = [tree]
        for node in order:
            order += [child for child in node.children if isinstance(child, Tree)]
        done: dict[int, Term] = {}
        for node in reversed(order):
            done[id(node)] = self._build(node, done)
        return done[id(tree)]

    def _build(self, node: Parsed, done: dict[int, Term]) -> Term:
        first, *rest = node.children
        match node.data:
            case "group":
                return done[id(first)]
            case "infix":
                return struct(str(rest[0]), (done[id(first)], done[id(rest[1])]))
            case "prefix":
                operand = done[id(rest[0])]
                if first.type == "MOOD":
                    return with_mood(first, operand)
                if first == "-" and isinstance(operand, int | float):
                    return -operand
                return compound("not" if first.type == "UNPROVABLE" else str(first), operand)
            case "elements":
                tail = NIL if rest[1] is None else done[id(rest[1])]
                return make_list([done[id(part)] for part in _listed(rest[0])], tail)
            case "compound":
                args = [done[id(part)] for part in _listed(rest[0])]
                if isinstance(name := self.word(first), Var):
                    self.fault(f"the variable {first} cannot have arguments", first, "start a name in lower case")
                return compound("not", conjunction(*args)) if name == "not" else compound(str(name), *args)
        return self.word(first)

    def word(self, token: Token) -> Term:
        """A variable, a name, a number or a string."""
        if token.type in ("WORD", "CUT"):
            return Var(str(token)) if token[0].isupper() or token[0] == "_" else str(token)
        if token.isdigit() and len(token) < 20:
            return int(token)
        try:
            term = parse_term(str(token))
        except InputError as error:
            self.fault(error.problems[0].message, token)
            return "error"
        if isinstance(term, str) and term.startswith("$"):
            self.fault("a name cannot start with '$'", token)
        return term
