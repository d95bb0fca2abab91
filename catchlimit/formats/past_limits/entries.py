"""Reads one table's amounts, each with what its row, its column and the title say of it."""

import re
from dataclasses import replace

from catchlimit.errors import InputError
from catchlimit.formats.past_limits import conversion, qualifiers, rows, titles
from catchlimit.formats.past_limits.columns import Column, Columns, classify
from catchlimit.formats.past_limits.layout import Table
from catchlimit.formats.past_limits.reading import Entry, Reading, in_a_sentence, same
from catchlimit.formats.past_limits.words import LIMITS, OTHER, TAKEN, VAGUE, Meaning
from catchlimit.tables import amounts, footnotes, years
from catchlimit.tables.guide import Guide
from catchlimit.tables.unit_words import Unit


def why_not(table: Table, guide: Guide | None = None) -> str:
    """A sentence for a table of something else, which a workbook may well hold; otherwise ""."""
    columns, title = classify(table, guide), titles.read(table).meaning
    said = [row.meaning for row in rows.read(table, columns, Reading())]
    said += [title, *(column.meaning for column in columns.values)]
    place = table.sheet.place(table.headings[-1])
    if not columns.values or not any(one.measured for one in said):
        return (
            f"{place} has no heading that names a limit or a catch. Head the columns OFL, ABC, "
            "ACL, ACT or catch, or choose what each holds."
        )
    if "year" not in columns.labels and not any(one.years for one in said):
        return (
            f"{place} has no column of years, so it is not known when these amounts applied. Add "
            "a column headed “year”, with one row for each stock and year."
        )
    return ""


def read(table: Table, reading: Reading, several: bool, guide: Guide | None = None) -> None:
    """`several` is whether other tables come with it, so that its title must tell its stock."""
    sheet, columns, title = table.sheet, classify(table, guide), titles.read(table)
    body = list(rows.read(table, columns, reading))
    wider = _from_title(table, columns, title, body, reading)
    found: list[Entry] = []
    used: set[int] = set()
    for row in body:
        row.stock = row.stock or title.stock
        if not row.stock and several and title.name:
            row.stock = title.name
            reading.note(f"The stock “{title.name}” is named from its table's title or sheet.")
        reading.areas.setdefault(same(row.stock), set()).add(same(row.area))
        before, faults = len(found), len(reading.problems.found)
        for column in columns.values:
            said = _together(row.meaning, column.meaning, wider)
            taken = said.measured and said.measures[0] in TAKEN
            if taken and said.standing in ("projected", "proposed"):
                which = f"“{row.kind}”" if row.meaning.measured else column.name
                reading.leave_out("Catches that were assumed or projected, and not taken,", which)
                used.add(column.index)
            elif said.measured:
                used.add(column.index)
                try:
                    found += _entries(table, columns, title, row, column, said, reading)
                except InputError as error:
                    if str(error) not in reading.problems.found[-1:]:
                        reading.problems.add(error)
        if len(found) == before and len(reading.problems.found) == faults:
            if row.kind and not row.meaning.measured:
                reading.leave_out("Rows that give no limit or catch", f"“{row.kind[:60]}”")
            else:
                reading.leave_out("Rows with no amounts", in_a_sentence(sheet.place(row.index)))
    unused = columns.ignored + [one for one in columns.values if one.index not in used]
    for column in sorted(unused, key=lambda column: column.index):
        reading.leave_out("Columns that give no limit or catch", column.name)
    for text in table.below:
        reading.note(f"Below the table: “{text[:300]}”")
    found = qualifiers.settle(found, reading)
    _mark_unadopted(found, [column.meaning for column in columns.values])
    conversion.complete(found, title, reading)
    reading.entries += found


def _from_title(
    table: Table, columns: Columns, title: titles.Title, body: list[rows.Row], reading: Reading
) -> Meaning:
    """The title is believed only about what no row or column says."""
    said = [row.meaning for row in body] + [column.meaning for column in columns.values]
    place = table.sheet.place(table.headings[-1])
    wider = replace(title.meaning, unit=Unit())
    if any(one.measured for one in said):
        wider = replace(wider, measures=())
    if "year" in columns.labels or any(one.years for one in said):
        wider = replace(wider, years=())
    if "sector" in columns.labels or any(one.sector for one in said):
        wider = replace(wider, sector="")
    if wider.sector and any({"ofl", "abc"} & {*one.measures} for one in said):
        wider = replace(wider, sector="")  # these belong to the whole stock
    if wider.standing != "proposed" and any(one.standing for one in said):
        wider = replace(wider, standing="")
    measure = "".join(wider.measures).upper()
    for what, text in (("year", "".join(wider.years)), ("sector", wider.sector), ("kind", measure)):
        if text:
            reading.note(f"{place}: the {what}, {text}, is taken from the title or sheet name.")
    return wider


