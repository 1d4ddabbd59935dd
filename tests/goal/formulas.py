"""Propositional formulas and mental-state conditions as nested tuples: random ones, their text, and truth tables."""

from functools import cache
from itertools import product

ATOMS = ("p", "q", "r")
WORLDS = [frozenset(a for a, held in zip(ATOMS, row, strict=True) if held) for row in product((0, 1), repeat=3)]
ALL = frozenset(WORLDS)


def text(formula):
    match formula:
        case str():
            return formula
        case (name, inner):
            return f"{name}({text(inner)})"
        case (connective, left, right):
            return f"({text(left)} {connective} {text(right)})"


@cache
def models(formula):
    match formula:
        case "true":
            return ALL
        case str():
            return frozenset(world for world in WORLDS if formula in world)
        case ("not", inner):
            return ALL - models(inner)
        case (",", left, right):
            return models(left) & models(right)
        case (";", left, right):
            return models(left) | models(right)
        case ("->", left, right):
            return (ALL - models(left)) | models(right)


def entails(premise, conclusion):
    return models(premise) <= models(conclusion)


def random_formula(rng, depth=2, atoms=ATOMS):
    if depth == 0 or rng.random() < 0.35:
        atom = rng.choice(atoms)
        return atom if rng.random() < 0.7 else ("not", atom)
    if rng.random() < 0.1:
        return "not", random_formula(rng, depth - 1, atoms)
    connective = rng.choice([",", ",", ";", "->"])
    return connective, random_formula(rng, depth - 1, atoms), random_formula(rng, depth - 1, atoms)


def consistent_formula(rng, depth=2, atoms=ATOMS):
    while not models(formula := random_formula(rng, depth, atoms)):
        pass
    return formula


def random_condition(rng, depth=2, atoms=ATOMS):
    if depth == 0 or rng.random() < 0.3:
        return rng.choice(["bel", "a-goal", "a-goal"]), random_formula(rng, 1, atoms)
    if rng.random() < 0.5:
        return "not", random_condition(rng, depth - 1, atoms)
    return ",", random_condition(rng, depth - 1, atoms), random_condition(rng, depth - 1, atoms)


def condition_text(condition):
    match condition:
        case (",", left, right):
            return f"{condition_text(left)}, {condition_text(right)}"
        case ("not", inner):
            return f"not({condition_text(inner)})"
    return text(condition)
