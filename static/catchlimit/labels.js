// Writes the names of points and of shaded regions where they overlap nothing, and again whenever
// the plot changes. They are Plotly's annotations, so that a saved picture has them.
// catchlimit/render/image_overlays.py does the same for Word.

const GAPS = [0, 1, 2, 3.5, 5.5, 8]; // between a marker and its label, in font sizes
const ANGLES = [0, 180, 90, 270, 30, 150, 330, 210, 60, 120, 300, 240].map((degrees) => (degrees * Math.PI) / 180);
const MOST_TRIED = 200;
const MOST_COVERED = 0.2; // of the plot's area; more would hide the shape of the cloud
const [LABEL_INK, REGION_INK] = ["#1b2a34", "#454d55"];
const OURS = "placed-label";

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const around = (x, y, halfWidth, halfHeight) => ({ left: x - halfWidth, right: x + halfWidth, top: y - halfHeight, bottom: y + halfHeight });
const meet = (a, b, margin = 1) => a.left - margin < b.right && b.left - margin < a.right && a.top - margin < b.bottom && b.top - margin < a.bottom;
const nearest = (box, { x, y }) => ({ x: clamp(x, box.left, box.right), y: clamp(y, box.top, box.bottom) });
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;"); // Plotly reads HTML
const ruler = document.createElement("canvas").getContext("2d");

/** Where a value falls, in pixels from the top left of the plot's element, or null if out of view. */
export function pixelOf(plot, x, y) {
  const { xaxis, yaxis } = plot._fullLayout;
  const [across, down] = [xaxis.d2p(x), yaxis.d2p(y)];
  const inView = across >= -1 && across <= xaxis._length + 1 && down >= -1 && down <= yaxis._length + 1;
  return x !== null && y !== null && inView ? { x: xaxis._offset + across, y: yaxis._offset + down } : null;
}

function measure(text, { size, family, weight = "normal", style = "normal" }, widest) {
  ruler.font = `${style} ${weight} ${size}px ${family}`;
  const widthOf = (line) => ruler.measureText(line).width;
  const lines = [];
  // A bracket, such as a sector, stays in one piece if it can.
  const words = text.match(/\([^)]*\)\S*|\S+/g)?.flatMap((word) => (widthOf(word) > widest ? word.split(" ") : word)) ?? [];
  for (const word of words) {
    if (lines.length && widthOf(`${lines.at(-1)} ${word}`) <= widest) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  if (lines.length > 3) lines.splice(2, Infinity, `${lines[2]}…`);
  return { lines, halfWidth: Math.max(0, ...lines.map(widthOf)) / 2 + 1, halfHeight: (lines.length * 1.3 * size) / 2 };
}

function* candidates(point, { halfWidth, halfHeight }, size) {
  const side = (part) => Math.round(clamp(2.1 * part, -1, 1));
  for (const gap of GAPS) {
    for (const angle of ANGLES) {
      const [reach, across, down] = [point.radius + 2 + gap * size, Math.cos(angle), -Math.sin(angle)];
      yield [around(point.x + reach * across + halfWidth * side(across), point.y + reach * down + halfHeight * side(down), halfWidth, halfHeight), gap];
    }
  }
}

// A leader line as a row of dots, short of the label that it ends at.
function trail(start, end) {
  const length = Math.floor(Math.hypot(end.x - start.x, end.y - start.y) / 4);
  return Array.from({ length }, (_, i) => around(start.x + ((end.x - start.x) * i) / length, start.y + ((end.y - start.y) * i) / length, 0, 0));
}

function pointsOf(plot) {
  return plot.data.flatMap((trace) => {
    const labelled = trace.meta?.labels;
    if (trace.visible === "legendonly" || !(labelled || trace.mode?.includes("markers"))) return [];
    return trace.x.flatMap((x, i) => {
      const [at, [text, importance]] = [pixelOf(plot, x, trace.y[i]), labelled ? trace.customdata[i] : []];
      const radius = (trace.marker?.size?.[i] ?? trace.marker?.size ?? 6) / 2 + 1;
      return at ? [{ ...at, radius, text, importance, bold: Boolean(trace.meta?.bold) }] : [];
    });
  });
}

