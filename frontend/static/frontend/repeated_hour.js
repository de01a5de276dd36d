// Asks which time is meant as soon as one is picked in the hour that repeats in autumn.

const DAY_MS = 86_400_000;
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

document.addEventListener("input", ({ target }) => {
  if (target.type !== "datetime-local" || !target.form || !question) return;
  const name = `${target.name}_occurrence`;
  target.form.querySelector(`[name="${name}"]`)?.closest(".occurrence").remove();
  if (!occursTwice(target.value)) return;
  const asked = question.content.cloneNode(true);
  for (const radio of asked.querySelectorAll("input")) radio.name = name;
  (target.closest("label") ?? target).after(asked);
});
