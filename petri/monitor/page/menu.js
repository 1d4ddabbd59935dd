// What a click on a node offers: a place's tokens, or a transition's bindings and breakpoint.
import { byId, chips, html } from "dom";

const MOST_TOKENS = 50;

export function closeMenu() {
  byId("menu").hidden = true;
}

export function placeItems(run, number) {
  const tokens = [...(run.tokens.get(number)?.values() ?? [])];
  const item = ({ agent, text, count }) => html("p", {}, chips(run.net, agent ? [agent] : []), text || "●", count > 1 ? ` ×${count}` : "");
  return tokens.length ? tokens.slice(0, MOST_TOKENS).map(item) : [html("p", {}, "empty")];
}

export function transitionItems(modes, fire, hasBreakpoint, toggleBreakpoint) {
  const button = (text, action) => html("button", { onclick: () => (closeMenu(), action()) }, text);
  const item = ([number, text]) => (fire ? button(`Fire ${text}`, () => fire(number)) : html("p", {}, `enabled ${text}`));
  const items = modes ? modes.map(item) : [html("p", {}, "not enabled")];
  return [...items, button(hasBreakpoint ? "Remove the breakpoint" : "Break here", toggleBreakpoint)];
}

export function openMenu(node, items, event) {
  const [menu, stage] = [byId("menu"), byId("stage").getBoundingClientRect()];
  menu.replaceChildren(html("b", {}, node.label || node.name), ...items);
  menu.hidden = false;
  menu.style.left = `${Math.max(0, Math.min(event.clientX - stage.left + 8, stage.width - menu.offsetWidth))}px`;
  menu.style.top = `${Math.max(0, Math.min(event.clientY - stage.top + 8, stage.height - menu.offsetHeight))}px`;
}
