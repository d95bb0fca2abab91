// Draws each uncertain input's curve as it is typed.

// Each gives [lowest, highest, the log density up to a constant], or nothing if it cannot be drawn.
const CURVES = {
  normal: (mean, sd) => sd > 0 && [mean - 4 * sd, mean + 4 * sd, (x) => -(((x - mean) / sd) ** 2) / 2],
  uniform: (low, high) => high > low && [low, high, () => 0],
  lognormal(mean, sd) {
    const sigma = Math.sqrt(Math.log1p((sd / mean) ** 2));
    const mu = Math.log(mean) - sigma ** 2 / 2;
    const density = (x) => -(((Math.log(x) - mu) / sigma) ** 2) / 2 - Math.log(x);
    return mean > 0 && sd > 0 && [Math.exp(mu - 4 * sigma), Math.exp(mu + 3.5 * sigma), density];
  },
  beta(mean, sd) {
    const weight = (mean * (1 - mean)) / sd ** 2 - 1;
    const density = (x) => (mean * weight - 1) * Math.log(x) + ((1 - mean) * weight - 1) * Math.log1p(-x);
    return sd > 0 && weight > 0 && [Math.max(0, mean - 5 * sd), Math.min(1, mean + 5 * sd), density];
  },
};
const LABELS = { fixed: ["Value", ""], uniform: ["Low end", "High end"] };
const STEPS = 1000;

function preview(figure, [low, high, logDensity]) {
  const xs = Array.from({ length: STEPS }, (_, i) => low + ((i + 0.5) * (high - low)) / STEPS);
  const logs = xs.map(logDensity);
  const peak = Math.max(...logs);
  const heights = logs.map((value) => Math.exp(value - peak));
  const points = heights.map((height, i) => `${(200 * i) / (STEPS - 1)},${40 - 38 * height}`);
  figure.querySelector("polygon").setAttribute("points", `0,40 ${points.join(" ")} 200,40`);
  let total = 0;
  const sums = heights.map((height) => (total += height));
  const at = (share) => Number(xs[sums.findIndex((sum) => sum >= share * total)].toPrecision(2));
  figure.querySelector("figcaption").textContent = `About 95% from ${at(0.025)} to ${at(0.975)}`;
}

for (const box of document.querySelectorAll("[data-prior]")) {
  const [shape, first, second] = box.querySelectorAll("select, input");
  const figure = box.querySelector("figure");
  const update = () => {
    const labels = LABELS[shape.value] ?? ["Mean", "SD"];
    [first, second].forEach((input, i) => (input.previousElementSibling.textContent = labels[i]));
    second.parentElement.hidden = shape.value === "fixed";
    const numbers = [first, second].map((input) => Number(input.value.replace(",", ".") || NaN));
    const curve = numbers.every(Number.isFinite) && CURVES[shape.value]?.(...numbers);
    figure.hidden = !curve;
    if (curve) preview(figure, curve);
  };
  box.addEventListener("input", update);
  window.addEventListener("pageshow", update);
  update();
}
