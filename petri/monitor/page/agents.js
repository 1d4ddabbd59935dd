// Each agent's beliefs and goals, what just changed, and what it waits for.
import { byId, chips, html } from "dom";

const MOST_AGENTS = 30;
const MOST_FACTS = 80;

function facts(held, lost = [], gained = []) {
  const fresh = new Set(gained);
  const others = [];
  let count = 0;
  for (const fact of held) if (!fresh.has(fact) && count++ < MOST_FACTS) others.push(fact);
  const span = (kind) => (text) => html("span", { class: `fact ${kind}` }, text);
  const more = count > MOST_FACTS ? [` and ${count - MOST_FACTS} more`] : [];
  return [...gained.slice(0, MOST_FACTS).map(span("gained")), ...lost.slice(0, MOST_FACTS).map(span("lost")), ...others.map(span("")), ...more];
}

function card(run, agent, waits, answers) {
  const { last, net } = run;
  const [, lost, gained] = last?.beliefs?.find(([name]) => name === agent) ?? [];
  const at = run.lines.get(agent);
  const parts = [...chips(net, [agent]), html("small", {}, at ? ` line ${at[1]}` : "")];
  if (answers) parts.push(html("p", { class: "answers" }, answers.get(agent)?.join("; ") || "no"));
  for (const [agents, reason] of waits) if (agents.includes(agent)) parts.push(html("p", { class: "waits" }, `waits ${reason}`));
  parts.push(html("p", { class: "beliefs" }, facts([...(run.beliefs.get(agent) ?? [])].sort(), lost, gained)));
  for (const [name, held] of Object.entries(run.views)) {
    const [now, before] = [held[agent], (last?.before.views ?? run.views)[name][agent]];
    const [gone, come] = [before.filter((item) => !now.includes(item)), now.filter((item) => !before.includes(item))];
    if (now.length || gone.length) parts.push(html("p", {}, html("small", {}, `${name} `), facts(now, gone, come)));
  }
  return html("div", { class: "agent", "data-agent": agent }, parts);
}

export function drawAgents(run, waits, answers) {
  const followed = byId("follow").value;
  const agents = [...new Set([...(followed ? [followed] : []), ...run.net.colours.keys()])];
  const rest = agents.length - MOST_AGENTS;
  const cards = agents.slice(0, MOST_AGENTS).map((agent) => card(run, agent, waits, answers));
  byId("agents").replaceChildren(...cards, rest > 0 ? `and ${rest} more: follow one to see it` : "");
}
