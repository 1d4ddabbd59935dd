"""From a file's bytes to its text."""

from __future__ import annotations

import codecs
import io
import re

from petri.errors import InputError, Span

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_SAMPLE = 4096
_DECLARATION = rb"""<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)"""
_NO_CHARACTER_SETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
_CONTROL = rb"[\x00-\x08\x0e-\x19]"
_UTF8_CHARACTER = rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}"
_FOREIGN_WORD = rb"[\x80-\x84\x86-\x90\x98-\x9f\xc0-\xff]{4}"  # Western words have fewer accents in a row


def decode(data: bytes, name: str) -> str:
    """By the byte-order mark, the look of UTF-16 or the XML declaration; failing those, UTF-8 or else Windows-1252."""
    head = data[:_SAMPLE]
    if head.startswith(b"%PDF-"):
        raise _binary(name)
    if encoding := next((encoding for mark, encoding in _MARKS.items() if head.startswith(mark)), None):
        text = _strictly(data, encoding, name)
    elif encoding := _unmarked_utf16(head):
        text = data.decode(encoding, "replace")
        if "\ufffd" in text or re.search(_CONTROL.decode(), text):
            raise _binary(name)
    elif encoding := _declared(head, name):
        text = _strictly(data, encoding, name)
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError as error:
            text = _western(data, name, error.start)
    if "\0" in text:
        raise _binary(name)
    return text


def decode_python(data: bytes, name: str) -> str:
    """As Python does: UTF-8, unless one of the first two lines declares another encoding."""
    from tokenize import detect_encoding

    hint = "Python reads UTF-8, or the encoding that a `# coding:` line names"
    if b"\0" in data:
        raise InputError(f"this is UTF-16 or a binary file: {hint}", Span(name))
    try:
        encoding, _ = detect_encoding(io.BytesIO(data).readline)
        return _strictly(data, encoding, name)
    except (SyntaxError, LookupError):
        raise InputError(f"cannot decode the file: {hint}", Span(name)) from None


def _unmarked_utf16(head: bytes) -> str | None:
    """Programs are largely ASCII, whose every other byte in UTF-16 is zero."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= max(4 * min(even, odd), len(head) // 16):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _declared(head: bytes, name: str) -> str | None:
    if not (declaration := re.match(_DECLARATION, head)):
        return None
    encoding = declaration[1].decode()
    try:
        if codecs.lookup(encoding).name in _NO_CHARACTER_SETS:
            raise LookupError(encoding)
        legible = "<?xml".encode(encoding).endswith(b"<?xml")
    except (LookupError, UnicodeError):
        raise InputError(f"unknown encoding '{encoding}'", Span(name, 1, 1), "save the file as UTF-8") from None
    return encoding if legible else None  # a file that says "UTF-16" in ASCII has been saved again since


def _strictly(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        span = _after(data[: error.start].decode(encoding, "replace"), name)
        raise InputError(f"the file is not {encoding.upper()} text", span, "save it as UTF-8") from None


def _western(data: bytes, name: str, first_fault: int) -> str:
    """Windows-1252, unless the bytes speak against it."""
    if re.search(_CONTROL, data):
        raise _binary(name)
    if re.search(_UTF8_CHARACTER, data):
        message = "the file mixes UTF-8 with another encoding"
    else:
        text = data.decode("cp1252", "replace")
        if "\ufffd" not in text and not re.search(_FOREIGN_WORD, data):
            return text
        message = "the file's encoding is neither UTF-8 nor Windows-1252, and cannot be told"
    raise InputError(message, _after(data[:first_fault].decode(), name), "save it as UTF-8")


def _after(text: str, name: str) -> Span:
    lines = re.split(r"\r\n?|\n", text.lstrip("\ufeff"))
    return Span(name, len(lines), len(lines[-1]) + 1)


def _binary(name: str) -> InputError:
    return InputError("this is a binary file, not plain text", Span(name))
