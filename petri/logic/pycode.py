"""Writing Python. Whatever a user wrote reaches the code only as a constant in a table, never as source."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, Literal

_DEEPEST_NESTING = 16  # CPython allows 20 nested blocks; a comprehension has no such limit


class Module:
    """The names and constants of one piece of generated code."""

    def __init__(self) -> None:
        self._constants: list[Any] = []
        self._named: dict[int, str] = {}
        self._count = 0
        self.prelude: list[str] = []  # the first statements of its functions

    def constant(self, value: Any) -> str:
        if id(value) not in self._named:
            self._named[id(value)] = f"k{len(self._constants)}"
            self._constants.append(value)
        return self._named[id(value)]

    def fresh(self) -> str:
        self._count += 1
        return f"v{self._count}"

    def function(self, parameters: Iterable[str], body: Iterable[str]) -> Callable[..., Any]:
        """Define a function that sees the constants. Functions that differ only in those share their code."""
        lines = [f"  {line}" for line in (*self.prelude, *body)]
        head = [f"def bind({', '.join(self._named.values())}):", f" def generated({', '.join(parameters)}):"]
        function: Callable[..., Any] = _binder("\n".join([*head, *lines, " return generated"]))(*self._constants)
        return function


@lru_cache(maxsize=4096)
def _binder(source: str) -> Callable[..., Any]:
    namespace: dict[str, Any] = {}
    exec(compile(source, "<generated>", "exec"), namespace)
    binder: Callable[..., Any] = namespace["bind"]
    return binder


def row(expressions: Iterable[str]) -> str:
    """A tuple, as a value or as a target."""
    return f"({''.join(f'{expression}, ' for expression in expressions)})"


class Loops:
    """Nested loops, tests and assignments, which can be written out as statements or as an expression."""

    def __init__(self) -> None:
        self.clauses: list[tuple[Literal["for", "let", "if", "do"], str, str]] = []

    def loop(self, target: str, iterable: str) -> None:
        self.clauses.append(("for", target, iterable))

    def let(self, target: str, value: str) -> None:
        self.clauses.append(("let", target, value))

    def test(self, condition: str) -> None:
        self.clauses.append(("if", "", condition))

    def do(self, call: str) -> None:
        """A call for its effect; it must return None."""
        self.clauses.append(("do", "", call))

    def branches(self) -> bool:
        return any(kind == "for" for kind, _, _ in self.clauses)

    def comprehension(self, element: str) -> str:
        """The text between the brackets of a comprehension."""
        forms = {"for": "for {} in {}", "let": "for {} in [{}]", "if": "if {}{}", "do": "if not {}{}"}
        parts = [forms[kind].format(target, value) for kind, target, value in self.clauses]
        if not parts or parts[0].startswith("if"):
            parts.insert(0, "for _ in [0]")
        return f"{element} {' '.join(parts)}"

    def succeeds(self) -> str:
        """An expression for whether the innermost level is ever reached."""
        if all(kind == "if" for kind, _, _ in self.clauses):
            return f"({' and '.join(f'({value})' for _, _, value in self.clauses) or 'True'})"
        return f"any({self.comprehension('True')})"

    def appending(self, results: str, element: str) -> list[str]:
        """The body of a function that appends `element` to `results` at the innermost level, and returns them."""
        if sum(kind == "for" for kind, _, _ in self.clauses) > _DEEPEST_NESTING:
            return [f"{results}.extend([{self.comprehension(element)}])", f"return {results}"]
        lines, indent = [], ""
        for kind, target, value in self.clauses:
            if kind == "for":
                lines.append(f"{indent}for {target} in {value}:")
                indent += " "
            elif kind == "if":
                lines.append(f"{indent}if not ({value}): {'continue' if indent else f'return {results}'}")
            else:
                lines.append(f"{indent}{target} = {value}" if target else f"{indent}{value}")
        return [*lines, f"{indent}{results}.append({element})", f"return {results}"]