def _together(row: Meaning, column: Meaning, title: Meaning) -> Meaning:
    if row.measured and column.measured:  # "ACL" in a row may say what a "Limit" column holds
        narrows = (column.measures[0] in VAGUE and row.measures[0] in LIMITS) or (
            column.measures == ("catch",) and row.measures[0] in TAKEN
        )
        if narrows:
            column = replace(column, measures=())
        else:
            row = replace(row, measures=())
    elif OTHER in row.measures and column.measured and not rows.is_share(row.unit.base):
        row = replace(row, measures=())
    said = row.under(column)
    if said.measured and said.measures[0] in TAKEN:
        title = replace(title, standing="")
        if not column.standing and row.standing in ("proposed", "superseded"):
            said = replace(said, standing="")  # a row's status is that of its limits
    if row.unit.base and column.unit.base:  # the heading is the closer to the number
        said = replace(said, unit=column.unit.within(row.unit))
    return said.under(title)


def _entries(
    table: Table,
    columns: Columns,
    title: titles.Title,
    row: rows.Row,
    column: Column,
    said: Meaning,
    reading: Reading,
) -> list[Entry]:
    sheet = table.sheet
    amount = amounts.read(sheet, row.index, column.index, column.heading)
    if amount.value is None:
        if re.match(r"(?i)closed|conf", word := sheet.cell(row.index, column.index)):
            reading.note(f"“{word}” is read as not known, and not as 0.")
        return []
    own = columns.labels.get("year") if not column.meaning.years else None
    year, flags = _year(said.years, sheet.place(row.index, (own or column).index), reading)
    label = row.kind if row.kind and not column.meaning.measured else column.heading
    unit = amount.unit.within(said.unit)
    shared = column.meaning.unit if "unit" in columns.labels else said.unit
    for mark in filter(None, (*said.marks, amount.mark)):
        text = title.footnotes.get(mark)
        subject = f"“{label}”" if mark in (amount.mark, *column.meaning.marks) else "The row"
        flags.append(
            f"{subject} has the footnote “{text[:200]}”"
            if text
            else f"{subject} has a footnote mark, {mark}, that the file does not explain."
        )
        if len(stated := titles.units_in(text or "")) == 1:
            unit = stated[0].within(unit)
    return [
        Entry(
            stock=row.stock,
            area=row.area,
            sector=said.sector,
            year=year,
            measure=measure,
            value=amount.value,
            unit=unit,
            heading_unit=shared,
            standing=said.standing,
            label=label,
            rest=said.rest,
            sheet=sheet,
            row=row.index,
            column=column.index,
            flags=list(flags),
        )
        for measure in said.measures
    ]


def _year(texts: tuple[str, ...], place: str, reading: Reading) -> tuple[int, list[str]]:
    if not texts:
        raise InputError(f"{place} has no year. Give one in its row or its heading.")
    found = []
    for text in texts:
        if not (year := years.year(footnotes.split(text)[0]) or years.year(text)):
            raise InputError(
                f"{place}: “{text[:40]}” is not one year. Write it in full, as 2019 or 2019/20, "
                "and give each year its own row."
            )
        found.append(year)
    if len({one.year for one in found}) > 1:
        raise InputError(f"{place} is under both {texts[0]} and {texts[1]}. Correct one of them.")
    text, flags = texts[-1], []
    if found[-1].split:
        reading.note("A fishing year is named for its start: 2019/20 is 2019.")
    if re.fullmatch(r"\d{4} ?[-–—] ?\d{4}", text):
        flags.append(f"“{text}” is read as one fishing year, though it could mean two years.")
    elif found[-1].marked or footnotes.split(text)[1]:
        flags.append(f"The year is written “{text}”.")
    return found[0].year, flags


def _mark_unadopted(found: list[Entry], headings: list[Meaning]) -> None:
    """Beside "Adopted ABC", a plain "ABC" is what a model projects."""
    adopted = {one.measures for one in headings if one.standing == "adopted"}
    plain = {one.measures for one in headings if not one.standing}
    if any(measures and measures[0] in LIMITS for measures in adopted & plain):
        for entry in found:
            if entry.measure in LIMITS and not entry.standing:
                entry.standing = "projected"
