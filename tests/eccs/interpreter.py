"""ECCS by its transition rules, straight from the syntax tree, to compare the nets with."""

from collections import Counter
from graphlib import CycleError, TopologicalSorter
from itertools import permutations
from typing import NamedTuple

from compiler.eccs import syntax
from compiler.eccs.parser import defaults
from petri.logic.printing import show
from petri.logic.terms import Struct, Var, compound, is_ground, signature, substitute
from tests.eccs.mind import Mind


class Behaviour(NamedTuple):
    outcomes: set  # of a status and the set of every (agent, "bel" or "goal", formula)
    diverges: bool


class Configuration(NamedTuple):
    todo: tuple
    binding: frozenset
    mind: Mind


def matched(pattern, term, binding):
    """`binding`, extended so that the pattern is the ground term, or None."""
    if isinstance(pattern, Var):
        return {**binding, pattern: term} if binding.get(pattern, term) == term else None
    if not isinstance(pattern, Struct) or signature(pattern) != signature(term):
        return binding if pattern == term else None
    for part, value in zip(pattern.args, term.args, strict=True):
        if (binding := matched(part, value, binding)) is None:
            break
    return binding


class Interpreter:
    def __init__(self, program):
        self.program = program
        self.agents = {agent.name: agent for agent in program.agents}
        self.reached = Counter()

    def start(self, agent):
        mind = Mind(agent.name, self.program)
        for belief in agent.beliefs:
            mind = mind.believing(belief.formula)
        for goal in agent.goals:
            own = matched(compound("goal", agent.name, Var("F")), goal.formula, {})
            mind = mind.wanting(mind.plain(own[Var("F")] if own else goal.formula))
        return Configuration((agent.main,), frozenset(), mind)

    def prefixes(self, me, todo, binding):
        """The rules for choice and labels: each first step, with what follows it and the binding it is under."""
        match todo:
            case (syntax.Stop(), *rest):
                yield from self.prefixes(me, rest, binding)
            case (syntax.Series(parts), *rest):
                yield from self.prefixes(me, (*parts, *rest), binding)
            case (syntax.Choice(parts), *rest):
                for part in parts:
                    yield from self.prefixes(me, (part, *rest), binding)
            case (syntax.Jump(name, args), *_):
                [label] = [label for label in self.agents[me].labels if label.name == name]
                self.reached["call with arguments" if args else "call"] += 1
                values = [substitute(arg, binding) for arg in args]
                yield from self.prefixes(me, (label.body,), dict(zip(label.params, values, strict=True)))
            case (step, *rest):
                yield step, tuple(rest), binding

    def internal(self, step, binding, mind):
        """Each binding and mind that an update, query, perform or observe can lead to."""
        term = substitute(step.term, binding)
        if step.verb == "update":
            results = [(binding, mind.updated(term))]
        elif step.verb == "query":
            results = [(binding | answer, mind) for answer in mind.answers(term)]
        elif step.verb == "perform":
            results = [(binding, after) for after in mind.performed(term)]
        else:
            results = [(binding, after) for after in self.observed(term, mind)]
        self.reached[f"{step.verb} {('blocks', 'goes on', 'branches')[min(len(results), 2)]}"] += 1
        return results

    def observed(self, literal, mind):
        seen = [each.formula for each in self.program.environment if matched(literal, each.formula, {}) is not None]
        if seen:
            return [mind.believing(each) for each in seen]
        return [mind.updated(compound("~", literal)) if is_ground(literal) else mind]

    def finished(self, todo, binding, mind):
        """The minds at the end of a post-action, or where it can go no further."""
        prefixes = list(self.prefixes(mind.me, todo, binding))
        moves = [(rest, *after) for step, rest, bound in prefixes for after in self.internal(step, bound, mind)]
        if prefixes and not moves:
            self.reached["post-action cut short"] += 1
        return [end for move in moves for end in self.finished(*move)] or [mind]

    def communicated(self, mind, direction, peer, message):
        """The minds in which one side of a message can end: none if its precondition fails."""
        own = self.agents[mind.me].performatives
        rule = next(p for p in (*own, *defaults()) if (p.name, p.direction) == (signature(message)[0], direction))
        binding = dict(zip(rule.params, (peer, *getattr(message, "args", ())), strict=True)) | {syntax.SELF: mind.me}
        answers = mind.answers(substitute(rule.pre, binding))
        if not answers:
            self.reached[f"precondition fails {direction}"] += 1
        return [end for answer in answers for end in self.finished((rule.post,), binding | answer, mind)]

    def messages(self, sender, sends, receiver, receives):
        """The two configurations after each message that can pass from one mind to another."""
        for send, after_send, known in sends:
            whole = substitute(compound("message", send.sender, send.receiver, send.term), known)
            term = whole.args[2]
            if whole.args[:2] != (sender.me, receiver.me):
                continue
            for receive, after_receive, bound in receives:
                learnt = matched(compound("message", receive.sender, receive.receiver, receive.term), whole, bound)
                if learnt is None:
                    self.reached["no match"] += 1
                    continue
                for told in self.communicated(sender, "out", receiver.me, term):
                    for heard in self.communicated(receiver, "in", sender.me, term):
                        self.reached[signature(term)[0]] += 1
                        self.reached["message binds"] += learnt != bound
                        first = Configuration(after_send, frozenset(known.items()), told)
                        yield first, Configuration(after_receive, frozenset(learnt.items()), heard)

    def offers(self, own):
        return list(self.prefixes(own.mind.me, own.todo, dict(own.binding)))

    def moves(self, state):
        """The rules of parallel composition: for each step, the new configurations by position."""
        ports = {(n, direction): [] for n in range(len(state)) for direction in ("in", "out")}
        for n, own in enumerate(state):
            for step, rest, binding in self.offers(own):
                if isinstance(step, syntax.Message):
                    ports[n, step.direction].append((step, rest, binding))
                    continue
                for bound, mind in self.internal(step, binding, own.mind):
                    yield {n: Configuration(rest, frozenset(bound.items()), mind)}
        for s, r in permutations(range(len(state)), 2):
            sender, receiver = state[s].mind, state[r].mind
            for first, second in self.messages(sender, ports[s, "out"], receiver, ports[r, "in"]):
                yield {s: first, r: second}

    def outcome(self, state):
        minds = [own.mind for own in state]
        held = {(mind.me, "bel", show(fact)) for mind in minds for fact in mind.beliefs.facts()}
        held |= {(mind.me, "goal", show(goal)) for mind in minds for goal in mind.goals}
        return "deadlocked" if any(map(self.offers, state)) else "succeeded", frozenset(held)

    def explore(self, max_states):
        """The system's behaviour, or None if it has more states than that."""
        states = [tuple(map(self.start, self.program.agents))]
        numbers, graph = {states[0]: 0}, {}
        for number, state in enumerate(states):
            if len(states) > max_states:
                return None
            graph[number] = []
            for changes in self.moves(state):
                after = tuple(changes.get(n, own) for n, own in enumerate(state))
                graph[number].append(numbers.setdefault(after, len(states)))
                states += [after] * (len(numbers) - len(states))
        outcomes = {self.outcome(states[number]) for number, targets in graph.items() if not targets}
        return Behaviour(outcomes, has_cycle(graph))


def has_cycle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError:
        return True
    return False
