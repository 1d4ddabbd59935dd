"""Random ECCS systems, as text.

Unrelated processes would seldom meet, so each agent's main program is its part in one random conversation, with
steps of its own, alternatives and calls of labels mixed in.
"""

from itertools import count
from random import Random

THINGS = ["a", "b"]


def system(seed):
    return _Writer(Random(seed)).system()


class _Writer:
    """`known` lists the things that may be named at some point of a process: constants and bound variables."""

    def __init__(self, rng):
        self.rng, self.fresh = rng, (f"?v{n}" for n in count())
        self.names = ["i", "j", "k"][: rng.choice([2, 2, 3])]
        self.named_channels = rng.random() < 0.3

    def one(self, *options):
        return self.rng.choice(options)

    def some(self, options, chance):
        return [option for option in options if self.rng.random() < chance]

    def other(self, me):
        return self.rng.choice([name for name in self.names if name != me])

    def literal(self, known):
        return self.one("", "", "not ") + self.one("p", "q", f"has({self.one(*known)})")

    def belief(self, me, known):
        first, other = self.literal(known), self.other(me)
        rules = [f"(r or {first})", f"(r -> {first})", f"(r and {first})", "not r"]
        return self.one(first, first, self.one(*rules), f"{self.one('Bel', 'Bel', 'Goal', 'Int')} {other} {first}")

    def question(self, me, known, depth=1):
        if depth and self.rng.random() < 0.3:
            return f"({self.question(me, known, 0)} {self.one('and', 'or', 'or', '->')} {self.question(me, known, 0)})"
        inner, who, action = self.belief(me, known), self.one(*self.names), self.action(known)
        own = f"{self.one('Bel', 'Bel', 'Goal', 'Int', 'Bif')} {self.one('self', me)} {inner}"
        special = self.one(f"Done(<{who},{action}>)", f"Feasible({action})", f"Agent({who},{action})")
        return self.one(inner, own, f"not {own}", f"not {own}", special, f"not {special}")

    def change(self, me, known):
        verb = self.one("Bel", "Bel", "Bel", "~Bel", "Goal", "Int", "~Goal", "not Goal")
        other = self.one("~Bel", "Goal", "~Goal")
        more = self.one("", "", "", "", " and Bel self busy", f" and {other} self {self.belief(me, known)}")
        return f"{verb} self {self.belief(me, known)}{more}"

    def action(self, known):
        return self.one("work", f"take({self.one(*known)})")

    def step(self, me, known):
        """An internal step, or a choice of some that seldom blocks. It may add to `known`."""
        update = f"update({self.change(me, known)})"
        question, perform = self.question(me, known), f"perform({self.action(known)})"
        observe = f"observe({self.literal([*known, next(self.fresh)])})"
        if self.rng.random() < 0.12:
            known.append(new := next(self.fresh))
            pattern = self.one(f"has({new})", f"thing({new})", f"thing({new}) and not Bel self has({new})")
            return f"query({pattern}). update(Bel self picked({new}))"
        choices = [f"{{ query({question}). {update} + {observe} }}", f"{{ {perform} + {update} }}"]
        choices.append(f"{{ query({question}). update(Bel self yes) + query(not Bel self {question}) }}")
        return self.one(update, update, observe, *choices, *choices, perform, f"query({question})")

    def steps(self, me, known, most):
        return [self.step(me, known) for _ in range(self.rng.randint(0, most))]

    def channel(self, sender, receiver):
        return f"{sender}_{receiver}" if self.named_channels and self.one(0, 1) else f"({sender},{receiver})"

    def exchange(self, sender, receiver, known):
        """The two sides of a message, mostly with the preparation that a default performative needs."""
        kind = self.one("tell", "tell", "pair", "inform", "inform", "request", "agree", "refuse", "failure")
        action, thing, formula = self.action(THINGS), self.one(*known[sender]), self.belief(sender, known[sender])
        content, ready = {
            "tell": (thing, "Bel self awake"),
            "pair": (f"{thing},{self.one(*THINGS)}", "Bel self awake"),
            "inform": (formula, f"Bel self {formula}"),
            "request": (action, f"Goal self Done(<{receiver},{action}>)"),
            "agree": (action, f"Goal self Done(<self,{action}>)"),
        }.get(kind, (action, f"~Goal self Done(<self,{action}>)"))
        new, speaker = next(self.fresh), next(self.fresh)
        pattern, after = new, [f"update(Bel self got({new}))"] if kind != "inform" else []
        if kind == "pair":
            pattern = self.one(f"{new},{new}", f"{new},a", f"{new},{next(self.fresh)}")
        elif kind == "tell" and self.rng.random() < 0.3:
            pattern, after = self.one(*known[receiver]), []
        if kind in ("tell", "pair") and after:
            known[receiver].append(new)
        port = self.channel(sender, receiver)
        if self.rng.random() < 0.25:
            port, after = f"({speaker},{receiver})", [*after, f"update(Bel self met({speaker}))"]
        send = [*self.some([f"update({ready})"], 0.8), f"{self.channel(sender, receiver)}!({kind}({content}))"]
        return send, [f"{port}({kind}({pattern}))", *after]

    def conversation(self, known, length):
        """A process for each agent."""
        if not length:
            ends = {me: self.one("0", "0", "0", f"Loop({self.one(*known[me])})", "Serve") for me in self.names}
            return ends if self.rng.random() < 0.5 else dict.fromkeys(self.names, "0")
        before = {me: self.steps(me, known[me], self.one(0, 1, 2)) for me in self.names}
        sender, receiver = self.rng.sample(self.names, 2)
        branches = {me: [] for me in self.names}
        for _ in range(self.one(1, 1, 2)):
            local = {me: list(things) for me, things in known.items()}
            sides = dict(zip((sender, receiver), self.exchange(sender, receiver, local), strict=True))
            for me, rest in self.conversation(local, length - 1).items():
                branches[me].append(". ".join([*sides.get(me, ()), rest]))
        for me in self.names:
            if me not in (sender, receiver):
                del branches[me][1:]
            elif self.rng.random() < 0.3:
                branches[me].append("update(Bel self left)")
        return {me: ". ".join([*before[me], "{ " + " + ".join(branches[me]) + " }"]) for me in self.names}

    def labels(self, me):
        known, other = [*THINGS, "?x"], self.other(me)
        body = self.one(None, f"({me},{other})!(tell(?x))", "perform(take(?x))") or self.step(me, known)
        leave = self.one(f"query({self.question(me, THINGS)})", "update(Bel self last(?x))", "Serve")
        listen = f"(?from,{me})(tell(?y)). {self.one('Serve', 'Loop(?y)')}"
        return f"Loop(?x) = {body}. Loop({self.one(*known)}) + {leave}; Serve = {listen} + observe(p);"

    def performatives(self, me):
        def post(last):
            return ". ".join([*self.steps(me, [*THINGS, "?x"], 1), last])

        pre = self.one("true", "true", self.question(me, [*THINGS, "?x"]))
        rules = [
            f"tell_out(?r, ?x): pre = {pre}, post = {post('update(Bel self Bel ?r has(?x))')};",
            f"tell_in(?s, ?x): post = {post('update(Bel self has(?x))')};",
            "pair_out(?r, ?x, ?y): post = 0;",
            f"pair_in(?s, ?x, ?y): pre = {self.one('true', 'true', 'Trustable(?s)')}, post = update(Bel self has(?y));",
        ]
        replaced = ["inform_in(?s, ?m): post = update(Bel self ?m);", "refuse_out(?r, ?m): pre = true, post = 0;"]
        return "\n    ".join(rules + self.some(replaced, 0.3))

    def agent(self, me, main):
        others = [name for name in self.names if name != me]
        beliefs = ["thing(a)", "thing(b)", *self.some(["p", "not q", "has(a)", "has(b)", "r -> p"], 0.4)]
        beliefs += self.some([text for o in others for text in (f"Trustable({o})", f"Trusts({o},{me})")], 0.5)
        goals = self.some(["p and has(b)", f"Goal {me} q", f"Bel {others[0]} p"], 0.3)
        channels = [f"{s}_{r}=({s},{r})" for s in self.names for r in self.names if s != r and me in (s, r)]
        work = f"work: pre = {self.one('true', self.literal(THINGS))}, post = {self.belief(me, THINGS)};"
        take = f"take(?x): pre = {self.one('not Bel self has(?x)', 'has(?x)', 'p')}, post = {self.literal(['?x'])};"
        sections = [
            f"Initial_beliefs = {{ {', '.join(beliefs)} }}",
            f"Initial_goals = {{ {', '.join(goals)} }}",
            *[f"Comm_channels = {{ {', '.join(channels)} }}"] * self.named_channels,
            f"Basic_actions = {{ {work} {take} }}",
            f"Performatives = {{ {self.performatives(me)} }}",
            f"Labels = {{ {self.labels(me)} }}",
            f"Main program: {main}",
        ]
        return "\n  ".join([f"Agent {me}:", *sections])

    def system(self):
        mains = self.conversation({me: list(THINGS) for me in self.names}, self.one(1, 2, 2))
        world = self.some([self.one("p", "not p"), self.one("q", "not q"), "has(a)", "has(b)"], 0.7)
        return "\n".join([f"Environment = {{ {', '.join(world)} }}", *(self.agent(*each) for each in mains.items())])
