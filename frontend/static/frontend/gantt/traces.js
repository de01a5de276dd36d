// The chart's layers, one Plotly trace each. All text from users arrives already escaped.

import { MINUTE, naive } from "./time.js";
import { MUTED, describe, labelsOf } from "./wording.js";

export const INK = "#1d2433";
export const ACCENT = "#2f4b9a";
const WINDOW = "#dfe8fb";
const FAINT = "rgba(88, 97, 116, 0.3)";
const DIMMED = 0.16; // The opacity of all but the followed order.
const NO_SHADE = "#7590cf";
const RISK_FILLS = { ok: "#a9bbe4", risk: "#f7d488", late: "#e8938b", unknown: "#c5cad6" };
const WORST_FIRST = ["late", "risk", "ok", "unknown"];
const CHANGEOVER = { shape: "/", size: 4, solidity: 0.3, fgcolor: "#7d879b", bgcolor: "#f1f3f7" };
const CLEANING = { shape: ".", size: 4, solidity: 0.3, fgcolor: "#17707e", bgcolor: "#dff2f5" };
const MARKS = {
  running: { symbol: "triangle-right", color: INK },
  overdue: { symbol: "triangle-right", color: "#b3261e" },
  frozen: { symbol: "circle", color: INK },
  pinned: { symbol: "diamond", color: INK },
  held: { symbol: "hourglass", color: INK },
  risk: { symbol: "triangle-up", color: "#cf8400" },
  late: { symbol: "square", color: "#b3261e" },
};
const MARK_PIXELS = 12;
const LETTER_PIXELS = 6.4;
// Places within a row, which runs from -0.5 at its top to 0.5.
const BAR = { offset: -0.31, width: 0.62 };
const UNDER_BAR = { offset: 0.36, width: 0.07 };
const ABOVE_BAR = { offset: -0.45, width: 0.1 };
const WHOLE_ROW = { offset: -0.5, width: 1 };

export function traces(scene) {
  return [
    dueWindows(scene),
    changeovers(scene, "changeover", CHANGEOVER, (step) => !step.cleaned),
    changeovers(scene, "cleaning", CLEANING, (step) => step.cleaned),
    processing(scene),
    gauges(scene, "capacity", "#c9d6d9", () => 1),
    gauges(scene, "fill", CLEANING.fgcolor, fullness),
    downtime(scene),
    ranges(scene),
    route(scene),
    marks(scene),
    labels(scene),
  ];
}

function bars(name, spans, style) {
  return {
    type: "bar",
    name,
    orientation: "h",
    y: spans.map(([row]) => row),
    base: spans.map(([, from]) => naive(from)),
    // When clocks go back, a short step can end at an earlier clock time than it began.
    x: spans.map(([, from, to]) => Math.max(to - from, MINUTE)),
    hoverinfo: "skip",
    ...style,
  };
}

function stepBars(name, scene, steps, spanOf, { marker, ...style }) {
  const spans = steps.map((step) => [scene.rowOf(step), ...spanOf(step)]);
  const opacity = steps.map((step) => strength(scene, step));
  return bars(name, spans, { marker: { ...marker, opacity }, ...style });
}

function hoverable(scene, steps) {
  return {
    hoverinfo: "text",
    hovertext: steps.map((step) => (step.description ??= describe(step, scene.words))),
    customdata: steps
      .map((bar) => stepToFollow(scene, bar))
      .map((step) => [step.order.reference, step.id, step.state]),
  };
}

/** Of a load's lots, that of the order that is followed already, or else the first. */
export function stepToFollow(scene, bar) {
  return scene.membersOf(bar).find((step) => step.order === scene.followed) ?? bar;
}

function processing(scene) {
  const { steps } = scene;
  const stressed = (step) => step === scene.chosen || step.state === "running";
  return stepBars("processing", scene, steps, (step) => [step.changeoverEnds, step.ends], {
    ...BAR,
    ...hoverable(scene, steps),
    marker: {
      color: steps.map((step) => fill(scene, step)),
      cornerradius: scene.crowded ? 0 : 3,
      line: {
        color: steps.map((step) => (stressed(step) ? INK : "rgba(29, 36, 51, 0.35)")),
        width: steps.map((step) => (step === scene.chosen ? 2.5 : scene.crowded ? 0 : 1)),
      },
    },
  });
}

