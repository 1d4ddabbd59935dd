"""From text to s-expressions that know where they were written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite
from typing import TYPE_CHECKING, TypeAlias

from compiler.mallet.brackets import unbalanced
from compiler.mallet.keywords import keyword
from compiler.parsing import parse_tree, quote, span_of
from petri.errors import InputError, Span
from petri.logic.syntax import MAX_DIGITS, TOO_LARGE
from petri.logic.terms import Term, Text, Var, number
from petri.source import Source

if TYPE_CHECKING:
    from lark import Token, Tree

MAX_DEPTH = 100

_INTEGER = re.compile(r"[-+]?[0-9]+")
_FLOAT = re.compile(r"[-+]?(?:[0-9]++(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_ESCAPE = re.compile(r'\\(["\\nt])')
_ESCAPED = {"n": "\n", "t": "\t"}


@dataclass(slots=True)
class Word:
    """A name, variable, number or string, as written."""

    text: str
    span: Span

    @property
    def value(self) -> Term:
        text = self.text
        if text[0] == "?":
            if text == "?":
                raise InputError("a variable needs a name after '?'", self.span)
            return Var(text)
        if text[0] == '"':
            return Text(_ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[1]), text[1:-1]))
        if not _FLOAT.fullmatch(text):
            return text
        whole = _INTEGER.fullmatch(text)
        if len(text) > MAX_DIGITS or not (whole or isfinite(float(text))):
            raise InputError(TOO_LARGE, self.span)
        return int(text) if whole else number(float(text))

    @property
    def is_name(self) -> bool:
        return self.text[0] not in '?"' and not _FLOAT.fullmatch(self.text)


@dataclass(slots=True)
class Form:
    """A list in parentheses."""

    items: list[Node]
    span: Span


Node: TypeAlias = Word | Form


def read(source: Source) -> list[Node]:
    """The top-level items of a file. Raises `InputError` at the first place where it is not an s-expression."""
    try:
        tree = parse_tree("compiler.mallet", source, {"WORD": "a name"})
    except InputError as error:
        raise unbalanced(source) or error from None
    return [_node(child, source.name, 1) for child in tree.children]


def _node(parsed: Tree[Token] | Token, file: str, depth: int) -> Node:
    if isinstance(parsed, str):
        return Word(str(parsed), span_of(parsed, file))
    opener, *items = parsed.children
    span = _node(opener, file, depth).span
    if depth > MAX_DEPTH:
        message = f"parentheses are nested more than {MAX_DEPTH} levels deep"
        raise InputError(message, span, "move the inner part into a plan of its own")
    return Form([_node(item, file, depth + 1) for item in items], span)


def head(node: Node) -> str:
    """The word that opens a list, read as a keyword, or "" if there is none."""
    if isinstance(node, Form) and node.items and isinstance(node.items[0], Word):
        return keyword(node.items[0].text)
    return ""


def words(*nodes: Node) -> Iterator[str]:
    """The text of every word, at any depth."""
    for node in nodes:
        if isinstance(node, Word):
            yield node.text
        else:
            yield from words(*node.items)


def expected(what: str, node: Node, hint: str = "") -> InputError:
    if isinstance(node, Word):
        found = quote(node.text)
    elif node.items and isinstance(node.items[0], Word):
        found = quote(f"({node.items[0].text}{' ...' if node.items[1:] else ''})")
    else:
        found = "a list of lists" if node.items else "'()'"
    return InputError(f"expected {what}, but found {found}", node.span, hint)


def name(node: Node, what: str) -> Word:
    if isinstance(node, Word) and node.is_name:
        return node
    raise expected(what, node)


def one_or_list(node: Node, what: str) -> list[Node]:
    """A word by itself, or the items of a list that is not empty."""
    if isinstance(node, Word):
        return [node]
    if not node.items:
        raise expected(what, node)
    return node.items


def names(node: Node, what: str) -> list[Word]:
    return [name(item, what) for item in one_or_list(node, what)]


def split(node: Node, what: str) -> tuple[Word, list[Node]]:
    """The name that opens a list, and what follows it."""
    if isinstance(node, Word) or not node.items or isinstance(node.items[0], Form):
        raise expected(what, node, f"write ({node.text})" if isinstance(node, Word) and node.is_name else "")
    return name(node.items[0], "a name"), node.items[1:]


def parts(node: Node, usage: str, least: int, most: int | None = None) -> list[Node]:
    """What follows a form's keyword, checked for length. `usage` shows the right way to write the form."""
    first, rest = split(node, usage)
    if len(rest) < least:
        raise InputError(f"{quote(first.text)} is incomplete", node.span, f"write {usage}")
    if most is not None and len(rest) > most:
        raise expected(f"')' to end {quote(first.text)}", rest[most], f"write {usage}")
    return rest
