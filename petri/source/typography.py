"""Undoing what editors, word processors and PDF files do to a program's text."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

_STANDS_FOR = {
    " ": "\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000",
    "": "\xad\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u2060\ufeff",
    "\n": "\x85\u2028\u2029",
    "'": "\u2018\u2019\u201a\u201b",
    '"': "\u201c\u201d\u201e\u201f\xab\xbb",
    "-": "\u2010\u2011\u2012\u2013\u2014\u2212",
    "*": "\u2217",
    "ff": "\ufb00",
    "fi": "\ufb01",
    "fl": "\ufb02",
    "ffi": "\ufb03",
    "ffl": "\ufb04",
    "st": "\ufb05\ufb06",
}
_PLAIN = {ord(character): plain for plain, characters in _STANDS_FOR.items() for character in characters}


def plain_lines(text: str) -> str:
    """With "\\n" for line ends, and without a byte-order mark or the end-of-file mark of DOS."""
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def plain_characters(text: str) -> str:
    """With keyboard characters for typographic ones, and accents composed.

    What straight quotes enclose is kept, except that a 'quoted name' is composed like any other name.
    """
    if text.isascii():
        return text
    parts = _quotation().split(text)
    parts[::2] = [_composed(part.translate(_PLAIN)) for part in parts[::2]]
    parts[1::2] = [part if part[0] == '"' else _composed(part) for part in parts[1::2]]
    return "".join(parts)


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


@cache
def _quotation() -> re.Pattern[str]:
    """A quotation ends on its own line, so a stray mark in a comment reaches no further. An apostrophe opens none."""
    return re.compile(r"""((?<!\\)"(?:[^"\\\n]|\\.)*+"|(?<![\w\\])'(?:[^'\\\n]|\\.|'')*+')""")
