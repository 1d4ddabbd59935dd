"""Systems as plain data, their text, and seeded random ones."""

import random
from typing import NamedTuple

from tests.metatem.evaluator import FUTURE, PAST, atom, no

BINARY = ("and", "or", "=>", "until", "unless", "since", "zince")
SYMBOLS = {
    **{"not": "¬", "and": "∧", "or": "\N{LOGICAL OR}", "=>": "⇒", "last": "⊙", "weaklast": "●", "was": "◆"},
    **{"heretofore": "■", "next": "○", "sometime": "◇", "always": "□"},
}
START = ("start",)


class Agent(NamedTuple):
    """A rule is `("=>", antecedent, consequent)`."""

    name: str
    accepts: tuple
    sends: tuple
    rules: tuple


class System(NamedTuple):
    agents: tuple
    delay: int = 1
    symbols: bool = False

    def __str__(self):
        return "\n".join(self._text(agent) for agent in self.agents)

    def _text(self, agent):
        rules = ";\n  ".join(text(rule, SYMBOLS if self.symbols else {})[1:-1] for rule in agent.rules)
        return f"{agent.name}({', '.join(agent.accepts)})[{', '.join(agent.sends)}]:\n  {rules}."


def text(formula, words):
    operator, *operands = formula
    if operator == "atom":
        return operands[0]
    word, shown = words.get(operator, operator), [text(operand, words) for operand in operands]
    return f"({shown[0]} {word} {shown[1]})" if operator in BINARY else " ".join([word, *shown])


def property_text(formula):
    """A formula whose atoms are (agent, proposition) pairs, in the words of `petri check`."""

    def plain(formula):
        match formula:
            case ("atom", (agent, name)):
                return atom(f"bel({agent}, {name})")
            case ("weaklast", p):
                return plain(("or", START, ("last", p)))
            case ("heretofore", p):
                return plain(no(("was", no(p))))
            case ("zince", p, q):
                return plain(("or", ("since", p, q), ("heretofore", p)))
        return (formula[0], *map(plain, formula[1:]))

    return text(plain(formula), {"=>": "->", "sometime": "eventually"})


def formula(rng, temporal, depth, names):
    if depth == 0 or rng.random() < 0.15:
        return atom(rng.choice(names)) if rng.random() < 0.95 else (rng.choice(("true", "false")),)
    operator = rng.choice((*temporal, "not", "and", "or", rng.choice(("not", "or", "=>"))))
    count = 0 if operator == "start" else 2 if operator in BINARY else 1
    return (operator, *(formula(rng, temporal, depth - 1, names) for _ in range(count)))


def _rule(rng, accepts, own):
    """An antecedent may look at the present, but only at propositions that come before the consequent's in `own`."""
    kind, names = rng.random(), [*accepts, *accepts, *own]
    if kind < 0.3:
        antecedent = rng.choice((START, START, ("true",)))
    elif kind < 0.5:
        cut = rng.randrange(len(own))
        antecedent, own = formula(rng, PAST, 1, [*accepts, *own[:cut]]) if accepts or cut else START, own[cut:]
    else:
        operator = rng.choice(("last", *PAST[1:]))
        operands = [formula(rng, PAST, rng.randrange(2), names) for _ in range(1 + (operator in BINARY))]
        antecedent = no((operator, *operands)) if rng.random() < 0.15 else (operator, *operands)
    consequent = formula(rng, FUTURE, rng.choice((0, 1, 1, 2, 2)), own)
    if accepts and rng.random() < 0.1:
        consequent = (rng.choice(("or", "and", "until")), consequent, no(atom(rng.choice(accepts))))
    return ("=>", antecedent, consequent)


def lone_agent(seed):
    """One agent with a choice to make, a ban, and other rules about so few propositions that they often clash."""
    rng = random.Random(seed)
    own = ["p", "q", "r"][: rng.choice((2, 2, 3))]
    choice = ("=>", START, (rng.choice(("or", "until", "unless")), *(formula(rng, FUTURE, 1, own) for _ in "12")))
    ban = ("=>", (rng.choice(("last", "was")), atom(rng.choice(own))), no(formula(rng, FUTURE, 1, own)))
    rules = (choice, ban, *(_rule(rng, (), own) for _ in range(rng.randint(1, 2))))
    return System((Agent("a", (), (), rules),), symbols=rng.random() < 0.3)


def circular_agent(seed):
    """One agent whose rules may fire, or not fire, on what they themselves make true."""
    rng = random.Random(seed)
    rules = tuple(("=>", formula(rng, ("last",), 2, "pqr"), formula(rng, FUTURE, 1, "pqr")) for _ in range(3))
    return System((Agent("a", (), (), rules),))


def system(seed):
    """Two or three agents. Two may send the same message; every agent has a private `p`."""
    rng = random.Random(seed)
    sent = {"a": "x", "b": "y", **({"c": rng.choice("xz")} if rng.random() < 0.3 else {})}
    agents = []
    for name, message in sent.items():
        accepts = tuple(other for other in sorted(set(sent.values()) - {message}) if rng.random() < 0.8)
        own = rng.sample(["p", message], 2)
        agents.append(
            Agent(name, accepts, (message,), tuple(_rule(rng, accepts, own) for _ in range(rng.randint(1, 3))))
        )
    return System(tuple(agents), rng.choice((1, 1, 1, 2, 2, 3)), rng.random() < 0.3)
