"""The rows of a result's table. They are written here, since a template is slow over thousands."""

from html import escape
from operator import add
from urllib.parse import urlencode

from catchlimit.results import CellMark, Table


def body(table: Table, pick: str = "") -> str:
    """Each block of rows is a <tbody>. With `pick`, a form's id, its choices are buttons."""
    blocks, choices = table.blocks(), table.choices() if pick else {}
    groups = [column.group for column in table.columns]
    classes = [
        ["number"] * (column.style != "text") + ["edge"] * (column.group != before)
        for column, before in zip(table.columns, ["", *groups], strict=False)
    ]
    if not (blocks or choices or table.marks or any(column.link for column in table.columns)):
        starts = [_cell("", own, None).removesuffix("</td>") for own in classes]
        return "\n".join(
            f"<tr>{'</td>'.join(map(add, starts, map(escape, texts)))}</td></tr>"
            for texts in table.formatted()
        )
    lines = []
    rows = zip(table.formatted(), table.addresses(), table.cell_marks(), strict=True)
    for number, (texts, addresses, marks) in enumerate(rows):
        cells = []
        for at, (text, address, mark) in enumerate(zip(texts, addresses, marks, strict=True)):
            shown = f'<a href="{escape(address)}">{escape(text)}</a>' if address else escape(text)
            if choice := choices.get((number, at)):
                name = f"{text}: {table.columns[0].label} {texts[0]}, {table.columns[at].label}"
                shown = (
                    f'<button form="{escape(pick)}" name="cell" value="{escape(urlencode(choice))}"'
                    f' aria-label="{escape(name)}">{shown}</button>'
                )
            cells.append(_cell(shown, classes[at], mark))
        if number in blocks:
            cells[0] = f'<th scope="rowgroup" rowspan="{blocks[number]}">{escape(texts[0])}</th>'
            lines += ["</tbody><tbody>"] if number else []
        elif blocks:
            del cells[0]
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return "\n".join(lines)


def _cell(shown: str, classes: list[str], mark: CellMark | None) -> str:
    if mark:
        classes = [*classes, "marked severe" if mark.severe else "marked"]
        symbol, meaning = escape(mark.symbol), escape(mark.meaning)
        shown = f'<span role="img" aria-label="{meaning}" title="{meaning}">{symbol}</span> {shown}'
    return f'<td class="{" ".join(classes)}">{shown}</td>' if classes else f"<td>{shown}</td>"
