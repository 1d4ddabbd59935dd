"""Random nets with every feature that an unfolding keeps."""

from dataclasses import replace

from tests.formats.random_nets import random_net


def unfoldable_net(seed):
    def without_resets(part):
        return replace(part, arcs=tuple(arc for arc in part.arcs if arc.kind != "reset"))

    net = random_net(seed)
    steps = [
        replace(without_resets(t), timeout=False, each=tuple(map(without_resets, t.each))) for t in net.transitions
    ]
    return replace(net, transitions=tuple(steps))
