"""An agent's rules as one term, which a net can store, with negations pushed inwards.

The term is `rules(rule(Antecedent, Commitment, Text)...)`. Formulas keep their connectives' words; a proposition is
`atom(Name)`, and `not` stands only before one of those or before a past formula. Whether a rule fires may depend on
what the agent chooses at the same tick. Such a rule always fires, and commits to `when(Antecedent, Consequent)`.
"""

from __future__ import annotations

from collections.abc import Iterator

from compiler.metatem.syntax import PAST, Agent, Formula, Rule
from petri.logic.temporal import negated
from petri.logic.terms import TRUE, Term, Text, compound

_DUALS = {"true": "false", "and": "or", "sometime": "always", "next": "next"}
_DUALS |= {dual: word for word, dual in _DUALS.items()}


class Normal:
    """`written` gives each subformula of `term` as it was first written."""

    def __init__(self, agent: Agent) -> None:
        self._agent = agent
        self.written: dict[Term, Formula] = {}
        self.term = compound("rules", *map(self._rule, agent.rules))

    def _rule(self, rule: Rule) -> Term:
        antecedent, commitment = self._formula(rule.antecedent, True), self._formula(rule.consequent, True)
        if not set(_present(rule.antecedent)) <= set(self._agent.accepts):
            antecedent, commitment = TRUE, compound("when", antecedent, commitment)
            self.written.setdefault(commitment, Formula("=>", (rule.antecedent, rule.consequent), span=rule.span))
        return compound("rule", antecedent, commitment, Text(f"'{rule}' (line {rule.span.line})"))

    def _formula(self, formula: Formula, truth: bool) -> Term:
        term = self._pushed(formula, truth)
        self.written.setdefault(term, formula if truth else Formula("not", (formula,), span=formula.span))
        return term

    def _pushed(self, formula: Formula, truth: bool) -> Term:
        operator, operands = formula.operator, formula.operands
        if operator == "not":
            return self._pushed(operands[0], not truth)
        if operator == "atom" or operator in PAST:
            inner = [self._formula(operand, True) for operand in operands]
            term = compound("atom", formula.name) if operator == "atom" else compound(operator, *inner)
            self.written.setdefault(term, formula)
            return term if truth else negated(term)
        if operator == "=>":
            sides = self._formula(operands[0], not truth), self._formula(operands[1], truth)
            return compound("or" if truth else "and", *sides)
        inner = [self._formula(operand, truth) for operand in operands]
        if operator in ("until", "unless") and not truth:
            return compound("unless" if operator == "until" else "until", inner[1], compound("and", *inner))
        return compound(operator if truth else _DUALS[operator], *inner)


def _present(formula: Formula) -> Iterator[str]:
    """The propositions that are under no past connective."""
    if formula.operator == "atom":
        yield formula.name
    elif formula.operator not in PAST:
        for operand in formula.operands:
            yield from _present(operand)
