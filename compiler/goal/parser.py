"""From GOAL source to a checked syntax tree (`compiler.goal.syntax`).

- `parse(sources) -> Program` reads one agent from each source, named after its file.
- `parse_condition(text) -> Condition` reads a lone mental-state condition: `bel(p), not(a-goal(q ; r))`.
- `parse_actions(text) -> tuple[Action, ...]` reads a lone action, or several joined by `+`.
- `parse_rule(text) -> Rule` reads a lone rule: `if bel(p) then adopt(q).` The full stop is optional.

Each raises one `InputError` with all the problems that it found. Lone pieces are checked for their form only.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from compiler.goal import syntax as s
from compiler.goal.checks import check
from compiler.goal.modules import AgentReader, agent_name
from compiler.goal.reader import Parsed, read_tree
from compiler.goal.rules import RuleReader
from compiler.parsing import quote
from petri.errors import InputError, Problem, Span
from petri.source import Source

_Piece = TypeVar("_Piece")
_CONDITION, _ACTIONS, _RULE = "\x01", "\x02", "\x03"  # the first character tells the grammar what follows


def parse(sources: Sequence[Source]) -> s.Program:
    problems: list[Problem] = []
    names, agents = list(map(agent_name, sources)), []
    for position, source in enumerate(sources):
        if names[position] in names[:position]:
            message, hint = f"two agents are called {quote(names[position])}", "an agent is named after its file"
            problems.append(Problem(message, Span(source.name, 1, 1), hint))
        try:
            if source.text.startswith((_CONDITION, _ACTIONS, _RULE)):
                raise InputError(f"did not expect {quote(source.text[0])} here", Span(source.name, 1, 1))
            agents.append(AgentReader(source, problems, names).agent(read_tree(source)))
            problems += check(agents[-1], names)
        except InputError as error:
            problems += error.problems
    _refuse(problems, sources)
    return s.Program(tuple(agents), tuple(sources))


def parse_condition(text: str) -> s.Condition:
    return _lone(_CONDITION, text, RuleReader.condition)


def parse_actions(text: str) -> tuple[s.Action, ...]:
    return _lone(_ACTIONS, text, RuleReader.actions)


def parse_rule(text: str) -> s.Rule:
    return _lone(_RULE, text if text.rstrip().endswith(".") else text + ".", RuleReader.rule)


def _lone(mark: str, text: str, read: Callable[[RuleReader, Parsed], _Piece]) -> _Piece:
    source = Source.of_text("<text>", text)
    problems: list[Problem] = []
    try:
        piece = read(RuleReader(source, problems), _lone_tree(mark, source))
    except InputError as error:
        problems += error.problems
    _refuse(problems, [source])
    return piece


def _lone_tree(mark: str, source: Source) -> Parsed:
    """The tree of a piece, with positions that do not count the mark."""
    try:
        tree = read_tree(Source(source.name, mark + source.text)).children[0]
    except InputError as error:
        raise InputError(map(_unmarked, error.problems)) from None
    for node in tree.iter_subtrees():
        for token in (child for child in node.children if isinstance(child, str)):
            _shift(token)
    return tree


def _shift(token: Parsed) -> None:
    token.start_pos, token.end_pos = token.start_pos - 1, token.end_pos - 1
    if token.line == 1:
        token.column -= 1


def _unmarked(problem: Problem) -> Problem:
    span = problem.span
    if span is not None and span.line == 1:
        span = span._replace(column=max(span.column - 1, 1))
    return replace(problem, span=span, source_line="")


def _refuse(problems: list[Problem], sources: Sequence[Source]) -> None:
    if problems:
        files = {source.name: position for position, source in enumerate(sources)}

        def position(problem: Problem) -> tuple[int, int, int]:
            span = problem.span or Span("")
            return files.get(span.file, -1), span.line, span.column

        raise InputError(sorted(dict.fromkeys(problems), key=position))._locate(dict(sources))
