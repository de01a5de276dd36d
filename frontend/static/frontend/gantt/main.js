// Ties the Gantt chart to its buttons, its search box and the panel beside it.

import * as draft from "./draft.js";
import { Dragging } from "./drag.js";
import { figure, sceneOf } from "./figure.js";
import { findOrder, loadPlan } from "./plan.js";
import { DAY, parseLoosely } from "./time.js";
import { stepToFollow } from "./traces.js";
import * as views from "./view.js";

const REFRESH_MS = 60_000;
const frame = document.getElementById("gantt");
const chart = document.getElementById("gantt-chart");
const panel = document.getElementById("gantt-panel");
const pages = document.getElementById("gantt-pages");
const fault = document.getElementById("gantt-fault");
const search = document.getElementById("gantt-search");
const view = views.readView();
let plan;
let scene;
let latestChange;
let path = location.pathname;
let drawing = false;
let revealPanel = false; // Not on arrival: the page must open at its top, with the effect of a change.

/** Changes the view. However many changes come within one frame, they are drawn once. */
function show(changes = {}) {
  Object.assign(view, changes);
  if (!drawing) requestAnimationFrame(draw);
  drawing = true;
}

async function draw() {
  drawing = false;
  view.page = Math.min(view.page, views.lastPage(plan));
  views.saveView(view);
  markControls();
  scene = sceneOf(plan, view, chart.clientWidth);
  await Plotly.react(chart, figure(scene));
  if (!("drawn" in chart.dataset)) listenToChart();
  chart.dataset.drawn = "";
}

function markControls() {
  const days = (view.range[1] - view.range[0]) / DAY;
  const current = { rows: view.rows, colour: view.colour, days: String(+days.toFixed(2)) };
  for (const [name, value] of Object.entries(current)) {
    for (const button of frame.querySelectorAll(`[data-${name}]`)) {
      button.setAttribute("aria-pressed", button.dataset[name] === value);
    }
  }
  for (const key of frame.querySelectorAll("[data-key]")) {
    key.hidden = !plan.loads.some((load) => load[key.dataset.key]);
  }
  const [status, previous, next] = pages.children;
  const first = view.page * views.ORDERS_A_PAGE;
  const total = plan.orders.length;
  const facts = { first: first + 1, last: Math.min(first + views.ORDERS_A_PAGE, total), total };
  status.textContent = plan.words.page.replace(/%\((\w+)\)s/g, (_, name) => facts[name]);
  pages.hidden = view.rows !== "order" || views.lastPage(plan) === 0;
  previous.disabled = view.page === 0;
  next.disabled = view.page === views.lastPage(plan);
}

function listenToChart() {
  chart.on("plotly_relayout", () => show({ range: chart.layout.xaxis.range.map(parseLoosely) }));
  chart.on("plotly_click", ({ points: [{ customdata: [order, step, state] }] }) => {
    follow(order, state === "planned" ? step : "");
  });
  chart.addEventListener("wheel", zoomByWheel, { passive: false });
  new ResizeObserver(() => chart.clientWidth !== chart.layout.width && show()).observe(chart);
  if (draft.mayChange) listenToDrags();
}

function listenToDrags() {
  new Dragging(chart, document.getElementById("gantt-drag"), {
    scene: () => scene,
    targets: draft.targets,
    outcome: draft.outcome,
    click(bar) {
      const step = stepToFollow(scene, bar);
      follow(step.order.reference, step.id);
    },
    async drop(load, fields) {
      await draft.drop(load, fields);
      await latestChange;
    },
    busy: (busy) => (frame.ariaBusy = busy),
  });
  addEventListener("keydown", draft.undoByKeys);
}

/** Shows a changed draft without loading Plotly again, which alone would take a second. */
async function showDraft({ url, data }) {
  frame.ariaBusy = true;
  draft.clearRefusal();
  try {
    const [changed, page] = await Promise.all([loadPlan(data), draft.loadPage(url)]);
    plan = changed;
    draft.becomePage(page, url);
    path = url;
    revealPanel = false;
    if (view.order) loadPanel();
    await draw();
  } catch {
    location.assign(url + views.asHash(view));
    if (url === location.pathname) location.reload();
  }
  frame.ariaBusy = false;
}

/** A pinch on a touchpad arrives as this too. The plain wheel is left to scroll the page. */
function zoomByWheel(event) {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  const area = chart.querySelector(".nsewdrag").getBoundingClientRect();
  const [from, to] = view.range;
  const about = from + ((to - from) * (event.clientX - area.left)) / area.width;
  show({ range: views.zoomed(view.range, Math.exp(Math.tanh(event.deltaY / 60) / 3), about) });
}

