"""Reading a source from a file or from standard input."""

from __future__ import annotations

import os
import sys
from typing import NamedTuple

from petri.errors import InputError, Span
from petri.source.decoding import decode, decode_python
from petri.source.typography import plain_characters, plain_lines

STANDARD_INPUT = "-"
MOST_MEGABYTES = 64
MOST_BYTES = MOST_MEGABYTES * 2**20


class Source(NamedTuple):
    """A file's name as the user gave it, and its text with "\\n" for line ends."""

    name: str
    text: str

    @classmethod
    def of_text(cls, name: str, text: str) -> Source:
        """A source with keyboard characters for typographic ones, outside its quotations."""
        return cls(name, plain_characters(plain_lines(text)))


def read_source(path: str | os.PathLike[str]) -> Source:
    """Read a text however it was saved or pasted. A `.py` file is read by Python's rules instead."""
    name = os.fspath(path)
    if name.lower().endswith(".py"):
        return Source(name, plain_lines(decode_python(_read_bytes(name, name), name)))
    return Source.of_text(*read_verbatim(name))


def read_verbatim(path: str | os.PathLike[str]) -> Source:
    """Read a text however it was saved, and change nothing but its line ends."""
    name = "<stdin>" if path == STANDARD_INPUT else os.fspath(path)
    text = plain_lines(decode(_read_bytes(path, name), name))
    if not text or text.isspace():
        raise InputError("the file is empty", Span(name))
    return Source(name, text)


def _read_bytes(path: str | os.PathLike[str], name: str) -> bytes:
    if os.path.isdir(path) and path != STANDARD_INPUT:
        raise InputError("this is a folder: name the files in it", Span(name))
    try:
        if path == STANDARD_INPUT:
            data = sys.stdin.buffer.read(MOST_BYTES + 1) if sys.stdin else b""
        else:
            with open(path, "rb") as file:
                data = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {cause(error)}", Span(name)) from None
    if len(data) > MOST_BYTES:
        raise InputError(f"the file is larger than the limit of {MOST_MEGABYTES} MB", Span(name))
    return data


def cause(error: Exception) -> str:
    """The system's words for what went wrong."""
    return str(getattr(error, "strerror", None) or error).lower()
