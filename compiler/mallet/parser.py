"""From MALLET's source files to a checked `Program`."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from compiler.mallet import conditions, routines
from compiler.mallet.keywords import DECLARATIONS
from compiler.mallet.processes import Processes
from compiler.mallet.reader import Form, Node, head, name, names, parts, read, split, words
from compiler.mallet.report import Report
from compiler.mallet.scopes import Scope
from compiler.mallet.syntax import Beliefs, Goal, Name, Observation, Program, Routine, Rule, Start, atom_of
from compiler.mallet.teams import Roster, Structure
from compiler.parsing import quote
from petri.errors import InputError, Problem
from petri.source import Source


def parse(sources: Sequence[Source]) -> Program:
    """Parse and check the files of one program. Raises one `InputError` with all their problems, in file order."""
    report = Report()
    forms = [form for source in sources for form in _read(source, report)]
    program = _Declarations(forms, report).finish()
    if not report.problems:
        return program
    ranks = {source.name: rank for rank, source in enumerate(sources)}

    def position(problem: Problem) -> tuple[int, ...]:
        return (ranks[problem.span.file], problem.span.line, problem.span.column) if problem.span else ()

    raise InputError(sorted(dict.fromkeys(report.problems), key=position))._locate(dict(sources))


def _read(source: Source, report: Report) -> list[Node]:
    """A file's declarations. What cannot be read may have defined any name in it."""
    try:
        nodes = read(source)
    except InputError as error:
        report.problems += error.problems
        report.excused.update(re.findall(r'[^\s,;"()]+', source.text))
        return []
    forms: list[Node] = []
    in_stray_run = False
    for node in nodes:
        if head(node) in DECLARATIONS:
            forms.append(node)
        elif isinstance(node, Form) or not in_stray_run:
            report.attempt(lambda item: _refuse(item, report), node)
            report.excused.update(words(*node.items[1:3]) if isinstance(node, Form) else ())
        else:
            report.excused.add(node.text)
        in_stray_run = not isinstance(node, Form)
    return forms


def _refuse(node: Node, report: Report) -> None:
    if not isinstance(node, Form):
        raise InputError(f"{quote(node.text)} is outside any declaration", node.span, "a comment starts with ';'")
    first, _ = split(node, "a declaration")
    raise InputError(f"unknown form {quote(first.text)}", first.span, report.nearest(first.text, DECLARATIONS.values()))