function follow(order, step = "") {
  const followed = plan.orders.find(({ reference }) => reference === order);
  panel.hidden = false;
  show({ order, step, page: followed ? views.pageOf(plan, followed) : view.page });
  revealPanel = true;
  loadPanel();
}

/** Whatever had the focus in the panel has just been replaced. */
function focusPanel() {
  const wanted = ["[aria-invalid]", "#adjust-title", "#panel-title"];
  const target = wanted.map((selector) => panel.querySelector(selector)).find(Boolean);
  target.focus({ preventScroll: !revealPanel });
}

function loadPanel(extra = {}, options = {}) {
  const url = new URL(frame.dataset.panelUrl, location);
  for (const [name, value] of Object.entries({ order: view.order, step: view.step, ...extra })) {
    url.searchParams.set(name, value);
  }
  htmx.ajax("GET", url.href, { source: panel, target: panel, ...options });
}

function stopFollowing() {
  panel.hidden = true;
  search.reset();
  search.elements.order.focus({ preventScroll: true });
  show({ order: "", step: "" });
}

function showPage(page) {
  show({ rows: "order", page, range: views.fitted(plan, views.ordersOnPage(plan, page)) });
}

function showDays(days) {
  const orders = view.rows === "order" ? views.ordersOnPage(plan, view.page) : plan.orders;
  show({ range: days === "all" ? views.fitted(plan, orders) : views.opening(plan, days * DAY) });
}

// What a button does, by the name of its data attribute.
const BUTTONS = {
  rows: (rows) => (rows === "order" ? showPage(view.page) : show({ rows })),
  colour: (colour) => show({ colour }),
  days: showDays,
  zoom: (factor) => show({ range: views.zoomed(view.range, Number(factor)) }),
  shift: (share) => show({ range: views.shifted(view.range, Number(share)) }),
  turn: (by) => showPage(view.page + Number(by)),
  step: (step) => follow(view.order, step),
  order: (order) => follow(order),
  close: stopFollowing,
  keepView: (_, button) => (button.formAction = button.formAction.split("#")[0] + views.asHash(view)),
};

function listenToControls() {
  frame.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    for (const [name, value] of Object.entries(button?.dataset ?? {})) BUTTONS[name]?.(value, button);
  });
  search.addEventListener("submit", (event) => {
    event.preventDefault();
    seek(search.elements.order.value.trim());
  });
  search.addEventListener("input", ({ inputType, target }) => {
    const pickedFromList = !inputType || inputType === "insertReplacementText";
    if (pickedFromList) seek(target.value);
  });
  panel.addEventListener("keydown", ({ key }) => key === "Escape" && stopFollowing());
  panel.addEventListener("change", ({ target }) => {
    if (target.name !== "machine") return;
    const places = { target: "#id_place", select: "#id_place", swap: "outerHTML" };
    loadPanel({ machine: target.value }, places);
  });
  panel.addEventListener("htmx:afterSettle", ({ target }) => target === panel && focusPanel());
  frame.addEventListener("adjusted", ({ detail }) => (latestChange = showDraft(detail)));
  for (const failure of ["htmx:sendError", "htmx:responseError"]) {
    frame.addEventListener(failure, () => (fault.hidden = false));
  }
  // A pasted link to another view of this page.
  addEventListener("hashchange", () => location.hash.includes("=") && location.reload());
  document.addEventListener("click", (event) => {
    const order = event.target.closest("[data-seek]")?.dataset.seek;
    if (!order) return;
    event.preventDefault();
    seek(order);
    frame.scrollIntoView();
  });
  addEventListener("popstate", () => location.pathname !== path && location.reload());
  document.getElementById("gantt-tools").disabled = false;
}

function seek(typed) {
  if (!typed) return;
  const order = findOrder(plan, typed);
  if (order) show({ range: views.fitted(plan, [order]) });
  follow(order?.reference ?? typed);
}

async function refresh() {
  const { url } = frame.dataset;
  try {
    const loaded = await loadPlan(url);
    if (url === frame.dataset.url) plan = loaded; // Unless a change has led to a draft meanwhile.
    fault.hidden = true;
  } catch {
    fault.hidden = false;
  }
}

await refresh();
if (plan) {
  const followed = plan.orders.find(({ reference }) => reference === view.order);
  if (followed) view.page = views.pageOf(plan, followed);
  panel.hidden = !view.order;
  view.range ??= followed ? views.fitted(plan, [followed]) : views.firstRange(plan, chart.clientWidth);
  listenToControls();
  if (view.order) loadPanel();
  show();
  setInterval(() => {
    const idle = !document.hidden && !chart.classList.contains("dragging");
    if ("live" in frame.dataset && idle) refresh().then(() => show());
  }, REFRESH_MS);
}
