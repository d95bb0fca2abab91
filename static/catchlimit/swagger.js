// Gives Swagger UI the landmarks and heading levels that it leaves out. It redraws as one scrolls.

const widget = document.getElementById("swagger-ui");
const MENDS = {
  ".information-container": { role: "region", ariaLabel: "About the API" },
  ".opblock-tag, .models h4": { ariaLevel: "2" },
};

function mend() {
  for (const [selector, properties] of Object.entries(MENDS)) {
    for (const element of widget.querySelectorAll(selector)) Object.assign(element, properties);
  }
}
new MutationObserver(mend).observe(widget, { childList: true, subtree: true });
mend();
