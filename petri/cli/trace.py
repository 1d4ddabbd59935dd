"""Printing firings as they happen."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from petri.cli.common import line_of, names
from petri.engine.machine import RawMode
from petri.engine.telling import Narrator
from petri.engine.ticks import Tick
from petri.engine.views import Views
from petri.logic.printing import show
from petri.net.model import Net

_TEXT_WIDTH = 56
REPEATS = "and then, again and again:"


class TracePrinter:
    """One line for each action, and an indented one for each decision. A plain net has only its firings to show."""

    def __init__(self, net: Net, verbose: bool) -> None:
        self._narrator = Narrator()
        self._views = Views(net)
        self._every_firing = verbose or not net.language
        self._width = min(len(names(net.agents)), 28)
        self._step = 0
        self._in_ticks = bool(net.ticks) and not verbose
        self._failures: list[str] = []
        self.setbacks: deque[RawMode] = deque(maxlen=20)

    def __call__(self, mode: RawMode, even_if_silent: bool = False) -> None:
        self._step += 1
        transition = mode[0].transition
        if transition.note and transition.look == "failure":
            self.setbacks.append(mode)
        if self._in_ticks:
            if transition.note and transition.look == "failure":
                event = self._narrator.event(mode)
                self._failures.append(f"{names(event.agents)}: {event.note}  {line_of(event.span)}")
            return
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

    def heading(self, text: str) -> None:
        if not self._in_ticks:
            print(text)

    def table(self, ticks: Sequence[Tick], repeat_from: int | None = None) -> None:
        """A net that runs in ticks is shown at the end, with a row for each tick and a column for each agent."""
        if ticks:
            rows = [
                ["tick", *ticks[0]],
                *([str(i), *(" ".join(held) or "-" for held in tick.values())] for i, tick in enumerate(ticks)),
            ]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            for number, row in enumerate(rows, -1):
                if number == repeat_from:
                    print(REPEATS)
                print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
        for line in self._failures:
            print(line)

    def _line(self, agents: Sequence[str], text: str, where: str) -> None:
        print(
            f"{self._step:5}  {names(agents):{self._width}}  {text:{_TEXT_WIDTH}}  {where.rpartition('/')[2]}".rstrip()
        )
