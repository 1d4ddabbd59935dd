"""What lies ahead of a token: the facts that its agent may yet ask about, or bring about.

Both are worked out backwards along the steps, in terms of each point's own variables, so a token's values narrow
them. A callee's prospects end at its exit; what comes after belongs to the token that waits in the caller.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from compiler.flow import Part, Point, Step, Values
from compiler.mallet.cast.functions import topic
from compiler.mallet.keywords import BUILT_IN_ARITY, STRUCTURE
from compiler.mallet.lowering.choice import TRIED
from compiler.mallet.lowering.context import BELIEFS_PLACE, Unit, member
from compiler.mallet.lowering.functions import FUNCTIONS
from compiler.mallet.lowering.logic import AGENT, BELIEFS
from compiler.mallet.syntax import atom_of
from petri.errors import Span
from petri.logic.beliefs import BeliefBase
from petri.logic.functions import members
from petri.logic.goals import AND, BELIEVES, NOT, OR, conjunction, operands
from petri.logic.solver import solve
from petri.logic.support import support
from petri.logic.terms import (
    ANY,
    CONS,
    NIL,
    Call,
    Struct,
    Term,
    Var,
    compound,
    is_ground,
    make_list,
    rewrite,
    signature,
    split_list,
    substitute,
    variables,
)

_MOST_TESTS = 4  # dropping a test only widens a prospect
_COMPUTED = {*BUILT_IN_ARITY.items(), ("=", 2), ("\\=", 2), ("=<", 2), ("nonvar", 1), ("$self", 1), ("true", 0)}
_COMPUTED -= {(name, 2) for name in STRUCTURE}


@dataclass(frozen=True)
class Prospect:
    """Facts that match `pattern` matter at `span`, provided that the `tests` hold of the token."""

    pattern: Term
    span: Span | None
    tests: frozenset[Term] = frozenset()

    @property
    def is_closed(self) -> bool:
        """Whether it is the same for every token."""
        return not self.tests and (is_ground(self.pattern) or not variables(self.pattern))


Who: TypeAlias = frozenset[Term]
Ahead: TypeAlias = dict[Point, dict[Prospect, Who]]


@dataclass(frozen=True)
class _Move:
    """A token's way from `source` to a target, whose variables get the `values`."""

    source: Point
    values: Values
    tests: tuple[Term, ...]
    unknown: set[Var]
    candidates: Mapping[Var, list[Term]]
    open_to: Who | None = None  # the agents who can make it, if that is all that the tests come to


def effects_of(part: Part) -> list[Term] | None:
    """A part's effects in the order of applying them, a deletion as `not(Fact)`; None if it has none."""
    for arc in (arc for arc in part.arcs if arc.kind == "output" and arc.place == BELIEFS_PLACE):
        effects: list[Term] = []
        update = arc.pattern[1]
        while type(update) is Call:
            effects[:0] = [fact if update.name == "add" else compound("not", fact) for fact in update.args[1:]]
            update = update.args[0]
        return effects
    return None


