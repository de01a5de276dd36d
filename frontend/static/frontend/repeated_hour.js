// Asks which time is meant as soon as one is picked in the hour that repeats in autumn.

const DAY_MS = 86_400_000;
const PICKERS = "[type=datetime-local]";
const question = document.getElementById("occurrence");

/** How far the plant's clocks are ahead of UTC at a moment. */
function offset(moment) {
  const face = new Date(moment).toLocaleString("sv", { timeZone: question.dataset.zone });
  return Date.parse(`${face.replace(" ", "T")}Z`) - moment;
}

function occursTwice(picked) {
  const face = Date.parse(`${picked}Z`);
  const offsets = [offset(face - DAY_MS), offset(face + DAY_MS)];
  return offsets[0] > offsets[1] && offsets.every((each) => offset(face - each) === each);
}

const answerTo = (box) => box.form?.querySelector(`[name="${box.name}_occurrence"]`);

function ask(box) {
  if (!question || !occursTwice(box.value)) return;
  const asked = question.content.cloneNode(true);
  for (const radio of asked.querySelectorAll("input")) radio.name = `${box.name}_occurrence`;
  (box.closest("label") ?? box).after(asked);
}

function askWhereFilledIn() {
  for (const box of document.querySelectorAll(PICKERS)) if (box.value && !answerTo(box)) ask(box);
}

document.addEventListener("input", ({ target }) => {
  if (!target.matches(PICKERS)) return;
  answerTo(target)?.closest(".occurrence").remove();
  if (target.value) ask(target);
});
document.addEventListener("replaced", askWhereFilledIn);
askWhereFilledIn();
