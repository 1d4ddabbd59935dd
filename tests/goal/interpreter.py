"""GOAL by direct interpretation: a piece of program maps a mind to the set of minds in which it can end."""

from itertools import permutations
from typing import NamedTuple

import networkx

from tests.goal.agents import THINGS
from tests.goal.logics import Classical, Horn

DEFAULTS = {"init": ("linearall", "always"), "event": ("linearall", "always"), "main": ("linear", "never")}


class Mind(NamedTuple):
    beliefs: object
    goals: frozenset
    inbox: frozenset = frozenset()
    outbox: frozenset = frozenset()
    ended: bool = False


class Behaviour(NamedTuple):
    """Each end is a status, and the beliefs of each agent."""

    ends: frozenset
    diverges: bool


def instance(piece, value):
    return piece.replace("X", value) if isinstance(piece, str) else tuple(instance(part, value) for part in piece)


def closure(starts, successors):
    """The graph of what can be reached."""
    graph, waiting = networkx.DiGraph(), list(starts)
    graph.add_nodes_from(starts)
    while waiting:
        state = waiting.pop()
        for following in successors(state):
            if following not in graph:
                waiting.append(following)
            graph.add_edge(state, following)
    return graph


def then(minds, piece):
    return {after for mind in minds for after in ([mind] if mind.ended else piece(mind))}


