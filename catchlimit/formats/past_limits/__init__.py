"""Past limits and catches, as councils and their staff keep them."""

from collections.abc import Mapping

from catchlimit import tables
from catchlimit.errors import InputError
from catchlimit.formats.past_limits import assembly, conversion, entries, layout
from catchlimit.formats.past_limits.columns import ROLES
from catchlimit.formats.past_limits.reading import Reading
from catchlimit.formats.past_limits.records import PastLimits, PastYear
from catchlimit.results import Cell
from catchlimit.tables import Sheet, amounts
from catchlimit.tables.guide import Guide, TableSettings

__all__ = ["TEMPLATE", "PastLimits", "PastYear", "read"]

TEMPLATE: list[list[Cell]] = [
    ["stock", "sector", "year", "OFL", "ABC", "ACL", "ACT", "catch", "unit"],
    ["Example snapper", None, 2022, 1200, 1050, 1000, 900, 874.5, "t"],
    ["Example snapper", "Commercial", 2022, None, None, 600, 540, 561.2, "t"],
]

_NO_TABLE = (
    "No table of limits was found in “{name}”. It needs a row of headings such as stock, year, "
    "OFL, ABC, ACL, ACT, catch and unit, with the amounts below it."
)


def read(
    name: str,
    content: bytes,
    unit: str = "",
    columns: Mapping[str, str] | None = None,
    sheet: str = "",
    guide: Guide | None = None,
) -> PastLimits:
    """`unit` is for amounts whose unit the file does not state. `name` is only for messages.

    `columns` and `sheet` are as in TableSettings. A `guide` holds its own, and gets the guesses.
    """
    guide = guide or Guide(TableSettings.parse({"columns": columns or {}, "sheet": sheet}))
    sheets = guide.chosen_sheets(tables.read(content))
    tables.check_typed_size(sheets, "past limits")
    guide.offer(ROLES)
    try:
        limits = _read(name, sheets, unit, guide)
    except InputError:
        guide.show_unread(sheets)
        raise
    guide.require_choices_used()
    return limits


def _read(name: str, sheets: list[Sheet], unit: str, guide: Guide) -> PastLimits:
    reading, found, refusals = Reading(), list[layout.Table](), list[str]()
    for sheet in sheets:
        if sheet.warning:
            reading.note(sheet.warning)
        if own := [table for table in layout.find(sheet, guide) if table.body]:
            amounts.check_commas(sheet)
        else:
            reading.leave_out("Sheets with no table of limits or catches", f"“{sheet.name}”")
        for table in own:
            if refusal := entries.why_not(table, guide):
                refusals.append(refusal)
                reading.note(f"A table was left out. {refusal}")
            else:
                found.append(table)
    if not found:
        raise InputError(refusals[0] if refusals else _NO_TABLE.format(name=name))
    for table in found:
        entries.read(table, reading, len(found) > 1, guide)
    reading.problems.raise_any()
    conversion.settle(reading, unit)
    years = assembly.build(reading)
    reading.problems.raise_any()
    if not years:
        raise InputError(" ".join([f"“{name}” holds no limits or catches.", *reading.notes]))
    return PastLimits(years=years, notes=reading.notes)
