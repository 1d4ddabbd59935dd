"""The interpreter's two logics. Horn beliefs are sets of strings; classical questions go to truth tables.

Only the revision of classical beliefs, which the paper leaves open, is the product's.
"""

from functools import cache

from petri.logic.classical import Theory
from petri.logic.formulas import from_prolog
from petri.logic.printing import show
from petri.logic.syntax import parse_term
from tests.goal.formulas import ALL, WORLDS, models, text


def conjuncts(formula):
    return [*conjuncts(formula[1]), *conjuncts(formula[2])] if formula[0] == "," else [formula]


class Horn:
    """A goal is a set of facts too."""

    def start(self, formulas):
        return frozenset(formulas)

    def shown(self, facts):
        return facts

    def goal(self, formula):
        return frozenset(conjuncts(formula))

    def consistent(self, goal):
        return True

    def entails(self, facts, query):
        match query:
            case (",", left, right):
                return self.entails(facts, left) and self.entails(facts, right)
            case ("not", inner):
                return not self.entails(facts, inner)
        if query.startswith("r("):
            return {f"p{query[1:]}", f"q{query[1:]}"} <= facts
        return query.startswith("thing") or query in facts

    believes = entails

    def achieved(self, facts, goal):
        return goal <= facts

    def insert(self, facts, update):
        parts = conjuncts(update)
        return facts - {part[1] for part in parts if part[0] == "not"} | {part for part in parts if part[0] != "not"}

    def delete(self, facts, update):
        return facts - set(conjuncts(update))


class Classical:
    """A goal is the set of its models."""

    def start(self, formulas):
        return Theory(map(term, formulas), modal=False)

    def shown(self, theory):
        return frozenset(map(show, theory.facts()))

    goal = staticmethod(models)

    def consistent(self, goal):
        return bool(goal)

    def entails(self, goal, query):
        return goal <= models(query)

    def believes(self, theory, query):
        return self.achieved(theory, models(query))

    def achieved(self, theory, goal):
        return ALL.intersection(*({w for w in WORLDS if true_in(w, fact)} for fact in theory.facts())) <= goal

    def insert(self, theory, update):
        return theory.add(term(update))

    def delete(self, theory, update):
        return theory.remove(term(update))


@cache
def term(formula):
    return from_prolog(parse_term(text(formula)), modal=False)


def true_in(world, formula):
    if isinstance(formula, str):
        return formula == "true" or formula in world
    values = [true_in(world, part) for part in formula.args]
    return {"not": not values[0], "and": all(values), "or": any(values), "implies": values[0] <= values[-1]}[
        formula.name
    ]
