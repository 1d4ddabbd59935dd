// The program's text, with where each agent is. A click on a number sets a breakpoint; one on the text finds its nodes.
import { byId, chips, html, lineKey, marker, pushTo } from "dom";

export class Source {
  constructor(net, toggleBreakpoint, select) {
    Object.assign(this, { net, rows: new Map(), tags: [] });
    this.marks = { current: marker("current"), selected: marker("selected"), break: marker("break") };
    const live = new Set(net.transitions.map((transition) => lineKey(transition.at)));
    for (const [file, text] of Object.entries(net.sources)) {
      byId("source").append(html("h2", {}, file));
      text.trimEnd().split("\n").forEach((line, i) => {
        const key = lineKey([file, i + 1]);
        const number = html("span", { class: "number", onclick: () => live.has(key) && toggleBreakpoint([file, i + 1]) }, `${i + 1}`);
        const row = html("div", { class: live.has(key) ? "line live" : "line" }, number, html("code", { onclick: () => select(key) }, line));
        this.rows.set(key, byId("source").appendChild(row));
      });
    }
  }

  mark(name, keys) {
    this.marks[name](keys.map((key) => this.rows.get(key)));
  }

  reveal(key) {
    const pane = byId("source");
    const top = this.rows.get(key)?.getBoundingClientRect().top - pane.getBoundingClientRect().top;
    if (top < 0 || top > pane.clientHeight - 40) pane.scrollTop += top - pane.clientHeight / 2;
  }

  draw(run) {
    const here = new Map();
    for (const [agent, at] of run.lines) pushTo(here, lineKey(at), agent);
    for (const tag of this.tags) tag.remove();
    const shown = [...here].filter(([key]) => this.rows.has(key));
    this.tags = shown.map(([key, agents]) => this.rows.get(key).appendChild(html("span", { class: "here" }, chips(this.net, agents, 3))));
    this.mark("current", [...here.keys()]);
    const moved = Object.values(run.last?.lines ?? {})[0];
    this.reveal(lineKey(run.lines.get(byId("follow").value) ?? moved));
  }
}
