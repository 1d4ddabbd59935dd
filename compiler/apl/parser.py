"""From 3APL source to a checked syntax tree (`compiler.apl.syntax`)."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from compiler.apl import syntax as s
from compiler.apl.meta import POLICIES, MetaReader, built_in, policy_of
from compiler.apl.reader import Parsed, Reader, read_tree
from compiler.apl.sections import AgentReader
from compiler.parsing import quote
from petri.errors import InputError, Problem, Span, suggestion
from petri.logic.printing import brief
from petri.logic.terms import Var, signature
from petri.source import Source, read_source

_META_TEXT = "<meta>"
_META_TREES = ("choice", "sequence", "named", "apply", "loop")

Given = tuple[str, Parsed]
"""A meta-program's file and parse tree."""


def parse(sources: Sequence[Source], meta: str | os.PathLike[str] | None = None) -> s.Program:
    """Read one agent from each source, or raise one `InputError` with all the problems found.

    `meta` is what `--meta` takes: the text of a meta-program, its file, or the name of a built-in interpreter. It
    replaces every agent's own. The built-in interpreters come back as ordinary meta-programs.
    """
    problems: list[Problem] = []
    everything, given = list(sources), None
    if meta is not None:
        try:
            everything.append(_meta_source(meta))
            given = everything[-1].name, _meta_tree(everything[-1])
        except InputError as error:
            problems += error.problems
    agents = []
    for source in sources:
        try:
            agents.append(_agent(source, given, problems))
        except InputError as error:
            problems += error.problems
    _check_names(agents, problems)
    if len(agents) == len(sources):
        problems += _unknown_receivers(agents)
    _refuse(problems, everything)
    return s.Program(tuple(agents), tuple(everything))


def _refuse(problems: list[Problem], sources: Sequence[Source]) -> None:
    if problems:
        files = [source.name for source in sources]

        def position(problem: Problem) -> tuple[int, int, int]:
            span = problem.span or Span("")
            return files.index(span.file) if span.file in files else -1, span.line, span.column

        raise InputError(sorted(dict.fromkeys(problems), key=position))._locate(dict(sources))


def _meta_source(meta: str | os.PathLike[str]) -> Source:
    if isinstance(meta, str):
        looks_like_path = re.fullmatch(r"[\w~./\\:-]+", meta) and re.search(r"[./\\]", meta)
        if meta.lower() in (*POLICIES, "execute") or not (looks_like_path or os.path.isfile(meta)):
            return Source.of_text(_META_TEXT, meta)
    return read_source(meta)


def _meta_tree(source: Source) -> Parsed:
    """A meta-program on its own, with or without `META { }` around it."""
    parts: list[Parsed] = read_tree(source).children
    if len(parts) == 1 and parts[0].data == "meta_section":
        parts = parts[0].children[1:]
    if len(parts) != 1 or parts[0].data not in _META_TREES:
        hint = f"give one such as 'execute; apply(r1)', or a name: {', '.join(POLICIES)}"
        raise InputError("expected a meta-program", Span(source.name, 1, 1), hint)
    return parts[0]


def _agent(source: Source, given: Given | None, problems: list[Problem]) -> s.Agent:
    tree = read_tree(source)
    if tree.children and tree.children[0].data in _META_TREES:
        span = Reader(source.name, problems).span(tree)
        raise InputError("expected a section, such as PLANBASE { ... }", span, "a meta-program belongs in META { ... }")
    reader = AgentReader(source.name, tree, problems)
    agent, section = reader.agent(), reader.only("meta_section")
    if extra := _beyond_the_paper(agent):
        message = (
            f"only an agent with one plan and no goals or PG rules can have a meta-program; {agent.name} has {extra}"
        )
        if section is not None:
            reader.fault(message, section, "remove META")
        if given is not None and policy_of(given[1]) != "interpreter":
            reader.fault(message, agent.span, "leave out --meta")
        return agent
    agent = replace(agent, plans=agent.plans or ((),))
    own = None if section is None else (source.name, section.children[1])
    for chosen in filter(None, (own, given)):
        agent = replace(agent, meta=_read_meta(chosen, agent, problems), policy=policy_of(chosen[1]))
    if agent.meta is None:
        agent = replace(agent, meta=built_in("interpreter", _labels(agent), agent.span), policy="interpreter")
    return agent


def _beyond_the_paper(agent: s.Agent) -> str:
    return "goals" if agent.goals else "PG rules" if agent.goal_rules else "several plans" if agent.plans[1:] else ""


def _labels(agent: s.Agent) -> Collection[str]:
    return dict.fromkeys(rule.label for rule in agent.plan_rules)


def _read_meta(given: Given, agent: s.Agent, problems: list[Problem]) -> s.Meta:
    names = {key[0] for capability in agent.capabilities if (key := signature(capability.action))}
    reader = MetaReader(Reader(given[0], problems, names), agent.name, _labels(agent), agent.beliefs.rules)
    return reader.program(given[1])


def _check_names(agents: Sequence[s.Agent], problems: list[Problem]) -> None:
    places: dict[str, Span] = {}
    for agent in agents:
        if agent.name in places:
            hint = f"the first is at {places[agent.name]}"
            problems.append(Problem(f"two agents are called {quote(agent.name)}", agent.span, hint))
        places.setdefault(agent.name, agent.span)


def _unknown_receivers(agents: Sequence[s.Agent]) -> list[Problem]:
    names = {agent.name for agent in agents}
    sends = [step for agent in agents for step in agent.runnable() if isinstance(step, s.Send)]
    unknown = [
        (brief(send.receiver), send.span)
        for send in sends
        if not isinstance(send.receiver, Var) and send.receiver not in names
    ]
    hints = {name: suggestion(name, names) or "give that agent's file too" for name in dict(unknown)}
    return [Problem(f"unknown receiver {quote(name)}", span, hints[name]) for name, span in unknown]
