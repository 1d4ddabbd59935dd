"""A run as JSON, and back. `docs/formats.md` describes the file."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from petri.errors import InputError, Span
from petri.formats.json_net import read_net, to_json
from petri.formats.json_shapes import STRING, Shape, by_name, many, parse_json, record, take_header
from petri.formats.json_terms import TermTable
from petri.logic.terms import Term
from petri.net.model import Net

FORMAT = "petri-trace"
VERSION = 1


@dataclass(frozen=True)
class Firing:
    transition: str
    binding: Mapping[str, Term]
    members: tuple[tuple[Mapping[str, Term], ...], ...] = ()


@dataclass(frozen=True)
class Trace:
    """It holds its own net, so that it still replays when a later release compiles the program differently."""

    net: Net
    property: str
    prefix: tuple[Firing, ...]
    cycle: tuple[Firing, ...] = ()


def trace_to_json(trace: Trace) -> str:
    table = TermTable()
    body = _shape(table, {}).write(trace)
    return json.dumps({"format": FORMAT, "version": VERSION, **body, "terms": table.entries}) + "\n"


def trace_from_json(text: str, name: str, functions: Mapping[str, Any]) -> Trace:
    try:
        document = parse_json(text, name)
        take_header(document, FORMAT, VERSION, "a trace")
        table = TermTable()
        table.load(document.pop("terms", []), "$.terms")
        trace: Trace = _shape(table, functions).read(document, "$")
    except InputError as error:
        raise error._locate({name: text}, Span(name)) from None
    return trace


def _shape(table: TermTable, functions: Mapping[str, Any]) -> Shape:
    binding = by_name(table.term)
    firings = many(record(Firing, transition=STRING, binding=binding, members=many(many(binding))))
    net = Shape(lambda net: json.loads(to_json(net)), lambda data, _: read_net(data, functions))
    return record(Trace, property=STRING, prefix=firings, cycle=firings, net=net)
