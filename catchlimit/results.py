"""What a method returns. Pages and every export render this one structure."""

import re
import statistics
from collections.abc import Iterable, Mapping
from itertools import accumulate, groupby
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from catchlimit import display
from catchlimit.charts import Chart
from catchlimit.records import Record
from catchlimit.run_advice import RunAdvice

Cell = bool | int | float | str | None
Row = dict[str, Cell]
Style = Literal[
    "amount",
    "error",
    "mixed",
    "exact",
    "exact_each",
    "rate",
    "ratio",
    "percent",
    "change",
    "probability",
    "plain",
    "text",
]


class Column(Record):
    """Styles: "amount" has about four digits and "error" two, with one precision down the column;
    "mixed" has a precision for each cell; "rate" has three decimals and "ratio" two; "change" is a
    signed percentage; "plain" is as given. Limits are "exact", with every digit and separators, or
    "exact_each" where rows differ in unit."""

    key: str
    label: str
    unit: str = ""
    style: Style = "amount"
    missing: str = "–"  # what an empty cell means
    link: str = ""  # the entry of each row that holds an address, such as "/runs/12/", or None
    group: str = ""  # a heading that it shares with its neighbours
    mark: str = ""  # the entry of each row that names one of the table's `marks`, or is None
    heads_rows: bool = False  # in a first column: rows with the same text are shown as a block
    picks: dict[str, int] = {}  # the settings that its cells stand for: see `Table.picked_by`

    @property
    def heading(self) -> str:
        return f"{self.label} ({display.unit_name(self.unit)})" if self.unit else self.label

    def format(self, cells: Iterable[Cell]) -> list[str]:
        cells = list(cells)
        return self.format_like(cells, cells)

    def format_like(self, cells: Iterable[Cell], others: Iterable[Cell]) -> list[str]:
        """With the precision that a column of the `others` would have."""
        sizes = [abs(cell) for cell in others if isinstance(cell, int | float) and cell]
        digits = 2 if self.style == "error" else display.SIGNIFICANT_DIGITS
        decimals = display.decimals_for(statistics.median(sizes), digits) if sizes else 0
        if self.style == "exact":
            decimals = max(map(display.decimals_in, sizes), default=0)
        if self.style not in ("amount", "error", "exact", "rate", "ratio"):
            return [self._format(cell, decimals) for cell in cells]
        places = {"rate": 3, "ratio": 2}.get(self.style, decimals)
        return [
            display.fixed(cell, places) if type(cell) is float else self._format(cell, places)
            for cell in cells
        ]

    def _format(self, cell: Cell, decimals: int) -> str:
        if cell is None:
            return self.missing
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if isinstance(cell, str):
            return display.unit_name(cell) if self.key == "unit" else cell
        if self.style == "exact_each":
            return display.exact(cell)
        if self.style == "percent":
            return display.percent(cell, 1)
        if self.style == "probability":
            return "<0.001" if cell < 0.001 else display.fixed(cell, 3)
        if self.style == "change":
            return f"{100 * cell:+z,.1f}%".replace("+0.0%", "0.0%")
        if self.style in ("plain", "text"):
            return f"{cell:.10g}"
        return display.fixed(
            cell, display.decimals_for(cell) if self.style == "mixed" else decimals
        )


YEAR = Column(key="year", label="Year", style="plain")


class CellMark(Record):
    symbol: str  # so that its shading need not carry the meaning
    meaning: str
    severe: bool = False  # such a cell is bold too, and cannot be picked


def column_groups(columns: Iterable[Column]) -> list[tuple[str, int]]:
    """Each shared heading from left to right, or "", with the number of columns under it."""
    return [(group, len(list(own))) for group, own in groupby(c.group for c in columns)]


class Table(Record):
    title: str
    columns: list[Column]
    rows: list[Row]
    note: str = ""
    drawing_only: bool = False  # a chart's geometry, of no use to a reader
    marks: dict[str, CellMark] = {}
    # The column that is also a setting. With a column's `picks`, it makes a cell a run's advice.
    picked_by: str = ""

    @classmethod
    def of(
        cls,
        title: str,
        columns: list[Column],
        rows: Iterable[Mapping[str, Any]],
        note: str = "",
        drawing_only: bool = False,
        **more: Any,
    ) -> Self:
        """Take the columns, their links and marks from each row, with NumPy scalars made plain."""
        keys = [column.key for column in columns]
        keys += [key for column in columns for key in (column.link, column.mark) if key]
        kept = [{key: plain(row[key]) for key in keys} for row in rows]
        return cls(
            title=title, columns=columns, rows=kept, note=note, drawing_only=drawing_only, **more
        )

    def column(self, key: str) -> Column:
        return next(column for column in self.columns if column.key == key)

    def where(self, wanted: Mapping[str, Cell]) -> list[Row]:
        rows = list(self.rows)
        for key, value in wanted.items():
            rows = [row for row in rows if row[key] == value]
        return rows

    def formatted(self) -> list[list[str]]:
        columns = [column.format(row[column.key] for row in self.rows) for column in self.columns]
        texts = [list(cells) for cells in zip(*columns, strict=True)]
        if limits := {at: c.key for at, c in enumerate(self.columns) if c.style == "exact_each"}:
            for row, cells in zip(self.rows, texts, strict=True):
                _even_out(cells, {at: row[key] for at, key in limits.items()})
        return texts

    def cell_marks(self) -> list[list[CellMark | None]]:
        return [[self.marks.get(str(row.get(c.mark))) for c in self.columns] for row in self.rows]

    @property
    def full_note(self) -> str:
        """After the key to its marks."""
        key = [f"{mark.symbol}\N{NO-BREAK SPACE}{mark.meaning}" for mark in self.marks.values()]
        return " ".join(filter(None, [*key, self.note]))

    @property
    def is_grouped(self) -> bool:
        return any(column.group for column in self.columns)

    def blocks(self) -> dict[int, int]:
        """Where the first column heads rows: the first row of each block, and its length."""
        if not (self.columns and self.columns[0].heads_rows):
            return {}
        sizes = [len(list(own)) for _, own in groupby(r[self.columns[0].key] for r in self.rows)]
        return dict(zip(accumulate(sizes, initial=0), sizes, strict=False))

    def choices(self) -> dict[tuple[int, int], Row]:
        """By row and column, the settings that each cell which may be picked stands for."""
        if not self.picked_by:
            return {}
        return {
            (number, at): {self.picked_by: row[self.picked_by], **column.picks}
            for number, (row, marks) in enumerate(zip(self.rows, self.cell_marks(), strict=True))
            for at, (column, mark) in enumerate(zip(self.columns, marks, strict=True))
            if column.picks and not (mark and mark.severe)
        }

    def addresses(self, site: str = "") -> list[list[str]]:
        """Where each cell links to, or "". `site` goes before an address that is only a path."""
        return [
            [
                _address(row.get(c.link), site) if c.link and row[c.key] is not None else ""
                for c in self.columns
            ]
            for row in self.rows
        ]


