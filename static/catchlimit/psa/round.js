// Settling a round: the medians, conflicts, and a question before typed lines are left behind.

import { guardPage } from "./saving.js";

const lines = [...document.querySelectorAll(".consensus")];
const saved = (input) => input.form.elements[input.name.replace("decision|", "was|")].value;
let sending = false;
document.addEventListener("submit", () => (sending = true));
document.addEventListener("input", () => (sending = false));
guardPage(() => !sending && lines.some((input) => input.value.trim() !== saved(input)));

document.getElementById("use-medians")?.addEventListener("click", () => {
  for (const input of document.querySelectorAll("[data-median]")) input.value ||= input.dataset.median;
});

for (const button of document.querySelectorAll("[data-keep-theirs]")) {
  button.addEventListener("click", () => {
    const input = button.closest("td").querySelector(".consensus");
    input.value = saved(input);
    input.classList.remove("is-invalid");
    input.focus();
  });
}
