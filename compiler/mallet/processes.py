"""Parsing the body of a plan, once all agents, teams, plans and operators are known by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

from compiler.mallet.conditions import argument, condition_list, requirement, variable_list, wrong_count
from compiler.mallet.keywords import STATEMENTS, keyword
from compiler.mallet.reader import Form, Node, Word, expected, head, name, one_or_list, parts, split, words
from compiler.mallet.report import Report
from compiler.mallet.syntax import (
    SELF,
    SKIP,
    AgentBind,
    Block,
    Branch,
    Choice,
    Do,
    If,
    Invoke,
    JointDo,
    Loop,
    Name,
    Process,
)
from compiler.mallet.teams import Roster
from compiler.parsing import quote
from petri.errors import InputError, Span
from petri.logic.terms import Var

MAX_OR_BRANCHES = 16  # every non-empty subset of them is a way to go on

_SHARES: dict[str, Literal["AND", "OR", "XOR"]] = {"and": "AND", "or": "OR", "xor": "XOR"}
_DOER = "an agent, team or variable"


class Processes:
    """`arities` has every plan and operator, with None where its parameters could not be read."""

    def __init__(self, roster: Roster, arities: Mapping[str, int | None], report: Report) -> None:
        self.roster, self.arities, self.report = roster, arities, report

    def process(self, node: Node) -> Process:
        """A statement. One that cannot be read is reported and becomes `skip`, so that the rest is still checked."""
        return self.report.attempt(self._statement, node) or Invoke(SKIP, (), node.span)

    def _statement(self, node: Node) -> Process:
        first, rest = split(node, "a statement")
        if first.text in self.arities and all(isinstance(item, Word) for item in rest):
            return self.invocation(node)
        match keyword(first.text):
            case "process":
                block = self._block("seq", node)
                return block.parts[0] if len(block.parts) == 1 else block
            case "seq" | "par" as kind:
                return self._block("seq" if kind == "seq" else "par", node)
            case "while":
                return self._loop("while", node)
            case "foreach":
                return self._loop("foreach", node)
            case "forall":
                return self._loop("forall", node)
            case "if":
                return self._if(node)
            case "do":
                return self._do(node)
            case "agentbind":
                return self._agent_bind(node)
            case "jointdo":
                return self._joint_do(node)
            case "choice":
                return Choice(self.report.each(self._branch, parts(node, "(choice BRANCH...)", 1)), node.span)
        return self.invocation(node)

    def invocation(self, node: Node) -> Invoke:
        first, rest = split(node, "a plan or operator with its arguments")
        called = SKIP if keyword(first.text) == SKIP and first.text not in self.arities else first.text
        if called != SKIP and called not in self.arities:
            if keyword(called) in STATEMENTS:
                raise expected("a plan or operator with its arguments", node, "put the statement in a plan")
            if any(isinstance(item, Form) for item in rest):
                self.report.unknown("statement", called, first.span, STATEMENTS.values(), self.arities)
                self.report.lost += words(node)
                return Invoke(SKIP, (), node.span)
            self.report.unknown("plan or operator", called, first.span, self.arities, [SKIP])
        args = tuple(map(argument, rest))
        arity = self.arities.get(called, 0 if called == SKIP else None)
        if arity is not None and arity != len(args):
            self.report.add(wrong_count(called, arity, len(args)), node.span)
        return Invoke(called, args, node.span)

    def _block(self, kind: Literal["seq", "par"], node: Node) -> Block:
        statements = parts(node, f"({head(node)} STATEMENT...)", 1)
        return Block(kind, tuple(map(self.process, statements)), node.span)

    def _if(self, node: Node) -> If:
        test, then, *rest = parts(node, "(if (cond CONDITION...) STATEMENT [STATEMENT])", 2, 3)
        conds = condition_list(test, "cond", self.report)
        return If(conds, self.process(then), self.process(rest[0]) if rest else None, node.span)

    def _loop(self, kind: Literal["while", "foreach", "forall"], node: Node) -> Loop:
        test, body = parts(node, f"({kind} (cond CONDITION...) STATEMENT)", 2, 2)
        return Loop(kind, condition_list(test, "cond", self.report), self.process(body), node.span)

    def _do(self, node: Node) -> Do:
        usage = "(Do WHO STATEMENT) or (Do PLAN ARGUMENT...)"
        first, *rest = items = parts(node, usage, 1)
        if isinstance(first, Form) and not rest:
            return Do((), self.process(first), node.span)
        if isinstance(first, Word) and first.is_name:
            has_statement = any(isinstance(item, Form) for item in rest)
            is_doer = first.text == SELF or first.text in self.roster
            if not has_statement and (first.text in self.arities or not is_doer):
                return Do((), self.invocation(Form(items, first.span)), node.span)
        if rest and isinstance(rest[0], Word):
            raise expected("a statement in parentheses", rest[0], f"write {usage}")
        who, body = parts(node, usage, 2, 2)
        return Do(self._doers(who), self.process(body), node.span)

    def _doers(self, node: Node) -> tuple[Name, ...]:
        return tuple(map(self._doer, one_or_list(node, _DOER)))

    def _doer(self, node: Node) -> Name:
        if isinstance(node, Word) and (node.text == SELF or isinstance(node.value, Var)):
            return argument(node)
        word = name(node, _DOER)
        if word.text in self.arities and word.text not in self.roster:
            raise InputError(f"{quote(word.text)} is a plan or operator, not {_DOER}", word.span)
        return self.roster.known(word)

    def _agent_bind(self, node: Node) -> AgentBind:
        listed, constraints = parts(node, "(agent-bind (VARIABLE...) (constraints CONDITION...))", 2, 2)
        variables = variable_list(listed, self.report)
        if not variables:
            raise expected("at least one variable", listed)
        return AgentBind(variables, condition_list(constraints, "constraints", self.report), node.span)

    def _joint_do(self, node: Node) -> JointDo:
        usage = "(JointDo [AND|OR|XOR] (WHO STATEMENT)...)"
        items = parts(node, usage, 1)
        share = _SHARES["and"]
        if isinstance(items[0], Word):
            if keyword(items[0].text) not in _SHARES:
                raise expected("AND, OR, XOR or a branch", items[0])
            share, items = _SHARES[keyword(items[0].text)], parts(node, usage, 2)[1:]
        if share == "OR" and len(items) > MAX_OR_BRANCHES:
            message = f"a JointDo OR can have at most {MAX_OR_BRANCHES} branches, and this has {len(items)}"
            self.report.add(message, node.span)
        branches = self.report.each(self._joint_branch, items)
        self._check_apart(branches)
        return JointDo(share, branches, node.span)

    def _joint_branch(self, node: Node) -> Do:
        if isinstance(node, Word) or len(node.items) != 2:
            raise expected("a branch, (WHO STATEMENT)", node)
        return Do(self._doers(node.items[0]), self.process(node.items[1]), node.span)

    def _check_apart(self, branches: Sequence[Do]) -> None:
        taken: dict[str, Span] = {}
        for branch in branches:
            own: dict[str, Span] = {}
            for doer in branch.doers:
                if isinstance(doer.value, str):
                    agents = self.roster.teams.get(doer.value, (doer.value,))
                    if not taken.keys().isdisjoint(agents):
                        agent = next(agent for agent in agents if agent in taken)
                        message = f"the agent {quote(agent)} is in two branches of this JointDo"
                        self.report.add(message, doer.span, f"the other is at {taken[agent]}")
                    own |= dict.fromkeys(agents, doer.span)
            taken |= own

    def _branch(self, node: Node) -> Branch:
        usage = "a branch, ([(prefcond CONDITION...)] [(priority NUMBER)] STATEMENT)"
        if isinstance(node, Word) or not node.items or isinstance(node.items[0], Word):
            raise expected(usage, node, "a branch has parentheses of its own around its parts")
        *options, body = node.items
        if head(body) in ("prefcond", "priority") and next(words(body)) not in self.arities:
            raise expected("a statement to end the branch", body)
        preference, priority = None, 0
        places: dict[str, Span] = {}
        for option in options:
            if head(option) == "prefcond":
                preference = requirement(option, "prefcond", None, self.report)
            elif head(option) == "priority":
                priority = _priority(option)
            else:
                raise expected("'prefcond' or 'priority'", option, "a branch ends with one statement; use seq for more")
            if not self.report.define(places, "the branch's", head(option), option.span):
                self.report.lost += words(*options)
        return Branch(preference, priority, self.process(body), node.span)


def _priority(node: Node) -> int:
    (item,) = parts(node, "(priority NUMBER)", 1, 1)
    value = item.value if isinstance(item, Word) else None
    if not isinstance(value, int):
        raise expected("a whole number", item)
    return value
