// The frames of the run, and the state after the first `position` of them.
import { call } from "server";

const BATCH = 5000;
const mapOf = (object) => new Map(Object.entries(object ?? {}));

export class Run {
  constructor(net) {
    this.net = net;
    this.revision = net.revision;
    this.frames = [];
    this.logged = []; // the positions that have a line in the log
    this.position = 0;
    this.status = null;
    this.error = "";
    this.tokens = new Map(); // place -> key -> {agent, text, count}
    this.beliefs = new Map(Object.entries(net.start.beliefs).map(([agent, facts]) => [agent, new Set(facts)]));
    this.views = net.start.views;
    this.lines = mapOf(net.start.lines);
    this.moveTokens(net.start.tokens, 1);
  }

  get last() {
    return this.frames[this.position - 1];
  }

  // Resolves to whether more frames have come.
  fetch() {
    this.fetching ??= call("frames", { start: this.frames.length, count: BATCH })
      .then((batch) => {
        if (batch.revision !== this.revision) throw new Error("Another page has changed this run: reload.");
        for (const frame of batch.frames) {
          this.frames.push(frame);
          if (frame.log) this.logged.push(this.frames.length);
        }
        this.status = batch.status;
        this.error = batch.error;
        return batch.frames.length > 0;
      })
      .finally(() => (this.fetching = null));
    return this.fetching;
  }

  // Forget the frames after `position` if the server has replaced them.
  async steer(name, args, position) {
    await this.fetching;
    const { revision } = await call(name, args);
    if (revision === this.revision) return;
    this.seek(position);
    this.frames.length = position;
    this.logged = this.logged.filter((logged) => logged <= position);
    this.revision = revision;
    await this.fetch();
  }

  seek(position) {
    const target = Math.max(0, Math.min(position, this.frames.length));
    while (this.position < target) this.forward();
    while (this.position > target) this.backward();
  }

  forward() {
    const frame = this.frames[this.position++];
    frame.before ??= { views: this.views, lines: Object.keys(frame.lines ?? {}).map((a) => [a, this.lines.get(a)]) };
    this.moveTokens(frame.tokens, 1);
    for (const [agent, lost, gained] of frame.beliefs ?? []) this.revise(agent, lost, gained);
    for (const [agent, at] of Object.entries(frame.lines ?? {})) this.lines.set(agent, at);
    this.views = frame.views ?? this.views;
  }

  backward() {
    const frame = this.frames[--this.position];
    this.moveTokens(frame.tokens, -1);
    for (const [agent, lost, gained] of frame.beliefs ?? []) this.revise(agent, gained, lost);
    for (const [agent, at] of frame.before.lines) this.lines.set(agent, at);
    this.views = frame.before.views;
  }

  revise(agent, lost, gained) {
    const facts = this.beliefs.get(agent);
    for (const fact of lost) facts.delete(fact);
    for (const fact of gained) facts.add(fact);
  }

  moveTokens(changes, sign) {
    for (const [place, agent, text, change] of changes) {
      const held = this.tokens.get(place) ?? new Map();
      const key = `${agent}\n${text}`;
      const count = (held.get(key)?.count ?? 0) + sign * change;
      if (count) held.set(key, { agent, text, count });
      else held.delete(key);
      if (held.size) this.tokens.set(place, held);
      else this.tokens.delete(place);
    }
  }
}
