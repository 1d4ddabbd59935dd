"""What is checked once an agent has been read: names, variables, and what may be stored or asked."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Set

from compiler.goal import syntax as s
from compiler.parsing import one_of, quote
from petri.errors import Problem, Span, suggestion
from petri.logic.beliefs import BeliefBase
from petri.logic.classical import conflict
from petri.logic.formulas import from_prolog
from petri.logic.goals import operands
from petri.logic.printing import brief
from petri.logic.rules import unsupported
from petri.logic.terms import ANY, NIL, Struct, Term, Var, open_parts, signature, split_list, variables

_NOT_FACTS = {",", ";", "->", "not", "=", "\\=", "==", "\\==", "<", ">", "=<", ">=", "=:=", "=\\=", "is", "[|]", "!"}
_UNSUPPORTED_ACTIONS = ("log", "sleep", "adoptone", "starttimer", "canceltimer", "subscribe", "unsubscribe")


def literals(update: Term) -> list[tuple[Term, bool]]:
    """The atoms of a conjunction, each with whether it is positive."""
    return [
        (part.args[0], False) if isinstance(part, Struct) and signature(part) == ("not", 1) else (part, True)
        for part in operands(update)
    ]


def fact_fault(term: Term) -> str:
    key = signature(term)
    return f"{brief(term)} cannot be a fact" if key is None or key[0] in _NOT_FACTS or term in ("true", "false") else ""


def consistent(goal: Term, classical: bool) -> bool:
    if classical:
        return not conflict([from_prolog(goal, modal=False)], modal=False)
    parts = set(literals(goal))
    return ("false", True) not in parts and not any((atom, not positive) in parts for atom, positive in parts)


def goal_fault(goal: Term, classical: bool) -> str:
    if not consistent(goal, classical):
        return f"the goal {brief(goal)} is inconsistent"
    return "" if classical else next(filter(None, (fact_fault(atom) for atom, _ in literals(goal))), "")


def check(agent: s.Agent, everyone: Collection[str]) -> Iterator[Problem]:
    return _Checker(agent, everyone).everything()


class _Checker:
    def __init__(self, agent: s.Agent, everyone: Collection[str]) -> None:
        self.agent, self.everyone = agent, everyone
        self.specified = {(each.name, len(each.parameters)) for each in agent.specifications}

    def everything(self) -> Iterator[Problem]:
        agent = self.agent
        for clause in agent.beliefs.rules.clauses if isinstance(agent.beliefs, BeliefBase) else ():
            yield from self._query(clause.body, clause.span)
        for each in agent.specifications:
            if each.name in s.BUILT_IN:
                yield Problem(f"{quote(each.name)} is a built-in action", each.span, "choose another name")
            yield from self._query(each.pre, each.span)
            bound = set(variables(*each.parameters, *_binding(each.pre, agent.classical)))
            yield from self._update(each.post, True, bound, each.span, "make it a parameter, or bind it in pre")
        for key, module in agent.modules.items():
            if key in self.specified or module.name in s.BUILT_IN:
                yield Problem(f"{quote(module.name)} names both a module and an action", module.span)
        for module in (agent.init, agent.main, agent.event, *agent.modules.values()):
            yield from self._block(module.program, set(variables(*module.parameters)))

    def _query(self, query: Term, span: Span | None) -> Iterator[Problem]:
        if isinstance(self.agent.beliefs, BeliefBase):
            yield from unsupported(query, self.agent.beliefs.rules, span)

    def _block(self, block: s.Block, outer: Set[Var]) -> Iterator[Problem]:
        for rule in block.rules:
            for attitude in s.attitudes_of(rule.condition):
                yield from self._query(attitude.query, attitude.span)
            queries = [attitude.query for attitude in s.attitudes_of(rule.condition, negated=False)]
            bound = {*outer, *variables(*(part for q in queries for part in _binding(q, self.agent.classical)))}
            if isinstance(rule.body, s.Block):
                yield from self._block(rule.body, bound)
                continue
            for action in rule.body:
                yield from self._action(action, bound)
                bound.update(variables(*action.args) if action.key in self.specified else ())

    def _action(self, action: s.Action, bound: Set[Var]) -> Iterator[Problem]:
        hint = "bind it in the rule's condition, outside not(...)"
        if action.name in ("insert", "delete"):
            yield from self._update(action.args[0], action.name == "insert", bound, action.span, hint)
        elif action.name == "drop":
            yield from self._query(action.args[0], action.span)
        elif action.name in s.BUILT_IN or action.key in self.agent.modules:
            yield from _unbound(action.args, bound, action.span, hint)
        elif action.key not in self.specified:
            yield self._unknown(action)
        if action.name == "adopt" and not self.agent.classical:
            atoms = [atom for atom, _ in literals(action.args[0]) if atom != "false" and not isinstance(atom, Var)]
            yield from (Problem(fault, action.span) for fault in map(fact_fault, atoms) if fault)
        if action.name in s.SENDS:
            listed, rest = split_list(action.args[0])
            for name in listed if rest == NIL else [rest]:
                if not isinstance(name, Var) and name not in (*self.everyone, *s.EVERYONE):
                    hint = suggestion(brief(name), [*self.everyone, *s.EVERYONE]) or "give that agent's file too"
                    yield Problem(f"unknown receiver {quote(brief(name))}", action.span, hint)

    def _unknown(self, action: s.Action) -> Problem:
        known = sorted({*self.specified, *self.agent.modules})
        if arities := [str(arity) for name, arity in known if name == action.name]:
            wanted = f"{one_of(arities)} argument{'' if arities == ['1'] else 's'}"
            return Problem(f"{quote(action.name)} takes {wanted}, not {len(action.args)}", action.span)
        if action.name in _UNSUPPORTED_ACTIONS:
            return Problem(f"the action {quote(action.name)} is not supported", action.span)
        hint = suggestion(action.name, [*s.BUILT_IN, *(name for name, _ in known)])
        return Problem(f"unknown action {quote(action.name)}", action.span, hint or "specify it in an actionspec")

    def _update(self, update: Term, adds: bool, bound: Set[Var], span: Span, hint: str) -> Iterator[Problem]:
        if self.agent.classical:
            yield from _unbound([update], bound, span, hint)
            return
        for atom, positive in literals(update):
            if not isinstance(atom, Var) and (fault := fact_fault(atom)):
                yield Problem(fault, span, "an update is a conjunction of facts and not(fact)")
            elif positive == adds or isinstance(atom, Var):
                yield from _unbound([atom], bound, span, hint)


def _binding(query: Term, classical: bool) -> list[Term]:
    """The parts of a query that can bind variables."""
    return [query] if classical else [atom for atom, positive in literals(query) if positive]


def _unbound(terms: Collection[Term], bound: Set[Var], span: Span, hint: str) -> Iterator[Problem]:
    for variable in dict.fromkeys(part for part in open_parts(*terms) if isinstance(part, Var)):
        if variable == ANY or variable not in bound:
            nearest = suggestion(variable.name, [other.name for other in bound if "#" not in other.name])
            yield Problem(f"nothing binds the variable {variable.name}", span, nearest or hint)
