// Small aids for every form. Each form also works without them.

// Show a setting only while it takes effect. data-when is ["other setting", [its values]].
for (const box of document.querySelectorAll("[data-when]")) {
  const [name, wanted] = JSON.parse(box.dataset.when);
  const control = box.closest("form").elements[name];
  const update = () => {
    box.hidden = !wanted.includes(control.type === "checkbox" ? control.checked : control.value);
  };
  control.addEventListener("change", update);
  window.addEventListener("pageshow", update);
  update();
}

// Django names an empty choice with a row of dashes.
for (const option of document.querySelectorAll("option[value='']")) {
  if (/^-+$/.test(option.text)) option.text = option.closest("select").required ? "Choose…" : "None";
}

function offerFile(area) {
  const picker = Object.assign(document.createElement("input"), {
    type: "file",
    accept: ".csv,.txt,.tsv,.bsn,.dat",
    className: "form-control form-control-sm mt-1",
    ariaLabel: `Load ${area.labels[0].textContent} from a text file`,
  });
  picker.addEventListener("change", async () => {
    if (picker.files.length) area.value = await picker.files[0].text();
  });
  area.after(picker);
}
const offerFiles = (root) => root.querySelectorAll("textarea[data-load-file]").forEach(offerFile);
offerFiles(document);
document.addEventListener("htmx:afterSwap", ({ target }) => offerFiles(target));

// Not from the keyboard, where each arrow on the way to an option would load a page.
let byKeyboard = false;
document.addEventListener("keydown", () => (byKeyboard = true));
document.addEventListener("pointerdown", () => (byKeyboard = false));
document.addEventListener("change", ({ target }) => {
  if (!byKeyboard && target.matches("[data-submit-on-change] select")) target.form.requestSubmit();
});

document.addEventListener("input", ({ target }) => {
  if (!target.matches("[data-find]")) return;
  const wanted = target.value.toLowerCase();
  for (const label of target.nextElementSibling.children) {
    label.hidden = !label.textContent.toLowerCase().includes(wanted);
  }
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("[data-find]")) event.preventDefault();
});

document.addEventListener("click", (event) => {
  const question = event.target.closest("[data-confirm]")?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
  if (event.target.matches("[data-print]")) print();
  if (event.target.matches("[data-select]")) event.target.select();
});

// A double click would otherwise upload a file, or submit a run, twice.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || event.defaultPrevented) return;
  if (form.ariaBusy) return event.preventDefault();
  form.ariaBusy = "true";
  setTimeout(() => (form.ariaBusy = null), 4000);
});

// Progress that can no longer be fetched must not look like progress.
document.addEventListener("htmx:sendError", ({ target }) => {
  const status = target.querySelector("[role=status]");
  if (status) status.textContent = "The site cannot be reached. This run will resume when it is back.";
});

const refused = document.querySelector(".is-invalid");
refused?.focus();
refused?.scrollIntoView({ block: "center", behavior: "instant" }); // its message is below it

// In a table of inputs by year, show only the years that the form's selects take in.
for (const form of new Set([...document.querySelectorAll("[data-year]")].map((row) => row.closest("form")))) {
  const { first_year, from_year, last_year } = form.elements;
  const update = () => {
    for (const row of form.querySelectorAll("[data-year]")) {
      const year = Number(row.dataset.year);
      row.hidden = year < (first_year ?? from_year).value || year > (last_year?.value ?? Infinity);
      for (const input of row.querySelectorAll("input")) input.disabled = row.hidden;
    }
  };
  form.addEventListener("change", update);
  update();
}

// A finished job reloads its page, which would undo a click that is already leading away from it.
// Should the page stay after all, a later poll reloads it.
let leftAt = -Infinity;
window.addEventListener("beforeunload", () => (leftAt = performance.now()));
document.addEventListener("htmx:beforeOnLoad", (event) => {
  const reloads = event.detail.xhr.getResponseHeader("HX-Refresh");
  if (reloads && performance.now() - leftAt < 3000) event.preventDefault();
});
