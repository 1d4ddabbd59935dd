from pathlib import Path

import pytest

import petri

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
SAFE = "always (bel(train, crossing) -> knows(train, bel(gate, down)))"


def when(name, agent, length):
    run, found = petri.run(petri.load(EXAMPLES / name), max_steps=length), {}
    assert run.status == "succeeded"
    for number, tick in enumerate(run.ticks):
        for proposition in tick[agent]:
            found.setdefault(proposition, []).append(number)
    return found


def test_the_printer_serves_the_desks_in_turn():
    assert when("printer.metatem", "printer", 10) == {
        "job_a": [1, 3, 7],
        "job_b": [2, 5, 9],
        "done_a": [1, 5, 9],
        "done_b": [3, 7],
        "cooling": [2, 4, 6, 8],
    }


def test_the_train_crosses_while_the_gate_is_down():
    train = when("crossing.metatem", "train", 12)
    assert train == {"approach": [0, 10], "proceed": [7], "crossing": [8], "clear": [9]}
    assert when("crossing.metatem", "gate", 12) == {
        "lower": [3],
        "lowered": [4],
        "down": [*range(4, 11)],
        "clear": [10],
    }


@pytest.mark.parametrize(
    ("name", "delay", "claim", "holds"),
    [
        ("printer", 1, "bel(ann, job_a) leadsto bel(ann, done_a)", True),
        ("printer", 2, "bel(bob, job_b) leadsto bel(bob, done_b)", True),
        ("printer", 1, "always (bel(printer, done_a) -> next not bel(printer, done_b))", True),
        ("printer", 1, "next bel(printer, done_a)", False),
        ("printer", 1, "always (bel(ann, done_a) -> knows(ann, bel(printer, cooling)))", True),
        ("printer", 2, "always (bel(ann, done_a) -> knows(ann, bel(printer, cooling)))", False),
        ("crossing", 1, SAFE, True),
        ("crossing", 3, SAFE, True),
        ("crossing", 2, "always eventually bel(train, crossing)", True),
        ("crossing", 1, "always eventually not bel(gate, down)", True),
        ("crossing", 1, "always (bel(gate, down) -> knows(train, bel(gate, down)))", False),
    ],
)
def test_properties(name, delay, claim, holds):
    assert petri.check(petri.load(EXAMPLES / f"{name}.metatem", delay=delay), claim).holds is holds
