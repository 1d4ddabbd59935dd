// Breakpoints are tested on frames that have already been fired, so they cannot change a run.
import { byId, html, lineKey } from "dom";

// `_`, `?x` and capitalised words that are not agents stand for any value; a bare name for any arguments.
function factPattern(text, agents) {
  const parts = text.replace(/\s+/g, "").split(/([(),[\]])/);
  const isOpen = (part, i) => /^[_?\p{Lu}]/u.test(part) && i > 0 && parts[i + 1] !== "(" && !agents.has(part);
  const source = parts.map((part, i) => (isOpen(part, i) ? ".+" : part.replace(/[.*+?^${}()|[\]\\]/g, "\\$&")));
  return new RegExp(`^${source.join("")}${parts.length === 1 ? "(\\(.*)?" : ""}$`);
}

export class Breakpoints {
  constructor(net, changed) {
    this.net = net;
    this.changed = changed;
    this.set = new Map(); // key -> {label, hits(frame)}
    byId("breakpoints").onsubmit = (event) => {
      event.preventDefault();
      const input = byId("belief-break");
      if (input.value.trim()) this.toggleBelief(input.value.trim());
      input.value = "";
    };
  }

  toggleLine(at) {
    const key = lineKey(at);
    const hits = (frame) => {
      const transition = this.net.transitions[frame.transition];
      return lineKey(transition.at) === key;
    };
    this.toggle(`line ${key}`, `line ${at[1]}`, hits);
  }

  toggleTransition(number) {
    const { label, name } = this.net.transitions[number];
    this.toggle(`transition ${number}`, label || name, (frame) => frame.transition === number);
  }

  toggleBelief(text) {
    const pattern = factPattern(text, this.net.colours);
    const matches = (facts) => facts.some((fact) => pattern.test(fact));
    this.toggle(`belief ${text}`, text, (frame) => frame.beliefs?.some(([, lost, gained]) => matches(lost) || matches(gained)));
  }

  toggle(key, label, hits) {
    if (!this.set.delete(key)) this.set.set(key, { label, hits });
    const button = ([name, { label }]) =>
      html("button", { type: "button", title: "Remove", onclick: () => this.toggle(name) }, `● ${label} ×`);
    byId("breakpoint-list").replaceChildren(...[...this.set].map(button));
    this.changed();
  }

  keys(kind) {
    return [...this.set.keys()].filter((key) => key.startsWith(kind)).map((key) => key.slice(kind.length + 1));
  }

  hit(frame) {
    for (const breakpoint of this.set.values()) if (breakpoint.hits(frame)) return breakpoint.label;
    return null;
  }
}
