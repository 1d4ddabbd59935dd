"""One agent's part of the net.

A tick has two rounds, and in each one control token visits the agents in turn. In the first an agent receives, fires
its rules, gathers its commitments and chooses a step. In the second it takes that step, keeps what it still owes,
updates its past and broadcasts. So nobody hears a message at the tick that it is sent, and a tick that fails for one
agent happens for none. Priorities fix the order of the rules and of the gathering, which would only multiply states.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from compiler.metatem.functions import lookahead_of
from compiler.metatem.normal import Normal
from compiler.metatem.syntax import PAST, Agent
from compiler.metatem.tableau import bits, numbers
from petri.logic.goals import FALSE, conjunction, disjunction, equal, negation
from petri.logic.terms import NIL, TRUE, Call, Term, Text, Var, compound, make_list
from petri.net.model import Action, Arc, Place, Transition

BELIEFS, FAILING = "beliefs", "failing"
AGENDA, DELAY, INBOX, KEPT, NEW, NOW = map(Var, ("Agenda", "Delay", "Inbox", "Kept", "New", "Now"))
OLD, RANK, REST, RULES, WAITS = map(Var, ("Old", "Rank", "Rest", "Rules", "Waits"))


def take(place: str, *pattern: Term) -> Arc:
    return Arc("input", place, pattern)


def put(place: str, *pattern: Term) -> Arc:
    return Arc("output", place, pattern)


def _call(name: str, *args: Term) -> Term:
    return Call(name, args)


def _value(number: int) -> Var:
    return Var(f"Past{number}")


class Subnet:
    """`listeners` gives the agents that accept each message."""

    def __init__(self, agent: Agent, listeners: Mapping[str, Sequence[str]], delay: int) -> None:
        self.agent, self._delay = agent, delay
        self._normal = Normal(agent)
        self.lookahead = lookahead_of(self._normal.term)
        self._tableau = self.lookahead.tableau
        self._sends = [(m, [to for to in listeners.get(m, ()) if to != agent.name]) for m in agent.sends]
        self.places: list[Place] = []
        self.transitions: list[Transition] = []

    def at(self, name: str) -> str:
        return f"{self.agent.name}.{name}"

    def build(self, after_choosing: str, after_acting: str) -> None:
        """Control comes in at `receiving` and at `acting`, and leaves by the two places given."""
        self._fixtures()
        self._receive()
        self._fire()
        self._commitments()
        self._choose(after_choosing)
        self._act(after_acting)
        for number in numbers(self._tableau.past):
            self._remember(number)
        for message, receivers in self._sends:
            for receiver in receivers or [self.agent.name]:
                self._send(message, receiver)

    def _place(self, name: str, **details: Any) -> None:
        details = {"span": self.agent.span, "role": "resting", "label": name, **details}
        self.places.append(Place(self.at(name), group=self.agent.name, **details))

    def _transition(self, name: str, *arcs: Arc, **details: Any) -> None:
        details = {"span": self.agent.span, "label": name, **details}
        self.transitions.append(Transition(self.at(name), arcs, group=self.agent.name, **details))

    def _source(self, number: int, prefix: str = "") -> dict[str, Any]:
        written = self._normal.written[self._tableau.formulas[number]]
        return {"label": f"{prefix}{written}", "span": written.span}

    def _fixtures(self) -> None:
        phases = {"receiving": (), "firing": ("Now",), "gathering": ("Now", "Agenda"), "acting": ()}
        for name, fields in {**phases, "closing": ("Now", "Duties")}.items():
            look = "main" if name in ("firing", "gathering") else "plumbing"
            self._place(name, role="control", transient=True, fields=fields, look=look)
        self._place("chosen", transient=True, fields=("Now", "Kept"))
        self._place("inbox", tokens=(((NIL,), 1),), fields=("Inbox",))

    def _receive(self) -> None:
        inbox = take(self.at("inbox"), INBOX), put(self.at("inbox"), _call("travelling", INBOX))
        self._transition(
            "receive", take(self.at("receiving")), *inbox, put(self.at("firing"), _call("arriving", INBOX))
        )

    def _test(self, number: int, read: dict[int, None]) -> Term:
        """The guard for a formula with no future. The past subformulas that it needs are added to `read`."""
        operator = self._tableau.operators[number]
        if operator in PAST:
            read[number] = None
            return compound("==", _value(number), TRUE)
        formula: Any = self._tableau.formulas[number]
        if operator == "atom":
            return compound("member", formula.args[0], NOW)
        tests = [self._test(operand, read) for operand in self._tableau.operands[number]]
        if operator in ("and", "or"):
            return conjunction(*tests) if operator == "and" else negation(negation(disjunction(*tests)))
        return negation(tests[0]) if operator == "not" else operator

    def _reads(self, past: Iterable[int]) -> list[Arc]:
        return [Arc("read", self.at(f"past{number}"), (_value(number),)) for number in past]

    def _fire(self) -> None:
        """Conditions C1 and C2: a rule whose antecedent holds makes its consequent a commitment."""
        rules = self._tableau.rules
        for position, (rule, (antecedent, commitment)) in enumerate(zip(self.agent.rules, rules, strict=True)):
            read: dict[int, None] = {}
            guard, owed = self._test(antecedent, read), self.at(f"owed{commitment}")
            arcs = Arc("read", self.at("firing"), (NOW,)), *self._reads(read), Arc("inhibitor", owed), put(owed)
            details = {"label": f"rule {position + 1}", "caption": str(rule), "span": rule.span}
            self._transition(f"rule{position + 1}", *arcs, guard=guard, priority=len(rules) - position, **details)
        self._transition("fired", take(self.at("firing"), NOW), put(self.at("gathering"), NOW, NIL))

    def _commitments(self) -> None:
        tableau = self._tableau
        carried = tableau.having("always", "unless") | bits(
            tableau.operands[n][0] for n in numbers(tableau.having("next"))
        )
        owed = [(n, "owed") for n in numbers(carried | bits(commitment for _, commitment in tableau.rules))]
        postponed = [(n, "postponed") for n in numbers(tableau.eventualities)]
        for priority, (number, kind) in enumerate(owed + postponed, 1):
            late, name = kind == "postponed", f"{kind}{number}"
            token = (RANK,) if late else ()
            entry, source = compound(kind, number, *token), self._source(number, f"{kind}: ")
            self._place(name, pending=late, fields=("Rank",) if late else (), **source)
            agenda = take(self.at("gathering"), NOW, AGENDA), put(self.at("gathering"), NOW, make_list([entry], AGENDA))
            arcs = *agenda, take(self.at(name), *token)
            self._transition(f"gather_{name}", *arcs, priority=priority, label="gather", span=source["span"])
            if late or carried >> number & 1:
                self._duty(f"keep_{name}", entry, put(self.at(name), *token), label="carry over", span=source["span"])

    def _choose(self, after: str) -> None:
        """Condition C3: any step that meets the commitments and passes the look-ahead, or else failure."""
        past = self._tableau.past
        situation = self._normal.term, compound("past", *map(_value, numbers(past))), AGENDA, Var("Received")
        arcs = take(self.at("gathering"), Var("Received"), AGENDA), *self._reads(numbers(past))
        steps = _call("steps", *situation)
        self._transition(
            "choose",
            *arcs,
            put(self.at("chosen"), NOW, KEPT),
            put(after),
            guard=compound("member", compound("step", NOW, KEPT, WAITS), steps),
            prefer=WAITS,
            caption="a step that can be kept up",
        )
        self._transition(
            "fail",
            *arcs,
            put(FAILING, self.agent.name, RULES),
            guard=conjunction(equal(steps, NIL), equal(RULES, _call("conflict", *situation))),
            agents=make_list([self.agent.name]),
            note=(Text("cannot meet "), RULES),
            caption="no step is left",
            look="failure",
        )

    def _act(self, after: str) -> None:
        """An outer past formula is updated first, since it needs this tick's values of the inner ones."""
        name = self.agent.name
        updates = [compound("update", number) for number in numbers(self._tableau.past)][::-1]
        sends = [compound("send", message, to) for message, receivers in self._sends for to in receivers or [name]]
        self._transition(
            "act",
            take(self.at("acting")),
            Arc("read", self.at("chosen"), (NOW, KEPT)),
            take(BELIEFS, name, OLD),
            put(BELIEFS, name, _call("holding", NOW)),
            put(self.at("closing"), NOW, _call("duties", KEPT, make_list(updates), NOW, make_list(sends))),
        )
        ends = take(self.at("closing"), NOW, NIL), take(self.at("chosen"), NOW, KEPT)
        self._transition("done", *ends, put(after), look="plumbing")

    def _duty(self, name: str, duty: Term, *arcs: Arc, **details: Any) -> None:
        closing = self.at("closing")
        self._transition(name, take(closing, NOW, make_list([duty], REST)), *arcs, put(closing, NOW, REST), **details)

    def _remember(self, number: int) -> None:
        """A past formula's next value follows from its own and its operands' values now."""
        tableau, name = self._tableau, f"past{number}"
        source, first = self._source(number), TRUE if tableau.first_memory >> number & 1 else FALSE
        self._place(name, tokens=(((first,), 1),), fields=("Holds",), **{**source, "label": f"{source['label']}?"})
        read: dict[int, None] = {}
        tests, held = [self._test(operand, read) for operand in tableau.operands[number]], compound("==", OLD, TRUE)
        match tableau.operators[number]:
            case "start":
                lasts: Term = FALSE
            case "last" | "weaklast":
                lasts = tests[0]
            case "was":
                lasts = disjunction(held, tests[0])
            case "heretofore":
                lasts = conjunction(held, tests[0])
            case _:
                lasts = disjunction(tests[1], conjunction(held, tests[0]))
        guard = disjunction(conjunction(lasts, equal(NEW, TRUE)), conjunction(negation(lasts), equal(NEW, FALSE)))
        arcs = take(self.at(name), OLD), *self._reads(read), put(self.at(name), NEW)
        details = {"label": "update", "span": source["span"]}
        self._duty(f"update_{name}", compound("update", number), *arcs, guard=guard, **details)

    def _send(self, message: str, receiver: str) -> None:
        """Condition M1. A message that nobody accepts is addressed to its sender, and only shows in the trace."""
        name, duty = self.agent.name, compound("send", message, receiver)
        details = {"label": f"send {message}", "look": "action"}
        chosen = Arc("read", self.at("chosen"), (NOW, KEPT))
        if receiver == name:
            self._duty(f"send.{message}", duty, chosen, actions=(Action(make_list([name]), message),), **details)
            return
        inbox, late = f"{receiver}.inbox", self._delay > 1
        self._duty(
            f"send.{message}.{receiver}",
            duty,
            chosen,
            take(inbox, INBOX),
            put(inbox, _call("posted", INBOX, DELAY if late else 1, message)),
            guard=compound("between", 1, self._delay, DELAY) if late else TRUE,
            actions=(Action(make_list([name, receiver]), message, message=True),),
            **details,
        )