function place(plot) {
  const { xaxis, yaxis, font } = plot._fullLayout;
  const [width, height] = [xaxis._length, yaxis._length];
  const frame = around(xaxis._offset + width / 2, yaxis._offset + height / 2, width / 2, height / 2);
  const size = Math.round(parseFloat(getComputedStyle(document.documentElement).fontSize) * (width < 420 ? 0.7 : 0.8));
  const widest = clamp(width / 3, 8 * size, 14 * size);
  const onPaper = ({ x, y }) => ({ name: OURS, xref: "paper", yref: "paper", x: (x - frame.left) / width, y: (frame.bottom - y) / height });
  const [annotations, boxes, leaders] = [[], [], []];

  function write(box, { lines }, look, align = "center") {
    const centre = onPaper({ x: (box.left + box.right) / 2, y: (box.top + box.bottom) / 2 });
    const text = lines.map(asText).join("<br>");
    annotations.push({ ...centre, text, align, font: look, showarrow: false, xanchor: "center", yanchor: "middle", borderpad: 0, borderwidth: 0 });
    boxes.push(box);
  }

  // The names of reference lines are drawn by Plotly.
  const origin = plot.querySelector(".main-svg").getBoundingClientRect();
  for (const name of plot.querySelectorAll(".shape-label-text")) {
    const drawn = name.getBoundingClientRect();
    boxes.push(around(drawn.x - origin.x + drawn.width / 2, drawn.y - origin.y + drawn.height / 2, drawn.width / 2, drawn.height / 2));
  }

  for (const region of plot.layout.meta.regions ?? []) {
    const look = { size, family: font.family, style: "italic", color: REGION_INK };
    const [at, words] = [pixelOf(plot, region.x, region.y), measure(region.text, look, widest)];
    if (!at) continue;
    const { halfWidth, halfHeight } = words;
    const { x, y } = nearest(around(frame.left + width / 2, frame.top + height / 2, width / 2 - halfWidth - 3, height / 2 - halfHeight), at);
    const box = around(x, y, halfWidth, halfHeight);
    if (!boxes.some((other) => meet(box, other, -2))) write(box, words, look);
  }

  const points = pointsOf(plot);
  const wanted = points.filter((point) => point.text).sort((a, b) => b.bold - a.bold || b.importance - a.importance);
  let [named, covered] = [0, 0];
  for (const point of wanted.slice(0, MOST_TRIED)) {
    if (covered > MOST_COVERED * width * height) break;
    const look = { size, family: font.family, weight: point.bold ? "bold" : "normal", color: LABEL_INK };
    const words = measure(point.text, look, widest);
    const others = points.filter(({ x, y }) => Math.hypot(x - point.x, y - point.y) > 1).map(({ x, y, radius }) => around(x, y, radius, radius));
    for (const [box, gap] of candidates(point, words, size)) {
      const inside = box.left >= frame.left && box.right <= frame.right && box.top >= frame.top && box.bottom <= frame.bottom;
      // With no leader, a label must be plainly nearer to its own point than to any other.
      const margin = gap ? 1 : 0.7 * size;
      if (!inside || boxes.some((other) => meet(box, other, 2)) || others.some((marker) => meet(box, marker, margin))) continue;
      const end = nearest(box, point);
      const dots = gap ? trail(point, end) : [];
      if (leaders.some((dot) => meet(box, dot)) || dots.some((dot) => boxes.some((other) => meet(dot, other)))) continue;
      // A leader that ran through another point would seem to name it.
      if (dots.slice(2).some((dot) => others.some((marker) => meet(dot, marker, -3)))) continue;
      write(box, words, look, box.left > point.x ? "left" : box.right < point.x ? "right" : "center");
      leaders.push(...dots);
      if (gap) annotations.push({ ...onPaper(point), text: "", ax: end.x - point.x, ay: end.y - point.y, standoff: point.radius - 1, arrowhead: 0, arrowwidth: 0.8, arrowcolor: REGION_INK, borderpad: 0 });
      named += 1;
      covered += 4 * words.halfWidth * words.halfHeight;
      break;
    }
  }
  return { annotations, named, wanted: wanted.length };
}

const watched = new WeakSet();

async function relabel(plot) {
  if (!plot._fullLayout?.xaxis || !(plot.layout.meta?.regions || plot.data.some((trace) => trace.meta?.labels))) return;
  const { annotations, ...detail } = place(plot);
  const present = plot.layout.annotations ?? [];
  const all = [...present.filter(({ name }) => name !== OURS), ...annotations];
  // Writing them draws the plot again, which comes back here and finds nothing to change.
  if (JSON.stringify(all) !== JSON.stringify(present)) await Plotly.relayout(plot, { annotations: all });
  plot.dispatchEvent(new CustomEvent("labelled", { detail }));
}

/** The plot then sends "labelled" events, which say how many of the `wanted` points are `named`. */
export function keepLabelled(plot) {
  if (!watched.has(plot) && plot.on) {
    watched.add(plot);
    for (const change of ["plotly_relayout", "plotly_restyle"]) plot.on(change, () => relabel(plot));
  }
  return relabel(plot);
}
