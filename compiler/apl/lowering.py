"""From a 3APL program to a net.

Each agent is a group. Its plan travels in a token through the places of its meta-program, and wherever that says
`execute` or `apply`, there is a transition for each move (see `moves`) that it allows.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import replace
from itertools import count

from compiler.apl import syntax as s
from compiler.apl.functions import FUNCTIONS, first
from compiler.apl.meta import built_in
from compiler.apl.moves import BELIEFS, MIND, NEW, PLAN, Move, application, call, executions, frozen_rule, reading
from compiler.apl.plans import encode, freeze, initial
from compiler.apl.printing import condition_text, opposite, query_text, rule_text
from petri.errors import Span
from petri.logic.goals import FALSE, conjunction, disjunction, equal, located, negation
from petri.logic.terms import ANY, NIL, TRUE, Term, Text, Var, compound, make_list, signature, substitute, variables
from petri.net.model import Arc, Group, Net, Place, Token, Transition, View

_NEXT, _ORIGIN, _GOAL = Var("Next"), Var("Origin"), Var("Goal")
_MOST_NAMED_STEPS = 4


def lower_program(program: s.Program) -> Net:
    names = tuple(agent.name for agent in program.agents)
    everyone = make_list(names)
    parts = [(_Deliberation if agent.meta is None else _Interpreter)(agent, everyone) for agent in program.agents]
    minds = tuple(((agent.name, agent.beliefs), 1) for agent in program.agents)
    beliefs = Place(BELIEFS, minds, "beliefs", fields=("Agent", "Beliefs"), label="beliefs", look="plumbing")
    return Net(
        names[0],
        (beliefs, *(place for part in parts for place in part.places)),
        tuple(transition for part in parts for transition in part.transitions),
        groups=tuple(Group(agent.name, _title(agent), agent.span) for agent in program.agents),
        views=tuple(view for part in parts for view in part.views),
        operators=tuple(sorted({key for a in program.agents for c in a.capabilities if (key := signature(c.action))})),
        language="3apl",
        agents=tuple(sorted(names)),
        sources=dict(program.sources),
        functions=FUNCTIONS,
    )


def _title(agent: s.Agent) -> str:
    return f"agent {agent.name}" + (f" ({agent.policy})" if agent.policy in ("bold", "thoughtful") else "")


def _initial(plan: s.Plan) -> Token:
    frozen = initial(plan)
    return frozen, first(frozen)


class _Subnet(ABC):
    """One agent's nodes. A token with a plan ends with the fields `Plan` and `Next`, its first step in words."""

    def __init__(self, agent: s.Agent, everyone: Term) -> None:
        self.agent = agent
        self.places: list[Place] = []
        self.transitions: list[Transition] = []
        self.views: list[View] = []
        self.checks = count(1)
        self.executions = executions(agent, everyone)
        self.applications = {rule.label: application(agent, rule) for rule in agent.plan_rules}
        self.build()

    @abstractmethod
    def build(self) -> None:
        """Add the places and transitions."""

    def place(self, place: Place) -> str:
        name = f"{self.agent.name}.{place.name or f'p{len(self.places) + 1}'}"
        self.places.append(replace(place, name=name, group=self.agent.name))
        if PLAN.name in place.fields:
            self.views.append(View("plan", name, self.agent.name, call("plan_texts", PLAN)))
        return name

    def transition(self, transition: Transition, *arcs: Arc) -> None:
        owner = self.agent.name
        self.transitions.append(
            replace(
                transition,
                name=f"{owner}.t{len(self.transitions) + 1}",
                arcs=(*arcs, *transition.arcs),
                agents=make_list([owner]),
                fairness=(owner,),
                group=owner,
            )
        )

    def move(self, move: Move, start: str, end: str, *carried: Term) -> None:
        self.transition(
            move.transition,
            Arc("input", start, (*carried, move.takes, _NEXT)),
            Arc("output", end, (*carried, NEW, call("first", NEW))),
        )


