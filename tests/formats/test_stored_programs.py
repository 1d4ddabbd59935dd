"""A stored program calls its language's functions by name, so these must keep their names and meanings."""

from pathlib import Path

import pytest

import petri

SPACES = {
    "3apl": (38, 39, ["succeeded"]),
    "eccs": (17, 18, ["succeeded"]),
    "goal": (22, 23, ["succeeded"]),
    "mallet": (85, 159, ["succeeded"]),
    "metatem": (555, 563, []),
}


@pytest.mark.parametrize("language", SPACES)
def test_a_version_1_net_of_each_language_has_the_runs_that_it_had(language):
    space = petri.explore(petri.load(Path(__file__).parent / "programs-v1" / f"{language}.json"))
    assert (space.states, space.edges, sorted({end.status for end in space.outcomes})) == SPACES[language]
