"""The one way in for source files, and the one way out for the files that we write."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path
from typing import NamedTuple

from petri.errors import InputError, Span


class Source(NamedTuple):
    """A file's name as the user gave it, and its text with "\\n" for line ends."""

    name: str
    text: str

    @classmethod
    def of_text(cls, name: str, text: str) -> Source:
        return cls(name, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))


def read_source(path: str | os.PathLike[str]) -> Source:
    """Read UTF-8, UTF-16 with a byte-order mark, or XML in the encoding that it declares."""
    name = os.fspath(path)
    try:
        data = Path(name).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the file: {_cause(error)}", Span(name)) from None
    encoding = _encoding(data)
    try:
        return Source.of_text(name, data.decode(encoding))
    except UnicodeDecodeError as error:
        before = data[: error.start]
        span = Span(name, before.count(b"\n") + 1, error.start - before.rfind(b"\n"))
        raise InputError(f"the file is not {encoding.upper()} text", span, "save it as UTF-8") from None
    except (LookupError, UnicodeError):
        raise InputError(f"unknown encoding '{encoding}'", Span(name, 1, 1), "save the file as UTF-8") from None


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data.startswith((b"<\0?\0", b"\0<\0?")):
        return "utf-16-le" if data[0] else "utf-16-be"
    declared = re.match(rb"""<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)""", data)
    return declared[1].decode() if declared else "utf-8"


def write_file(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace a file whole or not at all."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name}.{os.getpid()}.tmp"
    try:
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write the file: {_cause(error)}", Span(os.fspath(path))) from None


def _cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
