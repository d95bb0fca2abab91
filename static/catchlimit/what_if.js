// Sends the dials' values to the server, and shows what it answers. Nothing is computed here.

import { draw } from "./charts.js";
import { request } from "./session.js";

const SLOW = 400; // milliseconds before the page says that it is working
const STILL_TYPING = 600; // "0." is on the way to "0.35", and needs no complaint yet
const RETRY = 250;

const form = document.getElementById("what-if");
const all = (selector) => [...form.querySelectorAll(selector)];
const dials = all("[data-dial]").map((element) => ({
  name: element.dataset.dial,
  count: Number(element.dataset.count),
  box: element.querySelector("[name]"),
  slider: element.querySelector("[type=range]"),
  problem: element.querySelector(".problem"),
}));
const pins = () => all("[name=pin]");
const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

let changes = 0; // how often the question has changed
let isAsking = false;
let shown = null;
let notice; // the timer for "Working…", or for a complaint

function query() {
  const values = new URLSearchParams(new FormData(form));
  values.delete("csrfmiddlewaretoken");
  return values;
}

function setState(state) {
  clearTimeout(notice);
  notice = null;
  form.dataset.state = state;
  for (const button of all("[data-needs-answer]")) button.disabled = state !== "current";
  const isPinned = pins().some((pin) => pin.value === shown?.code);
  const isFull = pins().length >= form.dataset.mostPins;
  const pin = form.querySelector("[data-pin]");
  pin.disabled ||= isPinned || isFull;
  pin.textContent = isPinned ? "Pinned" : isFull ? "Four are pinned" : "Pin this option";
}

function showProblems(problems) {
  for (const { name, box, problem } of dials) {
    problem.textContent = problems[name] ?? "";
    box.classList.toggle("is-invalid", name in problems);
    box.ariaInvalid = name in problems;
  }
}

function refuse(problems) {
  const others = Object.keys(problems).filter((name) => !dials.some((dial) => dial.name === name));
  form.querySelector("[data-lapse]").textContent = shown ? "Not current." : "No answer yet.";
  const earlier = shown ? " The numbers below are for earlier settings." : "";
  showProblems(problems);
  form.querySelector("[data-refusal]").textContent =
    (others.map((name) => problems[name]).join(" ") || "Mend the value that is marked.") + earlier;
  form.querySelector("[data-afresh]").hidden = !others.some(Boolean);
  setState("refused");
}

// An axis that stays still lets a change move the lines. It is set anew only when it stops fitting.
const axes = [];
function hold({ figure, held, top, title }, index) {
  if (!top) return;
  const last = axes[index];
  if (last?.title !== title || top > last.top || top < 0.55 * last.top) axes[index] = { title, top: 1.12 * top };
  figure.layout[held].range = [0, axes[index].top];
}

const drawn = [];
async function drawCharts(charts) {
  const figures = all(".views figure");
  figures.forEach((figure, index) => (figure.hidden = !charts[index]));
  const each = charts.map((chart, index) => {
    const written = JSON.stringify(chart);
    if (written === drawn[index]) return null;
    drawn[index] = written;
    figures[index].querySelector("figcaption").textContent = chart.title;
    figures[index].querySelector(".note").textContent = chart.note;
    hold(chart, index);
    return draw(figures[index].querySelector(".plot"), { ...chart.figure, config: { displayModeBar: false } });
  });
  await Promise.all(each);
}

function keepAddress() {
  try {
    history.replaceState(null, "", shown.address);
  } catch {
    setTimeout(keepAddress, 1000); // Safari allows only so many in a short time
  }
}

async function show(answer, change) {
  const earlier = shown;
  shown = answer;
  for (const [name, html] of Object.entries(answer.parts)) {
    if (html !== earlier?.parts[name]) form.querySelector(`[data-part=${name}]`).innerHTML = html;
  }
  if (change === changes) {
    showProblems({});
    setState("current");
    form.querySelector("[data-spoken]").textContent = form.querySelector(".verdict").textContent;
    keepAddress();
  }
  await drawCharts(answer.charts);
  if (change === changes) form.dispatchEvent(new CustomEvent("answered", { bubbles: true }));
}

async function fetchAnswer() {
  try {
    const response = await request(`${form.dataset.answer}?${query()}`);
    if (response.status === 429) return null;
    if (response.status === 404) return { problems: { gone: "What this started from has been deleted." } };
    return await response.json();
  } catch {
    return { problems: { "": "The site did not answer. Move a slider to try again." } };
  }
}

// One request at a time, always for the latest values. So a drag queues nothing, and no answer can
// arrive after a newer one.
async function keepAsking() {
  isAsking = true;
  let [change, pending] = [changes, fetchAnswer()];
  while (pending) {
    const [answer, answered] = [await pending, change];
    if (!answer) await pause(RETRY * (1 + Math.random()));
    [change, pending] = [changes, !answer || answered !== changes ? fetchAnswer() : null];
    isAsking = Boolean(pending);
    if (answer?.parts) show(answer, answered);
    else if (!pending) complain(answer.problems);
  }
}

let lastTyped = -Infinity;
function complain(problems) {
  clearTimeout(notice);
  notice = setTimeout(() => refuse(problems), lastTyped + STILL_TYPING - performance.now());
}

function ask() {
  changes += 1;
  if (!isAsking || !notice) {
    clearTimeout(notice);
    notice = setTimeout(() => setState(shown ? "working" : "first"), SLOW);
  }
  if (!isAsking) keepAsking();
}

function placeSlider({ box, slider }) {
  if (!slider) return;
  const value = parseFloat(box.value);
  if (!Number.isNaN(value) || !box.value) slider.value = box.value ? value : slider.min;
  slider.classList.toggle("unset", !box.value);
  slider.ariaValueText = box.value || box.placeholder;
}

function setDials(code) {
  const values = Object.fromEntries(code.split(";").map((part) => part.split(":")));
  for (const dial of dials) {
    dial.box.value = values[dial.name] ?? dial.box.value;
    placeSlider(dial);
  }
}

form.addEventListener("input", ({ target }) => {
  const dial = dials.find(({ box, slider }) => target === box || target === slider);
  if (target === dial.slider) {
    const typed = dial.box.value.split(/\s+/).filter(Boolean).length;
    const count = dial.box.inputMode ? 1 : typed || dial.count;
    dial.box.value = Array(count).fill(target.value).join(" ");
  } else lastTyped = performance.now();
  placeSlider(dial);
  ask();
});

form.addEventListener("click", ({ target }) => {
  const { pin, unpin, show, clear } = target.dataset;
  if (pin !== undefined) {
    const code = dials.map(({ name, box }) => `${name}:${box.value}`).join(";");
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "pin", value: isAsking ? code : shown.code }));
  } else if (unpin !== undefined) pins().forEach((own) => own.value === unpin && own.remove());
  else if (show !== undefined) setDials(show);
  else if (clear !== undefined) setDials(`${target.closest("[data-dial]").dataset.dial}:`);
  else return;
  // These buttons are about to be replaced or disabled, which would drop the keyboard's place.
  if (pin !== undefined || target.closest("[data-part]")) form.querySelector("[data-part=pinned]").focus({ preventScroll: true });
  ask();
});

// Enter in a box must not save a run.
form.addEventListener("keydown", (event) => event.key === "Enter" && event.target.matches("input") && event.preventDefault());

// All three charts fit on the first sheet.
const resize = (height) => () => all(".js-plotly-plot").forEach((plot) => Plotly.relayout(plot, { height }));
addEventListener("beforeprint", resize(185));
addEventListener("afterprint", resize(null));

dials.forEach(placeSlider);
ask();
