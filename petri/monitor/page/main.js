// Puts the parts of the page together.
import { drawAgents } from "agents";
import { Breakpoints } from "breakpoints";
import { Diagram } from "diagram";
import { byId, lineKey } from "dom";
import { drawLog } from "log";
import { closeMenu, openMenu, placeItems, transitionItems } from "menu";
import { Player } from "player";
import { Run } from "run";
import { call, offline } from "server";
import { Source } from "source";

const NOTHING = { enabled: {}, waits: [], answers: null };

function complain(text) {
  Object.assign(byId("problem"), { hidden: !text, textContent: text });
}
const fail = (error) => complain(error.message);

class Page {
  constructor(net) {
    net.colours = new Map(Object.entries(net.agents));
    document.title = `${net.name} - petri monitor`;
    byId("name").textContent = net.name;
    byId("ask").hidden = offline;
    document.querySelector("main").classList.toggle("plain", net.plain);
    Object.assign(this, { net, run: new Run(net), moment: NOTHING, query: "", asking: false });
    const show = (milliseconds) => this.show(milliseconds);
    this.breakpoints = new Breakpoints(net, () => this.decorate());
    this.player = new Player(this.run, this.breakpoints, show, fail);
    this.source = new Source(net, (at) => this.breakpoints.toggleLine(at), (key) => this.selectLine(key));
    this.diagram = new Diagram(this.run, show, (node, event) => this.clicked(node, event).catch(fail));
    byId("restart").onclick = () => this.steer("restart", {}, 0, 0);
    byId("ask").onsubmit = (event) => {
      event.preventDefault();
      this.query = byId("query").value.trim();
      this.show();
    };
    document.onkeydown = (event) => this.key(event);
  }

  key(event) {
    if (event.key === "Escape") return closeMenu(), document.activeElement.blur();
    if (event.target.matches("input:not([type=range]), select") || event.ctrlKey || event.metaKey || event.altKey) return;
    const own = { "/": () => byId("search").focus(), f: () => this.diagram.fit(), r: () => byId("restart").hidden || byId("restart").click() };
    const command = this.player.keys[event.key] ?? own[event.key];
    if (command) event.preventDefault(), command(event);
  }

  show(milliseconds = 0) {
    const { run } = this;
    this.moment = NOTHING;
    closeMenu();
    complain((run.position === run.frames.length && run.error) || this.net.problem);
    byId("restart").hidden = !run.revision || !this.net.steerable;
    this.player.draw();
    this.diagram.draw(milliseconds);
    this.source.draw(run);
    drawLog(run, (position) => this.player.go(position));
    this.decorate();
    this.inspect();
  }

  decorate() {
    this.diagram.highlight(this.moment.enabled, this.breakpoints.keys("transition"));
    this.source.mark("break", this.breakpoints.keys("line"));
    drawAgents(this.run, this.moment.waits, this.moment.answers);
  }

  // One request at a time asks what is enabled; if the run has moved on meanwhile, it asks again.
  async inspect() {
    if (this.asking) return;
    const now = () => JSON.stringify([this.run.position, this.run.revision, this.query]);
    const [asked, { position, error }] = [now(), this.run];
    this.asking = true;
    const moment = await call("moment", { position }).catch((problem) => (error || fail(problem), NOTHING));
    const answers = this.query ? await call("query", { position, text: this.query }).catch(fail) : null;
    this.asking = false;
    if (asked !== now()) return this.inspect();
    this.moment = { ...moment, answers: answers && new Map(Object.entries(answers)) };
    this.decorate();
  }

  selectLine(key) {
    this.source.mark("selected", [key]);
    this.diagram.selectLine(key);
  }

  async clicked(node, event) {
    if (!node) return closeMenu();
    if (this.player.playing) this.player.go(this.run.position);
    const { position } = this.run;
    this.diagram.mark("selected", [node]);
    this.source.mark("selected", [lineKey(node.at)]);
    this.source.reveal(lineKey(node.at));
    const number = this.net.transitions.indexOf(node);
    if (number < 0) return openMenu(node, placeItems(this.run, this.net.places.indexOf(node)), event);
    const { enabled } = await call("moment", { position });
    const fire = this.net.steerable && ((mode) => this.steer("fire", { position, number: mode }, position, position + 1));
    const isSet = this.breakpoints.keys("transition").includes(`${number}`);
    openMenu(node, transitionItems(enabled[number], fire, isSet, () => this.breakpoints.toggleTransition(number)), event);
  }

  steer(name, args, from, to) {
    this.player.go(from);
    this.run.steer(name, args, from).then(() => this.player.go(to), fail);
  }
}

try {
  const page = new Page(await call("opening"));
  if (page.net.kind !== "live" || offline) await page.run.fetch();
  page.show();
} catch (error) {
  fail(error);
}
