"""Observing and telling as places and transitions.

An effect leaves a token in `changed`. Urgent steps then take it to the world, let observers look, and go through
the letters in the outbox. At most one of them applies at a time, but for several reasons to send the same letter.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import IntEnum

from compiler.flow import Members, Point
from compiler.mallet.cast.functions import EVERYTHING, WHATEVER, changed, changes, posted, predicate, sights
from compiler.mallet.cast.prospects import Prospect, Prospects, Who, effects_of
from compiler.mallet.lowering.calls import named_agents
from compiler.mallet.lowering.context import BELIEFS_PLACE, Priority, Unit, member
from compiler.mallet.lowering.logic import AGENT, BELIEFS, Scope, stated
from compiler.mallet.lowering.wording import phrase
from petri.logic.beliefs import BeliefBase
from petri.logic.goals import conjunction, disjunction, equal, negation
from petri.logic.rules import Rules
from petri.logic.terms import ANY, NIL, TRUE, Call, Term, Var, compound, make_list, substitute
from petri.net.model import Action, Arc, Each, Group, Place, Transition

GROUP = "information flow"
WORLD, OUTBOX, REST = Var("World"), Var("Outbox"), Var("Later")
SENDER, CHANGE, CHANGES = Var("Sender"), Var("Change"), Var("Changes")
_LETTER = (SENDER, AGENT, CHANGE)
_NEXT_LETTER = Arc("input", "outbox", (make_list([compound("letter", *_LETTER)], REST),))
_OTHER_LETTERS = Arc("output", "outbox", (REST,))


class _Rank(IntEnum):
    """Above the end of a wait, and below failures and termination conditions, which so see every change."""

    DEFAULT = Priority.REGROUP
    NEEDED = DEFAULT + 1
    NO_NEWS = DEFAULT + 2
    TELL = DEFAULT + 3
    OBSERVE = DEFAULT + 4
    COLLECT = DEFAULT + 5


class Sharing:
    """Make one before the flow is finished, and `extend` its result. `bases` are the beliefs after a first look."""

    def __init__(self, unit: Unit, bases: Mapping[str, BeliefBase]) -> None:
        self._unit, program = unit, unit.program
        self._mode, self._span = program.share, program.share_span
        self._observers = list({a: None for o in program.observations for a in named_agents(program, o.who) or ()})
        watched = {compound("/", o.pattern.name, len(o.pattern.args)): None for o in program.observations}
        self._observed = make_list(watched)
        self._needs: dict[Point, dict[Prospect, Who]] = {}
        readers: dict[Term, dict[Term, None]] = {}
        if self._mode == "proactive" and bases:
            prospects = Prospects(unit, next(iter(bases.values())))
            self._needs = prospects.needs()
            for agent, need in prospects.at_start(self._needs):
                readers.setdefault(predicate(need.pattern), {})[agent] = None
        table = make_list(compound("readers", key, make_list(sorted(who, key=str))) for key, who in readers.items())
        self._readers = EVERYTHING if self._mode == "all" else table
        self._report_effects({*watched, *readers})
        facts = [stated(fact, Scope(), unit.agents) for fact in program.world]
        self._world = BeliefBase(facts, Rules((), tuple(program.functional)))
        self.bases, self._outbox = self._first_look(dict(bases))

    def _first_look(self, bases: dict[str, BeliefBase]) -> tuple[dict[str, BeliefBase], Term]:
        outbox: Term = NIL
        for agent in self._observers:
            before = bases[agent]
            while (seen := sights(bases[agent], self._world, self._observed)) != NIL:
                bases[agent] = changed(bases[agent], seen)
            outbox = posted(outbox, agent, changes(before, bases[agent]), self._unit.team_table, self._readers)
        return bases, outbox

    def _report_effects(self, relevant: set[Term]) -> None:
        """The doers of one firing each name the one before them, whose token goes first."""
        for part in (part for step in self._unit.flow.steps for part in step.parts()):
            if (effects := effects_of(part)) and (self._mode == "all" or relevant & set(map(predicate, effects))):
                previous = Call("previous", (part.over, AGENT)) if isinstance(part, Members) else NIL
                part.arcs.append(_report(make_list(effects), previous))

    def extend(
        self, places: tuple[Place, ...], transitions: tuple[Transition, ...]
    ) -> tuple[tuple[Place, ...], tuple[Transition, ...]]:
        self._unit.groups.append(Group(GROUP, f"{GROUP}: share {self._mode}", self._span))
        raised = [
            replace(t, priority=t.priority + len(_Rank)) if t.priority >= _Rank.DEFAULT else t for t in transitions
        ]
        own = [self._collect(), *_percepts(), *self._observing(), *self._telling()]
        return (
            (*places, *(replace(place, group=GROUP, span=self._span) for place in self._places())),
            (*raised, *(replace(t, group=GROUP, span=self._span, priority=int(t.priority)) for t in own)),
        )

    def _places(self) -> Iterator[Place]:
        yield Place("changed", fields=("Agent", "After", "Effects", "Changes"), label="changed", look="plumbing")
        yield Place("percepts", role="percepts", fields=("Agent", "Change", "Fact"), look="plumbing")
        if self._observers:
            yield Place("world", (((self._world,), 1),), "resting", fields=("World",), label="world")
        if self._mode != "none":
            yield Place("outbox", (((self._outbox,), 1),), "resting", fields=("Letters",), label="outbox")
        if self._mode == "proactive":
            yield Place("needed", fields=("Sender", "Agent", "Change"), label="needed")

    def _post(self, news: Term) -> list[Arc]:
        after = Call("posted", (OUTBOX, AGENT, news, self._unit.team_table, self._readers))
        return [] if self._mode == "none" else [Arc("input", "outbox", (OUTBOX,)), Arc("output", "outbox", (after,))]

    def _collect(self) -> Transition:
        previous, effects = Var("After"), Var("Effects")
        arcs = [
            Arc("input", "changed", (AGENT, previous, effects, CHANGES)),
            Arc("inhibitor", "changed", (previous, ANY, ANY, ANY)),
            *self._post(CHANGES),
        ]
        if self._observers:
            after = Call("affected", (WORLD, effects, self._observed))
            arcs += [Arc("input", "world", (WORLD,)), Arc("output", "world", (after,))]
        return Transition("take effect", tuple(arcs), priority=_Rank.COLLECT, label="take effect")

    def _observing(self) -> Iterator[Transition]:
        """The first observer with something new to see takes it all in."""
        if not self._observers:
            return
        observers, other, theirs = make_list(self._observers), Var("Other"), Var("Theirs")
        seen = equal(CHANGES, Call("sights", (BELIEFS, WORLD, self._observed)))
        settled = equal(NIL, Call("sights", (theirs, WORLD, self._observed)))
        news = Call("changes", (BELIEFS, Call("changed", (BELIEFS, CHANGES))))
        yield Transition(
            "observe",
            (*_update(CHANGES), Arc("read", "world", (WORLD,)), *self._post(news)),
            conjunction(member(AGENT, observers), seen, negation(equal(CHANGES, NIL))),
            (Each(other, Call("before", (observers, AGENT)), (Arc("read", BELIEFS_PLACE, (other, theirs)),), settled),),
            _Rank.OBSERVE,
            agents=make_list([AGENT]),
            note=phrase("observe ", CHANGES),
            label="observe",
        )

    def _telling(self) -> Iterator[Transition]:
        if self._mode == "none":
            return
        passed = (_NEXT_LETTER, _OTHER_LETTERS)
        yield Transition(
            "no news",
            (*passed, Arc("read", BELIEFS_PLACE, (AGENT, BELIEFS))),
            equal("no", Call("is_news", (BELIEFS, CHANGE))),
            priority=_Rank.NO_NEWS,
            label="no news",
            caption="the teammate knows or can observe it",
        )
        told = Action(make_list([SENDER, AGENT]), compound("tell", CHANGE), message=True)
        tell = Transition("tell", _update(make_list([CHANGE])), actions=(told,), label="tell", look="action")
        if self._mode == "all":
            yield replace(tell, arcs=(*passed, *tell.arcs), priority=_Rank.DEFAULT)
            return
        yield replace(tell, arcs=(Arc("input", "needed", _LETTER), *tell.arcs), priority=_Rank.TELL)
        yield Transition("not needed", passed, priority=_Rank.DEFAULT, label="not needed")
        for point in (point for point in self._unit.flow.points if self._needs.get(point)):
            yield Transition(
                f"needed at {point.place.name}",
                (*passed, Arc("read", point.place.name, point.fields), Arc("output", "needed", _LETTER)),
                self._needed(self._needs[point]),
                priority=_Rank.NEEDED,
                label="needs it",
                look="plumbing",
            )

    def _needed(self, needs: Mapping[Prospect, Who]) -> Term:
        """Needs that do not depend on the token are one table, however many they are."""
        fact = Var("Topic")
        closed: dict[Who, dict[Term, None]] = {}
        ways: dict[Term, None] = {}
        for need, who in needs.items():
            if need.is_closed:
                closed.setdefault(who, {})[substitute(need.pattern, {ANY: WHATEVER})] = None
            else:
                ways[conjunction(equal(need.pattern, fact), self._among(who), *sorted(need.tests, key=repr))] = None
        for who, patterns in closed.items():
            ways[conjunction(self._among(who), equal("yes", Call("is_listed", (make_list(patterns), fact))))] = None
        return conjunction(equal(fact, Call("topic", (CHANGE,))), negation(negation(disjunction(*ways))))

    def _among(self, who: Who) -> Term:
        return TRUE if len(who) == len(self._unit.agents) else member(AGENT, make_list(sorted(who, key=str)))


def _update(changes: Term) -> tuple[Arc, ...]:
    after = Call("changed", (BELIEFS, changes))
    return Arc("input", BELIEFS_PLACE, (AGENT, BELIEFS)), Arc("output", BELIEFS_PLACE, (AGENT, after))


def _report(effects: Term, previous: Term = NIL) -> Arc:
    news = Call("changes", (BELIEFS, Call("changed", (BELIEFS, effects))))
    return Arc("output", "changed", (AGENT, previous, effects, news))


def _percepts() -> Iterator[Transition]:
    """In a live run, a percept is treated as its agent's own effect."""
    fact = Var("Fact")
    for kind, change, words in [("add", fact, "perceive "), ("remove", compound("not", fact), "no longer perceive ")]:
        effects = make_list([change])
        arcs = (Arc("input", "percepts", (AGENT, kind, fact)), *_update(effects), _report(effects))
        yield Transition(f"percept {kind}", arcs, agents=make_list([AGENT]), note=phrase(words, fact), look="plumbing")
