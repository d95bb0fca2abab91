// The score sheet: saves each attribute as it is edited, and moves the stock's point.

import { dataIn, draw, drawAll } from "../charts.js";
import { request } from "../session.js";
import { Saver, firstError, savedWords, say, typedFrom, withProposal } from "./saving.js";

const page = document.getElementById("sheet");
const { sheet, sector, cells, figure, standing, editable, ...where } = dataIn(page);
const boxes = [...page.querySelectorAll(".attribute")];
const inputsOf = (box) => [...box.querySelectorAll("[name]")];
const typedIn = (box) => Object.fromEntries(inputsOf(box).map((input) => [input.name, input.value]));
const differs = (box) => inputsOf(box).some((input) => input.value !== typedFrom(cells[box.dataset.attribute])[input.name]);
const sending = new Set();
const saver = new Saver(where, () => boxes.some((box) => differs(box) && !sending.has(box)));

// `sent` holds the inputs as they were when the request left. Anything typed since is left alone.
function show(box, sent, saved = "") {
  const cell = cells[box.dataset.attribute];
  for (const input of inputsOf(box)) {
    const text = typedFrom(cell)[input.name];
    if ((sent && input.value !== sent[input.name]) || input.value === text) continue;
    input.value = text;
    if (input === document.activeElement) input.select?.();
  }
  const { score, probabilities } = cell.stored;
  for (const button of box.querySelectorAll("[data-score]")) {
    const number = Number(button.dataset.score);
    button.ariaPressed = probabilities ? probabilities[number - 1] > 0 : Math.abs(score - number) < 1;
  }
  const mend = cell.doubt.includes("points to") ? { [`Use ${cell.proposed}`]: () => set(box, { score: cell.proposed }) } : {};
  say(box.querySelector(".message"), cell.doubt ? "doubt" : "saved", cell.doubt ? `⚠ ${cell.doubt}` : saved, mend);
}

function set(box, values) {
  for (const input of inputsOf(box)) if (input.name in values) input.value = values[input.name];
  save(box);
}

function save(box) {
  const attribute = box.dataset.attribute;
  const message = box.querySelector(".message");
  let sent;
  const prepare = () => {
    if (!differs(box)) {
      if (message.matches(".says-error")) show(box); // a refused entry has been taken back
      return [];
    }
    sending.add(box);
    sent = typedIn(box);
    const score = withProposal(cells[attribute], { ...typedFrom(cells[attribute]), ...sent });
    return [{ sheet, sector, attribute, score, expected: cells[attribute].stored, unit: cells[attribute].unit }];
  };
  saver.send(prepare, (answer) => {
    sending.delete(box);
    if (answer.ok) {
      const words = savedWords(cells[attribute], answer.cells[0]);
      cells[attribute] = answer.cells[0];
      show(box, sent, words);
      return refresh(answer.rows);
    }
    const theirs = answer.conflicts?.[0];
    if (!theirs) return say(message, "error", firstError(answer), answer.errors ? {} : { "Try again": () => save(box) });
    const resolve = (next) => () => ((cells[attribute] = theirs), next(box));
    say(message, "error", `Not saved. ${theirs.message}`, { "Keep theirs": resolve(show), "Use mine": resolve(save) });
  });
}

let latest = 0;
async function refresh(rows) {
  const row = rows.find((each) => each.sector === sector);
  Object.assign(figure.data[1], { x: [row.productivity], y: [row.susceptibility] });
  draw(document.getElementById("own-plot"), figure);
  const turn = ++latest;
  const html = await (await request(standing)).text();
  if (turn !== latest) return;
  document.querySelectorAll("#standing .js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  document.getElementById("standing").innerHTML = html;
  liftHeadline();
  drawAll(document.getElementById("standing"));
}
const liftHeadline = () => document.getElementById("standing-now").replaceChildren(document.querySelector("#standing [data-now]"));

page.addEventListener("change", ({ target }) => target.closest(".attribute") && save(target.closest(".attribute")));
page.addEventListener("keydown", (event) => {
  const box = event.target.closest(".attribute");
  const arrows = event.target.tagName === "INPUT" ? { ArrowDown: 1, ArrowUp: -1 } : {};
  const step = { Enter: event.shiftKey ? -1 : 1, ...arrows }[event.key];
  if (!box || !event.target.name || !step) return;
  event.preventDefault();
  const next = boxes[boxes.indexOf(box) + step];
  const input = next && (next.elements[event.target.name] ?? next.elements.score);
  if (!input) return save(box);
  input.focus();
  input.select?.();
});

const dialog = document.getElementById("calculator");
let calculating;
page.addEventListener("click", ({ target }) => {
  const [box, chosen] = [target.closest(".attribute"), target.closest("[data-score]")];
  if (chosen) set(box, { score: chosen.dataset.score });
  if (target.matches("[data-calculate]")) calculating = box;
});
dialog.addEventListener("htmx:afterSwap", () => {
  if (!dialog.open) dialog.showModal();
  dialog.querySelector("[data-use], .is-invalid")?.focus();
});
dialog.addEventListener("input", () => dialog.querySelector("[data-use]")?.remove());
dialog.addEventListener("click", ({ target }) => {
  if (target.matches("[data-use]")) {
    const { value, score, note } = target.dataset;
    set(calculating, { value, score, note: [calculating.elements.note.value, note].join(" ").trim() });
  }
  if (target.matches("[data-use], [data-close]")) dialog.close();
});

for (const box of boxes) {
  show(box);
  box.disabled = !editable; // only now, so that nothing is typed before it can be saved
}
Object.assign(figure.data[0].marker, { size: 7, opacity: 0.35 });
Object.assign(figure.data[1].marker, { size: 18, opacity: 1 });
figure.layout.showlegend = false;
draw(document.getElementById("own-plot"), figure);
liftHeadline();