class _Declarations:
    """Names may be used before they are declared, so agents, teams and signatures are collected first."""

    def __init__(self, forms: list[Node], report: Report) -> None:
        self.forms, self.report = forms, report
        self.roster = roster = Roster(report)
        self._declare({"agent": roster.agent, "team": roster.team, "memberof": roster.member_of})
        roster.settle()
        arities = routines.signatures(forms, report)
        self.structure = Structure(roster, arities, report)
        self.processes = Processes(roster, arities, report)
        self.program = Program(list(roster.agents), roster.teams)
        self.scoped: list[tuple[Routine | Rule | Goal, list[str]]] = []

    def _declare(self, handlers: dict[str, Callable[[Node], None]]) -> None:
        for form in self.forms:
            if handler := handlers.get(head(form)):
                self.report.lost = []
                self.report.attempt(handler, form)
                if head(form) in ("agent", "team", "memberof"):
                    self.report.excused.update(self.report.lost)

    def finish(self) -> Program:
        self._declare(
            {
                "playsrole": self.structure.plays_role,
                "capableof": self.structure.capable_of,
                "fulfilledby": self.structure.fulfilled_by,
                "capability": self.structure.capability,
                "role": self.structure.role,
                "goal": self._goal,
                "start": self._start,
                "rule": self._rule,
                "beliefs": self._beliefs,
                "functional": self._functional,
                "world": self._world,
                "observes": self._observes,
                "share": self._share,
                **dict.fromkeys(routines.KINDS, self._routine),
            }
        )
        self.program.structure = self.structure.facts()
        self.program.functional = list(dict.fromkeys(self.program.functional))
        stored = stored_predicates(self.program)
        for declaration, lost in self.scoped:
            Scope(self.report, stored, lost).check(declaration)
        return self.program

    def _routine(self, node: Node) -> None:
        routine = routines.routine(node, self.processes, self.report)
        self.program.routines.setdefault(routine.name, routine)
        self.scoped.append((routine, self.report.lost))

    def _rule(self, node: Node) -> None:
        first, *body = parts(node, "(rule HEAD CONDITION...)", 1)
        rule = Rule(conditions.rule_head(first), self.report.each(conditions.condition, body), node.span)
        self.program.rules.append(rule)
        self.scoped.append((rule, self.report.lost))

    def _goal(self, node: Node) -> None:
        who, *conds = parts(node, "(goal WHO CONDITION...)", 2)
        goal = Goal(self._actors(who, "a goal"), self.report.each(conditions.condition, conds), node.span)
        self.program.agenda.append(goal)
        self.scoped.append((goal, self.report.lost))

    def _start(self, node: Node) -> None:
        who, call = parts(node, "(start WHO (PLAN ARGUMENT...))", 2, 2)
        start = Start(self._actors(who, "a start"), self.processes.invocation(call), node.span)
        conditions.refuse_variables(start.invocation.args, "a start")
        self.program.agenda.append(start)

    def _actors(self, node: Node, what: str) -> Name:
        who = name(node, "an agent or team")
        if self.roster.teams.get(who.text) == () and who.text not in self.report.excused:
            self.report.add(f"the team {quote(who.text)} has no members, so it cannot have {what}", who.span)
        return self.roster.known(who)

    def _beliefs(self, node: Node) -> None:
        who, *facts = parts(node, "(beliefs WHO FACT...)", 1)
        believers = tuple(map(self.roster.known, names(who, "an agent or team")))
        self.program.beliefs.append(Beliefs(believers, self.report.each(conditions.belief, facts), node.span))

    def _functional(self, node: Node) -> None:
        self.program.functional += self.report.each(_storable_name, parts(node, "(functional PREDICATE...)", 1))

    def _world(self, node: Node) -> None:
        self.program.world += self.report.each(conditions.world_fact, parts(node, "(world FACT...)", 0))

    def _observes(self, node: Node) -> None:
        who, first, *rest = parts(node, "(observes WHO PATTERN CONDITION...)", 2)
        observers = tuple(map(self.roster.known, names(who, "an agent or team")))
        pattern, conds = conditions.observed_pattern(first), self.report.each(conditions.condition, rest)
        self.program.observations.append(Observation(observers, pattern, conds, node.span))
        self.scoped.append((Rule(pattern, conds, node.span), self.report.lost))

    def _share(self, node: Node) -> None:
        mode, program = conditions.share_mode(parts(node, "(share MODE)", 1, 1)[0]), self.program
        if program.share_span and mode != program.share:
            hint = f"it is {quote(program.share)} at {program.share_span}"
            raise InputError("the program has two ways of sharing", node.span, hint)
        program.share, program.share_span = mode, node.span


def _storable_name(node: Node) -> str:
    predicate = conditions.predicate_name(name(node, "the name of a predicate"))
    if conditions.is_computed(predicate):
        raise InputError(f"the built-in {quote(predicate)} cannot be functional", node.span)
    return predicate


def stored_predicates(program: Program) -> set[tuple[str, int]]:
    """The name and arity of everything that is a belief, an effect or the head of a rule."""
    facts = [fact for beliefs in program.beliefs for fact in beliefs.facts]
    facts += [effect for routine in program.routines.values() for effect in routine.effects]
    facts += [rule.head for rule in program.rules]
    facts += [observation.pattern for observation in program.observations]
    return {(atom.name, len(atom.args)) for atom in map(atom_of, facts)}
