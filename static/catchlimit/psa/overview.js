// The PSA plot and the risk table, filtered together.

import { dataIn, draw } from "../charts.js";
import { element } from "./saving.js";

const FIRST_ROWS = 100;
const MOST_NAMED = 12; // points are labelled when there are no more than this
const REACH = 0.045; // about a marker's width, in scores: a click also lists these neighbours

const shortened = (name) => (name.length > 32 ? `${name.slice(0, 30).trim()}…` : name);

const page = document.getElementById("overview");
if (page) start(dataIn(page));

function start({ figure, qualities, classes, columns, values, cells, species, sheets, sheet_address, version, analysis }) {
  const rows = values.map((row, i) => ({ ...Object.fromEntries(columns.map(({ key }, c) => [key, row[c]])), i }));
  const [filters, plot] = [page.querySelector("form"), page.querySelector(".plot")];
  const asText = (text) => element("span", { textContent: text }).innerHTML; // Plotly reads HTML
  const nameOf = (row) => (row.sector ? `${row.stock} (${row.sector})` : row.stock);
  const vulnerabilityOf = (row) => cells[row.i][columns.findIndex(({ key }) => key === "vulnerability")];
  let [shown, limit, order] = [[], FIRST_ROWS, { key: "vulnerability", sign: -1 }];

  function link(row, textContent) {
    const query = new URLSearchParams({ ...(row.sector && { sector: row.sector }), ...(version && { version, analysis }) });
    const href = sheet_address.replace("/0/", `/${sheets[row.i]}/`) + (query.size ? `?${query}` : "");
    return element("a", { href, textContent, title: species[row.i] });
  }

  function drawPlot() {
    const placed = shown.filter((row) => row.vulnerability !== null);
    const spot = (row) => `${row.productivity.toFixed(2)} ${row.susceptibility.toFixed(2)}`;
    const together = new Map();
    for (const row of placed) together.set(spot(row), [...(together.get(spot(row)) ?? []), row]);
    const hover = (group) =>
      [...group.slice(0, 10).map((row) => `${asText(nameOf(row))}: ${vulnerabilityOf(row)}`), ...(group.length > 10 ? [`and ${group.length - 10} more`] : [])].join("<br>");
    const label = (row, group = together.get(spot(row))) =>
      row !== group[0] ? "" : group.length > 1 ? String(group.length) : placed.length <= MOST_NAMED ? asText(shortened(row.stock)) : "";
    // A name goes below its point where it would run into the next one up.
    const sides = new Map();
    const rising = placed.length <= MOST_NAMED ? placed.toSorted((a, b) => a.susceptibility - b.susceptibility) : [];
    rising.forEach((row, i) => {
      const next = rising.slice(i + 1).find((other) => spot(other) !== spot(row));
      const crowded = next && next.susceptibility - row.susceptibility < 0.2 && Math.abs(next.productivity - row.productivity) < 0.7;
      if (crowded) sides.set(row, "bottom center");
    });
    const data = figure.data.map((trace, t) => {
      if (t >= qualities.length) return trace;
      const own = placed.filter((row) => row.data_quality === qualities[t]);
      return {
        ...trace,
        mode: "markers+text",
        textposition: own.map((row) => sides.get(row) ?? "top center"),
        textfont: { size: 11 },
        cliponaxis: false,
        hoverinfo: "text",
        x: own.map((row) => row.productivity),
        y: own.map((row) => row.susceptibility),
        text: own.map((row) => label(row)),
        hovertext: own.map((row) => hover(together.get(spot(row)))),
      };
    });
    return draw(plot, { data, layout: { ...figure.layout, showlegend: true, height: Math.min(figure.layout.height, Math.max(420, innerHeight - plot.getBoundingClientRect().top - scrollY)) } });
  }

  function drawTable() {
    const ranks = { vulnerability_class: classes, data_quality: qualities }[order.key];
    const value = (row) => (ranks ? (ranks.includes(row[order.key]) ? ranks.indexOf(row[order.key]) : null) : row[order.key]);
    const compare = (a, b) => (typeof a === "string" ? a.localeCompare(b) : a - b);
    const sorted = shown.toSorted((a, b) => (value(a) === null) - (value(b) === null) || (value(a) === null ? 0 : order.sign * compare(value(a), value(b))));
    const cell = (row, column, c) => element("td", { className: column.style === "text" ? "" : "number" }, c ? cells[row.i][c] : link(row, row.stock));
    page.querySelector("tbody").replaceChildren(...sorted.slice(0, limit).map((row) => element("tr", {}, ...columns.map((column, c) => cell(row, column, c)))));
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

  function pick({ points: [{ x, y }] }) {
    const near = shown.filter((row) => row.vulnerability !== null && Math.hypot(row.productivity - x, row.susceptibility - y) <= REACH);
    if (near.length === 1) return location.assign(link(near[0]).href);
    const items = near.map((row) => element("li", {}, link(row, nameOf(row)), ` ${vulnerabilityOf(row)}`));
    page.querySelector("#picked").replaceChildren(element("h2", { className: "fs-6 mt-0", textContent: `${near.length} stocks at this point` }), element("ul", {}, ...items));
  }

  const headings = columns.map(({ key, label, style }) => {
    const onclick = () => {
      order = { key, sign: order.key === key ? -order.sign : style === "text" ? 1 : -1 };
      drawTable();
    };
    return element("th", { scope: "col", className: style === "text" ? "" : "number" }, element("button", { type: "button", textContent: label, onclick }));
  });
  page.querySelector("thead").append(element("tr", {}, ...headings));
  page.querySelector("#more").onclick = () => ((limit = Infinity), drawTable());
  filters.addEventListener("input", filter);
  filters.addEventListener("submit", (event) => event.preventDefault());
  filter().then(() => plot.on("plotly_click", pick));
}
