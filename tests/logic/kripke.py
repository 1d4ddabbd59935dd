"""Random modal formulas, and their truth in every small Kripke model at once.

A truth value is an integer with one bit for each model, so a formula is evaluated once for all of them.
"""

from functools import reduce
from itertools import combinations, product
from operator import and_

from petri.logic.terms import Struct, compound


def formula(rng, size, atoms, modalities=(), depth=0):
    """A formula with about `size` connectives, whose modalities nest at most `depth` deep."""
    if size <= 0:
        return rng.choice(["true", "false"]) if rng.random() < 0.04 else rng.choice(atoms)
    if depth and rng.random() < 0.5:
        return compound(*rng.choice(modalities), formula(rng, size - 1, atoms, modalities, depth - 1))
    name = rng.choice(["not", "not", "and", "or", "implies"])
    left = rng.randrange(size)
    sizes = [size - 1] if name == "not" else [left, size - 1 - left]
    return compound(name, *(formula(rng, each, atoms, modalities, depth) for each in sizes))


def relations(count):
    """Every serial relation on `count` worlds, as the successors of each world."""
    sets = [chosen for size in range(1, count + 1) for chosen in combinations(range(count), size)]
    return list(product(sets, repeat=count))


def minds(count, kinds):
    """Every choice of one agent's relations in which its belief worlds have the successors of the real one."""
    every = relations(count)

    def steady(bel, other):
        return all(other[v] == other[w] for w in range(count) for v in bel[w])

    beliefs = [bel for bel in every if steady(bel, bel)]
    if "goal" not in kinds:
        return [{"bel": bel} for bel in beliefs]
    return [{"bel": bel, "goal": goal} for bel in beliefs for goal in every if steady(bel, goal)]


class Models:
    """All models with `count` worlds, for these agents and atoms, with the modalities `kinds`."""

    def __init__(self, count, agents, atoms, kinds=("bel", "goal")):
        self.worlds, self.all = range(count), 1
        self.width, self.bits = 1, {}
        choices = [mind.items() for mind in minds(count, kinds)]
        for agent in agents:
            edges = [[(k, agent, w, v) for k, to in mind for w in self.worlds for v in to[w]] for mind in choices]
            self._choose(edges)
        for atom, world in product(atoms, self.worlds):
            self._choose([[], [(atom, world)]])

    def _choose(self, options):
        """Make a copy of the models so far for each option, which lists what is true in that copy."""
        shifts = [self.width * index for index in range(len(options))]
        self.bits = {key: sum(bits << shift for shift in shifts) for key, bits in self.bits.items()}
        for shift, keys in zip(shifts, options, strict=True):
            for key in keys:
                self.bits[key] = self.bits.get(key, 0) | self.all << shift
        self.width *= len(options)
        self.all = (1 << self.width) - 1

    def truth(self, term):
        """For each world, the models in which `term` holds there."""
        match term:
            case "true" | "false":
                return [self.all * (term == "true") for _ in self.worlds]
            case Struct("not", (inner,)):
                return [self.all ^ bits for bits in self.truth(inner)]
            case Struct("and" | "or" | "implies" as name, (left, right)):
                pairs = zip(self.truth(left), self.truth(right), strict=True)
                return [a & b if name == "and" else a | b if name == "or" else self.all ^ a | b for a, b in pairs]
            case Struct("bel" | "goal" as kind, (agent, inner)):
                there = self.truth(inner)
                return [
                    reduce(and_, (self.all ^ self.bits[kind, agent, w, v] | there[v] for v in self.worlds))
                    for w in self.worlds
                ]
        return [self.bits[term, world] for world in self.worlds]

    def satisfy(self, formulas):
        return reduce(and_, (self.truth(each)[0] for each in formulas), self.all) != 0
