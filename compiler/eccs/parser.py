"""From text to the syntax tree.

`parse(sources)` takes a list of `petri.source.Source` and returns a `syntax.Program`, or raises `InputError`. It does
not check names or variables: `checks.check` does. `defaults()` gives the performatives of `fipa.eccs`, and
`performatives(agent)` those that hold for one agent.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from pkgutil import get_data
from typing import Any, cast, get_args

from compiler.eccs import syntax
from compiler.eccs.notation import read_formula, read_name
from compiler.eccs.syntax import Direction, Performative, Process, Verb
from compiler.parsing import TreeReader, first_token, limit_depth, parse_tree, quote, span_of, too_deep
from petri.errors import InputError, Problem, suggestion
from petri.logic.terms import TRUE, Struct, Term, Var
from petri.source import Source

_PACKAGE = "compiler.eccs"
_DEEPEST = 150
_MOST_DIGITS = 200
_SECTIONS = ("Initial_beliefs", "Initial_goals", "Comm_channels", "Basic_actions", "Performatives", "Labels")
_WORDS = {
    **{word.upper(): quote(word) for word in _SECTIONS},
    **{f"_{word.upper()}": quote(word) for word in ("Agent", "Environment", "Agt", "function", "program")},
    **{f"_{word.upper()}": quote(word) for word in ("pre", "post", "and", "or")},
    **dict.fromkeys(("NOT", "TILDE", "MODALITY", "NUMBER", "STRING", "LESS"), "a formula"),
    "MAIN": "'Main program'",
    "_GLOBAL": "'Global function'",
}
_KEYWORDS = (*_SECTIONS, "Agent", "Environment", "Global", "Main", "program", "pre", "post")


def parse(sources: Sequence[Source]) -> syntax.Program:
    """Several files make one system."""
    problems: list[Problem] = []
    agents: list[syntax.Agent] = []
    environment: list[syntax.Statement] = []
    abilities: list[syntax.Ability] = []
    for source in sources:
        reader = _Reader(source.name, problems)
        try:
            items = _tree(source).children
        except InputError as error:
            problems += error.problems
            continue
        for item in items:
            if item.data == "agent":
                agents.append(_Reader(source.name, problems).agent(item))
            elif item.data == "environment":
                environment += reader.statements(item.children[0])
            else:
                abilities += map(reader.ability, _trees(item))
    if problems:
        raise InputError(problems)._locate(dict(sources))
    return syntax.Program(tuple(agents), tuple(environment), tuple(abilities))


@cache
def defaults() -> tuple[Performative, ...]:
    text = (get_data(_PACKAGE, "fipa.eccs") or b"").decode()
    tree = parse_tree(_PACKAGE, Source.of_text("fipa.eccs", text))
    return _Reader("fipa.eccs", []).agent(tree.children[0], syntax.SELF).performatives


def performatives(agent: syntax.Agent) -> dict[tuple[str, Direction], Performative]:
    """An agent's own definition replaces the default for that direction."""
    return {(known.name, known.direction): known for known in (*defaults(), *agent.performatives)}


def _tree(source: Source) -> Any:
    try:
        tree: Any = parse_tree(_PACKAGE, source, _WORDS)
    except InputError as error:
        raise _clearer(error) from None
    limit_depth(tree, _DEEPEST, source.name)
    for token in tree.scan_values(lambda token: token.type == "NUMBER"):
        if len(token.lstrip("-").partition(".")[0]) > _MOST_DIGITS:
            message = f"the number is too large: the limit is {_MOST_DIGITS} digits"
            raise InputError(message, span_of(token, source.name))
    return tree


def _clearer(error: InputError) -> InputError:
    """Name the keyword nearest to an unexpected word."""
    problem = error.problems[0]
    if problem.span is None:
        return error
    rest = problem.source_line[problem.span.column - 1 :]
    word = re.match(r"\w{3,}", rest)
    if word and word[0].lower() not in map(str.lower, _KEYWORDS) and (hint := suggestion(word[0], _KEYWORDS)):
        return InputError(problem.message, problem.span, hint)
    return error


def _trees(tree: Any) -> list[Any]:
    return [child for child in tree.children if not isinstance(child, str)]


