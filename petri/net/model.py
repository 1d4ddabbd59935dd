"""A predicate/transition net as immutable data. `docs/nets.md` gives the firing rule in full."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

from petri.errors import Span
from petri.logic.terms import NIL, TRUE, Term, Var

Token: TypeAlias = tuple[Term, ...]
"""Ground terms. The plain black token is `()`."""

Tokens: TypeAlias = tuple[tuple[Token, int], ...]
"""A multiset: each distinct token with its count."""

Phrase: TypeAlias = tuple[Term, ...]
"""Words for a reader. A `Text` stands for itself, a list for its elements, any other term for its value."""

ArcKind: TypeAlias = Literal["input", "output", "read", "inhibitor", "reset"]

Role: TypeAlias = Literal["control", "resting", "failed", "fatal", "beliefs", "percepts"]
"""What a program's tokens mean when nothing can fire: `control` tokens are stuck, `failed` ones record a failure,
`resting` ones may stay, and a `fatal` one makes the run a failure whoever is stuck. The place with the role `beliefs`
holds one `(agent, store)` for each agent. In a live run, `(agent, add or remove, fact)` arrives in that of
`percepts`."""

Look: TypeAlias = Literal["main", "action", "failure", "plumbing"]
"""How a node is drawn: plainly, standing out, subdued, or only when every detail is asked for."""

FOREVER = "forever"
"""On a clock, the time left of a wait that has no deadline. It runs out after all others."""

WITHIN = "$within"
"""In a reset arc, the field `'$within'(Path)` matches the list `Path` and every list that ends with it."""


@dataclass(frozen=True, slots=True)
class Arc:
    """One pattern between a place and a transition.

    - `input` takes `weight` copies of a matching token. Input arcs on one place add up.
    - `read` needs `weight` copies and leaves them. It does not add up with any other arc.
    - `inhibitor` needs fewer than `weight` matching tokens in all. Variables that nothing binds match anything.
    - `reset` removes every match, after the inputs are taken. Variables that nothing binds match anything.
    - `output` puts `weight` copies, last.
    """

    kind: ArcKind
    place: str
    pattern: tuple[Term, ...] = ()
    weight: int = 1


@dataclass(frozen=True, slots=True)
class Each:
    """Arcs and a guard that are repeated, within one firing, for every `member` of the list `over`.

    This is how a barrier or a joint action serves a team of any size. Variables that the transition itself does
    not bind are the member's own, and each member may bind them in any way that fits. Members are distinct and
    every input arc has `member` as a field, so that members never compete for a token.
    """

    member: Var
    over: Term
    arcs: tuple[Arc, ...]
    guard: Term = TRUE
    on_failure: tuple[Arc, ...] = ()


@dataclass(frozen=True, slots=True)
class Action:
    """What a firing does in the program's terms. `agents` is a list; for a `message`, sender and receiver."""

    agents: Term
    term: Term
    message: bool = False


@dataclass(frozen=True, slots=True)
class View:
    """Something that results report beside beliefs, such as each agent's "goals".

    Every token of `place` adds the elements of the list `value` to what `agent` has under `name`. Both terms are
    written in the place's `fields`.
    """

    name: str
    place: str
    agent: Term
    value: Term


@dataclass(frozen=True, slots=True)
class Group:
    """A part of the program, such as a plan or an agent. It is drawn as a cluster."""

    name: str
    label: str = ""
    span: Span | None = None


@dataclass(frozen=True, slots=True)
class Place:
    """A multiset of tokens, all of one length.

    `fields` names a token's fields; the one called `Agent` says whose token it is. On a `clock`, the last field
    is the time that the token has left. `waiting` tells, in terms of `fields`, what a token that is stuck here
    waits for; in it, `absent(List)` stands for those agents of a list who are not stuck here too, and a location
    at its end (see `petri.logic.goals.located`) replaces `span`.

    While a `transient` place is marked the net is in mid-step, and properties do not see the marking. Properties
    count only those runs in which each `pending` place is empty again and again.
    """

    name: str
    tokens: Tokens = ()
    role: Role = "control"
    clock: bool = False
    transient: bool = False
    pending: bool = False
    fields: tuple[str, ...] = ()
    waiting: Phrase = ()
    label: str = ""
    look: Look = "main"
    group: str = ""
    span: Span | None = None


@dataclass(frozen=True, slots=True)
class Transition:
    """A step. Only the enabled modes of the highest `priority` may fire.

    A `timeout` has a clock at its first arc. It may fire only when no other kind of transition can, and only with
    the least time left among the timeouts that can; that much time then passes on every clock.

    In the live form of a net (see `petri.net.live`), an action that fails gives the output arcs `on_failure`.

    Of the modes that one token offers at one priority, a run takes one with the least value of `prefer`. A search
    takes them all.

    `label` and `caption` (the guard in the source's words) are for diagrams. A trace shows `actions`, and `note`
    as something that the list `agents` did. Modes with equal values of `fairness` form one fairness group;
    if the first value is a list, the mode is in one group for each element.
    """

    name: str
    arcs: tuple[Arc, ...] = ()
    guard: Term = TRUE
    each: tuple[Each, ...] = ()
    priority: int = 0
    timeout: bool = False
    prefer: Term = 0
    actions: tuple[Action, ...] = ()
    on_failure: tuple[Arc, ...] = ()
    agents: Term = NIL
    note: Phrase = ()
    fairness: tuple[Term, ...] = ()
    label: str = ""
    caption: str = ""
    look: Look = "main"
    group: str = ""
    span: Span | None = None

    def all_arcs(self) -> Iterator[Arc]:
        yield from self.arcs
        for clause in self.each:
            yield from clause.arcs


@dataclass(frozen=True, repr=False)
class Net:
    """A net with its initial marking.

    A compiled program has a `language`, `agents`, and the text of its `sources` by file name; the roles of its
    places say how a run has ended. A plain net ends properly in any of its `finals`, each of which lists the
    places that are not empty.

    `operators` are the names and arities of the actions that Python functions may carry out.

    A net with `ticks` runs that many by default and has then succeeded. Its steps are counted in ticks, each of which
    ends when no transient place is marked.
    """

    name: str
    places: tuple[Place, ...]
    transitions: tuple[Transition, ...]
    groups: tuple[Group, ...] = ()
    finals: tuple[tuple[tuple[str, Tokens], ...], ...] = ()
    language: str = ""
    agents: tuple[str, ...] = ()
    views: tuple[View, ...] = ()
    ticks: int = 0
    operators: tuple[tuple[str, int], ...] = ()
    sources: Mapping[str, str] = field(default_factory=dict, hash=False)
    functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict, compare=False)

    @cached_property
    def _places(self) -> Mapping[str, Place]:
        return {place.name: place for place in self.places}

    @cached_property
    def _transitions(self) -> Mapping[str, Transition]:
        return {transition.name: transition for transition in self.transitions}

    def place(self, name: str) -> Place:
        return self._places[name]

    def transition(self, name: str) -> Transition:
        return self._transitions[name]

    def __repr__(self) -> str:
        return f"<Net {self.name}: {len(self.places)} places, {len(self.transitions)} transitions>"

    def _repr_svg_(self) -> str:
        from petri.formats.diagram import render

        return render(self, "svg").decode()
