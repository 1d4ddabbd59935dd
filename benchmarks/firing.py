"""How fast the engine fires, and that idle tokens and beliefs cost nothing."""

from __future__ import annotations

import json
import random
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import petri
from benchmarks import philosophers
from benchmarks.harness import Row, agree, benchmark, best_time, in_turns, need, petri_command, whole_process
from petri.engine.marking import initial_marking
from petri.engine.scheduler import Scheduler

ROUNDS = 200_000

COUNTER = """
(agent a) (start a (main)) (functional count) (beliefs a (count 0))
(ioper bump (?n) (pre-cond (+ ?n 1 ?m)) (effects (count ?m)))
(plan main () (process (while (cond (count ?n) (< ?n {rounds})) (bump ?n))))
"""

# The fastest form that we found: a loop with the update inline, so no sub-goal is posted.
AGENTSPEAK = f"""
count(0). !main.
+!main <- while (count(N) & N < {ROUNDS}) {{ -+count(N + 1); }}; ?count(M); .print(M).
"""

AGENTSPEAK_MAIN = """
import sys, agentspeak.runtime, agentspeak.stdlib
environment = agentspeak.runtime.Environment()
with open(sys.argv[1]) as source:
    environment.run_agent(environment.build_agent(source, agentspeak.stdlib.actions))
"""

PHILOSOPHERS = """<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
<net id="philosophers" type="http://www.pnml.org/version-2009/grammar/symmetricnet">
  <declaration><structure><declarations>
    <namedsort id="Seat" name="Seat"><cyclicenumeration>{seats}</cyclicenumeration></namedsort>
    <variabledecl id="p" name="p">{sort}</variabledecl>
  </declarations></structure></declaration>
  <page id="table">
    <place id="think"><type><structure>{sort}</structure></type>{everyone}</place>
    <place id="fork"><type><structure>{sort}</structure></type>{everyone}</place>
    <place id="eat"><type><structure>{sort}</structure></type></place>
    <transition id="take"/><transition id="put"/>
    <arc id="a1" source="think" target="take"><hlinscription><structure>{own}</structure></hlinscription></arc>
    <arc id="a2" source="fork" target="take"><hlinscription><structure>{both}</structure></hlinscription></arc>
    <arc id="a3" source="take" target="eat"><hlinscription><structure>{own}</structure></hlinscription></arc>
    <arc id="a4" source="eat" target="put"><hlinscription><structure>{own}</structure></hlinscription></arc>
    <arc id="a5" source="put" target="think"><hlinscription><structure>{own}</structure></hlinscription></arc>
    <arc id="a6" source="put" target="fork"><hlinscription><structure>{both}</structure></hlinscription></arc>
  </page>
</net></pnml>"""


def philosophers_pnml(seats: int) -> str:
    """Philosophers who take both forks at once, as a symmetric net."""
    sort, own = '<usersort declaration="Seat"/>', '<variable refvariable="p"/>'
    return PHILOSOPHERS.format(
        seats="".join(f'<feconstant id="s{i}" name="s{i}"/>' for i in range(seats)),
        sort=sort,
        everyone=f"<hlinitialMarking><structure><all>{sort}</all></structure></hlinitialMarking>",
        own=own,
        both=f"<add><subterm>{own}</subterm><subterm><successor><subterm>{own}</subterm></successor></subterm></add>",
    )


def stored_philosophers(seats: int) -> petri.Net:
    return petri.loads(philosophers_pnml(seats), "pnml")


