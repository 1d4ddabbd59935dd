"""Generating the function that fires a mode."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from petri.engine.bags import Bag, Held, PathTree, elapse
from petri.engine.matching import Joins
from petri.logic.pycode import row
from petri.logic.terms import ANY, Struct, Term, Var
from petri.net.model import WITHIN, Arc, Token, Transition

_ORDER = ("input", "reset", "time", "output")


class _Firing:
    """The statements of one firing. All values are computed first, so an error leaves the marking as it was."""

    def __init__(self, joins: Joins, trees: dict[Any, PathTree]) -> None:
        self._module, self._bags, self._trees = joins.module, joins.bags, trees
        self.values: dict[str, str] = {}  # the name of each expression, in the order of computing
        self.changes: dict[str, list[str]] = {kind: [] for kind in _ORDER}

    def arcs(self, joins: Joins, arcs: Iterable[Arc], members: str = "") -> None:
        """Carry out arcs once, or, given the clause `members` of a comprehension, once for each member."""
        scopes: dict[Term, list[tuple[Arc, int]]] = {}
        for arc in arcs:
            bag = self._module.constant(self._bags[arc.place])
            if arc.kind == "reset" and (scope := _scope(arc)):
                scopes.setdefault(scope[0], []).append((arc, scope[1]))
            elif arc.kind == "reset":
                inner = joins.fork()
                token = inner.join(arc)
                matches = self._value(f"[t {members} for t in [{inner.loops.comprehension(token)}]]")
                self.changes["reset"].append(f"for t in {matches}: {bag}.clear(t)")
            elif arc.kind in ("input", "output"):
                change = f"{bag}.{'add' if arc.kind == 'output' else 'remove'}({{}}, {arc.weight:d})"
                token = row(map(joins.value, arc.pattern))
                if members:
                    self.changes[arc.kind].append(
                        f"for t in {self._value(f'[{token} {members}]')}: {change.format('t')}"
                    )
                else:
                    self.changes[arc.kind].append(change.format(self._value(token)))
        for path, reset in scopes.items():
            held = self._value(f"[h {members} for h in {self._within(joins, path, reset)}]")
            self.changes["reset"].append(f"for b, t in {held}: b.clear(t)")

    def _within(self, joins: Joins, path: Term, arcs: list[tuple[Arc, int]]) -> str:
        """An expression for the tokens that some reset arcs with the same `$within` field remove."""
        if any(field != ANY for arc, at in arcs for i, field in enumerate(arc.pattern) if i != at):
            return " + ".join(self._filtered(joins, path, arc, at) for arc, at in arcs)
        return f"{self._tree(arcs)}.within({joins.value(path)})"

    def _filtered(self, joins: Joins, path: Term, arc: Arc, at: int) -> str:
        inner, token = joins.fork(), self._module.fresh()
        inner.match_fields(arc, token, skip=[at])
        tokens = f"{self._tree([(arc, at)])}.within({joins.value(path)})"
        return joins.call(_those, tokens, f"lambda {token}: {inner.loops.succeeds()}")

    def _tree(self, arcs: list[tuple[Arc, int]]) -> str:
        key = tuple(dict.fromkeys((arc.place, at) for arc, at in arcs))
        if key not in self._trees:
            self._trees[key] = PathTree((self._bags[place], at) for place, at in key)
        return self._module.constant(self._trees[key])

    def _value(self, expression: str) -> str:
        if expression not in self.values:
            self.values[expression] = self._module.fresh()
        return self.values[expression]


def _those(held: list[Held], fits: Callable[[Token], bool]) -> list[Held]:
    return [(bag, token) for bag, token in held if fits(token)]


def _scope(arc: Arc) -> tuple[Term, int] | None:
    for i, field in enumerate(arc.pattern):
        if type(field) is Struct and field.name == WITHIN:
            return field.args[0], i
    return None


def generate_fire(
    joins: Joins,
    transition: Transition,
    outer: Sequence[Var],
    own: Sequence[Sequence[Var]],
    trees: dict[Any, PathTree],
    clocks: Sequence[Bag],
) -> Callable[..., Any]:
    """`fire(mode)`, where a mode is `(tag, values of outer..., for each clause its members' rows...)`."""
    joins.at = transition.span
    rows = [joins.module.fresh() for _ in own]
    unpack = f"{row(['_', *joins.declare(outer), *rows])} = mode"
    firing = _Firing(joins, trees)
    firing.arcs(joins, transition.arcs)
    for each, names, chosen in zip(transition.each, own, rows, strict=True):
        inner = joins.fork()
        firing.arcs(inner, each.arcs, f"for {row(inner.declare(names))} in {chosen}")
    if transition.timeout:
        left = joins.value(transition.arcs[0].pattern[-1])
        firing.changes["time"].append(joins.call(elapse, joins.module.constant(clocks), left))
    changes: Mapping[str, list[str]] = firing.changes
    computing = [f"{name} = {expression}" for expression, name in firing.values.items()]
    return joins.module.function(["mode"], [unpack, *computing, *(line for kind in _ORDER for line in changes[kind])])


def generate_values(joins: Joins, terms: Sequence[Term], outer: Sequence[Var]) -> Callable[..., tuple[Term, ...]]:
    """`values(mode)`, which evaluates some terms in a mode."""
    unpack = f"{row(['_', *joins.declare(outer)])} = mode[:{1 + len(outer)}]"
    return joins.module.function(["mode"], [unpack, f"return {row(map(joins.value, terms))}"])
