// Dragging a bar to another time or machine, or onto a load. Elsewhere, a drag is left to Plotly.

import { HOUR, MINUTE, naive } from "./time.js";

const STILL_PIXELS = 5; // A click may wobble this much.
const SNAP_PIXELS = 10;
const REST_MS = 120; // The server is asked once the pointer rests.
const GRID = HOUR / 4;
const JOIN_ZONE = 0.25; // A load takes in what is dropped this far or more from either end.

export class Dragging {
  /** `actions` has scene(), targets(load), outcome(load, fields), click(load), drop(load, fields)
   * and busy(flag). */
  constructor(chart, overlay, actions) {
    Object.assign(this, { chart, overlay, actions });
    chart.addEventListener("pointerdown", (event) => this.press(event), true);
    chart.addEventListener("pointermove", (event) => this.move(event));
    chart.addEventListener("pointerup", (event) => this.release(event));
    chart.addEventListener("pointercancel", () => this.end());
    addEventListener("keydown", ({ key }) => key === "Escape" && this.drag && this.end());
  }

  press(event) {
    const load = event.button === 0 && this.draggableAt(event);
    if (!load) return;
    event.preventDefault(); // Plotly then gets no mouse events, and does not pan.
    this.chart.setPointerCapture(event.pointerId);
    this.drag = { load, from: event, outcomes: new Map(), grabbedAt: this.locate(event).moment };
  }

  move(event) {
    const { drag } = this;
    this.chart.classList.toggle("grabbable", !drag && Boolean(this.draggableAt(event)));
    if (!drag) return;
    drag.pointer = event;
    const distance = Math.hypot(event.pageX - drag.from.pageX, event.pageY - drag.from.pageY);
    if (!drag.begun && distance > STILL_PIXELS) this.begin(drag);
    if (drag.begun) this.paint();
  }

  async begin(drag) {
    drag.begun = true;
    Plotly.Fx.unhover(this.chart);
    this.chart.classList.add("dragging");
    drag.asked = this.actions.targets(drag.load);
    drag.targets = await drag.asked;
    if (drag === this.drag) this.paint();
  }

  async release(event) {
    const { drag } = this;
    if (!drag) return;
    this.drag = undefined;
    if (!drag.begun) return this.actions.click(drag.load);
    const place = this.locate(event);
    this.actions.busy(true);
    drag.targets = await drag.asked; // A quick drop may come before the answer.
    const landing = this.landing(drag, place);
    if (landing) await this.actions.drop(drag.load, fieldsOf(landing));
    this.actions.busy(false);
    this.end();
  }

  end() {
    this.drag = undefined;
    this.chart.classList.remove("dragging");
    this.overlay.replaceChildren();
  }

  /** On a touch screen a drag scrolls the page, and the panel makes the changes. */
  draggableAt(event) {
    if (event.pointerType === "touch" || this.chart.closest("[aria-busy=true]")) return undefined;
    const place = this.locate(event);
    const load = Math.abs(place.fromMiddle) < 0.35 ? this.loadAt(place) : undefined;
    return load?.state === "planned" ? load : undefined;
  }

  loadAt({ row, moment }) {
    const { steps, rows, rowOf } = this.actions.scene();
    const inRow = steps.filter((step) => rowOf(step) === rows[row]);
    return inRow.find((step) => step.begins <= moment && moment < step.ends);
  }

  locate({ clientX, clientY }) {
    const { rows, range } = this.actions.scene();
    const area = this.area();
    const [across, down] = [(clientX - area.left) / area.width, (clientY - area.top) / area.height];
    const place = down * rows.length;
    return {
      row: across >= 0 && across <= 1 ? Math.floor(place) : -1,
      fromMiddle: (place % 1) - 0.5,
      moment: range[0] + across * (range[1] - range[0]),
    };
  }

  area() {
    return this.chart.querySelector(".nsewdrag").getBoundingClientRect();
  }

  /** What letting go here would do, or nothing if it is off the chart or where the bar was. */
  landing({ load, grabbedAt, targets }, place) {
    const scene = this.actions.scene();
    if (!(place.row in scene.rows)) return undefined;
    const machine = scene.byOrder ? load.machine : scene.machines[place.row];
    const under = !scene.byOrder && this.loadAt(place);
    if (under && targets && placeOf(under) in targets.loads && isWellInside(under, place.moment)) {
      return { machine, row: place.row, into: under, refusal: targets.loads[placeOf(under)] };
    }
    const begins = snapped(scene, load, machine, load.begins + place.moment - grabbedAt);
    if (machine === load.machine && begins === load.begins) return undefined;
    const refusal = targets?.machines[scene.machines.indexOf(machine)];
    return { machine, row: place.row, begins, refusal };
  }

