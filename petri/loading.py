"""From files or text to a net, in whichever language they are written."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from petri.collector import collector_paused
from petri.errors import InputError, Span, suggestion
from petri.language import Language, Option, languages
from petri.net.model import Net
from petri.source import STANDARD_INPUT, Source, read_verbatim
from petri.source.typography import plain_characters, plain_lines

MOST_CHARACTERS = 8_000_000  # of a program: compiling one takes hundreds of times its size in memory


def load(*paths: str | os.PathLike[str], language: str | None = None, **options: Any) -> Net:
    """Compile the files of one program, or read a stored net. Suffixes tell the language unless it is given."""
    if not paths:
        raise InputError("no file was given")
    names = list({os.path.realpath(path): os.fspath(path) for path in paths}.values())
    if language is None and STANDARD_INPUT in names:
        raise InputError("standard input has no suffix to tell its language: give --language")
    sources = [read_verbatim(name) for name in names]
    return _compile(sources, _by_suffix(names) if language is None else _by_name(language), options)


def loads(text: str, language: str, *, name: str = "<text>", **options: Any) -> Net:
    """Like `load`, for one file's text. Errors call it `name`."""
    return _compile([Source(name, plain_lines(text))], _by_name(language), options)


def _one(sources: Sequence[Source]) -> Source:
    if len(sources) > 1:
        raise InputError("a stored net is one file, and cannot be combined with another", Span(sources[1].name))
    return sources[0]


def _read_json(sources: Sequence[Source], functions: Mapping[str, Any] | None = None) -> Net:
    from petri.formats.json_net import from_json

    name, text = _one(sources)
    return from_json(text, name, functions)


def _read_pnml(sources: Sequence[Source]) -> Net:
    from petri.formats.pnml import from_pnml

    name, text = _one(sources)
    try:
        return from_pnml(text, name)
    except InputError:  # the text between tags is data, so it is retyped only if it is no net as it stands
        if (plain := plain_characters(text)) == text:
            raise
    return from_pnml(plain, name)


def readable() -> Mapping[str, Language]:
    """The installed languages, and the formats of stored nets."""
    functions = Option("functions", "a hand-built net's own functions")
    stored = [Language("json", (".json",), _read_json, (functions,)), Language("pnml", (".pnml", ".xml"), _read_pnml)]
    return {**{language.name: language for language in stored}, **languages()}


def _by_name(name: str) -> Language:
    known = readable()
    if name.lower() not in known:
        raise InputError(f"unknown language '{name}'", hint=suggestion(name, known) or f"known: {', '.join(known)}")
    return known[name.lower()]


def _by_suffix(names: Sequence[str]) -> Language:
    known = {suffix: language for language in readable().values() for suffix in language.suffixes}
    suffixes = [PurePath(name).suffix.lower() for name in names]
    for name, suffix in zip(names, suffixes, strict=True):
        if suffix not in known:
            message = f"the suffix tells no language: use one of {' '.join(known)}, or give --language"
            raise InputError(message, Span(name))
        if known[suffix] is not known[suffixes[0]]:
            message = f"this file is {known[suffix].name}, but {names[0]} is {known[suffixes[0]].name}"
            raise InputError(f"{message}: a program has one language", Span(name))
    return known[suffixes[0]]


def _compile(sources: list[Source], language: Language, options: Mapping[str, Any]) -> Net:
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in (option.name for option in language.options):
            raise InputError(f"{language.name} has no option '{name}'")
    if language.compile not in (_read_pnml, _read_json) and sum(len(text) for _, text in sources) > MOST_CHARACTERS:
        longest = max(sources, key=lambda source: len(source.text))
        raise InputError(f"the program is longer than the limit of {MOST_CHARACTERS:,} characters", Span(longest.name))
    if language.compile is not _read_pnml:
        sources = [Source.of_text(*source) for source in sources]
    try:
        with collector_paused():
            return language.compile(sources, **given)
    except InputError as error:
        raise error._locate(dict(sources)) from None
