// The server's data, with moments parsed and steps joined to their loads, lots, orders and machines.

import { parse } from "./time.js";

export async function loadPlan(url) {
  const response = await fetch(url, { redirect: "error" }); // A redirect leads to the sign-in page.
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  const data = await response.json();
  const machines = data.machines.map((machine) => ({
    ...machine,
    downtime: machine.downtime.map((stop) => stop.map(parse)),
  }));
  const orders = data.orders.map((order) => ({
    ...order,
    window: order.window.map(parse),
    steps: [],
    lots: [],
  }));
  const steps = data.steps.map((step) => joined(step, orders, machines));
  const lastLoads = new Map();
  for (const step of steps) {
    step.load = (step.joins && lastLoads.get(step.machine)) || [];
    lastLoads.set(step.machine, step.load);
    step.load.push(step);
    step.order.steps.push(step);
    step.lot.steps.push(step);
  }
  for (const order of orders) order.lots.sort((a, b) => a.number - b.number);
  orders.sort((a, b) => a.window[1] - b.window[1]);
  const loads = steps.filter((step) => step === step.load[0]); // Each goes by its first step.
  return { now: parse(data.now), words: data.words, machines, orders, steps, loads };
}

function joined(step, orders, machines) {
  const [low, ends, high] = step.end.map(parse);
  return {
    ...step,
    order: orders[step.order],
    lot: lotOf(orders[step.order], step.lot),
    machine: machines[step.machine],
    begins: parse(step.begins),
    changeoverEnds: parse(step.changeoverEnds),
    changeoverSpan: (step.changeoverAhead ?? [step.begins, step.changeoverEnds]).map(parse),
    heldUntil: step.heldUntil && parse(step.heldUntil),
    marks: step.marks ?? [],
    low,
    ends,
    high,
  };
}

/** The only lot of an order has no number, and goes by the order's label. */
function lotOf(order, number) {
  let lot = order.lots.find((known) => known.number === number);
  if (!lot) {
    lot = { number, label: number ? `${order.label} · ${number}` : order.label, steps: [] };
    order.lots.push(lot);
  }
  return lot;
}

const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** The order with this number, or else the first whose number contains it. */
export function findOrder(plan, typed) {
  const wanted = fold(typed);
  return (
    plan.orders.find((order) => order.reference === typed) ??
    plan.orders.find((order) => fold(order.reference) === wanted) ??
    plan.orders.find((order) => fold(order.reference).includes(wanted))
  );
}

/** From the first start to the last end or due date, with some room for pessimistic ends. */
export function extent(orders) {
  let [from, to, high] = [Infinity, -Infinity, -Infinity];
  for (const order of orders) {
    for (const step of order.steps) {
      from = Math.min(from, step.begins);
      to = Math.max(to, step.ends, order.window[1]);
      high = Math.max(high, step.high);
    }
  }
  return [from, Math.max(to, Math.min(high, to + (to - from) / 5))];
}
