"""What an agent's store holds at the start."""

from __future__ import annotations

from compiler.eccs.revision import as_goal, changes
from compiler.eccs.syntax import Agent
from petri.errors import Span
from petri.logic.terms import Term


def initial_store(agent: Agent) -> tuple[dict[Term, Span], dict[Term, Span]]:
    """The beliefs and the goals, each with where it is stated. To believe that one has a goal is to have it."""
    beliefs: dict[Term, Span] = {}
    goals = {as_goal(agent.name, stated.formula): stated.span for stated in agent.goals}
    for stated in agent.beliefs:
        for kind, formula in changes(agent.name, stated.formula):
            if kind in ("believe", "adopt"):
                (beliefs if kind == "believe" else goals).setdefault(formula, stated.span)
    return beliefs, goals


def denials(agent: Agent) -> list[tuple[bool, Term, Span]]:
    """The initial beliefs that deny an attitude of the agent's own: whether a goal, what, and where."""
    return [
        (kind == "drop", formula, stated.span)
        for stated in agent.beliefs
        for kind, formula in changes(agent.name, stated.formula)
        if kind in ("forget", "drop")
    ]