class Interpreter:
    """One agent. `spins` is set if a module can loop for ever."""

    def __init__(self, agent):
        self.agent, self.logic, self.spins = agent, Classical() if agent.classical else Horn(), False

    def holds(self, mind, condition):
        kind, *parts = condition
        if kind == ",":
            return all(self.holds(mind, part) for part in parts)
        if kind == "not":
            return not self.holds(mind, *parts)
        believed = self.logic.believes(mind.beliefs, *parts)
        wanted = any(self.logic.entails(goal, *parts) for goal in mind.goals)
        return {"bel": believed, "goal": wanted, "a-goal": wanted and not believed, "goal-a": wanted and believed}[kind]

    def believing(self, mind, beliefs):
        goals = frozenset(goal for goal in mind.goals if not self.logic.achieved(beliefs, goal))
        return mind._replace(beliefs=beliefs, goals=goals)

    def act(self, mind, action):
        """Definition 2.8. The result is empty if the action is not enabled."""
        logic, beliefs = self.logic, mind.beliefs
        match action:
            case ("insert", update):
                return {self.believing(mind, logic.insert(beliefs, update))}
            case ("delete", update):
                return {self.believing(mind, logic.delete(beliefs, update))}
            case ("adopt", formula):
                goal = logic.goal(formula)
                allowed = logic.consistent(goal) and not logic.achieved(beliefs, goal)
                return {mind._replace(goals=mind.goals | {goal})} if allowed else set()
            case ("drop", formula):
                return {mind._replace(goals=frozenset(g for g in mind.goals if not logic.entails(g, formula)))}
            case ("send", receiver, message):
                letter = receiver, f"received({self.agent.name},{message})"
                return self.act(mind._replace(outbox=mind.outbox | {letter}), ("insert", f"sent({receiver},{message})"))
            case ("act", head):
                specs = instance(self.agent.specs, head[4:-1])
                return {
                    self.believing(mind, logic.insert(beliefs, post))
                    for pre, post in specs
                    if logic.believes(beliefs, pre)
                }

    def instances(self, mind, rule, x):
        """The values of X for which the condition holds. "X" itself means that it is unbound."""
        values = THINGS if x == "X" and "X" in str(rule.condition) else [x]
        return [value for value in values if self.holds(mind, instance(rule.condition, value))]

    def body(self, mind, rule, x, order):
        if rule.block:
            return self.rules(mind, rule.block, x, order)
        if rule.actions[0][0] == "call":
            return self.module(mind, rule.actions[0][1])
        minds = {mind}
        for action in instance(rule.actions, x):
            minds = {after for before in minds for after in self.act(before, action)}
        return minds

    def enabled(self, mind, rule, x):
        """The instances whose body can take an action."""
        return [value for value in self.instances(mind, rule, x) if self.can_start(mind, rule, value)]

    def can_start(self, mind, rule, x):
        if rule.block:
            return any(self.enabled(mind, inner, x) for inner in rule.block)
        if rule.actions[0][0] == "call":
            rules, _, ending = self.settings(rule.actions[0][1])
            return (mind.goals or ending != "nogoals") and any(self.enabled(mind, inner, "X") for inner in rules)
        return self.body(mind, rule, x, None)

    def apply(self, mind, rule, x, order):
        """A rule that is not enabled is skipped."""
        if not (values := self.enabled(mind, rule, x)):
            return {mind}
        if not rule.every:
            return {after for value in values for after in self.body(mind, rule, value, order)}
        minds = {mind}
        for value in self.instances(mind, rule, x):
            minds = then(minds, lambda m, v=value: self.body(m, rule, v, order) if self.can_start(m, rule, v) else {m})
        return minds

    def rules(self, mind, rules, x, order):
        if order == "randomall":
            return {after for turns in permutations(rules) for after in self.rules(mind, turns, x, "linearall")}
        if order == "linearall":
            minds = {mind}
            for rule in rules:
                minds = then(minds, lambda m, rule=rule: self.apply(m, rule, x, order))
            return minds
        ready = [rule for rule in rules if self.enabled(mind, rule, x)]
        return {
            after for rule in (ready if order == "random" else ready[:1]) for after in self.apply(mind, rule, x, order)
        }

    def settings(self, name):
        order, ending = DEFAULTS.get(name, ("linear", "always"))
        module = self.agent.modules.get(name)
        return (module.rules, module.order or order, module.exit or ending) if module else ((), order, ending)

    def idle(self, mind, name):
        return not any(self.enabled(mind, rule, "X") for rule in self.settings(name)[0])

    def module(self, mind, name):
        rules, order, ending = self.settings(name)
        if ending == "always":
            return {mind} if self.idle(mind, name) else self.rules(mind, rules, "X", order)

        def over(state):
            return state.ended or (ending == "nogoals" and not state.goals)

        graph = closure([mind], lambda m: () if over(m) or self.idle(m, name) else self.rules(m, rules, "X", order))
        self.spins |= not networkx.is_directed_acyclic_graph(graph)
        ends = [state for state in graph if over(state) or self.idle(state, name)]
        return {state if over(state) or ending == "noaction" else state._replace(ended=True) for state in ends}

    def prepare(self, mind):
        """All that comes before the main module chooses."""
        for message in mind.inbox:
            (mind,) = self.act(mind._replace(inbox=frozenset()), ("insert", message))
        stops = self.settings("main")[2] == "nogoals"
        return then(self.module(mind, "event"), lambda m: {m._replace(ended=stops and not m.goals)})

    def initial(self):
        goals = frozenset(map(self.logic.goal, self.agent.goals))
        return self.believing(Mind(None, goals), self.logic.start(self.agent.beliefs))

    def start(self, mind):
        return then(self.module(mind, "init"), self.prepare)

    def rests(self, mind):
        return mind.ended or (self.idle(mind, "main") and not self.stirs(mind))

    def stirs(self, mind):
        """Whether some cycle without a main step can change the mind, or never end."""
        trial = Interpreter(self.agent)
        return any(after._replace(outbox=frozenset()) != mind for after in trial.prepare(mind)) or trial.spins

    def step(self, mind):
        if self.rests(mind):
            return set()
        if self.idle(mind, "main"):
            return self.prepare(mind)
        rules, order, _ = self.settings("main")
        return then(self.rules(mind, rules, "X", order), self.prepare)


def interpret(agents):
    """The agents start in the order of their names, and then take whole steps in any order."""
    interpreters = [Interpreter(agent) for agent in agents]

    def moved(world, position, move):
        for after in move(world[position]):
            minds = [*world[:position], after._replace(outbox=frozenset()), *world[position + 1 :]]
            mail = [{message for to, message in after.outbox if to == agent.name} for agent in agents]
            yield tuple(mind._replace(inbox=mind.inbox | new) for mind, new in zip(minds, mail, strict=True))

    def end(world):
        beliefs = (each.logic.shown(mind.beliefs) for each, mind in zip(interpreters, world, strict=True))
        return "deadlocked" if any(mind.goals for mind in world) else "succeeded", *beliefs

    worlds = {tuple(each.initial() for each in interpreters)}
    for position, each in enumerate(interpreters):
        worlds = {after for world in worlds for after in moved(world, position, each.start)}
    graph = closure(worlds, lambda w: [new for i, each in enumerate(interpreters) for new in moved(w, i, each.step)])
    diverges = any(each.spins for each in interpreters) or not networkx.is_directed_acyclic_graph(graph)
    ends = (end(world) for world in graph if all(map(Interpreter.rests, interpreters, world)))
    return Behaviour(frozenset(ends), diverges)
