"""From modules, blocks and rules to places and transitions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from compiler.goal import encoding
from compiler.goal import syntax as s
from compiler.goal.subnet import BINDING, EXTENDED, INSTANCE, STACK, B, G, Spot, Subnet, call
from petri.errors import Span
from petri.logic.goals import equal, negation, operands
from petri.logic.printing import show
from petri.logic.terms import ANY, NIL, TRUE, Term, Var, compound, make_list

_SAVED, _REST = Var("Saved"), Var("Rest")
NO_GOALS = equal(G, NIL)


@dataclass(frozen=True)
class Scope:
    """Where `exit-module` leads, and how many entries of the stack it leaves behind."""

    exit: Spot
    depth: int = 0

    def deeper(self) -> Scope:
        return replace(self, depth=self.depth + 1)


def _push(top: Term, stack: Term = STACK) -> Term:
    return make_list([top], stack)


def _words(actions: tuple[s.Action, ...]) -> str:
    def one(action: s.Action) -> str:
        args = operands(action.args[0]) if action.name in s.UPDATES else action.args
        return f"{action.name}({', '.join(map(show, args))})" if args else action.name

    return " + ".join(map(one, actions))


class Blocks(Subnet):
    """A named module is one subnet, however often it is called. `halt` is where the agent goes to end."""

    def __init__(self, agent: s.Agent, everyone: Term, priority: int) -> None:
        super().__init__(agent, everyone, priority)
        self.called: dict[tuple[str, int], tuple[Spot, Spot]] = {}
        self.halt = self.spot("stop", agent.span, False)

    def module(self, module: s.Module, start: Spot, end: Spot) -> None:
        """A module other than main, with its exit condition."""
        program, scope, span = module.program, Scope(end), module.span
        if module.exit == "always":
            self.block(program, span, start, end, end, scope)
            return
        ready = start
        if module.exit == "nogoals":
            ready = self.spot("choose a rule", span, start.inner)
            self.move("no goal is left", span, start, end, NO_GOALS)
            self.move("goals are left", span, start, ready, negation(NO_GOALS))
        self.block(program, span, ready, start, end if module.exit == "noaction" else self.halt, scope)

    def block(self, block: s.Block, span: Span, start: Spot, done: Spot, idle: Spot | None, scope: Scope) -> None:
        """One pass over the rules. If none applies, the token goes to `idle`, or stays if there is none."""
        once = block.order in ("linear", "random") or len(block.rules) < 2
        if idle is not None and (once or idle != done):
            self.move("no rule applies", span, start, idle, self.can(block, start.binding, False))
        if once:
            for position, rule in enumerate(block.rules):
                earlier = s.Block(block.rules[:position] if block.order == "linear" else ())
                groups = [compound("rule", self.agent.name, *rule.span[1:])] if block.order == "random" else []
                self._rule(rule, start, done, scope, self.can(earlier, start.binding, False), groups)
            return
        if idle != done:
            ready = self.spot("all rules", span, start.inner)
            self.move("some rule applies", span, start, ready, self.can(block, start.binding))
            start = ready
        if block.order == "randomall":
            self._shuffled(block, span, start, done, scope)
            return
        spots = [
            start,
            *(self.spot(f"line {rule.span.line}", rule.span, start.inner) for rule in block.rules[1:]),
            done,
        ]
        for rule, before, after in zip(block.rules, spots, spots[1:], strict=False):
            self.block(s.Block((rule,)), rule.span, before, after, after, scope)

    def _shuffled(self, block: s.Block, span: Span, start: Spot, done: Spot, scope: Scope) -> None:
        """Every rule once, in any order. The top of the stack lists those that are left."""
        hub, numbers = self.spot("pick a rule", span, True), range(1, len(block.rules) + 1)
        self.step("in any order", span, [start.take(), hub.put(start.binding, _push(make_list(numbers), start.stack))])
        for number, rule in zip(numbers, block.rules, strict=True):
            turn = self.spot(f"line {rule.span.line}", rule.span, True)
            arcs = hub.take(_push(_REST)), turn.put(BINDING, _push(call("without", _REST, number)))
            self.step(f"pick rule {number}", rule.span, arcs, compound("member", number, _REST))
            self.block(s.Block((rule,)), rule.span, turn, hub, hub, scope.deeper())
        self.step("all were tried", span, [hub.take(_push(NIL)), done.put()])

    def _rule(self, rule: s.Rule, start: Spot, done: Spot, scope: Scope, turn: Term, groups: list[Term]) -> None:
        """Definition 2.9: the condition holds, and the action is enabled. `turn` says that no earlier rule applies."""
        found = call("instances", B, G, encoding.condition(rule.condition), start.binding)
        caption = f"{'' if turn == TRUE else 'else '}{rule.kind} {rule.wording}"
        details: dict[str, Any] = {"caption": caption, "groups": groups}
        if rule.kind == "forall":
            self._forall(rule, start, done, scope, found, turn, details)
            return
        body, holds = rule.body, compound("member", INSTANCE, found)
        segments = [] if isinstance(body, s.Block) else self.encoder.segments(body)
        if segments and not self.encoder.is_jump(segments[0][0]):
            guard, effects = self.performing(segments[0], INSTANCE)
            label, binding, details = _words(segments[0]), EXTENDED, details | effects
            if not segments[1:]:
                self.step(label, rule.span, [start.take(), done.put()], turn, holds, guard, **details)
                return
            body = tuple(action for segment in segments[1:] for action in segment)
        else:
            guard, binding = self.can(body, INSTANCE), INSTANCE
            label = _words(segments[0]) if segments else "nested rules"
        inside, after = self.spot("then", rule.span, True), self.spot("done", rule.span, True)
        arcs = start.take(), inside.put(binding, _push(start.binding, start.stack))
        self.step(label, rule.span, arcs, turn, holds, guard, **details)
        self._body(body, rule.span, inside, after, scope.deeper())
        self.step("end of rule", rule.span, [after.take(_push(_SAVED)), done.put(_SAVED)])

    def _forall(
        self, rule: s.Rule, start: Spot, done: Spot, scope: Scope, found: Term, turn: Term, details: dict[str, Any]
    ) -> None:
        """The instances are those at the start. Each in turn does the body, if that is enabled by then."""

        def todo(instances: Term, saved: Term = _SAVED, stack: Term = STACK) -> Term:
            return _push(compound("todo", saved, instances), stack)

        span = rule.span
        loop, inside = self.spot("instances left", span, True), self.spot("do", span, True)
        arcs = start.take(), loop.put(NIL, todo(found, start.binding, start.stack))
        self.step("find the instances", span, arcs, turn, self.can(s.Block((rule,)), start.binding), **details)
        self.step("next instance", span, [loop.take(todo(_push(INSTANCE, _REST))), inside.put(INSTANCE, todo(_REST))])
        self._body(rule.body, span, inside, loop, scope.deeper())
        self.step("no instance is left", span, [loop.take(todo(NIL)), done.put(_SAVED)])

    def _body(self, body: tuple[s.Action, ...] | s.Block, span: Span, start: Spot, done: Spot, scope: Scope) -> None:
        if isinstance(body, s.Block):
            self.block(body, span, start, done, done, scope)
            return
        segments = self.encoder.segments(body)
        for position, segment in enumerate(segments, 1):
            first = segment[0]
            if first.name == s.EXIT:
                arcs = start.take(make_list([ANY] * scope.depth, STACK)), scope.exit.put(NIL)
                self.step(s.EXIT, first.span, arcs)
                return
            end = done if position == len(segments) else self.spot("and then", first.span, True)
            if self.encoder.is_jump(first):
                self._call(first, start, end)
            else:
                guard, effects = self.performing(segment, BINDING)
                self.step(_words(segment), first.span, [start.take(), end.put(EXTENDED)], guard, **effects)
                self.move("skip if not enabled", first.span, start, done, self.can(segment, BINDING, False))
            start = end

    def _call(self, action: s.Action, start: Spot, end: Spot) -> None:
        module = self.agent.modules[action.key]
        if action.key not in self.called:
            ends = (self.spot(f"{word} {module.name}", module.span, True) for word in ("start of", "end of"))
            self.called[action.key] = next(ends), next(ends)
        entry, leaving = self.called[action.key]
        site = len(self.transitions)
        heads = encoding.head(module.name, module.parameters), encoding.head(action.name, action.args)
        arcs = start.take(), entry.put(call("enter", *heads, BINDING), _push(compound("back", site, BINDING)))
        self.step(f"call {_words((action,))}", action.span, arcs)
        arcs = leaving.take(_push(compound("back", site, _SAVED))), end.put(_SAVED)
        self.step(f"return from {module.name}", action.span, arcs)
