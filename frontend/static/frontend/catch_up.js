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