class _Interpreter(_Subnet):
    """An agent of the paper's kind: its meta-program is the net."""

    def build(self) -> None:
        agent, meta = self.agent, self.agent.meta
        assert meta is not None
        if agent.policy in ("bold", "thoughtful") and self.applications:
            meta = self._prefer(agent.policy)
        start = self._before(meta, (_initial(agent.plans[0]), 1))
        self._program(meta, start, self.place(Place("end", (), "resting", fields=("Plan", "Next"), label="end")))

    def _prefer(self, policy: str) -> s.Meta:
        """Definition 19's loop, in which one kind of move waits until the other is impossible.

        Asking in the same firing keeps the preference even when a message arrives in the middle of a round.
        """
        span, labels = self.agent.span, list(self.applications)
        if policy == "bold":
            blocked = negation(self._condition(s.CanExecute()))
            self.applications = {k: self._only(m, blocked, "not canExecute") for k, m in self.applications.items()}
        else:
            blocked = negation(self._condition(s.Or(tuple(map(s.Applicable, labels)))))
            self.executions = [self._only(move, blocked, "no rule applies") for move in self.executions]
        return built_in("interpreter", labels, span)

    @staticmethod
    def _only(move: Move, guard: Term, words: str) -> Move:
        old = move.transition
        caption = f"{old.caption} if {words}".lstrip()
        return replace(move, transition=replace(old, guard=conjunction(old.guard, guard), caption=caption))

    def _before(self, meta: s.Meta, *tokens: tuple[Token, int]) -> str:
        """The place from which a meta-program starts."""
        steps = list(dict.fromkeys(_first_steps(meta)))
        wanted = " + ".join(steps if len(steps) <= _MOST_NAMED_STEPS else [*steps[: _MOST_NAMED_STEPS - 1], "..."])
        waiting = Text(f"to {wanted}, but is stuck on "), _NEXT
        label = "choose" if steps[1:] else steps[0].partition("(")[0]
        return self.place(Place("", tokens, fields=("Plan", "Next"), waiting=waiting, label=label, span=meta.span))

    def _program(self, meta: s.Meta, start: str, end: str, shared: bool = False) -> None:
        """Transitions that lead from `start` to `end`. Other options of a choice leave a `shared` start too."""
        match meta:
            case s.Execute():  # Definition 10
                for move in self.executions:
                    self.move(move, start, end)
            case s.Apply(rule):  # Definition 11
                self.move(self.applications[rule], start, end)
            case s.Loop(_, body):  # Definition 13; a later round must not come back to a choice that is made
                head, inside = self._before(meta) if shared else start, self._before(body)
                for place in dict.fromkeys([start, head]):
                    self._idle(meta.condition, place, inside, meta.span)
                    self._idle(opposite(meta.condition), place, end, meta.span)
                self._program(body, inside, head)
            case s.Sequence(parts):  # Definition 14
                places = [start, *map(self._before, parts[1:]), end]
                for position, part in enumerate(parts):
                    self._program(part, places[position], places[position + 1], shared and position == 0)
            case s.Choice(options):  # Definition 15
                for option in dict.fromkeys(options):
                    self._program(option, start, end, shared=True)

    def _idle(self, condition: s.Condition, start: str, end: str, span: Span) -> None:
        guard = self._condition(condition)
        if guard != FALSE:
            arcs = (reading(self.agent),) if MIND in variables(guard) else ()
            transition = Transition("", arcs, guard, label=condition_text(condition), span=span)
            self.transition(transition, Arc("input", start, (PLAN, _NEXT)), Arc("output", end, (PLAN, _NEXT)))

    def _condition(self, condition: s.Condition) -> Term:
        """Definition 12."""
        match condition:
            case s.Constant(value):
                return TRUE if value else FALSE
            case s.EmptyPlan():
                return equal(PLAN, NIL)
            case s.CanExecute():
                return disjunction(*(_closed(move.possible, next(self.checks)) for move in self.executions))
            case s.Applicable(rule):
                return _closed(self.applications[rule].possible, next(self.checks))
            case s.Believes(query):
                return equal(call("holds", MIND, freeze(located(condition.span, query))), TRUE)
            case s.Not(operand):
                return negation(self._condition(operand))
        join = conjunction if isinstance(condition, s.And) else disjunction
        return join(*map(self._condition, condition.operands))


