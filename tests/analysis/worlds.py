"""State graphs found by stepping a `Simulation`, and small nets and programs to find them in."""

import random
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import petri
from petri.logic.printing import show
from petri.logic.query import compile_term
from petri.logic.terms import make_list, split_list, variables
from petri.net.model import Action
from tests.formats.random_nets import PROGRAMS


class Edge(NamedTuple):
    """A firing. `acts` holds pairs of an agent and an action; in a plain net, `_` and the transition's name."""

    mode: object
    target: int
    acts: frozenset = frozenset()
    groups: frozenset = frozenset()


class World:
    """Every reachable marking, numbered breadth first, with its edges and the atoms that are true in it."""

    def __init__(self, net):
        self.net, self.edges = net, []
        self.markings = [petri.Simulation(net).marking]
        self.depths = [0]
        self._numbers = {self.markings[0]: 0}
        for state, marking in enumerate(self.markings):
            assert state < 500, "the net is too large for these tests"
            self.edges.append([self._edge(state, mode) for mode in petri.Simulation(net, marking=marking).modes()])
        self.states = range(len(self.markings))
        self.atoms = self._program_atoms() if net.sources else self._net_atoms()
        self.atoms |= {"true": set(self.states), "false": set()}
        self.actions = sorted({act for edges in self.edges for edge in edges for act in edge.acts})

    def _edge(self, state, mode):
        simulation = petri.Simulation(self.net, marking=self.markings[state])
        simulation.fire(mode)
        target = self._numbers.setdefault(simulation.marking, len(self.markings))
        if target == len(self.markings):
            self.markings.append(simulation.marking)
            self.depths.append(self.depths[state] + 1)
        transition = self.net.transition(mode.transition)
        acts = {
            (show(agent), show(self._value(action.term, mode)))
            for action in transition.actions
            for agent in split_list(self._value(action.agents, mode))[0]
        }
        key = [self._value(term, mode) for term in transition.fairness]
        groups = {(first, *key[1:]) for first in split_list(key[0])[0] or key[:1]} if key else ()
        return Edge(mode, target, frozenset(acts if self.net.language else [("_", transition.name)]), frozenset(groups))

    def _value(self, term, mode):
        names = variables(term)
        return compile_term(term, names, self.net.functions)(*(mode.binding[name.name] for name in names))

    def _where(self, test):
        return {state for state in self.states if test(self.markings[state], self.edges[state])}

    def _net_atoms(self):
        atoms = {"deadlock": self._where(lambda _, edges: not edges)}
        places = [place.name for place in self.net.places]
        for p, q in zip(places, places[1:] + places[:1], strict=True):
            atoms[f"tokens({p}) >= 1"] = self._where(lambda m, _, p=p: _size(m, p) >= 1)
            atoms[f"tokens({p}, {q}) = 1"] = self._where(lambda m, _, p=p, q=q: _size(m, p) + _size(m, q) == 1)
            atoms[f"tokens({p}) < tokens({q})"] = self._where(lambda m, _, p=p, q=q: _size(m, p) < _size(m, q))
        names = [transition.name for transition in self.net.transitions]
        for some in [*([name] for name in names), names[:2]]:
            enabled = self._where(lambda _, edges, some=some: any(edge.mode.transition in some for edge in edges))
            atoms[f"fireable({', '.join(some)})"] = enabled
        return atoms

    def _program_atoms(self):
        def ending(marking, edges):
            roles = {self.net.place(name).role for name in marking}
            return edges or ("deadlock" if "control" in roles else "failed" if "failed" in roles else "succeeded")

        atoms = {end: self._where(lambda *at, end=end: ending(*at) == end) for end in ENDS}
        minds = next(place.name for place in self.net.places if place.role == "beliefs")
        for state, marking in enumerate(self.markings):
            for agent, store in marking[minds]:
                for fact in store.facts():
                    atoms.setdefault(f"bel({show(agent)}, {show(fact)})", set()).add(state)
        return dict(sorted(atoms.items()))

    def urgent(self, state):
        return any(self.net.transition(edge.mode.transition).priority > 0 for edge in self.edges[state])

    def follow(self, modes, state=0):
        """The edges of some firings, each of which must be enabled in its turn."""
        path = []
        for mode in modes:
            (edge,) = [edge for edge in self.edges[state] if edge.mode == mode]
            path.append(edge)
            state = edge.target
        return path


ENDS = ("deadlock", "failed", "succeeded")


def _size(marking, place):
    return sum(marking[place].values()) if place in marking else 0


def single_run_net(seed):
    """One token walks a line, and at its end stops or goes back. Two flags follow it."""
    rng = random.Random(seed)
    length = rng.randint(1, 6)
    flags = [{name: count for name in "ab" if (count := rng.choice([0, 0, 1, 2]))} for _ in range(length)]
    net = petri.NetBuilder().place("a", flags[0].get("a", 0)).place("b", flags[0].get("b", 0))
    ends = length > 1 and rng.random() < 0.35
    for here in range(length):
        net.place(f"s{here}", int(here == 0))
    for here in range(length - ends):
        there = here + 1 if here + 1 < length else rng.randrange(length)
        net.transition(f"t{here}", {f"s{here}": 1, **flags[here]}, {f"s{there}": 1, **flags[there]})
    return net.build()


def branching_net(seed):
    """One or two tokens move between four places, by transitions that have priorities and fairness groups."""
    rng = random.Random(seed)
    places = ["p", "q", "r", "s"]
    net = petri.NetBuilder().place("p", 1).place("q", rng.randint(0, 1)).place("r").place("s")
    for number in range(rng.randint(4, 7)):
        source = rng.choice(places) if number else "p"
        inhibitors = [rng.choice(places)] if number and rng.random() < 0.2 else []
        priority = int(rng.random() < 0.25)
        net.transition(f"t{number}", source, rng.choice(places), inhibitors=inhibitors, priority=priority)
    built = net.build()
    groups = [(), ("x",), ("y",), ("z",), ("x", 1), (make_list(["x", "y"]),)]
    return replace(built, transitions=tuple(replace(t, fairness=rng.choice(groups)) for t in built.transitions))


def acted(net):
    """The net as a program of two agents, so that `did` can speak of its transitions."""
    teams = cycle([["ann"], ["bob"], ["ann", "bob"]])
    steps = tuple(replace(t, actions=(Action(make_list(next(teams)), t.name),)) for t in net.transitions)
    return replace(net, transitions=steps, language="tokens", agents=("ann", "bob"))


MALLET = PROGRAMS | {
    "spinning": """
        (agent a) (start a (main))
        (ioper idle ()) (ioper finish () (effects (over)))
        (plan main () (process (par (while (cond (not (over))) (idle)) (finish))))""",
    "blinking": """
        (team t (a b)) (start t (main))
        (ioper on () (effects (lit))) (ioper off () (effects (not (lit))))
        (plan main () (process (while (cond (not (never))) (seq (on) (off)))))""",
    "interrupted": """
        (agent a) (agent b) (start a (main)) (start b (wave))
        (ioper on () (effects (lit))) (ioper wave () (effects (waved)))
        (plan flash () (term-cond SUCCESS-SKIP (lit)) (process (on) (on)))
        (ioper off () (effects (not (lit))))
        (plan main () (process (while (cond (not (never))) (seq (flash) (off)))))""",
    "missed": """
        (team t (a b)) (start t (main))
        (toper warn () (effects (warned))) (toper stay ()) (toper go () (effects (gone)))
        (plan main () (process (par (warn) (if (cond (warned)) (stay) (go)))))""",
}
del MALLET["choice"]  # it has a rule, and `bel` atoms are read off the stored facts here
