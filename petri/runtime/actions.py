"""Python functions that carry out a program's operators."""

from __future__ import annotations

import inspect
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, TypeAlias, TypeVar, overload

from petri.errors import InputError, Problem, Span, suggestion
from petri.logic.printing import show
from petri.logic.terms import CONS, NIL, Struct, Term, Text, split_list
from petri.net.model import Net
from petri.source import read_source

F = TypeVar("F", bound=Callable[..., Any])
Actions: TypeAlias = (
    "str | os.PathLike[str] | ModuleType | Iterable[Callable[..., Any]] | Mapping[str, Callable[..., Any]]"
)

_MARK, _SCRIPT = "_petri_action", "_petri_script"


class Script(NamedTuple):
    """An actions file, as all that another process needs to run it."""

    name: str
    text: str
    folder: str


class ActionFailed(Exception):
    """An action raised in an executor. The message is the cause."""


@dataclass(frozen=True)
class Implementation:
    function: Callable[..., Any]
    name: str
    timeout: float | None = None


@overload
def action(function: F, /) -> F: ...
@overload
def action(*, name: str | None = None, timeout: float | None = None) -> Callable[[F], F]: ...
def action(function: F | None = None, /, *, name: str | None = None, timeout: float | None = None) -> Any:
    """Mark a function, plain or async, as the operator of its name. It takes a context and the operator's arguments."""

    def mark(function: F) -> F:
        if timeout is not None and not timeout > 0:
            raise InputError("an action's timeout must be more than 0 seconds", _span(function))
        setattr(function, _MARK, (name, timeout))
        return function

    return mark if function is None else mark(function)


def load_module(path: str | os.PathLike[str]) -> ModuleType:
    source = read_source(path)
    return run_script(Script(source.name, source.text, str(Path(path).resolve().parent)))


def script_of(actions: object) -> Script | None:
    return vars(actions).get(_SCRIPT) if isinstance(actions, ModuleType) else None


def run_script(source: Script) -> ModuleType:
    """Run an actions file, as Python would run a script: its folder comes first on the import path."""
    module = ModuleType(f"petri_actions_{re.sub(r'[^0-9A-Za-z]', '_', Path(source.name).stem)}")
    module.__file__ = source.name
    setattr(module, _SCRIPT, source)
    sys.modules[module.__name__] = module
    if source.folder not in sys.path:
        sys.path.insert(0, source.folder)
    try:
        exec(compile(source.text, source.name, "exec", dont_inherit=True), module.__dict__)
    except SyntaxError as error:
        span = Span(error.filename or source.name, error.lineno or 0, error.offset or 1)
        raise InputError(error.msg, span)._locate({source.name: source.text}) from None
    except Exception as error:
        lines = [
            frame.lineno or 0 for frame in traceback.extract_tb(error.__traceback__) if frame.filename == source.name
        ]
        raise InputError(cause(error), Span(source.name, lines[-1] if lines else 0, 1))._locate(
            {source.name: source.text}
        ) from error
    return module


def cause(error: BaseException) -> str:
    if isinstance(error, ActionFailed):
        return str(error)
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__


def implementations(net: Net, actions: Actions | None) -> dict[str, Implementation]:
    """The function for each operator that has one. Whatever does not fit the program is an error."""
    arities: dict[str, list[int]] = {}
    for name, arity in net.operators:
        arities.setdefault(name, []).append(arity)
    found: dict[str, Implementation] = {}
    problems = []
    for given in _given(actions):
        matches = _operators_called(given.name, arities)
        if len(matches) != 1:
            problem = f"could be any of {', '.join(matches)}" if matches else "matches no operator of the program"
            hint = (
                'say which with @petri.action(name="...")' if matches else suggestion(given.name, map(_spelt, arities))
            )
            problems.append(Problem(f"the function '{given.name}' {problem}", _span(given.function), hint))
        elif found.setdefault(matches[0], given) is not given:
            problems.append(Problem(f"'{matches[0]}' has more than one function", _span(given.function)))
        else:
            problems += _unfit(given, matches[0], arities[matches[0]])
    if problems:
        files = {p.span.file for p in problems if p.span and os.path.isfile(p.span.file)}
        raise InputError(problems)._locate(dict(map(read_source, files)))
    return found


def _given(actions: Actions | None) -> list[Implementation]:
    if isinstance(actions, str | os.PathLike):
        return _given(load_module(actions))
    if isinstance(actions, ModuleType):
        functions = [value for value in vars(actions).values() if inspect.isfunction(value) and hasattr(value, _MARK)]
        return [_implementation(function) for function in dict.fromkeys(functions)]
    if isinstance(actions, Mapping):
        return [_implementation(function, name) for name, function in actions.items()]
    listed: Any = actions or ()
    return [_implementation(function) for function in listed]


def _implementation(function: Callable[..., Any], name: str | None = None) -> Implementation:
    if not callable(function):
        raise InputError(f"the action {name or function!r} is not a function")
    marked_name, timeout = getattr(function, _MARK, (None, None))
    return Implementation(function, name or marked_name or getattr(function, "__name__", repr(function)), timeout)


def _spelt(operator: str) -> str:
    return re.sub(r"\W", "_", operator)


def _operators_called(name: str, operators: Iterable[str]) -> list[str]:
    for spelling in (str, _spelt, lambda operator: _spelt(operator).lower()):
        if matches := [operator for operator in operators if spelling(operator) == name]:
            return matches
    return []


def _unfit(given: Implementation, operator: str, arities: list[int]) -> Iterable[Problem]:
    function = given.function
    if inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function):
        yield Problem(f"the function '{given.name}' is a generator, so calling it would do nothing", _span(function))
    for arity in arities:
        try:
            inspect.signature(function).bind(*[None] * (1 + arity))
        except TypeError:
            arguments = f"{arity} argument{'' if arity == 1 else 's'}"
            yield Problem(
                f"the function '{given.name}' must take a context and the {arguments} of '{operator}'", _span(function)
            )


def _span(function: Callable[..., Any]) -> Span | None:
    code = getattr(inspect.unwrap(function), "__code__", None)
    return Span(code.co_filename, code.co_firstlineno, 1) if code else None


def as_python(term: Term) -> Any:
    """Names and strings arrive as `str`, numbers as numbers, lists as lists, and any other term as it prints."""
    if isinstance(term, str | int | float) and term != NIL:
        return term
    if term == NIL or (type(term) is Struct and term.name == CONS):
        return [element if isinstance(element, int | float) else _text(element) for element in split_list(term)[0]]
    return _text(term)


def _text(term: Term) -> str:
    return term.value if type(term) is Text else show(term)
