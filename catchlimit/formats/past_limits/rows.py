"""What each row of a table is about: its own labels, and those that it takes from above."""

import functools
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from catchlimit.formats.past_limits import words
from catchlimit.formats.past_limits.columns import Columns
from catchlimit.formats.past_limits.layout import Table, is_prose
from catchlimit.formats.past_limits.reading import Reading, in_a_sentence
from catchlimit.formats.past_limits.words import Meaning
from catchlimit.tables import amounts, footnotes, numerals, unit_words, years
from catchlimit.tables.by_year import line
from catchlimit.tables.unit_words import Unit


@dataclass
class Row:
    index: int
    stock: str
    area: str
    kind: str  # the file's words for what the row gives, if it has any
    meaning: Meaning


def read(table: Table, columns: Columns, reading: Reading) -> Iterator[Row]:
    sheet, labels = table.sheet, _Labels(table, columns)
    section, section_stock, last_stock = Meaning(), "", ""
    members = _members_columns(table, columns)
    for previous, row in itertools.pairwise([table.headings[-1], *table.body]):
        if row > previous + 1 and not is_prose(sheet.rows[previous]):
            section = replace(section, sector="")
        own = {name: sheet.cell(row, column.index) for name, column in columns.labels.items()}
        if is_prose(sheet.rows[row]) and not any(
            amounts.is_amount(sheet.cell(row, column.index)) for column in columns.values
        ):
            text = line(sheet, row)
            said = words.meaning(text)
            labels.remember(row)
            if footnotes.explained(text)[0] or (own.get("year") and said.years and not said.rest):
                reading.leave_out("Rows with no amounts", in_a_sentence(sheet.place(row)))
            elif not said.rest and words.OTHER not in said.measures:
                section = said
            elif "stock" not in own and len(text) <= 60 and not re.match(r"(?i)note|source", text):
                name, sector = words.split_sector(_without_unit(footnotes.split(text)[0]))
                section_stock, section = name, Meaning(sector=sector, unit=said.unit)
                reading.note(f"The line “{text}” is read as the stock of the rows below it.")
            else:
                last_stock = own.get("stock", "")
                section = Meaning(unit=said.unit if text != _without_unit(text) else section.unit)
                reading.leave_out("Lines with no amounts", f"“{text[:80]}”")
            continue
        if not _is_aligned(table, row, reading):
            continue
        if member := next(filter(None, (sheet.cell(row, at) for at in members)), ""):
            reading.leave_out("Members' contributions to a complex's limits", f"“{member[:80]}”")
            continue
        kinds = [sheet.cell(row, column.index) for column in columns.kinds]
        unlabelled = bool(own or kinds) and not any([*own.values(), *kinds])
        if (
            any(words.is_summary(own.get(name, "")) for name in ("stock", "year"))
            or (any(map(words.is_summary, kinds)) and not own.get("stock"))
            or (unlabelled and row == table.body[-1])
        ):
            reading.leave_out("Totals and averages", in_a_sentence(sheet.place(row)))
            continue
        texts = own if unlabelled else labels.filled(row, reading)
        kind, said = _kind(kinds)
        stock, mark = footnotes.split(texts.get("stock", section_stock))
        if (bare := _without_unit(stock)) != stock:
            stock, said = bare, said.under(Meaning(unit=words.meaning(stock).unit))
        sector, sector_mark = footnotes.split(texts.get("sector", ""))
        if labels.hold_sectors:
            stock, sector = words.split_sector(stock)
            stock = last_stock = stock or last_stock
        area, area_mark = footnotes.split(texts.get("area", ""))
        unit = texts.get("unit", "")
        labelled = Meaning(
            measures=(words.OTHER,) if is_share(unit) else (),
            years=(texts["year"],) if texts.get("year") else (),
            sector="" if numerals.is_missing(sector) else words.sector_name(sector),
            standing=words.meaning(texts.get("status", "")).standing,
            unit=_unit(unit),
            marks=tuple(filter(None, [mark, sector_mark, area_mark])),
        )
        blank = all(amounts.is_missing(sheet.cell(row, one.index)) for one in columns.values)
        if not stock and labels.name_stocks and not blank:
            place = sheet.place(row, columns.labels["stock"].index)
            reading.problems.add(f"{place} names no stock. Fill it in.")
            continue
        wider = replace(section, sector="") if sector else section
        yield Row(row, stock, area, kind, said.under(labelled).under(wider))


