"""Coloured dining philosophers who take both forks at once, for us and for SNAKES."""

from __future__ import annotations

from typing import Any

import petri


def ours(seats: int) -> petri.Net:
    table = petri.NetBuilder("philosophers")
    table.place("think", range(seats)).place("fork", range(seats)).place("eat")
    seat = {"think": "P", "fork": ["P", f"(P + 1) mod {seats}"]}
    table.transition("take", inputs=seat, outputs={"eat": "P"})
    table.transition("put", inputs={"eat": "P"}, outputs=seat)
    return table.build()


def snakes_forms(seats: int) -> list[Any]:
    """The net in SNAKES, written in two ways, so that it can be timed at its better one.

    The first finds the right fork by a guard. The second keeps both forks' numbers in the philosopher's token, so
    that SNAKES evaluates no expression at all.
    """
    from snakes.nets import Expression, MultiArc, Tuple, Variable

    left, right = Variable("p"), Variable("q")
    following = f"(p + 1) % {seats}"
    return [
        _snakes(
            seats, list(range(seats)), left, Expression(f"q == {following}"), MultiArc([left, Expression(following)])
        ),
        _snakes(
            seats, [(p, (p + 1) % seats) for p in range(seats)], Tuple([left, right]), None, MultiArc([left, right])
        ),
    ]


def _snakes(seats: int, thinkers: list[Any], philosopher: Any, guard: Any, forks_back: Any) -> Any:
    from snakes.nets import MultiArc, PetriNet, Place, Transition, Variable

    net = PetriNet("philosophers")
    for place in (Place("think", thinkers), Place("fork", range(seats)), Place("eat")):
        net.add_place(place)
    net.add_transition(Transition("take", guard))
    net.add_input("think", "take", philosopher)
    net.add_input("fork", "take", MultiArc([Variable("p"), Variable("q")]))
    net.add_output("eat", "take", philosopher)
    net.add_transition(Transition("put"))
    net.add_input("eat", "put", philosopher)
    net.add_output("think", "put", philosopher)
    net.add_output("fork", "put", forks_back)
    return net
