"""Which colour, dash and symbol each part of a chart gets, for both ways of drawing it.

A look is an index into the colours, and into each drawer's dashes and symbols.
"""

from itertools import cycle

from catchlimit.charts import COLOURS, Chart, Mark, Series

# Each limit looks the same in every chart. None is blue, the colour of any other lone series.
LIMITS = {"OFL": 1, "ABC": 2, "ACL": 3, "ACT": 4}
OTHERS = (0, 7, 8, 9, 10, 5, 6)  # the looks of what is no limit
_BESIDE_LIMITS = (0, 6, 5, 7, 8, 9, 10)
_BETWEEN_LIMITS = 5  # a step that is not itself a limit
_MARK_COLOUR = "#444444"


def colour_of(look: int) -> str:
    return COLOURS[look % len(COLOURS)]


def looks_of(chart: Chart) -> list[int]:
    """One for each series. Only a limit takes a limit's look."""
    limits = [_limit_shown(series, chart) for series in chart.series]
    present = {*limits, *(mark.label for mark in chart.marks)} & LIMITS.keys()
    spare = cycle(_BESIDE_LIMITS if present else OTHERS)
    looks = [LIMITS[limit] if limit else next(spare) for limit in limits]
    return [
        look if series.look is None else series.look
        for series, look in zip(chart.series, looks, strict=True)
    ]


def _limit_shown(series: Series, chart: Chart) -> str:
    """Where several series show one limit, as for several years, they must differ instead."""
    if series.name in LIMITS:
        return series.name
    alone = sum(other.y == series.y for other in chart.series) == 1
    return series.y.upper() if alone and series.y.upper() in LIMITS else ""


def step_colour(name: str) -> str:
    """Black text can be read on each of these."""
    return colour_of(LIMITS.get(name, _BETWEEN_LIMITS))


def mark_colour(mark: Mark) -> str:
    return colour_of(LIMITS[mark.label]) if mark.label in LIMITS else _MARK_COLOUR
