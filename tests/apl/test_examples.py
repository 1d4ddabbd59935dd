"""The example agents do what their comments say."""

from pathlib import Path

import pytest

import petri
from compiler.apl import denotation

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
WET = {"at(office)", "paid(2)", "wet"}
DRY = {"at(office)", "paid(2)", "sheltered"}
TAXI = {"at(office)", "paid(20)"}


@pytest.mark.parametrize(("meta", "ends"), [("interpreter", [WET, DRY, TAXI]), ("bold", [WET]), ("thoughtful", [TAXI])])
def test_the_commuter_arrives_differently_under_each_interpreter(meta, ends):
    expected = sorted(sorted({*end, "raining", "bus(stop,office)"}) for end in ends)
    space = petri.explore(petri.load(EXAMPLES / "commuter.3apl", meta=meta))
    assert sorted(sorted(outcome.beliefs["commuter"]) for outcome in space.outcomes) == expected
    assert (space.deadlock, space.diverges) == (False, False)
    meaning = denotation((EXAMPLES / "commuter.3apl").read_text(), meta)
    assert sorted(sorted(state.beliefs) for state in meaning.states) == expected
    assert not meaning.bottom


def test_the_customer_settles_for_a_drink_that_is_in_stock():
    space = petri.explore(petri.load(EXAMPLES / "customer.3apl", EXAMPLES / "barista.3apl"))
    drinks = [
        [fact for agent in ("barista", "customer") for fact in end.beliefs[agent] if fact.startswith(("brewed", "had"))]
        for end in space.outcomes
    ]
    assert sorted(drinks) == [["brewed(espresso)", "had(espresso)"], ["brewed(tea)", "had(tea)"]]
    assert (space.deadlock, space.diverges) == (False, False)
