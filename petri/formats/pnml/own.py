"""What of a net fits PNML's standard elements, and the `toolspecific` element that holds the rest."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from petri.errors import InputError, Span
from petri.formats.json_net import from_json
from petri.formats.pnml.document import Node
from petri.logic.terms import TRUE
from petri.net.model import Net, Place, Tokens, Transition

TOOL = "petri-agents"
VERSION = "1"

_TITLE = f'<toolspecific tool="{TOOL}">'
_ID = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")
_COSMETIC = ("name", "graphics", "toolspecific")
_WRITTEN = {
    "place": ("id", "initialMarking"),
    "transition": ("id",),
    "arc": ("id", "source", "target", "inscription", "arctype"),
}


class Link(NamedTuple):
    """A standard arc between two ids. Its `kind` is `normal`, `inhibitor` or `reset`."""

    source: str
    target: str
    kind: str
    weight: int


@dataclass(frozen=True)
class Structure:
    """A net as other tools see it, by id and with tokens only counted. Version 1 of the element fixes this view."""

    places: dict[str, int]
    transitions: list[str]
    links: list[Link]
    finals: list[dict[str, int]]


def structure_of(net: Net) -> Structure:
    ids = _ids([*net.places, *net.transitions])
    places = dict(zip((place.name for place in net.places), ids, strict=False))
    steps = ids[len(places) :]
    return Structure(
        {places[place.name]: _size(place.tokens) for place in net.places},
        steps,
        [link for step, id in zip(net.transitions, steps, strict=True) for link in _links(step, id, places)],
        [{places[name]: _size(tokens) for name, tokens in final} for final in net.finals],
    )


def is_plain(net: Net) -> bool:
    """Whether the standard elements alone make other tools fire the net as we do."""
    special = any(p.clock or p.transient or p.pending or any(token for token, _ in p.tokens) for p in net.places)
    coloured_end = any(token for final in net.finals for _, tokens in final for token, _ in tokens)
    ranks = {transition.priority for transition in net.transitions}
    return not (net.language or special or coloured_end) and len(ranks) <= 1 and all(map(_plain, net.transitions))


def _plain(transition: Transition) -> bool:
    """pm4py ignores an inhibitor's weight, and may take tokens from a place after it has reset it."""
    arcs = transition.arcs
    reset = {arc.place for arc in arcs if arc.kind == "reset"}
    return (
        transition.guard == TRUE
        and not (transition.each or transition.timeout or transition.actions or transition.fairness)
        and not any(arc.pattern or (arc.kind == "inhibitor" and arc.weight > 1) for arc in arcs)
        and not any(arc.kind in ("input", "read") and arc.place in reset for arc in arcs)
    )


def _size(tokens: Tokens) -> int:
    return sum(copies for _, copies in tokens)


def _ids(nodes: Sequence[Place | Transition]) -> list[str]:
    """A name that is a valid id is kept, if it is the first such; the others become the nearest free one."""
    owners: dict[str, int] = {}
    for position, node in enumerate(nodes):
        if _ID.fullmatch(node.name):
            owners.setdefault(node.name, position)
    ids, numbers = [], dict[str, Iterator[int]]()
    for position, node in enumerate(nodes):
        id = node.name
        if owners.get(id) != position:
            id = stem = re.sub(r"[^A-Za-z0-9_.-]|^(?=[0-9.-])", "_", node.name)
            while owners.setdefault(id, position) != position:
                id = f"{stem}-{next(numbers.setdefault(stem, count(2)))}"
        ids.append(id)
    return ids


def _links(transition: Transition, id: str, places: dict[str, str]) -> Iterator[Link]:
    """At most one arc of each kind and direction for a place. What is only read is taken and put back."""
    weights: dict[str, dict[str, list[int]]] = {}
    for arc in transition.all_arcs():
        weights.setdefault(places[arc.place], {}).setdefault(arc.kind, []).append(arc.weight)
    for place, kinds in weights.items():
        taken, put = sum(kinds.get("input", ())), sum(kinds.get("output", ()))
        needed = max([taken, *kinds.get("read", ())])
        if needed:
            yield Link(place, id, "normal", needed)
        if "inhibitor" in kinds:
            yield Link(place, id, "inhibitor", min(kinds["inhibitor"]))
        if "reset" in kinds:
            yield Link(place, id, "reset", 1)
        else:
            put += needed - taken
        if put:
            yield Link(id, place, "normal", put)


