"""From a GOAL program to a net.

Each agent is a group with one control token. After `init` it goes round a cycle: read the mail, run the event module,
look at the goals, and let the main module choose a rule. It rests only where the main module chooses, and at its end.
"""

from __future__ import annotations

from dataclasses import replace

from compiler.goal import syntax as s
from compiler.goal.blocks import NO_GOALS, Blocks, Scope
from compiler.goal.encoding import elements
from compiler.goal.mind import mind_of
from compiler.goal.registry import FUNCTIONS
from compiler.goal.subnet import BELIEFS, GOALS, INBOX, MAIL, NEW_B, NEW_G, PERCEPTS, B, G, Spot, call
from petri.logic.goals import equal, negation
from petri.logic.terms import ANY, NIL, Term, Text, Var, compound, make_list
from petri.net.model import Arc, Group, Net, Place, View

_CHANGE, _FACT = Var("Change"), Var("Fact")


def lower_program(program: s.Program) -> Net:
    agents = sorted(program.agents, key=lambda agent: agent.name)
    names = tuple(agent.name for agent in agents)
    mail = any(action.name in s.SENDS for agent in agents for action in agent.actions())
    parts = [_Cycle(agent, make_list(names), len(agents) - rank, mail) for rank, agent in enumerate(agents)]

    def shared(name: str, field: Var, values: list[Term]) -> Place:
        tokens = tuple((token, 1) for token in zip(names, values, strict=True))
        return Place(name, tokens, "resting", fields=("Agent", field.name), label=name, look="plumbing")

    places = [
        replace(shared(BELIEFS, B, [agent.beliefs for agent in agents]), role="beliefs"),
        shared(GOALS, G, list(map(_initial_goals, agents))),
        *([replace(shared(MAIL, INBOX, [NIL] * len(agents)), look="main")] if mail else []),
        Place(PERCEPTS, role="percepts", fields=("Agent", _CHANGE.name, _FACT.name), look="plumbing"),
    ]
    return Net(
        program.agents[0].name,
        (*places, *(place for part in parts for place in part.places.values())),
        tuple(transition for part in parts for transition in part.transitions),
        groups=tuple(Group(agent.name, f"agent {agent.name}", agent.span) for agent in agents),
        views=(View("goals", GOALS, Var("Agent"), G),),
        operators=tuple(sorted({(a.name, len(a.parameters)) for agent in agents for a in agent.specifications})),
        language="goal",
        agents=names,
        sources=dict(program.sources),
        functions=FUNCTIONS,
    )


def _initial_goals(agent: s.Agent) -> Term:
    mind = mind_of(agent.beliefs, NIL)
    for goal in agent.goals:
        mind = mind.adopting(goal) or mind
    return mind.goals


class _Cycle(Blocks):
    """One agent. A token on `unachieved` is what makes a run that ends with goals a deadlock."""

    def __init__(self, agent: s.Agent, everyone: Term, priority: int, mail: bool) -> None:
        super().__init__(agent, everyone, priority)
        main, span = agent.main, agent.main.span
        self.choose = Spot(self.place(Place("main", (), "resting", label="main module chooses", span=span)), False)
        self.end = Spot(self.place(Place("end", (), "resting", label="end", span=span)), False)
        waiting = Text("to achieve "), Var("Wanted"), Text(", but can take no action")
        self.unachieved = self.place(
            Place("unachieved", fields=("Wanted",), waiting=waiting, label="unachieved", look="plumbing", span=span)
        )
        review = self.spot("check the goals", span, False)
        self._review(review, self.end if main.exit == "nogoals" else self.choose, self.choose)
        again = self._before(agent.event, review)
        again = self._mail(again) if mail else again
        start = self._before(agent.init, again).place
        self.places[start] = replace(self.places[start], tokens=(((), 1),))
        self.block(
            main.program, span, self.choose, self.halt if main.exit == "always" else again, None, Scope(self.halt)
        )
        self._called_modules()
        self._wake(again, mail)
        if self._is_reached(self.halt):
            self._review(self.halt, self.end, self.end)
        self._percepts(again, len(elements(everyone)) + 1)
        for spot in (self.halt, self.end):
            if not self._is_reached(spot):
                del self.places[spot.place]

    def _is_reached(self, spot: Spot) -> bool:
        return any(spot.put() in transition.arcs for transition in self.transitions)

    def _before(self, module: s.Module, end: Spot) -> Spot:
        """The place from which the init or event module leads to `end`."""
        if not module.program.rules:
            return end
        start = self.spot(f"{module.name} module", module.span, False)
        self.module(module, start, end)
        return start

    def _called_modules(self) -> None:
        built: set[tuple[str, int]] = set()
        while waiting := [key for key in self.called if key not in built]:
            built.update(waiting)
            for key in waiting:
                self.module(self.agent.modules[key], *self.called[key])

    def _review(self, start: Spot, content: Spot, wanting: Spot) -> None:
        span, forget = self.agent.main.span, Arc("reset", self.unachieved, (ANY,))
        self.step("no goal is left", span, [start.take(), content.put(), forget], NO_GOALS)
        wanted = Arc("output", self.unachieved, (call("goals_text", G),))
        self.step("goals are left", span, [start.take(), wanting.put(), forget, wanted], negation(NO_GOALS))

    def _mail(self, end: Spot) -> Spot:
        name, span = self.agent.name, self.agent.span
        start = self.spot("new cycle", span, False)
        arcs = start.take(), end.put(), Arc("input", MAIL, (name, INBOX)), Arc("output", MAIL, (name, NIL))
        self.step("read the mail", span, arcs, equal(compound("mind", NEW_B, NEW_G), call("read", B, G, INBOX)))
        return start

    def _wake(self, again: Spot, mail: bool) -> None:
        """When no main rule applies, cycles go on while there is mail, or some event pass can change the mind."""
        agent, arcs = self.agent, [self.choose.take(), again.put()]
        idle = self.can(agent.main.program, NIL, False)
        if mail:
            full = negation(equal(INBOX, NIL))
            self.step("wake for mail", agent.span, [*arcs, Arc("read", MAIL, (agent.name, INBOX))], full, idle)
        if agent.event.program.rules:
            event = agent.event.exit, self.encoder.body(agent.event.program), self.encoder.modules
            news = equal(call("stirs", B, G, *event), "true")
            self.step("no main rule, but events can change something", agent.event.span, arcs, idle, news)

    def _percepts(self, again: Spot, priority: int) -> None:
        """A percept is believed at once. Between cycles it starts one, and a stopped agent looks at its goals again."""
        rests = {self.choose: again} | ({self.end: self.halt} if self._is_reached(self.halt) else {})
        busy = [Arc("inhibitor", spot.place) for spot in rests]
        percept = Arc("input", PERCEPTS, (self.agent.name, _CHANGE, _FACT))
        believed = equal(compound("mind", NEW_B, NEW_G), call("perceive", B, G, _CHANGE, _FACT))
        for arcs in (busy, *([start.take(), end.put()] for start, end in rests.items())):
            for change, words in (("add", "perceive "), ("remove", "no longer perceive ")):
                guards, note = (equal(_CHANGE, change), believed), (Text(words), _FACT)
                self.step(words.strip(), self.agent.span, [*arcs, percept], *guards, note=note, look="plumbing")
                self.transitions[-1] = replace(self.transitions[-1], priority=priority, fairness=())