  paint() {
    const { drag } = this;
    const scene = this.actions.scene();
    const landing = this.landing(drag, this.locate(drag.pointer));
    const boxes = drag.targets && !scene.byOrder ? this.lights(scene, drag.targets) : [];
    if (landing) {
      const { into, row, begins } = landing;
      const outcome = into || landing.refusal ? undefined : this.outcome(drag, landing);
      const refusal = landing.refusal || outcome?.refusal;
      const length = drag.load.ends - drag.load.begins;
      const span = into ? [into.begins, into.ends] : [begins, begins + length];
      const ghost = this.box(refusal ? "ghost refused" : "ghost", row, span);
      boxes.push(ghost, this.tip(refusal || outcome?.text || describe(landing, scene.words), ghost));
    }
    this.overlay.replaceChildren(...boxes);
  }

  /** Only the server knows when the step would really start. Until it answers, no time is shown. */
  outcome(drag, landing) {
    const fields = fieldsOf(landing);
    const key = JSON.stringify(fields);
    clearTimeout(drag.resting);
    if (drag.outcomes.has(key) || drag.asking) return drag.outcomes.get(key);
    drag.resting = setTimeout(async () => {
      if (drag !== this.drag) return;
      drag.asking = true;
      drag.outcomes.set(key, await this.actions.outcome(drag.load, fields));
      drag.asking = false;
      if (drag === this.drag) this.paint();
    }, REST_MS);
    return undefined;
  }

  lights({ machines, steps, range }, targets) {
    const rows = targets.machines.map((refusal, row) => this.box(refusal ? "barred" : "allowed", row, range));
    const open = steps.filter((step) => targets.loads[placeOf(step)] === "");
    const rowOf = (step) => machines.indexOf(step.machine);
    return [...rows, ...open.map((step) => this.box("joinable", rowOf(step), [step.begins, step.ends]))];
  }

  box(className, row, span) {
    const { range, perPixel, left, top, rowPixels } = this.actions.scene();
    const [from, to] = span.map((moment) => Math.min(Math.max(moment, range[0]), range[1]));
    const box = Object.assign(document.createElement("div"), { className, hidden: from === to });
    Object.assign(box.style, {
      left: `${left + (from - range[0]) / perPixel}px`,
      width: `${(to - from) / perPixel}px`,
      top: `${top + row * rowPixels}px`,
      height: `${rowPixels}px`,
    });
    return box;
  }

  /** Above the ghost, and towards the middle of the chart so that it is not cut off. */
  tip(textContent, ghost) {
    const tip = Object.assign(document.createElement("p"), { className: "tip", textContent });
    const [left, width] = [ghost.style.left, ghost.style.width].map(Number.parseFloat);
    const room = this.chart.clientWidth;
    const side = left < room / 2 ? { left: `${left}px` } : { right: `${room - left - width}px` };
    Object.assign(tip.style, { top: ghost.style.top, ...side });
    return tip;
  }
}

/** To where the bar was, to the end of another, or else to a quarter of an hour. */
function snapped({ steps, now, perPixel }, load, machine, moment) {
  const ends = steps.filter((step) => step.machine === machine && step !== load).map((step) => step.ends);
  const near = [load.begins, ...ends].find((each) => Math.abs(each - moment) < SNAP_PIXELS * perPixel);
  if (near === load.begins) return near;
  return Math.max(near ?? Math.round(moment / GRID) * GRID, now - (now % MINUTE));
}

function isWellInside({ begins, ends }, moment) {
  return Math.abs((moment - begins) / (ends - begins) - 0.5) < 0.5 - JOIN_ZONE;
}

function placeOf(step) {
  return `${step.id}:${step.order.reference}`;
}

function describe({ machine, into }, words) {
  if (!into) return `${machine.code} · …`;
  return `${words.join} ${into.load.map((step) => step.order.reference).join(" + ")}`;
}

function fieldsOf({ machine, begins, into }) {
  if (into) return { action: "join", into: placeOf(into) };
  return { action: "move", machine: machine.code, at: naive(begins).slice(0, 16) };
}
