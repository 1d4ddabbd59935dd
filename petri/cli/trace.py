"""Printing firings as they happen."""

from __future__ import annotations

from collections.abc import Sequence

from petri.cli.common import line_of, names
from petri.engine.machine import RawMode
from petri.engine.telling import Narrator
from petri.engine.views import Views
from petri.logic.printing import show
from petri.net.model import Net

_TEXT_WIDTH = 56


class TracePrinter:
    """One line for each action, and an indented one for each decision. A plain net has only its firings to show."""

    def __init__(self, net: Net, verbose: bool) -> None:
        self._narrator = Narrator()
        self._views = Views(net)
        self._every_firing = verbose or not net.language
        self._width = min(len(names(net.agents)), 28)
        self._step = 0

    def __call__(self, mode: RawMode, even_if_silent: bool = False) -> None:
        self._step += 1
        transition = mode[0].transition
        if self._every_firing:
            label = f"  {transition.label}" if transition.label not in ("", transition.name) else ""
            print(f"{self._step:5}  {mode[0].public(mode)}{label}")
        elif even_if_silent:
            who = mode[0].public(mode).binding.get("Agent", transition.group)
            self._line([show(who)], f"  {transition.label} {transition.caption}", line_of(transition.span))
        if transition.actions or transition.note:
            event = self._narrator.event(mode)
            for act in event.actions:
                self._line(act.agents, act.action, line_of(event.span))
            if any(act.message for act in event.actions):
                for change in (c for c in self._views.changes(mode) if c.name in ("beliefs", "goals")):
                    signed = [
                        *(f"-{show(term)}" for term in change.lost),
                        *(f"+{show(term)}" for term in change.gained),
                    ]
                    print(f"{'':{self._width + 11}}{change.agent}'s {change.name}: {' '.join(signed)}")
            if event.note:
                self._line(event.agents, f"  {event.note}", line_of(event.span))

    def _line(self, agents: Sequence[str], text: str, where: str) -> None:
        print(
            f"{self._step:5}  {names(agents):{self._width}}  {text:{_TEXT_WIDTH}}  {where.rpartition('/')[2]}".rstrip()
        )
