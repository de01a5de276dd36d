// A tap never lands on a control that has just taken the place of another.

const GUARD_MS = 1000;
const REACTION_MS = 500; // Nobody aims at something that appeared less than this ago.
const CONTROLS = "button, a[href], summary";
const LAST_TAP = "last-tap";

let before = []; // The controls on the screen before the latest swap.
let swappedAt = -Infinity;

const overlap = (a, b) =>
  a.left <= b.right && b.left <= a.right && a.top <= b.bottom && b.top <= a.bottom;

/** What a control does, which stays the same when its part of the page is rendered again. */
function meaning(control) {
  const form = control.closest("form");
  const hidden = form?.querySelectorAll("[type=hidden]:not([name=csrfmiddlewaretoken])") ?? [];
  const address = form?.getAttribute("hx-post") ?? form?.getAttribute("action");
  const values = [...hidden].map((input) => input.value);
  return JSON.stringify([control.id, control.textContent, control.href, address, values]);
}

function onScreen() {
  const screen = new DOMRect(0, 0, innerWidth, innerHeight);
  return [...document.querySelectorAll(CONTROLS)]
    .map((control) => ({ control, place: control.getBoundingClientRect() }))
    .filter(({ place }) => place.width && overlap(place, screen))
    .filter(({ control }) => !control.closest("details:not([open]) > :not(summary)"))
    .map((shown) => ({ ...shown, meaning: meaning(shown.control) }));
}

function guard(control) {
  control.toggleAttribute("data-guarded", true);
  setTimeout(() => control.removeAttribute("data-guarded"), GUARD_MS);
}

/** Guards what now lies where something else was, and what has newly come to cover it. */
function guardNewcomers() {
  swappedAt = performance.now();
  for (const now of onScreen()) {
    const there = before.filter((old) => overlap(old.place, now.place));
    const stayed = there.some((old) => old.meaning === now.meaning && old.place.y === now.place.y);
    if (!stayed && there.some((old) => old.meaning !== now.meaning)) guard(now.control);
  }
}

for (const event of ["htmx:beforeSwap", "replacing"]) {
  document.addEventListener(event, () => (before = onScreen()));
}
for (const event of ["htmx:afterSwap", "replaced"]) document.addEventListener(event, guardNewcomers);

document.addEventListener("click", ({ target, detail, clientX, clientY }) => {
  if (!detail) return; // From the keyboard or a script.
  const finger = new DOMRect(clientX, clientY, 0, 0);
  if (target.closest(CONTROLS)) {
    sessionStorage.setItem(LAST_TAP, JSON.stringify(target.closest(CONTROLS).getBoundingClientRect()));
  } else if (performance.now() - swappedAt < REACTION_MS && !target.closest("input, select, label")) {
    // The button that was aimed at may only have moved, as when another machine's card grew.
    const meant = before.find((old) => old.control.form && overlap(old.place, finger));
    if (meant) onScreen().find((now) => now.meaning === meant.meaning)?.control.click();
  }
});

// The tap that led to this page may be the first of two.
const lastTap = JSON.parse(sessionStorage.getItem(LAST_TAP));
sessionStorage.removeItem(LAST_TAP);
for (const { control, place } of lastTap ? onScreen() : []) {
  if (control.form && overlap(place, lastTap)) guard(control);
}
