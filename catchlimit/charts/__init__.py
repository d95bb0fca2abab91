"""Chart descriptions. A chart names columns of a table, so every chart has its table."""

from typing import Literal

from catchlimit.records import Record

# Okabe and Ito's palette, which readers with colour-blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")


class Series(Record):
    name: str
    y: str
    kind: Literal["line", "curve", "points", "bar", "area", "contour"] = "line"
    low: str = ""  # with `high`, a shaded band about the line
    high: str = ""
    z: str = ""  # the height of a contour
    where: dict[str, float | str] = {}  # keep only the rows with these values


class Mark(Record):
    """A labelled reference line, at a value of x or of y."""

    label: str
    axis: Literal["x", "y"]
    value: float


class Chart(Record):
    title: str
    table: str
    x: str
    series: list[Series]
    y_label: str = ""  # by default, the first series' column with its unit
    marks: list[Mark] = []
