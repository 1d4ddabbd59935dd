"""Terms as text."""

from __future__ import annotations

import re
from collections.abc import Iterable

from petri.errors import EvaluationError
from petri.logic import limits
from petri.logic.goals import location
from petri.logic.terms import CONS, NIL, Call, Store, Struct, Term, Text, Var, split_list

_LOOSEST = 1200
_ARGUMENT = 999
_UNMEASURED = 10_000  # a text of more pieces is measured before the rest is written
_WIDEST_DECIMAL = 14_000  # bits; Python declines to write a longer integer in decimal
_RELATIONS = ("=", "\\=", "==", "\\==", "@<", "@>", "@=<", "@>=", "is", "<", ">", "=<", ">=", "=:=", "=\\=")

# An operator's priority, then the highest priority that each operand may have without brackets.
_INFIX = {
    ":-": (1200, 1199, 1199),
    ";": (1100, 1099, 1100),
    "->": (1050, 1049, 1050),
    ",": (1000, 999, 1000),
    **dict.fromkeys(_RELATIONS, (700, 699, 699)),
    **dict.fromkeys(("+", "-"), (500, 500, 499)),
    **dict.fromkeys(("*", "/", "//", "mod", "rem", "div"), (400, 400, 399)),
    **dict.fromkeys(("**", "^"), (200, 199, 200)),
}
_PREFIX = {"\\+": 900, "-": 200, "~": 200}

_PLAIN_NAME = re.compile(r"[a-z][A-Za-z0-9_]*")
_SYMBOLS = frozenset("+-*/\\^<>=:@")
_ESCAPES = {code: f"\\x{code:x}\\" for code in (*range(32), 127)} | {9: "\\t", 10: "\\n", 13: "\\r", 92: "\\\\"}

_Piece = str | tuple[Term, int]  # finished text, or a term with the highest priority that it may have


def show(term: Term, *, quoted: bool = False) -> str:
    """The text of a term. With `quoted`, names are quoted where `parse_term` needs that."""
    if type(term) is str:
        return _name(term, quoted)
    written: list[str] = []
    stack: list[_Piece] = [(term, _LOOSEST)]
    after_minus = measured = False
    while stack:
        piece = stack.pop()
        if not isinstance(piece, str):
            stack += reversed(_pieces(*piece, quoted))
        elif piece:
            if written and _would_merge(written[-1], piece, after_minus):
                written.append(" ")
            written.append(piece)
            after_minus = False
            if not measured and len(written) > _UNMEASURED:
                measured = True
                _check_size(term)
        else:
            after_minus = bool(written) and written[-1] == "-"
    return "".join(written)


def _check_size(term: Term) -> None:
    """A term that shares its parts can be small in memory and endless in print."""
    known: dict[Term, int] = {}
    pending = [term]
    while pending:
        part = pending.pop()
        if isinstance(part, Store):
            pending += part.facts()
        elif limits.measure(part, sum, known) > limits.MAX_PARTS:
            message = f"the term {brief(part)} has more than {limits.MAX_PARTS:,} parts, the limit for writing it out"
            raise EvaluationError(message)


def _would_merge(before: str, after: str, after_minus: bool) -> bool:
    """Whether two pieces would read as one: an operator, a negative number or the start of a compound."""
    if after_minus and (after[0] == "(" or after[0].isdigit()):
        return True
    return before[-1] in _SYMBOLS and after[0] in _SYMBOLS


def _pieces(term: Term, limit: int, quoted: bool) -> list[_Piece]:
    if isinstance(term, str):
        return [_name(term, quoted)]
    if isinstance(term, Var):
        return [term.name]
    if isinstance(term, Text):
        return [_quote(term.value, '"')]
    if isinstance(term, Store):
        return ["{", *_arguments(term.facts()), "}"]
    if not isinstance(term, Struct | Call):
        return [hex(term) if type(term) is int and term.bit_length() > _WIDEST_DECIMAL else repr(term)]
    if found := location(term):
        return [(found[1], limit)]
    if operation := _operation(term):
        priority, pieces = operation
        return pieces if priority <= limit else ["(", *pieces, ")"]
    if isinstance(term, Struct) and term.name == CONS and len(term.args) == 2:
        elements, tail = split_list(term)
        rest: list[_Piece] = [] if tail == NIL else ["|", (tail, _ARGUMENT)]
        return ["[", *_arguments(elements), *rest, "]"]
    name = _quote(NIL, "'") if quoted and term.name == NIL else _name(term.name, quoted)
    return [f"@{name}(" if isinstance(term, Call) else f"{name}(", *_arguments(term.args), ")"]


def _operation(term: Struct | Call) -> tuple[int, list[_Piece]] | None:
    name, args = term.name, term.args
    if len(args) == 2 and name in _INFIX:
        priority, left, right = _INFIX[name]
        return priority, [(args[0], left), f" {name} " if name.isalpha() else name, (args[1], right)]
    if len(args) == 1 and name in _PREFIX:
        return _PREFIX[name], [name, "", (args[0], _PREFIX[name])]  # the empty piece marks a prefix operator
    return None


def _arguments(terms: Iterable[Term]) -> list[_Piece]:
    pieces: list[_Piece] = []
    for term in terms:
        pieces += (",", (term, _ARGUMENT))
    return pieces[1:]


def _name(name: str, quoted: bool) -> str:
    return _quote(name, "'") if quoted and name != NIL and not _PLAIN_NAME.fullmatch(name) else name


def _quote(text: str, mark: str) -> str:
    return mark + text.translate(_ESCAPES).replace(mark, "\\" + mark) + mark


def brief(term: Term) -> str:
    """The start of a term's text, for a message. It takes little time however large the term is."""
    written = ""
    stack: list[_Piece] = [(term, _LOOSEST)]
    while stack and len(written) <= 60:
        piece = stack.pop()
        if isinstance(piece, str):
            written += piece
        else:
            stack += reversed(_pieces(*piece, False))
    return written if len(written) <= 60 else written[:57] + "..."
