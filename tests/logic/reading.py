"""Bases and queries written as text."""

from petri.errors import Span
from petri.logic.beliefs import BeliefBase
from petri.logic.printing import show
from petri.logic.rules import Clause, Rules
from petri.logic.solver import solve
from petri.logic.syntax import parse_term
from petri.logic.terms import TRUE, signature, variables


def rules(*lines, **declarations):
    """One clause a line of the file `kb`."""
    terms = map(parse_term, lines)
    parts = [term.args if signature(term) == (":-", 2) else (term, TRUE) for term in terms]
    return Rules([Clause(*part, Span("kb", line, 1)) for line, part in enumerate(parts, 1)], **declarations)


def base(facts="", *lines, **declarations):
    return BeliefBase(map(parse_term, facts.split()), rules(*lines, **declarations))


def ask(beliefs, text):
    """The answers, with `/` between the values of the variables, and `yes` for an answer that has none."""
    goal = parse_term(text)
    wanted = [variable for variable in variables(goal) if not variable.name.startswith("_")]
    return " ".join("/".join(map(show, row)) or "yes" for row in solve(beliefs, goal, wanted))
