"""Seeded random agents and meta-programs, small enough to explore and crowded enough for rules to overlap."""

from petri.logic.goals import conjunction, negation
from petri.logic.terms import Var, compound, make_list, variables
from tests.apl.agents import Agent, Capability, Rule

CONSTANTS = ["k", "m"]
X, Y, Z = Var("X"), Var("Y"), Var("Z")


class Generator:
    """`known` is always the variables that will have values by the time that a part is used."""

    def __init__(self, random, first_order, compound_steps=False, names=()):
        self.random, self.first_order, self.compound_steps, self.names = random, first_order, compound_steps, names

    def some(self, make, least, most):
        return tuple(make() for _ in range(self.random.randint(least, most)))

    def atom(self, names, known):
        name = self.random.choice(names)
        return compound(name, self.random.choice([*CONSTANTS, *known, *known])) if self.first_order else name

    def query(self, known=(), most=2):
        """A query, and the variables known after it. The same few names recur, so that they clash."""
        goals, known = [], list(known)
        for _ in range(self.random.randint(0, most)):
            if self.random.random() < 0.35:
                goals.append(negation(self.atom("pqrs", known)))
            elif self.names and self.random.random() < 0.3:
                goals.append(compound("received", self.random.choice(self.names), "inform", self.atom("pq", known)))
            else:
                goals.append(self.atom("pqrs", [*known, self.random.choice([X, Y, Z])]))
                known = variables(*known, goals[-1])
        return conjunction(*goals), known

    def plan(self, known, least, most, depth=0):
        plan = []
        for _ in range(self.random.randint(least, most)):
            step, known = self.step(known, depth)
            plan.append(step)
        return tuple(plan)

    def step(self, known, depth):
        roll = self.random.random()
        if self.names and roll > 0.75:
            return compound("Send", self.random.choice(self.names), "inform", self.atom("pq", known)), known
        if not self.compound_steps or depth > 1 or roll > 0.36:
            return self.atom("aabbcx", known), known
        query, inner = self.query(known)
        if roll < 0.12:
            return compound("test", query), inner
        blocks = [make_list(self.plan(scope, 0, 2, depth + 1)) for scope in (inner, known)]
        return (compound("if", query, *blocks) if roll < 0.25 else compound("while", query, blocks[0])), known

    def capability(self, name):
        head = compound(name, self.random.choice([X, X, X, Y, "k"])) if self.first_order else name
        pre, known = self.query(variables(head), most=1)
        deletes, adds = (self.some(lambda: self.atom("pqr", known), least, least + 1) for least in (0, 1))
        return Capability(pre, head, deletes, adds)

    def revision(self, plans):
        """Its head is often cut from a plan that may turn up, with variables for some arguments."""
        plan = self.random.choice(plans)
        start = self.random.randrange(len(plan) or 1)
        cut = plan[start : start + self.random.randint(1, 3)]
        if not cut or any(name_of(step) not in "abcx" for step in cut):
            cut = self.some(lambda: self.atom("abx", []), 1, 2)
        head = tuple(self.atom([name_of(step)], [X, Y]) for step in cut)
        guard, known = self.query(variables(*head), most=1)
        return Rule(head, guard, self.plan(known, 0, len(head) + (self.random.random() < 0.3)))

    def generation(self):
        head = self.some(lambda: self.atom("pqr", [X]), self.random.random() < 0.8, 1)
        guard, known = self.query(variables(*head))
        return Rule(head, guard, self.plan(known, self.random.random() < 0.9, 2))

    def agent(self, name="me", directed=False):
        plans = self.some(lambda: self.plan([], 1, 2), 0, 2) if directed else (self.plan([], 1, 4),)
        generations = self.some(self.generation, 0, 2) if directed else ()
        seen, revisions = [(), *(rule.body for rule in generations), *plans, *plans], []
        for _ in range(self.random.randint(0, 2) if directed else self.random.randint(1, 4)):
            revisions.append(self.revision(seen))
            seen.append(revisions[-1].body)
        derived, positive, negative = (compound(name, X) if self.first_order else name for name in "spq")
        return Agent(
            name,
            capabilities=tuple(map(self.capability, ["a", "b", "c", *self.random.sample("abc", 1)])),
            facts=self.some(lambda: self.atom("pqr", []), 0, 5 if self.first_order else 2),
            clauses=((derived, conjunction(positive, negation(negative))),),
            plans=plans,
            revisions=tuple(revisions),
            goals=self.some(lambda: self.atom("pqr", []), 0, 2) if directed else (),
            generations=generations,
        )

    def condition(self, rules, depth=2):
        kinds = ["notEmptyPlan", "canExecute", "applicable", "believes"] * 2 + ["true", "false", "emptyPlan"]
        match self.random.choice(kinds + ["not", "and", "or"] * depth):
            case "applicable":
                return "applicable", self.random.randrange(rules)
            case "believes":
                return "believes", self.query()[0]
            case "not":
                return "not", self.condition(rules, depth - 1)
            case "and" | "or" as operator:
                return operator, self.condition(rules, depth - 1), self.condition(rules, depth - 1)
            case word:
                return (word,)

    def meta(self, rules, depth=4):
        if depth and self.random.random() < 0.15:
            anything = ("+", ("execute",), ("apply", self.random.randrange(rules)))
            return "while", self.condition(rules, 1), ("+", anything, self.meta(rules, depth - 1))
        match self.random.choice(["execute", "execute", "apply"] + ["while", ";", "+", "+"] * depth):
            case "execute":
                return ("execute",)
            case "apply":
                return "apply", self.random.randrange(rules)
            case "while":
                return "while", self.condition(rules), self.meta(rules, depth - 1)
            case operator:
                return operator, self.meta(rules, depth - 1), self.meta(rules, depth // 2)


def name_of(step):
    return getattr(step, "name", step)
