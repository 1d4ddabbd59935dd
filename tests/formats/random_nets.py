"""Small bounded nets that use every feature of the firing rule, and small programs."""

import random

from petri import NetBuilder

# Patterns for each place, over the variables X and Y.
PATTERNS = {
    "p": [()],
    "q": [()],
    "n": ["X", "X", "Y", "0", "_"],
    "m": ["X", "Y", "1", "_"],
    "pair": ["X, Y", "X, X", "X, _", "1, Y"],
    "box": ["f(X, g(Y))", "f(X, _)", "h(X)"],
}


def random_net(seed, plain=False):
    """A `plain` net keeps to what most tools have: no priority, timeout, each clause, reset or guard that binds."""
    rng = random.Random(seed)

    def some(values, least=1):
        return [rng.choice(values) for _ in range(rng.randint(least, 4))]

    digits = [0, 1, 2]
    net = NetBuilder(f"random {seed}")
    net.place("fuel", 3).place("p", rng.randint(0, 3)).place("q", rng.randint(0, 2))
    net.place("n", some(digits, 2)).place("m", some(digits, 0))
    net.place("pair", some([(a, b) for a in digits for b in digits], 2))
    net.place("box", some(["f(0, g(1))", "f(1, g(1))", "f(2, 0)", "h(0)", "h(2)"]))
    net.place("ready", [("a", 0), ("b", 1), *some([(who, n) for who in "abc" for n in digits], 0)])
    net.place("path", some(["[]", "[0]", "[1, 0]", "[2, 1, 0]", "[0, 1]"]))
    net.place("clock", some([(n, time) for n in digits for time in (0, 1, 2.5, "forever")]), clock=True)
    plain = rng.random() < 0.3 or plain
    for number in range(rng.randint(3, 6)):
        net.transition(f"t{number}", **_transition(rng, plain))
    return net.build()


def _transition(rng, plain):
    def chance(share):
        return rng.random() < share

    def arcs(count, patterns=PATTERNS):
        found = {}
        for place in rng.choices(list(patterns), k=count):
            found.setdefault(place, {})[rng.choice(patterns[place])] = rng.choice([1, 1, 1, 1, 2])
        return found

    timeout = not plain and chance(0.3)
    inputs = ({"clock": "X, T"} if timeout else {}) | arcs(rng.randint(0, 1 if timeout else 2))
    reads = arcs(chance(0.4))
    bound = [name for name in "XY" if name in repr((inputs, reads))]
    guards = []
    if not plain and chance(0.3):
        guards.append(rng.choice(["member(Z, [0, 2])", "between(1, 2, Z)", "(Z = 0 ; Z = 1 ; Z = 0)"]))
        bound.append("Z")

    def value():
        return rng.choice([*bound, *bound, *(f"({name} + 1) mod 3" for name in bound), "0", "2"])

    if bound and chance(0.4):
        guards.append(
            rng.choice(["{} =< {}", "{} =\\= {}", "member(L, [0, 1]), L + {} >= {}"]).format(value(), value())
        )
    if bound and bound[0] != "Z" and chance(0.2):
        rng.choice([inputs, reads]).setdefault("n", {})[f"({bound[0]} + 1) mod 3"] = 1
    made = {"p": [()], "q": [()], "n": [value()], "m": [value()], "pair": [f"{value()}, {value()}"]}
    outputs = arcs(rng.randint(0, 2), made | {"box": [f"f({value()}, g({value()}))"], "clock": [f"{value()}, 2"]})
    tested = PATTERNS | {"m": ["X", "_", value()], "path": [f"[{value()} | _]"]}
    scopes = {"path": ["'$within'([0])", f"'$within'([{value()}, 0])"], "clock": ["X, _"]}
    each = [] if plain or not chance(0.3) else [_each(rng, value())]
    if each or sum(sum(weights.values()) for weights in outputs.values()) > len(inputs):
        inputs["fuel"] = 1
    return {
        "inputs": inputs,
        "outputs": outputs,
        "reads": reads,
        "inhibitors": arcs(chance(0.3), {"p": [()], "q": [()]} if plain else tested),
        "resets": arcs(not plain and chance(0.3), tested | scopes),
        "guard": ", ".join(guards) or "true",
        "each": each,
        "priority": 0 if plain else rng.choice([0, 0, 0, 0, 1, -1]),
        "timeout": timeout,
    }


def _each(rng, value):
    extra = rng.choice(
        [
            {},
            {"guard": f"V =< {value}"},
            {"guard": "member(W, [0, V])", "outputs": {"ready": "M, W"}},
            {"reads": {"n": "V"}},
            {"inhibitors": {"m": "V"}},
            {"resets": {"ready": "M, _"}},
        ]
    )
    team = rng.choice(["[a, b]", "[a, b]", "[b]", "[a, b, c]", "[]"])
    return NetBuilder.each(
        "M", team, **({"inputs": {"ready": "M, V"}, "outputs": {"ready": "M, (V + 1) mod 3"}} | extra)
    )


PROGRAMS = {
    "par": """
        (agent a) (start a (main))
        (ioper mark (?m) (effects (did ?m)))
        (plan main () (process (par (mark x) (seq (mark y) (mark z)))))""",
    "choice": """
        (team t (a b)) (start t (main)) (beliefs t (way left) (way right))
        (rule (open ?w) (way ?w))
        (ioper go () (pre-cond (open ?w)) (effects (went ?w)))
        (ioper rest ())
        (plan main () (process (choice ((priority 2) (Do a (go))) ((priority 2) (Do b (rest))))))""",
    "failure": """
        (agent a) (start a (main))
        (ioper idle ()) (ioper impossible () (pre-cond (never)))
        (plan risky () (process (par (while (cond (not (never))) (idle)) (impossible))))
        (plan main () (process (choice ((priority 2) (Do a (risky))) ((priority 1) (Do a (idle))))))""",
    "waits": """
        (agent a) (start a (main))
        (ioper signal () (pre-cond (never) :IF-FALSE WAIT-SKIP 2))
        (ioper mark () (effects (marked)))
        (ioper patient () (pre-cond (marked) :IF-FALSE WAIT-FAIL 5) (effects (done)))
        (ioper doomed () (pre-cond (never) :IF-FALSE WAIT-FAIL 1))
        (plan main () (process (par (patient) (seq (signal) (mark))) (doomed)))""",
    "team": """
        (team t (a b c)) (start t (main))
        (ioper leg (?n)) (toper lift () (num eq 2) (effects (lifted)))
        (plan main () (process (Do a (leg 1)) (Do t (lift))))""",
}
