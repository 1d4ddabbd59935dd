"""Faults that fuzzing and close reading found, each as a small case."""

import json

import pytest

import petri
from petri.analysis.workers import own_functions
from petri.formats.json_net import from_json, to_json
from tests.fuzz.targets import SMALL, example, replay_trace


@pytest.mark.parametrize("name", ["commuter.3apl", "request.eccs", "shopper.goal", "printer.metatem"])
def test_a_stored_net_that_misuses_its_language_is_refused(name):
    document = json.loads(to_json(example(name)))
    for entry in document["terms"]:
        if entry.get("call") in document["functions"]:
            entry["args"] = entry["args"][:-1]
    with pytest.raises(petri.EvaluationError, match=r"the stored net gives '\w+' operands that it cannot use"):
        petri.run(from_json(json.dumps(document)))


@pytest.mark.parametrize("name", SMALL)
def test_a_stored_net_can_still_be_sent_to_workers(name):
    assert own_functions(from_json(to_json(example(name)))) == []


def test_a_trace_is_refused_at_every_depth_near_that_which_json_can_read():
    frame = '{"format": "petri-trace", "version": 1, "property": "", "prefix": [], "net": $}'
    for depth in range(800, 1001):
        with pytest.raises(petri.InputError):
            replay_trace(frame.replace("$", "[" * depth + "]" * depth))


def test_a_closed_comment_at_the_start_is_not_blamed_for_an_early_end():
    with pytest.raises(petri.InputError, match="expected a name, but found the end of the file"):
        petri.loads("/* nothing yet */", "metatem")
