"""A run's actions as a Mermaid sequence diagram."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Protocol


class Performed(Protocol):
    @property
    def agents(self) -> Sequence[str]: ...
    @property
    def action(self) -> str: ...
    @property
    def message(self) -> bool: ...


def sequence_diagram(agents: Iterable[str], actions: Sequence[Performed]) -> str:
    """Messages are arrows; any other action is a note over its agents."""
    names = dict.fromkeys([*(agent for act in actions for agent in act.agents), *agents])
    numbers = {name: number for number, name in enumerate(names, 1)}
    lines = [f"participant p{number} as {_text(name)}" for name, number in numbers.items()]
    for act in actions:
        who = [numbers[agent] for agent in act.agents]
        if act.message:
            lines += [f"p{who[0]}->>p{receiver}: {_text(act.action)}" for receiver in who[1:]]
        elif len(who) == 1:
            lines.append(f"Note over p{who[0]}: {_text(act.action)}")
        elif who:  # a note spans everyone between its ends, so it names its agents
            lines.append(f"Note over p{min(who)},p{max(who)}: {_text(f'{act.action} by ' + ', '.join(act.agents))}")
    return "sequenceDiagram\n" + "".join(f"    {line}\n" for line in lines)


def _text(words: str) -> str:
    """Whatever could be syntax or markup becomes an entity code."""
    return "".join(c if c.isalnum() or c in " (),.?-" else f"#{ord(c)};" for c in words)
