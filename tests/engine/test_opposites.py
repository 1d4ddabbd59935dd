import pytest

import petri
from petri.engine.marking import initial_marking
from petri.engine.scheduler import Scheduler

PROGRAM = """
(agent a) (start a (main)) (beliefs a (lit)) (ioper read ()) (ioper sleep ())
(plan main () (process (if (cond (lit)) (read) (sleep))))
"""


@pytest.mark.parametrize(("second_base", "expected"), [(False, {"read"}), (True, {"read", "sleep"})])
def test_the_other_branch_is_spared_only_while_an_agent_has_one_belief_base(second_base, expected):
    net = petri.loads(PROGRAM, "mallet")
    marking = {place: dict(tokens) for place, tokens in initial_marking(net).items()}
    ((agent, base),) = marking["beliefs"]
    if second_base:
        marking["beliefs"][agent, base.remove("lit")] = 1
    done = set()
    for seed in range(30):
        Scheduler(net, marking, seed).run(100, lambda mode: done.update(a.term for a in mode[0].transition.actions))
    assert done == expected
