"""What a diagram is made of, before it has a style or a layout."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from petri.net.model import ArcKind, Group, Look, Token

Held: TypeAlias = Mapping[str, Mapping[Token, int]]
"""A marking."""

Kind: TypeAlias = Literal["place", "transition", "stub"]

LONGEST = 2_000
"""Characters in an id or a line of text. Graphviz refuses a run of 16,384 bytes, and one character may take five."""


def element_id(kind: Kind | Literal["group"], name: str) -> str:
    """The SVG id of a place, transition or group. Other characters than ASCII letters and digits become `_hex_`."""
    spelt = re.sub("[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", name)
    return f"{kind}_{spelt}" if len(spelt) <= LONGEST else f"{kind}__h{hashlib.sha256(spelt.encode()).hexdigest()}"


@dataclass(frozen=True)
class Chip:
    """Some tokens in a place, with the agent whose they are."""

    text: str
    agent: str | None = None


@dataclass(frozen=True)
class Node:
    """A place, a transition, or a stub that stands for something drawn elsewhere. `notes` are its small print."""

    kind: Kind
    id: str
    name: str
    label: str
    group: str
    look: Look = "main"
    notes: tuple[str, ...] = ()
    chips: tuple[Chip, ...] = ()
    barrier: bool = False
    timed: bool = False
    entry: bool = False


@dataclass(frozen=True)
class Edge:
    """All the arcs of one kind between two nodes. With `each`, they are repeated for every member of a list."""

    kind: ArcKind
    place: str
    transition: str
    label: str = ""
    each: bool = False

    @property
    def ends(self) -> tuple[str, str]:
        """The tail and the head."""
        return (self.transition, self.place) if self.kind in ("output", "reset") else (self.place, self.transition)


@dataclass(frozen=True)
class Scene:
    """It is `joined` if some transitions have arcs into several groups."""

    name: str
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    groups: tuple[Group, ...]
    agents: tuple[str, ...]
    joined: bool = False
