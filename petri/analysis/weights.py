"""A quick proof that a net is bounded, which spares the search for a witness that it is not."""

from __future__ import annotations

from petri.analysis.unfolding import Unfolding

_ROUNDS = 32


def never_gains_weight(unfolding: Unfolding) -> bool:
    """Whether positive weights for the slots were found such that no rule makes a marking heavier.

    Where a rule does, the lightest slot that it takes from is made heavier. False proves nothing.
    """
    weights = [1] * len(unfolding.slots)
    for _ in range(_ROUNDS):
        settled = True
        for rule in unfolding.rules:
            gain = sum(weights[slot] * change for slot, change in rule.changes)
            if gain > 0:
                taken = [(weights[slot], slot, change) for slot, change in rule.changes if change < 0]
                if not taken:
                    return False
                _, slot, change = min(taken)
                weights[slot] -= gain // change
                settled = False
        if settled:
            return True
    return False
