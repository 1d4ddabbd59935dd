"""Random LTL formulas, and their truth on a lasso straight from the definitions.

A formula is a tuple: an operator and its operands, `("atom", text)`, or `("did", agent, action)`.
A lasso is a list of edges from the first marking, and a list of edges that repeats for ever after it.
"""

from itertools import chain

from tests.analysis.worlds import Edge

UNARY = ["not", "next", "always", "eventually", "last", "was", "stable"]
BINARY = ["and", "or", "->", "until", "unless", "since"]
SHORT = {"not": "!", "next": "X", "always": "[]", "eventually": "F", "and": "&&", "or": "||", "until": "U"}


def random_atom(rng, world):
    if world.net.agents and rng.random() < 0.25:
        agent, action = rng.choice(world.actions)
        return "did", rng.choice([agent, "_"]), action
    return "atom", rng.choice(list(world.atoms))


def random_formula(rng, world, depth, unary=UNARY, binary=BINARY):
    if depth == 0 or rng.random() < 0.15:
        return ("start",) if "last" in unary and rng.random() < 0.08 else random_atom(rng, world)
    operator = rng.choice(unary + binary)
    return operator, *(random_formula(rng, world, depth - 1, unary, binary) for _ in range(1 + (operator in binary)))


def random_property(rng, world):
    """Any formula, or one of the shapes that look beyond the first few points."""

    def part(depth):
        return random_formula(rng, world, depth)

    shapes = [
        lambda: part(4),
        lambda: ("always", part(3)),
        lambda: ("eventually", part(2)),
        lambda: ("always", ("eventually", part(1))),
        lambda: ("eventually", ("always", part(1))),
        lambda: (rng.choice(["leadsto", "ensures"]), part(1), part(1)),
        lambda: ("triple", part(0), ("did", "_", rng.choice(world.actions)[1]), part(1)),
    ]
    return rng.choice(shapes)()


def written(formula, short=False):
    operator, *operands = formula
    if operator == "atom":
        return operands[0]
    if operator == "did":
        return f"did({operands[0]}, {operands[1]})"
    if operator == "triple":
        return f"{{{written(operands[0])}}} {operands[1][2]} {{{written(operands[2])}}}"
    word = SHORT.get(operator, operator) if short else operator
    texts = [f"({written(operand, short)})" for operand in operands]
    return " ".join([*texts[:-1], word, *texts[-1:]])


def _height(formula):
    return 0 if formula[0] in ("atom", "did", "start") else 1 + max(map(_height, formula[1:]))


def satisfies(world, lasso, formula):
    """Each operator needs at most one more round of the cycle before its values repeat, so that many are unrolled."""
    prefix, cycle = lasso
    points = [Edge(None, 0), *prefix, *cycle * (_height(formula) + 1)]
    return _Word(world, points, len(points) - len(cycle)).values(formula)[0]


class _Word:
    """Points, each the edge that led to it. After the last comes the one at `loop`."""

    def __init__(self, world, points, loop):
        self.world, self.points, self.loop = world, points, loop

    def values(self, formula):
        match formula:
            case "atom", text:
                return [point.target in self.world.atoms[text] for point in self.points]
            case "did", agent, action:
                return [any(what == action and agent in ("_", who) for who, what in p.acts) for p in self.points]
            case ("start",):
                return [i == 0 for i in range(len(self.points))]
            case "stable", p:
                return self.values(("always", ("->", p, ("always", p))))
            case "leadsto", p, q:
                return self.values(("always", ("->", p, ("eventually", q))))
            case "ensures", p, q:
                return self.values(("always", ("->", p, ("until", p, q))))
            case "triple", p, action, q:
                return self.values(("always", ("->", p, ("next", ("->", action, q)))))
        return self._apply(formula[0], *map(self.values, formula[1:]))

    def _apply(self, operator, p, q=()):
        def ahead(i):
            return chain(range(i, len(p)), range(self.loop, i))

        def first(order, otherwise):
            """Whether, in this order, q comes before p gives out."""
            return next((q[j] for j in order if q[j] or not p[j]), otherwise)

        value = {
            "not": lambda i: not p[i],
            "and": lambda i: p[i] and q[i],
            "or": lambda i: p[i] or q[i],
            "->": lambda i: not p[i] or q[i],
            "next": lambda i: p[i + 1 if i + 1 < len(p) else self.loop],
            "always": lambda i: all(p[min(i, self.loop) :]),
            "eventually": lambda i: any(p[min(i, self.loop) :]),
            "until": lambda i: first(ahead(i), False),
            "unless": lambda i: first(ahead(i), True),
            "last": lambda i: i > 0 and p[i - 1],
            "was": lambda i: any(p[:i]),
            "since": lambda i: first(reversed(range(i)), False),
        }[operator]
        return [value(i) for i in range(len(p))]


def end_of(path):
    return path[-1].target if path else 0


def closings(world, path):
    """The lassos that end with this path: by standing still if it ends dead, else by going back to an equal marking."""
    end = end_of(path)
    if not world.edges[end]:
        return [(path, [Edge(None, end)])]
    return [(path[:i], path[i:]) for i in range(len(path)) if end_of(path[:i]) == end]


def all_lassos(world, most):
    """Every lasso, from the shortest up, until a length has brought the count to `most`."""
    found, paths = [], [[]]
    while paths and len(found) < most and len(paths) < 20 * most and len(paths[0]) < 13:
        found += [lasso for path in paths for lasso in closings(world, path)]
        paths = [[*path, edge] for path in paths for edge in world.edges[end_of(path)]]
    return found


def random_lasso(rng, world, path=()):
    """Some run that starts with `path`."""
    path = list(path)
    while not (found := closings(world, path)) or (world.edges[end_of(path)] and rng.random() < 0.6):
        path.append(rng.choice(world.edges[end_of(path)]))
    return rng.choice(found)


def is_fair(world, lasso):
    """No group is enabled all round the cycle and never moves. Urgent markings count only if there are no others."""
    states = [edge.target for edge in lasso[1]]
    calm = [state for state in states if not world.urgent(state)] or states
    enabled = [{group for edge in world.edges[state] for group in edge.groups} for state in calm]
    return set.intersection(*enabled) <= {group for edge in lasso[1] for group in edge.groups}
