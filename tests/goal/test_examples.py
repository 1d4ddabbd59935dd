"""The example agents do what their comments and the manual say."""

from pathlib import Path

import petri
from petri.logic.printing import show

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def ends(net):
    space = petri.explore(net)
    return sorted((end.status, *sorted(*end.beliefs.values())) for end in space.outcomes)


def test_the_shopper_walks_away_from_a_full_cart():
    net = petri.load(EXAMPLES / "shopper.goal")
    verdict = petri.check(net, "eventually succeeded")
    assert verdict.holds is False
    assert ends(net) == [
        ("deadlocked", "at(aisles)", "cart(bread)", "cart(milk)"),
        ("deadlocked", "at(aisles)", "cart(bread)", "owns(milk)"),
        ("deadlocked", "at(aisles)", "cart(milk)", "owns(bread)"),
        ("succeeded", "at(till)", "owns(bread)", "owns(milk)"),
    ]
    simulation, done = petri.Simulation(net), []
    for mode in verdict.counterexample.prefix:
        simulation.fire(mode)
        done += [show(value) for name, value in mode.binding.items() if name.startswith("Action")]
    assert done == ["fetch(bread)", "browse", "fetch(milk)", "browse"]
    assert not simulation.modes()


def test_the_cured_shopper_always_pays():
    net = petri.load(EXAMPLES / "shopper-fixed.goal")
    claims = [
        "eventually succeeded",
        "bel(_, cart(milk)) ensures bel(_, owns(milk))",
        "stable (bel(_, cart(milk)) or bel(_, owns(milk)))",
        "{true} browse {goal(_, owns(Item)) and not bel(_, (cart(bread), cart(milk)))}",
    ]
    claims = [claim.replace("(_,", "('shopper-fixed',") for claim in claims]
    assert [verdict.holds for verdict in petri.check(net, claims, fair=False)] == [True] * 4
    assert ends(net) == [("succeeded", "at(till)", "owns(bread)", "owns(milk)")]


def test_the_tower_is_built_on_every_run():
    net = petri.load(EXAMPLES / "tower.goal")
    tower = ["on(black,table)", "on(blue,black)", "on(green,blue)", "on(red,green)", "on(white,red)"]
    assert ends(net) == [("succeeded", *tower)]
    assert petri.check(net, "eventually succeeded", fair=False)
    assert petri.check(net, "stable bel(tower, stack([green, blue, black]))")
