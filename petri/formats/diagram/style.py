"""Colours, and text as Graphviz's HTML-like labels. All of a user's text reaches DOT through `text`."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from petri.formats.diagram.parts import LONGEST, Chip
from petri.formats.diagram.wording import printable


class Paint(NamedTuple):
    line: str
    fill: str
    ink: str
    small_ink: str


FONT = "Helvetica"
PAINTS = {
    "main": Paint("#334155", "#ffffff", "#0f172a", "#475569"),
    "action": Paint("#1e3a8a", "#1d4ed8", "#ffffff", "#e0eaff"),
    "failure": Paint("#d4aaaa", "#fdf6f6", "#96605f", "#96605f"),
    "plumbing": Paint("#b6bfcc", "#f1f5f9", "#64748b", "#64748b"),
    "stub": Paint("#0f766e", "#dcf5f0", "#115e59", "#115e59"),
    "timed": Paint("#b45309", "#fef3c7", "#78350f", "#78350f"),
}
AGENT_COLOURS = ("#f5b53f", "#7cc7f2", "#5fd0a5", "#eba3cb", "#f0e442", "#f79868", "#b7a8f5", "#c3cbd5")


def text(words: str) -> str:
    """Graphviz expands backslash sequences even in HTML-like labels."""
    return escape(printable(words), quote=False).replace("\\", "\\\\")


def font(lines: Sequence[str], size: int, colour: str, bold: bool = False) -> str:
    spelt = map(printable, lines)
    pieces = [line[start : start + LONGEST] for line in spelt for start in range(0, len(line) or 1, LONGEST)]
    body = "<BR/>".join(map(text, pieces)) or " "
    return f'<FONT FACE="{FONT}" POINT-SIZE="{size}" COLOR="{colour}">{f"<B>{body}</B>" if bold else body}</FONT>'


def cell(content: str, attributes: str = "") -> str:
    return f"<TD {attributes}>{content}</TD>"


def table(rows: Sequence[Sequence[str]], spacing: int = 0, padding: int = 0) -> str:
    body = "".join(f"<TR>{''.join(row)}</TR>" for row in rows)
    return f'<TABLE BORDER="0" CELLSPACING="{spacing}" CELLPADDING="{padding}">{body}</TABLE>'


def in_rows(cells: Sequence[str], length: int) -> list[Sequence[str]]:
    return [cells[start : start + length] for start in range(0, len(cells), length)]


def chip_cell(chip: Chip, colours: dict[str, str]) -> str:
    """An agent's tokens have its name as well as its colour."""
    if chip.agent is None:
        plain = chip.text.startswith(("●", "+"))
        return cell(font([chip.text], 11, "#0f172a"), "" if plain else 'BGCOLOR="#e2e8f0"')
    return cell(font([chip.text], 11, "#000000", bold=True), f'BGCOLOR="{colours[chip.agent]}" BORDER="1"')
