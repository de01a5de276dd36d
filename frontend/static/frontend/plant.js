// The route editor, the week of shifts and the changeover grid.

const on = (type, selector, handle) =>
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handle(element, event);
  });

document.querySelector(".tabs [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });

const zone = document.querySelector("[data-guess-zone]:enabled");
const ownZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zone && [...zone.list.options].some((option) => option.value === ownZone)) zone.value = ownZone;

const mark = document.querySelector("[data-guess-mark]");
if (mark) mark.value = (1.5).toLocaleString(navigator.language).includes(",") ? "," : ".";

const clockTimes = document.getElementById("clock-times");
if (clockTimes) {
  const box = document.querySelector("[name=time_zone]");
  const ask = () => (clockTimes.hidden = box.value === clockTimes.dataset.storedZone);
  for (const type of ["input", "change", "blur"]) box.addEventListener(type, ask);
  ask();
}

// A dye cycle cannot stop half-way, so a new machine with a load limit starts out not pausing.

const mayPause = document.querySelector("[name=may_pause]");
on("input", "[data-ends-pausing]", (limit) => {
  if (!mayPause.dataset.chosen) mayPause.checked = !limit.value.trim();
});
mayPause?.addEventListener("change", () => (mayPause.dataset.chosen = true));

// Routes

on("change", "[name=shared_route]", (choice) => {
  const steps = document.getElementById("own-steps");
  steps.hidden = steps.disabled = Boolean(choice.value);
});

on("click", "[data-remove-step]", (button) => {
  button.closest(".step").remove();
  document.getElementById("add-step").focus();
});

// Shifts

on("click", "[data-repeat-days]", (button) => {
  const [monday, ...others] = button.closest(".week").querySelectorAll("input");
  for (const day of others.slice(0, button.dataset.repeatDays - 1)) day.value = monday.value;
});

// Changeovers

let lastCell;

function neighbour(cell, down, right) {
  const row = cell.closest("tr");
  const column = cell.closest("td").cellIndex + right;
  return row.parentElement.rows[row.sectionRowIndex + down]?.cells[column]?.querySelector("input");
}

on("focusin", ".grid input", (cell) => {
  lastCell = cell;
  cell.select();
  for (const button of document.querySelectorAll("[data-fill]")) button.disabled = false;
});

on("keydown", ".grid input", (cell, event) => {
  const move = {
    ArrowUp: [-1, 0],
    ArrowDown: [1, 0],
    ArrowLeft: cell.selectionStart === 0 && [0, -1],
    ArrowRight: cell.selectionEnd === cell.value.length && [0, 1],
  }[event.key];
  if (!move || event.shiftKey) return;
  event.preventDefault();
  neighbour(cell, ...move)?.focus();
});

on("paste", ".grid input", (cell, event) => {
  const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
  if (!/[\t\n]/.test(text)) return;
  event.preventDefault();
  const values = text
    .split(/\r?\n/)
    .flatMap((line, down) => line.split("\t").map((value, right) => [neighbour(cell, down, right), value]));
  if (values.some(([target]) => !target)) {
    alert(cell.closest(".grid").dataset.tooLarge);
    return;
  }
  for (const [target, value] of values) target.value = value.trim();
});

on("click", "[data-fill]", (button) => {
  const column = `.grid td:nth-child(${lastCell.closest("td").cellIndex + 1}) input`;
  const cells = button.dataset.fill === "row"
    ? lastCell.closest("tr").querySelectorAll("input")
    : document.querySelectorAll(column);
  for (const cell of cells) cell.value ||= lastCell.value;
  lastCell.focus();
});