class Prospects:
    """`common` is any agent's first beliefs, for their rules and team structure."""

    def __init__(self, unit: Unit, common: BeliefBase) -> None:
        self._unit, self._common = unit, common
        self._everyone: Who = frozenset(unit.program.agents)
        changing = [effect for routine in unit.program.routines.values() for effect in routine.effects]
        changing += [fact for beliefs in unit.program.beliefs for fact in beliefs.facts]
        changing += [rule.head for rule in unit.program.rules] + [o.pattern for o in unit.program.observations]
        self._fixed = set(STRUCTURE).difference(atom_of(cond).name for cond in changing)
        self._moves: dict[Point, list[_Move]] = {}
        for step, part, source in self._threads():
            self._add_moves(step, part, source)

    def needs(self) -> Ahead:
        return self._spread(self._asked)

    def supplies(self) -> Ahead:
        return self._spread(lambda step, part: [Prospect(topic(e), None) for e in effects_of(part) or ()])

    def at_start(self, ahead: Ahead) -> Iterator[tuple[str, Prospect]]:
        for point in self._unit.flow.points:
            for token in point.tokens:
                for prospect, who in ahead.get(point, {}).items():
                    first, who = self._through(prospect, who, _Move(point, {**point.defaults, **token}, (), set(), {}))
                    if token[AGENT] in who:
                        yield str(token[AGENT]), first

    def _threads(self) -> Iterator[tuple[Step, Part, Point]]:
        for step in self._unit.flow.steps:
            for part in step.parts():
                if part.source and AGENT in part.source[1].first:
                    yield step, part, part.source[1]

    def _add_moves(self, step: Step, part: Part, source: Point) -> None:
        repeated = [each for each in step.members if part is step and each.source is None]
        unknown = step.defined | part.defined | {v for each in repeated for v in (each.member, *each.defined)}
        known = _equations(step, unknown)
        tests = _tests(part.goals) + [test for test in _tests(step.goals) if AGENT not in variables(test)]
        candidates = self._candidates(step)
        for target, values in [target for mover in (part, *repeated) for target in mover.targets]:
            if AGENT in target.first and values.get(AGENT, AGENT) == AGENT:
                given = {name: substitute(value, known) for name, value in {**target.defaults, **values}.items()}
                move = _Move(source, {**known, **given}, tuple(tests), unknown, candidates)
                left, who = self._through(Prospect(NIL, None), self._everyone, move)
                self._moves.setdefault(target, []).append(move if left.tests else replace(move, open_to=who))

    def _candidates(self, step: Step) -> dict[Var, list[Term]]:
        """The values that the team structure allows for the variables that a step binds."""
        asked = [goal.args[1] for goal in step.goals if type(goal) is Struct and goal.name == BELIEVES]
        about: dict[Var, list[Term]] = {}
        for goal in (goal for query in asked for goal in operands(query)):
            key, names = signature(operands(goal, OR)[0]), variables(goal)
            if key and key[0] in self._fixed and len(names) == 1 and names[0] in step.defined:
                about.setdefault(names[0], []).append(goal)
        return {v: [row[0] for row in solve(self._common, conjunction(*goals), [v])] for v, goals in about.items()}

    def _asked(self, step: Step, part: Part) -> Iterator[Prospect]:
        if step.transition.priority == self._unit.goal_priority:
            return
        pending = [(conjunction(*part.goals), tuple[Term, ...]())]
        for goal, tests in pending:
            if type(goal) is not Struct:
                continue
            if goal.name == BELIEVES and goal.args[0] == BELIEFS:
                for pattern, more in support(goal.args[1], self._common.rules.clauses, variables(goal)):
                    if signature(pattern) not in _COMPUTED:
                        yield Prospect(pattern, step.transition.span, more.union(tests))
            elif goal.name == AND:
                pending += [(inner, (*tests, *_tests([goal]))) for inner in operands(goal)]
            elif goal.name in (OR, NOT, "findall"):
                pending += [(inner, tests) for inner in goal.args]

    def _spread(self, seeds: Callable[[Step, Part], Iterable[Prospect]]) -> Ahead:
        ahead: Ahead = {}
        pending: list[tuple[Point, Prospect]] = []

        def reach(prospect: Prospect, who: Who, move: _Move) -> None:
            prospect, who = self._through(prospect, who, move)
            known = ahead.setdefault(move.source, {})
            had = known.get(prospect, frozenset())
            wider = known.get(Prospect(prospect.pattern, prospect.span), had) if prospect.tests else had
            if who - had - wider:
                known[prospect] = had | who
                pending.append((move.source, prospect))

        for step, part, source in self._threads():
            for prospect in seeds(step, part):
                reach(prospect, self._everyone, _Move(source, {}, (), step.defined | part.defined, {}))
        for point, prospect in pending:
            for move in self._moves.get(point, ()):
                reach(prospect, ahead[point][prospect], move)
        return ahead

    def _through(self, prospect: Prospect, who: Who, move: _Move) -> tuple[Prospect, Who]:
        """A prospect after a move, as seen before it. Tests that can be decided now are."""
        if prospect.is_closed and move.open_to is not None:
            return prospect, who & move.open_to
        unknown = dict.fromkeys(move.unknown, ANY)
        open_tests = set()
        for test in [*(substitute(test, move.values) for test in prospect.tests), *move.tests]:
            test = rewrite(_widened(test, move), _folded)
            match test:
                case Struct("member", (Var("Agent"), group)) if is_ground(group):
                    who = who.intersection(members(group))
                case Struct("member", (agent, Struct("[|]", (first, _)))) if agent == first:
                    pass
                case _ if is_ground(test):
                    who = who if BeliefBase().believes(test) else frozenset()
                case Struct("\\+", (Struct("member", (_, Call())),)):
                    pass
                case _ if move.unknown.isdisjoint(variables(test)):
                    open_tests.add(test)
        pattern = substitute(substitute(prospect.pattern, move.values), unknown)
        kept = sorted(open_tests, key=repr)[:_MOST_TESTS]
        return Prospect(pattern, prospect.span, frozenset(kept)), who


def _equations(step: Step, unknown: set[Var]) -> dict[Var, Term]:
    """The variables that a step merely gives another name or a constant."""
    pairs = [goal.args for goal in step.goals if type(goal) is Struct and goal.name == "="]
    plain = [(name, value) for name, value in pairs if name in unknown and not isinstance(value, Struct | Call)]
    return {name: value for name, value in plain if type(name) is Var and value != AGENT}


def _tests(goals: Iterable[Term]) -> list[Term]:
    """The parts of a guard that say who takes a step, which branches are untried, and that a loop goes on."""
    tests: list[Term] = []
    for goal in (goal for whole in goals for goal in operands(whole)):
        match goal:
            case Struct("member", (agent, _)) if agent == AGENT:
                tests.append(goal)
            case Struct("=", (agent, Call("head") as first)) if agent == AGENT:
                tests.append(member(AGENT, make_list([first])))
            case Struct("\\+", (Struct("member", (_, tried)),)) if tried == TRIED:
                tests.append(goal)
            case Struct("=", (Struct("[|]"), Var() as answers)):
                tests.append(compound("\\==", answers, NIL))
    return tests


def _widened(test: Term, move: _Move) -> Term:
    """A doer that is about to be bound stands for all its candidates."""
    if move.candidates.keys().isdisjoint(variables(test)):
        return test

    def widen(part: Term) -> Term:
        match part:
            case Call("doers", (teams, names)):
                listed = [move.candidates.get(n, [n]) if type(n) is Var else [n] for n in split_list(names)[0]]
                return Call("doers", (teams, make_list(name for each in listed for name in each)))
            case Struct("[|]", (Call("head", (team,)), _)):
                return team
        return part

    return rewrite(test, widen)


def _folded(part: Term) -> Term:
    match part:
        case Call("head", (Struct(name, (first, _)),)) if name == CONS:
            return first
        case Call(name, args) if name in FUNCTIONS and all(map(is_ground, args)):
            value: Term = FUNCTIONS[name](*args)
            return value
    return part
