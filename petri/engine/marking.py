"""A marking as a value."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import MappingProxyType

from petri.logic.printing import show
from petri.logic.terms import row_order
from petri.net.model import Net, Token


class Marking(Mapping[str, Mapping[Token, int]]):
    """For each place, its tokens with their counts. It is immutable and hashable; iteration skips empty places."""

    __slots__ = ("_held",)

    def __init__(self, held: Mapping[str, Mapping[Token, int]]) -> None:
        self._held = {place: dict(tokens) for place, tokens in held.items() if tokens}

    def __getitem__(self, place: str) -> Mapping[Token, int]:
        return MappingProxyType(self._held.get(place, {}))

    def __contains__(self, place: object) -> bool:
        return place in self._held

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def __hash__(self) -> int:
        return hash(frozenset((place, frozenset(tokens.items())) for place, tokens in self._held.items()))

    def __repr__(self) -> str:
        return "; ".join(f"{place}: {show_tokens(tokens)}" for place, tokens in self._held.items()) or "(empty)"


def initial_marking(net: Net) -> Marking:
    return Marking({place.name: dict(place.tokens) for place in net.places})


def show_token(token: Token) -> str:
    return show(token[0]) if len(token) == 1 else f"({','.join(map(show, token))})"


def show_tokens(tokens: Mapping[Token, int]) -> str:
    if () in tokens:
        return str(tokens[()])
    ordered = sorted(tokens, key=row_order)
    return " ".join(show_token(token) + (f"×{tokens[token]}" if tokens[token] > 1 else "") for token in ordered)
