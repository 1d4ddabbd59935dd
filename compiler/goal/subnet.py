"""The nodes of one agent, and the arcs and guards that its transitions are made of."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from compiler.goal import syntax as s
from compiler.goal.encoding import Encoder
from petri.errors import Span
from petri.logic.goals import conjunction, equal
from petri.logic.terms import NIL, TRUE, Call, Term, Var, compound, make_list, variables
from petri.net.model import Action, Arc, Each, Place, Transition

BELIEFS, GOALS, MAIL, PERCEPTS = "beliefs", "goals", "mail", "percepts"
B, G, NEW_B, NEW_G = Var("Beliefs"), Var("Goals"), Var("NewBeliefs"), Var("NewGoals")
BINDING, STACK, INSTANCE, EXTENDED = Var("Binding"), Var("Stack"), Var("Instance"), Var("Extended")
_OLD_B, _OLD_G = Var("OldBeliefs"), Var("OldGoals")
INBOX, _SENT, _RECEIVER = Var("Inbox"), Var("Mail"), Var("Receiver")


def call(name: str, *args: Term) -> Term:
    return Call(name, args)


@dataclass(frozen=True)
class Spot:
    """A place of control. In an `inner` one the token has the variables' values, and a stack of what to go back to."""

    place: str
    inner: bool

    @property
    def binding(self) -> Term:
        return BINDING if self.inner else NIL

    @property
    def stack(self) -> Term:
        return STACK if self.inner else NIL

    def take(self, stack: Term = STACK) -> Arc:
        return Arc("input", self.place, (BINDING, stack) if self.inner else ())

    def put(self, binding: Term = BINDING, stack: Term = STACK) -> Arc:
        return Arc("output", self.place, (binding, stack) if self.inner else ())


class Subnet:
    """Every step but one from a place that is not transient has the agent's `priority`, so none is interrupted."""

    def __init__(self, agent: s.Agent, everyone: Term, priority: int) -> None:
        self.agent, self.priority = agent, priority
        self.encoder = Encoder(agent, everyone)
        self.places: dict[str, Place] = {}
        self.transitions: list[Transition] = []

    def place(self, place: Place) -> str:
        name = f"{self.agent.name}.{place.name or f'p{len(self.places) + 1}'}"
        self.places[name] = replace(place, name=name, group=self.agent.name)
        return name

    def spot(self, label: str, span: Span, inner: bool) -> Spot:
        fields = (BINDING.name, STACK.name) if inner else ()
        return Spot(self.place(Place("", transient=True, fields=fields, label=label, span=span)), inner)

    def step(self, label: str, span: Span, arcs: Iterable[Arc], *guards: Term, **details: Any) -> None:
        """Add a transition whose first arc takes the control token. It gets the arcs that its variables need."""
        name, arcs, guard = self.agent.name, list(arcs), conjunction(*guards)
        used = variables(guard, *(field for arc in arcs for field in arc.pattern))
        written: dict[Var, Term] = {NEW_B: NEW_B, NEW_G: NEW_G} | details.pop("written", {})
        for place, old, new in ((BELIEFS, B, NEW_B), (GOALS, G, NEW_G)):
            if new in used:
                arcs += [Arc("input", place, (name, old)), Arc("output", place, (name, written[new]))]
            elif old in used:
                arcs.append(Arc("read", place, (name, old)))
        choosing = not self.places[arcs[0].place].transient
        keys = [*([name] if choosing else []), *details.pop("groups", ())]
        self.transitions.append(
            Transition(
                f"{name}.t{len(self.transitions) + 1}",
                tuple(arcs),
                guard,
                priority=0 if choosing else self.priority,
                agents=make_list([name]),
                fairness=(make_list(keys),) if keys else (),
                label=label,
                group=self.agent.name,
                span=span,
                **details,
            )
        )

    def move(self, label: str, span: Span, start: Spot, end: Spot, *guards: Term, **details: Any) -> None:
        self.step(label, span, [start.take(), end.put()], *guards, **details)

    def can(self, body: tuple[s.Action, ...] | s.Block, binding: Term, answer: bool = True) -> Term:
        """The guard that a body is enabled, or that it is not."""
        if isinstance(body, s.Block) and not body.rules:
            return "false" if answer else TRUE
        test = call("enabled", B, G, self.encoder.body(body), binding, self.encoder.modules)
        return equal(test, "true" if answer else "false")

    def performing(self, actions: tuple[s.Action, ...], binding: Term) -> tuple[Term, dict[str, Any]]:
        """The guard that does basic actions, and what a transition with that guard says of them."""
        done: list[Term] = []
        shown = []
        for number, action in enumerate(actions, 1):
            term, parties, sends = Var(f"Action{number}"), Var(f"Parties{number}"), action.name in s.SENDS
            done.append(compound("told", parties, term) if sends else term)
            shown.append(Action(parties if sends else make_list([self.agent.name]), term, sends))
        result = compound("step", EXTENDED, NEW_B, NEW_G, make_list(done), _SENT)
        guard = compound("member", result, call("perform", B, G, self.encoder.actions(actions), binding))
        details: dict[str, Any] = {"actions": tuple(shown), "look": "action"}
        if any(action.name not in s.BUILT_IN for action in actions):  # in a live run, the mind may change meanwhile
            guard = conjunction(guard, equal(_OLD_B, B), equal(_OLD_G, G))
            beliefs = call("merged", _OLD_B, NEW_B, B)
            details["written"] = {NEW_B: beliefs, NEW_G: call("goals_after", _OLD_G, NEW_B, NEW_G, beliefs, G)}
        if any(action.message for action in shown):
            fuller = call("post", INBOX, _RECEIVER, _SENT)
            arcs = Arc("input", MAIL, (_RECEIVER, INBOX)), Arc("output", MAIL, (_RECEIVER, fuller))
            details["each"] = (Each(_RECEIVER, call("receivers", _SENT), arcs),)
        return guard, details