class _Reader(TreeReader):
    """Builds one agent's part of the tree, and notes what is malformed in it."""

    def __init__(self, file: str, problems: list[Problem]) -> None:
        super().__init__(file, problems)
        self.me: Term = "self"
        self.channels: dict[str, syntax.Channel] = {}
        self.labels: set[str] = set()

    def formula(self, tree: Any) -> Term:
        term = read_formula(tree, self.me)
        level = [term]
        for _ in range(_DEEPEST):  # chains of `and` and `or` make a term deeper than its parse tree
            level = [arg for part in level if type(part) is Struct for arg in part.args]
        if level:
            self.fault(too_deep(_DEEPEST), tree)
        return term

    def statements(self, tree: Any) -> list[syntax.Statement]:
        return [syntax.Statement(self.formula(part), self.span(part)) for part in _trees(tree)]

    def ability(self, tree: Any) -> syntax.Ability:
        _, agent, action, _, value = tree.children
        if value.lower() not in ("true", "false"):
            self.fault(f"expected 'true' or 'false', but found {quote(value)}", value)
        return syntax.Ability(str(agent), self.formula(action), value.lower() == "true", self.span(agent))

    def agent(self, tree: Any, me: Term | None = None) -> syntax.Agent:
        name = tree.children[0]
        self.me = me or str(name)
        sections: dict[str, list[Any]] = {}
        for section in _trees(tree):
            keyword = section.children[0]
            if keyword.type in sections:
                self.fault(f"agent {quote(name)} has a second {_WORDS[keyword.type]} section", keyword)
            sections[keyword.type] = _trees(section)
        if "MAIN" not in sections:
            self.fault(f"agent {quote(name)} has no main program", name, "an idle agent has 'Main program: 0'")
        channels = tuple(map(self.channel, sections.get("COMM_CHANNELS", ())))
        self.channels = {channel.name: channel for channel in channels}
        self.labels = {str(first_token(label)) for label in sections.get("LABELS", ())}
        return syntax.Agent(
            str(name),
            tuple(found for part in sections.get("INITIAL_BELIEFS", ()) for found in self.statements(part)),
            tuple(found for part in sections.get("INITIAL_GOALS", ()) for found in self.statements(part)),
            channels if "COMM_CHANNELS" in sections else None,
            tuple(map(self.action, sections.get("BASIC_ACTIONS", ()))),
            tuple(map(self.performative, sections.get("PERFORMATIVES", ()))),
            tuple(map(self.label, sections.get("LABELS", ()))),
            self.process(sections["MAIN"][0]) if "MAIN" in sections else syntax.Stop(self.span(name)),
            self.span(name),
        )

    def channel(self, tree: Any) -> syntax.Channel:
        name, _, sender, receiver, _ = tree.children
        ends = [str(read_name(end, self.me)) for end in (sender, receiver)]
        return syntax.Channel(str(name), ends[0], ends[1], self.span(name))

    def head(self, tree: Any) -> tuple[str, tuple[Var, ...]]:
        name, *rest = tree.children[0].children
        params: list[Var] = []
        for token in rest[1:-1]:
            if Var(str(token)) in params:
                self.fault(f"the parameter {token} is listed twice", token)
            params.append(Var(str(token)))
        return str(name), tuple(params)

    def clauses(self, tree: Any) -> dict[str, Any]:
        return {str(part.data): part.children[0] for part in tree.children[1:]}

    def action(self, tree: Any) -> syntax.BasicAction:
        found = {kind: self.formula(part) for kind, part in self.clauses(tree).items()}
        return syntax.BasicAction(*self.head(tree), found.get("pre", TRUE), found.get("effect", TRUE), self.span(tree))

    def performative(self, tree: Any) -> Performative:
        (whole, params), found, span = self.head(tree), self.clauses(tree), self.span(tree)
        name, _, suffix = whole.rpartition("_")
        if not name or suffix.lower() not in get_args(Direction):
            self.fault(f"the performative {quote(whole)} has no direction", tree, f"write {whole}_in or {whole}_out")
        elif not params:
            self.fault(f"{quote(whole)} needs a first parameter for the other agent", tree)
        pre = self.formula(found["pre"]) if "pre" in found else TRUE
        post = self.process(found["post"]) if "post" in found else syntax.Stop(span)
        return Performative(name, cast(Direction, suffix.lower()), params, pre, post, span)

    def label(self, tree: Any) -> syntax.Label:
        return syntax.Label(*self.head(tree), self.process(tree.children[1]), self.span(tree))

    def process(self, tree: Any) -> Process:
        span, parts = self.span(tree), _trees(tree)
        if tree.data == "stop":
            return syntax.Stop(span)
        if tree.data == "named":
            return self.named(tree)
        if tree.data in ("send", "receive"):
            return self.message("out" if tree.data == "send" else "in", tree.children[0], self.formula(parts[-1]))
        if len(parts) == 1:
            return self.process(parts[0])
        return (syntax.Choice if tree.data == "choice" else syntax.Series)(tuple(map(self.process, parts)), span)

    def named(self, tree: Any) -> Process:
        """An internal step, a receive on a named channel, or else the call of a label."""
        name, args = tree.children[0], tuple(map(self.formula, _trees(tree)))
        verb = name.lower() in get_args(Verb) and (name not in self.labels or len(args) == 1)
        if not verb and (name in self.labels or name not in self.channels):
            return syntax.Jump(str(name), args, self.span(name))
        if len(args) != 1:
            self.fault(f"{quote(name)} takes 1 argument, not {len(args)}", name)
            return syntax.Stop(self.span(name))
        if verb:
            return syntax.Internal(name.lower(), args[0], self.span(name))
        return self.message("in", name, args[0])

    def message(self, direction: Direction, channel: Any, term: Term) -> syntax.Message:
        span = self.span(channel)
        if not isinstance(channel, str):
            sender, receiver = (read_name(end, self.me) for end in channel.children[1:3])
            return syntax.Message(direction, sender, receiver, term, span)
        known = self.channels.get(channel, syntax.Channel("", "", "", span))
        return syntax.Message(direction, known.sender, known.receiver, term, span, str(channel))
