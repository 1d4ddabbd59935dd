"""What a compiled system does, in the interpreter's terms."""

from functools import cache
from itertools import count, islice
from typing import NamedTuple

import petri
from petri.analysis.checking.graph import Graph
from petri.analysis.coloured import ColouredModel
from petri.engine.telling import beliefs, ending
from tests.metatem.evaluator import TRUE, value
from tests.metatem.interpreter import Runs, TooLarge, runs_of, satisfiable, tagged
from tests.metatem.systems import System, system


def load(system):
    return petri.loads(str(system), "metatem", delay=system.delay)


def label(tick):
    return tagged(tick.keys(), tick.values())


def seen_by(agent, word):
    return tuple(frozenset(p for owner, p in state if owner == agent) for state in word)


def truth(system, word, loop=None):
    """The least value that any rule has at any tick."""
    rules = [(("always", rule), seen_by(agent.name, word)) for agent in system.agents for rule in agent.rules]
    return min((value(rule, history, 0, loop) for rule, history in rules), default=TRUE)


def runs_of_net(net):
    """The state graph from tick to tick. A run that fails just stops."""
    graph = Graph(ColouredModel(net), [], 1_000_000, lambda *_: None)

    @cache
    def arrival(node):
        marking, point = graph.model.marking(graph.nodes[node][0]), graph.point(node)
        if point.dead:
            assert ending(net, marking) == "failed"
            return []
        return [(label(beliefs(net, marking)), node, frozenset(p.name for p in net.places if p.pending) & {*marking})]

    def moves(node):
        edges = graph.starts if node == "start" else graph.point(node).edges
        return [move for _, target in edges for move in arrival(target)]

    return Runs("start", moves)


def replayed(net, counterexample):
    """A counterexample as a word, and the position that it loops back to if it has a cycle."""
    simulation, word = petri.Simulation(net), []
    for modes in (counterexample.prefix, counterexample.cycle):
        loop = len(word)
        for mode in modes:
            simulation.fire(mode)
            marking = simulation.marking
            if not any(net.place(name).transient for name in marking):
                word.append(label(beliefs(net, marking)))
    return word, loop if counterexample.cycle else None


class Sample(NamedTuple):
    system: System
    net: petri.Net
    runs: Runs

    @property
    def can_fail(self):
        return not all(self.runs.edges.values())

    @property
    def atoms(self):
        """The (agent, proposition) pairs that are ever true."""
        return sorted({pair for edges in self.runs.edges.values() for state, _, _ in edges for pair in state})


@cache
def sample(seed):
    """A random system with its net and its runs by brute force, or None if it is unsatisfiable or large."""
    made = system(seed)
    if not satisfiable(made):
        return None
    try:
        runs = runs_of(made, most_edges=300)
    except TooLarge:
        return None
    return Sample(made, load(made), runs)


def samples(number, wanted=lambda found: True):
    return list(islice((found for found in map(sample, count()) if found and wanted(found)), number))


def lively(found):
    """Whether no run fails, some run meets its eventualities, and some message is received."""
    accepted = {(agent.name, p) for agent in found.system.agents for p in agent.accepts}
    return not found.can_fail and found.runs.start in found.runs.live and not accepted.isdisjoint(found.atoms)
