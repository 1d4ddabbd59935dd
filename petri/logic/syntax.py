"""Reading a term from text."""

from __future__ import annotations

import math
import re
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from petri.errors import InputError, Span
from petri.logic.terms import NIL, Call, Term, Text, Var, make_list, number, struct

if TYPE_CHECKING:
    from lark import Lark, Token

MAX_DIGITS = 4000
TOO_LARGE = f"the number is too large: the limit is {MAX_DIGITS:,} digits, or about 1e308 if it has a point or exponent"
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\", "'": "'", '"': '"'}
_CLOSERS = {"RPAR": "')'", "RSQB": "']'"}


class _BadToken(Exception):
    """Its arguments are a message, the token, and how far into the token the fault is."""


def parse_term(text: str, file: str = "<text>") -> Term:
    """The term that `text` spells in Prolog's notation. `@name(...)` is a `Call`."""
    from lark import UnexpectedCharacters, UnexpectedToken

    try:
        term: Any = _parser().parse(text)
    except _BadToken as error:
        message, token, inside = error.args
        offset = token.start_pos + inside
    except UnexpectedCharacters as error:
        offset = error.pos_in_stream or 0
        message = "this quotation is not closed" if error.char in "'\"" else f"unexpected character {error.char!r}"
    except UnexpectedToken as error:
        ended = error.token.type == "$END"
        offset = len(text.rstrip()) if ended else error.token.start_pos or 0
        found = "end of the text" if ended else repr(str(error.token)[:40])
        message = f"unexpected {found}; expected {_expected(error.accepts or error.expected)}"
    else:
        return term  # type: ignore[no-any-return]
    span = Span(file, text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))
    raise InputError(message, span)._locate({file: text})


def _expected(tokens: set[str]) -> str:
    if "NUMBER" in tokens:
        return "a term"
    if "FUNCTOR" in tokens:
        return "a function's name and '('"
    closers = [text for name, text in _CLOSERS.items() if name in tokens]
    return " or ".join(["an operator", *(closers or ["the end of the term"])])


@cache
def _parser() -> Lark:
    from lark import Lark

    grammar = Path(__file__).with_name("terms.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", transformer=_Builder())


def _unquoted(token: Token, text: str) -> str:
    mark = text[0]
    if mark not in "'\"":
        return text

    def character(match: re.Match[str]) -> str:
        digits, letter = match.groups()
        if digits and (code := int(digits, 16)) <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF:
            return chr(code)
        if digits or (letter and letter not in _ESCAPES):
            raise _BadToken(f"unknown escape {match[0]}", token, match.start() + 1)
        return _ESCAPES[letter or mark]

    return re.sub(rf"\\x([0-9a-fA-F]+)\\|\\(.)|{mark}{mark}", character, text[1:-1])


class _Builder:
    """One method for each rule of the grammar. The parser calls them as it reduces, so nothing recurses."""

    def infix(self, parts: list[Any]) -> Term:
        return struct(str(parts[1]), (parts[0], parts[2]))

    def prefix(self, parts: list[Any]) -> Term:
        return struct(str(parts[0]), (parts[1],))

    def number(self, parts: list[Any]) -> Term:
        (token,) = parts
        whole = token.lstrip("-").isdigit()
        if len(token) > MAX_DIGITS or not (whole or math.isfinite(float(token))):
            raise _BadToken(TOO_LARGE, token, 0)
        return int(token) if whole else number(float(token))

    def variable(self, parts: list[Any]) -> Term:
        return Var(str(parts[0]))

    def string(self, parts: list[Any]) -> Term:
        return Text(_unquoted(parts[0], str(parts[0])))

    def name(self, parts: list[Any]) -> Term:
        return _unquoted(parts[0], str(parts[0]))

    def compound(self, parts: list[Any]) -> Term:
        return struct(_unquoted(parts[0], parts[0][:-1]), tuple(parts[1]))

    def call(self, parts: list[Any]) -> Term:
        return Call(_unquoted(parts[0], parts[0][:-1]), tuple(parts[1] or ()))

    def nil(self, parts: list[Any]) -> Term:
        return NIL

    def elements(self, parts: list[Any]) -> Term:
        return make_list(parts[0], NIL if parts[1] is None else parts[1])

    def arguments(self, parts: list[Any]) -> list[Term]:
        earlier: list[Term] = parts[0] or []
        earlier.append(parts[-1])
        return earlier