def read(net_element: Node, file_name: str) -> Net | None:
    """The net that our element holds, or None if the standard elements are to be read in its place.

    They are if there is no such element, or if the net was plain and another tool has changed it or added to it.
    A change to any other net is refused, since its inscriptions no longer fit.
    """
    stored = [part for part in net_element.parts("toolspecific") if part.get("tool") == TOOL]
    if not stored:
        return None
    if len(stored) > 1:
        raise stored[1].error(f"the net has more than one {_TITLE}")
    net = _stored_net(stored[0])
    change, span = next(_changes(net_element, structure_of(net)), (None, None))
    if is_plain(net):
        return None if change or any(part is not stored[0] for part in net_element.within("toolspecific")) else net
    if change:
        raise InputError(
            f"the net was edited after {TOOL} wrote it, and its inscriptions no longer fit: {change}",
            span or Span(file_name),
            f"export it again, or delete {_TITLE} to read only the structure",
        )
    return net


def _stored_net(element: Node) -> Net:
    if (version := element.attribute("version")) != VERSION:
        message = f"{_TITLE} has version '{version}', but this release reads version {VERSION}"
        raise element.error(message, f"upgrade {TOOL}")
    document = element.needed("json")
    try:
        return from_json(document.content())
    except InputError as error:
        raise InputError(
            replace(problem, message=f"in {_TITLE}: {problem.message}", span=document.span, source_line="")
            for problem in error.problems
        ) from None


def _changes(net_element: Node, written: Structure) -> Iterator[tuple[str, Span]]:
    """How the standard elements differ from what was written. Order, pages, captions and layout do not count."""
    awaited = Counter(
        [
            *(_place(id, str(tokens)) for id, tokens in written.places.items()),
            *(f"transition '{id}'" for id in written.transitions),
            *(_arc(link.source, link.target, link.kind, str(link.weight)) for link in written.links),
            *(_final({id: str(tokens) for id, tokens in final.items()}) for final in written.finals),
        ]
    )
    for fact, span in _facts(net_element):
        if awaited[fact]:
            awaited[fact] -= 1
        elif written.finals or fact != _final({}):  # pm4py saves an empty final marking for a net that has none
            yield f"it now has the {fact}", span
    yield from ((f"it has lost the {fact}", net_element.span) for fact in +awaited)


def _facts(net_element: Node) -> Iterator[tuple[str, Span]]:
    """Everything outside `toolspecific` that can bear on behaviour, in words."""
    nodes = net_element.parts()
    for node in nodes:
        if node.kind in ("page", "finalmarkings"):
            nodes += node.parts()
        elif node.kind not in _COSMETIC:
            yield _fact(node), node.span
        if node.kind in _WRITTEN:
            for label in [*node.keys(), *(part.kind for part in node.parts())]:
                if label not in _COSMETIC + _WRITTEN[node.kind]:
                    yield f"label '{label}' on the {node.kind} '{node.get('id')}'", node.span


def _fact(node: Node) -> str:
    match node.kind:
        case "place":
            return _place(node.attribute("id"), node.label("initialMarking") or "0")
        case "transition":
            return f"transition '{node.attribute('id')}'"
        case "arc":
            ends = node.attribute("source"), node.attribute("target")
            return _arc(*ends, node.label("arctype") or "normal", node.label("inscription") or "1")
        case "marking":
            return _final({place.attribute("idref"): place.content() for place in node.parts()})
    return f"element <{node.kind}>"


def _place(id: str, tokens: str) -> str:
    return f"place '{id}' with the marking {tokens}"


def _arc(source: str, target: str, kind: str, weight: str) -> str:
    return f"{kind} arc of weight {weight} from '{source}' to '{target}'"


def _final(tokens: dict[str, str]) -> str:
    return f"final marking [{', '.join(f'{id}: {size}' for id, size in sorted(tokens.items()) if size != '0')}]"
