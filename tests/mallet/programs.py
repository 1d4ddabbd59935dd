"""Small random team programs, as text. The same seed gives the same program.

They draw on few predicates and constants, so that one statement's effects often decide another's conditions.
`(mark N)` records that a statement ran, and `(stamp N)` also what the counter `n` was then.
"""

from random import Random
from typing import NamedTuple

FLAGS = ["(p)", "(q)", "(r)"]
THINGS = ["x", "y"]
MODES = ["SKIP", "FAIL", "WAIT-SKIP", "WAIT-FAIL", "ACHIEVE-SKIP", "ACHIEVE-FAIL"]
ENDINGS = ["", "SUCCESS-SKIP", "SUCCESS-FAIL", "FAILURE-SKIP", "FAILURE-FAIL"]
COMMON = """(functional n)
(rule (ready) (p) (not (q)))
(rule (ready) (has ?t) (r))
(ioper mark (?m) (effects (did ?m)))
(ioper note (?m ?t) (effects (did ?m ?t)))
(ioper stamp (?m) (pre-cond (n ?n)) (effects (did ?m ?n)))
(ioper tick () (pre-cond (n ?n) (< ?n 2) (+ ?n 1 ?k) :IF-FALSE SKIP) (effects (n ?k)))
(ioper give (?t) (pre-cond (item ?t) :IF-FALSE SKIP) (effects (has ?t)))
(ioper flip () (effects (not (p)) (q) (neg (r))))
(ioper raise () (effects (p) (not (q)) (r)))
(ioper crash () (pre-cond (never)))"""


class Scope(NamedTuple):
    team: tuple  # who is probably there
    level: int  # a plan calls only later plans, apart from counted recursion
    things: tuple = ()
    agents: tuple = ()


