"""Random stratified programs: the solver and compiled queries agree with naive bottom-up evaluation."""

import random
from itertools import product

import pytest

from petri.logic.beliefs import BeliefBase
from petri.logic.goals import conjunction, disjunction, negation
from petri.logic.query import Query
from petri.logic.rules import Clause, Rules
from petri.logic.solver import holds, solve
from petri.logic.terms import ANY, Struct, Var, compound, row_order, substitute, variables

VALUES = [0, 1, "a", compound("f", "a")]
VARIABLES = [Var(name) for name in "XYZ"]
STORED = [("e", 2), ("m", 1), ("flag", 0), ("~m", 1), ("~e", 2)]
STRATA = [[("p", 2), ("q", 2)], [("r", 1), ("s", 2), ("~r", 1)], [("t", 2), ("u", 0)]]
EVERY = STORED + [predicate for stratum in STRATA for predicate in stratum]


def atom(rng, predicates, terms):
    name, arity = rng.choice(predicates)
    inner = compound(name.lstrip("~"), *rng.choices(terms, k=arity))
    return compound("~", inner) if name.startswith("~") else inner


def body(rng, positive, negative):
    """A goal that binds all its variables before it tests them."""
    goals = [atom(rng, positive, [*VARIABLES * 5, *VALUES, ANY]) for _ in range(rng.randint(1, 3))]
    known = [*variables(*goals) * 3, *VALUES]

    def test():
        if rng.random() < 0.3:
            return compound(rng.choice(["=", "\\=", "==", "\\=="]), *rng.choices(known, k=2))
        goal = atom(rng, negative, [*known, ANY])
        return negation(goal) if rng.random() < 0.7 else goal

    if rng.random() < 0.2:
        goals.append(disjunction(*[atom(rng, [(name, 1)], [Var("W")]) for name in ("m", "~m")]))
    for _ in range(rng.choice([0, 0, 1, 2])):
        goals.append(rng.choice([test(), disjunction(test(), test()), negation(conjunction(test(), test()))]))
    return conjunction(*goals), known


def program(rng):
    strata, lower = [], STORED
    for heads in STRATA:
        bodies = [body(rng, lower + heads * 2, lower) for _ in range(rng.randint(2, 5))]
        clauses = [Clause(atom(rng, heads, known), goal) for goal, known in bodies]
        strata.append(clauses + [Clause(atom(rng, heads, VALUES)) for _ in range(rng.randint(0, 3))])
        lower = lower + heads
    return strata


def fits(pattern, fact):
    if type(pattern) is Struct and type(fact) is Struct:
        return pattern.name == fact.name and all(map(fits, pattern.args, fact.args))
    return pattern in (ANY, fact)


def true_in(model, goal):
    match goal:
        case Struct(",", parts):
            return all(true_in(model, part) for part in parts)
        case Struct(";", parts):
            return any(true_in(model, part) for part in parts)
        case Struct("\\+", (inner,)):
            return not true_in(model, inner)
        case Struct("=" | "==" | "\\=" | "\\==" as name, (left, right)):
            return (left == right) == name.startswith("=")
        case Struct(ground=False):
            return any(fits(goal, fact) for fact in model)
    return goal == "true" or goal in model


def instances(goal):
    names = variables(goal)
    bindings = [dict(zip(names, values, strict=True)) for values in product(VALUES, repeat=len(names))]
    return [(binding, substitute(goal, binding)) for binding in bindings]


def least_model(facts, strata):
    model = set(facts)
    for clauses in strata:
        ground = [(substitute(c.head, binding), goal) for c in clauses for binding, goal in instances(c.body)]
        while new := {head for head, goal in ground if head not in model and true_in(model, goal)}:
            model |= new
    return model


def updated(rng, beliefs, facts):
    for _ in range(30):
        if rng.random() < 0.9:
            fact = atom(rng, [("e", 2)] * 8 + STORED * 2 + EVERY, VALUES)
            opposite = fact.args[0] if type(fact) is Struct and fact.name == "~" else compound("~", fact)
            beliefs, facts = beliefs.add(fact), facts - {opposite} | {fact}
        else:
            pattern = atom(rng, STORED, [*VALUES, ANY])
            beliefs, facts = beliefs.remove(pattern), {fact for fact in facts if not fits(pattern, fact)}
    return beliefs, facts


@pytest.mark.parametrize("with_rules", [True, False])
@pytest.mark.parametrize("seed", range(40))
def test_answers_agree(seed, with_rules):
    rng = random.Random(seed)
    strata = program(rng) if with_rules else []
    beliefs, facts = BeliefBase((), Rules(clause for clauses in strata for clause in clauses)), set()
    for _ in range(2):
        beliefs, facts = updated(rng, beliefs, facts)
        assert set(beliefs.facts()) == facts
        model = least_model(facts, strata)
        for _ in range(8):
            goal, _ = body(rng, EVERY if with_rules else STORED, EVERY)
            names = variables(goal)
            wanted = rng.sample(names, rng.randint(0, len(names)))
            solutions = [binding for binding, ground in instances(goal) if true_in(model, ground)]
            assert solve(beliefs, goal, wanted) == rows(solutions, wanted), goal
            assert holds(beliefs, goal) == bool(solutions), goal
            given = {name: rng.choice(VALUES) for name in names if name not in wanted and rng.random() < 0.5}
            fitting = [binding for binding in solutions if given.items() <= binding.items()]
            assert solve(beliefs, goal, wanted, given) == rows(fitting, wanted), goal
            assert Query(goal, list(given), wanted).answers(beliefs, *given.values()) == rows(fitting, wanted), goal


def rows(solutions, wanted):
    return sorted({tuple(binding[name] for name in wanted) for binding in solutions}, key=row_order)