function changeovers(scene, name, pattern, isOfKind) {
  const steps = scene.steps.filter(
    (step) => step.changeover && isOfKind(step) && visible(scene, ...step.changeoverSpan),
  );
  return stepBars(name, scene, steps, (step) => step.changeoverSpan, {
    offset: -0.22,
    width: 0.44,
    ...hoverable(scene, steps),
    marker: scene.crowded ? { color: "#b9bfcc" } : { pattern, line: { width: 0 } },
  });
}

/** A strip above each load, over the given share of its length. */
function gauges(scene, name, color, shareOf) {
  const steps = scene.crowded || scene.byOrder ? [] : scene.steps.filter((step) => step.fill);
  const spanOf = (step) => {
    const from = step.changeoverEnds;
    return [from, from + (step.ends - from) * shareOf(step)];
  };
  return stepBars(name, scene, steps, spanOf, { ...ABOVE_BAR, marker: { color, line: { width: 0 } } });
}

/** A lot above the machine's limit is run as several equal loads. */
function fullness({ fill }) {
  return fill / Math.ceil(fill);
}

/** A thin line under each bar. Those that are a lot's completion, or followed, stand out. */
function ranges(scene) {
  const stressed = (step) => (scene.byOrder ? isLast(step) : isFollowed(scene, step));
  const spanOf = (step) => [scene.rowOf(step), step.low, step.high];
  const steps = scene.steps.filter((step) => step.high > step.low);
  // In a crowd the others would only run together into one line.
  const faint = scene.crowded ? [] : runTogether(steps.filter((step) => !stressed(step)).map(spanOf));
  const faintOpacity = scene.followed ? DIMMED : 1;
  const strong = steps.filter(stressed);
  const marker = {
    color: [...faint.map(() => FAINT), ...strong.map(() => MUTED)],
    opacity: [...faint.map(() => faintOpacity), ...strong.map((step) => strength(scene, step))],
    line: { width: 0 },
  };
  return bars("range", [...faint, ...strong.map(spanOf)], { ...UNDER_BAR, marker });
}

/** Joins the spans that overlap in a row, as each bar takes time to draw. */
function runTogether(spans) {
  const [joined, lastInRow] = [[], new Map()];
  for (const span of spans.sort((a, b) => a[1] - b[1])) {
    const [row, from, to] = span;
    const last = lastInRow.get(row);
    if (last && from <= last[2]) {
      last[2] = Math.max(last[2], to);
    } else {
      joined.push(span);
      lastInRow.set(row, span);
    }
  }
  return joined;
}

function dueWindows(scene) {
  const spans = scene.orders.flatMap(({ lots, window }) => lots.map((lot) => [lot.label, ...window]));
  return bars("window", spans, { offset: -0.46, width: 0.92, marker: { color: WINDOW } });
}

/** Drawn over the bars, so that a step which pauses looks paused. */
function downtime(scene) {
  const within = (row, machine, from, to) =>
    machine.downtime
      .filter(([stops, resumes]) => resumes > from && stops < to && visible(scene, stops, resumes))
      .map(([stops, resumes]) => [row, Math.max(stops, from), Math.min(resumes, to)]);
  const spans = scene.byOrder
    ? scene.steps.flatMap((step) => within(step.lot.label, step.machine, step.begins, step.ends))
    : scene.machines.flatMap((machine) => within(machine.label, machine, ...scene.reach));
  return bars("downtime", spans, {
    ...(scene.byOrder ? { offset: -0.35, width: 0.7 } : WHOLE_ROW),
    marker: { color: "rgba(230, 233, 239, 0.72)", line: { width: 0 } },
  });
}

/** Leads the eye from each step of the followed order to its lot's next. */
function route(scene) {
  const lots = scene.byOrder ? [] : (scene.followed?.lots ?? []);
  const hops = lots.flatMap(({ steps }) => steps.slice(1).map((next, at) => [steps[at], next]));
  return {
    type: "scatter",
    name: "route",
    mode: "lines",
    x: hops.flatMap(([step, next]) => [naive(step.ends), naive(next.begins), null]),
    y: hops.flatMap(([step, next]) => [step.machine.label, next.machine.label, null]),
    line: { color: ACCENT, width: 1.5, dash: "dot" },
    hoverinfo: "skip",
  };
}

