// The drawing, cut into one panel for each plan or agent, so that these can fold and be packed to fit the window.
import { svg } from "dom";

const GAP = 14;
const FOLDED_HEIGHT = 58;
const holds = (outer, x, y) => x >= outer.x && x <= outer.x + outer.width && y >= outer.y && y <= outer.y + outer.height;

class Panel {
  constructor(box, group, refold) {
    Object.assign(this, { box, group, folded: false, x: 0, y: 0, body: svg("g") });
    this.element = svg("g", { class: "panel" }, this.body);
    if (!group) return;
    this.frame = svg("rect", { x: box.x, y: box.y, rx: 10, fill: "#f8fafc", stroke: "#cbd5e1" });
    this.title = svg("text", { x: box.x + 8, y: box.y + 19, class: "title", onclick: () => refold([this], !this.folded) });
    this.element.prepend(this.frame, this.title);
    this.fold(false);
  }

  fold(folded) {
    this.folded = folded;
    this.title.textContent = `${folded ? "▸" : "▾"} ${this.group.label}`;
    this.body.style.display = folded ? "none" : "";
    this.width = Math.max(folded ? 0 : this.box.width, this.title.textContent.length * 7.6 + 20);
    this.height = folded ? FOLDED_HEIGHT : this.box.height;
    this.frame.setAttribute("width", this.width);
    this.frame.setAttribute("height", this.height);
  }

  moveTo(x, y) {
    [this.x, this.y] = [x - this.box.x, y - this.box.y];
    this.element.setAttribute("transform", `translate(${this.x} ${this.y})`);
  }
}

export class Panels {
  constructor(world, net, refolded) {
    Object.assign(this, { world, refolded, nodes: new Map() }); // id -> {element, box, panel}
    const drawing = new DOMParser().parseFromString(net.svg || "<svg xmlns='http://www.w3.org/2000/svg'/>", "image/svg+xml");
    const parts = [...drawing.querySelectorAll("g.cluster, g.node, g.edge")];
    const measuring = world.appendChild(svg("g", {}, parts));
    const boxes = new Map(parts.map((part) => [part, part.getBBox()]));
    const whole = new Panel(measuring.getBBox());
    const groups = new Map(net.groups.map((group) => [group.id, group]));
    const refold = (panels, folded) => this.fold(panels, folded);
    this.all = parts.filter((part) => groups.has(part.id)).map((part) => new Panel(boxes.get(part), groups.get(part.id), refold));
    for (const part of parts.filter((part) => !part.classList.contains("cluster"))) {
      const box = boxes.get(part);
      const panel = this.all.find((p) => holds(p.box, box.x + 1, box.y + 1) && holds(p.box, box.x + box.width - 1, box.y + box.height - 1));
      (panel ?? whole).body.append(part);
      this.nodes.set(part.id, { element: part, box, panel: panel ?? whole });
    }
    this.joined = whole.body.childElementCount > 0; // arcs run between the panels, so they must stay where they are
    this.box = whole.box;
    measuring.replaceWith(svg("g", {}, this.all.map((panel) => panel.element), whole.element));
    this.pack();
  }

  fold(panels, folded) {
    for (const panel of panels) panel.fold(folded);
    this.pack();
    this.refolded();
  }

  // Columns, in order, of whichever height lets the whole be shown largest.
  pack() {
    if (this.joined || !this.all.length) return;
    const view = this.world.ownerSVGElement;
    const tallest = Math.max(...this.all.map((panel) => panel.height));
    const total = this.all.reduce((sum, panel) => sum + panel.height + GAP, 0);
    const tries = Array.from({ length: 25 }, (_, i) => this.columns(tallest * (total / tallest) ** (i / 24)));
    const size = ({ width, height }) => Math.max(width / view.clientWidth, height / view.clientHeight);
    const best = tries.reduce((a, b) => (size(b) < size(a) ? b : a));
    best.corners.forEach(([x, y], i) => this.all[i].moveTo(x, y));
    this.box = { x: 0, y: 0, width: best.width, height: best.height };
  }

  columns(limit) {
    let [x, y, width, height] = [0, 0, 0, 0];
    const corners = this.all.map((panel) => {
      if (y && y + panel.height > limit) [x, y] = [width + GAP, 0];
      const corner = [x, y];
      [width, height] = [Math.max(width, x + panel.width), Math.max(height, y + panel.height)];
      y += panel.height + GAP;
      return corner;
    });
    return { corners, width, height };
  }

  // Where a node is now. Those of a folded panel are all under its title.
  place(id) {
    const node = this.nodes.get(id);
    if (!node) return null;
    const { box, panel } = node;
    if (panel.folded) return { x: panel.x + panel.box.x + panel.width / 2, y: panel.y + panel.box.y + 40, folded: panel };
    return { x: panel.x + box.x + box.width / 2, y: panel.y + box.y + box.height / 2, width: box.width, height: box.height };
  }
}
