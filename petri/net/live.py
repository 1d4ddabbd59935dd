"""The live form of a net, in which actions take time and can fail.

A transition that performs an operator becomes three. *Start* tests the guard and takes the thread's tokens, but only
reads the agent's mind: the places of beliefs and the like, which it would take a token from and put one back in.
While the action runs, a token in a place of its own holds the binding. Then either *finish* applies the effects to
the mind as it is by then, or *fail* follows the transition's `on_failure` arcs. Without those, a failure ends the run.

Real time passes while other things happen, so a wait with a deadline may run out at any moment.

A search takes all those steps freely. For a real run the net is *gated*: finish, fail and deadlines each wait for a
signal, a token that the runtime puts in a place beside the token that it is about.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from petri.logic.goals import conjunction, disjunction, equal, negation
from petri.logic.terms import ANY, TRUE, Call, Struct, Term, Text, Var, compound, make_list, signature, variables
from petri.net.model import FOREVER, WITHIN, Action, Arc, Each, Net, Place, Transition
from petri.net.variables import MATCHING, fields, mode_variables, name_wildcards

FATAL = "live.failed"
CAUSE = Var("live.Cause")
_AGENT, _STORE, _FACT = Var("Agent"), Var("Beliefs"), Var("Fact")


@dataclass(frozen=True)
class Running:
    """The place of an action in progress. `actions` are written in its `fields`.

    Its signals are the same token in `returned`, or with the cause as one more field in `raised`.
    """

    place: str
    fields: tuple[Var, ...]
    actions: tuple[Action, ...]
    returned: str
    raised: str


@dataclass
class LiveNet:
    """`due` has, for each clock, the place for the signal that a token's time is up."""

    net: Net
    running: dict[str, Running] = field(default_factory=dict)
    due: dict[str, str] = field(default_factory=dict)
    percepts: str | None = None


def live_form(net: Net, operators: Collection[str] | None = None, gated: bool = False) -> LiveNet:
    """Only the named `operators` take time; by default all do."""
    names = [name for name, _ in net.operators if operators is None or name in operators]
    return _Builder(_with_failure_paths_shown(net), list(dict.fromkeys(names)), gated).build()


def _with_failure_paths_shown(net: Net) -> Net:
    """Paths that only a failing action can take are plumbing in the ordinary form."""
    hidden: dict[str, list[Transition]] = {}
    for transition in (transition for transition in net.transitions if transition.look == "plumbing"):
        for arc in (arc for arc in transition.arcs if arc.kind == "input"):
            hidden.setdefault(arc.place, []).append(transition)
    pending = [arc.place for t in net.transitions for arc in chain(t.on_failure, *(e.on_failure for e in t.each))]
    places, transitions = set[str](), set[str]()
    while pending:
        if (place := net.place(pending.pop())).name not in places and place.group and place.look != "main":
            places.add(place.name)
            transitions.update(transition.name for transition in hidden.get(place.name, ()))
            pending += [arc.place for t in hidden.get(place.name, ()) for arc in t.all_arcs() if arc.kind == "output"]
    return replace(
        net,
        places=tuple(replace(p, look="failure") if p.name in places else p for p in net.places),
        transitions=tuple(replace(t, look="failure") if t.name in transitions else t for t in net.transitions),
    )


