"""NOAA Stock SMART: the website's time-series workbook, and the R package's long table."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from catchlimit.errors import InputError
from catchlimit.formats.catch_tables import labels
from catchlimit.formats.catch_tables.labels import Meaning
from catchlimit.formats.catch_tables.series import Reading, Series, names, some
from catchlimit.tables import Sheet, amounts, key, unit_words, years

SOURCE = "Catch history (Stock SMART)"
_SYNONYMS = {"parameter": "metric", "units": "unit", "species": "stockname"}
_ORDER = ("assessmentyear", "assessmentmonth", "assessmentid")


class _Value(NamedTuple):
    about: dict[str, str]  # stockname, metric, description, unit and the assessment
    row: int
    column: int
    year_column: int

    @property
    def assessment(self) -> tuple[int, ...]:
        found = (re.match(r"\d{1,9}", self.about.get(name, "")) for name in _ORDER)
        return tuple(int(match[0]) if match else 0 for match in found)


def _name(text: str) -> str:
    name = key(text).replace("_", "")
    return _SYNONYMS.get(name, name)


def _long_heading(sheet: Sheet) -> int | None:
    for row, texts in enumerate(sheet.rows[:20]):
        found = set(map(_name, texts))
        if {"stockname", "year", "value"} <= found and (
            "assessmentyear" in found or {"metric", "description"} <= found
        ):
            return row
    return None


def _wide_headings(sheet: Sheet) -> dict[str, int]:
    found = {_name(sheet.cell(row, 0)): row for row in range(min(20, len(sheet.rows)))}
    wanted = ("stockname", "metric", "description", "unit", *_ORDER)
    rows = {name: found[name] for name in wanted if name in found}
    return rows if {"stockname", "metric", "unit"} <= set(rows) else {}


def recognises(sheet: Sheet) -> bool:
    return _long_heading(sheet) is not None or bool(_wide_headings(sheet))


def _values(sheet: Sheet) -> Iterator[_Value]:
    if (top := _long_heading(sheet)) is not None:
        headings = list(map(_name, sheet.rows[top]))
        value, year = headings.index("value"), headings.index("year")
        for row in sheet.filled(top + 1):
            about = {name: sheet.cell(row, column) for column, name in enumerate(headings)}
            if about["value"] and _name(about["year"]) != "year":
                yield _Value(about, row, value, year)
        return
    rows = _wide_headings(sheet)
    body = list(sheet.filled(max(rows.values()) + 1))
    year = 1 if any(years.year(sheet.cell(row, 1)) for row in body[:1]) else 0
    year = 0 if any(years.year(sheet.cell(row, 0)) for row in body) else year
    for column in range(year + 1, len(sheet.rows[rows["metric"]])):
        about = {name: sheet.cell(row, column) for name, row in rows.items()}
        yield from (_Value(about, row, column, year) for row in body if sheet.cell(row, column))


def _is_catch(about: dict[str, str]) -> bool:
    if "metric" in about:
        return key(about["metric"]) == "catch"
    return labels.interpret([("", about.get("description") or "catch")]).kind is not None


def read(sheet: Sheet) -> Reading:
    reading, stocks, newest = Reading(SOURCE), defaultdict(list), defaultdict[str, int](int)
    for value in _values(sheet):
        stock = value.about["stockname"]
        newest[stock] = max(newest[stock], value.assessment[0])
        if _is_catch(value.about) and not amounts.is_missing(sheet.cell(value.row, value.column)):
            stocks[stock].append(value)
    if not stocks:
        raise InputError("This Stock SMART export has no catches. Export it again with “Catch”.")
    taken, older, late = [], [], []
    for stock, values in stocks.items():
        latest = max(value.assessment for value in values)
        earlier = max((v.assessment for v in values if v.assessment < latest), default=None)
        before = [value for value in values if value.assessment == earlier]
        values = [value for value in values if value.assessment == latest]
        reading.series.append(series := _series(sheet, stock, values))
        if before:
            reading.warnings += _slips(series, _series(sheet, stock, before))
        described = values[0].about.get("description") or "Catch"
        taken.append(f"“{described}” for {stock}" + f" ({latest[0]})" * bool(latest[0]))
        older += [stock] * (latest[0] < newest[stock])
        late += [stock] * (0 < latest[0] <= max(series.values, default=0))
    reading.warnings.append(f"Only the catch in the latest assessment was read: {some(taken)}.")
    for which, words in (
        (older, "A later assessment gives no catch for"),
        (late, "Catches from the assessment's own year on may be assumed or incomplete for"),
        ([stock for stock in newest if stock not in stocks], "The file gives no catch for"),
    ):
        reading.warnings += [f"{words} {some(which)}."] * bool(which)
    _keep_one_kind_of_unit(reading)
    return reading


def _series(sheet: Sheet, stock: str, values: list[_Value]) -> Series:
    first = values[0]
    said = labels.interpret([("", first.about.get("description", ""))])
    meaning = Meaning(stock, kind="landings" if said.kind == "landings" else "catch", role="named")
    series = Series(stock, sheet.place(first.row, first.column), meaning)
    for value in values:
        text, unit = sheet.cell(value.row, value.year_column), value.about.get("unit", "")
        if year := years.year(text):
            stated = unit_words.Unit() if amounts.is_missing(unit) else unit_words.of_cell(unit)
            series.add(sheet, value.row, value.column, year.year, stated)
        else:
            place = sheet.place(value.row, value.year_column)
            series.problems.append(f"{place}: “{text[:40]}” is not a year. Write it in full.")
    return series


def _slips(latest: Series, earlier: Series) -> list[str]:
    """Past catches change little between assessments, unless a unit was entered wrongly."""
    label = latest.meaning.unit.label
    factors = [one.meaning.unit.factor_to(label) for one in (latest, earlier)]
    shared = latest.values.keys() & earlier.values.keys()
    new, old = (
        sum(one.values[year] for year in shared) * (factor or 0)
        for one, factor in zip((latest, earlier), factors, strict=True)
    )
    if not (new and old) or max(new / old, old / new) < 2:
        return []
    times, way = float(f"{max(new / old, old / new):.2g}"), "larger" if new > old else "smaller"
    return [
        f"For the same years, the latest assessment of {latest.label} gives catches about "
        f"{times:,g} times {way} than the one before. One of them may have the wrong unit: check "
        "it against the report."
    ]


def _keep_one_kind_of_unit(reading: Reading) -> None:
    """Each assessment has its own unit, and whoever exported them cannot choose it."""

    def family(series: Series) -> str:
        unit = series.meaning.unit
        return next((s for s in ("t", "fish") if unit.factor_to(s) is not None), unit.label)

    commonest = Counter(map(family, reading.series)).most_common(1)[0][0]
    if others := [series for series in reading.series if family(series) != commonest]:
        reading.series = [series for series in reading.series if series not in others]
        reading.warnings.append(
            f"Left out, being in units that cannot be converted to {commonest}: {names(others)}. "
            "Export such stocks on their own."
        )
