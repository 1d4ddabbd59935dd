"""A net as JSON, and back. `docs/formats.md` describes the file."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, wraps
from typing import Any, get_args

from petri.errors import EvaluationError, InputError, Span
from petri.formats.json_shapes import (
    BOOLEAN,
    INTEGER,
    STRING,
    Json,
    Shape,
    by_name,
    many,
    one_of,
    parse_json,
    record,
    row,
    take_header,
)
from petri.formats.json_terms import TermTable
from petri.language import languages
from petri.logic.terms import Term, Var
from petri.net.model import Action, Arc, ArcKind, Each, Group, Look, Net, Place, Role, Transition, View
from petri.net.validation import validate

FORMAT = "petri-net"
VERSION = 1


def to_json(net: Net) -> str:
    """The net as JSON text, with one line for each node. Of its own functions, only the names are written."""
    table = TermTable()
    body = _net_shape(table).write(net)
    called = {entry["call"] for entry in table.entries if "call" in entry}
    functions = sorted(called.intersection(net.functions))
    document = {"format": FORMAT, "version": VERSION, **body, "functions": functions, "terms": table.entries}
    return "{\n" + ",\n".join(f' "{key}": {_lines(value)}' for key, value in document.items()) + "\n}\n"


def from_json(text: str, name: str = "<json>", functions: Mapping[str, Callable[..., Any]] | None = None) -> Net:
    """Read and validate a net. What it calls by name comes from its language, or from `functions`."""
    try:
        return read_net(parse_json(text, name), functions or {})
    except InputError as error:
        raise error._locate({name: text}, Span(name)) from None


def _lines(value: Json) -> str:
    if type(value) is list and value and type(value[0]) is not str:
        return "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in value) + "\n ]"
    return json.dumps(value)


def read_net(document: Json, given: Mapping[str, Callable[..., Any]]) -> Net:
    take_header(document, FORMAT, VERSION, "a net")
    table = TermTable()
    table.load(document.pop("terms", []), "$.terms")
    needed = many(STRING).read(document.pop("functions", []), "$.functions")
    net: Net = _net_shape(table).read(document, "$")
    net = replace(net, functions=_functions(net.language, needed, given))
    validate(net)
    return net


def _functions(
    language: str, needed: tuple[str, ...], given: Mapping[str, Callable[..., Any]]
) -> dict[str, Callable[..., Any]]:
    installed = languages().get(language) if language else None
    own = installed.functions() if installed else {}
    found = {name: _guarded(name, f) if f is own.get(name) else f for name, f in {**own, **given}.items()}
    if missing := [name for name in needed if name not in found]:
        names = ", ".join(f"'{name}'" for name in missing)
        hint = f"install the language '{language}'" if language and not installed else "pass `functions` to petri.load"
        raise InputError(f"$.functions: the net calls {names}, which nothing here defines", hint=hint)
    return found


@cache
def _guarded(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """A language's functions trust the terms that its compiler gives them, but a file may hold any."""

    @wraps(function)
    def call(*args: Term) -> Any:
        try:
            return function(*args)
        except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError) as error:
            message = f"the stored net gives '{name}' operands that it cannot use"
            raise EvaluationError(message, hint="compile the program again") from error

    return call


def _net_shape(table: TermTable) -> Shape:
    term, terms, tokens = table.term, many(table.term), table.tokens
    span = row(STRING, INTEGER, INTEGER, make=Span)
    drawn = {"label": STRING, "look": one_of(get_args(Look)), "group": STRING, "span": span}
    arcs = many(record(Arc, kind=one_of(get_args(ArcKind)), place=STRING, pattern=terms, weight=INTEGER))
    variable = Shape(lambda member: member.name, lambda data, path: Var(STRING.read(data, path)))
    place = record(
        Place,
        name=STRING,
        tokens=tokens,
        role=one_of(get_args(Role)),
        clock=BOOLEAN,
        transient=BOOLEAN,
        pending=BOOLEAN,
        fields=many(STRING),
        waiting=terms,
        **drawn,
    )
    transition = record(
        Transition,
        name=STRING,
        arcs=arcs,
        guard=term,
        each=many(record(Each, member=variable, over=term, arcs=arcs, guard=term, on_failure=arcs)),
        priority=INTEGER,
        timeout=BOOLEAN,
        prefer=term,
        on_failure=arcs,
        actions=many(record(Action, agents=term, term=term, message=BOOLEAN)),
        agents=term,
        note=terms,
        fairness=terms,
        caption=STRING,
        **drawn,
    )
    return record(
        Net,
        name=STRING,
        language=STRING,
        agents=many(STRING),
        groups=many(record(Group, name=STRING, label=STRING, span=span)),
        views=many(record(View, name=STRING, place=STRING, agent=term, value=term)),
        ticks=INTEGER,
        operators=many(row(STRING, INTEGER)),
        places=many(place),
        transitions=many(transition),
        finals=many(many(row(STRING, tokens))),
        sources=by_name(STRING),
    )
