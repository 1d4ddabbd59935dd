"""Invariants in the kernel. It visits states in the order of the search in Python, so it finds the same runs.

The kernel only labels states, such that those with one label agree on every atom. The first with each is then judged
by the ordinary tests.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from petri.analysis.checking.atoms import Atom, Ended, Fireable, Tests, Tokens
from petri.analysis.checking.invariants import atoms_of, truth
from petri.analysis.checking.linear import Lasso
from petri.analysis.counting import Progress
from petri.analysis.model import Move
from petri.analysis.native import frame as at
from petri.analysis.native.layout import LARGEST, Layout, Unsuited
from petri.analysis.native.scouting import Scouts
from petri.analysis.native.store import Store
from petri.analysis.packed import PackedModel
from petri.logic.terms import Term

_MOST_ATOMS = 62


class _Comparison(NamedTuple):
    """It holds, or else it fails, just where the weighted sum is between `low` and `high`."""

    factors: list[int]
    low: int
    high: int


def _comparison(atom: Tokens, layout: Layout) -> _Comparison:
    slots = layout.model.unfolding.slots
    factors = [sum(factor for name, factor in atom.factors if name == place) for place, _ in slots]
    largest = sum(abs(factor) * mask for factor, (_, _, mask) in zip(factors, layout.fields, strict=True))
    if largest + abs(atom.bound) >= LARGEST:
        raise Unsuited
    low = atom.bound if atom.relation in ("=", "!=") else -LARGEST
    return _Comparison([factor % 2**64 for factor in factors], low, atom.bound - (atom.relation in ("<", ">=")))


class _Labeller:
    def __init__(self, store: Store, atoms: Sequence[Atom]) -> None:
        if len(atoms) > _MOST_ATOMS:
            raise Unsuited
        self._store, self._known = store, set[int]()
        bits = {2 << i: atom for i, atom in enumerate(atoms)}
        self._comparisons = {bit: _comparison(a, store.layout) for bit, a in bits.items() if isinstance(a, Tokens)}
        fireable = {bit: atom.transitions for bit, atom in bits.items() if isinstance(atom, Fireable)}
        names = (rule.move.mode[0].transition.name for rule in store.layout.rules)
        store.fill(at.RULE_LABELS, (at.MOVES + sum(bit for bit in fireable if name in fireable[bit]) for name in names))

    def unlike_earlier(self, first: int, end: int) -> Iterator[int]:
        """Those among the states just expanded that need judging. A label does not tell a final marking."""
        store = self._store
        for bit, (factors, low, high) in self._comparisons.items():
            store.fill(at.FACTORS, factors)
            store.frame[at.LOW], store.frame[at.HIGH], store.frame[at.LABEL_BIT] = low, high, bit
            store.operate(at.COMPARE, first, end)
        labels = store.labels(end - first)
        if not self._known.issuperset(labels):
            for number, label in enumerate(labels, first):
                if label not in self._known:
                    if label & at.MOVES or not store.model.net.finals:
                        self._known.add(label)
                    yield number


def search_natively(
    model: PackedModel,
    bad: dict[int, Term],
    atoms: Sequence[Atom],
    limit: int,
    progress: Progress,
    found: Callable[[int, Lasso], None],
) -> bool:
    """As `search_invariants`. It may raise `Unsuited`."""
    bad, tests = dict(bad), Tests(model)
    used = {i: atom for formula in bad.values() for i, atom in atoms_of(formula, atoms).items()}
    checks = {i: tests.of(atom) for i, atom in used.items() if isinstance(atom, Tokens | Fireable | Ended)}
    if len(checks) < len(used):
        raise Unsuited
    store = Store(model, traced=True)
    labeller = _Labeller(store, list(used.values()))
    with Scouts(store) as scouts:
        for number in _to_judge(store, scouts, labeller, limit, progress):
            state = store.state(number)
            moves = [move for move, _ in model.successors(state)]
            true_atoms = sum(1 << i for i, test in checks.items() if test(state, moves))
            for key in [key for key, formula in bad.items() if truth(formula, true_atoms)]:
                del bad[key]
                found(key, Lasso(_path(store, number), []))
            if not bad:
                return True
    return not store.frame[at.DROPPED]


def _to_judge(store: Store, scouts: Scouts, labeller: _Labeller, limit: int, progress: Progress) -> Iterator[int]:
    first = 0
    while first < (end := len(store)):
        for piece in scouts.expand(first, end, limit):
            progress(len(store), store.frame[at.EDGES])
            yield from labeller.unlike_earlier(*piece)
        first = end


def _path(store: Store, number: int) -> list[Move]:
    moves = []
    while number:
        state, number = store.state(number), store.parent(number)
        moves.append(next(move for move, after in store.model.successors(store.state(number)) if after == state))
    return moves[::-1]
