// A lot goes through its steps in turn: unticking one unticks the later ones, and ticking one the earlier.

for (const lot of document.querySelectorAll(".ticks")) {
  const boxes = [...lot.querySelectorAll("[data-in-turn]")];
  boxes.forEach((box, place) => {
    box.addEventListener("change", () => {
      const following = box.checked ? boxes.slice(0, place) : boxes.slice(place);
      for (const other of following) other.checked = box.checked;
    });
  });
}

// After Back, a browser would restore the ticks by their places in a list that may have changed.
const steps = [...document.querySelectorAll(".ticks input")];
for (const box of steps) box.autocomplete = "off";

document.addEventListener("change", () => {
  const unticked = steps.filter((box) => !box.checked).map((box) => box.value);
  history.replaceState({ unticked }, "");
});

addEventListener("pageshow", () => {
  const unticked = new Set(history.state?.unticked);
  for (const box of steps) box.checked = box.defaultChecked && !unticked.has(box.value);
});
