// Making elements. Whatever comes from a program is only ever added as a text node.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  for (const child of children) element.append(child);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children.flat());

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children.flat());

export function chips(net, agents, most = 4) {
  const shown = agents.slice(0, most).map((agent) => {
    const chip = html("span", { class: "chip" }, agent);
    chip.style.background = net.colours.get(agent) ?? "";
    return chip;
  });
  return agents.length > most ? [...shown, `+${agents.length - most} `] : shown;
}

export const lineKey = (at) => (at ? `${at[0]}:${at[1]}` : "");

export function pushTo(map, key, value) {
  if (!map.has(key)) map.set(key, []);
  map.get(key).push(value);
}

// Keeps one class on a changing set of elements, touching only those that change.
export function marker(name) {
  let marked = [];
  return (elements) => {
    for (const element of marked) element.classList.remove(name);
    marked = elements.filter(Boolean);
    for (const element of marked) element.classList.add(name);
  };
}
