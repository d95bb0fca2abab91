// From P* to the ABC, and from a catch to its risk, on percentiles that the server computed.

function interpolate(x, xs, ys) {
  const above = xs.findIndex((value) => value >= x);
  if (above <= 0) return ys.at(above);
  const share = (x - xs[above - 1]) / (xs[above] - xs[above - 1]);
  return ys[above - 1] + share * (ys[above] - ys[above - 1]);
}

// Commas may only group thousands: "1,5" could mean two things.
function readNumber(text) {
  return /^(\d{1,3}(,\d{3})+|\d*)(\.\d*)?$/.test(text) && /\d/.test(text) ? Number(text.replaceAll(",", "")) : null;
}

export function exploreRisk(element, { risks, years, unit, colours, figure }, draw) {
  const [choice, slider, box, answer] = ["select", "[type=range]", "[type=text]", "output"].map((selector) =>
    element.querySelector(selector),
  );

  function riskOf(amount, catches) {
    if (amount <= catches[0]) return `under ${100 * risks[0]}%`;
    if (amount > catches.at(-1)) return `over ${(100 * risks.at(-1)).toFixed(1)}%`;
    return `${(100 * interpolate(amount, catches, risks)).toFixed(1)}%`;
  }

  function update(event) {
    if (event?.target === slider) box.value = "";
    const { catches, texts, x, y } = years[choice.value];
    const [pStar, typed] = [risks[slider.value], box.value.trim()];
    const amount = readNumber(typed);
    slider.ariaValueText = element.querySelector("[data-p-star]").textContent = pStar;
    if (!typed) {
      const caveat = pStar === 0.5 ? " That is for comparison only." : "";
      answer.textContent = `At P* ${pStar}, the ABC for ${choice.value} is ${texts[slider.value]}.${caveat}`;
    } else if (amount === null) {
      answer.textContent = "Type the catch as a number, such as 1250.5.";
    } else {
      const chance = riskOf(amount, catches);
      answer.textContent = `The chance that ${typed} ${unit} exceeds the OFL in ${choice.value} is ${chance}.`;
    }
    const edge = amount ?? catches[slider.value];
    const below = [...x.filter((value) => value < edge), Math.min(edge, x.at(-1))];
    const [curve] = figure.data;
    const line = { x: [edge, edge], y: [0, 1.05], mode: "lines+text", text: ["", amount === null ? "ABC" : "Catch"] };
    const data = [
      { ...curve, x, y, fill: "none" },
      { ...curve, x: below, y: below.map((value) => interpolate(value, x, y)), mode: "none", hoverinfo: "skip" },
      { ...line, textposition: "top center", line: { color: amount === null ? colours.abc : colours.catch }, hoverinfo: "x" },
    ];
    figure.layout.yaxis.range = [0, 1.15];
    return draw(element.querySelector(".plot"), { data, layout: structuredClone(figure.layout) });
  }
  element.addEventListener("input", update);
  return update();
}
