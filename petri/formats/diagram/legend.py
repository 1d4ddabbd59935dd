"""The key under a diagram. It lists only what the diagram has."""

from __future__ import annotations

from collections.abc import Iterator

from petri.formats.diagram.parts import Chip, Scene
from petri.formats.diagram.style import PAINTS, cell, chip_cell, font, in_rows, table

_INK = PAINTS["main"].small_ink
_ARCS = {"read": "╌╌╌", "inhibitor": "──○", "reset": "┈▸▸"}


def legend(scene: Scene, colours: dict[str, str]) -> str:
    entries = [
        cell(table([[sample]], padding=1)) + cell(font([f"{meaning}   "], 11, _INK), 'ALIGN="LEFT"')
        for sample, meaning in _entries(scene, colours)
    ]
    length = 3 if len(scene.groups) < 2 else 5 if len(scene.groups) < 4 else 9
    return table(in_rows(entries, length), spacing=4) if entries else ""


def _entries(scene: Scene, colours: dict[str, str]) -> Iterator[tuple[str, str]]:
    nodes = scene.nodes
    for look, meaning in [("action", "action"), ("failure", "failure path"), ("plumbing", "bookkeeping")]:
        if any(node.look == look for node in nodes):
            yield _swatch(look), meaning
    if any(node.kind == "stub" for node in nodes):
        yield _swatch("stub"), "drawn elsewhere"
    if any(node.barrier for node in nodes):
        yield cell(table([[_swatch("main")]], spacing=1), 'BORDER="1"'), "barrier"
    if any(node.timed for node in nodes):
        yield _swatch("timed"), "clock, timeout"
    if any(edge.each for edge in scene.edges):
        yield cell(font(["━━▶"], 11, _INK)), "for each member"
    for kind, glyphs in _ARCS.items():
        if any(edge.kind == kind for edge in scene.edges):
            yield cell(font([glyphs], 11, _INK)), f"{kind} arc"
    if agent := next((chip.agent for node in nodes for chip in node.chips if chip.agent is not None), None):
        yield chip_cell(Chip(agent, agent), colours), "an agent's token"


def _swatch(look: str) -> str:
    paint = PAINTS[look]
    return cell("", f'BGCOLOR="{paint.fill}" COLOR="{paint.line}" BORDER="1" WIDTH="22" HEIGHT="12"')
