// The grid: one field (score, raw value or quality) of many stocks, edited like a spreadsheet.

import { Saver, element, firstError, savedWords, say, typedFrom, withProposal } from "./saving.js";

const grid = document.getElementById("grid");
if (grid) start(JSON.parse(grid.querySelector("script").textContent));

function start({ lines, attributes, field, axis, editable, ...where }) {
  const message = grid.querySelector(".message");
  const rows = [...grid.querySelector("tbody").rows];
  const spots = lines.map((line, r) =>
    attributes.map(({ key, label }, c) => {
      const input = element("input", { ariaLabel: `${line.row.stock}, ${label}`, readOnly: !editable, autocomplete: "off" });
      rows[r].append(element("td", {}, input));
      return (input.spot = { input, r, c, attribute: key, cell: line.cells[c] });
    }),
  );
  const saved = (spot) => typedFrom(spot.cell)[field];
  const differs = (spot) => spot.input.value !== saved(spot);
  const saver = new Saver(where, () => spots.flat().some((spot) => differs(spot) && !spot.sent));

  function show(spot, refused = false) {
    if (!refused && (spot.sent ?? spot.input.value) === spot.input.value) spot.input.value = saved(spot);
    spot.input.parentElement.className = refused ? "refused" : spot.cell.doubt ? "doubted" : "";
    spot.input.title = spot.cell.doubt;
    spot.sent = undefined;
  }
  function showResults(results) {
    lines.forEach(({ row: own }, r) => {
      const row = results.find((each) => each.sheet === own.sheet && each.sector === own.sector);
      if (!row) return;
      const [index, overall] = [...rows[r].cells].slice(-2);
      index.textContent = row[axis]?.toFixed(2) ?? "–";
      overall.textContent = `${row.vulnerability_text} ${row.vulnerability_class}`;
    });
  }
  function save(wanted) {
    let chosen;
    const prepare = () =>
      (chosen = wanted.filter(differs)).map((spot) => {
        const { sheet, sector } = lines[spot.r].row;
        const score = withProposal(spot.cell, { ...typedFrom(spot.cell), [field]: (spot.sent = spot.input.value) });
        return { sheet, sector, attribute: spot.attribute, score, expected: spot.cell.stored, unit: spot.cell.unit };
      });
    saver.send(prepare, (answer) => {
      const remarks = answer.ok ? chosen.map((spot, i) => savedWords(spot.cell, answer.cells[i])).filter((words) => words !== "Saved") : [];
      const remark = remarks.length > 1 ? "Saved. Scores that came from the cleared values are cleared too. The others stay." : remarks[0];
      chosen.forEach((spot, i) => answer.ok && (spot.cell = answer.cells[i]));
      chosen.forEach((spot) => show(spot, !answer.ok));
      if (answer.ok) {
        const doubt = chosen.find((spot) => spot.cell.doubt)?.cell.doubt;
        const unsaved = grid.querySelectorAll(".refused").length;
        showResults(answer.rows);
        if (unsaved) return say(message, "error", `Saved, but ${unsaved} marked ✗ are not.`, { "Try those again": () => save(spots.flat()) });
        return say(message, doubt ? "doubt" : "saved", doubt ? `⚠ ${doubt}` : (remark ?? "Saved"));
      }
      if (!answer.conflicts) {
        const spot = chosen[Object.keys(answer.errors ?? {})[0]?.split(".")[1]];
        const owner = spot ? `${lines[spot.r].row.stock}. ` : "";
        return say(message, "error", `Not saved. ${owner}${firstError(answer)}`, { "Try again": () => save(chosen) });
      }
      const resolve = (keepTheirs) => () => {
        for (const theirs of answer.conflicts) {
          chosen[theirs.index].cell = theirs;
          if (keepTheirs || !differs(chosen[theirs.index])) show(chosen[theirs.index]);
        }
        say(message, "saved", "");
        save(chosen);
      };
      say(message, "error", answer.detail, { "Keep theirs": resolve(true), "Use mine": resolve(false) });
    });
  }

  grid.addEventListener("change", ({ target: { spot } }) => (differs(spot) ? save([spot]) : show(spot)));
  grid.addEventListener("focusin", ({ target }) => target.spot && target.select());
  grid.addEventListener("keydown", (event) => {
    const { spot, selectionStart, selectionEnd, value } = event.target;
    const moves = { Enter: [1, 0], ArrowDown: [1, 0], ArrowUp: [-1, 0] };
    if (selectionStart === 0) moves.ArrowLeft = [0, -1];
    if (selectionEnd === value?.length) moves.ArrowRight = [0, 1];
    if (!spot || !moves[event.key]) return;
    event.preventDefault();
    const next = spots[spot.r + moves[event.key][0]]?.[spot.c + moves[event.key][1]];
    if (next) next.input.focus();
    else save([spot]);
  });
  grid.addEventListener("paste", (event) => {
    const block = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
    const { spot } = event.target;
    if (!editable || !spot || block.flat().length < 2) return;
    event.preventDefault();
    const targets = block.flatMap((line, r) => line.map((_, c) => spots[spot.r + r]?.[spot.c + c]));
    if (targets.includes(undefined)) return say(message, "error", "Nothing was pasted: that block runs past the edge of the grid.");
    targets.forEach((target, i) => (target.input.value = block.flat()[i].trim()));
    save(targets);
  });

  spots.flat().forEach((spot) => show(spot));
  rows.forEach((row) => row.append(element("td", { className: "number" }), element("td", { className: "text-nowrap" })));
  showResults(lines.map((line) => line.row));
}
