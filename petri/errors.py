"""The one error hierarchy, and the places in source files that errors point at."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

_WIDEST_EXCERPT = 160


class Span(NamedTuple):
    """Where something was written. Lines and columns count from 1; 0 stands for the whole file."""

    file: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}" if self.line else self.file


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong, with its place, the source line and a suggestion where these are known."""

    message: str
    span: Span | None = None
    hint: str = ""
    source_line: str = ""

    def __str__(self) -> str:
        lines = [f"{self.span}: error: {self.message}" if self.span else f"error: {self.message}"]
        if self.span and self.source_line:
            column = min(max(self.span.column - 1, 0), len(self.source_line))
            start = max(column - _WIDEST_EXCERPT // 2, 0) if len(self.source_line) > _WIDEST_EXCERPT else 0
            excerpt = self.source_line[start : start + _WIDEST_EXCERPT].replace("\t", " ")
            lines += [f"    {excerpt}", f"    {' ' * (column - start)}^"]
        if self.hint:
            lines.append(f"    {self.hint}")
        return "\n".join(lines)


class PetriError(Exception):
    """Anything that this package refuses. `problems` lists all that was found."""

    def __init__(self, problem: str | Iterable[Problem], span: Span | None = None, hint: str = "") -> None:
        self.problems = (Problem(problem, span, hint),) if isinstance(problem, str) else tuple(problem)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def _locate(self, sources: Mapping[str, str], fallback: Span | None = None) -> Self:
        """Give each problem its source line, and `fallback` as its place if it has none."""
        lines = {file: text.split("\n") for file, text in sources.items()}

        def quoted(problem: Problem) -> Problem:
            span = problem.span or fallback
            if span is None or problem.source_line:
                return problem
            found = lines.get(span.file, [])[span.line - 1 : span.line] if span.line else []
            return replace(problem, span=span, source_line="".join(found).rstrip())

        self.problems = tuple(map(quoted, self.problems))
        self.args = (self.problems,)
        return self


class InputError(PetriError):
    """A program, net, file or option is not valid."""


class EvaluationError(PetriError):
    """A guard, query or update went wrong while the net was firing."""


class OutOfMemory(SystemExit):
    """The command line raises it wherever memory runs short. As an exit, it gets through asyncio."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A hint that names the known name nearest to a misspelt one, or "" if none is near."""
    from difflib import get_close_matches

    spellings = {other.lower(): other for other in sorted(known)}
    nearest = get_close_matches(name.lower(), spellings, n=1)
    return f"did you mean '{spellings[nearest[0]]}'?" if nearest else ""
