"""The reference interpreter's steps for statements: what a thread does on reaching each kind."""

import operator
from collections import Counter, defaultdict

from compiler.mallet import syntax
from tests.mallet.conditions import COMPARISONS, Prover, mentioned, values, variables
from tests.mallet.configurations import NOTHING, Await, Call, Decide, Finish, Fork, Refused, Split, Todo


class Unbound(Exception):
    """An agent variable has no binding on this path."""


def frozen(binding):
    return frozenset((name, value) for name, value in binding.items() if name != syntax.SELF)


def bound_in(process):
    """The agent variables that a process binds for what follows it."""
    if isinstance(process, syntax.AgentBind):
        return set(variables(process.variables))
    if isinstance(process, syntax.Choice) or (isinstance(process, syntax.Loop) and process.kind == "forall"):
        return set()
    return {name for child in syntax.children(process) for name in bound_in(child)}


class Statements:
    def __init__(self, program):
        self.program = program
        self.nodes, self.agent_variables, self.cache = {}, {}, {}
        self.reached = Counter()  # which rules were used, to show what a set of programs covers
        for routine in program.routines.values():
            if routine.body is not None:
                self.index(routine.body, set())

    def index(self, process, known):
        self.nodes[id(process)], self.agent_variables[id(process)] = process, known
        for child in syntax.children(process):
            self.index(child, known)
            if isinstance(process, syntax.Block) and process.kind == "seq":
                known = known | bound_in(child)

    def ask(self, state, agent, conds, binding):
        base = state.beliefs[self.program.agents.index(agent)]
        key = (base, agent, tuple(map(id, conds)), frozen(binding))
        if key not in self.cache:
            self.cache[key] = Prover(base, self.program.rules, agent).answers(conds, binding)
        return self.cache[key]

    def solve(self, state, thread, conds, rebound=()):
        """The answers to the conditions of the statement that a thread has reached."""
        binding = {name: value for name, value in thread.binding().items() if name not in rebound}
        if self.agent_variables[thread.top.node].intersection(mentioned(conds)).difference(binding, rebound):
            raise Unbound
        return self.ask(state, thread.agent, conds, binding)

    def evaluate(self, thread, names):
        found = values(names, thread.binding())
        if None in found:
            raise Unbound
        return found

    def expand(self, names):
        return tuple(dict.fromkeys(agent for name in names for agent in self.program.teams.get(name, [name])))

    def doers(self, thread, names):
        doers = self.expand(self.evaluate(thread, names)) if names else thread.top.context.team
        return tuple(sorted(doers, key=str)) if any(name.value == syntax.SELF for name in names) else doers

    def allowed(self, routine, doers):
        return routine.num is None or {**COMPARISONS, "=": operator.eq}[routine.num[0]](len(doers), routine.num[1])

    def settle(self, state):
        while after := self.bookkeeping(state):
            state = after
        return state

    def bookkeeping(self, state):
        """A step that nobody can observe or prevent, so that its place among the others makes no difference."""
        joins = defaultdict(list)
        for thread in state.threads:
            match top := thread.top:
                case Todo() if isinstance(node := self.nodes[top.node], syntax.Block):
                    return state.swap([thread], self.block(thread, node))
                case Todo() if isinstance(node, syntax.Choice):
                    return state.swap([thread], [thread.then(Decide(top.node, top.context))])
                case Todo() if isinstance(node, syntax.Invoke | syntax.Do | syntax.JointDo):
                    return state.swap([thread], [thread.then(*self.dispatch(thread, node))])
                case Await() if all((top.key, doer, thread.agent) in dict(state.finishes) for doer in top.doers):
                    self.reached["awaited"] += 1
                    seen = [(top.key, doer, thread.agent) for doer in top.doers]
                    return state.swap([thread], [thread.then()]).count(taken=seen)
                case Finish():
                    news = [(top.key, thread.agent, waiter) for waiter in top.waiters]
                    return state.swap([thread], [thread.then()]).count(added=news)
                case Fork():
                    joins[thread.agent, thread.stack[:-1]].append(thread)
        for threads in joins.values():
            if len(threads) == threads[0].top.count:
                return state.swap(threads, [self.join(sorted(threads, key=lambda thread: thread.top.index))])
        return None

    def block(self, thread, node):
        parts = [Todo(id(part), thread.top.context) for part in node.parts]
        return [thread.then(*reversed(parts))] if node.kind == "seq" else self.fork(thread, parts)

    def fork(self, thread, parts):
        """PA1."""
        forks = [Fork(thread.top.node, index, len(parts), thread.chosen) for index in range(len(parts))]
        return [thread.then(*pair) for pair in zip(forks, parts, strict=True)] or [thread.then()]

    def join(self, threads):
        """PA2."""
        node, chosen = self.nodes[threads[0].top.node], dict(threads[0].top.chosen)
        if isinstance(node, syntax.Block):
            for part, thread in zip(node.parts, threads, strict=True):
                chosen.update({name: dict(thread.chosen).get(name) for name in bound_in(part)})
        self.reached[node.kind] += 1
        return threads[0].then()._replace(chosen=frozenset(pair for pair in chosen.items() if pair[1] is not None))

    def dispatch(self, thread, node):
        """The frames for a statement that names an invocation or doers."""
        try:
            return {syntax.Invoke: self.bare, syntax.Do: self.do, syntax.JointDo: self.joint}[type(node)](thread, node)
        except Unbound:
            self.reached["unbound"] += 1
            return [Refused()]

    def statement(self, state, group):
        thread = group[0]
        if isinstance(thread.top, Await | Fork):
            return []
        if isinstance(thread.top, Refused):
            self.reached["refused"] += 1
            return [state.fail(thread)]
        if isinstance(node := self.nodes[thread.top.node], syntax.AgentBind):
            return self.bind(state, group, node)
        return [state.swap(group, threads) for threads in self.test(state, thread, node)]

    def bind(self, state, group, node):
        """B1."""
        names = variables(node.variables)
        picks = [{name: each[name] for name in names} for each in self.solve(state, group[0], node.constraints, names)]
        self.reached["bound" if picks else "nobody to bind"] += 1
        return [
            state.swap(group, [t.then()._replace(chosen=frozen({**dict(t.chosen), **pick})) for t in group])
            for pick in picks
        ] or [state.fail(group[0])]

    def test(self, state, thread, node):
        """The threads that may follow an if or a loop."""
        context, known = thread.top.context, thread.binding()
        answers = self.solve(state, thread, node.conds)
        news = [frozen({name: answer[name] for name in answer if name not in known}) for answer in answers]
        inner = [context._replace(binding=context.binding | each) for each in news]
        if isinstance(node, syntax.If):
            otherwise = [Todo(id(node.otherwise), context)] if node.otherwise else []
            return [[thread.then(Todo(id(node.then), each))] for each in inner] or [[thread.then(*otherwise)]]
        self.reached[node.kind] += bool(answers)
        if node.kind == "while":
            return [[thread.push(Todo(id(node.body), each))] for each in inner] or [[thread.then()]]
        if node.kind == "foreach":
            return [[thread.then(*(Todo(id(node.body), each) for each in reversed(inner)))]]
        inner = [each._replace(path=(*each.path, (id(node), new))) for each, new in zip(inner, news, strict=True)]
        return [self.fork(thread, [Todo(id(node.body), each) for each in inner])]

    def is_team_operator(self, process):
        routine = self.program.routines.get(process.name) if isinstance(process, syntax.Invoke) else None
        return routine is not None and routine.kind == "toper"

    def bare(self, thread, node):
        context = thread.top.context
        return self.invoke(thread, node, context if self.is_team_operator(node) else alone(thread, context))

    def invoke(self, thread, node, context):
        """The frames for an invocation by the context's team."""
        if node.name not in self.program.routines:
            return []
        routine, args = self.program.routines[node.name], self.evaluate(thread, node.args)
        if not self.allowed(routine, context.team):
            return [Refused()]
        if routine.kind == "ioper":
            context = alone(thread, context)
        return [
            Call(node.name, args, context._replace(path=(*context.path, (id(node), context.team)), binding=NOTHING))
        ]

    def perform(self, thread, body, context):
        """The frames for the body of a Do."""
        if not isinstance(body, syntax.Invoke):
            return [Todo(id(body), context)]
        try:
            return self.invoke(thread, body, context)
        except Unbound:
            return [Refused()]

    def do(self, thread, node):
        doers, team = self.doers(thread, node.doers), thread.top.context.team
        inside = tuple(doer for doer in doers if doer in team)
        if not inside or (inside != doers and not self.is_team_operator(node.body)):
            return [Refused()]
        frames = self.perform(thread, node.body, thread.top.context._replace(team=doers))
        if any(name.value == syntax.SELF for name in node.doers):
            return frames
        return self.share_out(thread, doers, frames)

    def joint(self, thread, node):
        context = thread.top.context
        lists = tuple(self.doers(thread, branch.doers) for branch in node.branches)
        doers = self.expand(sum(lists, ()))
        if not set(doers) <= set(context.team):
            return [Refused()]
        apart = len(doers) == sum(map(len, lists))
        return self.share_out(thread, doers, [Split(id(node), context, lists) if apart else Refused()])

    def share_out(self, thread, doers, frames):
        """A doer runs the frames and reports its finish; any other member waits for all the doers in the team."""
        context = thread.top.context
        key = (context.path, thread.top.node, doers)
        if thread.agent not in doers:
            return [Await(key, tuple(doer for doer in doers if doer in context.team))]
        return [Finish(key, tuple(agent for agent in context.team if agent not in doers)), *frames]


def alone(thread, context):
    return context._replace(team=(thread.agent,))
