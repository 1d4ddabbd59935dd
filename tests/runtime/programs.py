"""Programs for the journal's tests."""

import petri

COUNTER = """(agent a) (start a (main)) (functional n) (beliefs a (n 0))
(ioper left (?n)) (ioper right (?n)) (ioper spare (?n))
(ioper bump () (pre-cond (n ?n) (+ ?n 1 ?m)) (effects (n ?m)))
(plan main () (process (while (cond (n ?n) (< ?n {}))
  (seq (choice ((left ?n)) ((right ?n)) ((spare ?n))) (bump)))))
"""


def counter(rounds):
    """One thread, so timing decides nothing; the seed chooses a branch in each round."""
    return petri.loads(COUNTER.format(rounds), "mallet")


def outcome(run):
    return run.status, run.steps, run.beliefs, run.views, run.actions, run.ticks
