// Draws the figures that the server describes, and runs the sliders of an explorer.

import { keepLabelled } from "./labels.js";
import { exploreRisk } from "./risk.js";

const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false, // on by default, and these data are often confidential
  modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
  toImageButtonOptions: { filename: "catchlimit-chart", scale: 2 },
};

// Plotly takes a while to start, so the page's answer is painted first. A hidden tab paints nothing.
const plotlyReady = new Promise((resolve) => {
  const src = document.getElementById("plotly").href;
  const load = () => document.head.append(Object.assign(document.createElement("script"), { src, onload: resolve }));
  if (document.hidden) load();
  else requestAnimationFrame(() => setTimeout(load));
});

export const dataIn = (element) =>
  JSON.parse(element.querySelector("script[type='application/json']").textContent);

export async function draw(plot, { data, layout }) {
  if (layout.height) plot.style.height = `${layout.height}px`;
  await plotlyReady;
  await Plotly.react(plot, data, layout, CONFIG);
  await keepLabelled(plot);
  describe(plot, layout.meta.description);
}

// A screen reader gets one sentence in place of the loose tick labels. The numbers are in the table.
function describe(plot, escaped) {
  const [picture, ...layers] = plot.querySelectorAll(".main-svg");
  if (!picture) return; // replaced while it was being drawn
  const ariaLabel = new DOMParser().parseFromString(escaped, "text/html").body.textContent;
  Object.assign(picture, { role: "img", ariaLabel });
  for (const layer of layers) layer.ariaHidden = "true";
}

function explore(element) {
  const { sliders, rows, cells, x, y, figure } = dataIn(element);
  const inputs = [...element.querySelectorAll("input[type=range]")];
  // One scale for every position, so that moving a slider visibly moves the lines.
  figure.layout.yaxis.range = [0, 1.05 * Math.max(...rows.flatMap((row) => y.map((key) => row[key])))];

  function update() {
    inputs.forEach((input, i) => {
      const text = sliders[i].texts[input.value];
      input.ariaValueText = input.parentElement.querySelector("output").textContent = text;
    });
    const chosen = [...rows.keys()].filter((r) =>
      sliders.every((slider, i) => rows[r][slider.key] === slider.values[inputs[i].value]),
    );
    const body = element.querySelector("tbody");
    body.replaceChildren();
    for (const r of chosen) {
      const line = body.insertRow();
      for (const text of cells[r]) Object.assign(line.insertCell(), { textContent: text, className: "number" });
    }
    const column = (key) => chosen.map((r) => rows[r][key]);
    const data = figure.data.map((trace, i) => ({ ...trace, x: column(x), y: column(y[i]) }));
    return draw(element.querySelector(".plot"), { data, layout: figure.layout });
  }
  element.addEventListener("input", update);
  return update();
}

// One at a time, top first, so that the page stays responsive while a dozen are drawn.
export async function drawAll(root) {
  for (const element of root.querySelectorAll("[data-chart], [data-explorer], [data-risk]")) {
    if ("explorer" in element.dataset) await explore(element);
    else if ("risk" in element.dataset) await exploreRisk(element, dataIn(element), draw);
    else await draw(element.querySelector(".plot"), dataIn(element));
    await new Promise((resume) => setTimeout(resume));
  }
}
drawAll(document);

// Plotly does not notice that paper is narrower than the window.
const PAPER_WIDTH = 670;
const resize = (width) => () =>
  document.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.relayout(plot, { width }));
addEventListener("beforeprint", resize(PAPER_WIDTH));
addEventListener("afterprint", resize(null));
