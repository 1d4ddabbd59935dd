"""Every run of a small system by brute force: try each set of propositions at each tick, and keep whole histories."""

from functools import cache
from itertools import chain, combinations, product

import networkx as nx

from tests.metatem.evaluator import PAST, TRUE, no, parts, value

NOTHING = frozenset()
DUALS = {"and": "or", "or": "and", "always": "sometime", "sometime": "always", "true": "false", "false": "true"}


def subsets(items):
    return map(frozenset, chain.from_iterable(combinations(items, size) for size in range(len(items) + 1)))


@cache
def positive(formula):
    """A commitment with `not` only before propositions."""
    match formula:
        case ("atom", _) | ("not", ("atom", _)):
            return formula
        case ("=>", p, q):
            return positive(("or", no(p), q))
        case ("not", ("not", p)):
            return positive(p)
        case ("not", ("=>", p, q)):
            return positive(("and", p, no(q)))
        case ("not", (("until" | "unless") as operator, p, q)):
            return positive(("unless" if operator == "until" else "until", no(q), ("and", no(p), no(q))))
        case ("not", (operator, *operands)):
            return positive((DUALS.get(operator, operator), *map(no, operands)))
    return (formula[0], *map(positive, formula[1:]))


def ways(todo, state, done=NOTHING, made=NOTHING, later=NOTHING, put_off=NOTHING):
    """Each way to meet some commitments in a state: what it needs true, what it leaves, and what it puts off."""
    if not todo:
        yield made, later, put_off
        return
    first, *rest = todo

    def go(*now, made=made, later=later, put_off=put_off):
        return ways([*now, *rest], state, done | {first}, made, later, put_off)

    match first:
        case _ if first in done or first == ("true",):
            yield from go()
        case ("atom", name) if name in state:
            yield from go(made=made | {name})
        case ("not", ("atom", name)) if name not in state:
            yield from go()
        case ("and", p, q):
            yield from go(p, q)
        case ("or", p, q):
            yield from chain(go(p), go(q))
        case ("next", p):
            yield from go(later=later | {p})
        case ("always", p):
            yield from go(p, later=later | {first})
        case ("unless", p, q):
            yield from chain(go(q), go(p, later=later | {first}))
        case ("sometime" | "until", *meanwhile, q):
            yield from chain(go(q), go(*meanwhile, later=later | {first}, put_off=put_off | {first}))


class TooLarge(Exception):
    pass


class Runs:
    """The graph of all that follows from `start`. `moves(node)` gives (label, next node, eventualities put off)."""

    def __init__(self, start, moves, most_edges=1_000_000):
        self.start, self.edges, todo = start, {}, [start]
        while todo:
            if (node := todo.pop()) not in self.edges:
                self.edges[node] = list(moves(node))
                if (most_edges := most_edges - len(self.edges[node])) < 0:
                    raise TooLarge
                todo += [target for _, target, _ in self.edges[node]]
        graph = nx.DiGraph({node: [target for _, target, _ in edges] for node, edges in self.edges.items()})
        self.live = set()
        for component in nx.strongly_connected_components(graph):
            inside = [put_off for node in component for _, target, put_off in self.edges[node] if target in component]
            if inside and not frozenset.intersection(*inside) and not component & self.live:
                self.live |= component | nx.ancestors(graph, next(iter(component)))

    def after(self, nodes, live=False):
        """Where each label leads from some nodes; if `live`, on runs that go on and meet their eventualities."""
        found = {}
        for label, target, _ in chain.from_iterable(self.edges[node] for node in nodes):
            if not live or target in self.live:
                found[label] = found.get(label, NOTHING) | {target}
        return found

    def difference(self, other, live=False):
        """A shortest word, of any length, that begins a run of only one of the two graphs; or None."""
        queue, seen = [([], {self.start}, {other.start})], set()
        for word, mine, theirs in queue:
            ours, others = self.after(mine, live), other.after(theirs, live)
            if odd := ours.keys() ^ others.keys():
                return [*word, min(odd, key=sorted)]
            for label in ours:
                if (pair := (ours[label], others[label])) not in seen:
                    seen.add(pair)
                    queue.append(([*word, label], *pair))
        return None

    def words(self, length):
        """The beginnings of the runs that meet their eventualities."""
        found = {((), self.start)}
        for _ in range(length):
            found = {((*word, label), target) for word, node in found for label, target, _ in self.edges[node]}
        return {word for word, node in found if node in self.live}

    def lasso(self, rng):
        """A random run that meets its eventualities, as a word and the position that it loops back to."""
        node, path = self.start, []
        while node in self.live:
            path.append((node, *rng.choice([edge for edge in self.edges[node] if edge[1] in self.live])))
            node, owed = path[-1][2], path[-1][3]
            for loop in reversed(range(len(path))):
                owed &= path[loop][3]
                if path[loop][0] == node and not owed:
                    return [label for _, label, _, _ in path], loop
        return None


