"""DLMtool and MSEtool data files: a name in each row's first cell, and its values to the right."""

from collections.abc import Sequence

from catchlimit.errors import InputError
from catchlimit.formats.catch_tables.labels import Meaning
from catchlimit.formats.catch_tables.series import Reading, Series
from catchlimit.tables import Sheet, amounts, key, unit_words, years

SOURCE = "Catch history (DLMtool)"
_MARKS = {"lhyear", "last_historical_year", "duration_t", "fmsy_m", "bmsy_b0", "cal_bins", "mprec"}
_MARKS |= {"depletion_over_time_t", "previous_tac", "current_stock_depletion", "nareas"}


def _rows(sheets: Sequence[Sheet]) -> dict[str, list[tuple[Sheet, int]]]:
    rows: dict[str, list[tuple[Sheet, int]]] = {}
    for sheet in sheets:
        for row in range(min(2000, len(sheet.rows))):
            rows.setdefault(key(sheet.cell(row, 0)), []).append((sheet, row))
    return rows


def recognises(sheets: Sequence[Sheet]) -> bool:
    found = set(_rows(sheets))
    return {"year", "catch"} <= found and bool(found & _MARKS)


def read(sheets: Sequence[Sheet]) -> Reading:
    rows = _rows(sheets)

    def text(name: str) -> str:
        texts = (sheet.cell(row, 1) for sheet, row in rows.get(name, []))
        # The template's own first row is "Name, Data".
        return next((one for one in texts if not amounts.is_missing(one) and one != "Data"), "")

    if len(rows["catch"]) > 1:
        sheet, row = rows["catch"][1]
        raise InputError(f"{sheet.place(row)} is a second “Catch” row. Keep one of them.")
    (sheet, row), (year_sheet, year_row) = rows["catch"][0], rows["year"][0]
    unit = unit_words.of_cell(text("units"))
    series = Series("Catch", sheet.place(row), Meaning(kind="catch", role="named", unit=unit))
    reading = Reading(SOURCE, [series], text("name"), text("common_name") or text("species"))
    for column in range(1, len(sheet.rows[row])):
        given = year_sheet.cell(year_row, column)
        if year := years.year(given):
            series.add(sheet, row, column, year.year)
        elif given == str(column):
            series.add(sheet, row, column, column)
        elif not amounts.is_missing(sheet.cell(row, column)):
            place = year_sheet.place(year_row, column)
            reading.problems.append(f"{place} needs the year of its catch, written in full.")
    if series.values and min(series.values) < years.FIRST_YEAR:
        reading.warnings.append("The file numbers its years from 1, and they were kept so.")
    reading.warnings.append(
        "Only the catches and their unit were read. Depletion, M and the file's other values "
        "were not."
    )
    return reading