def _members_columns(table: Table, columns: Columns) -> list[int]:
    """As in the harvest specifications, where a complex's own row names no member."""
    return [
        column.index
        for column in columns.ignored
        if "stock" in columns.labels
        and re.fullmatch(r"(?i)(complex[ _])?members?", column.heading.strip())
        and not all(table.sheet.cell(row, column.index) for row in table.body)
    ]


class _Labels:
    """Fills the blanks that merged cells leave, and no others."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self.sheet, self.kinds = table.sheet, [column.index for column in columns.kinds]
        self.columns = {name: column.index for name, column in columns.labels.items()}
        self.above: dict[str, str] = {}
        self.seen: set[tuple[str, ...]] = set()
        texts = {
            name: [self.sheet.cell(row, column) for row in table.body]
            for name, column in self.columns.items()
        }
        # Where a label is written out again from row to row, a blank is not a ditto.
        self.merged = {
            name
            for name in {"stock", "year", "sector", "area"} & set(texts)
            if not any(a and a == b for a, b in itertools.pairwise(texts[name]))
        }
        stocks = {footnotes.split(text)[0] for text in texts.get("stock", []) if text}
        self.name_stocks = bool(stocks)
        parts = [stock for stock, sector in set(map(words.split_sector, stocks)) if sector]
        self.hold_sectors = (
            "sector" not in texts
            and bool(parts)
            and ("sector" in columns.labels["stock"].heading.lower() or len(parts) > 1)
        )

    def remember(self, row: int) -> None:
        own = {name: self.sheet.cell(row, column) for name, column in self.columns.items()}
        self.above = {name: text for name, text in own.items() if text}

    def filled(self, row: int, reading: Reading) -> dict[str, str]:
        own = {name: self.sheet.cell(row, column) for name, column in self.columns.items()}
        texts, kinds = dict(own), [self.sheet.cell(row, column) for column in self.kinds]
        for name in sorted(own, key=self.columns.__getitem__):
            if own[name]:
                break
            if name in self.merged:
                texts[name] = self.above.get(name, "")
        if "sector" in own and (*texts.values(), *kinds) in self.seen:
            texts["sector"] = own["sector"]  # the whole stock, below its sectors
        for name in texts:
            if texts[name] != own[name]:
                reading.note(f"Where the {name} is blank, it is taken from the row above.")
        self.seen.add((*texts.values(), *kinds))
        self.above = texts
        return texts


def _kind(texts: list[str]) -> tuple[str, Meaning]:
    """A code and its name may stand side by side. The plainest is believed."""
    said = [(text, words.meaning(text)) for text in texts if text]
    if measured := [pair for pair in said if pair[1].measured]:
        return min(measured, key=lambda pair: len(pair[1].rest))
    return (said[-1][0], Meaning(measures=(words.OTHER,))) if said else ("", Meaning())


def is_share(unit: str) -> bool:
    return bool(re.search(r"(?i)%|percent", unit))


@functools.lru_cache(maxsize=256)
def _unit(text: str) -> Unit:
    """ "gw" alone says how fish were weighed, and not in what."""
    said = words.meaning(text)
    if numerals.is_missing(text) or (said.unit.basis and not said.rest):
        return said.unit
    return unit_words.of_cell(text)


def _without_unit(label: str) -> str:
    """ "Red snapper (lb ww)" is a name and a unit."""
    if found := re.fullmatch(r"(.+?) ?(\([^()]{2,}\))", label):
        said = words.meaning(found[2])
        if said.unit.base and not said.rest:
            return found[1]
    return label


def _is_aligned(table: Table, row: int, reading: Reading) -> bool:
    """An unquoted 1,234 is two cells, and moves every later one under the wrong heading."""
    sheet, texts = table.sheet, table.sheet.rows[row]
    width = max(len(sheet.rows[heading]) for heading in table.headings)
    if not sheet.delimiter or len(texts) == width:
        return True
    if len(texts) < width:
        if row == len(sheet.rows) - 1 and len(sheet.rows[row - 1]) == width:
            reading.note(
                f"{sheet.place(row)} is short of cells. Check that the file is not cut off."
            )
        return True
    split = sheet.delimiter == "," and any(
        re.fullmatch(r"\d{1,3},\d{3}(\.\d+)?", f"{a},{b}") and not years.year(a)
        for a, b in itertools.pairwise(texts)
    )
    uneven = any(len(sheet.rows[other]) != len(texts) for other in table.body[:50])
    if any(texts[width:]) or (split and uneven):
        reading.problems.add(
            f"{sheet.place(row)} has more cells than there are headings. Give each column a "
            "heading, and put quotation marks round any name or number that holds a comma."
        )
        return False
    return True
