"""From a checked program to its net.

Each position of an agent is a place, and each first action there is a transition. A send and a receive that may
meet are one transition, which belongs to no agent's group.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import PurePath

from compiler.eccs import templates
from compiler.eccs.checks import peers
from compiler.eccs.control import filled
from compiler.eccs.functions import FUNCTIONS
from compiler.eccs.initial import initial_store
from compiler.eccs.notation import written, written_step
from compiler.eccs.revision import sorted_list
from compiler.eccs.sides import BELIEFS, GOALS, Side, Subnet, member
from compiler.eccs.syntax import Choice, Internal, Message, Process, Program, Series
from petri.logic.classical import Theory
from petri.logic.goals import conjunction, equal, located
from petri.logic.terms import ANY, NIL, Call, Term, Text, Var, compound, make_list, signature
from petri.logic.unify import renamed, survey, unify
from petri.net.model import Action, Group, Net, Place, Transition, View
from petri.source import Source

_NOTES = {"query": "finds ", "update": "updates ", "observe": "looks for "}


def lower_program(program: Program, sources: Sequence[Source]) -> Net:
    world = templates.world(program)
    subnets = [Subnet(agent, world) for agent in program.agents]
    transitions = [
        _internal(Side(subnet, place, offer), offer.step, f"{subnet.name}.t{number}")
        for subnet in subnets
        for number, (place, offer) in enumerate(subnet.offers, 1)
        if isinstance(offer.step, Internal)
    ]
    transitions += _messages(subnets)
    return Net(
        PurePath(sources[0].name).stem,
        (*(place for subnet in subnets for place in subnet.places.values()), *_stores(program)),
        tuple(transitions),
        tuple(Group(agent.name, f"Agent {agent.name}", agent.span) for agent in program.agents),
        operators=tuple(sorted({(a.name, len(a.params)) for agent in program.agents for a in agent.actions})),
        language="eccs",
        agents=tuple(sorted(agent.name for agent in program.agents)),
        sources=dict(sources),
        functions=FUNCTIONS,
        views=(View("goals", GOALS, Var("Agent"), Var("Goals")),),
    )


def _stores(program: Program) -> tuple[Place, Place]:
    stores = {agent.name: initial_store(agent) for agent in program.agents}
    beliefs = tuple(((name, Theory(store[0])), 1) for name, store in stores.items())
    goals = tuple(((name, sorted_list([*store[1]]), NIL), 1) for name, store in stores.items())
    return (
        Place(BELIEFS, beliefs, "beliefs", fields=("Agent", "Beliefs"), look="plumbing"),
        Place(GOALS, goals, "resting", fields=("Agent", "Goals", "Done"), look="plumbing"),
    )


def _internal(side: Side, step: Internal, name: str) -> Transition:
    """Table 2, and Section 4.0.1 for `observe`."""
    owner, me = side.subnet.owner, side.subnet.name
    if step.verb == "query":
        guard = side.binding("answers", [owner, *side.mind], step.term, [])
        store = side.store("read")
    elif step.verb == "observe":
        guard = member(side.after[0], Call("observed", (owner, side.mind[0], *side.template(step.term))))
        store = side.store("input", goals=False)
    else:
        function = "updated" if step.verb == "update" else "performed"
        results = Call(function, (owner, *side.mind, filled(step.term, side.values)))
        guard = member(compound("mind", *side.after), results)
        store = side.store("input")
    performs = step.verb == "perform"
    return Transition(
        name,
        (*side.moves(), *store),
        located(step.span, guard),
        actions=(Action(make_list([me]), filled(step.term, side.values)),) if performs else (),
        agents=make_list([me]),
        note=() if performs else (Text(_NOTES[step.verb]), *side.phrase(written(step.term))),
        fairness=(me,),
        label=written_step(step),
        look="action" if performs else "main",
        group=me,
        span=step.span,
    )


def _messages(subnets: Sequence[Subnet]) -> Iterator[Transition]:
    """Receives are indexed by their ends and performative, so a send looks only at those that it may meet."""
    found = [
        (subnet, place, offer, offer.step)
        for subnet in subnets
        for place, offer in subnet.offers
        if isinstance(offer.step, Message)
    ]
    receives: dict[tuple[object, ...], list[int]] = {}
    for number, (subnet, _, _, step) in enumerate(found):
        if step.direction == "in":
            for key in product(peers(subnet.agent, step) or [ANY], [subnet.name, ANY], [signature(step.term)]):
                receives.setdefault(key, []).append(number)
    count = 0
    for subnet, place, offer, send in found:
        if send.direction == "in":
            continue
        keys = product([subnet.name, ANY], peers(subnet.agent, send) or [ANY], [signature(send.term)])
        for number in sorted({number for key in keys for number in receives.get(key, ())}):
            other, other_place, other_offer, receive = found[number]
            if other is not subnet and _may_match(send, subnet.name, receive, other.name):
                count += 1
                sides = Side(subnet, place, offer, "s."), Side(other, other_place, other_offer, "r.")
                yield from _message(*sides, send, receive, f"message{count}")


def _may_match(send: Message, sender: str, receive: Message, receiver: str) -> bool:
    sent = make_list([sender, send.receiver, send.term])
    return unify(renamed(sent, survey([sent])[0], "#"), make_list([receive.sender, receiver, receive.term]), {})


def _message(sender: Side, receiver: Side, send: Message, receive: Message, name: str) -> Iterator[Transition]:
    """Section 4.2. Post-actions that perform have a transition for each number of actions that they may show."""
    names = sender.subnet.name, receiver.subnet.name
    content = filled(send.term, sender.values)
    meeting = [equal(filled(send.receiver, sender.values), names[1])] if type(send.receiver) is Var else []
    pattern = make_list([receive.sender, receive.term])
    meeting.append(receiver.binding("matches", [], pattern, [make_list([names[0], content])]))
    halves = [list(_reactions(sender, send, names[1], content)), list(_reactions(receiver, receive, names[0], content))]
    for number, ((sending, by_sender), (receiving, by_receiver)) in enumerate(product(*halves)):
        yield Transition(
            f"{name}.{number}" if number else name,
            (*sender.moves(), *receiver.moves(), *sender.store("input"), *receiver.store("input")),
            conjunction(*meeting, sending, receiving),
            actions=(Action(make_list(names), content, message=True), *by_sender, *by_receiver),
            agents=make_list(names),
            fairness=(make_list(names),),
            label=written(send.term),
            caption=" → ".join(names),
            look="action",
            span=send.span,
        )


def _reactions(side: Side, step: Message, peer: str, content: Term) -> Iterator[tuple[Term, list[Action]]]:
    subnet = side.subnet
    known = subnet.performatives[(signature(step.term) or ("",))[0], step.direction]
    args = make_list([peer, *templates.arguments(content)])
    results = Call("reactions", (subnet.owner, *side.mind, subnet.rule(known), args))
    for count in range(_most_performed(known.post) + 1):
        performed = [Var(f"{side.prefix}Action{number}") for number in range(1, count + 1)]
        result = make_list([compound("mind", *side.after), make_list(performed)])
        yield located(step.span, member(result, results)), [Action(make_list([subnet.name]), a) for a in performed]


def _most_performed(process: Process) -> int:
    if isinstance(process, Series | Choice):
        counts = [_most_performed(part) for part in process.parts]
        return sum(counts) if isinstance(process, Series) else max(counts)
    return int(isinstance(process, Internal) and process.verb == "perform")
