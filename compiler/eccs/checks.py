"""Everything that can be found wrong with a program before it runs. All the problems are reported together."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Protocol

from compiler.eccs import syntax
from compiler.eccs.control import Leaf, Scope, binds, find_scopes, mentioned
from compiler.eccs.initial import denials, initial_store
from compiler.eccs.notation import MODALITIES, written
from compiler.eccs.parser import performatives
from compiler.eccs.revision import changes
from compiler.eccs.syntax import Choice, Internal, Jump, Message, Process, Series, Stop
from compiler.eccs.templates import arguments
from compiler.parsing import one_of, quote
from petri.errors import InputError, Problem, Span, suggestion
from petri.logic.classical import conflict
from petri.logic.modal import entails
from petri.logic.terms import Struct, Term, Var, is_ground, signature, variables
from petri.source import Source

_MOST_SUGGESTIONS = 25  # each one searches all the names of its kind
_COMPOSITE = {("not", 1), ("~", 1), *((name, 2) for name in ("and", "or", "implies", *MODALITIES))}


class _Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def span(self) -> Span: ...


def check(program: syntax.Program, sources: Sequence[Source]) -> None:
    report = _Report({agent.name for agent in program.agents})
    if not program.agents:
        report.add("there is no agent", Span(sources[0].name), "a program needs 'Agent NAME: Main program: ...'")
    report.distinct("agent", program.agents)
    _environment(report, program.environment)
    for ability in program.abilities:
        report.agent(ability.agent, ability.span)
    for agent in program.agents:
        _AgentChecks(report, agent).run()
    if report.problems:
        files = {source.name: number for number, source in enumerate(sources)}
        placed = sorted(report.problems.items(), key=lambda item: (files.get(item[1].file, 0), item[1]))
        raise InputError(problem for problem, _ in placed)._locate(dict(sources))


class _Report:
    def __init__(self, agents: set[str]) -> None:
        self.agents = agents
        self.problems: dict[Problem, Span] = {}

    def add(self, message: str, span: Span, hint: str = "") -> None:
        self.problems[Problem(message, span, hint)] = span

    def nearest(self, name: str, known: Iterable[str]) -> str:
        return suggestion(name, known) if len(self.problems) < _MOST_SUGGESTIONS else ""

    def unknown(self, kind: str, name: str, span: Span, known: Collection[str], otherwise: str = "") -> None:
        self.add(f"unknown {kind} {quote(name)}", span, self.nearest(name, known) or otherwise)

    def agent(self, name: Term, span: Span) -> bool:
        if isinstance(name, str) and name not in self.agents:
            self.unknown("agent", name, span, self.agents, f"a variable is written ?{name}")
            return False
        return True

    def distinct(self, kind: str, definitions: Iterable[_Named], suffix: str = "") -> None:
        first: dict[str, Span] = {}
        for known in definitions:
            if known.name in first:
                message = f"{kind} {quote(known.name + suffix)} is defined twice"
                self.add(message, known.span, f"the first is at {first[known.name]}")
            first.setdefault(known.name, known.span)

    def arity(self, kind: str, name: str, wanted: int, given: int, span: Span) -> None:
        if wanted != given:
            self.add(f"{kind} {quote(name)} takes {wanted} argument{'s' * (wanted != 1)}, not {given}", span)

    def consistent(self, what: str, formulas: dict[Term, Span]) -> bool:
        clash = conflict(formula for formula in formulas if is_ground(formula))
        if clash:
            listed = ", ".join(quote(written(formula)) for formula in clash)
            hint = f"these cannot all hold: {listed}" if clash[1:] else f"{listed} cannot hold"
            self.add(f"{what} inconsistent", max(formulas[formula] for formula in clash), hint)
        return not clash

    def closed(self, what: str, statements: Iterable[syntax.Statement]) -> None:
        for stated in statements:
            for variable in variables(stated.formula):
                self.add(f"{what} cannot have the variable {variable.name}", stated.span)
            self.no_removal(stated.formula, stated.span)

    def no_removal(self, formula: Term, span: Span) -> None:
        stack = [formula]
        while stack:
            if signature(part := stack.pop()) == ("~", 1):
                self.add("'~' can only remove one of the agent's own beliefs or goals, in an update", span, _TILDE)
            stack += arguments(part)


_TILDE = "negation is written 'not'"


def _environment(report: _Report, statements: Sequence[syntax.Statement]) -> None:
    report.closed("the environment", statements)
    for stated in statements:
        if not _is_literal(stated.formula):
            report.add("the environment holds only literals", stated.span, "write an atom, or 'not' and an atom")
    report.consistent("the environment is", {stated.formula: stated.span for stated in statements})


def _is_literal(formula: Term) -> bool:
    atom = arguments(formula)[0] if signature(formula) == ("not", 1) else formula
    return isinstance(atom, str | Struct | Var) and signature(atom) not in _COMPOSITE and atom not in ("true", "false")


class _AgentChecks:
    def __init__(self, report: _Report, agent: syntax.Agent) -> None:
        self.report, self.agent = report, agent
        self.labels = {label.name: label for label in agent.labels}
        self.actions = {action.name: action for action in agent.actions}
        self.channels = {channel.name: channel for channel in agent.channels or ()}
        self.performatives = performatives(agent)

    def run(self) -> None:
        report, agent = self.report, self.agent
        self.declarations()
        self.store()
        for action in agent.actions:
            report.no_removal(action.pre, action.span)
            self.update(action.post, action.span)
            self.bound(variables(action.post), Scope.of(*action.params, *variables(action.pre)), action.span)
        for known in agent.performatives:
            report.no_removal(known.pre, known.span)
            self.process(known.post, Scope.of(*known.params, *variables(known.pre)), post_action=True)
        for label in agent.labels:
            self.process(label.body, Scope.of(*label.params))
        self.process(agent.main, Scope.of())
        self.recursion()

    def declarations(self) -> None:
        report, agent = self.report, self.agent
        report.distinct("label", agent.labels)
        report.distinct("action", agent.actions)
        report.distinct("channel", agent.channels or ())
        for direction in ("in", "out"):
            own = [known for known in agent.performatives if known.direction == direction]
            report.distinct("performative", own, f"_{direction}")
        if agent.name.lower() == "self":
            report.add("an agent cannot be called 'self'", agent.span)
        for channel in agent.channels or ():
            report.agent(channel.sender, channel.span)
            report.agent(channel.receiver, channel.span)
            if channel.name in self.labels:
                report.add(f"{quote(channel.name)} is both a channel and a label", self.labels[channel.name].span)

    def store(self) -> None:
        report, agent = self.report, self.agent
        before = len(report.problems)
        report.closed("an initial belief", agent.beliefs)
        report.closed("an initial goal", agent.goals)
        if len(report.problems) > before:
            return
        beliefs, goals = initial_store(agent)
        subject = f"the initial beliefs of {quote(agent.name)} are"
        sound = report.consistent(subject, beliefs)
        if report.consistent(f"the initial goals of {quote(agent.name)} are", goals) and sound:
            for is_goal, formula, span in denials(agent):
                if any(entails([goal], formula) for goal in goals) if is_goal else entails(beliefs, formula):
                    hint = f"it does {'want' if is_goal else 'believe'} {quote(written(formula))}"
                    report.add(f"{subject} inconsistent", span, hint)

    def process(self, process: Process, scope: Scope, post_action: bool = False) -> None:
        scopes: dict[Leaf, Scope] = {}
        find_scopes(process, scope, scopes)
        for step, before in scopes.items():
            if isinstance(step, Internal):
                self.internal(step)
            elif isinstance(step, Stop):
                continue
            elif post_action:
                what = "call a label" if isinstance(step, Jump) else "send or receive"
                self.report.add(f"a post-action cannot {what}", step.span, "use update, query, perform and observe")
                continue
            elif isinstance(step, Message):
                self.message(step)
            elif self.jump(step):
                self.bound(variables(*step.args), before, step.span)
            if not binds(step) and not (isinstance(step, Internal) and step.verb == "observe"):
                self.bound(mentioned(step), before, step.span)
        for jump in _not_last(process, last=True):
            if jump.label in self.labels and not post_action:
                hint = "a label never returns: move what follows into it"
                self.report.add(f"label {quote(jump.label)} is not called in tail position", jump.span, hint)

    def bound(self, needed: Iterable[Var], scope: Scope, span: Span) -> None:
        for variable in needed:
            if variable not in scope.maybe:
                hint = self.report.nearest(variable.name, [other.name for other in scope.maybe if other.name[2:]])
                self.report.add(f"unbound variable {variable.name}", span, hint or "a query or a receive binds it")
            elif variable not in scope.always:
                self.report.add(f"unbound variable {variable.name}", span, "only some branches of a choice bind it")

    def update(self, formula: Term, span: Span) -> None:
        for kind, part in changes(self.agent.name, formula):
            self.report.no_removal(part, span)
            if kind in ("believe", "adopt"):
                self.report.consistent("this update is", {part: span})

    def internal(self, step: Internal) -> None:
        if step.verb == "update":
            self.update(step.term, step.span)
        elif step.verb == "query":
            self.report.no_removal(step.term, step.span)
        elif step.verb == "observe":
            if not _is_literal(step.term):
                self.report.add("only a literal can be observed", step.span, "write an atom, or 'not' and an atom")
        elif type(step.term) is not Var:
            name, count = signature(step.term) or (written(step.term), 0)
            if name in self.actions:
                self.report.arity("action", name, len(self.actions[name].params), count, step.span)
            else:
                self.report.unknown("action", name, step.span, self.actions, "declare it in Basic_actions")

    def jump(self, step: Jump) -> bool:
        if step.label in self.labels:
            self.report.arity("label", step.label, len(self.labels[step.label].params), len(step.args), step.span)
            return True
        kind, known = "label", [*self.labels]
        if len(step.args) == 1:
            kind, known = "label or channel", [*known, *self.channels, "update", "query", "perform", "observe"]
        self.report.unknown(kind, step.label, step.span, known)
        return False

    def message(self, step: Message) -> None:
        self.channel(step)
        self.report.no_removal(step.term, step.span)
        if (found := signature(step.term)) is None:
            self.report.add("a message must start with a performative", step.span, "as in inform(?what)")
        elif known := self.performatives.get((found[0], step.direction)):
            self.report.arity("performative", known.name, len(known.params) - 1, found[1], step.span)
        else:
            others = [name for name, direction in self.performatives if direction == step.direction]
            hint = f"define {found[0]}_{step.direction} in the Performatives of {quote(self.agent.name)}"
            self.report.unknown("performative", found[0], step.span, others, hint)

    def channel(self, step: Message) -> None:
        report, me = self.report, self.agent.name
        if step.channel and step.channel not in self.channels:
            report.unknown("channel", step.channel, step.span, self.channels, "declare it in Comm_channels")
            return
        ends = (step.sender, step.receiver)
        known = [end in report.agents if step.channel else report.agent(end, step.span) for end in ends]
        if not all(known):
            return
        name = step.channel or f"({written(step.sender)},{written(step.receiver)})"
        verb, own = ("send", step.sender) if step.direction == "out" else ("receive", step.receiver)
        if own != me:
            hint = f"a channel is (sender,receiver), and this one's {verb.rstrip('e')}er is {written(own)}"
            report.add(f"agent {quote(me)} cannot {verb} on the channel {quote(name)}", step.span, hint)
        elif step.peer == me:
            report.add(f"the channel {quote(name)} leads from an agent to itself", step.span)
        elif peers(self.agent, step) == []:
            declared = [f"{c.name}=({c.sender},{c.receiver})" for c in self.channels.values()]
            hint = f"use {one_of(declared[:8])}, or" if declared else "first"
            report.add(f"unknown channel {quote(name)}", step.span, f"{hint} declare it in Comm_channels")

    def recursion(self) -> None:
        """Search depth first for a label that comes round to itself without a step."""
        first = {name: _opening(label.body)[0] for name, label in self.labels.items()}
        seen: set[str] = set()
        for root in first:
            path = {} if root in seen else {root: iter(first[root])}
            seen.add(root)
            while path:
                jump = next(path[next(reversed(path))], None)
                if jump is None:
                    path.popitem()
                elif jump.label in path:
                    message = f"unguarded recursion: {quote(jump.label)} calls itself before any step"
                    self.report.add(message, jump.span, "put a query, an update or a message before the call")
                elif jump.label in first and jump.label not in seen:
                    seen.add(jump.label)
                    path[jump.label] = iter(first[jump.label])


def peers(agent: syntax.Agent, step: Message) -> list[Term] | None:
    """Who may be at the other end of a message, or None if anyone may."""
    if agent.channels is None:
        return None if type(step.peer) is Var else [step.peer]
    ends = [(c.sender, c.receiver) if step.direction == "out" else (c.receiver, c.sender) for c in agent.channels]
    others: dict[Term, None] = {other: None for own, other in ends if own == agent.name}
    return [other for other in others if type(step.peer) is Var or other == step.peer]


def _not_last(process: Process, last: bool) -> Iterator[Jump]:
    if isinstance(process, Choice | Series):
        for part in reversed(process.parts):
            yield from _not_last(part, last)
            last = last and (isinstance(process, Choice) or isinstance(part, Stop))
    elif isinstance(process, Jump) and not last:
        yield process


def _opening(process: Process) -> tuple[list[Jump], bool]:
    """The calls that may come before any step, and whether the process may end without one."""
    if not isinstance(process, Choice | Series):
        return [process] if isinstance(process, Jump) else [], isinstance(process, Stop)
    jumps: list[Jump] = []
    empty = False
    for part in process.parts:
        found, skips = _opening(part)
        jumps, empty = jumps + found, empty or skips
        if isinstance(process, Series) and not skips:
            return jumps, False
    return jumps, empty
