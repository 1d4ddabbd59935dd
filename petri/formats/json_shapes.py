"""Shapes: each says once how a kind of value is written as JSON, and how it is checked when it is read back."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, fields
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from petri.errors import InputError, Span, suggestion

Json: TypeAlias = Any


class Shape(NamedTuple):
    """`read(data, path)` raises `InputError`, naming the path, for data of any other shape."""

    write: Callable[[Any], Json]
    read: Callable[[Json, str], Any]


def parse_json(text: str, name: str) -> Json:
    try:
        return json.loads(text.removeprefix("\ufeff"), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}", Span(name, error.lineno, error.colno)) from None
    except RecursionError:
        raise InputError(
            "the JSON is nested too deeply: no stored format has more than 20 levels", Span(name)
        ) from None
    except ValueError:
        message = f"a number has too many digits: the limit is {sys.get_int_max_str_digits():,}"
        raise InputError(message, Span(name)) from None


def _without_repeats(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        repeated = next(key for key, following in pairwise(keys) if key == following)
        raise InputError(f"an object has the key '{repeated}' twice")
    return found


def unexpected(data: Json, path: str, wanted: str) -> InputError:
    found = "an object" if type(data) is dict else f"a list of {len(data)}" if type(data) is list else json.dumps(data)
    return InputError(f"{path}: expected {wanted}, not {found[:60]}")


def _plain(kind: type, wanted: str) -> Shape:
    def read(data: Json, path: str) -> Any:
        if type(data) is not kind:
            raise unexpected(data, path, wanted)
        return data

    return Shape(lambda value: value, read)


STRING = _plain(str, "a string")
INTEGER = _plain(int, "a whole number")
BOOLEAN = _plain(bool, "true or false")
LIST = _plain(list, "a list")
OBJECT = _plain(dict, "an object")


def one_of(names: Sequence[str]) -> Shape:
    def read(data: Json, path: str) -> Any:
        if type(data) is not str or data not in names:
            raise unexpected(data, path, f"one of {', '.join(names)}")
        return data

    return Shape(STRING.write, read)


def many(item: Shape) -> Shape:
    """A tuple of any length, as a list."""
    return Shape(
        lambda values: [item.write(value) for value in values],
        lambda data, path: tuple(item.read(part, f"{path}[{i}]") for i, part in enumerate(LIST.read(data, path))),
    )


def row(*items: Shape, make: Callable[..., Any] = lambda *values: values) -> Shape:
    """A tuple of fixed length, as a list."""

    def read(data: Json, path: str) -> Any:
        if type(data) is not list or len(data) != len(items):
            raise unexpected(data, path, f"a list of {len(items)}")
        return make(*(item.read(data[i], f"{path}[{i}]") for i, item in enumerate(items)))

    return Shape(lambda values: [item.write(value) for item, value in zip(items, values, strict=True)], read)


def by_name(item: Shape) -> Shape:
    """A mapping from strings, as an object."""
    return Shape(
        lambda values: {key: item.write(value) for key, value in values.items()},
        lambda data, path: {key: item.read(part, f"{path}.{key}") for key, part in OBJECT.read(data, path).items()},
    )


def check_keys(data: Json, path: str, required: Sequence[str], allowed: Mapping[str, object] | Sequence[str]) -> None:
    for key in OBJECT.read(data, path):
        if key not in allowed:
            raise InputError(f"{path}: unknown key '{key}'", hint=suggestion(key, allowed))
    for key in required:
        if key not in data:
            raise InputError(f"{path}: the key '{key}' is missing")


def record(kind: Any, /, **shapes: Shape) -> Shape:
    """A dataclass, as an object that leaves out the fields that have their default values."""
    defaults = {
        field.name: field.default if field.default_factory is MISSING else field.default_factory()
        for field in fields(kind)
    }
    required = [key for key in shapes if defaults[key] is MISSING]

    def write(value: Any) -> Json:
        parts = ((key, getattr(value, key)) for key in shapes)
        return {key: shapes[key].write(part) for key, part in parts if part != defaults[key]}

    def read(data: Json, path: str) -> Any:
        check_keys(data, path, required, shapes)
        return kind(**{key: shapes[key].read(part, f"{path}.{key}") for key, part in data.items()})

    return Shape(write, read)


def take_header(document: Json, format: str, newest: int, what: str) -> None:
    """Check and remove the keys that every stored document starts with."""
    if type(document) is not dict or document.pop("format", None) != format:
        raise InputError(f'$.format: this is not {what}, which has "format": "{format}"')
    version = document.pop("version", None)
    if type(version) is not int or version < 1:
        raise unexpected(version, "$.version", "a whole number from 1 up")
    if version > newest:
        message = f"$.version: the file has version {version}, but this release reads up to version {newest}"
        raise InputError(message, hint="upgrade petri-agents")
