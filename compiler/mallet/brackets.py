"""Which parenthesis is to blame when they do not balance.

Counting only shows that something is wrong, often far from the mistake. Keywords and indentation show where.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.mallet.keywords import DECLARATIONS, SECTIONS, keyword
from compiler.parsing import load_grammar, span_of
from petri.errors import InputError, Span
from petri.source import Source


class _Mark(NamedTuple):
    text: str
    span: Span
    indent: int  # the column of the first token on its line
    head: str  # for "(", the keyword after it

    @property
    def declares(self) -> bool:
        return self.head in DECLARATIONS


def unbalanced(source: Source) -> InputError | None:
    """The error for a file's first stray or unclosed parenthesis, unless a bad character comes before."""
    marks, whole = _marks(source)
    depth = start = 0
    for index, mark in enumerate(marks):
        if mark.text == "(":
            start = start if depth else index
            depth += 1
        elif mark.text == ")":
            depth -= 1
            if depth < 0:
                return _stray(marks[: index + 1])
    return _unclosed(marks[start:]) if depth and whole else None


def _marks(source: Source) -> tuple[list[_Mark], bool]:
    """The tokens up to the first bad character, and whether that is all of the file."""
    from lark import UnexpectedInput

    marks: list[_Mark] = []
    try:
        for token in load_grammar("compiler.mallet").lex(source.text):
            span = span_of(token, source.name)
            if marks and marks[-1].text == "(":
                marks[-1] = marks[-1]._replace(head=keyword(token))
            indent = marks[-1].indent if marks and marks[-1].span.line == span.line else span.column
            marks.append(_Mark(str(token), span, indent, ""))
    except UnexpectedInput:
        return marks, False
    return marks, True


def _stray(marks: list[_Mark]) -> InputError:
    """The last mark closes nothing. If a declaration's tail lies outside it, blame the ")" that cut it off."""
    depth = 0
    early: _Mark | None = None
    for index, mark in enumerate(marks[:-1]):
        if depth == 0:
            if mark.declares or (mark.text == "(" and mark.span.column == 1 and mark.head not in SECTIONS):
                early = None
            elif early is None and index and marks[index - 1].text == ")":
                early = marks[index - 1]
        depth += (mark.text == "(") - (mark.text == ")")
    last = marks[-1].span
    if early is None:
        return InputError("this ')' closes nothing", last, "remove it")
    hint = f"the ')' at line {last.line}, column {last.column} is left with nothing to close"
    return InputError("this ')' ends the declaration too early", early.span, hint)


def _unclosed(marks: list[_Mark]) -> InputError:
    """The first mark is never closed. Blame the innermost "(" that is open where the layout says it should not be."""
    end = _next_declaration(marks)
    stack: list[_Mark] = []
    for mark in marks[:end]:
        if mark.text == ")":
            stack.pop()
        elif mark.text == "(":
            outdented = len(stack) > 1 and 1 < mark.span.column == mark.indent <= stack[-1].indent
            if outdented or (len(stack) > 1 and mark.head in SECTIONS and mark.head != "num"):
                return _never_closed(stack[-1], mark)
            stack.append(mark)
    return _never_closed(stack[-1], marks[end] if end < len(marks) else None)


def _next_declaration(marks: list[_Mark]) -> int:
    """Where the declaration after the first most plausibly starts."""
    openers = [(index, mark) for index, mark in enumerate(marks) if index and mark.text == "("]
    margin = marks[0].indent
    signs = (
        (index for index, mark in openers if mark.declares and mark.span.column <= margin),
        (index for index, mark in openers if mark.span.column == 1 and mark.head not in SECTIONS),
        (index for index, mark in openers if mark.declares and mark.indent <= margin),
    )
    return next((index for sign in signs for index in sign), len(marks))


def _never_closed(opener: _Mark, before: _Mark | None) -> InputError:
    where = f"line {before.span.line}, column {before.span.column}" if before else "the end of the file"
    return InputError("this '(' is never closed", opener.span, f"a ')' is missing before {where}")
