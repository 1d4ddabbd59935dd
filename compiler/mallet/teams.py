"""The team structure: agents, teams, roles and capabilities."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from compiler.mallet.conditions import argument
from compiler.mallet.reader import Form, Node, Word, name, names, parts, split
from compiler.mallet.report import Report
from compiler.mallet.syntax import SELF, Name
from compiler.parsing import quote
from petri.errors import Span

_WHO = "an agent or team"


class Roster:
    """Who there is. Feed it every `agent`, `team` and `memberOf` form, then call `settle`."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.agents: dict[str, None] = {}
        self.teams: dict[str, tuple[str, ...]] = {}
        self._agent_places: dict[str, Span] = {}
        self._team_places: dict[str, Span] = {}
        self._mentioned: list[str] = []
        self._memberships: list[tuple[Word, Word]] = []

    def agent(self, node: Node) -> None:
        agent = name(parts(node, "(agent NAME)", 1, 1)[0], "the agent's name")
        self._declare(agent, "the agent", self._agent_places, self._team_places)
        self._mentioned.append(agent.text)

    def team(self, node: Node) -> None:
        first, *rest = parts(node, "(team NAME (MEMBER...))", 1, 2)
        team = name(first, "the team's name")
        listed = [item for part in rest for item in (part.items if isinstance(part, Form) else [part])]
        members = [name(item, _WHO) for item in listed]
        self._declare(team, "the team", self._team_places, self._agent_places)
        for member in members:
            self._join(member, team)

    def member_of(self, node: Node) -> None:
        member, teams = parts(node, "(memberOf AGENT TEAM)", 2, 2)
        joining = name(member, _WHO)
        for team in names(teams, "a team"):
            self._join(joining, team)

    def _declare(self, word: Word, kind: str, places: dict[str, Span], others: dict[str, Span]) -> None:
        self._allowed(word)
        if self.report.define(places, kind, word.text, word.span) and word.text in others:
            message = f"{quote(word.text)} is both an agent and a team"
            self.report.add(message, word.span, f"the other is at {others[word.text]}")
            self.report.excused.add(word.text)

    def _allowed(self, word: Word) -> bool:
        if word.text == SELF:
            self.report.add("'self' cannot name an agent or team", word.span, "it means whoever evaluates it")
        return word.text != SELF

    def _join(self, member: Word, team: Word) -> None:
        if self._allowed(member):
            self._mentioned.append(member.text)
            self._memberships.append((member, team))
        else:
            self.report.excused.add(team.text)

    def settle(self) -> None:
        self.agents = {agent: None for agent in self._mentioned if agent not in self._team_places}
        listed: dict[str, list[Word]] = {team: [] for team in self._team_places}
        for member, team in self._memberships:
            if team.text in listed:
                listed[team.text].append(member)
            else:
                hint = "it is an agent; the team comes second" if team.text in self.agents else ""
                self.report.unknown("team", team.text, team.span, listed, hint=hint)
                self.report.excused.update(listed if member.text in self.agents else [member.text])
        for root in listed:
            if root not in self.teams:
                self._flatten(root, listed)
        self.teams = {team: self.teams[team] for team in listed}

    def _flatten(self, root: str, listed: Mapping[str, list[Word]]) -> None:
        """Work out the agents of a team and of the teams in it, innermost first."""
        path = [(root, iter(listed[root]))]
        entered = {root}
        while path:
            team, members = path[-1]
            inner = next((word for word in members if word.text in listed and word.text not in self.teams), None)
            if inner is None:
                self.teams[team] = tuple(self.expand(word.text for word in listed[team]))
                path.pop()
            elif inner.text in entered:
                through = f", through {quote(team)}" if team != inner.text else ""
                self.report.add(f"the team {quote(inner.text)} is a member of itself{through}", inner.span)
                self.report.excused.update(entered)
            else:
                entered.add(inner.text)
                path.append((inner.text, iter(listed[inner.text])))

    def __contains__(self, who: str) -> bool:
        return who in self.agents or who in self.teams

    def expand(self, who: Iterable[str]) -> dict[str, None]:
        """The agents that some names stand for, each once."""
        return {agent: None for one in who for agent in ((one,) if one in self.agents else self.teams.get(one, ()))}

    def known(self, word: Word) -> Name:
        """An agent or team where one is needed; any other name is reported."""
        if word.text not in self:
            hint = "'self' has no meaning here: name an agent or team" if word.text == SELF else ""
            self.report.unknown("agent or team", word.text, word.span, self.agents, self.teams, hint=hint)
        return Name(word.text, word.span)


