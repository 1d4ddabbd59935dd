"""Reading and checking the sections of one agent's file."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from lark import Token

from compiler.apl import syntax as s
from compiler.apl.reader import DEEPEST, Parsed, Reader
from compiler.parsing import one_of, quote, stem_of
from petri.errors import Problem, Span, suggestion
from petri.logic.beliefs import BeliefBase
from petri.logic.goals import NOT, conjunction, located, operands
from petri.logic.printing import brief
from petri.logic.rules import FIXED, Clause, Rules, unsupported
from petri.logic.terms import ANY, NEGATION, Struct, Term, Text, Var, is_ground, open_parts, signature, variables

_NOT_FACTS = FIXED | {("->", 2), ("[|]", 2)}


class AgentReader(Reader):
    """Sections of one kind add up, whatever their order."""

    def __init__(self, file: str, tree: Parsed, problems: list[Problem]) -> None:
        super().__init__(file, problems)
        self.sections: dict[str, list[Parsed]] = defaultdict(list)
        for section in tree.children:
            self.sections[section.data].append(section)
        actions = [capability.children[1] for capability in self._items("capabilities")]
        self.names = {str(action.children[0]) for action in actions if action.data in ("word", "compound")}
        self.arities: dict[str, set[int]] = {}
        self.queries: list[tuple[Term, Span]] = []

    def agent(self) -> s.Agent:
        """The agent, still without a meta-program."""
        name, span = self._name()
        capabilities = tuple(map(self._capability, self._items("capabilities")))
        beliefs = self._beliefs([fact for capability in capabilities for fact in capability.adds])
        goals = tuple(dict.fromkeys(map(self._goal, self._items("goals"))))
        plans = tuple(map(self._plan, self._items("plans")))
        goal_rules = tuple(self._goal_rule(*labelled) for labelled in self._labelled("goal_rules", "g"))
        plan_rules = tuple(self._plan_rule(*labelled) for labelled in self._labelled("plan_rules", "r"))
        for query, at in self.queries:
            self.problems += unsupported(query, beliefs.rules, at)
        return s.Agent(name, capabilities, beliefs, goals, plans, goal_rules, plan_rules, None, span=span)

    def only(self, kind: str) -> Parsed | None:
        """A section that a file may have once."""
        found = self.sections[kind]
        for extra in found[1:]:
            self.fault(
                f"a file has one {kind.removesuffix('_section').upper()}",
                extra,
                f"the first is at {self.span(found[0])}",
            )
        return found[0] if found else None

    def _items(self, kind: str) -> list[Any]:
        return [item for section in self.sections[kind] for item in section.children[1:]]

    def _name(self) -> tuple[str, Span]:
        if (section := self.only("program")) is None:
            return stem_of(self.file) or "agent", Span(self.file, 1, 1)
        token: Any = section.children[1]
        name = str(token) if token.type == "WORD" else self.literal(token)
        name = name.value if isinstance(name, Text) else str(name)
        if not name:
            self.fault("an agent's name cannot be empty", token)
        return name, self.span(token)

    def _asked(self, tree: Parsed | None) -> Term:
        """A query. It is checked once the program's own predicates are known."""
        query = self.query(tree)
        if tree is not None:
            self.queries.append((query, self.span(tree)))
        return query

    def _is_fact(self, term: Term, at: Parsed, what: str) -> bool:
        atom = term.args[0] if isinstance(term, Struct) and signature(term) == (NEGATION, 1) else term
        if signature(atom) in (None, (NEGATION, 1), *_NOT_FACTS):
            hint = "a capitalised word is a variable unless '(' follows it" if isinstance(atom, Var) else ""
            self.fault(f"{what} must be a name or a compound, not {brief(term)}", at, hint)
            return False
        return True

    def _is_ground_fact(self, term: Term, at: Parsed, what: str) -> bool:
        if not self._is_fact(term, at, what):
            return False
        if not is_ground(term):
            variable = next(part for part in open_parts(term) if isinstance(part, Var))
            hint = "a name starts with a small letter, or is 'quoted'"
            self.fault(f"{what} must be ground, but {brief(term)} has the variable {variable.name}", at, hint)
        return is_ground(term)

    def _capability(self, tree: Parsed) -> s.Capability:
        before, head, after = tree.children
        precondition, action = self._asked(before), self.term(head)
        if self._is_fact(action, head, "a capability") and (key := signature(action)):
            self.arities.setdefault(key[0], set()).add(key[1])
        bound = set(variables(precondition, action))
        deletes: list[Term] = []
        adds: list[Term] = []
        for effect in after.children:
            for literal in operands(self.term(effect)):
                if isinstance(literal, Struct) and signature(literal) == (NOT, 1):
                    self._is_fact(literal.args[0], effect, "an effect")
                    deletes.append(literal.args[0])
                elif self._is_fact(literal, effect, "an effect"):
                    adds.append(literal)
                    for free in (v for v in open_parts(literal) if isinstance(v, Var) and (v == ANY or v not in bound)):
                        hint = "use it in the action or its precondition"
                        self.fault(f"nothing binds {free.name} in the effect {brief(literal)}", effect, hint)
        return s.Capability(precondition, action, tuple(deletes), tuple(adds), span=self.span(head))

    def _beliefs(self, added: list[Term]) -> BeliefBase:
        facts: list[Term] = []
        clauses = []
        for tree in self._items("beliefs"):
            head, body, span = self.term(tree.children[0]), tree.children[1], self.span(tree)
            if body is None:
                facts += [fact for fact in operands(head) if self._is_ground_fact(fact, tree, "a fact")]
            elif self._is_fact(head, tree, "the head of a clause"):
                clauses.append(Clause(head, located(span, self._asked(body)), span))
        own = {key for fact in (*facts, *added) if (key := signature(fact)) and key != (NEGATION, 1)}
        return BeliefBase(facts, Rules(clauses, own=own))

    def _goal(self, tree: Parsed) -> s.Goal:
        facts = [fact for fact in operands(self.term(tree)) if self._is_ground_fact(fact, tree, "a goal")]
        return s.Goal(conjunction(*facts), span=self.span(tree))

    def _labelled(self, kind: str, letter: str) -> list[tuple[str, Parsed]]:
        found: dict[str, Parsed] = {}
        rules = []
        for position, tree in enumerate(self._items(kind), 1):
            label = str(tree.children[0] or f"{letter}{position}")
            if (first := found.setdefault(label, tree)) is not tree:
                by_position = first.children[0] is None or tree.children[0] is None
                hint = f"the first is at {self.span(first)}" + "; a rule without one is named by position" * by_position
                self.fault(f"two rules have the label {quote(label)}", tree, hint)
            rules.append((label, tree))
        return rules

    def _goal_rule(self, label: str, tree: Parsed) -> s.GoalRule:
        _, head, _, guard, body = tree.children
        facts = tuple(fact for fact in operands(self.query(head)) if self._is_fact(fact, head, "a PG rule's head"))
        return s.GoalRule(label, facts, self._asked(guard), self._plan(body), span=self.span(tree))

    def _plan_rule(self, label: str, tree: Parsed) -> s.PlanRule:
        _, head, _, guard, body = tree.children
        asked = len(self.queries)
        prefix = self._plan(head)
        del self.queries[asked:]  # a head's queries are only matched, so a variable may stand for one
        if not prefix:
            self.fault("the head of a PR rule cannot be empty", tree, "a rule that needs no plan belongs in PG-RULES")
        return s.PlanRule(label, prefix, self._asked(guard), self._plan(body), span=self.span(tree))

    def _plan(self, tree: Parsed | None, depth: int = 0) -> s.Plan:
        if tree is None:
            return ()
        if tree.data == "plan":
            return tuple(statement for part in tree.children for statement in self._plan(part, depth))
        span, parts = self.span(tree), tree.children
        if depth > 2 * DEEPEST:
            self.fault(f"the plan is nested more than {DEEPEST} deep", span)
            return ()
        match tree.data:
            case "block":
                return self._plan(parts[1], depth + 1)
            case "test":
                return (s.Test(self._condition(parts[0]), span=span),)
            case "if":
                query = self._condition(parts[1])
                return (s.If(query, *(self._plan(branch, depth + 1) for branch in parts[2:]), span=span),)
            case "while":
                return (s.While(self._condition(parts[1]), self._plan(parts[2], depth + 1), span=span),)
        return (self._step(parts[0], span),)

    def _condition(self, tree: Parsed) -> Term:
        """A query in a plan. One that is only a variable gets its value before it is asked."""
        query = self.term(tree)
        if not isinstance(query, Var):
            self.queries.append((query, self.span(tree)))
        return query

    def _step(self, tree: Parsed, span: Span) -> s.Statement:
        term = self.term(tree)
        key = signature(term)
        if isinstance(term, Var):
            hint = suggestion(term.name, self.arities) or f"write {term.name}() for an abstract plan"
            self.fault(f"{term.name} is a variable, which cannot be a step of a plan", span, hint)
        elif key is None or not isinstance(tree.children[0], Token) or tree.data in ("prefix", "elements"):
            self.fault(f"{brief(term)} is not an action", span, "a test ends with '?'")
        elif key[0] in self.arities:
            if key[1] not in (arities := self.arities[key[0]]):
                wanted = f"{one_of(map(str, sorted(arities)))} argument{'' if arities == {1} else 's'}"
                self.fault(f"the capability {key[0]} takes {wanted}, not {key[1]}", span)
        elif key[0].lower() == "send" and isinstance(term, Struct) and key[1] == 3:
            receiver, performative, content = term.args
            return s.Send(receiver.value if isinstance(receiver, Text) else receiver, performative, content, span=span)
        elif key[0] == "Send":
            self.fault(f"Send takes 3 arguments, not {key[1]}", span, "write Send(receiver, performative, content)")
        return s.Do(term, span=span)
