"""The rows below a table's headings: which hold data, and the year and period of each."""

import re
from collections import defaultdict

from catchlimit.formats.catch_tables.columns import Column, Labels
from catchlimit.formats.catch_tables.series import Reading, some
from catchlimit.tables import amounts, by_year, numerals, years
from catchlimit.tables.by_year import Table

_SUMMARY = re.compile(
    r"(?i)\b(totals?|subtotal|sum|all years|mean|average|avg|median|min(imum)?|max(imum)?|sd|cv)\b"
)
_SUM = re.compile(r"(?i)(grand )?totals?:?|sum|all years")
_WHOLE_YEAR = re.compile(r"(?i)annual|year|all( \w+)?|totals?")
_FLAGS = re.compile(r"(?i)|s([._ ]?\d+)?|symbols?|flags?|status")  # FAO has one after each year
_ABOUT_UNITS = re.compile(
    r"(?i)^\W*(notes?\W+)?(units?|all|values|catch\w*|landings|weights?|in)\b"
)


def sort_rows(table: Table, reading: Reading) -> tuple[list[int], list[int], list[str]]:
    """The rows of data, the rows that add up all years, and the footnotes."""
    sheet, rows, sums, notes, flagged = table.sheet, [], [], [], list[str]()
    headings = [by_year.line(sheet, row) for row in table.headings]
    last = max(row for row in table.body if years.year(sheet.cell(row, table.year_column)))
    for row in table.body:
        own, line = sheet.cell(row, table.year_column), by_year.line(sheet, row)
        beside = [text for i, text in enumerate(sheet.rows[row]) if i != table.year_column]
        prose = sheet.delimiter == " " and row > last and not own[:1].isdigit()
        prose |= row > last and not re.match(r"\d|$", own) and (len(own) > 25 or ":" in own)
        prose |= row > last and sum(text[:1].isalpha() for text in beside) > max(2, len(beside) / 2)
        if sheet.delimiter == " " and row == last and _is_sentence(beside):
            notes.append(line)  # "2003 is preliminary"
        elif years.year(own):
            rows.append(row)
        elif own in ("-999", "-9999"):
            reading.warnings.append(
                "Rows of year −999 or −9999 were left out. In Stock Synthesis they give the "
                "equilibrium catch before the first year, and end the table."
            )
        elif line in headings:
            continue
        elif table.turned and _are_flags(own, beside):
            flagged += filter(None, beside)
        elif _SUMMARY.search(own) or (not own and row > last and _SUMMARY.search(line)):
            sums += [row] if _SUM.fullmatch(own) else []
        elif any(map(amounts.is_amount, beside)) and not prose:
            rows.append(row)  # whose year is then asked for
        elif row > last:
            notes.append(line)
        elif any(beside) and not all(map(amounts.is_missing, beside)):
            reading.problems.append(
                f"{sheet.place(row, table.year_column)}: “{line[:60]}” comes between the years. "
                "Keep one table to a sheet, under one set of headings."
            )
        else:
            place = sheet.place(row, table.year_column)
            reading.warnings.append(f"{place} was passed over, having no year: “{line[:80]}”.")
    if flagged:
        reading.warnings.append(
            f"The flags beside the catches were not read: {some([f'“{f}”' for f in flagged])}. "
            "Check that no 0 stands for a catch that is not known."
        )
    return rows, sums, [note for note in notes if _ABOUT_UNITS.search(note)]


def _are_flags(heading: str, cells: list[str]) -> bool:
    is_short = all(len(text) < 4 and not amounts.is_amount(text) for text in cells)
    return is_short and bool(_FLAGS.fullmatch(heading))


def _is_sentence(words: list[str]) -> bool:
    return len(words) > 1 and not any(map(numerals.looks_numeric, words))


def years_by_row(
    table: Table, column: int, rows: list[int], labelled: bool, reading: Reading
) -> dict[int, int]:
    """By row."""
    sheet, by_row, split, marked = table.sheet, dict[int, int](), [], []
    for row in rows:
        text = sheet.cell(row, column)
        beside = [sheet.cell(row, column + 1)] if column != table.year_column else sheet.rows[row]
        if found := years.year(text):
            by_row[row] = found.year
            split += [(text, found.year)] * found.split
            marked += [f"“{text}”"] * found.marked
        elif not text and labelled and row - 1 in by_row:
            by_row[row] = by_row[row - 1]
        elif text or any(beside):
            fault = f": “{text[:40]}” is not a year" if text else " has no year"
            reading.problems.append(
                f"{sheet.place(row, column)}{fault}. Write one year in full, as 2019 or 2019/20, "
                "or “Total” if it is the sum of all years."
            )
    if split:
        reading.warnings.append(
            f"Fishing years are named for the year they start in: {split[0][0]} is {split[0][1]}."
        )
    if marked:
        reading.warnings.append(
            f"The file marks {some(marked)}. Check that the catch there is for a whole year."
        )
    return by_row


def periods_by_row(
    table: Table,
    found: list[Column],
    dated: dict[int, int],
    given: dict[int, Labels],
    reading: Reading,
) -> dict[int, str]:
    """By row, the part of the year. A row for the whole year beside them is labelled a total."""
    indices = [column.index for column in found if column.holds == "period"]
    if any(years.is_date(table.sheet.cell(row, table.year_column)) for row in dated):
        indices.append(table.year_column)
    periods = {row: " ".join(table.sheet.cell(row, i) for i in indices) for row in dated}
    whole = {text for text in set(periods.values()) if _WHOLE_YEAR.fullmatch(text)}
    parts = defaultdict(set)
    for row, text in periods.items():
        if text not in whole:
            parts[dated[row]].add(text)
    for row in (row for row, text in periods.items() if text in whole and parts):
        given[row].append(("sector", "total"))
    if (most := max(map(len, parts.values()), default=0)) > 1:
        short = [str(year) for year in sorted(parts) if len(parts[year]) < most]
        doubt = f" Check the years that have fewer parts: {some(short)}." if short else ""
        reading.warnings.append(f"The parts of each year were added up.{doubt}")
    return periods
