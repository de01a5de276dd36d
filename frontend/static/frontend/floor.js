// Keeps the floor board fresh, and says so loudly when it cannot.
//
// Each tap is sent at once and on its own. The board is replaced only by an answer that knows of
// every tap, and never while one is under way or a finger is on it.

const REFRESH_MS = 15_000;
const FEEDBACK_MS = 20_000;
const LONGEST_PAUSE_MS = 120_000;
const CLICK_MS = 100; // A click comes a moment after the finger is lifted.
const LARGEST_TYPE_PX = 56;
const SMALLEST_TYPE_PX = 13;
const UNCONFIRMED = "floor-unconfirmed";

const board = document.getElementById("board");
const feedback = document.getElementById("feedback");
const refresher = document.getElementById("refresher");
const taps = new Map(); // What each request under way reports, in words.
const outdated = new WeakSet(); // Requests whose answer may not know of another tap.
let refreshing;
let refreshedAt = Date.now();
let isTouched = false;
let isBehind = false;
let feedbackTimer;

// Swapping the board would close a form that the supervisor is filling in.
const isInUse = () =>
  board.querySelector("details[open]") && Date.now() - refreshedAt < LONGEST_PAUSE_MS;

function refresh() {
  if (!taps.size && (isBehind || !isInUse())) htmx.trigger(refresher, "refresh");
}

function showContact(inContact) {
  document.getElementById("lost-contact").hidden = inContact;
  board.classList.toggle("stale", !inContact);
}

function describe(form, button) {
  const subject = form.dataset.subject ?? form.closest("[data-machine]").dataset.machine;
  return `${subject}: ${button?.textContent.trim() ?? ""}`;
}

/** Notes what is not confirmed, to tell it again if the page is reloaded or left. */
function remember() {
  const shown = [...feedback.querySelectorAll("[data-tap]")].map((name) => name.textContent);
  sessionStorage.setItem(UNCONFIRMED, JSON.stringify([...shown, ...taps.values()]));
}

function sayNotConfirmed(tap) {
  const notice = document.getElementById("not-confirmed").content.cloneNode(true);
  notice.querySelector("[data-tap]").textContent = tap;
  feedback.append(notice);
}

/** Refusals stay until they are dismissed. */
function clearConfirmations() {
  for (const notice of feedback.querySelectorAll(".notice:not(.error)")) {
    if (!notice.querySelector(".htmx-request")) notice.remove();
  }
}

function beginTap(request, tap) {
  if (taps.size) outdated.add(request);
  for (const other of [...taps.keys(), refreshing]) if (other) outdated.add(other);
  taps.set(request, tap);
  remember();
  request.addEventListener("loadend", () => {
    if (taps.delete(request)) sayNotConfirmed(tap);
    remember();
    if (isBehind) refresh();
  });
}

function confirmTap(request) {
  taps.delete(request);
  if (!outdated.has(request)) clearConfirmations();
  clearTimeout(feedbackTimer);
  feedbackTimer = setTimeout(clearConfirmations, FEEDBACK_MS);
}

document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (isBehind) detail.headers["X-After-Report"] = "true";
});

document.addEventListener("htmx:beforeRequest", ({ detail, target }) => {
  if (target === refresher) refreshing = detail.xhr;
  else beginTap(detail.xhr, describe(target, detail.requestConfig.triggeringEvent.submitter));
});

document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (detail.xhr.status === 204) taps.delete(detail.xhr);
  if (!detail.shouldSwap) return;
  const isTap = taps.has(detail.xhr);
  showContact(true);
  if (isTap) confirmTap(detail.xhr);
  if (outdated.has(detail.xhr) || isTouched || (!isTap && !isBehind && isInUse())) {
    detail.swapOverride = "none";
    detail.shouldSwap = isTap; // Its confirmation is still shown.
    isBehind ||= isTap;
  } else if (detail.swapOverride !== "none") {
    isBehind = false;
    refreshedAt = Date.now();
  }
});

for (const failure of ["htmx:sendError", "htmx:timeout", "htmx:responseError"]) {
  document.addEventListener(failure, ({ detail }) => showContact(detail.xhr.status === 403));
}

// The answer to a repeated tap has no board.
document.addEventListener("done-already", () => (isBehind = true));

let liftTimer;
board.addEventListener("pointerdown", () => {
  clearTimeout(liftTimer);
  isTouched = true;
});
for (const lift of ["pointerup", "pointercancel", "contextmenu"]) {
  document.addEventListener(lift, () => {
    liftTimer = setTimeout(() => {
      isTouched = false;
      if (isBehind) refresh();
    }, CLICK_MS);
  });
}
board.addEventListener("click", () => (isTouched = false));

feedback.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-dismiss]")) return;
  target.closest(".notice").remove();
  remember();
});

// Nobody scrolls a wall screen, so its type is the largest with which every machine fits.
function fitToWall() {
  if (!document.body.classList.contains("wall")) return;
  for (let size = LARGEST_TYPE_PX; size >= SMALLEST_TYPE_PX; size -= 1) {
    board.style.setProperty("--fitted", `${size}px`);
    if (document.documentElement.scrollHeight <= window.innerHeight) return;
  }
}

JSON.parse(sessionStorage.getItem(UNCONFIRMED) ?? "[]").forEach(sayNotConfirmed);
fitToWall();
board.addEventListener("htmx:afterSwap", fitToWall);
window.addEventListener("resize", fitToWall);
setInterval(refresh, REFRESH_MS);
window.addEventListener("online", refresh);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
