"""Comparing the native engine with the packed one."""

import petri
from petri.analysis.checking import Checker
from petri.errors import Span


def graph(space):
    found = space.to_networkx()
    return list(found.nodes(data=True)), list(found.edges(data=True))


def same_space(net, limit=10**6, drawn=True):
    native, packed = (petri.explore(net, max_states=limit, engine=engine) for engine in ("native", "packed"))
    assert native == packed
    assert not drawn or graph(native) == graph(packed)
    return native


def verdicts(net, texts, engine, limit=10**6):
    checker = Checker(net, [(text, Span("<property>")) for text in texts], True, limit)
    checker.decide(engine)
    return checker.verdicts


def switches(count, back=True):
    net = petri.NetBuilder("switches")
    for i in range(count):
        net.place(f"off{i}", 1).place(f"on{i}").transition(f"up{i}", f"off{i}", f"on{i}")
        if back:
            net.transition(f"down{i}", f"on{i}", f"off{i}")
    return net.build()


def is_native(space):
    return type(space._count).__name__ == "NativeCount"