class Generator:
    def __init__(self, seed):
        self.random = Random(seed)
        self.agents = ("a", "b", "c")[: self.pick(1, 1, 2, 2, 2, 2, 3)]
        self.serial = 0
        self.plans = [self.pick(0, 0, 1) for _ in range(self.pick(1, 2, 2, 3))]  # their arities
        self.plans[0] = 0
        self.iopers = [self.pick(0, 0, 1) for _ in range(3)]
        self.topers = [self.pick(0, 0, 1) for _ in range(self.pick(1, 1, 2))]
        self.goals = []
        self.modes = self.pick(MODES, MODES, MODES[::2], MODES[1::2], MODES[2:4], ["WAIT-SKIP"], ["ACHIEVE-SKIP"])
        self.recursive = self.chance(0.15)

    def pick(self, *options):
        return self.random.choice(options)

    def chance(self, probability):
        return self.random.random() < probability

    def fresh(self):
        self.serial += 1
        return self.serial

    def thing(self, scope):
        return self.pick(*THINGS, *scope.things, *scope.things)

    def fact(self, scope):
        return self.pick(*FLAGS, f"(has {self.thing(scope)})")

    def condition(self, scope):
        fact = self.fact(scope)
        who = self.pick(*self.agents, *scope.agents)
        rare = [f"(neg {fact})", f"(unknown {fact})", "(ready)", f"(n {self.pick(0, 1, 2)})", f"(eq self {who})"]
        return self.pick(fact, fact, fact, f"(not {fact})", f"(not {fact})", self.pick(*rare))

    def conditions(self, scope, binds=0.2):
        """A conjunction, and the scope with the variable that it may bind."""
        conds = []
        if self.chance(binds):
            variable = f"?v{self.fresh()}"
            conds.append(f"({self.pick('has', 'item')} {variable})")
            scope = scope._replace(things=(*scope.things, variable))
        conds += [self.condition(scope) for _ in range(self.pick(1, 1, 1, 2) - len(conds))]
        return " ".join(conds), scope

    def mode(self):
        mode = self.pick(*self.modes)
        return f" :IF-FALSE {mode} {self.pick('', 1, 2, 2, 3) if 'WAIT' in mode else ''}"

    def head(self, name, arity, level, guarded):
        """A routine's name, parameters, preconditions and effects; and the scope that they make."""
        scope = Scope(self.agents, level, ("?u",) * arity)
        parts = [f"{name} ({' '.join(scope.things)})"]
        for _ in range(self.pick(1, 1, 2) if self.chance(guarded) else 0):
            conds, scope = self.conditions(scope)
            parts.append(f"(pre-cond {conds}{self.mode() if self.chance(0.9) else ''})")
        facts = self.random.sample([*FLAGS, f"(has {self.pick(*scope.things or THINGS)})"], self.pick(1, 1, 2))
        effects = [self.pick(fact, fact, fact, f"(not {fact})", f"(neg {fact})") for fact in facts]
        if name.startswith("plan"):
            self.goals += [effect for effect in effects if "?" not in effect] or [f"(has {self.pick(*THINGS)})"]
        return " ".join([*parts, f"(effects {' '.join(effects)} (did {name}))"]), scope

    def plan(self, level):
        head, scope = self.head(f"plan{level}", self.plans[level], level + 1, 0.4 if level else 0.15)
        for _ in range(self.pick(0, 0, 0, 1, 1, 2) if level or self.chance(0.3) else 0):
            ending, conds = self.pick(*ENDINGS), self.conditions(scope, 0.1)[0]
            if self.chance(0.4):
                conds = f"(n ?e) ({'<' if 'FAILURE' in ending else '>='} ?e {self.pick(1, 2)})"
            head += f" (term-cond {ending} {conds})"
        return f"(plan {head}\n  (process {self.sequence(scope, 2 if level else self.pick(2, 3))}))"

    def named(self, kind, arities, scope, first=0):
        index = self.random.randrange(first, len(arities))
        return f"({kind}{index}{f' {self.thing(scope)}' * arities[index]})"

    def invocation(self, scope):
        kind = self.pick(*["op"] * 5, *["plan"] * 5, *["trace"] * 3, "tick", "tick", "team", "team", "odd")
        if kind == "plan" and self.recursive and scope.level <= len(self.plans) and self.chance(0.5):
            return f"(down {self.pick(1, 2)})"
        if kind == "plan" and scope.level < len(self.plans):
            return self.named("plan", self.plans, scope, scope.level)
        if kind in ("op", "plan"):
            return self.named("op", self.iopers, scope)
        if kind == "team":
            return self.named("team", self.topers, scope)
        if kind == "trace":
            traces = [f"(note {self.fresh()} {each})" for each in scope.things + scope.agents]
            return self.pick(f"(mark {self.fresh()})", f"(stamp {self.fresh()})", *traces)
        return "(tick)" if kind == "tick" else self.pick("(crash)", "(crash)", "(skip)")

    def doers(self, scope):
        """A doer list, and the scope inside it."""
        pool = self.agents if self.chance(0.08) else scope.team
        team = tuple(self.random.sample(pool, self.random.randint(1, len(pool))))
        if scope.agents and self.chance(0.6):
            return self.pick(*scope.agents, f"({scope.agents[-1]} {team[0]})"), scope
        if self.chance(0.1):
            return self.pick("self", "self", f"(self {team[0]})"), scope
        if self.chance(0.3) and len(scope.team) == len(self.agents):
            return "t", scope
        return f"({' '.join(team)})", scope._replace(team=team)

    def sequence(self, scope, depth):
        parts = []
        for _ in range(self.pick(1, 2, 2, 3) if depth > 1 else self.pick(1, 2)):
            if self.chance(0.12):
                binder, scope = self.binder(scope)
                parts.append(binder)
            parts.append(self.process(scope, depth - 1))
        return f"(seq {' '.join(parts)})"

    def binder(self, scope):
        """An agent-bind, sometimes on only some paths."""
        variable = self.pick("?w", "?w", "?z")

        def bind():
            extra = self.pick("", "", "", f"(notEq {variable} self)", self.condition(scope._replace(agents=())))
            source = self.pick(f"(memberOf {variable} t)", f"(playsRole lead {variable})")
            return f"(agent-bind ({variable}) (constraints {source} {extra}))"

        partly = [f"(if (cond {self.condition(scope)}) {bind()})", f"(par {bind()} {bind()})", f"(Do a {bind()})"]
        text = self.pick(*partly) if self.chance(0.25) else bind()
        return text, scope._replace(agents=tuple(sorted({*scope.agents, variable})))

    def process(self, scope, depth):
        if depth <= 0 or self.chance(0.15):
            call = self.invocation(scope)
            return call if self.chance(0.6) else f"(Do {self.pick('', self.doers(scope)[0]) or 't'} {call})"
        forms = [self.sequence, self.par, self.par, self.choice, self.choice, self.branch, self.loop, self.do]
        return self.pick(*forms, self.loop, *[self.joint] * 2 * (len(scope.team) > 1))(scope, depth)

    def par(self, scope, depth):
        helpers = [self.named("op", self.iopers, scope), f"(give {self.thing(scope)})", "(flip)", "(raise)"]
        other = f"(seq {' '.join(self.random.sample(helpers, 2))})" if self.chance(0.5) else None
        return f"(par {self.process(scope, depth - 1)} {other or self.process(scope, depth - 1)})"

    def do(self, scope, depth):
        doers, inner = self.doers(scope)
        return f"(Do {doers} {self.process(inner, depth - 1)})"

    def branch(self, scope, depth):
        conds, inner = self.conditions(scope)
        otherwise = self.process(scope, depth - 1) if self.chance(0.6) else ""
        return f"(if (cond {conds}) {self.process(inner, depth - 1)} {otherwise})"

    def loop(self, scope, depth):
        kind = self.pick("while", "counted", "foreach", "forall")
        if kind == "counted":
            return f"(while (cond (not (n 2))) (seq {self.process(scope, depth - 1)} (tick)))"
        conds, inner = self.conditions(scope, 0.2 if kind == "while" else 1)
        return f"({kind} (cond {conds}) {self.process(inner, depth - 1)})"

    def choice(self, scope, _depth):
        branches, guarded = [], self.pick(0.3, 1, 1)
        for _ in range(self.pick(1, 2, 2, 3)):
            preference, inner = "", scope
            if self.chance(guarded):
                conds, inner = self.conditions(scope._replace(agents=()))
                inner = inner._replace(agents=scope.agents)
                preference = f"(prefcond {conds}{self.mode() if self.chance(0.8) else ''})"
            priority = self.pick("", "(priority 1)", "(priority 2)")
            call = "(crash)" if self.chance(0.15) else self.invocation(inner)
            branches.append(f"({preference} {priority} (Do {self.doers(inner)[0]} {call}))")
        return f"(choice {' '.join(branches)})"

    def joint(self, scope, depth):
        agents = self.random.sample(scope.team, len(scope.team))
        lists = self.pick([agents[:1], agents[1:]], [agents[:1], agents[1:2]], [[agent] for agent in agents])
        names = [" ".join(each) for each in lists]
        if scope.agents and self.chance(0.5):
            names[0] = scope.agents[0]
        bodies = [self.process(scope._replace(team=tuple(each)), depth - 1) for each in lists]
        branches = [f"(({name}) {body})" for name, body in zip(names, bodies, strict=True)]
        return f"(JointDo {self.pick('AND', 'OR', 'XOR')} {' '.join(branches)})"

    def recursion(self):
        body = self.process(Scope(self.agents, len(self.plans) + 1, ("?d",)), 1)
        again = self.pick("(down ?k)", "(Do down ?k)")
        steps = self.pick(f"{body} {again}", f"{again} {body}")
        ending = self.pick("", "", "(term-cond (n ?d))")
        return f"(plan down (?d) {ending} (process (if (cond (> ?d 0) (- ?d 1 ?k)) (seq {steps}))))"

    def program(self):
        top = Scope(self.agents, 0)
        lines = [f"(team t ({' '.join(self.random.sample(self.agents, len(self.agents)))}))", COMMON]
        lines += [f"(playsRole lead {agent})" for agent in self.agents if agent == "a" or self.chance(0.5)]
        shared = [fact for fact in [*FLAGS, "(has x)", "(has y)"] if self.chance(0.35)]
        lines.append(f"(beliefs t (n 0) (item x) (item y) {' '.join(shared)})")
        for agent in self.agents:
            if (fact := self.fact(top)) not in shared and self.chance(0.6):
                lines.append(f"(beliefs {agent} {self.pick(fact, fact, f'(neg {fact})')})")
        lines += [f"(ioper {self.head(f'op{i}', arity, 0, 0.65)[0]})" for i, arity in enumerate(self.iopers)]
        for index, arity in enumerate(self.topers):
            number = self.pick("", "", "", "(num ge 1)", "(num eq 2)", "(num le 2)")
            lines.append(f"(toper {self.head(f'team{index}', arity, 0, 0.5)[0]} {number})")
        lines += [self.plan(level) for level in range(len(self.plans))]
        lines += [self.recursion()] if self.recursive else []
        agenda = ["(start t (plan0))" if self.chance(0.8) else f"(goal t {self.goals[0]})"]
        for _ in range(self.pick(0, 0, 0, 1, 1, 2)):
            who = self.pick("t", *self.agents)
            call = self.invocation(top._replace(level=1))
            item = self.pick(f"(goal {who} {self.pick(*self.goals)})", f"(start {who} {call})")
            agenda.insert(self.pick(0, 1, 1), item)
        return "\n".join(lines + agenda) + "\n"


def program(seed):
    return Generator(seed).program()
