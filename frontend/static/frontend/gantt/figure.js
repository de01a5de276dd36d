// A plan and a view, as a Plotly figure.

import { DAY, clockTime, dayName, naive, ticks } from "./time.js";
import { ACCENT, INK, traces } from "./traces.js";
import { ordersOnPage, shifted } from "./view.js";
import { MUTED } from "./wording.js";

const ROW_PIXELS = 29;
const FEWEST_ROWS = 3;
const MARGIN = { t: 26, r: 4, b: 20 };
const MANY_STEPS = 1500;
const CONFIG = { displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false };

export function figure(scene) {
  return { data: traces(scene), layout: layout(scene), config: CONFIG };
}

/** What is to be drawn, and where. By machine, the first step of a load stands for all of it. */
export function sceneOf(plan, view, width) {
  const byOrder = view.rows === "order";
  const orders = byOrder ? ordersOnPage(plan, view.page) : [];
  const rows = (byOrder ? orders.flatMap((order) => order.lots) : plan.machines).map((row) => row.label);
  const left = Math.min(width / 3, 18 + 7.5 * Math.max(3, ...rows.map((row) => row.length)));
  // A screen's width to either side is ready to be dragged into sight.
  const reach = [shifted(view.range, -1)[0], shifted(view.range, 1)[1]];
  const steps = withinReach(byOrder ? orders.flatMap((order) => order.steps) : plan.loads, reach);
  const followed = plan.orders.find((order) => order.reference === view.order);
  const chosen = followed?.steps.findLast((step) => step.id === view.step);
  return {
    now: plan.now,
    words: plan.words,
    machines: plan.machines,
    range: view.range,
    byRisk: view.colour === "risk",
    byOrder,
    orders,
    rows,
    rowOf: (step) => (byOrder ? step.lot : step.machine).label,
    steps,
    crowded: steps.length > MANY_STEPS,
    followed,
    chosen: byOrder ? chosen : chosen?.load[0],
    membersOf: (step) => (byOrder ? [step] : step.load),
    width,
    left,
    top: MARGIN.t,
    rowPixels: ROW_PIXELS * Math.max(1, FEWEST_ROWS / rows.length),
    reach,
    perPixel: (view.range[1] - view.range[0]) / (width - left - MARGIN.r),
  };
}

function withinReach(steps, [from, to]) {
  if (steps.length <= MANY_STEPS) return steps;
  return steps.filter((step) => step.ends >= from && step.begins <= to);
}

function layout(scene) {
  const moments = ticks(...scene.reach, scene.perPixel);
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK };
  return {
    width: scene.width,
    height: MARGIN.t + MARGIN.b + ROW_PIXELS * Math.max(FEWEST_ROWS, scene.rows.length),
    margin: { ...MARGIN, l: scene.left },
    font,
    barmode: "overlay",
    showlegend: false,
    // On a touch screen a drag must scroll the page; the buttons move the chart.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "pan",
    hovermode: "closest",
    hoverlabel: { align: "left", bgcolor: "#fff", bordercolor: "#8b94a7", font },
    xaxis: timeAxis(scene, moments),
    yaxis: rowAxis(scene),
    shapes: [...midnights(moments), ...dividers(scene), ...followedWindow(scene), nowLine(scene)],
    annotations: captions(scene),
  };
}

function timeAxis(scene, moments) {
  const stressed = (text) => `<span style="color:${INK}"><b>${text}</b></span>`;
  const label = (moment) =>
    moment % DAY ? clockTime(moment) : stressed(dayName(moment, scene.words));
  return {
    type: "date",
    side: "top",
    range: scene.range.map(naive),
    tickvals: moments.map(naive),
    ticktext: moments.map(label),
    tickangle: 0,
    tickfont: { size: 11, color: MUTED },
    gridcolor: "#eef0f5",
  };
}

function rowAxis(scene) {
  return {
    type: "category", // Or Plotly would read machines "1" and "2" as numbers.
    categoryorder: "array",
    categoryarray: scene.rows,
    tickvals: scene.rows,
    range: [Math.max(1, scene.rows.length) - 0.5, -0.5],
    fixedrange: true,
    showgrid: false,
    ticklabelstandoff: 6,
  };
}

function upright(from, to, style) {
  return { xref: "x", x0: naive(from), x1: naive(to), yref: "paper", y0: 0, y1: 1, ...style };
}

function midnights(moments) {
  const style = { type: "line", layer: "below", line: { color: "#d3d8e2", width: 1 } };
  return moments.filter((moment) => moment % DAY === 0).map((day) => upright(day, day, style));
}

/** Rules at the top and the bottom, and between work centers. */
function dividers({ byOrder, machines, rows }) {
  const opensGroup = (place) => !byOrder && machines[place].group !== machines[place - 1].group;
  const places = [...rows.keys(), rows.length].filter(
    (place) => place === 0 || place === rows.length || opensGroup(place),
  );
  return places.map((place) => {
    const y = 1 - place / Math.max(1, rows.length);
    const line = { color: "#d3d8e2", width: 1 };
    return { type: "line", xref: "paper", x0: 0, x1: 1, yref: "paper", y0: y, y1: y, line };
  });
}

function followedWindow({ followed, byOrder }) {
  if (!followed || byOrder) return [];
  const [opens, closes] = followed.window;
  return [
    upright(opens, closes, { type: "rect", fillcolor: "rgba(70, 120, 230, 0.12)", line: { width: 0 } }),
    upright(closes, closes, { type: "line", line: { color: INK, width: 1, dash: "dash" } }),
  ];
}

function nowLine({ now }) {
  return upright(now, now, { type: "line", line: { color: ACCENT, width: 1.5 } });
}

function captions({ now, words, followed, byOrder }) {
  const below = { xref: "x", yref: "paper", y: 0, yanchor: "top", showarrow: false };
  const caption = (moment, text, style) => ({ ...below, x: naive(moment), text, ...style });
  const all = [caption(now, words.now, { bgcolor: ACCENT, font: { size: 11, color: "#fff" } })];
  if (followed && !byOrder) {
    const style = { xanchor: "right", font: { size: 11, color: ACCENT } };
    all.unshift(caption(followed.window[1], words.window, style));
  }
  return all;
}
