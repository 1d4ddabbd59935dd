"""The native engine on two cores. Most tests shrink the scouts, so that small nets are shared out too."""

import random
import subprocess
import sys
import threading
from importlib import import_module
from pathlib import Path

import pytest

import petri
from petri.analysis import memory
from petri.analysis.backends import model_for
from petri.analysis.native import frame as at
from tests.analysis.engines import same_space, switches, verdicts

pytest.importorskip("numba")
scouting = import_module("petri.analysis.native.scouting")


@pytest.fixture
def adopted(monkeypatch):
    """The states whose successors came from a scout."""
    numbers, adopt = [], scouting.Store.adopt

    def record(store, scout, offers, expanded):
        numbers.extend(expanded)
        adopt(store, scout, offers, expanded)

    monkeypatch.setattr(scouting.Store, "adopt", record)
    monkeypatch.setattr(scouting, "cores", lambda: 2)
    monkeypatch.setattr(memory, "_mapped_and_allowed", lambda: (0, None))
    return numbers


@pytest.fixture
def small(monkeypatch):
    monkeypatch.setattr(scouting, "ROWS", 100)


def busy_net(seed):
    """Tokens that move at random, past inhibitors and priorities. Wide counts spread a marking over several words."""
    rng, net = random.Random(seed), petri.NetBuilder("busy")
    places = [f"p{i}" for i in range(8)]
    for place in places:
        net.place(place, rng.randint(1, 2)).place(f"idle_{place}", rng.choice([0, 2**30]) if seed % 2 else 0)
    for i, place in enumerate(places * 2):
        target, blocker = rng.sample([other for other in places if other != place], 2)
        inhibitors = {blocker: rng.randint(1, 3)} if rng.random() < 0.3 else {}
        net.transition(f"t{i}", {place: rng.choice([1, 1, 2])}, target, inhibitors=inhibitors, priority=int(i == seed))
    return net.build()


def scout_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("petri-scout")]


@pytest.mark.parametrize("seed", range(12))
def test_spaces_are_those_of_the_packed_engine(seed, adopted, small):
    for limit in (150 + seed, 3000):
        same_space(busy_net(seed), limit, drawn=limit < 1000)
    assert adopted


@pytest.mark.parametrize("seed", range(12))
def test_verdicts_and_counterexamples_are_those_of_the_packed_engine(seed, adopted, small):
    texts = [
        "always not deadlock",
        f"always tokens(p0, p1) < {5 + seed % 4}",
        "always (fireable(t3) -> tokens(p5) < 5)",
        "always tokens(p2) < 100",
    ]
    for limit in (150 + seed, 3000):
        assert verdicts(busy_net(seed), texts, "native", limit) == verdicts(busy_net(seed), texts, "packed", limit)
    assert adopted


def breadth_first(net, room):
    store = scouting.Store(model_for(net, "native"), traced=True)
    store.fill(at.RULE_LABELS, [at.MOVES | 2 << i for i in range(len(store.layout.rules))])
    labels = []
    with scouting.Scouts(store) as scouts:
        while len(labels) < len(store):
            for first, end in scouts.expand(len(labels), len(store), room):
                assert first == len(labels)
                labels += store.labels(end - first)
    states = [(store.state(number), store.parent(number)) for number in range(len(store))]
    return states, labels, [store.frame[register] for register in (at.EDGES, at.DROPPED, at.DEAD, at.CYCLIC)]


@pytest.mark.parametrize("rows", [97, 400, 1500])
@pytest.mark.parametrize("room", [3500, 10**6])
def test_states_have_the_numbers_parents_and_labels_that_one_core_gives(rows, room, adopted, monkeypatch):
    monkeypatch.setattr(scouting, "ROWS", rows)
    shared = breadth_first(switches(12), room)
    count = len(adopted)
    monkeypatch.setattr(scouting, "cores", lambda: 1)
    assert shared == breadth_first(switches(12), room)
    assert len(adopted) == count > 0


def test_offers_that_arrive_after_the_store_has_filled_are_not_taken(adopted, monkeypatch):
    monkeypatch.setattr(scouting, "ROWS", 200)
    for room in range(250, 1000, 25):
        states, _, (edges, dropped, _, _) = breadth_first(switches(30, back=False), room)
        assert len(states) == room
        assert edges + dropped == 30 + 30 * 29 + min(room - 31, 435) * 28 + max(room - 31 - 435, 0) * 27
    assert adopted


def test_scouts_of_full_size_do_much_of_a_large_search(adopted):
    space = petri.explore(switches(18), engine="native")
    assert (space.states, space.edges, space.diverges) == (2**18, 18 * 2**18, True)
    assert len(adopted) > space.states // 2
    assert not scout_threads()


def with_needle(outputs, pattern):
    """Ten switches, and a transition that only one setting of them enables. It takes the token that they need."""
    net = petri.NetBuilder("needle").place("power", 1).place("heap")
    for i in range(10):
        net.place(f"off{i}", 1).place(f"on{i}").transition(f"up{i}", [f"off{i}", "power"], [f"on{i}", "power"])
        net.transition(f"down{i}", [f"on{i}", "power"], [f"off{i}", "power"])
    setting = [f"on{i}" if i in pattern else f"off{i}" for i in range(10)]
    return net.transition("needle", ["power", *setting], outputs).build()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("heap", [1, 1000])
def test_one_firing_one_deadlock_and_one_overflow_are_noticed_wherever_they_lie(seed, heap, adopted, small):
    space = same_space(with_needle({"heap": heap}, random.Random(seed).sample(range(10), 5)), drawn=False)
    assert (space.states, space.deadlock, space.dead_transitions, space.max_tokens_in_place) == (1025, True, [], heap)
    assert adopted


def test_ctrl_c_keeps_the_finished_levels_and_ends_the_thread(adopted, small):
    def interrupt(states, edges):
        if states > 200:
            assert scout_threads()
            raise KeyboardInterrupt

    space = petri.explore(switches(10), engine="native", progress=interrupt)
    assert (space.complete, space.states, len(space.to_networkx())) == (False, 1 + 10 + 45 + 120, 176)
    assert not scout_threads()


def test_an_early_counterexample_ends_the_thread(adopted, small):
    (verdict,) = verdicts(switches(10), ["always tokens(on5, on6, on7, on8, on9) < 5"], "native")
    assert len(verdict.counterexample.prefix) == 5
    assert adopted and not scout_threads()


def test_without_a_thread_the_search_goes_on_alone(adopted, small, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert same_space(switches(10), drawn=False).states == 1024
    assert not adopted


@pytest.mark.parametrize(("gigabytes", "shared"), [(2, False), (16, True)])
def test_scarce_addresses_are_kept_for_the_states(gigabytes, shared, adopted, small, monkeypatch):
    monkeypatch.setattr(memory, "_mapped_and_allowed", lambda: (0, gigabytes << 30))
    assert petri.explore(switches(10), engine="native").states == 1024
    assert bool(adopted) is shared


def test_a_search_can_run_while_python_shuts_down():
    script = """
import atexit, petri
from petri.analysis.native import scouting
from tests.analysis.engines import switches
scouting.cores = lambda: 2
atexit.register(lambda: print(petri.explore(switches(17), engine="native").states))
"""
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True, check=True)
    assert (done.stdout.split(), done.stderr) == ([str(2**17)], "")
