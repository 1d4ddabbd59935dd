"""What the grammar lets through and the language does not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from compiler.metatem.syntax import FUTURE, PAST, Agent, Formula, Program
from compiler.parsing import quote
from petri.errors import InputError, Problem
from petri.source import Source


def check(program: Program, sources: Sequence[Source]) -> None:
    problems: list[Problem] = []
    seen: dict[str, Agent] = {}
    for agent in program.agents:
        if (first := seen.setdefault(agent.name, agent)) is not agent:
            message = f"there is already an agent {quote(agent.name)}"
            problems.append(Problem(message, agent.span, f"the first is at {first.span}"))
        problems += _faults(agent)
    if problems:
        raise InputError(problems)._locate(dict(sources))


def _faults(agent: Agent) -> Iterator[Problem]:
    for rule in agent.rules:
        for part in rule.antecedent.walk():
            if part.operator in FUTURE:
                message = f"'{part.operator}' is a future operator, and cannot be on the left of a rule"
                yield Problem(message, part.span, "a rule reads: past => present and future")
        for part in rule.consequent.walk():
            if part.operator in PAST:
                message = f"'{part.operator}' is a past operator, and cannot be on the right of a rule"
                yield Problem(message, part.span, "a rule reads: past => present and future")
        for atom in asserted(rule.consequent):
            if atom.name in agent.accepts:
                message = f"this rule would make the incoming message {quote(atom.name)} true"
                yield Problem(message, atom.span, f"{quote(agent.name)} accepts it, so only another agent can send it")


def asserted(formula: Formula, truth: bool = True) -> Iterator[Formula]:
    """The propositions that giving a formula this truth value may make true."""
    if formula.operator == "atom" and truth:
        yield formula
    for position, operand in enumerate(formula.operands):
        flips = formula.operator == "not" or (formula.operator == "=>" and position == 0)
        yield from asserted(operand, truth != flips)
