"""What the call graph tells beforehand: each plan's doers, and how plans with termination conditions nest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from compiler.mallet.lowering.logic import ALONE, TEAM
from compiler.mallet.syntax import (
    SELF,
    Choice,
    Cond,
    Do,
    Goal,
    Invoke,
    Name,
    Process,
    Program,
    Requirement,
    Routine,
    atom_of,
    children,
)
from petri.logic.terms import Term, Var, make_list


def named_agents(program: Program, doers: tuple[Name, ...]) -> list[str] | None:
    """The agents that some doers stand for, if that is known before the run."""
    names = [doer.value for doer in doers]
    if any(type(name) is not str or name == SELF for name in names):
        return None
    return list({agent: None for name in map(str, names) for agent in program.teams.get(name, (name,))})


def team_of(program: Program, doers: tuple[Name, ...], unknown: Var = TEAM) -> Term:
    """The current team inside a `Do`: `ALONE`, a constant list, or `unknown`."""
    if all(doer.value == SELF for doer in doers):
        return ALONE
    agents = named_agents(program, doers)
    return unknown if agents is None else ALONE if len(agents) == 1 else make_list(agents)


class CallGraph:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._by_effect: dict[str, dict[str, Routine]] = {}
        for routine in program.routines.values():
            for effect in routine.effects:
                self._by_effect.setdefault(atom_of(effect).name, {})[routine.name] = routine

    def affecting(self, cond: Cond) -> list[Routine]:
        """The routines with an effect on a condition's predicate."""
        return list(self._by_effect.get(atom_of(cond).name, {}).values())

    def teams(self) -> dict[str, Term]:
        """For each routine that can run, its doers at every call, or `TEAM` if these vary."""
        teams: dict[str, Term] = {}
        pending = list(self._roots())
        while pending:
            routine, team = pending.pop()
            team = {"ioper": ALONE, "toper": TEAM}.get(routine.kind, team)
            team = team if teams.get(routine.name, team) == team else TEAM
            if teams.get(routine.name) != team:
                teams[routine.name] = team
                pending += self._calls(routine, team)
        unused = [routine for routine in self._program.routines.values() if routine.name not in teams]
        return teams | {routine.name: ALONE if routine.kind == "ioper" else TEAM for routine in unused}

    def nesting(self) -> tuple[Mapping[str, int], set[str]]:
        """For each routine, how many plans with termination conditions it can nest inside it, recursion aside; and
        some routines, at least one on every cycle of calls."""
        recursive: set[str] = set()
        heights: dict[str, int] = {}
        opened: dict[str, list[Routine]] = {}
        stack = list(self._program.routines.values())
        while stack:
            routine = stack[-1]
            if routine.name not in opened:
                opened[routine.name] = [callee for callee, _ in self._calls(routine, TEAM)]
                stack += [callee for callee in opened[routine.name] if callee.name not in opened]
                continue
            below = [heights[c.name] + bool(c.terminations) for c in opened[routine.name] if c.name in heights]
            recursive.update(callee.name for callee in opened[routine.name] if callee.name not in heights)
            heights.setdefault(stack.pop().name, max(below, default=0))
        return heights, recursive

    def _roots(self) -> Iterator[tuple[Routine, Term]]:
        for item in self._program.agenda:
            team = team_of(self._program, (item.who,))
            if isinstance(item, Goal):
                yield from ((routine, team) for routine in self.affecting(item.conds[0]) if routine.kind == "plan")
            elif item.invocation.name in self._program.routines:
                yield self._program.routines[item.invocation.name], team

    def _calls(self, routine: Routine, team: Term) -> Iterator[tuple[Routine, Term]]:
        for requirement in routine.preconditions:
            yield from self._achievers(requirement, team)
        pending: list[tuple[Process, Term, bool]] = [(routine.body, team, False)] if routine.body else []
        while pending:
            process, team, delegated = pending.pop()
            if isinstance(process, Invoke) and process.name in self._program.routines:
                yield self._program.routines[process.name], team if delegated else ALONE
            elif isinstance(process, Do) and process.doers:
                team = team_of(self._program, process.doers)
            elif isinstance(process, Choice):
                for branch in process.branches:
                    yield from self._achievers(branch.preference, team)
            pending += [(child, team, isinstance(process, Do)) for child in children(process)]

    def _achievers(self, requirement: Requirement | None, team: Term) -> Iterator[tuple[Routine, Term]]:
        if requirement and requirement.if_false and requirement.if_false.remedy == "achieve":
            yield from ((routine, team) for cond in requirement.conds for routine in self.affecting(cond))