def _closed(goal: Term, number: int) -> Term:
    """A goal that neither sees nor binds any variable but the plan and the beliefs. `number` keeps its own apart."""
    own = {v: Var(f"Some{v.name}{number}") for v in variables(goal) if v not in (PLAN, MIND)}
    return negation(negation(substitute(goal, own))) if own else goal


def _first_steps(meta: s.Meta) -> list[str]:
    match meta:
        case s.Sequence(parts):
            return _first_steps(parts[0])
        case s.Choice(options):
            return [step for option in options for step in _first_steps(option)]
        case s.Apply(rule):
            return [f"apply({rule})"]
    return ["while" if isinstance(meta, s.Loop) else "execute"]


class _Deliberation(_Subnet):
    """An agent with goals, PG rules or several plans. Each plan is a token that names the rule and goal behind it.

    What is finished or achieved is dropped before anything else happens.
    """

    def build(self) -> None:
        agent = self.agent
        tokens = tuple(Counter(("initial", *_initial(plan)) for plan in agent.plans if plan).items())
        fields, waiting = ("Origin", "Plan", "Next"), (Text("with a plan that is stuck on "), _NEXT)
        self.plans = self.place(Place("plans", tokens, fields=fields, waiting=waiting, label="plans", span=agent.span))
        if agent.goals or any(rule.head for rule in agent.goal_rules):
            self._goals()
        for rule in agent.goal_rules:
            self._goal_rule(rule)
        for move in (*self.executions, *self.applications.values()):
            self.move(move, self.plans, self.plans, _ORIGIN)
        finished = Transition("", priority=1, label="drop an empty plan", span=agent.span)
        self.transition(finished, Arc("input", self.plans, (_ORIGIN, NIL, _NEXT)))

    def _goals(self) -> None:
        agent = self.agent
        tokens = tuple(((goal.term,), 1) for goal in agent.goals if not agent.beliefs.believes(goal.term))
        span, waiting = agent.goals[0].span if agent.goals else agent.span, (Text("to achieve "), _GOAL)
        self.goals = self.place(Place("goals", tokens, fields=("Goal",), waiting=waiting, label="goals", span=span))
        self.views.append(View("goals", self.goals, agent.name, make_list([_GOAL])))
        guard, note = equal(call("holds", MIND, _GOAL), TRUE), (Text("achieves "), call("query_text", _GOAL))
        achieved = Transition("", guard=guard, priority=1, note=note, label="drop a believed goal", span=span)
        self.transition(achieved, Arc("input", self.goals, (_GOAL,)), reading(agent))

    def _goal_rule(self, rule: s.GoalRule) -> None:
        goal: Term = _GOAL if rule.head else TRUE
        origin = compound(rule.label, goal)
        frozen = frozen_rule(make_list(rule.head), rule.guard, encode(rule.body), NIL, rule.span)
        purpose = (Text(" for "), call("query_text", goal)) if rule.head else ()
        transition = Transition(
            "",
            guard=compound("member", NEW, call("adopt", goal, MIND, frozen)),
            note=(Text("adopts {"), call("plan_text", NEW), Text("}"), *purpose),
            label=f"PG rule {rule.label}",
            caption=rule_text(query_text(conjunction(*rule.head)) if rule.head else "", rule.guard, rule.body),
            span=rule.span,
        )
        self.transition(
            transition,
            *([Arc("read", self.goals, (goal,))] if rule.head else []),
            reading(self.agent),
            Arc("inhibitor", self.plans, (origin, ANY, ANY)),
            Arc("output", self.plans, (origin, NEW, call("first", NEW))),
        )
