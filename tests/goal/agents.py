"""Random GOAL agents as plain data, and their text.

A Horn agent speaks of p/1 and q/1 over two things, and knows that r(X) is p(X) and q(X). Its one variable is X.
"""

from typing import NamedTuple

from tests.goal.formulas import condition_text, consistent_formula, random_condition, text

THINGS = ("a", "b")


class Rule(NamedTuple):
    every: bool  # forall, or else if
    condition: tuple
    actions: tuple = ()
    block: tuple = ()


class Module(NamedTuple):
    rules: tuple
    order: str = ""
    exit: str = ""


class Agent(NamedTuple):
    name: str
    classical: bool
    beliefs: tuple
    goals: tuple
    specs: tuple  # the precondition and postcondition of each way to do act(X), or in classical logic, act
    modules: dict


def action_text(action):
    match action:
        case ("send", receiver, message):
            return f"send({receiver}, {message})"
        case ("call", name):
            return name
        case ("act", head):
            return head
        case (name, formula):
            return f"{name}({bare(formula)})"


def bare(formula):
    return text(formula)[1:-1] if formula[0] in (",", ";", "->") else text(formula)


def rule_text(rule):
    opening, middle = ("forall", "do") if rule.every else ("if", "then")
    body = " + ".join(map(action_text, rule.actions)) + "."
    if rule.block:
        body = "{ " + " ".join(map(rule_text, rule.block)) + " }"
    return f"{opening} {condition_text(rule.condition)} {middle} {body}"


def agent_text(agent):
    head = "act" if agent.classical else "act(X)"
    specs = " ".join(f"{head} {{ pre {{ {bare(pre)} }} post {{ {bare(post)} }} }}" for pre, post in agent.specs)
    sections = {
        "knowledge": "" if agent.classical else "r(X) :- p(X), q(X). thing(a). thing(b).",
        "beliefs": " ".join(f"{bare(belief)}." for belief in agent.beliefs),
        "goals": " ".join(f"{bare(goal)}." for goal in agent.goals),
        "actionspec": specs,
    }
    lines = ["logic classical."] if agent.classical else []
    for name, module in {"init": Module(()), **agent.modules}.items():
        title = f"{name} module" if name in ("init", "main", "event") else f"module {name}"
        lines.append(f"{title} [exit={module.exit}] {{" if module.exit else f"{title} {{")
        lines += [f"  {section} {{ {body} }}" for section, body in sections.items() if body and name == "init"]
        if module.rules:
            lines.append(f"  program [order={module.order}] {{" if module.order else "  program {")
            lines += [*(f"    {rule_text(rule)}" for rule in module.rules), "  }"]
        lines.append("}")
    return "\n".join(lines)


