// A scanner types like a keyboard. What is typed outside any box goes to Find, so no tap is needed.

const BOXES = "input:not([type=checkbox]), select, textarea";

document.addEventListener("keydown", (event) => {
  const find = document.getElementById("find");
  const isCharacter = /^\S$/u.test(event.key) && !event.ctrlKey && !event.metaKey;
  if (!find || !isCharacter || event.target.matches(BOXES)) return;
  find.value = "";
  find.focus();
});

// A scan that found nothing is replaced by the next one.
document.querySelector("#find[autofocus]")?.select();
