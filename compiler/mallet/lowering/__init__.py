"""From MALLET's syntax tree to a net.

Every agent has its own control tokens, `(Agent, Frame, live variables...)`, and one token of beliefs. A frame is a
call path. A failure travels from frame to frame up to a `choice` or a goal, which has everything under it cancelled.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import PurePath

from compiler.mallet.lowering.agenda import lower_agenda
from compiler.mallet.lowering.context import BELIEFS_PLACE, FRAME, SCOPE, Unit
from compiler.mallet.lowering.functions import FUNCTIONS
from compiler.mallet.lowering.knowledge import initial_beliefs
from compiler.mallet.lowering.routines import Routines
from compiler.mallet.syntax import Program
from petri.logic.terms import compound
from petri.net.model import WITHIN, Net, Place, Transition
from petri.source import Source


def lower_plans(program: Program) -> Unit:
    unit = Unit(program)
    routines = Routines(unit)
    lower_agenda(unit)
    routines.build_called()
    for routine in program.routines.values():  # what nothing calls is still drawn, and reported as never run
        if routine.kind != "ioper" and not unit.subnet(routine).entries:
            unit.entry(unit.subnet(routine))
            routines.build_called()
    _cancelling(unit)
    unit.flow.prune()
    return unit


def lower_program(program: Program, sources: Sequence[Source]) -> Net:
    unit, bases = lower_plans(program), initial_beliefs(program)
    if program.observations or program.share != "none":
        from compiler.mallet.cast.sharing import Sharing

        sharing = Sharing(unit, bases)
        (places, transitions), bases = sharing.extend(*unit.flow.finish()), sharing.bases
    else:
        places, transitions = unit.flow.finish()
    tokens = tuple(((agent, base), 1) for agent, base in bases.items())
    beliefs = Place(BELIEFS_PLACE, tokens, "beliefs", fields=("Agent", "Beliefs"), look="plumbing")
    return Net(
        PurePath(sources[0].name).stem,
        (*places, beliefs),
        transitions,
        tuple(unit.groups),
        language="mallet",
        agents=tuple(sorted(program.agents)),
        views=tuple(unit.views),
        operators=tuple((r.name, len(r.parameters)) for r in program.routines.values() if r.kind != "plan"),
        sources=dict(sources),
        functions=FUNCTIONS,
    )


def _cancelling(unit: Unit) -> None:
    """One firing removes every token of a scope, from whichever plans it has called."""
    step = unit.flow.step(Transition("cancel scope", priority=int(unit.goal_priority) + 1, look="plumbing"))
    step.take(unit.cancel)
    for point in unit.flow.points:
        if FRAME in point.first:
            step.also("reset", point, {FRAME: compound(WITHIN, SCOPE)})
