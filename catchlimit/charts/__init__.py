"""Chart descriptions. A chart names columns of a table, so every chart has its table."""

from typing import Literal

from catchlimit.records import Record

# Okabe and Ito's palette, which readers with colour-blindness can tell apart.
COLOURS: tuple[str, ...] = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#555555",
)
COLOURS += ("#6A3D9A", "#8C5A2B", "#00454F", "#8F8F1F")  # since four of those are the limits' own
GUIDE_COLOUR = "#66707a"


class Series(Record):
    name: str
    y: str
    # A "line" has markers and a "curve" none. A "path" may double back, and breaks at empty rows.
    # A "guide" is a faint labelled line behind the data.
    # "steps" are bars over a text column, each with its change from the bar before.
    kind: Literal["line", "curve", "path", "guide", "points", "bar", "area", "contour", "steps"] = (
        "line"
    )
    table: str = ""  # where it is not the chart's
    label: str = ""  # the column that names each point, or gives each step's reason
    named: bool = False  # for "points": make them large, and write each one's label beside it
    labelled: bool = False  # write each point's label beside it, wherever there is room
    qualifier: str = ""  # a column whose text follows such a label, in brackets
    importance: str = ""  # a column: where labels cannot all fit, those of its highest values stay
    look: int | None = None  # which colour and symbol, where it must not depend on the order
    is_past: bool = False  # a solid line, whatever its look, from which projections go on
    hover: str = ""  # the column that describes each point, in place of its label and position
    link: str = ""  # the column with the address that each point leads to
    low: str = ""  # with `high`, a shaded band about a line, or error bars on points
    high: str = ""
    interval: str = ""  # what the band is, where it is not the 10th to 90th percentile
    z: str = ""  # the height of a contour
    where: dict[str, float | str] = {}  # keep only the rows with these values


class Mark(Record):
    """A labelled reference line, at a value of x or of y."""

    label: str
    axis: Literal["x", "y"]
    value: float
    at_start: bool = False  # its label is at the left, and not the right
    beneath: bool = False  # and under the line


class Region(Record):
    """A shaded and outlined polygon behind the data. Give the chart's axes their ranges."""

    label: str
    corners: list[tuple[float, float]]
    concern: float  # from 0, a pale green, through yellow and orange to 1, a darker red
    label_at: tuple[float, float]  # its centre, moved inwards if it would leave the plot


class Axis(Record):
    range: tuple[float, float] | None = None  # high to low reverses it
    ticks: list[tuple[float, str]] = []


class Chart(Record):
    title: str
    table: str
    x: str
    series: list[Series]
    y_label: str = ""  # by default, the first series' column with its unit
    x_label: str = ""
    marks: list[Mark] = []
    regions: list[Region] = []
    x_axis: Axis = Axis()
    y_axis: Axis = Axis()
    continues: str = ""  # the key of the quantity whose past leads into it, if not its first `y`
    height: int | None = None  # in pixels