class _Builder:
    def __init__(self, net: Net, operators: list[str], gated: bool) -> None:
        self.net, self.operators, self.gated = net, operators, gated
        self.live = LiveNet(net)
        self.places = list(net.places)
        self.transitions: list[Transition] = []
        self.top_priority = max((transition.priority for transition in net.transitions), default=0)
        self.can_be_fatal = False
        self._scopes: dict[str, list[tuple[str, int, Term]]] = {}  # by place: who resets a scope, in which field
        self._resets: dict[str, list[Arc]] = {}
        for transition in net.transitions:
            for arc in (arc for arc in transition.arcs if arc.kind == "reset"):
                for i, part in enumerate(arc.pattern):
                    if type(part) is Struct and part.name == WITHIN:
                        self._scopes.setdefault(arc.place, []).append((transition.name, i, part))

    def build(self) -> LiveNet:
        for transition in self.net.transitions:
            if transition.timeout:
                self._deadline(name_wildcards(transition))
            elif (takes_time := self._takes_time(transition)) is None:
                self.transitions.append(transition)
            else:
                if takes_time != TRUE:
                    self.transitions.append(
                        replace(transition, guard=conjunction(transition.guard, negation(takes_time)))
                    )
                _Split(self, name_wildcards(transition), takes_time).build()
        if self.gated:
            self._percepts()
        stop = [Arc("inhibitor", FATAL)] if self.can_be_fatal else []
        self.places += [Place(FATAL, role="fatal", label="an action failed", look="failure") for _ in stop]
        transitions = (replace(t, arcs=(*t.arcs, *self._resets.get(t.name, ()), *stop)) for t in self.transitions)
        self.live.net = replace(self.net, places=tuple(self.places), transitions=tuple(transitions), operators=())
        return self.live

    def _takes_time(self, transition: Transition) -> Term | None:
        """The goal under which a firing performs one of the operators, or None if it never does."""
        terms = [action.term for action in transition.actions if not action.message]
        keys = [signature(term) for term in terms]
        if any(key and key[0] in self.operators for key in keys):
            return TRUE
        unknown = [term for term, key in zip(terms, keys, strict=True) if key is None and self.operators]
        goals = [compound("member", Call("name", (term,)), make_list(self.operators)) for term in unknown]
        return disjunction(*goals) if goals else None

    def holding(self, name: str, held: list[Var], arcs: Iterable[Arc], like: Transition, **look: Any) -> Arc:
        """Add a place for tokens in place of those that `arcs` match, to be cancelled whenever they would be."""
        names = tuple(variable.name for variable in held)
        self.places.append(Place(name, fields=names, group=like.group, span=like.span, **look))
        for arc in arcs:
            for canceller, i, scope in self._scopes.get(arc.place, ()):
                if arc.pattern[i] in held:
                    pattern = tuple(scope if variable == arc.pattern[i] else ANY for variable in held)
                    self._resets.setdefault(canceller, []).append(Arc("reset", name, pattern))
        return Arc("input", name, tuple(held))

    def signal(self, name: str, pattern: tuple[Term, ...]) -> tuple[Arc, ...]:
        if not self.gated:
            return ()
        if name not in self.live.due.values():
            self.places.append(Place(name, role="resting", look="plumbing"))
        return (Arc("read", name, pattern),)

    def _deadline(self, timeout: Transition) -> None:
        clock = timeout.arcs[0]
        endless = equal(clock.pattern[-1], FOREVER)
        self.transitions.append(
            replace(timeout, name=f"{timeout.name}.endless", guard=conjunction(endless, timeout.guard))
        )
        arcs = (*timeout.arcs, *self.signal(f"{clock.place}.due", clock.pattern))
        self.live.due[clock.place] = f"{clock.place}.due"
        self.transitions.append(
            replace(timeout, arcs=arcs, guard=conjunction(negation(endless), timeout.guard), timeout=False)
        )

    def _percepts(self) -> None:
        """Unless the front end takes percepts in itself, they go straight into the beliefs."""
        by_role = {place.role: place.name for place in self.net.places}
        self.live.percepts = by_role.get("percepts")
        if self.live.percepts or "beliefs" not in by_role:
            return
        self.live.percepts = "live.percepts"
        self.places.append(Place("live.percepts", role="percepts", fields=("Agent", "Change", "Fact"), look="plumbing"))
        for change, words in [("add", "perceive "), ("remove", "no longer perceive ")]:
            arcs = (
                Arc("input", "live.percepts", (_AGENT, change, _FACT)),
                Arc("input", by_role["beliefs"], (_AGENT, _STORE)),
                Arc("output", by_role["beliefs"], (_AGENT, Call(change, (_STORE, _FACT)))),
            )
            told = Transition(
                f"live.{change}", arcs, agents=make_list([_AGENT]), note=(Text(words), _FACT), look="plumbing"
            )
            self.transitions.append(told)


class _Arcs:
    """The arcs of a transition or of one of its clauses, sorted by when they apply."""

    def __init__(self, net: Net, arcs: tuple[Arc, ...]) -> None:
        outputs = [arc for arc in arcs if arc.kind == "output"]
        self.taken: list[Arc] = []
        self.start: list[Arc] = []
        self.finish: list[Arc] = []
        minds: list[tuple[Arc, Arc]] = []
        for arc in (arc for arc in arcs if arc.kind != "output"):
            is_mind = arc.kind == "input" and net.place(arc.place).role != "control" and len(arc.pattern) > 1
            backs = [out for out in outputs if is_mind and out.place == arc.place and out.pattern[0] == arc.pattern[0]]
            if backs and net.place(arc.place).fields[:1] == ("Agent",):
                outputs.remove(backs[0])
                minds.append((arc, backs[0]))
            elif arc.kind == "input":
                self.taken.append(arc)
            (self.finish if arc.kind == "reset" else self.start).append(
                replace(arc, kind="read") if minds and minds[-1][0] is arc else arc
            )
        self.reread: set[Term] = set()
        for number, (arc, back) in enumerate(minds):
            now, after = zip(*self._fields(number, arc, back), strict=True)
            self.finish += [
                replace(arc, pattern=(arc.pattern[0], *now)),
                replace(back, pattern=(arc.pattern[0], *after)),
            ]
        self.finish += outputs

    def _fields(self, number: int, arc: Arc, back: Arc) -> Iterator[tuple[Term, Term]]:
        """A new value that is written in terms of the old is worked out afresh. Any other is merged in."""
        for i, (old, new) in enumerate(zip(arc.pattern[1:], back.pattern[1:], strict=True)):
            if type(old) is Var and old in variables(new):
                self.reread.add(old)
                yield old, new
            else:
                now = Var(f"live.Now{number}.{i}.{arc.pattern[0]}")
                yield now, Call("merged", (old, new, now))


