"""Partial-order reduction for programs, by stubborn sets that are one agent's private moves.

Such moves commute with all that the others can do in the meantime, so only they are taken, provided that:

- no shared transition of their priority or above could involve the agent where it stands;
- none above could where they, and the urgent private moves after them, lead it, for that would hold the others up;
- they lead to no state that has been expanded, so that no cycle ignores the other agents for ever;
- no property looks at the agent.

A failure can cancel almost any step, but most never happen. So an unowned token, such as a failure, is assumed to come
only in the ways that the search has met. If it meets a new way, its choices may have been wrong and it must be
repeated. A search that meets none is right: the first step that it missed would use only tokens that it knew.
"""

from __future__ import annotations

from collections.abc import Collection

from petri.analysis.coloured import ColouredModel, Entries, State
from petri.analysis.model import Move
from petri.analysis.ownership import Ownership
from petri.logic.terms import Term
from petri.net.model import Net, Token

_LONGEST_URGENT_RUN = 100


def is_reducible(net: Net) -> bool:
    return len(net.agents) > 1 and not any(place.transient or place.pending for place in net.places)


class ReducedModel(ColouredModel):
    """It keeps outcomes, deadlock, divergence, which transitions fire, and what the `watched` agents go through.

    Search it until `must_repeat` says no.
    """

    def __init__(self, net: Net, watched: Collection[str] = ()) -> None:
        self._ownership = Ownership(net)
        self._owned: dict[Term, set[int]] = {agent: set() for agent in net.agents if agent not in watched}
        self._triggers: set[int] = set()
        self._sorted = 0
        self._makers: dict[tuple[str, Token], set[Term]] = {}  # who has taken part whenever this token was made
        self._ample: dict[tuple[Entries, Entries, int], list[Entries] | None] = {}
        self._chosen: dict[State, Term | None] = {}
        self._surprised = False
        super().__init__(net)

    def must_repeat(self) -> bool:
        surprised, self._surprised = self._surprised, False
        if surprised:
            self._chosen.clear()
        return surprised

    def successors(self, state: State) -> list[tuple[Move, State]]:
        current = frozenset(state)
        moves = self.moves(current)
        if state not in self._chosen:
            self._chosen[state] = None
            self._chosen[state] = self._choose(current, moves)
        if (agent := self._chosen[state]) is None:
            for move, after in moves:
                if move.mode[0].transition.name not in self._ownership.private:
                    self._observe(move, current, after)
        else:
            own = {move for move, _ in self.moves(current & self._owned[agent], timeouts=False)}
            moves = [(move, after) for move, after in moves if move in own]
        return [(move, tuple(sorted(after))) for move, after in moves]

    def _choose(self, current: Entries, moves: list[tuple[Move, Entries]]) -> Term | None:
        if len(moves) < 2 or moves[0][0].mode[0].transition.timeout:
            return None
        self._sort_entries()
        priority, triggers = moves[0][0].mode[0].transition.priority, current & self._triggers
        for agent, entries in self._owned.items():
            own = current & entries
            if (own, triggers, priority) not in self._ample:
                self._ample[own, triggers, priority] = self._examine(agent, own, triggers, priority)
            rests = self._ample[own, triggers, priority]
            if rests and not any(tuple(sorted((current - own) | rest)) in self._chosen for rest in rests):
                return agent
        return None

    def _examine(self, agent: Term, own: Entries, triggers: Entries, priority: int) -> list[Entries] | None:
        """If the agent's moves are a stubborn set, where it comes to rest after them."""
        outside = [held for held, makers in self._makers.items() if agent not in makers] + self._tokens(triggers)
        moves = self.moves(own, timeouts=False)
        if not moves or _priority(moves) != priority or not self._are_private(moves):
            return None
        if self._ownership.threat(self._tokens(own) + outside) >= priority:
            return None
        rests, reached = [], [after for _, after in moves]
        for count, entries in enumerate(reached):
            if (
                count > len(moves) + _LONGEST_URGENT_RUN
                or self._ownership.threat(self._tokens(entries) + outside) > priority
            ):
                return None
            following = self.moves(entries, timeouts=False)
            if not following or _priority(following) <= priority:
                rests.append(entries)
            elif self._are_private(following):
                reached += [after for _, after in following]
            else:
                return None
        return rests

    def _are_private(self, moves: list[tuple[Move, Entries]]) -> bool:
        return all(move.mode[0].transition.name in self._ownership.private for move, _ in moves)

    def _tokens(self, entries: Entries) -> list[tuple[str, Token]]:
        return [(self.entries[number].bag.place.name, self.entries[number].token) for number in entries]

    def _sort_entries(self) -> None:
        for number in range(self._sorted, len(self.entries)):
            bag, token, _ = self.entries[number]
            if bag.place.name in self._ownership.triggers:
                self._triggers.add(number)
            elif bag.place.name and (owner := self._ownership.owner(bag.place.name, token)) in self._owned:
                self._owned[owner].add(number)
        self._sorted = len(self.entries)

    def _observe(self, move: Move, before: Entries, after: Entries) -> None:
        self._sort_entries()
        if not (made := (after - before) & self._triggers):
            return
        ownership, arcs = self._ownership, list(move.mode[0].transition.all_arcs())
        taken = {arc.place for arc in arcs if arc.kind == "input"} - {arc.place for arc in arcs if arc.kind == "reset"}
        takers = {
            ownership.owner(*held) for held in self._tokens(before - after) if held[0] in taken - ownership.exposed
        }
        for held in self._tokens(made):
            makers = self._makers.setdefault(held, set(self._owned))
            if not makers <= takers:
                makers &= takers
                self._surprised = True
                self._ample.clear()


def _priority(moves: list[tuple[Move, Entries]]) -> int:
    priority: int = moves[0][0].mode[0].transition.priority
    return priority
