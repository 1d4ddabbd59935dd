"""What a front end registers under the `petri.languages` entry point."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any

from petri.errors import InputError, Span
from petri.net.model import Net

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint


@dataclass(frozen=True)
class Option:
    """A language's own option: `--name` on the command line, `name=` in Python."""

    name: str
    help: str
    metavar: str = "TEXT"


@dataclass(frozen=True)
class Need:
    """An agent may come to ask about facts like `fact`, at `span`. `sources` pairs agents with how they get them."""

    agent: str
    fact: str
    span: Span
    sources: tuple[tuple[str, str], ...]

    def suppliers(self) -> dict[str, list[str]]:
        ways: dict[str, list[str]] = {}
        for agent, how in self.sources:
            ways.setdefault(agent, []).append(how)
        return ways


@dataclass(frozen=True)
class Language:
    """A front end. Its module should be quick to import: every command loads every language.

    `compile(sources, **options)` takes a list of `Source` and returns a net, or raises `InputError`.
    `functions()` gives the pure functions that its nets call by name, so that a stored net can find them again.
    `needs(net)` lists the information needs of one of its nets, if the language has such a notion.
    """

    name: str
    suffixes: tuple[str, ...]
    compile: Callable[..., Net]
    options: tuple[Option, ...] = ()
    functions: Callable[[], Mapping[str, Callable[..., Any]]] = field(default=dict)
    needs: Callable[[Net], list[Need]] | None = None


@cache
def languages() -> Mapping[str, Language]:
    """The installed languages, by name."""
    from importlib.metadata import entry_points

    found = [_load(entry) for entry in entry_points(group="petri.languages")]
    return {language.name: language for language in sorted(found, key=lambda language: language.name)}


def _load(entry: EntryPoint) -> Language:
    """A front end that cannot be loaded refuses its own files, and leaves the other languages working."""
    try:
        language = entry.load()
        if isinstance(language, Language):
            return language
        fault = "it is not a Language"
    except (Exception, SystemExit) as error:
        fault = f"{type(error).__name__}: {error}"

    def refuse(*_: object, **__: object) -> Net:
        raise InputError(f"the front end for {entry.name}, {entry.value}, cannot be loaded: {fault}")

    return Language(entry.name, (f".{entry.name.lower()}",), refuse)
