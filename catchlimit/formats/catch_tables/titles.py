"""What a table's title and footnotes add to its headings."""

import re

from catchlimit.formats.catch_tables import labels
from catchlimit.formats.catch_tables.series import Reading, Series
from catchlimit.tables import unit_words
from catchlimit.tables.by_year import Table
from catchlimit.tables.unit_words import Unit

# As in "Landings (t) and value (thousands of dollars)".
_NOT_CATCH = re.compile(r"(?i)\$|\b(value|dollars|revenue|effort|trips|biomass|recruit\w*)\b")


def apply(table: Table, notes: list[str], reading: Reading) -> None:
    """The title and the footnotes say what the headings do not: the unit, species and kind."""
    corner = [table.sheet.cell(row, table.year_column) for row in table.headings]
    lines, wider = table.title + corner + notes, Unit()
    for line in lines:
        if stated := re.match(r"(?i)(species|stock)(?: name)?[:=]? (.+)", line):
            reading.species = reading.species or stated[2][:200]
    stated_units = [
        unit_words.of_cell(own[1])
        if (own := re.match(r"(?i)units?\b(?: are| in)?\W+(.{1,40})$", line))
        else unit_words.take(line, heading=False)[0]
        for whole in lines
        for line in re.split(r"(?i) and |;", whole)
        if not _NOT_CATCH.search(line) or labels.is_kind(line)
    ]
    if len({(unit.base, unit.scale) for unit in stated_units if unit.stated}) <= 1:
        for unit in stated_units:
            wider = wider.within(unit)
    if any(_NOT_CATCH.search(line) for line in lines) and not any(
        unit.base for unit in stated_units
    ):
        wider = Unit()  # a bare "thousands" may be of anything
    said = labels.interpret([("", line) for line in lines])
    reading.titled = said.kind is not None
    if said.kind == "discards" and not any(one.meaning.kind for one in reading.series):
        reading.warnings.append("The title speaks of discards. Check that this is the whole catch.")
    for series in reading.series:
        meaning, own_unit = series.meaning, series.meaning.unit
        if own_unit.base and own_unit.base == wider.base and own_unit.scale != wider.scale:
            reading.warnings.append(
                f"The title says {wider} and a heading says {own_unit}. The heading was followed."
            )
        meaning.unit = own_unit.within(wider)
        if meaning.kind is None and said.kind == "landings":
            meaning.kind = None if meaning.total else "landings"
    if len(reading.series) == 1 and not reading.series[0].meaning.unit.base:
        _unit_in_brackets(reading.series[0])


def _unit_in_brackets(series: Series) -> None:
    """Beside others, as in "Catch (north)" and "Catch (south)", such words would be a sector."""
    inside = re.search(r"[(\[]([^()\[\]]+)[)\]]$", series.label)
    if inside and labels.interpret([("", inside[1])]).role == "unknown":
        words = re.findall(r"[^\W_]+", inside[1])
        series.meaning.unit = unit_words.of_cell(inside[1])
        series.meaning.sector = [word for word in series.meaning.sector if word not in words]
