"""Catch histories: tables of catch by year, Stock SMART exports and DLMtool data files."""

from collections.abc import Sequence

from catchlimit.errors import InputError
from catchlimit.formats.catch_tables import assembly, dlmtool, layout, plain, stock_smart
from catchlimit.formats.catch_tables.series import some
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import Sheet


def recognises(sheets: Sequence[Sheet]) -> bool:
    return dlmtool.recognises(sheets) or any(
        _holds_table(s) or layout.why_no_table(s) for s in sheets
    )


def read(sheets: Sequence[Sheet]) -> Assessment:
    if dlmtool.recognises(sheets):
        return assembly.build(dlmtool.read(sheets))
    if not (found := [sheet for sheet in sheets if _holds_table(sheet)]):
        reason = next(filter(None, map(layout.why_no_table, sheets)), "")
        raise InputError(reason or "A catch history needs years, and catches beside them.")
    # Sheets may be parts of the catch or versions of it, so they are never added together.
    sheet = max(found, key=_promise) if found[1:] else found[0]
    table = None if stock_smart.recognises(sheet) else layout.find(sheet)
    reading = plain.read(table) if table else stock_smart.read(sheet)
    if others := [f"“{other.name}”" for other in found if other is not sheet]:
        reading.warnings.append(
            f"Only the sheet “{sheet.name}” was read, and not {some(others)}. If there is more of "
            "the catch there, put it all on one sheet."
        )
    return assembly.build(reading)


def _holds_table(sheet: Sheet) -> bool:
    return stock_smart.recognises(sheet) or layout.find(sheet) is not None


def _promise(sheet: Sheet) -> tuple[bool, bool]:
    """Whether its name, and then its first rows, speak of catch."""
    top = " ".join(text for row in sheet.rows[:10] for text in row)
    name, top = sheet.name.lower(), top.lower()
    return "catch" in name or "landing" in name, "catch" in top or "landing" in top
