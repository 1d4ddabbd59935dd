"""A prover for the beliefs (KD45) and goals (KD) of several agents, each of which knows its own goals.

In a model, all the worlds that an agent thinks possible agree with the real one on what that agent believes and
wants. So the prover picks truth values for the units of one world, then looks for the worlds that they call for.
There, the agent's own modalities have those same values, and what remains is nested less deeply.

Forced values are propagated, a few open ones are tried both ways, and more go to a SAT solver, which is told of
each combination that turns out to have no worlds. Searches are generators that yield the questions they need
answered, so that depth costs no stack.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import Any, TypeAlias, TypeVar

from petri.errors import EvaluationError
from petri.logic.formulas import (
    CACHE_SIZE,
    FALSE,
    arguments,
    assume,
    atoms,
    conjuncts,
    fold,
    literal,
    negate,
    normal,
    operands,
    owner,
    units,
    walk,
)
from petri.logic.terms import Struct, Term, signature

FEW_UNITS = 6  # up to this many open units are tried both ways, which is quicker than starting a solver
MAX_CONFLICTS = 200_000
FIRST_CONFLICTS = 10_000

_Result = TypeVar("_Result")
World: TypeAlias = "frozenset[Term]"  # normal forms that are to hold together
Values: TypeAlias = "dict[Term, bool]"
Search: TypeAlias = Generator[World, bool, _Result]

_answers: dict[World, bool] = {}


def satisfiable(formulas: Iterable[Term]) -> bool:
    """Whether these ground formulas can be true together."""
    return possible(map(normal, formulas))


def entails(formulas: Iterable[Term], formula: Term) -> bool:
    """Whether `formula` is true wherever all of `formulas` are."""
    forms = [normal(each) for each in formulas]
    return not any(possible([*forms, negate(part)]) for part in conjuncts(normal(formula)))


def possible(forms: Iterable[Term]) -> bool:
    """`satisfiable`, for normal forms.

    Groups that share no atom are decided, and remembered, apart. That is sound because every world has a successor
    under each relation, so the product of the groups' models is a model of them all.
    """
    return all(map(_decide, _groups(conjuncts(*forms))))


def _groups(forms: Sequence[Term]) -> Iterator[World]:
    users: dict[Term, list[Term]] = {}
    for form in forms:
        for atom in atoms(form):
            users.setdefault(atom, []).append(form)
    grouped: set[Term] = set()
    for form in forms:
        if form not in grouped:
            group = frozenset(walk([form], lambda each: [f for atom in atoms(each) for f in users.pop(atom, ())]))
            grouped |= group
            yield group


def _decide(world: World) -> bool:
    answer = _answers.get(world)
    stack = [(world, _search(world))] if answer is None else []
    while stack:
        world, search = stack[-1]
        try:
            question = next(search) if answer is None else search.send(answer)
        except StopIteration as end:
            if len(_answers) >= CACHE_SIZE:
                _answers.clear()
            answer = _answers[world] = end.value
            stack.pop()
        else:
            answer = _answers.get(question)
            if answer is None:
                stack.append((question, _search(question)))
    return bool(answer)


def _search(world: World) -> Search[bool]:
    values: Values = {}
    rest = _propagate(world, values)
    if rest is None:
        return False
    known = [_signed(unit, value) for unit, value in values.items()]
    undecided = [unit for unit in walk([*units(rest), *values], _introspected) if unit not in values]
    if not undecided:
        return (yield from _obstacle(values)) is None
    if len(undecided) > FEW_UNITS:
        return (yield from _solve([*known, *rest], [*values, *undecided]))
    unit = undecided[0]
    return (yield frozenset([*known, *rest, unit])) or (yield frozenset([*known, *rest, negate(unit)]))


def _signed(form: Term, value: bool) -> Term:
    return form if value else negate(form)


def _propagate(forms: Iterable[Term], values: Values) -> list[Term] | None:
    """Fill in the values that are plainly forced. Return the disjunctions left over, or None on a clash."""
    for rounds in count():
        rest, before = [], len(values)
        for form in conjuncts(*forms):
            unit, value = literal(form)
            if operands(unit):
                rest.append(form)
            elif form == FALSE or values.setdefault(unit, value) != value:
                return None
        if len(values) == before:
            break
        if rounds > FEW_UNITS and sum(unit not in values for unit in units(rest)) > FEW_UNITS:
            break  # a long chain of consequences is the solver's work
        forms = [assume(form, values) for form in rest]
    return rest


@lru_cache(CACHE_SIZE)
def _introspected(unit: Term) -> Sequence[Term]:
    """The agent's own modal units inside one of its beliefs."""
    match unit:
        case Struct("bel", (agent, body)):
            return [inner for inner in units([body]) if owner(inner) == agent]
    return ()


