// The PSA plot and the risk table, filtered together. Pointing at a stock in one lights it in the other.

import { dataIn, draw, fitOf } from "../charts.js";
import { pixelOf } from "../labels.js";
import { element } from "./saving.js";

const FIRST_ROWS = 100;
const BRIEF = ["stock", "sector", "vulnerability", "vulnerability_class"]; // the columns that fit beside the plot
const SAME_SPOT = 0.01;
const REACH = 0.045; // about a marker's width, in scores: a click also lists these neighbours

const page = document.getElementById("overview");
if (page) start(dataIn(page));

function start({ figure, qualities, classes, columns, values, cells, species, sheets, sheet_address, version, analysis }) {
  const rows = values.map((row, i) => ({ ...Object.fromEntries(columns.map(({ key }, c) => [key, row[c]])), i }));
  const [filters, plot] = [page.querySelector("form"), page.querySelector(".plot")];
  const asText = (text) => element("span", { textContent: text }).innerHTML; // Plotly reads HTML
  const nameOf = (row) => (row.sector ? `${row.stock} (${row.sector})` : row.stock);
  const vulnerabilityOf = (row) => cells[row.i][columns.findIndex(({ key }) => key === "vulnerability")];
  const [table, ring] = [page.querySelector("table"), element("div", { className: "psa-ring", hidden: true })];
  const classOf = ({ key, style }) => `${style === "text" ? "" : "number"} ${BRIEF.includes(key) ? "" : "extra"}`;
  const lines = new Map(); // each row's <tr>
  plot.after(ring);
  let [shown, plotted, limit, order] = [[], [], FIRST_ROWS, { key: "vulnerability", sign: -1 }];

  function link(row, textContent) {
    const query = new URLSearchParams({ ...(row.sector && { sector: row.sector }), ...(version && { version, analysis }) });
    const href = sheet_address.replace("/0/", `/${sheets[row.i]}/`) + (query.size ? `?${query}` : "");
    return element("a", { href, textContent, title: species[row.i] });
  }

  // It fills the rest of the first screen, but is never far from square.
  function height() {
    const room = innerHeight - plot.getBoundingClientRect().top - scrollY;
    return Math.round(Math.min(plot.clientWidth + 110, Math.max(0.68 * Math.min(plot.clientWidth, innerHeight), 420, room)));
  }

  function drawPlot() {
    const placed = shown.filter((row) => row.vulnerability !== null);
    const spot = (row) => `${row.productivity.toFixed(2)} ${row.susceptibility.toFixed(2)}`;
    const together = new Map();
    for (const row of placed) together.set(spot(row), [...(together.get(spot(row)) ?? []), row]);
    const hover = (group) =>
      [...group.slice(0, 10).map((row) => `${asText(nameOf(row))}: ${vulnerabilityOf(row)}`), ...(group.length > 10 ? [`and ${group.length - 10} more`] : [])].join("<br>");
    const label = (row, [first, ...rest] = together.get(spot(row))) =>
      row !== first ? "" : rest.length > 1 ? `${nameOf(row)} and ${rest.length} more` : [row, ...rest].map(nameOf).join("; ");
    plotted = qualities.map((quality) => placed.filter((row) => row.data_quality === quality));
    const data = figure.data.map((trace, t) => ({
      ...trace,
      cliponaxis: false,
      hoverinfo: "text",
      hoverlabel: { bgcolor: "white" },
      x: plotted[t].map((row) => row.productivity),
      y: plotted[t].map((row) => row.susceptibility),
      customdata: plotted[t].map((row) => [label(row), row.vulnerability]),
      hovertext: plotted[t].map((row) => hover(together.get(spot(row)))),
    }));
    return draw(plot, { data, layout: { ...figure.layout, showlegend: true, height: height() / fitOf(plot).scale } });
  }

  function drawTable() {
    const ranks = { vulnerability_class: classes, data_quality: qualities }[order.key];
    const value = (row) => (ranks ? (ranks.includes(row[order.key]) ? ranks.indexOf(row[order.key]) : null) : row[order.key]);
    const compare = (a, b) => (typeof a === "string" ? a.localeCompare(b) : a - b);
    const sorted = shown.toSorted((a, b) => (value(a) === null) - (value(b) === null) || (value(a) === null ? 0 : order.sign * compare(value(a), value(b))));
    const cell = (row, column, c) => element("td", { className: classOf(column) }, c ? cells[row.i][c] : link(row, row.stock));
    lines.clear();
    for (const row of sorted.slice(0, limit)) {
      const line = element("tr", {}, ...columns.map((column, c) => cell(row, column, c)));
      for (const event of ["pointerenter", "focusin"]) line.addEventListener(event, () => lightPoint(row));
      for (const event of ["pointerleave", "focusout"]) line.addEventListener(event, () => lightPoint(null));
      lines.set(row, line);
    }
    page.querySelector("tbody").replaceChildren(...lines.values());
    page.querySelectorAll("thead th").forEach((th, c) => (th.ariaSort = columns[c].key === order.key ? (order.sign > 0 ? "ascending" : "descending") : null));
    page.querySelector("#count").textContent = `Showing ${Math.min(limit, shown.length).toLocaleString()} of ${rows.length.toLocaleString()}.`;
    page.querySelector("#more").hidden = shown.length <= limit;
  }

  function filter() {
    const { name, ...wanted } = Object.fromEntries(new FormData(filters));
    const named = (row) => `${row.stock} ${species[row.i]}`.toLowerCase().includes(name.trim().toLowerCase());
    shown = rows.filter((row) => named(row) && Object.entries(wanted).every(([key, value]) => !value || String(row[key]) === value));
    page.querySelector("#picked").replaceChildren();
    drawTable();
    return drawPlot();
  }

  const within = (reach, { x, y }) => shown.filter((row) => row.vulnerability !== null && Math.hypot(row.productivity - x, row.susceptibility - y) <= reach);

  function light(lit) {
    for (const [row, line] of lines) line.classList.toggle("lit", lit.includes(row));
    const at = lit.length && plot._fullLayout && pixelOf(plot, lit[0].productivity, lit[0].susceptibility);
    ring.hidden = !at;
    if (at) Object.assign(ring.style, { left: `${plot.offsetLeft + at.x}px`, top: `${plot.offsetTop + at.y}px` });
  }

  function lightPoint(row) {
    light(row ? [row] : []);
    if (!plot._fullLayout) return;
    const curveNumber = qualities.indexOf(row?.data_quality);
    if (ring.hidden) Plotly.Fx.unhover(plot);
    else Plotly.Fx.hover(plot, [{ curveNumber, pointNumber: plotted[curveNumber].indexOf(row) }]);
  }

  function lightRows({ event, points: [point] }) {
    if (!event?.target) return; // lightPoint asked for this
    const lit = within(SAME_SPOT, point);
    if (!lit.every((row) => lines.has(row))) showAll();
    light(lit);
    // Only the table scrolls, or the plot would move from under the pointer.
    const [pane, line] = [table.parentElement, lines.get(lit[0])];
    const top = line.offsetTop - table.tHead.offsetHeight;
    if (top < pane.scrollTop || line.offsetTop + line.offsetHeight > pane.scrollTop + pane.clientHeight) pane.scrollTop = top - pane.clientHeight / 3;
  }

  function showAll() {
    limit = Infinity;
    drawTable();
  }

  function pick({ points: [point] }) {
    const near = within(REACH, point);
    if (near.length === 1) return location.assign(link(near[0]).href);
    const items = near.map((row) => element("li", {}, link(row, nameOf(row)), ` ${vulnerabilityOf(row)}`));
    page.querySelector("#picked").replaceChildren(element("h2", { className: "fs-6 mt-0", textContent: `${near.length} stocks at this point` }), element("ul", {}, ...items));
  }

  const headings = columns.map(({ key, label, style }) => {
    const onclick = () => {
      order = { key, sign: order.key === key ? -order.sign : style === "text" ? 1 : -1 };
      drawTable();
    };
    return element("th", { scope: "col", className: classOf({ key, style }) }, element("button", { type: "button", textContent: label, onclick }));
  });
  page.querySelector("thead").append(element("tr", {}, ...headings));
  page.querySelector("#more").onclick = showAll;
  page.querySelector("#every-column").onchange = ({ target }) => {
    table.classList.toggle("brief", !target.checked);
    if (plot._fullLayout) Plotly.Plots.resize(plot);
  };
  plot.addEventListener("labelled", ({ detail: { named, wanted } }) => {
    const some = `There is room to name ${named} of the ${wanted.toLocaleString()} points, the most vulnerable first. Filter to name others.`;
    page.querySelector("#named").textContent = named < wanted ? some : "";
  });
  addEventListener("resize", () => Math.abs(height() - plot.layout?.height) > 1 && drawPlot());
  filters.addEventListener("input", filter);
  filters.addEventListener("submit", (event) => event.preventDefault());
  filter().then(() => {
    plot.on("plotly_click", pick);
    plot.on("plotly_hover", lightRows);
    plot.on("plotly_unhover", ({ event }) => event?.target && light([]));
  });
}