class Structure:
    """Who plays which role and who can do what."""

    def __init__(self, roster: Roster, arities: Mapping[str, int | None], report: Report) -> None:
        self.roster, self.arities, self.report = roster, arities, report
        self._stated: dict[tuple[str, str, str], None] = {}
        self._role_places: dict[str, Span] = {}
        self._granted: dict[str, list[str]] = {}

    def plays_role(self, node: Node) -> None:
        self._either_order(node, "playsRole", "(playsRole ROLE AGENT)", lambda side: names(side, "a role"))

    def capable_of(self, node: Node) -> None:
        self._either_order(node, "capableOf", "(capableOf CAPABILITY AGENT)", self._capabilities)

    def fulfilled_by(self, node: Node) -> None:
        role, who = parts(node, "(fulfilledBy ROLE (AGENT...))", 2, 2)
        self._state("playsRole", [name(role, "a role")], who)

    def capability(self, node: Node) -> None:
        who, *rest = parts(node, "(capability AGENT ((OPERATOR)...))", 2)
        self._state("capableOf", [word for item in rest for word in self._capabilities(item)], who)

    def role(self, node: Node) -> None:
        first, *rest = parts(node, "(role NAME ((OPERATOR)...))", 2)
        role = name(first, "the role's name")
        if self.report.define(self._role_places, "the role", role.text, role.span):
            self._granted[role.text] = [word.text for item in rest for word in self._capabilities(item)]

    def _capabilities(self, node: Node) -> list[Word]:
        """The names in `lift`, `(lift ?x)`, `((lift ?x) (push))` or, if `push` is declared, `(lift push)`."""
        if isinstance(node, Word):
            return [name(node, "a capability")]
        if node.items and isinstance(node.items[0], Form):
            return [self._capabilities(item)[0] for item in node.items]
        first, rest = split(node, "a capability")
        declared = all(arg.value in self.arities for arg in [argument(item) for item in rest])
        return names(node, "a capability") if declared and self.arities.get(first.text) != len(rest) else [first]

    def _either_order(self, node: Node, predicate: str, usage: str, read: Callable[[Node], list[Word]]) -> None:
        what, who = parts(node, usage, 2, 2)
        if isinstance(who, Form):
            what, who = who, what
        lead = self._likeness(who)
        if self._likeness(what) > lead or (not lead and self._misspelt(what) and not self._misspelt(who)):
            what, who = who, what
        self._state(predicate, read(what), who)

    def _likeness(self, node: Node) -> int:
        """How surely a node says who: an agent beats a team, which beats any other name."""
        first = node.items[0] if isinstance(node, Form) and node.items else node
        if not isinstance(first, Word):
            return 0
        if first.text in self.roster.agents:
            return 3
        return 2 if first.text in self.roster.teams else int(first.text in self.report.excused)

    def _misspelt(self, node: Node) -> bool:
        return isinstance(node, Word) and bool(self.report.nearest(node.text, self.roster.agents, self.roster.teams))

    def _state(self, predicate: str, things: Sequence[Word], who: Node) -> None:
        agents = self.roster.expand(str(self.roster.known(word).value) for word in names(who, _WHO))
        self._stated.update({(predicate, thing.text, agent): None for thing in things for agent in agents})

    def facts(self) -> list[tuple[str, str, str]]:
        granted = {
            ("capableOf", capability, agent): None
            for predicate, role, agent in self._stated
            if predicate == "playsRole"
            for capability in self._granted.get(role, ())
        }
        members = [("memberOf", team, agent) for team, agents in self.roster.teams.items() for agent in agents]
        return [*members, *(self._stated | granted)]
