"""How soon programs past a limit are refused, and that cost below the limits grows with the job. Linux only."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from benchmarks.firing import philosophers_pnml
from benchmarks.harness import Process, Row, benchmark, petri_command, whole_process

SECONDS = 30
CAPPED = ["sh", "-c", f'ulimit -v 2097152; exec timeout {SECONDS} "$@" 2>&1', "sh"]


class Case(NamedTuple):
    what: str
    suffix: str
    text: str
    command: list[str]
    expected: str


def mallet(declarations: str, body: str) -> str:
    return f"(agent a) (start a (main)) {declarations} (plan main () (process {body}))"


def facts(count: int) -> str:
    return f"(beliefs a {' '.join(f'(p {i})' for i in range(count))})"


def joint(members: int) -> str:
    team = " ".join(f"m{i}" for i in range(members))
    return f"""(team t ({team})) (beliefs t (p 1) (p 2)) (start t (lift))
        (toper lift () (pre-cond (p ?x)) (effects (held ?x)))"""


def forall(answers: int) -> str:
    return mallet(f"{facts(answers)} (ioper see (?x))", "(forall (cond (p ?x)) (see ?x))")


def countdown(depth: int) -> str:
    down = "(ioper up ()) (plan down (?n) (process (if (cond (> ?n 0) (- ?n 1 ?m)) (seq (down ?m) (up)))))"
    return mallet(down, f"(down {depth})")


def growing(step: str, start: str = "a") -> str:
    return f"""PROGRAM "g" CAPABILITIES {{ {{n(X) AND {step}}} Grow() {{NOT n(X), n(Y)}} }}
        BELIEFBASE {{ n({start}). }} PLANBASE {{ {{WHILE TRUE DO {{Grow()}}}} }}"""


def asking(query: str) -> str:
    return f'PROGRAM "q" BELIEFBASE {{ {" ".join(f"p({i})." for i in range(300))} }} PLANBASE {{ {{({query})?}} }}'


ENDLESS_PLAN = mallet("(ioper up ())", "(main) (up)")
ENDLESS_RULE = 'PROGRAM "r" CAPABILITIES { {TRUE} Up() {up} } PLANBASE { {go} } PR-RULES { go <- TRUE | {go; Up()} }'
ENDLESS_MODULE = """init module { actionspec { up { pre { true } post { up } } } }
    main module { program { if bel(true) then again. } }
    module again { program { if bel(true) then up + again + up. } }"""
PRINTED = """PROGRAM "d" CAPABILITIES {{ {{TRUE}} Say(X) {{}} }} PLANBASE {{ {{go({start})}} }}
    PR-RULES {{ go(X) <- TRUE | {{Say(X); go({term})}} }}"""
CROSS = "(if (cond (p ?a) (p ?b) (p ?c) (p ?d) (p ?e) {}) (see ?a ?b ?c ?d ?e))"
SEE = facts(300) + "(ioper see (?a ?b ?c ?d ?e))"
FLAGS = mallet(
    " ".join(f"(ioper set{i} () (effects (at {i})))" for i in range(24)) + " (functional at) (beliefs a (go))",
    f"(while (cond (go)) (choice {' '.join(f'((set{i}))' for i in range(24))}))",
)
UNTILS = " or ".join(f"always not bel(a, at({i}))" for i in range(22))
PAST = "always (" + " or ".join(f"last eventually bel(a, at({i}))" for i in range(24)) + " or true)"
CHOICES = "a()[]:\n" + "\n".join(f"  true => p{i} or q{i};" for i in range(30)) + "\n  true => sometime r."
INSTANCES = f"""Agent a: Initial_beliefs = {{ {", ".join(f"p(c{i})" for i in range(100))} }}
    Main program: query(p(?a) and p(?b) and p(?c) and p(?d))"""

HOSTILE = [
    Case("a term doubles", "3apl", growing("Y = f(X, X)"), ["run", "--quiet", "--max-steps", "2000"], "parts"),
    Case("a printed term doubles", "3apl", PRINTED.format(start="a", term="f(X, X)"), ["run"], "limit"),
    Case("a printed term grows", "3apl", PRINTED.format(start="a", term="s(X)"), ["run", "--json"], "limit"),
    Case("a term grows quietly", "3apl", PRINTED.format(start="a", term="s(X)"), ["run", "--quiet"], "limit"),
    Case("an open term doubles", "3apl", PRINTED.format(start="Z", term="f(X, X)"), ["run", "--quiet"], "parts"),
    Case("a number squares", "3apl", growing("Y is X * X", "2"), ["run"], "10,000 bits"),
    Case("endless plan, run", "mallet", ENDLESS_PLAN, ["run", "--quiet"], "limit"),
    Case("endless plan, explore", "mallet", ENDLESS_PLAN, ["explore"], "2,100 deep"),
    Case("endless plan, check", "mallet", ENDLESS_PLAN, ["check"], "2,100 deep"),
    Case("endless 3APL rule, run", "3apl", ENDLESS_RULE, ["run", "--quiet"], "limit"),
    Case("endless 3APL rule, explore", "3apl", ENDLESS_RULE, ["explore"], "2,100 deep"),
    Case("endless module, run", "goal", ENDLESS_MODULE, ["run", "--quiet"], "limit"),
    Case("endless module, explore", "goal", ENDLESS_MODULE, ["explore"], "2,100 deep"),
    Case("cross product, no answer", "mallet", mallet(SEE, CROSS.format("(< ?e 0)")), ["run"], "candidates"),
    Case("cross product, all answers", "mallet", mallet(SEE, CROSS.format("")), ["run"], "candidates"),
    Case("cross product, solver", "3apl", asking("p(A) AND p(B) AND p(C) AND p(D)"), ["run"], "candidates"),
    Case("between", "3apl", asking("between(1, 1000000000000, X)"), ["run"], "1,000,000 values"),
    Case("forall", "mallet", mallet(SEE, "(forall (cond (p ?a) (p ?b) (p ?c)) (see ?a ?b ?c 0 0))"), ["run"], "limit"),
    Case("joint action", "mallet", joint(40), ["explore", "--reduce"], "100,000 ways"),
    Case("instances of a formula", "eccs", INSTANCES, ["run"], "instances"),
    Case("LTL, 22 untils", "mallet", FLAGS, ["check", "-p", UNTILS], "automaton"),
    Case("LTL, 24 past operators", "mallet", FLAGS, ["check", "-p", PAST], "automaton"),
    Case("MetateM, 30 choices", "metatem", CHOICES, ["run"], "too many ways"),
    Case("state diagram", "mallet", forall(12), ["explore", "-o", "states.svg"], "300 states"),
]


def plain_net(places: int, arcs: int = 1, marked: int = 1) -> str:
    """Each transition moves a token from its own place to some others, far apart."""
    token = "<initialMarking><text>1</text></initialMarking>"
    nodes = (
        f'<place id="p{i}">{token * (i < marked)}</place><transition id="t{i}"/>'
        + f'<arc id="a{i}" source="p{i}" target="t{i}"/>'
        + "".join(f'<arc id="a{i}_{k}" source="t{i}" target="p{(i * 7**k + 1) % places}"/>' for k in range(arcs))
        for i in range(places)
    )
    return f'<pnml><net id="n">{"".join(nodes)}</net></pnml>'


def oversized() -> Iterator[Case]:
    """Their texts are made only when they are needed."""
    yield Case("file size", "pnml", " " * 70_000_000 + plain_net(1), ["compile"], "64 MB")
    yield Case("program size", "mallet", forall(800_000), ["compile"], "8,000,000 characters")
    yield Case("nesting, MALLET", "mallet", mallet("", "(seq " * 100_000 + ")" * 100_000), ["compile"], "100 levels")
    sorts = "<productsort>" * 100_000 + "<dot/>" + "</productsort>" * 100_000
    deep = philosophers_pnml(2).replace('<usersort declaration="Seat"/>', sorts, 1)
    yield Case("nesting, PNML", "pnml", deep, ["compile"], "150")
    yield Case("unfolding", "pnml", philosophers_pnml(100_000), ["explore", "--engine", "packed"], "20,000")
    yield Case("diagram size", "pnml", plain_net(10_000), ["draw", "-o", "net.svg"], "limit is 20,000")
    yield Case("layout", "pnml", plain_net(2_000, arcs=4), ["draw", "-o", "net.svg"], "limit is 20 seconds")
    yield Case("memory, a search", "pnml", plain_net(600, marked=300), ["explore", "--engine", "native"], "70% of")


def measured(suffix: str, text: str, command: list[str]) -> Process:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"case.{suffix}").write_text(text)
        return whole_process([*CAPPED, *petri_command(*command, f"case.{suffix}")], repeats=1, cwd=Path(folder))


@benchmark
def refusals() -> Iterator[Row]:
    for case in chain(HOSTILE, oversized()):
        done = measured(case.suffix, case.text, case.command)
        if case.expected not in done.output or "Traceback" in done.output:
            raise AssertionError(f"{case.what}: no refusal, but {done.output[-300:]!r}")
        yield Row(case.what, f"{done.seconds:.1f} s, {done.megabytes:.0f} MB", done.seconds / SECONDS, at_most=1)


@benchmark
def tenfold() -> Iterator[Row]:
    """Whole processes, so start-up is part of both figures."""
    for what, program, usual in (("recursion", countdown, 2_000), ("forall", forall, 5_000), ("joint", joint, 1_000)):
        small, large = (
            measured("mallet", program(size), ["run", "--quiet", "--max-steps", "1000000"])
            for size in (usual, 10 * usual)
        )
        if "succeeded" not in small.output.lower() or "succeeded" not in large.output.lower():
            raise AssertionError(f"{what} did not succeed: {large.output[-300:]!r}")
        sizes = f"{what}, {usual:,} and {10 * usual:,}"
        yield Row(sizes, f"{small.seconds:.2f} and {large.seconds:.2f} s", large.seconds / small.seconds, at_most=12)
        memory = f"{small.megabytes:.0f} and {large.megabytes:.0f} MB"
        yield Row(sizes, memory, large.megabytes / small.megabytes, at_most=12)
