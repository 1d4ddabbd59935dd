"""Which properties cannot tell interleavings apart, so that a reduced search may decide them."""

from __future__ import annotations

from collections.abc import Sequence

from petri.analysis.checking.atoms import Atom, Attitude, Ended
from petri.analysis.checking.invariants import atoms_of, forbidden
from petri.analysis.checking.syntax import Property
from petri.logic.temporal import parts
from petri.logic.terms import Term


def watched(property: Property, atoms: Sequence[Atom]) -> set[str] | None:
    """For a next-free safety property about beliefs, goals and endings, the agents that it looks at."""
    used = atoms_of(property.formula, atoms).values()
    if not all(isinstance(atom, Attitude | Ended) for atom in used):
        return None
    if forbidden(property, atoms) is None and not _is_next_free_safety(property.formula):
        return None
    return {atom.agent for atom in used if isinstance(atom, Attitude)}


def _is_next_free_safety(formula: Term) -> bool:
    """Its only temporal operator is `until`, and always under a negation."""
    seen: set[tuple[Term, bool]] = set()
    pending = [(formula, True)]
    while pending:
        formula, positive = pending.pop()
        operator, operands = parts(formula)
        if operator in ("next", "last", "since", "start", "exists") or (operator == "until" and positive):
            return False
        below = {(operand, positive != (operator == "not")) for operand in operands} - seen
        seen |= below
        pending += below
    return True
