// The latest actions, messages and decisions up to the present position.
import { byId, chips, html } from "dom";

const MOST_FRAMES = 60;

export function drawLog(run, go) {
  const { net, logged } = run;
  const followed = byId("follow").value;
  const end = logged.findLastIndex((position) => position <= run.position) + 1;
  const rows = [];
  let marked = net.cycle === null;
  for (const position of logged.slice(Math.max(0, end - MOST_FRAMES), end)) {
    const frame = run.frames[position - 1];
    if (!marked && position > net.cycle) marked = rows.push(html("li", { class: "cycle" }, "↺ from here, again and again:"));
    for (const [kind, agents, text] of frame.log.filter(([, agents]) => !followed || agents.includes(followed))) {
      const who = kind === "message" ? [...chips(net, agents.slice(0, 1)), "→ ", ...chips(net, agents.slice(1))] : chips(net, agents);
      const look = net.transitions[frame.transition].look === "failure" ? "failure" : kind;
      const step = html("span", { class: "step" }, `${position}`);
      rows.push(html("li", { onclick: () => go(position) }, step, who, " ", html("span", { class: look }, text)));
    }
  }
  byId("log").replaceChildren(...rows);
  byId("log").scrollTop = byId("log").scrollHeight;
}
