"""A direct interpreter of MALLET, as docs/mallet.md describes it, that explores every interleaving.

It is the oracle for the compiler, and shares only the syntax tree with it. `Statements` holds the steps that
one thread takes alone, `Interpreter` those that a team takes together and the order among all steps.
"""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, product
from math import inf
from typing import NamedTuple

from compiler.mallet import syntax
from tests.mallet.conditions import STRUCTURE, match, show, update, values, variables
from tests.mallet.configurations import (
    NOTHING,
    Begin,
    Call,
    Context,
    Decide,
    Scope,
    Split,
    State,
    Thread,
    Todo,
    Wait,
)
from tests.mallet.statements import Statements, Unbound, frozen


class Behaviour(NamedTuple):
    outcomes: frozenset  # of (status, frozenset of "agent.fact")
    diverges: bool


def conjuncts(lists):
    return tuple(cond for each in lists for cond in each.conds)


def waiting(cause, mode):
    return Wait(cause, inf if mode.seconds is None else mode.seconds)


class Interpreter(Statements):
    def explore(self, max_states=100_000):
        """What the program can do, or None if it has too many states."""
        graph, pending, outcomes = {}, [self.start()], set()
        numbers = {pending[0]: 0}
        while pending:
            state = pending.pop()
            graph[numbers[state]] = edges = []
            for after in map(self.settle, self.successors(state)):
                size = len(numbers)
                edges.append(numbers.setdefault(after, size))
                if len(numbers) > size:
                    pending.append(after)
            if len(numbers) > max_states:
                return None
            if not edges:
                outcomes.add(self.outcome(state))
        try:
            TopologicalSorter(graph).prepare()
        except CycleError:
            return Behaviour(frozenset(outcomes), True)
        return Behaviour(frozenset(outcomes), False)

    def start(self):
        beliefs, threads = [], []
        for agent in self.program.agents:
            base = frozenset(("", *fact) for fact in self.program.structure)
            for form in self.program.beliefs:
                for fact in form.facts if agent in self.expand(name.value for name in form.who) else ():
                    base = update(base, [fact], {syntax.SELF: agent}, self.program.functional)
            beliefs.append(base)
            agenda = [
                Begin(index, Context(self.expand([item.who.value]), (index,)))
                for index, item in enumerate(self.program.agenda)
            ]
            threads.append(Thread(agent, tuple(item for item in reversed(agenda) if agent in item.context.team)))
        return State(tuple(beliefs), NOTHING).swap([], threads)

    def outcome(self, state):
        changed = {syntax.atom_of(e).name for routine in self.program.routines.values() for e in routine.effects}
        facts = frozenset(
            f"{agent}.{show(fact)}"
            for agent, base in zip(self.program.agents, state.beliefs, strict=True)
            for fact in base
            if fact[1] in changed or fact[1] not in STRUCTURE
        )
        return "deadlocked" if state.threads else "failed" if state.failed else "succeeded", facts

    def successors(self, state):
        """Terminations come first, then waits that are over, then ordinary steps, then the passing of time."""
        if interrupted := self.interrupt(state):
            return [interrupted]
        groups = list(self.groups(state))
        waits = [group for group in groups if getattr(group[0].top, "wait", None)]
        if woken := [after for group in waits for after in self.wake(state, group)]:
            return woken
        steps = [after for group in groups if group not in waits for after in self.step(state, group)]
        return steps or self.expire(state, [group for group in waits if group[0].top.wait.left is not None])

    def interrupt(self, state):
        """EI4, P5 and P6: the outermost goal that is believed, or plan whose termination condition triggers."""
        scopes = {(depth, scope) for thread in state.threads for depth, scope in thread.scopes()}
        for _, scope in sorted(scopes, key=lambda entry: len(entry[1].context.path)):
            if scope.kind == "goal" and self.achieved(state, scope.subject, scope.context.team):
                self.reached["goal dropped"] += 1
                return state.leave(scope)
            if scope.kind == "plan" and (lists := self.program.routines[scope.subject].terminations):
                ends, _ = state.inside(scope)
                for agent, each in product(scope.context.team, lists):
                    if bool(self.ask(state, agent, each.conds, dict(ends[agent].top.context.binding))) == each.when:
                        self.reached[f"termination {each.when} {each.skips}"] += 1
                        return state.leave(scope) if each.skips else state.fail(ends[agent])
        return None

    def achieved(self, state, index, team):
        item = self.program.agenda[index]
        return isinstance(item, syntax.Goal) and all(self.ask(state, agent, item.conds, {}) for agent in team)

    def groups(self, state):
        """The threads that can take a step together, in team order."""
        meetings = defaultdict(lambda: defaultdict(list))
        for thread in state.threads:
            meetings[self.meeting(thread)][thread.agent].append(thread)
        for (team, _), present in meetings.items():
            yield from product(*(present[agent] for agent in team))

    def meeting(self, thread):
        """Whom a thread needs for its next step, and where they meet."""
        match top := thread.top:
            case Call() if self.program.routines[top.name].kind == "toper":
                return tuple(sorted(top.context.team)), (top.name, top.args, top.party)
            case Call() | Begin() | Decide() | Scope():
                return top.context.team, (type(top), getattr(top, "node", getattr(top, "kind", "")), top.context.path)
            case Split():
                return sum(top.lists, ()), (top.node, top.context.path, top.lists)
            case Todo() if isinstance(self.nodes[top.node], syntax.AgentBind):
                return top.context.team, (top.node, top.context.path)
        return (thread.agent,), thread

    def step(self, state, group):
        steps = {Begin: self.begin, Call: self.call, Decide: self.decide, Scope: self.close, Split: self.split}
        try:
            return list(steps.get(type(group[0].top), self.statement)(state, group))
        except Unbound:
            self.reached["unbound"] += 1
            return [state.fail(group[0])]

    def begin(self, state, group):
        """G1: a goal picks a plan; a start names its own."""
        index, context = group[0].top.item, group[0].top.context
        item, scope = self.program.agenda[index], Scope("goal", index, context, NOTHING)
        if self.achieved(state, index, context.team):
            return [state.swap(group, [thread.then() for thread in group])]
        if isinstance(item, syntax.Start):
            return [state.swap(group, [t.then(scope, *self.invoke(t, item.invocation, context)) for t in group])]
        options = [
            option
            for plan in self.program.routines.values()
            if plan.kind == "plan"
            for option in self.instances(state, group[0].agent, plan, item.conds, {})
        ]
        if not options:
            return [state.swap(group, [thread.then() for thread in group])._replace(failed=True)]
        inner = context._replace(path=(index, "goal"))
        return [
            state.swap(group, [thread.then(scope, Call(name, args, inner, fixed)) for thread in group])
            for name, args, fixed, _ in [option for option in options if option[3]] or options
        ]

    def instances(self, state, agent, routine, wanted, binding):
        """Each (name, arguments, fixed variables, whether its precondition holds) whose effects give `wanted`."""
        matches = [{syntax.SELF: agent}]
        for cond in wanted:
            kinds = {"": [""], "not": ["not", "neg"], "neg": ["neg"], "unknown": ["not"]}[getattr(cond, "kind", "")]
            atom = getattr(cond, "inner", cond)
            row = values(syntax.atom_of(cond).args, {**binding, syntax.SELF: agent})
            effects = [syntax.atom_of(each) for each in routine.effects if getattr(each, "kind", "") in kinds]
            effects = [each for each in effects if isinstance(atom, syntax.Atom) and each.name == atom.name]
            matches = [m for each in effects for old in matches if (m := match(each.args, row, old)) is not None]
        for found in matches:
            parameters = {name: found[name] for name in variables(routine.parameters) if name in found}
            found = {**parameters, syntax.SELF: agent} if routine.kind == "toper" else found
            fixed = frozen({name: found[name] for name in found if name not in parameters})
            answers = self.ask(state, agent, conjuncts(routine.preconditions), found)
            for answer in answers or [found]:
                if None not in (args := values(routine.parameters, answer)):
                    yield routine.name, args, fixed, bool(answers)

    def close(self, state, group):
        """P4 and C2: everyone has reached the end of a scope."""
        scope = group[0].top
        if scope.kind == "joint":
            return [state.swap(group, [thread.then() for thread in group])]
        if scope.kind == "plan":
            for thread in group:
                state = self.affect(state, thread.agent, scope.subject, dict(thread.top.context.binding))
        missed = scope.kind == "goal" and isinstance(self.program.agenda[scope.subject], syntax.Goal)
        return [state.leave(scope, 2 if scope.kind == "choice" else 1)._replace(failed=state.failed or missed)]

    def affect(self, state, agent, name, binding):
        beliefs, index = list(state.beliefs), self.program.agents.index(agent)
        effects = self.program.routines[name].effects
        beliefs[index] = update(beliefs[index], effects, {**binding, syntax.SELF: agent}, self.program.functional)
        return state._replace(beliefs=tuple(beliefs))

    def split(self, state, group):
        """J1 to J5: pick the branches of a JointDo."""
        top = group[0].top
        node, count = self.nodes[top.node], len(top.lists)
        inner = Context(sum(top.lists, ()), (*top.context.path, (top.node, top.lists)))
        self.reached[node.share] += 1
        for size in {"AND": [count], "XOR": [1], "OR": range(1, count + 1)}[node.share]:
            for picked in combinations(range(count), size):
                after = [thread.then(Scope("joint", None, inner, NOTHING)) for thread in group]
                for index, (at, thread) in product(picked, enumerate(group)):
                    if thread.agent in top.lists[index]:
                        context = thread.top.context._replace(team=top.lists[index])
                        after[at] = after[at].push(*self.perform(thread, node.branches[index].body, context))
                yield state.swap(group, after)

    def arguments(self, thread):
        names = variables(self.program.routines[thread.top.name].parameters)
        return {**dict(zip(names, thread.top.args, strict=True)), **dict(thread.top.fixed)}

    def first_false(self, state, group):
        """The first list of a precondition that leaves some doer without an answer, or None."""
        lists = self.program.routines[group[0].top.name].preconditions
        for index, thread in product(range(len(lists)), group):
            if not self.ask(state, thread.agent, conjuncts(lists[: index + 1]), self.arguments(thread)):
                return index
        return None

    def call(self, state, group):
        routine, index = self.program.routines[group[0].top.name], self.first_false(state, group)
        if index is None:
            return self.enter(state, group, routine)
        mode = routine.preconditions[index].if_false or syntax.IfFalse("none", False)
        self.reached[f"precondition {mode.remedy} {mode.skips}"] += 1
        party = tuple((thread.agent, thread.top.context.path) for thread in group) if routine.kind == "toper" else ()
        if mode.remedy == "wait":
            return [state.swap(group, [thread.amend(wait=waiting(index, mode), party=party) for thread in group])]
        if mode.remedy == "achieve":
            conds, own = conjuncts(routine.preconditions[: index + 1]), {(routine.name, group[0].top.args)}
            needs = [(thread.agent, conds, self.arguments(thread)) for thread in group]
            if attempts := list(self.attempts(state, group, needs, own, party=party)):
                return attempts
        return [self.give_up(state, group, mode)]

    def enter(self, state, group, routine):
        """I1, T3 and P3: each doer picks an answer; an operator fires, a plan begins."""
        conds = conjuncts(routine.preconditions)
        self.reached[f"{routine.kind} {'alone' if len(group) == 1 else 'together'}"] += 1
        for answers in product(*(self.ask(state, t.agent, conds, self.arguments(t)) for t in group)):
            after = state
            for thread, answer in zip(group, answers, strict=True):
                if routine.body is None:
                    after = self.affect(after, thread.agent, routine.name, answer).swap([thread], [thread.then()])
                else:
                    context = thread.top.context._replace(binding=frozen(answer))
                    scope, body = Scope("plan", routine.name, context, thread.chosen), Todo(id(routine.body), context)
                    after = after.swap([thread], [thread.then(scope, body)._replace(chosen=NOTHING)])
            yield after

    def give_up(self, state, group, mode, branch=None):
        if mode.skips:
            return state.swap(group, [thread.then() for thread in group])
        if branch is None:
            return state.fail(*group)
        return state.swap(group, [self.without(thread, branch) for thread in group])

    def without(self, thread, branch):
        return thread.then(Decide(thread.top.node, thread.top.context, thread.top.failed | {branch}))

    def attempts(self, state, group, needs, own, **marks):
        """Start one untried achiever of a condition that some doer misses."""
        top = group[0].top
        busy = top.context.busy | own
        for agent, conds, binding in needs:
            prefixes = [self.ask(state, agent, conds[:size], binding) for size in range(len(conds) + 1)]
            if prefixes[-1]:
                continue
            missing = prefixes.index([]) - 1
            for answer, routine in product(prefixes[missing], self.program.routines.values()):
                doers = (agent,) if routine.kind == "ioper" else top.context.team
                for name, args, fixed, _ in self.instances(state, agent, routine, [conds[missing]], answer):
                    if (name, args) in busy or (name, args, doers) in top.tried:
                        continue
                    self.reached[f"achiever {routine.kind}"] += 1
                    after = [thread.amend(tried=top.tried | {(name, args, doers)}, **marks) for thread in group]
                    path = (*top.context.path, (getattr(top, "node", None), top.context.team, "attempt"))
                    outer = Context(doers, path, NOTHING, busy | {(name, args)})
                    call = Call(name, args, outer._replace(path=(*path, name)), fixed)
                    for at, thread in enumerate(after):
                        if thread.agent in doers and self.allowed(routine, doers):
                            after[at] = thread.push(Scope("attempt", None, outer, thread.chosen), call)
                    yield state.swap(group, after)

    def untried(self, group):
        top = group[0].top
        return {index: each for index, each in enumerate(self.nodes[top.node].branches) if index not in top.failed}

    def take_branch(self, state, group):
        """C1: enter a workable branch of the highest priority."""
        first, untried = group[0], self.untried(group)
        conds = {index: each.preference.conds if each.preference else () for index, each in untried.items()}
        found = {index: self.solve(state, first, conds[index]) for index in untried}
        best = max((untried[index].priority for index in untried if found[index]), default=None)
        for index, branch in untried.items():
            for answer in found[index] if branch.priority == best else ():
                news = frozen({name: answer[name] for name in answer if name not in first.binding()})
                after = []
                for thread in group:
                    old = thread.top.context
                    inner = old._replace(path=(*old.path, (thread.top.node, old.team)), binding=old.binding | news)
                    scope = Scope("choice", None, inner, thread.chosen)
                    after.append(self.without(thread, index).push(scope, Todo(id(branch.body), inner)))
                self.reached["fallback" if first.top.failed else "choice"] += 1
                yield state.swap(group, after)

    def decide(self, state, group):
        first, untried = group[0], self.untried(group)
        if not untried:
            return [state.fail(first)]
        if taken := list(self.take_branch(state, group)):
            return taken
        moded = [index for index, branch in untried.items() if branch.preference.if_false]
        if not moded:
            return [state.swap(group, [thread.amend(wait=Wait(None, None)) for thread in group])]
        best = [index for index in moded if untried[index].priority == max(untried[i].priority for i in moded)]
        indexes = best if first.top.achieving is None else [first.top.achieving]
        return [after for index in indexes for after in self.remedy(state, group, index, untried[index].preference)]

    def remedy(self, state, group, index, preference):
        mode, attempts = preference.if_false, []
        self.reached[f"preference {mode.remedy} {mode.skips}"] += 1
        if mode.remedy == "wait":
            return [state.swap(group, [thread.amend(wait=waiting(index, mode)) for thread in group])]
        if mode.remedy == "achieve":
            needs = [(group[0].agent, preference.conds, group[0].binding())]
            attempts = list(self.attempts(state, group, needs, set(), achieving=index))
        return attempts or [self.give_up(state, group, mode, index)]

    def wake(self, state, group):
        top = group[0].top
        if isinstance(top, Decide):
            return list(self.take_branch(state, group))
        index = self.first_false(state, group)
        if index is None:
            self.reached["woken"] += 1
            return self.call(state, group)
        if index == top.wait.cause:
            return []
        return [state.swap(group, [thread.amend(wait=None, party=()) for thread in group])]

    def expire(self, state, waits):
        nearest = min((group[0].top.wait.left for group in waits), default=inf)
        states = []
        for group in waits:
            top = group[0].top
            if top.wait.left != nearest:
                continue
            if isinstance(top, Decide):
                mode = self.nodes[top.node].branches[top.wait.cause].preference.if_false
                after = self.give_up(state, group, mode, top.wait.cause)
            else:
                mode = self.program.routines[top.name].preconditions[top.wait.cause].if_false
                after = self.give_up(state, group, mode)
            self.reached["expired"] += 1
            states.append(after.later(nearest))
        return states
