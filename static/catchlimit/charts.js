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

const USUAL_TYPE = 17; // pixels in a rem, for which the server's sizes are given
const NARROW = 480; // a width at which an axis has room only for short labels
const drawn = new WeakMap(); // for each plot, its figure and how it was fitted

export const fitOf = (plot) => {
  const scale = parseFloat(getComputedStyle(document.documentElement).fontSize) / USUAL_TYPE;
  return { scale, isNarrow: plot.clientWidth / scale < NARROW };
};

// A copy with its type, markers and margins multiplied. Lists of plain values are shared.
function scaled(part, scale, within = "") {
  if (Array.isArray(part)) return part.some((one) => one?.constructor === Object) ? part.map((one) => scaled(one, scale)) : part;
  if (part?.constructor !== Object) return part;
  const grows = (key) => ["size", "height"].includes(key) || within === "margin" || (within === "line" && key === "width");
  const each = ([key, value]) => [key, typeof value === "number" && grows(key) ? value * scale : scaled(value, scale, key)];
  return Object.fromEntries(Object.entries(part).map(each));
}

export async function draw(plot, figure) {
  const fit = fitOf(plot);
  drawn.set(plot, { figure, fit });
  const { data, layout } = scaled(figure, fit.scale);
  if (fit.isNarrow && layout.meta.short_ticks) layout.xaxis.ticktext = layout.meta.short_ticks;
  if (fit.isNarrow && layout.xaxis && !layout.xaxis.tickvals) Object.assign(layout.xaxis, { dtick: null, nticks: 5 });
  if (fit.isNarrow && layout.xaxis?.tickformat === "d" && figure.layout.xaxis.dtick) layout.xaxis.dtick = 1 + (data[0].x.length > 5);
  if (layout.height) plot.style.height = `${layout.height}px`;
  await Promise.all([plotlyReady, document.fonts.ready]);
  await Plotly.react(plot, data, layout, { ...CONFIG, ...figure.config });
  await keepLabelled(plot);
  followLinks(plot);
  describe(plot, layout.meta.description);
}

addEventListener("resize", () => {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    const last = drawn.get(plot);
    if (last && JSON.stringify(last.fit) !== JSON.stringify(fitOf(plot))) draw(plot, last.figure);
  }
});

// A point's id is the path of the page that it leads to. Its table has the same links, for the keyboard.
const linked = new WeakSet();
function followLinks(plot) {
  if (linked.has(plot) || !plot.on || !plot.data.some((trace) => trace.ids)) return;
  linked.add(plot);
  plot.on("plotly_click", ({ points }) => points[0].id && location.assign(points[0].id));
  plot.on("plotly_hover", ({ points }) => plot.classList.toggle("on-link", Boolean(points[0].id)));
  plot.on("plotly_unhover", () => plot.classList.remove("on-link"));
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