class Mind:
    """One agent. A node is (history, commitments); histories that no antecedent can tell apart share a node."""

    def __init__(self, agent):
        self.agent = agent
        everything = [part for rule in agent.rules for part in parts(rule)]
        self._own = sorted({part[1] for part in everything if part[0] == "atom"} - set(agent.accepts))
        self._past = [part for part in everything if part[0] in PAST]
        self._histories, self._viable = {}, {}
        self.steps = cache(self._steps)
        self.start = (self._shortened(()), NOTHING)

    def _shortened(self, history):
        key = tuple(value(part, [*history, NOTHING], len(history)) for part in self._past)
        return self._histories.setdefault(key, history)

    def _steps(self, node, received=NOTHING):
        history, commitments = node
        found = {}
        for chosen in subsets(self._own):
            word = (*history, chosen | received)
            fired = [positive(then) for _, when, then in self.agent.rules if value(when, word, len(history)) == TRUE]
            for made, later, put_off in ways([*sorted(commitments), *fired], word[-1]):
                if made == chosen:
                    found[word[-1], (self._shortened(word), later), put_off] = None
        return list(found)

    def viable(self, node):
        """Whether rules and commitments can all be met from here if no message comes."""
        if node not in self._viable:
            runs = Runs(node, self.steps)
            self._viable.update({other: other in runs.live for other in runs.edges})
        return self._viable[node]

    def safe_steps(self, node, received):
        return [step for step in self.steps(node, received) if self.viable(step[1])]


def satisfiable(system):
    return all(mind.viable(mind.start) for mind in map(Mind, system.agents))


def runs_of(system, most_edges=1_000_000):
    """A label is the set of (agent, proposition) that hold at a tick. A node without edges is a failure."""
    minds = [Mind(agent) for agent in system.agents]
    names = [agent.name for agent in system.agents]

    def moves(node):
        locals_, post = node
        arrived = [frozenset(message for to, message, wait in post if to == name and wait == 1) for name in names]
        waiting = {(to, message, wait - 1) for to, message, wait in post if wait > 1}
        for steps in product(*map(Mind.safe_steps, minds, locals_, arrived)):
            states, targets, put_offs = zip(*steps, strict=True)
            sent = {p for agent, state in zip(system.agents, states, strict=True) for p in agent.sends if p in state}
            letters = [(agent.name, p) for agent in system.agents for p in agent.accepts if p in sent]
            for waits in product(range(1, system.delay + 1), repeat=len(letters)):
                posted = frozenset(waiting | {(*letter, wait) for letter, wait in zip(letters, waits, strict=True)})
                yield tagged(names, states), (targets, posted), tagged(names, put_offs)

    return Runs((tuple(mind.start for mind in minds), NOTHING), moves, most_edges)


def tagged(names, sets):
    return frozenset((name, item) for name, items in zip(names, sets, strict=True) for item in items)
