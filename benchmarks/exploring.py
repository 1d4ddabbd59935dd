"""State spaces beside SNAKES and pm4py: in pure Python, but for `native_coloured_states`."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import petri
from benchmarks import philosophers
from benchmarks.harness import Row, Skip, agree, benchmark, best_time, in_turns, need, petri_command, whole_process

_FORK_BY_FORK = [  # a transition, the place it empties, the place it fills, the forks taken, the forks put back
    ("left_first", "think", "has_left", "p", ""),
    ("right_first", "think", "has_right", "q", ""),
    ("right_second", "has_left", "eat", "q", ""),
    ("left_second", "has_right", "eat", "p", ""),
    ("finish", "eat", "think", "", "pq"),
]


def fork_by_fork(seats: int) -> petri.Net:
    """Philosophers who take one fork at a time, either first: 3**seats states."""
    table = petri.NetBuilder("philosophers").place("think", range(seats)).place("fork", range(seats))
    table.place("has_left").place("has_right").place("eat")
    forks = {"p": "P", "q": f"(P + 1) mod {seats}"}
    for name, before, after, taken, put in _FORK_BY_FORK:
        inputs = {before: "P"} | ({"fork": forks[taken]} if taken else {})
        table.transition(name, inputs, {after: "P"} | ({"fork": list(forks.values())} if put else {}))
    return table.build()


def _fork_by_fork_in_snakes(seats: int) -> Any:
    """A philosopher's token has both forks' numbers, so that SNAKES evaluates no expression."""
    from snakes.nets import MultiArc, PetriNet, Place, Transition, Tuple, Variable

    net = PetriNet("philosophers")
    net.add_place(Place("think", [(p, (p + 1) % seats) for p in range(seats)]))
    for place in (Place("fork", range(seats)), Place("has_left"), Place("has_right"), Place("eat")):
        net.add_place(place)
    for name, before, after, taken, put in _FORK_BY_FORK:
        net.add_transition(Transition(name))
        net.add_input(before, name, Tuple([Variable("p"), Variable("q")]))
        net.add_output(after, name, Tuple([Variable("p"), Variable("q")]))
        if taken:
            net.add_input("fork", name, Variable(taken))
        if put:
            net.add_output("fork", name, MultiArc([Variable(fork) for fork in put]))
    return net


def _snakes_time(net: Any, space: Any) -> float:
    from snakes.nets import StateGraph

    def build() -> Any:
        graph = StateGraph(net)
        graph.build()
        return graph

    seconds, graph = best_time(build, 1 if space.states > 1000 else 3)
    agree((space.states, space.edges), (len(graph), sum(len(list(graph.successors(n))) for n in range(len(graph)))))
    return seconds


def _row(what: str, states: int, ours: float, theirs: float) -> Row:
    return Row(f"{what}, {states:,} states", f"{ours * 1e3:,.1f} against {theirs * 1e3:,.0f} ms", theirs / ours, 50)


def _both_forks(seats: int, turns: int) -> Row:
    explore = partial(petri.explore, philosophers.ours(seats), engine="packed")
    space = explore()
    forms = (partial(_snakes_time, form, space) for form in philosophers.snakes_forms(seats))
    ours, *theirs = in_turns(lambda: best_time(explore)[0], *forms, turns=turns)
    return _row(f"both forks at once, {seats} seats, beside SNAKES", space.states, ours, min(theirs))


@benchmark
def coloured_states() -> Iterator[Row]:
    """Our times include unfolding. SNAKES slows down as the table grows, so its rate at 7 seats flatters it."""
    need("snakes")
    small, large = fork_by_fork(7), fork_by_fork(10)
    ours, sample = best_time(lambda: petri.explore(small, engine="packed"))
    theirs = _snakes_time(_fork_by_fork_in_snakes(7), sample)
    yield _row("one fork at a time, 7 seats, beside SNAKES", sample.states, ours, theirs)
    ours, space = best_time(lambda: petri.explore(large, engine="packed"))
    agree(space.states, 3**10)
    rate, their_rate = space.states / ours, sample.states / theirs
    figures = f"{rate:,.0f} against {their_rate:,.0f} states a second"
    yield Row(f"10 seats, {space.states:,} states, beside SNAKES' rate at 7 seats", figures, rate / their_rate, 50)
    for seats, turns in ((10, 5), (16, 1)):
        yield _both_forks(seats, turns)


@benchmark
def native_coloured_states() -> Iterator[Row]:
    """The whole graph on both sides, which takes SNAKES minutes. Our time includes unfolding."""
    need("snakes")
    need("numba")
    net = fork_by_fork(10)
    ours, space = best_time(lambda: petri.explore(net, engine="native"))
    theirs = _snakes_time(_fork_by_fork_in_snakes(10), space)
    what = f"one fork at a time, 10 seats, {space.states:,} states, beside SNAKES"
    yield Row(what, f"{ours * 1e3:,.1f} against {theirs * 1e3:,.0f} ms", theirs / ours, 200)


def contest_model(name: str) -> Path:
    """From the folder of Model Checking Contest models that PETRI_CONTEST names, or one beside the checkout."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "cases" / "contest"
    path = Path(os.environ.get("PETRI_CONTEST", beside)) / f"{name}.pnml"
    if not path.exists():
        raise Skip(f"set PETRI_CONTEST to a folder with {path.name}")
    return path


def _seconds(work: Callable[[], object]) -> float:
    return best_time(work, repeats=1)[0]


@benchmark
def plain_states() -> Iterator[Row]:
    """pm4py is timed on its search alone, without making a transition system of the result."""
    need("pm4py")
    import pm4py
    from pm4py.objects.petri_net.utils.reachability_graph import marking_flow_petri

    for name in ("FMS-PT-00002", "Dekker-PT-010", "GPPP-PT-C0001N0000000001"):
        net = petri.load(contest_model(name))
        with warnings.catch_warnings(action="ignore"):
            peer, start, _ = pm4py.read_pnml(str(contest_model(name)))
        our_search, their_search = (
            partial(petri.explore, net, engine="packed"),
            partial(marking_flow_petri, peer, start),
        )
        space, (_, outgoing, _) = our_search(), their_search()
        agree((space.states, space.edges), (len(outgoing), sum(map(len, outgoing.values()))))
        ours, theirs = in_turns(partial(_seconds, our_search), partial(_seconds, their_search), turns=3)
        yield _row(f"{name} beside pm4py", space.states, ours, theirs)


@benchmark
def kanban_memory() -> Iterator[Row]:
    model = contest_model("Kanban-PT-00005")
    done = whole_process(petri_command("explore", model, "--engine", "packed", "--json"), repeats=1)
    space = json.loads(done.output)
    agree((space["states"], space["edges"]), (2_546_432, 24_460_016))
    figures = f"{done.seconds:.1f} s, {done.megabytes:.0f} MB against 1,024"
    yield Row(f"Kanban-5, {space['states']:,} states", figures, done.megabytes / 1024, at_most=1)
