"""Rules made ready for the solver: clauses compiled and indexed, and marked where recursion might not end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from functools import lru_cache

from petri.logic.arithmetic import COMPARISONS
from petri.logic.builtins import INVENTIVE
from petri.logic.goals import AND, OR, location
from petri.logic.rules import Clause, Rules, Signature, leaves
from petri.logic.steps import Step, compile_steps
from petri.logic.terms import TRUE, Call, Struct, Term, is_ground, open_parts, signature, struct
from petri.logic.unify import name_anonymous

_Graph = Mapping[Signature | None, Set[Signature | None]]
_Compiled = tuple[Term, Step]  # a head, and the first step of its body


class Predicate:
    """The clauses with one name and arity. `tabled` is false if they are all ground facts."""

    def __init__(self, clauses: list[Clause], rules: Rules, watched: bool) -> None:
        self.tabled = any(clause.body != TRUE or not is_ground(clause.head) for clause in clauses)
        self._clauses = [_compile(clause, rules, watched) for clause in clauses]
        self._indexes: dict[int, dict[Term | None, list[_Compiled]]] = {}

    def candidates(self, goal: Term) -> Sequence[_Compiled]:
        """Clauses, among them all whose head matches the goal."""
        best = self._clauses
        if len(best) > 4 and type(goal) is Struct:
            for position, arg in enumerate(goal.args):
                if is_ground(arg):
                    index = self._indexes.get(position) or self._index(position)
                    exact, general = index.get(arg, []), index[None]
                    if len(exact) + len(general) < len(best):
                        best = exact + general if general else exact
        return best

    def _index(self, position: int) -> dict[Term | None, list[_Compiled]]:
        """The clauses by one argument of their heads, or under None where that is not ground."""
        index: dict[Term | None, list[_Compiled]] = {None: []}
        for clause in self._clauses:
            assert type(clause[0]) is Struct
            arg = clause[0].args[position]
            index.setdefault(arg if is_ground(arg) else None, []).append(clause)
        self._indexes[position] = index
        return index


def _compile(clause: Clause, rules: Rules, watched: bool) -> _Compiled:
    head, body = clause.head, clause.body
    if not (is_ground(head) and is_ground(body)):
        whole = name_anonymous(struct(":-", (head, body)))
        assert type(whole) is Struct
        head, body = whole.args
    return head, compile_steps(body, [head], rules, clause.span, clause if watched else None)


class Predicates(dict[Signature | None, Predicate | None]):
    """Each predicate is compiled when it is first looked up. One that has no clauses is None.

    `impure` has those that lead to a built-in other than `,` and `;`, so that the order of goals may matter.
    """

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._watched, self.impure = _analyse(rules)

    def __missing__(self, sig: Signature | None) -> Predicate | None:
        clauses = self._rules.clauses_of(sig)
        predicate = self[sig] = Predicate(clauses, self._rules, sig in self._watched) if clauses else None
        return predicate


@lru_cache(maxsize=1024)
def predicates_of(rules: Rules) -> Predicates:
    return Predicates(rules)


def _analyse(rules: Rules) -> tuple[set[Signature | None], set[Signature | None]]:
    """The predicates that might not end, and the impure ones.

    The first lie on or between cycles of calls, and can come by new terms.
    """
    callees, callers = defaultdict(set), defaultdict(set)
    inventive, impure = set(), set()
    for clause in rules.clauses:
        sig = signature(clause.head)
        goals = [goal for goal, _ in leaves(clause.body, rules)]
        if _invents(clause, goals):
            inventive.add(sig)
        if not _is_pure(clause.body, rules):
            impure.add(sig)
        for callee in filter(rules.defines, map(signature, goals)):
            callees[sig].add(callee)
            callers[callee].add(sig)
    recursive = _reaching_a_cycle(callees, callers) & _reaching_a_cycle(callers, callees)
    return recursive & _reachable(inventive, callers), _reachable(impure, callers)


def _reachable(starts: Set[Signature | None], successors: _Graph) -> set[Signature | None]:
    reached, stack = set(starts), list(starts)
    while stack:
        found = successors.get(stack.pop(), set()) - reached
        reached |= found
        stack += found
    return reached


def _is_pure(body: Term, rules: Rules) -> bool:
    stack = [body]
    while stack:
        goal = stack.pop()
        if found := location(goal):
            stack.append(found[1])
        elif type(goal) is Struct and signature(goal) in ((AND, 2), (OR, 2)):
            stack += goal.args
        elif goal != TRUE and rules.is_builtin(signature(goal)):
            return False
    return True


def _invents(clause: Clause, goals: list[Term]) -> bool:
    if any(signature(goal) in INVENTIVE for goal in goals):
        return True
    parts = open_parts(clause.body)
    if any(type(part) is Struct and part.name in ("findall", "aggregate_all") for part in parts):
        return True
    atoms = [atom for atom in (clause.head, *goals) if type(atom) is Struct and atom.name not in COMPARISONS]
    return any(isinstance(arg, Struct | Call) and not is_ground(arg) for atom in atoms for arg in atom.args)


def _reaching_a_cycle(successors: _Graph, predecessors: _Graph) -> set[Signature | None]:
    """What is left after dead ends have been taken away, again and again."""
    left = {node: len(successors.get(node, ())) for node in {*successors, *predecessors}}
    dead_ends = [node for node, count in left.items() if not count]
    while dead_ends:
        for node in predecessors.get(dead_ends.pop(), ()):
            left[node] -= 1
            if not left[node]:
                dead_ends.append(node)
    return {node for node, count in left.items() if count}
