// Talking to the server about changes, and turning the page into that of the changed draft.

const frame = document.getElementById("gantt");
const dropForm = document.getElementById("gantt-drop");
const refusal = document.getElementById("gantt-refusal");

export const mayChange = Boolean(dropForm);

/** Where a load may go. With no answer nothing lights up, and the drop itself is still judged. */
export function targets(load) {
  return ask(dropForm.dataset.targets, naming(load));
}

/** What a drop would do: its `text`, or a `refusal`. */
export function outcome(load, fields) {
  return ask(dropForm.dataset.landing, { ...naming(load), ...fields });
}

async function ask(path, fields) {
  const url = addressed(path);
  for (const [name, value] of Object.entries(fields)) url.searchParams.set(name, value);
  try {
    return await (await fetch(url, { redirect: "error" })).json();
  } catch {
    return undefined;
  }
}

export function drop(load, fields) {
  const options = { source: dropForm, target: refusal, values: { ...naming(load), ...fields } };
  return htmx.ajax("POST", addressed(dropForm.dataset.drop).href, options).catch(() => {});
}

export function clearRefusal() {
  refusal?.replaceChildren();
}

export async function loadPage(url) {
  const response = await fetch(url, { redirect: "error" });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/** Replaces all but the chart, which keeps its place on the screen. */
export function becomePage(page, url) {
  const [next, top] = [page.getElementById("gantt"), frame.getBoundingClientRect().top];
  const focused = document.activeElement?.id;
  const parts = [...next.parentElement.children];
  for (const old of [...frame.parentElement.children]) if (old !== frame) old.remove();
  frame.before(...parts.slice(0, parts.indexOf(next)));
  frame.after(...parts.slice(parts.indexOf(next) + 1));
  document.getElementById("gantt-changes").replaceWith(page.getElementById("gantt-changes"));
  htmx.process(frame.parentElement);
  delete frame.dataset.live;
  Object.assign(frame.dataset, next.dataset);
  document.title = page.title;
  if (url !== location.pathname) history.pushState(null, "", url + location.hash);
  scrollBy(0, frame.getBoundingClientRect().top - top);
  document.getElementById(focused)?.focus({ preventScroll: true });
}

export function undoByKeys(event) {
  if (!(event.ctrlKey || event.metaKey) || event.target.matches("input, textarea")) return;
  const wanted = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
  const button = wanted && document.getElementById(wanted);
  if (!button) return;
  event.preventDefault();
  button.click();
}

/** The address, for the schedule that the page shows by now. */
function addressed(path) {
  return new URL(path + new URL(frame.dataset.url, location).search, location);
}

function naming(load) {
  return { order: load.order.reference, step: load.id };
}
