"""The truth of a formula at a tick, straight from the paper's Figure 3 and its abbreviations.

A formula is a tuple, `("until", p, q)`; a proposition is `("atom", name)`. A word is a list of sets of names. If it has
a `loop`, it goes back to that position after its end. If not, it is the beginning of a run, and a value that depends
on the rest is UNKNOWN.
"""

from functools import cache

FALSE, UNKNOWN, TRUE = 0, 1, 2
PAST = ("start", "last", "weaklast", "was", "heretofore", "since", "zince")
FUTURE = ("next", "sometime", "always", "until", "unless")


def atom(name):
    return ("atom", name)


def no(formula):
    return ("not", formula)


def parts(formula):
    yield formula
    if formula[0] != "atom":
        for operand in formula[1:]:
            yield from parts(operand)


@cache
def primitive(formula):
    """The same formula with only true, not, or, next, last, until and since."""
    match formula:
        case ("atom", _) | ("true",):
            return formula
        case ("false",):
            meaning = no(("true",))
        case ("and", p, q):
            meaning = no(("or", no(p), no(q)))
        case ("=>", p, q):
            meaning = ("or", no(p), q)
        case ("sometime", p):
            meaning = ("until", ("true",), p)
        case ("always", p):
            meaning = no(("sometime", no(p)))
        case ("unless", p, q):
            meaning = ("or", ("until", p, q), ("always", p))
        case ("was", p):
            meaning = ("since", ("true",), p)
        case ("heretofore", p):
            meaning = no(("was", no(p)))
        case ("zince", p, q):
            meaning = ("or", ("since", p, q), ("heretofore", p))
        case ("weaklast", p):
            meaning = no(("last", no(p)))
        case ("start",):
            meaning = ("weaklast", ("false",))
        case (operator, *operands):
            return (operator, *map(primitive, operands))
    return primitive(meaning)


def value(formula, word, tick=0, loop=None):
    # Each past operator may need one more round of the loop before its values repeat too.
    rounds = 1 + sum(part[0] in PAST for part in parts(formula))
    period = 0 if loop is None else len(word) - loop
    horizon = len(word) + rounds * period

    @cache
    def at(formula, u):
        if loop is None and u >= len(word):
            return UNKNOWN
        match formula:
            case ("true",):
                return TRUE
            case ("atom", name):
                return TRUE if name in word[u if u < len(word) else loop + (u - loop) % period] else FALSE
            case ("not", p):
                return TRUE - at(p, u)
            case ("or", p, q):
                return max(at(p, u), at(q, u))
            case ("next", p):
                return at(p, u + 1)
            case ("last", p):
                return at(p, u - 1) if u > 0 else FALSE
            case ("until", p, q):
                return reached(p, q, range(u, max(u, horizon) + period + 1))
            case ("since", p, q):
                return reached(p, q, range(u - 1, -1, -1))
        raise ValueError(formula)

    def reached(p, q, ticks):
        """Whether q holds at one of the ticks, and p at all those listed before it."""
        best, so_far = FALSE, TRUE
        for v in ticks:
            best = max(best, min(so_far, at(q, v)))
            so_far = min(so_far, at(p, v))
            if best >= so_far:
                break
        return best

    return at(primitive(formula), tick)
