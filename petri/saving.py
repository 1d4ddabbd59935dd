"""From a net to a file, in the format that the file's suffix names."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection, Mapping
from pathlib import PurePath

from petri.errors import InputError, Span
from petri.net.model import Net, Token
from petri.source import write_file
from petri.source.reading import MOST_BYTES, MOST_MEGABYTES

PICTURES = (".svg", ".png", ".pdf", ".dot")


def save(net: Net, path: str | os.PathLike[str]) -> None:
    """Store a net as `.json` or `.pnml`, for `load` to read back. Warns if other tools cannot run the PNML."""
    if suffix_of(path, (".json", ".pnml")) == ".json":
        from petri.formats.json_net import to_json

        _store(path, to_json(net).encode())
        return
    from petri.formats.pnml.export import to_pnml
    from petri.formats.pnml.own import is_plain

    _store(path, to_pnml(net).encode())
    if not is_plain(net):
        warnings.warn(
            f"other tools see only the structure of {os.fspath(path)}: this is not a plain place/transition net, "
            "and the rest is in a toolspecific element that only petri reads",
            stacklevel=2,
        )


def _store(path: str | os.PathLike[str], data: bytes) -> None:
    write_file(path, data)
    if len(data) > MOST_BYTES:
        warnings.warn(f"{os.fspath(path)} is over the limit of {MOST_MEGABYTES} MB for reading it back", stacklevel=3)


def draw(
    net: Net,
    path: str | os.PathLike[str],
    *,
    only: str | None = None,
    marking: Mapping[str, Mapping[Token, int]] | None = None,
    detail: bool = False,
) -> None:
    """Draw a net as `.svg`, `.png`, `.pdf` or `.dot`.

    `only` keeps one plan or agent. `marking` replaces the initial one. `detail` shows every node, arc and inscription.
    """
    from petri.formats.diagram import render

    write_file(path, render(net, suffix_of(path, PICTURES)[1:], only=only, marking=marking, detail=detail))


def suffix_of(path: str | os.PathLike[str], known: Collection[str]) -> str:
    suffix = PurePath(path).suffix.lower()
    if suffix not in known:
        raise InputError(f"the suffix tells no format: use one of {' '.join(known)}", Span(os.fspath(path)))
    return suffix
