// Tokens, at rest and on the move.
import { pushTo, svg } from "dom";

const MOST_CHIPS = 6;
const HEIGHT = 17;

function chip(net, { agent, text, count }, followed) {
  const name = agent || (net.plain && text) || "●";
  const label = count > 1 ? `${name} ×${count}` : name;
  const width = label.length * 7.2 + 10;
  const body = svg("rect", { x: -width / 2, y: -HEIGHT / 2, width, height: HEIGHT, rx: 8, fill: net.colours.get(agent) ?? "white" });
  const dimmed = followed && agent !== followed;
  return { width, element: svg("g", { class: dimmed ? "token other" : "token" }, body, svg("text", { y: 4 }, label)) };
}

// One chip for each agent, or in a plain net for each value.
function merged(net, tokens) {
  const alike = new Map();
  for (const token of tokens) {
    const key = token.agent || (net.plain ? token.text : "");
    alike.set(key, { ...token, count: (alike.get(key)?.count ?? 0) + token.count });
  }
  const all = [...alike.values()].sort((a, b) => (a.agent + a.text).localeCompare(b.agent + b.text, "en", { numeric: true }));
  if (all.length <= MOST_CHIPS) return all;
  return [...all.slice(0, MOST_CHIPS - 1), { agent: `+${all.length - MOST_CHIPS + 1}`, text: "", count: 1 }];
}

export function drawTokens(layer, run, panels, followed, milliseconds) {
  const { net } = run;
  const heaps = new Map();
  for (const [place, held] of run.tokens) {
    const at = panels.place(net.places[place].id);
    for (const token of at ? held.values() : []) pushTo(heaps, at.folded ?? place, { ...token, at, place });
  }
  const drawn = [];
  for (const heap of heaps.values()) {
    const { at, place } = heap[0];
    const chips = merged(net, heap).map((token) => ({ token, ...chip(net, token, followed) }));
    const across = at.folded ? MOST_CHIPS : 3;
    const below = !at.folded && (net.plain || net.places[place].label) ? at.height / 2 + 2 : 0; // leave the label readable
    chips.forEach(({ token, element, width }, i) => {
      const row = chips.slice(i - (i % across), i - (i % across) + across);
      const span = (some) => some.reduce((sum, other) => sum + other.width + 1, 0);
      const to = { x: at.x - span(row) / 2 + span(row.slice(0, i % across)) + width / 2, y: at.y + below + Math.floor(i / across) * HEIGHT };
      element.setAttribute("transform", `translate(${to.x} ${to.y})`);
      element.dataset.place = net.places[place].name;
      drawn.push({ token, element, to });
    });
  }
  layer.replaceChildren(...drawn.map(({ element }) => element));
  if (milliseconds >= 80 && !matchMedia("(prefers-reduced-motion: reduce)").matches) animate(drawn, run, panels, milliseconds);
}

// What the last firing put travels from where it was taken, through the transition.
function animate(drawn, { net, last }, panels, duration) {
  const via = panels.place(net.transitions[last.transition].id);
  for (const { token, element, to } of via ? drawn : []) {
    const alike = last.tokens.filter(([, agent, text]) => agent === token.agent && (!net.plain || text === token.text));
    if (!alike.some(([place, , , change]) => place === token.place && change > 0)) continue;
    const taken = [...alike, ...last.tokens].find(([, , , change]) => change < 0);
    const from = (taken && panels.place(net.places[taken[0]].id)) || via;
    element.animate([from, via, to].map(({ x, y }) => ({ transform: `translate(${x}px, ${y}px)` })), { duration, easing: "ease-in-out" });
  }
}
