// What a bar says, on it and on hovering. All text from users arrives already escaped.

import { period, when } from "./time.js";

export const MUTED = "#586174";
const MOST_LOTS_LISTED = 8;

/** Labels for a load, from the fullest to the shortest. */
export function labelsOf({ load, fill }, words) {
  const names = [load.map((step) => step.lot.label).join(" + ")];
  if (load.length > 1) names.push(words.lots.replace("%(count)s", load.length));
  const share = fill ? ` · ${howFull(fill, words)}` : "";
  return names.flatMap((name) => [name + share, name]);
}

function howFull(fill, words) {
  if (fill > 1) return words.loads.replace("%(count)s", Math.ceil(fill));
  return words.full.replace("%(share)s", `${Math.round(100 * fill)}%`);
}

export function describe(step, words) {
  const [first] = step.load;
  const states = [...(step.state === "done" ? ["done"] : []), ...step.marks];
  const shared = step.load.length > 1;
  const facts = {
    load: first.aboutFill,
    [step.cleaned ? "cleaning" : "changeover"]: step.changeover,
    ahead: step.changeoverAhead && period(...step.changeoverSpan, words),
    heldUntil: step.heldUntil && when(step.heldUntil, words),
    range: step.high > step.low && period(step.low, step.high, words),
    window: !shared && period(...step.order.window, words),
    chance: !shared && step.order.chance,
  };
  return [
    ...(shared ? aboutLoad(step, words) : aboutStep(step)),
    [step.machine.label, period(step.begins, step.ends, words)].join(" · "),
    states.map((state) => `<b>${words[state]}</b>`).join(" · "),
    ...Object.entries(facts).map(([name, fact]) => fact && `${muted(`${words[name]}:`)} ${fact}`),
  ]
    .filter(Boolean)
    .join("<br>");
}

function aboutStep({ order, name, aboutLot }) {
  return [`<b>${order.label} · ${name}</b>`, order.about, aboutLot];
}

function aboutLoad({ load, name }, words) {
  const lots = load.slice(0, MOST_LOTS_LISTED).map(({ order, aboutLot }) => {
    const chance = order.chance && muted(`${words.chance}: ${order.chance}`);
    return [`<b>${order.label}</b>`, order.about, aboutLot, chance].filter(Boolean).join(" · ");
  });
  const title = `<b>${words.lots.replace("%(count)s", load.length)} · ${name}</b>`;
  return [title, ...lots, load.length > lots.length && "…"];
}

function muted(text) {
  return `<span style="color:${MUTED}">${text}</span>`;
}
