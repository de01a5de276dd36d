// What the user has chosen to look at. It lives in the address, after the "#", so that it
// survives a reload, can be sent to a colleague, and follows a change into its new draft.

import { extent } from "./plan.js";
import { DAY, HOUR, naive, parseLoosely } from "./time.js";

export const ORDERS_A_PAGE = 40;
const SHORTEST = HOUR;
const LONGEST = 3660 * DAY;
const PIXELS_AN_HOUR = 12; // At first sight; a dye cycle is then wide enough for its label.
// Safari throws after 100 changes of the address in 10 s, or in 30 s in older releases.
const SAVES_IN_A_BURST = 20;
const MS_PER_SAVE = 400;
let nextSaveAt = -Infinity;
let delayedSave;

export function readView() {
  const saved = new URLSearchParams(location.hash.slice(1));
  const [from, to] = ["from", "to"].map((key) => parseLoosely(saved.get(key) ?? ""));
  return {
    rows: saved.get("rows") === "order" ? "order" : "machine",
    colour: saved.get("colour") === "risk" ? "risk" : "shade",
    page: Math.max(0, Number.parseInt(saved.get("page"), 10) || 0),
    order: saved.get("order") ?? "",
    step: saved.get("step") ?? "",
    range: from < to ? bounded(from, to) : null,
  };
}

export function asHash({ range, ...choices }) {
  const entries = Object.entries({ ...choices, from: naive(range[0]), to: naive(range[1]) });
  return `#${new URLSearchParams(entries.filter(([, value]) => value))}`;
}

/** Puts the view in the address: at once after a click, and a few times a second in a long zoom. */
export function saveView(view) {
  clearTimeout(delayedSave);
  if (asHash(view) === location.hash) return;
  const now = performance.now();
  if (now < nextSaveAt) {
    delayedSave = setTimeout(saveView, Math.ceil(nextSaveAt - now), view);
    return;
  }
  nextSaveAt = Math.max(nextSaveAt, now - SAVES_IN_A_BURST * MS_PER_SAVE) + MS_PER_SAVE;
  history.replaceState(null, "", asHash(view));
}

export function ordersOnPage(plan, page) {
  return plan.orders.slice(page * ORDERS_A_PAGE, (page + 1) * ORDERS_A_PAGE);
}

export function pageOf(plan, order) {
  return Math.floor(plan.orders.indexOf(order) / ORDERS_A_PAGE);
}

export function lastPage(plan) {
  return Math.max(0, Math.ceil(plan.orders.length / ORDERS_A_PAGE) - 1);
}

export function firstRange(plan, width) {
  const readable = Math.max(DAY, (width / PIXELS_AN_HOUR) * HOUR);
  const whole = fitted(plan, plan.orders);
  return whole[1] - whole[0] <= readable ? whole : opening(plan, readable);
}

/** Starts just before now, unless the work lies wholly in the past or further ahead. */
export function opening(plan, span) {
  const [first, last] = extent(plan.orders);
  const underWay = first <= plan.now && plan.now <= last;
  const soon = plan.now < first && first - plan.now < span / 2;
  const anchor = underWay || soon || !plan.orders.length ? plan.now : first;
  return bounded(anchor - span / 10, anchor + (span * 9) / 10);
}

export function fitted(plan, orders) {
  if (!orders.length) return opening(plan, DAY);
  let [from, to] = extent(orders);
  if (plan.now < from && from - plan.now < to - from) from = plan.now;
  const margin = Math.max(HOUR, (to - from) / 40);
  return bounded(from - margin, to + margin);
}

export function zoomed([from, to], factor, about = (from + to) / 2) {
  const scale = clamp(factor, SHORTEST / (to - from), LONGEST / (to - from));
  return [about - (about - from) * scale, about + (to - about) * scale];
}

export function shifted([from, to], share) {
  return [from + (to - from) * share, to + (to - from) * share];
}

function bounded(from, to) {
  return [from, from + clamp(to - from, SHORTEST, LONGEST)];
}

function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}
