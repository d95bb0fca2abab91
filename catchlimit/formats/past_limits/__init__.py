"""Past limits and catches, as councils and their staff keep them."""

from catchlimit import tables
from catchlimit.errors import InputError
from catchlimit.formats.past_limits import amounts, assembly, conversion, entries, layout
from catchlimit.formats.past_limits.reading import Reading
from catchlimit.formats.past_limits.records import PastLimits, PastYear
from catchlimit.results import Cell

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


def read(name: str, content: bytes, unit: str = "") -> PastLimits:
    """`unit` is for amounts whose unit the file does not state. `name` is only for messages."""
    reading, found, refusals = Reading(), list[layout.Table](), list[str]()
    tables.check_typed_size(sheets := tables.read(content), "past limits")
    for sheet in sheets:
        if sheet.warning:
            reading.note(sheet.warning)
        if own := [table for table in layout.find(sheet) if table.body]:
            amounts.check_commas(sheet)
        else:
            reading.leave_out("Sheets with no table of limits or catches", f"“{sheet.name}”")
        for table in own:
            if refusal := entries.why_not(table):
                refusals.append(refusal)
                reading.note(f"A table was left out. {refusal}")
            else:
                found.append(table)
    if not found:
        raise InputError(refusals[0] if refusals else _NO_TABLE.format(name=name))
    for table in found:
        entries.read(table, reading, several=len(found) > 1)
    reading.problems.raise_any()
    conversion.settle(reading, unit)
    years = assembly.build(reading)
    reading.problems.raise_any()
    if not years:
        raise InputError(" ".join([f"“{name}” holds no limits or catches.", *reading.notes]))
    return PastLimits(years=years, notes=reading.notes)
