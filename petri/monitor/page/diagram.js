// The net on the stage: which nodes stand out, searching, and following an agent.
import { Camera } from "camera";
import { byId, html, lineKey, marker, svg } from "dom";
import { Panels } from "panels";
import { drawTokens } from "tokens";

const BADGES = { enabled: ["▷", "#15803d", -1], running: ["⟳", "#0369a1", -1], failed: ["✕", "#b91c1c", -1], break: ["●", "#b91c1c", 1] };

export class Diagram {
  constructor(run, show, clicked) {
    const { net } = run;
    Object.assign(this, { run, net, show, nodes: [...net.places, ...net.transitions], matches: [], cursor: 0 });
    this.marks = Object.fromEntries(["enabled", "fired", "running", "failed", "break", "selected", "match"].map((m) => [m, marker(m)]));
    const world = byId("net").appendChild(svg("g"));
    this.camera = new Camera(byId("net"), world);
    this.panels = new Panels(world, net, () => (this.fit(), show()));
    [this.badges, this.tokens] = [0, 1].map(() => world.appendChild(svg("g", { class: "overlay" })));
    const drawn = new Map(this.nodes.map((node) => [node.id, node]));
    byId("net").onclick = (event) => this.camera.dragged || clicked(drawn.get(event.target.closest(".node")?.id), event);
    this.connectToolbar();
    this.fit();
  }

  connectToolbar() {
    byId("fit").onclick = () => this.fit();
    byId("fold").hidden = !this.panels.all.length;
    byId("fold").onclick = () => this.panels.fold(this.panels.all, !this.panels.all.every((panel) => panel.folded));
    byId("follow").append(...[...this.net.colours.keys()].map((agent) => html("option", { value: agent }, `Follow ${agent}`)));
    byId("follow").onchange = () => this.show();
    byId("search").oninput = (event) => this.search(event.target.value.trim().toLowerCase());
    byId("search").onkeydown = (event) => event.key === "Enter" && this.showMatch(this.cursor + 1);
  }

  fit() {
    this.camera.fit(this.panels.box);
  }

  search(text) {
    const fits = (node) => `${node.name} ${node.label} ${node.caption ?? ""}`.toLowerCase().includes(text);
    this.matches = text ? this.nodes.filter((node) => this.panels.nodes.has(node.id) && fits(node)) : [];
    this.mark("match", this.matches);
    byId("found").textContent = text ? "none" : "";
    this.showMatch(0);
  }

  showMatch(number) {
    if (!this.matches.length) return;
    this.cursor = number % this.matches.length;
    byId("found").textContent = `${this.cursor + 1} of ${this.matches.length}`;
    this.reveal(this.matches[this.cursor]);
  }

  selectLine(key) {
    const nodes = this.nodes.filter((node) => lineKey(node.at) === key && this.panels.nodes.has(node.id));
    this.mark("selected", nodes);
    if (nodes.length) this.reveal(nodes.at(-1));
  }

  reveal(node) {
    const { folded } = this.panels.place(node.id);
    if (folded) this.panels.fold([folded], false);
    this.camera.reveal(this.panels.place(node.id));
  }

  mark(name, nodes) {
    this.marks[name](nodes.map((node) => this.panels.nodes.get(node.id)?.element));
  }

  draw(milliseconds) {
    const followed = byId("follow").value;
    drawTokens(this.tokens, this.run, this.panels, followed, milliseconds);
    byId("fold").textContent = this.panels.all.every((panel) => panel.folded) ? "Unfold all" : "Fold all";
    if (followed) this.follow(followed);
  }

  // The agent's token that moved last, of those that are still there.
  follow(agent) {
    const { frames, position, net } = this.run;
    const isThere = ([place, owner, text, change]) => change > 0 && owner === agent && this.run.tokens.get(place)?.has(`${owner}\n${text}`);
    for (let at = position; at >= Math.max(0, position - 2000); at--) {
      const token = (frames[at - 1] ?? net.start).tokens.findLast(isThere);
      const point = token && this.panels.place(net.places[token[0]].id);
      if (point) return this.camera.reveal(point);
    }
  }

  highlight(enabled, breakpoints) {
    const { places, transitions } = this.net;
    const marked = [...this.run.tokens.keys()].map((place) => places[place]);
    const fired = this.run.last ? [transitions[this.run.last.transition]] : [];
    const kinds = {
      enabled: Object.keys(enabled).map((number) => transitions[number]),
      running: marked.filter((place) => place.name.endsWith(".running")),
      failed: [...marked, ...fired].filter((node) => node.look === "failure" || node.failed),
      break: breakpoints.map((number) => transitions[number]),
    };
    this.mark("fired", fired);
    const badges = Object.entries(kinds).flatMap(([kind, nodes]) => {
      this.mark(kind, nodes);
      const [symbol, fill, side] = BADGES[kind];
      const points = nodes.map((node) => this.panels.place(node.id)).filter((at) => at && !at.folded);
      return points.map((at) => svg("text", { class: "badge", fill, x: at.x + side * (at.width / 2 + 9) - 7, y: at.y + 5 }, symbol));
    });
    this.badges.replaceChildren(...badges);
  }
}
