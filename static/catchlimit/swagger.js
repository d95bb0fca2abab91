// Gives Swagger UI the landmarks, heading levels and labels that it leaves out. It redraws as one scrolls.

const widget = document.getElementById("swagger-ui");
const MENDS = {
  ".information-container": { role: "region", ariaLabel: "About the API" },
  // An operation's own headings do not go under its group's, which is dropped once out of sight.
  ".opblock-tag, .models h4, .opblock h4, .modal-ux h3": { ariaLevel: "2" },
  ".opblock h5, .modal-ux :is(h4, h6)": { ariaLevel: "3" },
  ".close-modal": { ariaLabel: "Close" },
  ".opblock pre": { tabIndex: 0 },
  ".opblock textarea": { ariaLabel: "Request body" },
  ".copy-to-clipboard button": { ariaLabel: "Copy" },
};

function mend() {
  for (const [selector, properties] of Object.entries(MENDS)) {
    for (const element of widget.querySelectorAll(selector)) Object.assign(element, properties);
  }
  for (const field of widget.querySelectorAll("tr.parameters :is(input, select), .parameters tr :is(input, select)")) {
    field.ariaLabel = field.closest("tr").querySelector(".parameter__name").textContent;
  }
}
new MutationObserver(mend).observe(widget, { childList: true, subtree: true });
mend();