def _demands(chosen: Iterable[Term], values: Values) -> World:
    """What must hold in one world that all the chosen units speak of."""
    forms = []
    for unit in chosen:
        body = arguments(unit)[1]
        if own := _introspected(unit):
            body = assume(body, {inner: values[inner] for inner in own})
        forms.append(_signed(body, values[unit]))
    return frozenset(forms)


def _obstacle(values: Values) -> Search[list[Term] | None]:
    """Modal units whose values call for a world that cannot be, if there are any."""
    attitudes: dict[object, list[Term]] = {}
    for unit in values:
        if owner(unit) is not None:
            attitudes.setdefault((signature(unit), owner(unit)), []).append(unit)
    for members in attitudes.values():
        held = [unit for unit in members if values[unit]]
        for chosen in [[*held, unit] for unit in members if not values[unit]] or [held]:
            if not (yield _demands(chosen, values)):
                return chosen
    return None


def _solve(forms: Sequence[Term], all_units: Sequence[Term]) -> Search[bool]:
    from pysat.solvers import Solver

    numbers = {unit: number for number, unit in enumerate(all_units, 1)}
    with Solver(name="minisat22", bootstrap_with=_clauses(forms, numbers)) as solver:
        while _has_model(solver):
            true = set(solver.get_model())
            needed = walk(_reasons(forms, numbers, true), _introspected)
            values = {unit: numbers[unit] in true for unit in needed}
            chosen = yield from _obstacle(values)
            if chosen is None:
                return True
            core = yield from _shrink(chosen, values)
            blamed = {*core, *(inner for unit in core for inner in _introspected(unit))}
            solver.add_clause([-numbers[unit] if values[unit] else numbers[unit] for unit in blamed])
    return False


def _has_model(solver: Any) -> bool:
    """Solve in growing slices, between which Python sees Ctrl-C.

    `solve` would catch the signal itself, raise an error of its own and leave the signal blocked for good.
    """
    conflicts, spent = FIRST_CONFLICTS, 0
    while spent < MAX_CONFLICTS:
        solver.conf_budget(conflicts)
        if (answer := solver.solve_limited(expect_interrupt=True)) is not None:
            return bool(answer)
        spent += conflicts
        conflicts += conflicts // 4 + 1
    raise EvaluationError(
        f"these formulas are too hard to decide: the SAT search is limited to {MAX_CONFLICTS:,} conflicts"
    )


def _clauses(forms: Sequence[Term], numbers: dict[Term, int]) -> list[list[int]]:
    """Tseitin's encoding. `numbers` has the units, and gains the other parts."""
    clauses = []

    def join(_: Term, below: list[int]) -> int:
        if len(below) == 1:
            return -below[0]
        number, (left, right) = len(numbers) + 1, below
        clauses.extend([[-number, left], [-number, right], [number, -left, -right]])
        return number

    roots = [[fold(form, operands, join, numbers)] for form in forms]
    return clauses + roots


def _reasons(forms: Sequence[Term], numbers: dict[Term, int], true: set[int]) -> list[Term]:
    """Units whose values in the solver's model are enough to make the forms true."""

    def deciding(form: Term) -> Sequence[Term]:
        parts = operands(form)
        return [part for part in parts if -numbers[part] in true][:1] or parts

    return [form for form in walk(forms, deciding) if not operands(form)]


def _shrink(chosen: list[Term], values: Values) -> Search[list[Term]]:
    """As few of the units of an obstacle as are still one, so that the solver learns much from it."""
    size = len(chosen)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(chosen):
            fewer = chosen[:start] + chosen[start + size :]
            if (yield _demands(fewer, values)):
                start += size
            else:
                chosen = fewer
    return chosen
