"""SNAKES is an independent engine: a converted net must have the same state graph, edge for edge."""

from collections import Counter

import pytest
from snakes import nets as sn
from snakes import typing as types

import petri
from petri import InputError, NetBuilder, from_snakes, to_snakes
from petri.formats.snakes_labels import snakes_token
from tests.formats.random_nets import PROGRAMS, random_net


def frozen(marking):
    return frozenset((place, snakes_token(t), n) for place, tokens in marking.items() for t, n in tokens.items())


def our_graph(net):
    space = petri.explore(net, max_states=5000)
    assert space.complete
    graph = space.to_networkx()
    markings = {node: frozen(marking) for node, marking in graph.nodes(data="marking")}
    edges = Counter((markings[a], name, markings[b]) for a, b, name in graph.edges(data="transition"))
    assert edges.total() == space.edges
    return set(markings.values()), edges


def their_graph(net):
    graph = sn.StateGraph(net)
    graph.build()
    markings = [
        frozenset((place, *held) for place, tokens in graph[state].items() for held in dict.items(tokens))
        for state in range(len(graph))
    ]
    return set(markings), Counter(
        (markings[a], transition.name.rstrip("'"), markings[b])
        for a in range(len(graph))
        for b, transition, _ in graph.successors(a)
    )


def size(graph):
    return len(graph[0]), graph[1].total()


def small_nets(seeds, most=60, plain=False):
    nets = (random_net(seed, plain) for seed in seeds)
    return [net for net in nets if petri.explore(net, max_states=most).complete]


def check_runs(net, edges):
    live = {source for source, _, _ in edges}
    for seed in range(3):
        simulation = petri.Simulation(net, seed=seed)
        for _ in range(30):
            before = frozen(simulation.marking)
            mode = simulation.step()
            if mode is None:
                assert before not in live
                break
            assert (before, mode.transition, frozen(simulation.marking)) in edges


@pytest.mark.parametrize("start", range(0, 160, 20))
def test_random_nets_have_the_same_graph_and_runs_stay_in_it(start):
    edges = 0
    for net in small_nets(range(start, start + 20)):
        theirs = their_graph(to_snakes(net))
        assert our_graph(net) == theirs, net.name
        check_runs(net, theirs[1])
        edges += theirs[1].total()
    assert edges > 100


def test_the_random_nets_fire_every_feature():
    fired = Counter()
    for net in small_nets(range(160)):
        for name in {name for _, name, _ in our_graph(net)[1]}:
            transition = net.transition(name)
            fired.update({arc.kind for arc in transition.arcs})
            fired.update(key for key in ("each", "timeout", "priority") if getattr(transition, key))
    assert all(fired[key] >= 10 for key in ("read", "inhibitor", "reset", "each", "timeout", "priority")), fired


@pytest.mark.parametrize("name", PROGRAMS)
def test_compiled_programs_have_the_same_graph(name):
    net = petri.loads(PROGRAMS[name], language="mallet")
    theirs = their_graph(to_snakes(net))
    assert our_graph(net) == theirs
    assert len(theirs[0]) > 3
    check_runs(net, theirs[1])


def test_a_run_notices_the_copy_that_completes_a_weight():
    net = NetBuilder().place("p", 1).place("more", 1).place("done")
    net = net.transition("pair", {"p": 2}, "done", priority=1).transition("top up", "more", "p").build()
    simulation = petri.Simulation(net)
    assert [mode.transition for mode in iter(simulation.step, None)] == ["top up", "pair"]


def test_a_wildcard_may_follow_a_black_token():
    net = NetBuilder().place("fuel", 1).place("n", [1, 2]).transition("t", "fuel", reads={"n": "_"}).build()
    assert size(our_graph(net)) == size(their_graph(to_snakes(net))) == (2, 2)


def philosophers():
    net = NetBuilder("philosophers").place("think", range(5)).place("fork", range(5)).place("eat")
    forks = {"think": "P", "fork": ["P", "(P + 1) mod 5"]}
    return net.transition("take", forks, {"eat": "P"}).transition("put", {"eat": "P"}, forks).build()


def test_a_coloured_net_is_made_of_stock_classes():
    net = to_snakes(philosophers())
    assert {type(transition) for transition in net.transition()} == {sn.Transition}
    assert net.transition("take").pre["think"] == sn.Variable("P")
    assert type(net.transition("take").pre["fork"]) is sn.MultiArc
    assert size(their_graph(net)) == (11, 30)
    assert our_graph(from_snakes(net)) == our_graph(philosophers())


def test_a_plain_net_is_made_of_stock_classes_and_comes_back_equal():
    builder = NetBuilder("plain").place("a", 4).place("b").place("c", 1)
    net = builder.transition("t", {"a": 2}, "b", reads="c", inhibitors={"b": 2}).build()
    converted = to_snakes(net)
    assert type(converted.transition("t")) is sn.Transition
    assert converted.transition("t").pre["c"] == sn.Test(sn.Value(sn.dot))
    assert size(their_graph(converted)) == (3, 2)
    assert from_snakes(converted) == net


def test_stock_nets_come_back_with_the_same_graph():
    returned = 0
    for net in small_nets(range(100), plain=True):
        converted = to_snakes(net)
        if all(type(transition) is sn.Transition for transition in converted.transition()):
            assert our_graph(from_snakes(converted)) == our_graph(net), net.name
            returned += 1
    assert returned >= 5


def test_large_weights_and_shared_names():
    builder = NetBuilder().place("a", 5000).place("t", {"x": 12})
    net = builder.transition("t", {"a": 2000, "t": {"X": 5}}).build()
    assert our_graph(net) == their_graph(to_snakes(net))
    assert size(our_graph(net)) == (3, 2)


