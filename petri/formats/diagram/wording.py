"""The text on nodes and arcs."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from petri.formats.diagram.parts import Chip
from petri.logic.printing import brief, show
from petri.logic.terms import ANY, TRUE, Term, row_order
from petri.net.model import Arc, Place, Token, Transition

MOST_CHIPS = 12
MOST_DOTS = 5
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out the characters that XML cannot hold."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def wrapped(text: str, width: int) -> list[str]:
    """Lines of about `width` characters, broken between bracketed forms where that is enough."""
    width = max(width, int((4 * len(text)) ** 0.5))  # a very long text becomes a block, not a column
    lines: list[str] = []
    for form in re.split(r"(?<=\)) (?=\()", printable(text)):
        if lines and len(lines[-1]) + len(form) < width:
            lines[-1] += f" {form}"
        else:
            lines += _broken(form, width + 6)
    return lines


def _broken(text: str, width: int) -> list[str]:
    """Break after spaces and commas, and within a word only if it is longer than two lines."""
    lines = [""]
    for word in re.findall(f"[^ ,]{{1,{2 * width}}}[ ,]*|[ ,]+", text):
        if lines[-1] and len(lines[-1] + word.rstrip()) > width:
            lines.append("")
        lines[-1] += word
    return [line.strip() for line in lines if line.strip()]


def _row(fields: Sequence[str], bare: bool = True) -> str:
    """Angle brackets tell a sum of tokens from arithmetic."""
    return fields[0] if bare and len(fields) == 1 else f"⟨{', '.join(fields)}⟩"


def inscription(arcs: Sequence[Arc], patterns: bool) -> str:
    """The sum of some arcs. Without `patterns`, or where these say nothing, only a weight above 1 is told."""
    if patterns and any(_says_something(arc) for arc in arcs):
        bare = len(arcs) == 1 and arcs[0].weight == 1
        rows = [(arc.weight, _row([show(field) for field in arc.pattern], bare)) for arc in arcs]
        return " + ".join(row if weight == 1 else f"{weight} × {row}" for weight, row in rows)
    weights = [arc.weight for arc in arcs]
    weight = {"read": max, "inhibitor": min, "reset": min}.get(arcs[0].kind, sum)(weights)
    return str(weight) if weight > 1 else ""


def _says_something(arc: Arc) -> bool:
    return any(field != ANY for field in arc.pattern)


def small_print(transition: Transition, exact: bool) -> tuple[str, ...]:
    """The caption and, if `exact`, the real guards and the priority."""
    notes = [transition.caption] if transition.caption else []
    if exact:
        notes += _guard(transition.guard)
        for clause in transition.each:
            notes += [f"each {clause.member.name} in {show(clause.over)}", *_guard(clause.guard)]
        notes += [f"priority {transition.priority}"] if transition.priority else []
    return tuple(notes)


def _guard(guard: Term) -> list[str]:
    return [] if guard == TRUE else [f"[{show(guard)}]"]


def owner(place: Place, token: Token, agents: Sequence[str]) -> str | None:
    """The agent that a token names, or else the one whose subnet it is in."""
    if "Agent" in place.fields:
        return show(token[place.fields.index("Agent")])
    return place.group if place.group in agents else None


def chips(place: Place, tokens: Mapping[Token, int], agents: Sequence[str], exact: bool) -> tuple[Chip, ...]:
    """Tokens by value if `exact`, else by agent. Those of no agent, or of no value, are dots."""
    counts: Counter[tuple[str, str | None]] = Counter()
    for token in sorted(tokens, key=row_order):
        agent = owner(place, token, agents)
        text = _row([_value(field) for field in token]) if exact and token else agent or ""
        counts[text, agent] += tokens[token]
    found = [Chip(_times(text, count), agent) for (text, agent), count in counts.items()]
    if len(found) > MOST_CHIPS:
        found[MOST_CHIPS - 1 :] = [Chip(f"+{sum(list(counts.values())[MOST_CHIPS - 1 :])} more")]
    return tuple(found)


def _value(field: Term) -> str:
    text = brief(field)
    return text if text.endswith("...") else show(field)


def _times(text: str, count: int) -> str:
    if not text:
        return "●" * count if count <= MOST_DOTS else f"● × {count}"
    return text if count == 1 else f"{text} × {count}"
