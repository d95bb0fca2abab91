// Shows a textarea of tab-separated cells as a small spreadsheet. The textarea stays the form's field.

const FEWEST_ROWS = 9;
const split = (text) => text.replace(/\r/g, "").replace(/\n+$/, "").split("\n").map((line) => line.split("\t"));
const letters = (n) => (n >= 26 ? letters(Math.floor(n / 26) - 1) : "") + String.fromCharCode(65 + (n % 26));

function enhance(area) {
  const wrapper = Object.assign(document.createElement("div"), { className: "table-responsive" });
  const table = Object.assign(document.createElement("table"), { className: "table table-bordered grid-editor mb-1" });
  const [head, body] = [table.createTHead().insertRow(), table.createTBody()];
  const heading = (row, textContent) => row.append(Object.assign(document.createElement("th"), { textContent }));
  const input = (r, c) => body.rows[r]?.cells[c + 1]?.firstChild;
  heading(head, "Row");

  function grow(rows, columns) {
    while (head.cells.length <= columns) heading(head, letters(head.cells.length - 1));
    while (body.rows.length < rows) heading(body.insertRow(), body.rows.length);
    for (const row of body.rows) {
      while (row.cells.length < head.cells.length) {
        const ariaLabel = `Row ${row.sectionRowIndex + 1}, column ${letters(row.cells.length - 1)}`;
        row.insertCell().append(Object.assign(document.createElement("input"), { ariaLabel, autocomplete: "off" }));
      }
    }
  }
  function fill(cells, top, left) {
    grow(Math.max(FEWEST_ROWS, top + cells.length + 1), left + Math.max(...cells.map((row) => row.length)));
    cells.forEach((row, r) => row.forEach((text, c) => (input(top + r, left + c).value = text)));
    for (const cell of body.querySelectorAll("input")) cell.size = 4;
    for (const cell of body.rows[0].querySelectorAll("input")) cell.style.minWidth = `${cell.value.length + 2}ch`;
  }
  function store() {
    const line = (row) => [...row.querySelectorAll("input")].map((cell) => cell.value).join("\t");
    area.value = [...body.rows].map(line).join("\n").replace(/\s+$/, "");
  }
  const place = (cell) => [cell.closest("tr").sectionRowIndex, cell.closest("td").cellIndex - 1];

  body.addEventListener("input", ({ target }) => {
    grow(place(target)[0] + 2, 0); // there is always an empty row to type in
    store();
  });
  body.addEventListener("paste", (event) => {
    const cells = split(event.clipboardData.getData("text/plain"));
    if (cells.length === 1 && cells[0].length === 1) return;
    event.preventDefault();
    const [r, c] = place(event.target);
    // A block that brings its own headings replaces the table, so that no old heading mislabels it.
    const headed = cells.length > 1 && cells[0].length > 1 && cells[0].every((text) => /[a-z]/i.test(text) && isNaN(text));
    if (headed && c === 0 && r <= 1) {
      for (const cell of body.querySelectorAll("input")) cell.value = "";
      fill(cells, 0, 0);
    } else fill(cells, r, c);
    store();
  });
  body.addEventListener("keydown", (event) => {
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const [r, c] = place(event.target);
    input(r + step, c)?.focus();
    input(r + step, c)?.select();
  });

  fill(split(area.value), 0, 0);
  wrapper.append(table);
  area.before(wrapper);
  area.hidden = true;
}

document.querySelectorAll("textarea[data-grid]").forEach(enhance);
