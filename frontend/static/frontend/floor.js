// Keeps the floor board fresh, and says so loudly when it cannot.

const REFRESH_MS = 15_000;
const FEEDBACK_MS = 20_000;
const LONGEST_PAUSE_MS = 120_000;
const LARGEST_TYPE_PX = 56;
const SMALLEST_TYPE_PX = 13;

const board = document.getElementById("board");
const feedback = document.getElementById("feedback");
let refreshedAt = Date.now();
let feedbackTimer;

function refresh() {
  // Swapping the board would close a form under the supervisor's finger.
  const inUse = board.querySelector("details[open]") && Date.now() - refreshedAt < LONGEST_PAUSE_MS;
  if (!inUse) htmx.trigger(board, "refresh");
}

function showContact(inContact) {
  document.getElementById("lost-contact").hidden = inContact;
  board.classList.toggle("stale", !inContact);
  if (inContact) refreshedAt = Date.now();
}

function isReport(event) {
  return event.detail.requestConfig?.verb === "post";
}

for (const failure of ["htmx:sendError", "htmx:timeout", "htmx:responseError"]) {
  document.addEventListener(failure, (event) => {
    showContact(false);
    if (!isReport(event)) return;
    clearTimeout(feedbackTimer);
    feedback.replaceChildren(document.getElementById("not-confirmed").content.cloneNode(true));
  });
}

document.addEventListener("htmx:beforeSwap", (event) => {
  if (!event.detail.shouldSwap) return;
  showContact(true);
  if (!isReport(event)) return;
  clearTimeout(feedbackTimer);
  feedbackTimer = setTimeout(() => feedback.replaceChildren(), FEEDBACK_MS);
});

// Nobody scrolls a wall screen, so its type is the largest with which every machine fits.
function fitToWall() {
  if (!document.body.classList.contains("wall")) return;
  for (let size = LARGEST_TYPE_PX; size >= SMALLEST_TYPE_PX; size -= 1) {
    board.style.setProperty("--fitted", `${size}px`);
    if (document.documentElement.scrollHeight <= window.innerHeight) return;
  }
}

fitToWall();
board.addEventListener("htmx:afterSwap", fitToWall);
window.addEventListener("resize", fitToWall);
setInterval(refresh, REFRESH_MS);
window.addEventListener("online", refresh);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
