"""The declarations of a symmetric net: sorts, constants, variables and operators."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from petri.errors import suggestion
from petri.formats.pnml.document import Node, limit_depth
from petri.logic.terms import TRUE, Term, Var, compound, make_list

MOST_TOKENS = 1_000_000


@dataclass(eq=False)
class Colours:
    """The values of one field of a token. Integers without bounds have no `values`."""

    name: str
    values: Sequence[Term] | None = field(repr=False)
    least: int | None = None
    declared: Node | None = None
    """An enumeration's or partition's element. Its colours are names, or numbers if the net computes with them."""

    def admits(self, term: Term) -> Term:
        """The goal that a term is one of the values; for a free variable of a finite sort, each of them in turn."""
        if isinstance(self.values, range):
            return compound("between", self.values.start, self.values.stop - 1, term)
        if self.values is not None:
            return compound("member", term, make_list(self.values))
        return TRUE if self.least is None else compound(">=", term, self.least)

    @property
    def is_integer(self) -> bool:
        return self.declared is None and self is not BOOL


Sort: TypeAlias = tuple[Colours, ...]
"""Products are flat, and `dot` is the product of nothing."""

BOOL = Colours("bool", ("false", "true"))
INTEGER = Colours("integer", None)
_SIMPLE: dict[str, Sort] = {
    "dot": (),
    "bool": (BOOL,),
    "integer": (INTEGER,),
    "natural": (Colours("natural", None, 0),),
    "positive": (Colours("positive", None, 1),),
}
_ENUMERATIONS = ("finiteenumeration", "cyclicenumeration", "partition")
_DECLARED = ("namedsort", "partition", "variabledecl", "namedoperator")


def describe(sort: Sort) -> str:
    return " * ".join(colours.name for colours in sort) or "dot"


class Declarations:
    """`numbered` holds the enumerations whose colours are numbers; reading terms adds those that have to be."""

    def __init__(self, declarations: list[Node], numbered: set[Node]) -> None:
        self.numbered = numbered
        self.constants: dict[str, tuple[Colours, Term]] = {}
        self._nodes: dict[tuple[str, str], Node] = {}
        self._sorts: dict[Node, Sort] = {}
        self._ranges: dict[range, Colours] = {}
        self._open: set[Node] = set()
        self._variables: dict[Node, tuple[Var, ...]] = {}
        self._taken: set[str] = set()
        for label in declarations:
            if label.content() and not label.parts("structure"):
                raise label.error("<declaration> has no <structure>, and its text cannot be read")
        blocks = [block for label in declarations for block in label.within("declarations")]
        nodes = [node for block in blocks for node in block.parts()]
        for node in nodes:
            limit_depth(node)
            if node.kind not in _DECLARED:
                raise node.error(f"the declaration <{node.kind}> is not supported", suggestion(node.kind, _DECLARED))
            key = ("namedsort" if node.kind == "partition" else node.kind, node.attribute("id"))
            if self._nodes.setdefault(key, node) is not node:
                raise node.error(f"'{key[1]}' is declared twice")
        for node in nodes:
            if node.kind != "namedoperator":
                self.sort(node)

    def find(self, kind: str, user: Node, attribute: str) -> Node:
        name = user.attribute(attribute)
        if (kind, name) not in self._nodes:
            known = [other for key, other in self._nodes if key == kind] + [*self.constants] * (kind == "namedoperator")
            raise user.error(f"'{name}' is not declared", suggestion(name, known))
        return self._nodes[kind, name]

    def sort(self, node: Node, name: str = "") -> Sort:
        if node not in self._sorts:
            if node in self._open:
                raise node.error(f"the sort '{node.get('id', name)}' is defined by itself")
            self._open.add(node)
            self._sorts[node] = self._sort(node, node.get("name") or node.get("id") or name)
        return self._sorts[node]

    def _sort(self, node: Node, name: str) -> Sort:
        match node.kind:
            case "namedsort" | "variabledecl":
                return self.sort(node.only(), name)
            case "usersort":
                if node.get("declaration") == "dot" and ("namedsort", "dot") not in self._nodes:
                    return ()
                return self.sort(self.find("namedsort", node, "declaration"))
            case "productsort":
                sort = tuple(colours for part in node.parts() for colours in self.sort(part))
                if len(sort) > 1000:
                    raise node.error("a product of more than 1,000 sorts is not supported")
                return sort
            case "finiteintrange":
                start, end = (node.integer(node.attribute(key), f"the {key}") for key in ("start", "end"))
                if not 0 <= end - start < MOST_TOKENS:
                    raise node.error(f"a range must have from 1 to {MOST_TOKENS:,} values")
                values = range(start, end + 1)
                return (self._ranges.setdefault(values, Colours(f"{start}..{end}", values)),)
            case kind if kind in _ENUMERATIONS:
                return (self._enumeration(node, name or kind),)
            case kind if kind in _SIMPLE:
                return _SIMPLE[kind]
        raise node.error(f"the sort <{node.kind}> is not supported", suggestion(node.kind, [*_SIMPLE, *_ENUMERATIONS]))

    def _enumeration(self, node: Node, name: str) -> Colours:
        members = node.parts("feconstant", "partitionelement")
        if not members:
            raise node.error(f"the sort '{name}' has no colours")
        ids = [member.attribute("id") for member in members]
        names = [member.get("name") or member.attribute("id") for member in members]
        numbers = _numbers(names)
        values: Sequence[Term] = names if len(set(names)) == len(names) else ids
        if node in self.numbered or names == list(map(str, numbers)):
            values = numbers
        colours = Colours(name, values, declared=node)
        for member, key, value in zip(members, ids, values, strict=True):
            if self.constants.setdefault(key, (colours, value)) != (colours, value):
                raise member.error(f"'{key}' is declared twice")
        return colours

    def numbers(self, colours: Colours) -> range:
        """The colours as numbers. If they are names so far, the net must be read again."""
        if isinstance(colours.values, range):
            return colours.values
        if colours.declared is not None:
            self.numbered.add(colours.declared)
        return range(len(colours.values or ()))

    def parts(self, partition: Colours) -> tuple[Colours, dict[Term, list[Term]]] | None:
        """The sort that a partition divides, and the colours in each of its elements."""
        node = partition.declared
        if node is None or node.kind != "partition" or partition.values is None:
            return None
        base = self.sort(node.needed("usersort"))
        found: dict[Term, list[Term]] = {}
        for value, element in zip(partition.values, node.parts("partitionelement"), strict=True):
            found[value] = [self._member(part, base) for part in element.parts()]
        members = [member for part in found.values() for member in part]
        if len(base) != 1 or Counter(members) != Counter(base[0].values):
            raise node.error(f"the partition '{partition.name}' must have each colour of {describe(base)} once")
        return base[0], found

    def _member(self, node: Node, base: Sort) -> Term:
        if node.kind == "finiteintrangeconstant":
            return node.integer(node.attribute("value"), "the value")
        name = node.attribute("declaration")
        if name not in self.constants or (self.constants[name][0],) != base:
            raise node.error(f"'{name}' is not a colour of {describe(base)}")
        return self.constants[name][1]

    def variable(self, declaration: Node) -> tuple[Var, ...]:
        """One variable for each field, named after the declaration."""
        if declaration not in self._variables:
            name = re.sub(r"\W", "_", declaration.get("name") or declaration.attribute("id"), flags=re.ASCII)
            name = name[0].upper() + name[1:] if name[0].isalpha() else f"V{name}"
            width = len(self.sort(declaration))
            while self._taken & set(names := [name] if width == 1 else [f"{name}_{i + 1}" for i in range(width)]):
                name += "_"
            self._taken.update(names)
            self._variables[declaration] = tuple(map(Var, names))
        return self._variables[declaration]


def _numbers(names: list[str]) -> range:
    """The numbers that the names end in, if those count up by one; else the positions from 0."""
    ends = [int(found[0]) if (found := re.search(r"[0-9]{1,18}$", name)) else -1 for name in names]
    start = ends[0] if ends[0] >= 0 and ends == list(range(ends[0], ends[0] + len(ends))) else 0
    return range(start, start + len(names))
