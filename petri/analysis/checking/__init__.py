"""Deciding properties. `docs/properties.md` defines them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import overload

from petri.analysis.backends import model_for
from petri.analysis.checking.atoms import Atom, Knows
from petri.analysis.checking.branching import Labelling
from petri.analysis.checking.graph import Graph, Progress, Runs, look_at_all
from petri.analysis.checking.invariants import atoms_of, forbidden, search_invariants
from petri.analysis.checking.knowledge import KnowingRuns
from petri.analysis.checking.linear import Lasso, accepted_run
from petri.analysis.checking.stuttering import watched
from petri.analysis.checking.syntax import Property, Reader
from petri.analysis.checking.vocabulary import Vocabulary
from petri.analysis.limits import report
from petri.analysis.model import Model, Outgrown
from petri.analysis.native.choosing import either
from petri.analysis.packed import PackedModel
from petri.analysis.reduction import ReducedModel, is_reducible
from petri.analysis.space import MAX_STATES
from petri.engine.machine import Mode
from petri.errors import InputError, Problem, Span
from petri.logic.limits import Exhausted
from petri.logic.temporal import Automaton, negated, parts, subformulas
from petri.logic.terms import Term
from petri.net.model import Net
from petri.source.typography import plain_characters

NO_DEADLOCK = "always not deadlock"
_SHORTENING = 200_000
"""So many states are searched in full for a counterexample shorter than that of a reduced search."""


@dataclass(frozen=True)
class Counterexample:
    """Fire `prefix`, then `cycle` for ever. Without a cycle, the prefix shows the violation or ends the run."""

    prefix: list[Mode]
    cycle: list[Mode]


@dataclass(frozen=True)
class Verdict:
    """`holds` is None if a limit was reached first. A verdict is true in a condition only if the property holds."""

    property: str
    holds: bool | None
    counterexample: Counterexample | None = None
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def __bool__(self) -> bool:
        return self.holds is True


@overload
def check(net: Net, property: str | None = None, *, fair: bool = True, max_states: int = MAX_STATES) -> Verdict: ...
@overload
def check(net: Net, property: list[str], *, fair: bool = True, max_states: int = MAX_STATES) -> list[Verdict]: ...
def check(
    net: Net, property: str | list[str] | None = None, *, fair: bool = True, max_states: int = MAX_STATES
) -> Verdict | list[Verdict]:
    """Decide a property, by default that no run deadlocks, or a list of them in one search."""
    single = property is None or isinstance(property, str)
    texts = [NO_DEADLOCK] if property is None else [property] if isinstance(property, str) else property
    checker = Checker(
        net,
        [(plain_characters(text), Span("<property>", number)) for number, text in enumerate(texts, 1)],
        fair,
        max_states,
    )
    checker.decide()
    return checker.verdicts[0] if single else checker.verdicts


class Checker:
    """`verdicts` start out unknown and are filled in as they are reached, so an interrupted check keeps them."""

    def __init__(self, net: Net, texts: Iterable[tuple[str, Span]], fair: bool, max_states: int) -> None:
        if max_states < 1:
            raise InputError("max_states must be at least 1")
        self._net, self._fair, self._limit = net, fair, max_states
        reader = Reader(Vocabulary(net))
        self._properties = _read_all(reader, texts)
        self._atoms = list(reader.atoms)
        self.verdicts = [Verdict(p.text, None, None, p.warnings) for p in self._properties]

    def decide(self, engine: str = "auto", progress: Progress = lambda states, edges: None) -> None:
        self._engine = engine
        wanted = set(range(len(self._properties)))
        if engine == "auto" and is_reducible(self._net):
            wanted -= self._decide_reduced(progress)
        model = model_for(self._net, engine)
        while wanted:
            try:
                return self._decide(model, wanted, progress)
            except Outgrown:
                continue
            except Exhausted as limit:
                return report(limit)

    def _decide_reduced(self, progress: Progress) -> set[int]:
        """Decide those that partial-order reduction keeps, and return their numbers."""
        watching = {i: found for i, p in enumerate(self._properties) if (found := watched(p, self._atoms)) is not None}
        if not watching:
            return set()
        model, wanted = ReducedModel(self._net, set().union(*watching.values())), set(watching)
        while True:
            trial = self._trial(model, wanted, self._limit, progress)
            if not any(trial[i].holds for i in wanted) or not model.must_repeat():
                break
        for i in wanted:
            self.verdicts[i] = trial[i]
        if violated := {i for i in wanted if trial[i].holds is False}:
            shortest = self._trial(model_for(self._net), violated, min(self._limit, _SHORTENING), progress)
            for i in violated:
                self.verdicts[i] = shortest[i] if shortest[i].counterexample else trial[i]
        return wanted

    def _trial(self, model: Model, wanted: set[int], limit: int, progress: Progress) -> list[Verdict]:
        """Verdicts that do not count yet."""
        trial = copy(self)
        trial.verdicts, trial._limit = [Verdict(p.text, None, None, p.warnings) for p in self._properties], limit
        try:
            trial._decide(model, wanted, progress)
        except Exhausted as limit_reached:
            report(limit_reached)
        return trial.verdicts

    def _decide(self, model: Model, wanted: set[int], progress: Progress) -> None:
        undecided = {i: self._properties[i] for i in sorted(wanted) if self.verdicts[i].holds is None}
        invariants = {i: bad for i, p in undecided.items() if (bad := forbidden(p, self._atoms))}
        if len(invariants) == len(undecided) and not any(p.transient or p.pending for p in self._net.places):
            return self._decide_invariants(model, invariants, progress)
        search = _Search(Graph(model, self._atoms, self._limit, progress), self._atoms, self._fair, self._limit)
        for i, property in undecided.items():
            try:
                self._settle(i, *search.decide(property))
            except Exhausted as limit:
                report(limit)
        return None

    def _decide_invariants(self, model: Model, bad: dict[int, Term], progress: Progress) -> None:
        def found(i: int, run: Lasso) -> None:
            self._settle(i, False, run)

        def pure(progress: Progress) -> bool:
            return search_invariants(model, bad, self._atoms, self._limit, progress, found)

        def native(model: PackedModel) -> bool:
            from petri.analysis.native.invariants import search_natively

            return search_natively(model, bad, self._atoms, self._limit, progress, found)

        if isinstance(model, PackedModel):
            decided = either(self._engine, progress, pure, partial(native, model))
        else:
            decided = pure(progress)
        if decided:
            for i in bad:
                if self.verdicts[i].holds is None:
                    self._settle(i, True, None)

    def _settle(self, i: int, holds: bool | None, run: Lasso | None) -> None:
        shown = run and Counterexample(*([move.mode[0].public(move.mode) for move in moves] for moves in run))
        self.verdicts[i] = Verdict(self._properties[i].text, holds, shown, self._properties[i].warnings)


def _read_all(reader: Reader, texts: Iterable[tuple[str, Span]]) -> list[Property]:
    properties, problems = [], list[Problem]()
    for text, where in texts:
        try:
            properties.append(reader.read(text, where))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return properties


class _Search:
    """The properties of one check on their shared graph."""

    def __init__(self, graph: Graph, atoms: Sequence[Atom], fair: bool, limit: int) -> None:
        self._graph, self._atoms, self._fair, self._limit = graph, atoms, fair, limit
        self._has_pending = any(place.pending for place in graph.model.net.places)

    @cached_property
    def _runs(self) -> Runs:
        if not self._has_pending:
            return self._graph
        runs = Labelling(self._graph).admissible()
        if runs.complete and not runs.starts:
            raise InputError("no run meets all its commitments, so every property would hold")
        return runs

    @cached_property
    def _labelling(self) -> Labelling:
        return Labelling(self._runs)

    def _observe(self, node: int, agent: str) -> Hashable:
        return self._graph.tests.store(self._graph.nodes[node][0], agent)

    def decide(self, property: Property) -> tuple[bool | None, Lasso | None]:
        runs = self._runs
        knowing = {n: atom for n, atom in atoms_of(property.formula, self._atoms).items() if isinstance(atom, Knows)}
        if knowing:
            look_at_all(runs)
            if not runs.complete:
                return None, None
            runs = KnowingRuns(runs, knowing, self._observe, self._fair, self._limit)
        if not property.branching:
            run = accepted_run(runs, Automaton(negated(property.formula)), self._fair)
            return False if run else runs.complete or None, run
        if len(runs.starts) == 1 and (reach := _reachability(property.formula)):
            run = accepted_run(runs, Automaton(reach[0]), fair=False)
            if run or runs.complete:
                return bool(run) == reach[1], None if reach[1] else run
        labelling = Labelling(runs) if knowing else self._labelling
        return labelling.check(property.formula) if runs.complete else (None, None)


def _reachability(formula: Term) -> tuple[Term, bool] | None:
    """For `exists (p until q)` or its negation, with no quantifier inside: the path to look for, and the verdict if
    there is one. That search can stop early, and can succeed in a state space that is too large to finish."""
    for positive in (True, False):
        operator, operands = parts(formula if positive else negated(formula))
        if operator == "exists" and parts(operands[0])[0] == "until":
            plain = all(parts(part)[0] != "exists" for part in subformulas(operands[0]))
            return (operands[0], positive) if plain else None
    return None
