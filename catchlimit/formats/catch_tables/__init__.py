"""Catch histories: tables of catch by year, Stock SMART exports and DLMtool data files."""

import itertools
from collections.abc import Sequence

from catchlimit.errors import InputError
from catchlimit.formats.catch_tables import assembly, columns, dlmtool, labels, plain, stock_smart
from catchlimit.formats.catch_tables.series import some
from catchlimit.formats.reader import Reader
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import Sheet, by_year, survey_words, years
from catchlimit.tables.guide import Guide
from catchlimit.tables.labels import is_year

_SEARCHED = 60


def sureness(sheets: Sequence[Sheet]) -> float:
    if dlmtool.recognises(sheets) or any(map(stock_smart.recognises, sheets)):
        return 0.9
    if not recognises(sheets):
        return 0
    texts = {text for sheet in sheets for row in sheet.rows[:20] for text in row[:_SEARCHED]}
    if any(labels.interpret([("", text[:300])]).role == "named" for text in texts):
        return 0.6
    signs = [survey_words.signs(table) for table in map(by_year.find, sheets) if table]
    return 0.6 if any(own.catch and own.survey for own in signs) else 0.2


def recognises(sheets: Sequence[Sheet]) -> bool:
    return dlmtool.recognises(sheets) or any(_holds_table(s) or why_no_table(s) for s in sheets)


def read(sheets: Sequence[Sheet], guide: Guide | None = None) -> Assessment:
    guide = guide or Guide()
    if dlmtool.recognises(sheets):
        return assembly.build(dlmtool.read(sheets))
    if not (holding := [sheet for sheet in sheets if _holds_table(sheet)]):
        reason = next(filter(None, map(why_no_table, sheets)), "")
        raise InputError(reason or "A catch history needs years, and catches beside them.")
    # Sheets may be parts of the catch or versions of it, so they are never added together.
    sheet = max(holding, key=_promise) if holding[1:] else holding[0]
    if stock_smart.recognises(sheet):
        reading = stock_smart.read(sheet)
    elif table := by_year.find(sheet, by_year.year_test(guide)):
        _refuse_a_survey(table, guide)
        reading = plain.read(table, guide)
    else:
        raise InputError("The column chosen for the years holds none. Write them in full, as 1998.")
    if others := [f"“{other.name}”" for other in holding if other is not sheet]:
        reading.warnings.append(
            f"Only the sheet “{sheet.name}” was read, and not {some(others)}. If there is more of "
            "the catch there, put it all on one sheet."
        )
    try:
        return assembly.build(reading)
    finally:
        counted = {series.column for series in reading.series if series.counted}
        for name in {series.column for series in reading.series} - counted:
            guide.leave_out(name)


def _refuse_a_survey(table: by_year.Table, guide: Guide) -> None:
    signs = survey_words.signs(table)
    if signs.catch or columns.KINDS.keys() & set(guide.settings.columns.values()):
        return
    if sign := signs.survey or signs.hint:
        raise InputError(
            f"This {'looks like' if signs.survey else 'may be'} a survey, since it says "
            f"“{sign[:60]}” and names no catch. Add it as a survey. If it does hold catches, say "
            "so in a heading, or choose “catch” for their column."
        )


def _holds_table(sheet: Sheet) -> bool:
    return stock_smart.recognises(sheet) or by_year.find(sheet) is not None


def why_no_table(sheet: Sheet) -> str:
    """A sentence, for a sheet that is headed as a table of catches and yet is none; else ""."""
    rows = list(itertools.islice(sheet.filled(), _SEARCHED))
    for top, below in itertools.zip_longest(rows, rows[1:]):
        headings = sheet.rows[top][:_SEARCHED]
        column = next((i for i, text in enumerate(headings) if is_year(text)), None)
        if column is None or not any(map(labels.is_kind, headings)):
            continue
        if below is None:
            return f"{sheet.place(top)} has headings, but no years and catches come below it."
        if years.year(sheet.cell(below, column)):
            return f"The years below {sheet.place(top).lower()} have no catches. Fill them in."
        return f"{sheet.place(below, column)}: write this year and the others in full, as 1998."
    return ""


def _promise(sheet: Sheet) -> tuple[bool, bool]:
    """Whether its name, and then its first rows, speak of catch."""
    top = " ".join(text for row in sheet.rows[:10] for text in row)
    name, top = sheet.name.lower(), top.lower()
    return "catch" in name or "landing" in name, "catch" in top or "landing" in top


READER = Reader(
    name="catches",
    title="a table of catches",
    description="A table of catches by year, a Stock SMART export or a DLMtool data file.",
    sureness=lambda file: sureness(file.sheets),
    read=lambda upload: read(upload.sheets, upload.guide),
    yields=("catches",),
    roles=columns.ROLES,
    shown="catches",
)
