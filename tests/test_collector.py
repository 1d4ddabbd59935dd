"""Compiling and running leave the cycle collector as the caller had it."""

import gc

import pytest

import petri
from petri.engine.running import observed_run


@pytest.mark.parametrize(("given", "during"), [(700, 50_000), (0, 0), (90_000, 90_000)])
def test_a_run_relaxes_the_collector_only_while_it_lasts(given, during):
    net = petri.NetBuilder("one").place("p", 1).transition("t", "p").build()
    usual, seen = gc.get_threshold(), []
    gc.set_threshold(given)
    try:
        observed_run(net, 0, None, False, lambda _: seen.append(gc.get_threshold()[0]))
        assert (seen, gc.get_threshold()) == ([during], (given, *usual[1:]))
    finally:
        gc.set_threshold(*usual)


def test_a_refused_program_leaves_the_collector_on():
    with pytest.raises(petri.InputError):
        petri.loads("(", "mallet")
    assert gc.isenabled()