def _even_out(texts: list[str], limits: Mapping[int, Cell]) -> None:
    """Write limits that stand side by side alike: 407.0 beside 428.5. `limits` is by position."""
    numbers = {at: cell for at, cell in limits.items() if isinstance(cell, int | float) and cell}
    most = max(map(display.decimals_in, numbers.values()), default=0)
    for at, number in numbers.items():
        texts[at] = display.exact(number, min(most, display.decimals_for(number)))


def _address(cell: Cell, site: str) -> str:
    """Only a path or a web address is a link: never a script, nor a file on the reader's disk."""
    if not isinstance(cell, str) or not re.fullmatch(r"(/(?![/\\])|https?://)[!-~]*", cell):
        return ""
    return site.rstrip("/") + cell if cell.startswith("/") else cell


class Explorer(Record):
    """Sliders that pick rows of a table that is already computed, so they answer at once."""

    chart: Chart
    sliders: dict[str, float]  # column, and the value to open on


class RiskExplorer(Record):
    """A slider from P* to the ABC, and a box from a catch to its risk, beside the OFL's density."""

    chart: Chart  # its table, like the next, has a column "year"
    quantiles: str  # the table that gives "catch" for each "risk", in rising order
    p_star: float  # one of those risks


class Section(Record):
    title: str
    text: str = ""  # a blank line separates paragraphs
    items: list[str] = []  # a bulleted list after the text
    explorer: Explorer | None = None
    risk_explorer: RiskExplorer | None = None
    charts: list[Chart] = []
    tables: list[str] = []  # shown open; a chart's own table is otherwise folded beneath it
    folded: list[str] = []  # further tables, which a page folds and a printed report leaves out

    @property
    def paragraphs(self) -> list[str]:
        return [part.strip() for part in re.split(r"\n\s*\n", self.text) if part.strip()]


Part = tuple[dict[str, Table], Section]  # a section, with the tables that it shows


class Result(Record):
    method: str
    settings: dict[str, Any]
    headline: str
    summary: dict[str, Cell]
    key_figures: list[Column] = []  # the parts of the summary to show large
    tables: dict[str, Table]
    sections: list[Section] = []
    warnings: list[str] = []
    assumptions: list[str] = []
    advice: RunAdvice | None = None  # 0.1.0 stored none: see `methods.advice_of`

    def written_figures(self) -> list[tuple[Column, str]]:
        """Each key figure with its number as text."""
        columns, cells = self.key_figures, [self.summary[c.key] for c in self.key_figures]
        texts = [column.format([cell])[0] for column, cell in zip(columns, cells, strict=True)]
        _even_out(texts, {at: cells[at] for at, c in enumerate(columns) if c.style == "exact"})
        return list(zip(columns, texts, strict=True))

    def unit_after(self, figure: Column) -> str:
        """As it is written after that key figure's number."""
        is_one_year = figure.unit == "years" and self.summary[figure.key] == 1
        return "year" if is_one_year else display.after_a_number(figure.unit)

    def without_links(self) -> Self:
        tables = {
            name: Table.of(
                table.title,
                [column.model_copy(update={"link": ""}) for column in table.columns],
                table.rows,
                table.note,
                table.drawing_only,
                marks=table.marks,
            )
            for name, table in self.tables.items()
        }
        return self.model_copy(update={"tables": tables})

    def readable_tables(self) -> dict[str, Table]:
        return {name: table for name, table in self.tables.items() if not table.drawing_only}

    def document(self) -> dict[str, Any]:
        """The JSON that `compute`, the API and downloads give: each table as a list of rows."""
        advice = {"advice": self.advice.model_dump()} if self.advice else {}
        return {
            "method": self.method,
            "settings": self.settings,
            "headline": self.headline,
            "summary": self.summary,
            "tables": {name: table.rows for name, table in self.readable_tables().items()},
            "units": {
                name: {column.key: column.unit for column in table.columns if column.unit}
                for name, table in self.readable_tables().items()
            },
            "warnings": self.warnings,
            "assumptions": self.assumptions,
            **advice,
        }


class Titled(NamedTuple):
    """A result as one chapter of a document."""

    title: str
    subtitle: str
    result: Result
    name: str = ""  # a short one, for its sheet in a workbook of several


def plain(value: Any) -> Cell:
    cell: Cell = value.item() if isinstance(value, np.generic) else value
    return cell


def rows_from(**columns: Iterable[Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
