"""Symmetric nets. Inscriptions are compared with multiset arithmetic done on `Counter`s."""

import random
from collections import Counter
from itertools import product

import pytest

import petri
from petri.formats.json_net import from_json, to_json

COLOURS = "abc"
SORT = '<usersort declaration="C"/>'
PAIR = f"<productsort>{SORT}{SORT}</productsort>"
ALL = f"<all>{SORT}</all>"
X, Y, N = (f'<variable refvariable="{name}"/>' for name in "xyn")


def op(kind, *parts, attributes=""):
    return f"<{kind} {attributes}>{''.join(f'<subterm>{part}</subterm>' for part in parts)}</{kind}>"


def user(name, *parts):
    return op("useroperator", *parts, attributes=f'declaration="{name}"')


def number(value):
    return f'<numberconstant value="{value}"><natural/></numberconstant>'


def label(kind, term):
    return f"<{kind}><structure>{term}</structure></{kind}>" if term else ""


def document(marking="", take="", put="", guard="", sort=SORT, colours=COLOURS):
    constants = "".join(f'<feconstant id="{name}" name="{name}"/>' for name in colours)
    declarations = f"""<declarations><namedsort id="C"><cyclicenumeration>{constants}</cyclicenumeration></namedsort>
        <variabledecl id="x">{SORT}</variabledecl><variabledecl id="y">{SORT}</variabledecl>
        <variabledecl id="n"><finiteintrange start="2" end="6"/></variabledecl>
        <partition id="P">{SORT}<partitionelement id="low">{user("a")}{user("b")}</partitionelement>
        <partitionelement id="high">{user("c")}</partitionelement></partition>
        <namedoperator id="twice"><parameter><variabledecl id="z">{SORT}</variabledecl></parameter>
        <def>{op("successor", op("successor", '<variable refvariable="z"/>'))}</def></namedoperator></declarations>"""
    arcs = [("p", "t", take), ("t", "p", put)]
    body = "".join(f'<arc source="{a}" target="{b}">{label("hlinscription", t)}</arc>' for a, b, t in arcs if t)
    body += f'<place id="p">{label("type", sort)}{label("hlinitialMarking", marking)}</place>'
    body += f'<transition id="t">{label("condition", guard)}</transition>{label("declaration", declarations)}'
    return f'<pnml><net id="n">{body}</net></pnml>'


def read(*labels, **named):
    return petri.loads(document(*labels, **named), "pnml")


@pytest.mark.parametrize(
    ("guard", "bindings"),
    [
        (op("lessthan", X, Y), 3),
        (op("equality", X, op("predecessor", Y)), 3),
        (op("or", op("equality", X, Y), op("equality", X, user("a"))), 5),
        (op("imply", op("equality", X, Y), op("equality", X, user("a"))), 7),
        (op("equality", user("twice", X), op("predecessor", X)), 3),
        (op("equality", op("partitionelementof", X, attributes='refpartition="P"'), user("low")), 2),
        (op("ltp", op("partitionelementof", X, attributes='refpartition="P"'), user("high")), 2),
        (op("contains", op("subtract", ALL, X), Y), 6),
        (op("equality", op("cardinality", op("subtract", ALL, X, Y)), number(2)), 3),
        (op("equality", op("cardinalityof", op("add", ALL, X), Y), number(2)), 3),
        (op("equality", op("mod", op("addition", N, number(1)), number(2)), number(1)), 3),
        (op("equality", N, number(7)), 0),
        (op("equality", op("lessthan", X, Y), '<booleanconstant value="false"/>'), 6),
    ],
)
def test_a_binding_covers_the_variables_of_the_guard(guard, bindings):
    net = read(guard=guard)
    assert petri.explore(net).edges == bindings
    assert from_json(to_json(net)) == net


def multiset(rng, depth):
    """A random term, and its value as a function of the binding."""
    if not depth:
        return rng.choice(
            [
                (X, lambda x, y: Counter(x)),
                (Y, lambda x, y: Counter(y)),
                (ALL, lambda x, y: Counter(COLOURS)),
                (user("low"), lambda x, y: Counter("ab")),
                (f"<empty>{SORT}</empty>", lambda x, y: Counter()),
            ]
        )
    (left, f), (right, g) = multiset(rng, depth - 1), multiset(rng, rng.randrange(depth))
    return rng.choice(
        [
            (op("add", left, right), lambda x, y: f(x, y) + g(x, y)),
            (op("subtract", left, right), lambda x, y: f(x, y) - g(x, y)),
            (op("scalarproduct", number(2), left), lambda x, y: f(x, y) + f(x, y)),
        ]
    )


def successors(net):
    found = {}
    for mode in petri.Simulation(net).modes():
        simulation = petri.Simulation(net)
        simulation.fire(next(other for other in simulation.modes() if other.binding == mode.binding))
        key = mode.binding["X"], mode.binding["Y"]
        assert key not in found
        found[key] = Counter({"".join(token): count for token, count in simulation.marking["p"].items()})
    return found


BOTH = op("equality", op("tuple", X, Y), op("tuple", X, Y))


@pytest.mark.parametrize("seed", range(40))
def test_output_multisets(seed):
    rng = random.Random(seed)
    (first, f), (second, g) = multiset(rng, 3), multiset(rng, 1)
    assert successors(read(put=op("tuple", first, second), guard=BOTH, sort=PAIR)) == {
        (x, y): Counter({a + b: m * n for a, m in f(x, y).items() for b, n in g(x, y).items()})
        for x, y in product(COLOURS, repeat=2)
    }


def test_taking_all_but_some():
    net = read(user("low"), op("subtract", ALL, X, Y), guard=BOTH)
    assert successors(net) == {(x, y): Counter({x, y} - {"c"}) for x, y in product(COLOURS, repeat=2) if "c" in (x, y)}


def test_taking_all_pairs_but_one():
    pairs = f"<all>{PAIR}</all>"
    net = read(pairs, op("subtract", pairs, op("tuple", X, Y)), sort=PAIR)
    assert successors(net) == {(x, y): Counter([x + y]) for x, y in product(COLOURS, repeat=2)}


def test_a_computed_initial_marking():
    net = read(op("numberof", op("cardinalityof", op("add", ALL, ALL), user("a")), user("b")))
    assert net.place("p").tokens == ((("b",), 2),)


def test_a_successor_is_computed_not_enumerated():
    net = read(user("a"), op("successor", X), X, colours=[*COLOURS, *(f"k{i}" for i in range(997))])
    assert "between" not in repr(net.transition("t").guard)
    assert petri.explore(net).states == 1000


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"put": op("sucessor", X)}, "did you mean 'successor'"),
        ({"put": op("tuple", X, Y)}, r"expected the sort C, not C \* C"),
        ({"sort": "<string/>"}, "the sort <string> is not supported"),
        ({"marking": X}, "cannot have variables"),
        ({"put": user("d")}, "'d' is not declared"),
        ({"take": op("numberof", N, X)}, "depends on the binding"),
        ({"guard": op("not", X, Y)}, "takes 1 subterms, not 2"),
    ],
)
def test_refusals(parts, message):
    with pytest.raises(petri.InputError, match=message):
        read(**parts)


@pytest.mark.parametrize(("extra", "edges"), [(6, 5), (7, 0)])
def test_integers_stay_in_their_range(extra, edges):
    net = read(put=op("add", N, number(extra)), sort='<finiteintrange start="2" end="6"/>')
    assert len(petri.Simulation(net).modes()) == edges