def test_text_stays_out_of_expressions():
    net = NetBuilder().place("p", ["'a) or (b'", "c"]).place("q")
    net = net.transition("t", {"p": "None"}, {"q": 'f(None, "1/0")'}, guard="None \\== 'a) or (b'").build()
    converted = to_snakes(net)
    assert str(converted.transition("t").guard) == "guard0(v0)"
    assert size(their_graph(converted)) == (2, 1)
    assert our_graph(net) == their_graph(converted)


def one_step(tokens, taken, given, guard="True", check=None, others=()):
    net = sn.PetriNet("n")
    net.declare("LIMIT = 2\ndef double(x): return 2 * x")
    net.add_place(sn.Place("p", tokens))
    net.add_place(sn.Place("q", [], check))
    net.add_transition(sn.Transition("t", sn.Expression(guard)))
    net.add_input("p", "t", taken)
    net.add_output("q", "t", given)
    for number, (held, label) in enumerate(others):
        net.add_place(sn.Place(f"r{number}", held))
        net.add_input(f"r{number}", "t", label)
    return net


x, y = sn.Variable("x"), sn.Variable("y")
NUMBERS = [-3, 0, 1, 2, 5]


@pytest.mark.parametrize(
    "text",
    ["x // 2", "x % 3", "-x ** 2", "x / 2", "abs(x) + min(x, 1) * LIMIT", "6 // x if x else 7", "(x, (x + 1, 'a'))"],
)
def test_expressions_have_the_values_that_python_gives(text):
    def terms(value):
        return f"tuple({','.join(map(terms, value))})" if isinstance(value, tuple) else str(value).removesuffix(".0")

    source = one_step(NUMBERS, x, sn.Expression(text))
    simulation = petri.Simulation(from_snakes(source))
    while simulation.step():
        source.transition("t").fire(source.transition("t").modes()[0])
    ours = Counter(terms(snakes_token(token)) for token in Counter(simulation.marking["q"]).elements())
    assert ours == Counter(map(terms, source.place("q").tokens))
    assert ours.total() == len(NUMBERS)


GUARDS = [
    "0 < x <= LIMIT",
    "x == 0 or 6 // x > 2",
    "x not in (1, 2)",
    "not x",
    "x and x in [0, 5]",
    "(x > 1) == (x < 3)",
]
TYPES = [types.tNatural, types.Range(0, 6, 2), types.OneOf(1, 5) | types.Less(0), ~types.tPositive, types.tString]


@pytest.mark.parametrize(
    "source",
    [
        *(one_step(NUMBERS, x, x, guard) for guard in GUARDS),
        *(one_step(NUMBERS, x, x, check=check) for check in TYPES),
        one_step([1, 1.5, "a", None], x, x, check=types.tInteger ^ types.tString),
        one_step([(1, "a"), ("a", 1), 3], x, x, check=types.CrossProduct(types.tInteger, types.tString)),
        one_step(["b", "a", "c"], x, x, "x >= 'b'"),
        one_step([1, 1, 2], sn.MultiArc([x, y]), sn.MultiArc([x, x, sn.Expression("x < y")])),
        one_step([(1, 2), (2, 2), 3, sn.dot], sn.Tuple([x, x]), sn.Tuple([x, sn.Value(sn.dot)])),
        one_step([(1, 2), (2, 2)], sn.Tuple([x, sn.Variable("X")]), sn.Variable("X")),
        one_step([1, 2], x, x, others=[([2, 3], sn.Test(x))]),
        one_step([1, 2], x, x, others=[([1, 2, 2], sn.Test(sn.MultiArc([x, y])))]),
        one_step([1, 2], x, x, others=[([4, 5], sn.Flush("all"))]),
        one_step([1], sn.Value(1), sn.Value(2), others=[([3], sn.Inhibitor(sn.Value(4)))]),
        one_step([1], sn.Value(1), sn.Value(2), others=[([3], sn.Inhibitor(y))]),
    ],
)
def test_snakes_nets_keep_their_graph(source):
    ours, theirs = our_graph(from_snakes(source)), their_graph(source)
    assert size(ours) == size(theirs)

    def inputs_left(graph):
        return Counter(frozenset(held for held in m if held[0] == "p" and type(held[1]) is int) for m in graph[0])

    assert inputs_left(ours) == inputs_left(theirs)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (one_step([1], x, sn.Expression("double(x)")), "transition 't': the Python function double"),
        (one_step([1], x, x, "x.real"), "`x.real` cannot be translated"),
        (one_step([1], x, sn.Expression("x + 'a'")), "its operands are not numbers"),
        (one_step([1], x, y), "no input arc binds the variable y"),
        (one_step([frozenset()], x, x), "place 'p': the frozenset"),
        (one_step([1], sn.Flush("x"), sn.Flush("x")), "the Flush"),
        (one_step([1], sn.Flush("x"), sn.Value(1), "x"), "variable x of a Flush"),
        (one_step([1], x, x, others=[([], sn.Inhibitor(x))]), "variable x of an Inhibitor"),
        (one_step([1], sn.Inhibitor(x, sn.Expression("x > 1")), sn.Value(1)), "Inhibitor with a condition"),
        (one_step([1], x, x, check=types.tList), "the place type"),
        (to_snakes(NetBuilder().place("p").transition("t", resets="p").build()), "firing rule of its own"),
        ("a net", "not a str"),
    ],
)
def test_what_has_no_counterpart_is_refused_by_name(source, message):
    with pytest.raises(InputError, match=message):
        from_snakes(source)
