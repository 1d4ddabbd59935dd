"""Reading the modules of one agent's file, and their sections."""

from __future__ import annotations

from lark import Token, Tree

from compiler.goal import syntax as s
from compiler.goal.checks import fact_fault, goal_fault, literals
from compiler.goal.reader import Parsed
from compiler.goal.rules import RuleReader
from compiler.parsing import quote, stem_of
from petri.errors import Problem, Span
from petri.logic.beliefs import BeliefBase
from petri.logic.classical import Theory, conflict
from petri.logic.formulas import from_prolog
from petri.logic.goals import operands
from petri.logic.printing import brief
from petri.logic.rules import Clause, Rules
from petri.logic.terms import Store, Term, compound, is_ground, signature
from petri.source import Source

_DEFAULTS = {"init": ("linearall", "always"), "event": ("linearall", "always"), "main": ("linear", "never")}


def agent_name(source: Source) -> str:
    return stem_of(source.name)


class AgentReader(RuleReader):
    """`everyone` names all the agents of the program."""

    def __init__(self, source: Source, problems: list[Problem], everyone: list[str]) -> None:
        super().__init__(source, problems)
        self.name, self.everyone, self.classical = agent_name(source), everyone, False
        self.clauses: list[Clause] = []
        self.facts: dict[Term, Span] = {}
        self.goals: list[Term] = []
        self.specifications: list[s.Specification] = []

    def agent(self, tree: Parsed) -> s.Agent:
        logic, *trees = tree.children
        if logic is not None:
            self.classical = logic.children[0] == "classical"
            if not self.classical:
                self.fault(f"unknown logic {quote(logic.children[0])}", logic, "write 'logic classical.' or nothing")
        trees = self._without_imports(trees)
        for section in (section for module in trees for section in module.children[2:] if section.data == "program"):
            for macro in (part for part in section.children[2:] if part.data == "macro"):
                self.define(macro)
        for key, (_, body) in self.macros.items():
            self.condition(body, (key,))
        modules: dict[tuple[str, int], s.Module] = {}
        for module in map(self._module, trees):
            earlier = modules.setdefault((module.name, len(module.parameters)), module)
            if earlier is not module:
                self.fault(f"a second module {quote(module.name)}", module.span, f"the first is at {earlier.span}")
        span = Span(self.source.name, 1, 1)
        if not modules:
            self.fault("the file has no module", span, "write main module { program { ... } }")
        init, event, main = (
            modules.pop((name, 0), s.Module(name, (), s.Block((), order), ending, span))
            for name, (order, ending) in _DEFAULTS.items()
        )
        specifications = tuple(self.specifications)
        beliefs = self._theory() if self.classical else self._base([init, event, main, *modules.values()])
        goals = tuple(self.goals)
        return s.Agent(self.name, self.classical, beliefs, goals, specifications, init, main, event, modules, span)

    def _without_imports(self, trees: list[Parsed]) -> list[Parsed]:
        for tree in trees:
            if tree.data == "import":
                self.fault("#import is not supported", tree, "put the imported text in this file")
        return [tree for tree in trees if tree.data != "import"]

    def _module(self, tree: Parsed) -> s.Module:
        head, options, *sections = tree.children
        name, parameters = (str(head), ()) if isinstance(head, Token) else self.head(head, "a module")
        if isinstance(head, Tree) and name in _DEFAULTS:
            self.fault(f"{quote(name)} cannot name a module", head, f"write '{name} module'")
        order, ending = _DEFAULTS.get(name, ("linear", "always"))
        chosen = self.options(options, "exit", "focus", "order")
        order, ending = chosen.get("order", order), chosen.get("exit", ending)
        program = None
        for section in sections:
            if section.data != "program":
                self._section(section, name)
                continue
            if program is not None:
                self.fault("a module has only one program section", section)
            rules = [part for part in section.children[2:] if part.data == "rule"]
            program = self.block(rules, self.options(section.children[1], "order").get("order", order))
        return s.Module(name, parameters, program or s.Block((), order), ending, self.span(head))

    def _section(self, section: Parsed, module: str) -> None:
        kind = str(section.data)
        if kind in ("beliefs", "goals") and module not in ("init", "main"):
            self.fault(f"a {kind} section is not supported in the module {quote(module)}", section, "move it to init")
        for item in self._without_imports(section.children[1:]):
            if kind == "actionspec":
                head, pre, post = item.children
                name, parameters = str(head.children[0]), self.arguments(head.children[1])
                found = s.Specification(name, parameters, self.term(pre), self.term(post), self.span(head))
                self.specifications.append(found)
            else:
                self._clause(kind, item)

    def _clause(self, kind: str, tree: Parsed) -> None:
        head, body, span = self.term(tree.children[0]), tree.children[1], self.span(tree)
        if body is not None and (self.classical or kind == "goals"):
            where = "under classical logic" if self.classical else "among the goals"
            self.fault(f"a clause with ':-' is not supported {where}", span)
        elif kind == "knowledge" and self.classical:
            self.fault("knowledge is not supported under classical logic", span, "put the formula among the beliefs")
        elif body is not None or kind == "knowledge":
            if fault := fact_fault(head):
                self.fault(fault, span)
            else:
                self.clauses.append(Clause(head, self.term(body), span))
        elif not is_ground(head):
            self.fault(f"{brief(head)} has a variable, but {kind} must be ground", span)
        elif kind == "goals":
            self.goals.append(head)
            if fault := goal_fault(head, self.classical):
                self.fault(fault, span)
        else:
            for fact in [head] if self.classical else operands(head):
                if not self.classical and (fault := fact_fault(fact)):
                    self.fault(fault, span, "to believe any formula, start the file with 'logic classical.'")
                else:
                    self.facts.setdefault(fact, span)

    def _theory(self) -> Store:
        spans = {from_prolog(fact, modal=False): span for fact, span in self.facts.items()}
        if clash := conflict(spans, modal=False):
            self.fault(f"the beliefs are inconsistent: {', '.join(map(brief, clash))}", spans[clash[-1]])
        return Theory(() if clash else spans, modal=False)

    def _base(self, modules: list[s.Module]) -> Store:
        """The facts and the knowledge, with `me/1` and `agent/1` unless the program has its own."""
        updates = [a.args[0] for module in modules for a in s.actions_of(module.program) if a.name == "insert"]
        updates += [*self.goals, *(specification.post for specification in self.specifications)]
        stored = [*self.facts, *(atom for update in updates for atom, _ in literals(update) if not fact_fault(atom))]
        own = {key for fact in stored if (key := signature(fact))}
        taken = own | {signature(clause.head) for clause in self.clauses}
        names = [compound("me", self.name), *(compound("agent", name) for name in sorted(self.everyone))]
        given = [Clause(fact) for fact in names if signature(fact) not in taken]
        return BeliefBase(self.facts, Rules([*self.clauses, *given], own=own))