class _Split:
    """One transition as start, finish and fail."""

    def __init__(self, builder: _Builder, transition: Transition, takes_time: Term) -> None:
        self.builder, self.transition, self.takes_time = builder, transition, takes_time
        self.outer, self.own = mode_variables(transition)
        self.arcs = _Arcs(builder.net, transition.arcs)

    def build(self) -> None:
        builder, old = self.builder, self.transition
        clauses = [_Arcs(builder.net, each.arcs) for each in old.each]
        told = [term for action in old.actions for term in (action.agents, action.term)]
        later = [*fields([*self.arcs.finish, *old.on_failure]), *told, old.agents, *old.note, *old.fairness]
        later += fields(self.arcs.taken or self.arcs.start[:1])  # tells threads apart, and says which scope this is
        for each, arcs in zip(old.each, clauses, strict=True):
            later += [
                each.over,
                *fields([*arcs.taken, *arcs.finish, *each.on_failure]),
                *([] if arcs.taken else [each.guard]),
            ]
        held = [
            variable for variable in self.outer if variable in variables(*later) and variable not in self.arcs.reread
        ]
        matched = [arc for arc in old.arcs if arc.kind in MATCHING]
        running = builder.holding(f"{old.name}.running", held, matched, old, label="running")
        parts = [self._clause(i, arcs, running) for i, arcs in enumerate(clauses)]
        stages = [tuple(clause for clause in stage if clause) for stage in zip(*parts, strict=True)] or [(), (), ()]
        info = Running(running.place, tuple(held), old.actions, f"{old.name}.returned", f"{old.name}.raised")
        builder.live.running[running.place] = info
        begun = replace(
            old, name=f"{old.name}.start", label=f"start {old.label}", actions=(), note=(), on_failure=(), look="main"
        )
        arcs_ = (*self.arcs.start, replace(running, kind="output"))
        ending = replace(old, guard=TRUE, caption="", priority=0, prefer=0, on_failure=())
        builder.transitions += [
            replace(begun, arcs=arcs_, guard=conjunction(old.guard, self.takes_time), each=stages[0]),
            replace(
                ending,
                arcs=(running, *builder.signal(info.returned, running.pattern), *self.arcs.finish),
                each=stages[1],
            ),
            self._fail(replace(ending, each=stages[2]), running, info),
        ]

    def _fail(self, ending: Transition, running: Arc, info: Running) -> Transition:
        builder, old = self.builder, self.transition
        handled = old.on_failure or any(each.on_failure for each in old.each)
        builder.can_be_fatal |= not handled
        signal = builder.signal(info.raised, (*running.pattern, CAUSE))
        action = next(action for action in old.actions if not action.message)
        return replace(
            ending,
            name=f"{old.name}.fail",
            arcs=(running, *signal, *(old.on_failure if handled else [Arc("output", FATAL)])),
            actions=(),
            agents=action.agents,
            note=(Text("fail "), action.term, Text(": "), CAUSE if builder.gated else Text("the action fails")),
            label="the action fails",
            look="failure",
        )

    def _clause(self, number: int, arcs: _Arcs, running: Arc) -> tuple[Each | None, Each | None, Each | None]:
        """A clause at start, finish and fail. One that takes no thread's token applies at the finish alone."""
        old, each = self.transition, self.transition.each[number]
        if not arcs.taken:
            return None, each, None
        needed = variables(each.member, *fields([*arcs.taken, *arcs.finish, *each.on_failure]))
        own = [variable for variable in self.own[number] if variable in needed and variable not in arcs.reread]
        member = self.builder.holding(
            f"{old.name}.member{number}", [*variables(*running.pattern), *own], arcs.taken, old, look="plumbing"
        )
        self._abandon(number, arcs, running, member)
        plain = Each(each.member, each.over, ())
        return (
            replace(plain, arcs=(*arcs.start, replace(member, kind="output")), guard=each.guard),
            replace(plain, arcs=(member, *arcs.finish)),
            replace(plain, arcs=(member, *each.on_failure)),
        )

    def _abandon(self, number: int, arcs: _Arcs, running: Arc, member: Arc) -> None:
        """If one member is cancelled the action is, and the others are as they were before it started."""
        old, each = self.transition, self.transition.each[number]
        base = Transition("", priority=self.builder.top_priority, look="plumbing", group=old.group, span=old.span)
        gone = (running, replace(member, kind="inhibitor"))
        back = (member, replace(running, kind="inhibitor"), *(replace(arc, kind="output") for arc in arcs.taken))
        self.builder.transitions += [
            replace(
                base, name=f"{old.name}.abandon{number}", arcs=gone, guard=compound("member", each.member, each.over)
            ),
            replace(base, name=f"{old.name}.release{number}", arcs=back),
        ]
