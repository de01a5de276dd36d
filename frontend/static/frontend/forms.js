// Conveniences for typing. The server reads and checks every value again.

const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

/** The one suggestion that the typed text can mean, if there is just one. */
function meant(input) {
  const typed = fold(input.value);
  if (!typed) return undefined;
  const whole = [(option) => option.value === input.value, (option) => fold(option.value) === typed];
  const partial = [
    (option) => fold(option.value).startsWith(typed),
    (option) => fold(`${option.value} ${option.text}`).includes(typed),
  ];
  // P-10 is more likely a code that is missing than the start of P-100.
  const tests = /\d$/.test(typed) ? whole : [...whole, ...partial];
  const options = [...input.list.options];
  const matches = tests.map((test) => options.filter(test)).find((found) => found.length);
  return matches?.length === 1 ? matches[0] : undefined;
}

/** Completes a code on leaving its box, and says meanwhile what it stands for. */
function completeCodes(input) {
  const meaning = Object.assign(document.createElement("div"), { className: "help" });
  input.after(meaning);
  const describe = () => {
    const option = meant(input);
    const code = option?.value === input.value ? "" : option?.value;
    meaning.textContent = [code, option?.text].filter(Boolean).join(" · ");
    meaning.hidden = !meaning.textContent;
  };
  const complete = () => {
    input.value = meant(input)?.value ?? input.value;
    describe();
  };
  input.addEventListener("input", describe);
  input.addEventListener("change", complete);
  describe();
}

/** A calendar for the mouse. It is out of the tab order, because typing is quicker. */
function offerCalendar(input) {
  const picker = Object.assign(document.createElement("input"), {
    type: "date",
    className: "calendar",
    tabIndex: -1,
    title: input.dataset.calendar,
  });
  picker.setAttribute("aria-label", picker.title);
  picker.addEventListener("change", () => {
    const time = input.value.match(/ \d+:\d\d$/)?.[0] ?? "";
    if (picker.value) input.value = picker.value + time;
    input.focus();
  });
  input.after(picker);
}

/** On a phone each row of a wide table becomes a block, in which every cell needs its heading. */
function labelCells(table) {
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
  for (const cell of table.querySelectorAll("tbody td")) {
    cell.dataset.label = headings[cell.cellIndex];
  }
}

document.querySelectorAll("table.stacked").forEach(labelCells);
document.querySelectorAll("[data-complete]").forEach(completeCodes);
document.querySelectorAll("[data-calendar]:enabled").forEach(offerCalendar);

const first = document.querySelector('input[aria-invalid="true"], select[aria-invalid="true"]')
  ?? document.querySelector("[autofocus]");
first?.focus();
first?.select?.();

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

// On a plant's own network there may be no HTTPS, and so no clipboard: selecting still helps.
for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", async () => {
    const source = document.getElementById(button.dataset.copy);
    source.select();
    if (!navigator.clipboard) return;
    await navigator.clipboard.writeText(source.value);
    button.textContent = button.dataset.copied;
  });
}
