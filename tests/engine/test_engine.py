import gc
import sys
from collections import Counter

import pytest

import petri
from petri.engine.marking import initial_marking
from petri.engine.scheduler import Scheduler
from petri.logic import terms


def philosophers(seats):
    table = petri.NetBuilder("philosophers")
    table.place("think", range(seats)).place("fork", range(seats)).place("eat")
    seat = {"think": "P", "fork": ["P", f"(P + 1) mod {seats}"]}
    table.transition("take", inputs=seat, outputs={"eat": "P"})
    table.transition("put", inputs={"eat": "P"}, outputs=seat)
    return table.build()


def python_calls(work):
    calls = 0

    def count(frame, event, arg):
        nonlocal calls
        calls += event == "call"

    sys.setprofile(count)
    try:
        work()
    finally:
        sys.setprofile(None)
    return calls


def test_the_states_of_a_ring_are_the_lucas_numbers():
    assert [petri.explore(philosophers(seats)).states for seats in (3, 4, 5, 6, 10)] == [4, 7, 11, 18, 123]


def test_stepping_lists_modes_in_order_and_fires_the_chosen_one():
    simulation = petri.Simulation(philosophers(4))
    assert [repr(mode) for mode in simulation.modes()] == [f"take(P={p})" for p in range(4)]
    first, second, *_ = simulation.modes()
    simulation.fire(second)
    assert simulation.marking["fork"] == {(0,): 1, (3,): 1}
    assert [repr(mode) for mode in simulation.modes()] == ["take(P=3)", "put(P=1)"]
    with pytest.raises(petri.InputError, match=r"take\(P=0\) is not enabled"):
        simulation.fire(first)


def test_steps_give_the_run_of_the_same_seed_even_when_modes_are_looked_at():
    net = philosophers(7)
    simulation = petri.Simulation(net, seed=5)
    for _ in range(200):
        assert simulation.modes()
        simulation.step()
    assert simulation.marking == petri.run(net, seed=5, max_steps=200).marking
    assert len({petri.run(net, seed=seed, max_steps=200).marking for seed in range(10)}) > 1


def test_the_scheduler_starves_nobody():
    simulation = petri.Simulation(philosophers(10))
    meals = Counter(mode.binding["P"] for _ in range(4000) if (mode := simulation.step()).transition == "take")
    assert len(meals) == 10
    assert min(meals.values()) > 0.7 * max(meals.values())


def test_the_work_of_a_firing_does_not_grow_with_idle_tokens():
    def calls(seats):
        net = philosophers(seats)
        scheduler = Scheduler(net, initial_marking(net), 0)
        scheduler.run(4000)
        return python_calls(lambda: scheduler.run(2000))

    assert calls(2000) < 1.2 * calls(10)


def test_a_long_run_leaves_nothing_behind():
    program = """
        (team t (a b)) (start t (main)) (functional n) (beliefs t (n 0))
        (ioper bump () (pre-cond (n ?n) (+ ?n 1 ?m)) (effects (n ?m))) (ioper never () (pre-cond (no)))
        (plan try (?n) (process (par (bump) (never))))
        (plan main () (process (while (cond (n ?n)) (choice ((priority 1) (Do t (try 1))) ((Do t (bump)))))))"""
    net = petri.loads(program, "mallet")
    scheduler = Scheduler(net, initial_marking(net), 0)

    def objects_after(firings):
        assert scheduler.run(firings) == firings
        gc.collect()
        return len(gc.get_objects()) + len(terms._living)

    before = objects_after(3000)
    assert objects_after(20_000) < before + 500


def test_a_run_that_ends_exactly_at_the_limit_has_ended():
    net = petri.NetBuilder("two").place("p", 2).transition("t", inputs="p").final({}).build()
    assert [petri.run(net, max_steps=steps).status for steps in (1, 2, 3)] == ["limit", "succeeded", "succeeded"]


def test_a_search_cut_short_does_not_claim_to_know():
    net = petri.NetBuilder("grow").place("p").transition("t", outputs="p").build()
    space = petri.explore(net, max_states=5)
    assert (space.complete, space.states, space.deadlock, space.diverges) == (False, 5, None, None)


def test_an_error_in_a_firing_names_the_transition_and_leaves_the_marking():
    net = petri.NetBuilder("n").place("p", [0]).transition("halve", inputs={"p": "N"}, outputs={"p": "1 / N"}).build()
    simulation = petri.Simulation(net)
    with pytest.raises(petri.EvaluationError, match=r"halve.*zero"):
        simulation.step()
    assert simulation.marking["p"] == {(0,): 1}


def test_a_transition_with_more_arcs_than_python_nests_loops():
    builder = petri.NetBuilder("wide").place("out")
    for i in range(30):
        builder.place(f"p{i}", [i])
    builder.transition("t", inputs={f"p{i}": f"X{i}" for i in range(30)}, outputs={"out": "X29 + X1"})
    assert petri.run(builder.build()).marking == {"out": {(30,): 1}}


def test_plans_recurse_two_thousand_deep_and_a_failure_at_the_bottom_cancels_them_all():
    program = """
        (agent a) (start a (main)) (ioper back (?n)) (ioper check () (pre-cond (sound)))
        (plan down (?n) (process (if (cond (> ?n 0) (- ?n 1 ?k)) (seq (down ?k) (back ?n)) (check))))
        (plan main () (process (choice ((priority 1) (Do a (down 2000))) ((Do a (back gave-up))))))"""
    sound = petri.run(petri.loads(program + "(beliefs a (sound))", "mallet"))
    assert [act.action for act in sound.actions] == ["check", *(f"back({n})" for n in range(1, 2001))]
    broken = petri.run(petri.loads(program, "mallet"))
    assert (broken.status, [act.action for act in broken.actions]) == ("succeeded", ["back(gave-up)"])
    assert set(broken.marking) == {"beliefs", "finished"}


def test_a_mode_may_have_hundreds_of_variables():
    builder = petri.NetBuilder("wide").place("p", [tuple(range(300))])
    simulation = petri.Simulation(builder.transition("t", inputs={"p": tuple(f"X{i}" for i in range(300))}).build())
    assert petri.run(simulation.net, on_firing=lambda firing: None).steps == 1
    assert simulation.step().binding["X299"] == 299
