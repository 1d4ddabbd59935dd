"""Random agents have the same outcomes and divergence on the net as under the direct interpreter."""

from random import Random

import pytest

import petri
from compiler.goal import LANGUAGE
from petri.source import Source
from tests.goal.agents import Generator, agent_text
from tests.goal.interpreter import Behaviour, interpret

EVERYTHING = ("orders", "forall", "blocks", "modules", "init", "event")
KINDS = {
    "plain": (False, ("orders",), ["ann"]),
    "events": (False, ("orders", "forall", "init", "event"), ["ann"]),
    "everything": (False, EVERYTHING, ["ann"]),
    "idle": (False, (*EVERYTHING, "idle"), ["ann"]),
    "classical": (True, ("orders", "modules", "init", "event"), ["ann"]),
    "messages": (False, ("orders", "forall", "init", "event"), ["ann", "bob"]),
}


def random_agents(kind, seed):
    classical, features, names = KINDS[kind]
    rng = Random(seed)
    return [
        Generator(rng, classical, features, [other for other in names if other != name]).agent(name) for name in names
    ]


def compiled(agents):
    net = LANGUAGE.compile([Source(f"{agent.name}.goal", agent_text(agent)) for agent in agents])
    space = petri.explore(net, max_states=50_000)
    assert space.complete
    ends = ((end.status, *(frozenset(end.beliefs[agent.name]) for agent in agents)) for end in space.outcomes)
    return Behaviour(frozenset(ends), space.diverges)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("kind", KINDS)
def test_the_net_agrees_with_the_interpreter(kind, seed):
    agents = random_agents(kind, seed)
    assert compiled(agents) == interpret(agents), "\n\n".join(map(agent_text, agents))
