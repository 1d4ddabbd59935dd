"""A few seeded mutants for every reader. `campaign.py` tries many more."""

from collections import Counter
from random import Random

import pytest

from petri.errors import InputError
from tests.fuzz.outcomes import ACCEPTED, REFUSED, outcome
from tests.fuzz.targets import TARGETS, words


@pytest.mark.parametrize("name", TARGETS)
def test_a_mutant_is_accepted_or_refused(name):
    target, random, counts = TARGETS[name], Random(name), Counter()
    seeds, vocabulary = target.seeds([]), words(target)
    for _ in range(40):
        text = target.mutate(random.choice(seeds), random.choice(seeds), vocabulary, random)
        result, report = outcome(target.exercise, text)
        assert not report, f"{text}\n{report}"
        counts[result] += 1
    assert counts[ACCEPTED] and counts[REFUSED]


def test_only_our_own_errors_count_as_refusals():
    def refuse(text):
        raise InputError(text)

    assert outcome(refuse, "no") == (REFUSED, "")
    assert outcome(int, "1") == (ACCEPTED, "")
    assert outcome(int, "one")[0].startswith("ValueError-")