def firing_cost(net: petri.Net, firings: int = 100_000) -> float:
    """Seconds a firing, once the marking is loaded and the run has settled."""
    scheduler = Scheduler(net, initial_marking(net), 0)
    scheduler.run(firings // 2)
    seconds, fired = best_time(lambda: scheduler.run(firings))
    agree(fired, firings)
    return seconds / firings


@benchmark
def counter() -> Iterator[Row]:
    need("agentspeak")
    with tempfile.TemporaryDirectory() as folder:
        mallet, asl = Path(folder, "counter.mallet"), Path(folder, "counter.asl")
        mallet.write_text(COUNTER.format(rounds=ROUNDS))
        asl.write_text(AGENTSPEAK)
        our_command = petri_command("run", mallet, "--quiet", "--json", "--max-steps", str(3 * ROUNDS))
        commands = our_command, [sys.executable, "-c", AGENTSPEAK_MAIN, asl]
        ours, theirs = in_turns(*(partial(whole_process, command, repeats=1) for command in commands))
    agree(json.loads(ours.output)["beliefs"]["a"], [f"count({int(float(theirs.output.split()[-1]))})"])
    figures = f"{ROUNDS / ours.seconds:,.0f} against {ROUNDS / theirs.seconds:,.0f} rounds a second"
    yield Row("whole process, beside python-agentspeak", figures, theirs.seconds / ours.seconds, at_least=2)


def snakes_firing_cost(seats: int, firings: int = 1000) -> float:
    return min(best_time(partial(_fire_snakes, net, firings))[0] for net in philosophers.snakes_forms(seats)) / firings


def _fire_snakes(net: Any, firings: int) -> None:
    """Like our scheduler, it looks for modes only until it has some."""
    chance, transitions = random.Random(0), list(net.transition())
    for _ in range(firings):
        chance.shuffle(transitions)
        transition, modes = next((t, modes) for t in transitions if (modes := t.modes()))
        transition.fire(chance.choice(modes))


@benchmark
def fire_philosophers() -> Iterator[Row]:
    from snakes.nets import StateGraph

    for form in philosophers.snakes_forms(6):
        graph = StateGraph(form)
        graph.build()
        agree(petri.explore(stored_philosophers(6)).states, len(graph))
    ours = (partial(firing_cost, stored_philosophers(seats)) for seats in (10, 10_000))
    small, large, theirs = in_turns(*ours, partial(snakes_firing_cost, 10))
    yield Row(
        "10 seats, beside SNAKES", f"{1 / small:,.0f} against {1 / theirs:,.0f} firings a second", theirs / small, 100
    )
    yield Row(
        "10,000 seats against 10", f"{large * 1e6:.1f} against {small * 1e6:.1f} µs a firing", large / small, at_most=2
    )


@benchmark
def idle_beliefs() -> Iterator[Row]:
    """Half of the idle facts are in the very relation that the loop reads and updates."""

    def cost(idle: int) -> float:
        facts = " ".join(f"(level tank{i} {i}) (pipe p{i} tank{i})" for i in range(idle // 2))
        program = f"""
            (agent a) (start a (main)) (functional level) (beliefs a (level main 0) {facts})
            (ioper pump (?n) (pre-cond (+ ?n 1 ?m)) (effects (level main ?m)))
            (plan main () (process (while (cond (level main ?n)) (pump ?n))))"""
        return firing_cost(petri.loads(program, "mallet"), 40_000)

    few, many = cost(100), cost(100_000)
    yield Row(
        "100,000 beliefs against 100", f"{many * 1e6:.1f} against {few * 1e6:.1f} µs a firing", many / few, at_most=2
    )


@benchmark
def flat_memory() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "counter.mallet")
        program.write_text(COUNTER.format(rounds=10**9))
        short, long = (
            whole_process(petri_command("run", program, "--quiet", "--json", "--max-steps", str(steps)), repeats=1)
            for steps in (10_000, 1_000_000)
        )
    agree(json.loads(long.output)["steps"], 1_000_000)
    figures = f"{long.megabytes:.1f} against {short.megabytes:.1f} MB"
    yield Row("1,000,000 firings against 10,000", figures, long.megabytes / short.megabytes, at_most=1.05)


@benchmark
def deep_recursion() -> Iterator[Row]:
    def cost(depth: int) -> float:
        program = f"""
            (agent a) (start a (down {depth})) (ioper back (?n))
            (plan down (?n) (process (if (cond (> ?n 0) (- ?n 1 ?k)) (seq (down ?k) (back ?n)))))"""
        seconds, result = best_time(partial(petri.run, petri.loads(program, "mallet"), max_steps=10**6))
        agree((result.status, len(result.actions)), ("succeeded", depth))
        return seconds / depth

    shallow, deep = cost(200), cost(2000)
    yield Row(
        "2,000 calls deep against 200",
        f"{deep * 1e6:.0f} against {shallow * 1e6:.0f} µs a call",
        deep / shallow,
        at_most=2,
    )
