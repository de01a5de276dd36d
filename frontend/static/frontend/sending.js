// Sends forms so that the server can tell a repeat, and so that a failure is seen and loses nothing.

const DOUBLE_TAP_MS = 1000;
const TIMEOUT_MS = 60_000;
const TOKEN = "csrfmiddlewaretoken";

const renderings = new WeakMap();
const lastSent = new WeakMap();

/** Names this rendering of a form, and gives today's token: signing in elsewhere changes it. */
function headersFor(form) {
  if (!renderings.has(form)) renderings.set(form, crypto.getRandomValues(new Uint32Array(4)).join());
  const cookie = `${document.body.dataset.csrfCookie}=`;
  const token = document.cookie.split("; ").find((each) => each.startsWith(cookie));
  return { "X-Rendering": renderings.get(form), "X-CSRFToken": token?.slice(cookie.length) ?? "" };
}

function showRefusal(refusal = document.querySelector("main :is(.notice.error, .errorlist):not([hidden])")) {
  const fold = refusal?.closest("details");
  if (fold) fold.open = true;
  refusal?.scrollIntoView({ block: "nearest" });
}

function sayNotSent(form, why) {
  const template = document.getElementById("not-sent");
  const notice = Object.assign(document.createElement("p"), { role: "alert" });
  notice.className = "notice error not-sent";
  notice.textContent = template.dataset[why];
  document.querySelector(".not-sent")?.remove();
  form.after(notice);
  showRefusal(notice);
}

document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (detail.verb !== "post") return;
  delete detail.parameters[TOKEN];
  Object.assign(detail.headers, headersFor(detail.elt));
});

document.addEventListener("htmx:beforeOnLoad", ({ detail: { xhr, elt } }) => {
  if (xhr.status === 403) sayNotSent(elt, "expired");
  // An answer with nothing to show leaves the form in use, as in the Gantt chart, for a new action.
  if (xhr.status === 204 && !xhr.getResponseHeader("HX-Trigger")?.includes("done-already")) {
    renderings.delete(elt);
  }
});

/** Sends a form and leaves its page only when the server has answered. */
async function sendInPlace(form, button) {
  const body = new URLSearchParams(new FormData(form));
  if (button?.name) body.append(button.name, button.value);
  body.delete(TOKEN);
  const headers = { ...headersFor(form), "X-Tell-Location": "true" };
  const options = { method: "POST", body, headers, signal: AbortSignal.timeout?.(TIMEOUT_MS) };
  form.classList.add("htmx-request");
  try {
    const answer = await fetch(button?.getAttribute("formaction") ?? form.getAttribute("action") ?? "", options);
    if (answer.status === 204) return location.assign(answer.headers.get("Location"));
    if (!answer.ok) return sayNotSent(form, answer.status < 500 ? "expired" : "lost");
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    const main = document.querySelector("main");
    main.dispatchEvent(new Event("replacing", { bubbles: true }));
    main.replaceChildren(...page.querySelector("main").childNodes);
    htmx.process(main);
    showRefusal(main.querySelector(".notice:is(.error, [role=alert]), .errorlist") ?? main);
    main.dispatchEvent(new Event("replaced", { bubbles: true }));
  } catch {
    sayNotSent(form, "lost");
  } finally {
    form.classList.remove("htmx-request");
  }
}

addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
  // A lot's page is used on a phone, at the edge of the wireless network.
  if (form.closest("main")?.querySelector("#find")) {
    event.preventDefault();
    if (!form.matches(".htmx-request")) sendInPlace(form, event.submitter);
  } else if (event.timeStamp - lastSent.get(form) < DOUBLE_TAP_MS) {
    event.preventDefault(); // It would cut off the first answer, which may show a new token.
  } else {
    lastSent.set(form, event.timeStamp);
  }
});

addEventListener("pageshow", ({ persisted }) => {
  if (persisted) for (const form of document.forms) lastSent.delete(form);
  else if (!document.activeElement?.matches("[aria-invalid]")) showRefusal();
});
