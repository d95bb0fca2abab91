"""What a step-down chart shows, worked out once for both ways of drawing it."""

import textwrap
from dataclasses import dataclass

from catchlimit.charts import Series
from catchlimit.results import Table

LINE_ACROSS_CHART = 96  # characters, shared among the bars
MOST_REASON_LINES = 7
SHORT_BAR = 0.12  # of the tallest: too short to hold its own label


@dataclass(frozen=True)
class Step:
    name: str
    reason: str
    value: float | None
    value_text: str
    drop: float  # from the last bar that has a value; 0 for a rise
    change_text: str  # signed; empty where the change is too small to show
    short: bool
    line_length: int

    @property
    def top(self) -> float:
        return (self.value or 0) + self.drop

    @property
    def inside(self) -> str:
        return "" if self.short else self.value_text

    @property
    def above(self) -> str:
        if not self.short:
            return self.change_text
        return f"{self.value_text} ({self.change_text})" if self.change_text else self.value_text

    @property
    def name_lines(self) -> list[str]:
        return textwrap.wrap(self.name, self.line_length)

    @property
    def reason_lines(self) -> list[str]:
        return textwrap.wrap(
            self.reason, self.line_length, max_lines=MOST_REASON_LINES, placeholder=" …"
        )


def steps_of(series: Series, x_key: str, table: Table) -> list[Step]:
    """Numbers are written as the table writes them."""
    column, rows = table.column(series.y), table.where(series.where)
    cells = [row[series.y] for row in table.rows]
    values = [v if isinstance(v := row[series.y], int | float) else None for row in rows]
    tallest = max((value for value in values if value is not None), default=0)
    steps: list[Step] = []
    before = None
    for row, value in zip(rows, values, strict=True):
        change = 0 if value is None or before is None else value - before
        shown, size, nothing = column.format_like([row[series.y], abs(change), 0], cells)
        steps.append(
            Step(
                name=table.column(x_key).format([row[x_key]])[0],
                reason=str(row[series.label] or "") if series.label else "",
                value=value,
                value_text=shown,
                drop=max(-change, 0),
                change_text="" if size == nothing else f"{'−' if change < 0 else '+'}{size}",
                short=value is None or value <= SHORT_BAR * tallest,
                line_length=max(10, LINE_ACROSS_CHART // len(rows)),
            )
        )
        before = before if value is None else value
    return steps