class Generator:
    """`features` may hold "event", "init", "forall", "blocks", "modules", "orders" and "idle"."""

    def __init__(self, rng, classical=False, features=(), others=()):
        self.rng, self.classical, self.features, self.others = rng, classical, features, others

    def has(self, feature, chance):
        return feature in self.features and self.rng.random() < chance

    def atom(self, bound, names="pq"):
        return f"{self.rng.choice(names)}({self.rng.choice([*THINGS, *'XXX' * bound])})"

    def facts(self, bound, names="pq", negative=0.0):
        if self.classical:
            return consistent_formula(self.rng, 1)
        atoms = [self.atom(bound, names) for _ in range(self.rng.randint(1, 2))]
        first, *rest = [("not", atom) if self.rng.random() < negative else atom for atom in atoms]
        return (",", first, *rest) if rest else first

    def condition(self, bound):
        """A condition, and whether X is bound after it."""
        rng = self.rng
        if self.classical:
            return random_condition(rng, 1), False
        kind = rng.choice(["bel", "bel", "goal", "a-goal", "a-goal", "goal-a"])
        first = kind, rng.choice(["p(X)", "q(X)", "r(X)", *["thing(X)"] * 3 * (kind == "bel")])
        if self.others and rng.random() < 0.4:
            first = "bel", f"received({rng.choice(self.others)},p(X))"
        elif rng.random() < 0.3:
            first = ("not", (kind, self.facts(bound, "pqr")))
        bound = bound or first[0] != "not"
        if rng.random() < 0.5:
            return first, bound
        second = ("bel", self.facts(bound, "pqr", 0.6)) if rng.random() < 0.6 else ("goal", self.facts(bound, "pqr"))
        return (",", first, ("not", second) if rng.random() < 0.5 else second), bound

    def action(self, bound):
        kind = self.rng.choice(["insert", "insert", "delete", "adopt", "drop", "act", *["send"] * 3 * len(self.others)])
        if kind == "act":
            return kind, "act" if self.classical else self.atom(bound, ["act"])
        if kind == "send":
            return kind, self.rng.choice(self.others), self.atom(bound, "p")
        return kind, self.facts(bound, negative=0.3 * (kind == "insert"))

    def rule(self, callees, bound=False, depth=1):
        condition, bound = self.condition(bound)
        every = self.has("forall", 0.35)
        if depth and self.has("blocks", 0.3):
            return Rule(every, condition, block=tuple(self.rule(callees, bound, 0) for _ in range(2)))
        if callees and self.rng.random() < 0.4:
            return Rule(every, condition, (("call", self.rng.choice(callees)),))
        return Rule(every, condition, tuple(self.action(bound) for _ in range(self.rng.choice([1, 1, 2]))))

    def module(self, size, exits=("",), callees=()):
        orders = ["", "linear", "random", "random", "random", "linearall"] if "orders" in self.features else [""]
        rules = tuple(self.rule(callees) for _ in range(self.rng.randint(size // 2, size)))
        return Module(rules, self.rng.choice(orders), self.rng.choice(exits))

    def spent(self, module, name):
        """The module with rules that each act only once, so that runs end and the order of rules shows."""

        def once(rule, mark):
            if rule.block or rule.actions[0][0] == "call":
                return rule._replace(block=tuple(once(inner, f"{mark}_{i}") for i, inner in enumerate(rule.block)))
            return Rule(rule.every, (",", rule.condition, ("not", ("bel", mark))), (*rule.actions, ("insert", mark)))

        return module._replace(rules=tuple(once(rule, f"{name}_{i}") for i, rule in enumerate(module.rules)))

    def agent(self, name="ann"):
        rng, modules = self.rng, {}
        callees = ["sub"] if "modules" in self.features else []
        modules["main"] = self.module(5, ["", "nogoals", "nogoals", "noaction", "never"], callees)
        if callees:
            modules["sub"] = self.module(2, ["", "always", "noaction", "nogoals"])
        modules |= {special: self.module(2) for special in ("init", "event") if self.has(special, 0.7)}
        if not self.classical and rng.random() < 0.7:
            modules = {title: self.spent(module, title) for title, module in modules.items()}
        if "idle" in self.features:  # all the work is the event module's, and its rules may act again and again
            event = self.module(3, ["", "", "", "noaction", "nogoals"], callees)
            if not any(rule.block for rule in event.rules) and rng.random() < 0.3:
                event = event._replace(order="randomall")
            modules |= {"main": Module(()), "event": event}
        if self.classical:
            beliefs = [consistent_formula(rng, 1)]
            specs = [(self.facts(True), self.facts(True)) for _ in range(rng.randint(1, 2))]
        else:
            beliefs = [self.atom(False) for _ in range(rng.randint(0, 2))]
            specs = [(self.facts(True, "pqr", 0.5), self.facts(True, "pq", 0.3)) for _ in range(rng.randint(1, 2))]
        goals = [self.facts(False) for _ in range(rng.randint(1, 3))]
        return Agent(name, self.classical, tuple(beliefs), tuple(goals), tuple(specs), modules)
