"""The example teams do what their comments say."""

from pathlib import Path

import pytest

from tests.mallet.behaviour import compiled, interpreted, summary

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
pytestmark = pytest.mark.parametrize(
    "explore", [lambda text: compiled(text, 20_000), interpreted], ids=["net", "rules"]
)


def test_firefighters_use_the_hose_unless_the_hydrant_is_dry(explore):
    behaviour = explore((EXAMPLES / "firefighters.mallet").read_text())
    assert summary(behaviour, "out") == {"succeeded chief.out(barn) dana.out(barn) eli.out(barn)"}
    assert summary(behaviour, "hydrant", "hosed", "bucketed") == {
        "succeeded chief.hosed(barn) chief.hydrant(flowing) dana.hosed(barn)",
        "succeeded chief.hosed(barn) chief.hydrant(flowing) eli.hosed(barn)",
        "succeeded chief.hydrant(flowing) dana.hosed(barn) eli.hosed(barn)",
        "succeeded chief.bucketed(barn) chief.hydrant(dry) dana.bucketed(barn) eli.bucketed(barn)",
    }
    assert not behaviour.diverges


def test_the_kitchen_serves_the_bread_and_never_the_souffle(explore):
    behaviour = explore((EXAMPLES / "kitchen.mallet").read_text())
    cook = "succeeded cook.ready(bread) cook.ready(souffle) cook.served(bread)"
    assert summary(behaviour, "ready", "served") == {
        f"{cook} waiter.served(water)",
        f"{cook} waiter.served(wine)",
        f"{cook} waiter.served(water) waiter.served(wine)",
    }
    assert not behaviour.diverges


def test_assembly_builds_every_part_and_inspects_the_critical_ones(explore):
    behaviour = explore((EXAMPLES / "assembly.mallet").read_text())
    built = " ".join(f"fitter.built({part})" for part in ["bearing", "bicycle", "frame", "hub", "rim", "wheel"])
    assert summary(behaviour, "built", "inspected") == {
        f"succeeded {built} inspector.inspected(bearing) inspector.inspected(frame)"
    }
    assert not behaviour.diverges
