"""However deep, long or large an input is, it is read or it is refused with the limit that it passes."""

import re

import pytest

from petri.errors import PetriError
from tests.fuzz.extremes import EXTREMES
from tests.fuzz.targets import TARGETS

PAST_RECURSION, PAST_ANY_NUMBER = 1100, 10_000
NUMBERS = "integer|fraction|exponent|bound|marking|constant|count|number"
REFUSED = re.compile(
    rf"(?!eccs-fraction).*-({NUMBERS})$|json|trace|mallet-seq|3apl-(blocks|ifs|meta)|goal-(blocks|negated|grouped)"
    r"|eccs-(?!conjunction|fraction)|metatem-(brackets|next|until)|pnml-(not|sorts|python)"
    r"|properties-(grouped|always|until|equivalences|quantifiers)"
)


@pytest.mark.parametrize("case", EXTREMES)
def test_an_extreme_input(case):
    target, frame, fill = EXTREMES[case]
    text = frame.replace("$", fill(PAST_ANY_NUMBER if re.search(f"-({NUMBERS})$", case) else PAST_RECURSION))
    if case.endswith("unclosed"):
        with pytest.raises(PetriError, match=r"never closed|expected '\)'"):
            TARGETS[target].exercise(text)
    elif REFUSED.match(case):
        with pytest.raises(PetriError, match=r"(limit is|limit \(|more than) ?\d"):
            TARGETS[target].exercise(text)
    else:
        TARGETS[target].exercise(text)