function marks(scene) {
  const placed = scene.steps.flatMap((step) => {
    const [from, to] = shownPart(scene, step);
    const inset = Math.min((to - from) / 2, (MARK_PIXELS / 2 + 2) * scene.perPixel);
    const at = (place) => from + inset + place * MARK_PIXELS * scene.perPixel;
    return marksOf(scene, step).map((mark, place) => ({ step, at: at(place), ...MARKS[mark] }));
  });
  return {
    type: "scatter",
    name: "marks",
    mode: "markers",
    x: placed.map((mark) => naive(mark.at)),
    y: placed.map((mark) => scene.rowOf(mark.step)),
    marker: {
      size: placed.map((mark) => (mark.symbol.startsWith("triangle") ? 11 : 8)),
      opacity: placed.map((mark) => strength(scene, mark.step)),
      symbol: placed.map((mark) => mark.symbol),
      color: placed.map((mark) => mark.color),
      line: { color: "#fff", width: 1 },
    },
    hoverinfo: "skip",
  };
}

function marksOf(scene, step) {
  const risk = riskOf(scene, step);
  const telling =
    scene.byRisk && !scene.byOrder ? step.state !== "done" : scene.membersOf(step).some(isLast);
  return risk in MARKS && telling && !scene.crowded ? [...step.marks, risk] : step.marks;
}

/** Text is what makes Plotly slow, so only the bars on screen that have room get any. */
function labels(scene) {
  const placed = scene.steps.flatMap((step) => {
    const [begins, to] = shownPart(scene, step);
    const from = begins + marksOf(scene, step).length * MARK_PIXELS * scene.perPixel;
    const fits = (text) => (to - from) / scene.perPixel >= text.length * LETTER_PIXELS + 4;
    const text = (scene.byOrder ? [step.machine.label] : labelsOf(step, scene.words)).find(fits);
    const outshone = scene.followed && !isFollowed(scene, step);
    return text && !outshone ? [{ step, text, at: (from + to) / 2 }] : [];
  });
  return {
    type: "scatter",
    name: "labels",
    mode: "text",
    x: placed.map((label) => naive(label.at)),
    y: placed.map((label) => scene.rowOf(label.step)),
    text: placed.map((label) => label.text),
    textfont: { size: 11, color: placed.map((label) => inkOn(scene, label.step, label.at)) },
    hoverinfo: "skip",
  };
}

/** Among thousands of bars, those thinner than a pixel cost time and show nothing. */
function visible(scene, from, to) {
  return scene.crowded ? to - from >= scene.perPixel : to !== from;
}

function isLast(step) {
  return step === step.lot.steps.at(-1);
}

function isFollowed(scene, bar) {
  return scene.membersOf(bar).some((step) => step.order === scene.followed);
}

function riskOf(scene, bar) {
  const members = scene.membersOf(bar);
  return WORST_FIRST.find((risk) => members.some((step) => step.order.risk === risk));
}

function shownPart({ range: [from, to] }, step) {
  const onScreen = step.ends > from && step.changeoverEnds < to;
  if (!onScreen) return [step.changeoverEnds, step.changeoverEnds];
  return [Math.max(step.changeoverEnds, from), Math.min(step.ends, to)];
}

function fill(scene, step) {
  return scene.byRisk ? RISK_FILLS[riskOf(scene, step)] : step.order.colour || NO_SHADE;
}

function strength(scene, step) {
  if (scene.followed && !isFollowed(scene, step)) return DIMMED;
  return step.state === "done" ? 0.35 : 1;
}

function inkOn(scene, step, moment) {
  const paused = step.machine.downtime.some(([from, to]) => from <= moment && moment < to);
  const [red, green, blue] = fill(scene, step).match(/\w\w/g).map((hex) => Number.parseInt(hex, 16));
  const dark = 0.299 * red + 0.587 * green + 0.114 * blue < 135;
  return dark && !paused && step.state !== "done" ? "#fff" : INK;
}
