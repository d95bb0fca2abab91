// Saves scores one request at a time, each saying what this page last saw of the cell.

import { request } from "../session.js";

export const element = (tag, properties = {}, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};

// What the inputs of a cell hold, from what the server last said of it.
export const typedFrom = ({ stored, text }) => ({
  score: text,
  ...Object.fromEntries(["value", "quality", "source", "note"].map((name) => [name, String(stored[name] ?? "")])),
});

// A score that came from the old value follows it: to a new value's proposal, or to nothing.
export function withProposal(cell, typed) {
  const before = typedFrom(cell);
  const follows = typed.value !== before.value && typed.score === before.score;
  return follows && before.score === String(cell.proposed) ? { ...typed, score: "" } : typed;
}

// What to say once a cell is saved, given the server's word on it before and after.
export function savedWords(before, after) {
  if (before.stored.value === undefined || after.stored.value !== undefined || !before.text) return "Saved";
  if (!after.text) return `Saved. The score of ${before.text} is cleared too.`;
  return after.text === before.text ? `Saved. The score of ${after.text} stays, since it did not come from that value.` : "Saved";
}

// Ask before leaving what is `unsaved`. A page that Back brings out of memory is fetched again.
export function guardPage(unsaved) {
  let outdated = false;
  window.addEventListener("beforeunload", (event) => {
    if (!outdated && unsaved()) event.preventDefault();
  });
  window.addEventListener("pageshow", ({ persisted }) => {
    outdated = persisted;
    if (outdated) location.reload();
  });
}

export class Saver {
  #queue = Promise.resolve();
  #waiting = 0;

  // `unsaved` tells whether anything typed has been refused or not yet sent.
  constructor({ save, round }, unsaved) {
    Object.assign(this, { address: save, round });
    guardPage(() => this.#waiting > 1 || unsaved());
  }

  // `prepare` runs when the request's turn comes, so that it sees the answers to earlier ones.
  send(prepare, finish) {
    this.#waiting += 1;
    this.#queue = this.#queue
      .then(async () => {
        const changes = prepare();
        if (changes.length) finish(await this.#post(changes));
      })
      .finally(() => (this.#waiting -= 1));
  }

  async #post(changes) {
    const body = JSON.stringify({ changes, round: this.round });
    try {
      const response = await request(this.address, {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        body,
        keepalive: body.length < 30000, // outlives a click on a link
      });
      const answer = await response.json();
      return { ok: response.ok, ...answer };
    } catch {
      return { ok: false, detail: "Not saved: the site cannot be reached." };
    }
  }
}

export function say(box, kind, text, choices = {}) {
  box.className = box.className.replace(/ ?says-\w+/, "") + ` says-${kind}`;
  const buttons = Object.entries(choices).map(([textContent, onclick]) =>
    element("button", { type: "button", className: "btn btn-sm btn-outline-secondary ms-2 py-0", textContent, onclick }),
  );
  box.replaceChildren(text, ...buttons);
}

export const firstError = (answer) => Object.values(answer.errors ?? {})[0]?.[0] ?? answer.detail;
