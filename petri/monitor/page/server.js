// The run comes from the server, or from a recording inside the page.
import { byId } from "dom";

const recording = JSON.parse(byId("recording").textContent);
export const offline = recording !== null;

const recorded = {
  opening: () => recording.opening,
  frames: ({ start }) => ({ ...recording, frames: recording.frames.slice(start), revision: 0 }),
  moment: ({ position }) => recording.moments[position] ?? { enabled: {}, waits: [] },
};

export async function call(name, args = {}) {
  if (offline) return recorded[name](args);
  const request = { method: "POST", headers: { "X-Token": location.hash.slice(1) }, body: JSON.stringify(args) };
  const response = await fetch(`/${name}`, request).catch(() => {
    throw new Error("The monitor has stopped.");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}
