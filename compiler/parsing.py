"""What all front ends share: loading a packaged grammar, and saying in plain words why a text does not fit it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from petri.errors import InputError, Problem, Span
from petri.source import Source

if TYPE_CHECKING:
    from lark import Lark, Token, Tree, UnexpectedInput

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_QUOTES = "\"'"
_END = "$END"
_LONGEST_QUOTE = 40
_MOST_ALTERNATIVES = 10


@cache
def load_grammar(package: str) -> Lark:
    """The LALR parser for `grammar.lark` in a package, built on first use."""
    from pkgutil import get_data

    from lark import Lark

    return Lark((get_data(package, "grammar.lark") or b"").decode(), parser="lalr")


def parse_tree(package: str, source: Source, words: Mapping[str, str] | None = None) -> Tree[Token]:
    """Parse a source with a package's grammar, or raise `InputError`.

    `words` says what to call a terminal in messages, where its name in lower case would not do.
    """
    from lark import UnexpectedInput

    parser = load_grammar(package)
    try:
        return parser.parse(source.text)
    except UnexpectedInput as error:
        raise _explain(error, parser, source, words or {})._locate({source.name: source.text}) from None


def span_of(token: Token, file: str) -> Span:
    return Span(file, token.line or 0, token.column or 0)


def first_token(node: Any) -> Any:
    """The first token under a node of a parse tree, or None if it has none."""
    stack = [node]
    while stack:
        if isinstance(part := stack.pop(), str):
            return part
        stack += reversed(part.children) if part is not None else ()
    return None


def too_deep(limit: int) -> str:
    return f"this is nested too deeply: the limit is {limit:,} levels"


def limit_depth(tree: Any, limit: int, file: str) -> None:
    """Refuse a parse tree with more than `limit` levels, so that what reads it may recurse."""
    level = [tree]
    for _ in range(limit):
        level = [child for parent in level for child in parent.children if not isinstance(child, str | None)]
    if level:
        raise InputError(too_deep(limit), span_of(first_token(level[0]), file))


class TreeReader:
    """Reads one file's parse tree, adding what is malformed in it to `problems`."""

    def __init__(self, file: str, problems: list[Problem]) -> None:
        self.file, self.problems = file, problems

    def span(self, node: Any) -> Span:
        token = first_token(node)
        return Span(self.file) if token is None else span_of(token, self.file)

    def fault(self, message: str, at: Any, hint: str = "") -> None:
        """`at` is a span, a token or a tree."""
        self.problems.append(Problem(message, at if isinstance(at, Span) else self.span(at), hint))


def stem_of(file: str) -> str:
    """A file's name as an agent's. Some file systems decompose accents, which a program's text does not."""
    return unicodedata.normalize("NFC", PurePath(file).stem.strip("<>"))


def quote(text: str) -> str:
    """A piece of a program, short and printable, for a message."""
    shown = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."
    return "'" + "".join(char if char.isprintable() else ascii(char)[1:-1] for char in shown) + "'"


def one_of(alternatives: Iterable[str]) -> str:
    """The alternatives as a phrase: "a, b or c"."""
    *others, last = alternatives
    return f"{', '.join(others)} or {last}" if others else last


def _explain(error: UnexpectedInput, parser: Lark, source: Source, words: Mapping[str, str]) -> InputError:
    token: Token | None = getattr(error, "token", None)
    at_end = token is not None and token.type == _END
    found = str(token) if token is not None else source.text[error.pos_in_stream or 0]
    span = Span(source.name, error.line, error.column)
    if not at_end and source.text.startswith("/*", error.pos_in_stream or 0) and _has_block_comments(parser):
        return InputError("this comment is never closed", span, "end it with */")
    if token is None and found in _QUOTES and _has_strings(parser, found):
        return InputError("this string is never closed", span, f"end it with {found} on the same line")

    state = error.interactive_parser
    opener = _innermost_open(state.parser_state.value_stack)
    accepted = state.accepts()  # type: ignore[no-untyped-call]
    expected = sorted({_describe(terminal, parser, words) for terminal in accepted})
    wanted = one_of(expected) if 0 < len(expected) <= _MOST_ALTERNATIVES else ""
    what = "the end of the file" if at_end else quote(found)
    if opener is not None and (at_end or (found in _CLOSERS.values() and found != _CLOSERS[opener.value])):
        where = "" if at_end else f" at line {span.line}, column {span.column}"
        hint = f"expected {wanted or quote(_CLOSERS[opener.value])} before {what}{where}"
        return InputError(f"this '{opener}' is never closed", span_of(opener, source.name), hint)
    if opener is None and found in _CLOSERS.values():
        return InputError(f"this '{found}' closes nothing", span, f"expected {wanted}" if wanted else "")

    if at_end and token is not None:
        span = Span(source.name, token.end_line or 1, token.end_column or 1)
    hint = ""
    if opener is not None and quote(_CLOSERS[opener.value]) in expected:
        hint = f"the '{opener}' at line {opener.line}, column {opener.column} is still open"
    return InputError(f"expected {wanted}, but found {what}" if wanted else f"did not expect {what} here", span, hint)


def _has_strings(parser: Lark, mark: str) -> bool:
    """Whether the grammar has a token that this mark opens and closes."""
    return _has_token(parser, f"{mark}a{mark}")


def _has_block_comments(parser: Lark) -> bool:
    return _has_token(parser, "/* a */")


def _has_token(parser: Lark, text: str) -> bool:
    return any(re.fullmatch(terminal.pattern.to_regexp(), text) for terminal in parser.terminals)


def _innermost_open(stack: Iterable[object]) -> Token | None:
    """The last bracket on the parser's stack that has no partner there."""
    from lark import Token

    brackets: list[Token] = []
    for value in stack:
        if isinstance(value, Token):
            if str(value) in _CLOSERS:
                brackets.append(value)
            elif brackets and str(value) == _CLOSERS[brackets[-1].value]:
                brackets.pop()
    return brackets[-1] if brackets else None


def _describe(terminal: str, parser: Lark, words: Mapping[str, str]) -> str:
    if terminal in words:
        return words[terminal]
    if terminal == _END:
        return "the end of the file"
    for known in parser.terminals:
        if known.name == terminal and known.pattern.type == "str":
            return quote(known.pattern.value)
    noun = terminal.strip("_").lower().replace("_", " ")
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"
