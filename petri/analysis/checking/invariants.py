"""Properties of the form `always φ`, with φ about one marking: a search that keeps no edges."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from petri.analysis.checking.atoms import Atom, Did, Knows, Test, Tests
from petri.analysis.checking.graph import Progress
from petri.analysis.checking.linear import Lasso
from petri.analysis.checking.syntax import Property
from petri.analysis.memory import Memory
from petri.analysis.model import Model, Move, State
from petri.logic.temporal import TEMPORAL, negated, parts, subformulas
from petri.logic.terms import Struct, Term


def atoms_of(formula: Term, atoms: Sequence[Atom]) -> dict[int, Atom]:
    found = {}
    for part in subformulas(formula):
        match part:
            case Struct("atom", (int(number),)):
                found[number] = atoms[number]
    return found


def forbidden(property: Property, atoms: Sequence[Atom]) -> Term | None:
    """If the property is an invariant, the formula for the markings that violate it."""
    formula = negated(property.formula)
    if parts(formula)[0] == "exists":
        formula = parts(formula)[1][0]
    match formula:
        case Struct("until", ("true", bad)):
            timeless = all(parts(part)[0] not in (*TEMPORAL, "exists") for part in subformulas(bad))
            if timeless and not any(isinstance(atom, Did | Knows) for atom in atoms_of(bad, atoms).values()):
                return bad
    return None


def truth(formula: Term, true_atoms: int) -> bool:
    """The value of a formula without temporal operators."""
    values: dict[Term, bool] = {}
    for part in subformulas(formula):
        operator, operands = parts(part)
        match part:
            case Struct("atom", (int(number),)):
                values[part] = bool(true_atoms >> number & 1)
            case Struct("not", (operand,)):
                values[part] = not values[operand]
            case _:
                values[part] = (all if operator in ("and", "true") else any)(values[operand] for operand in operands)
    return values[formula]


def search_invariants(
    model: Model,
    bad: dict[int, Term],
    atoms: Sequence[Atom],
    limit: int,
    progress: Progress,
    found: Callable[[int, Lasso], None],
) -> bool:
    """For each `bad` formula, report a shortest run that makes it true. Returns whether all were decided."""
    bad, tests = dict(bad), Tests(model)
    checks: list[tuple[int, Test]] = [
        (1 << i, tests.of(atom)) for i, atom in enumerate(atoms) if not isinstance(atom, Did | Knows)
    ]
    harmless: set[int] = set()
    memory = Memory()
    parents: dict[State, State] = {model.start: model.start}
    queue, edges, complete = [model.start], 0, True
    for count, state in enumerate(queue):
        successors = model.successors(state)
        moves = [move for move, _ in successors]
        true_atoms = sum([bit for bit, test in checks if test(state, moves)])
        if true_atoms not in harmless:
            harmless.add(true_atoms)
            for key in [key for key, formula in bad.items() if truth(formula, true_atoms)]:
                del bad[key]
                found(key, Lasso(_path(model, parents, state), []))
            if not bad:
                return True
        for _, successor in successors:
            if successor not in parents:
                if len(queue) < limit:
                    parents[successor] = state
                    queue.append(successor)
                else:
                    complete = False
        edges += len(moves)
        if count % 4096 == 0:
            progress(len(queue), edges)
            memory.check()
    return complete


def _path(model: Model, parents: dict[State, State], state: State) -> list[Move]:
    moves = []
    while (parent := parents[state]) != state:
        moves.append(next(move for move, successor in model.successors(parent) if successor == state))
        state = parent
    return moves[::-1]
