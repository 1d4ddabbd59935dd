// Moving through the run: the buttons, the timeline and their keys.
import { byId } from "dom";

const ENDINGS = {
  succeeded: ["✓ succeeded", "good"],
  failed: ["✕ failed", "bad"],
  deadlocked: ["✕ deadlocked", "bad"],
  error: ["✕ error", "bad"],
  violated: ["✕ violated here", "bad"],
  cycle: ["↺ and round again", "bad"],
  limit: ["stopped at the limit", ""],
};
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export class Player {
  constructor(run, breakpoints, show, fail) {
    Object.assign(this, { run, breakpoints, show, fail, playing: null, stoppedAt: null });
    const commands = {
      first: () => this.go(0),
      back: (event) => this.go(event.shiftKey ? (run.logged.findLast((p) => p < run.position) ?? 0) : run.position - 1),
      step: (event) => this.play(Infinity, (frame) => !event.shiftKey || frame.log),
      play: () => (this.playing ? this.go(run.position) : this.play()),
      last: () => this.play(Infinity),
    };
    for (const [id, command] of Object.entries(commands)) byId(id).onclick = command;
    byId("timeline").oninput = (event) => this.go(Number(event.target.value));
    const speed = (by) => {
      const select = byId("speed");
      select.selectedIndex = Math.max(0, Math.min(select.length - 1, select.selectedIndex + by));
    };
    this.keys = { Home: commands.first, ArrowLeft: commands.back, ArrowRight: commands.step, " ": commands.play };
    Object.assign(this.keys, { End: commands.last, "+": () => speed(1), "=": () => speed(1), "-": () => speed(-1) });
  }

  go(position) {
    this.playing = this.stoppedAt = null;
    this.run.seek(position);
    this.show();
  }

  // Go on at `rate` firings a second, or else at the chosen speed, up to a breakpoint, the end, or `enough`.
  async play(rate, enough = () => false) {
    const { run } = this;
    const turn = (this.playing = {});
    this.stoppedAt = null;
    try {
      while (this.playing === turn) {
        if (run.position === run.frames.length) {
          if (run.status) break;
          if (!(await run.fetch()) && !run.status) await sleep(100);
          if (this.playing === turn) this.show();
          continue;
        }
        const speed = rate ?? Number(byId("speed").value);
        const from = run.position;
        for (let left = Math.ceil(speed / 25); left > 0 && this.playing && run.position < run.frames.length; left--) {
          run.forward();
          this.stoppedAt = this.breakpoints.hit(run.last);
          if (this.stoppedAt !== null || enough(run.last)) this.playing = null;
        }
        const pause = rate ? 0 : (1000 * (run.position - from)) / speed;
        this.show(run.position === from + 1 ? Math.min(pause || 300, 600) : 0);
        await sleep(pause);
      }
    } catch (error) {
      this.fail(error);
    }
    if (this.playing === turn) {
      this.playing = null;
      this.show();
    }
  }

  draw() {
    const { position, frames, status, net } = this.run;
    Object.assign(byId("timeline"), { max: frames.length, value: position });
    byId("position").textContent = `${position.toLocaleString("en")} / ${frames.length.toLocaleString("en")}${status ? "" : "+"}`;
    byId("play").textContent = this.playing ? "❚❚ Pause" : "▶ Play";
    byId("cycle").hidden = net.cycle === null;
    byId("cycle").style.left = `${(100 * net.cycle) / (frames.length || 1)}%`;
    const inCycle = net.cycle !== null && position >= net.cycle;
    const going = this.stoppedAt !== null ? [`● ${this.stoppedAt}`, "bad"] : [inCycle ? "↺ in the cycle" : net.kind, ""];
    const [text, style] = (position === frames.length && ENDINGS[status]) || going;
    Object.assign(byId("status"), { textContent: text, className: style });
  }
}
