"""A sheet's table as one record for each stock, whichever way it runs."""

from dataclasses import dataclass, field

from catchlimit.tables import Sheet
from catchlimit.tables.guide import distinct_names

Place = tuple[int, int]


@dataclass
class View:
    file: str
    sheet: Sheet
    headings: list[str]
    records: list[list[Place]]  # for each stock, where its cell under each heading is
    blocks: list[int]  # blank rows divide the records into numbered blocks
    # "rows", "columns", "long" for a row to each score, or "one" for a sheet of a single stock
    stocks_are: str
    preamble: str = ""  # what stands above the table
    name_file: bool = False  # in messages
    texts: dict[Place, str] = field(default_factory=dict)  # such as Gag, for the cell "Gag score"

    def text(self, record: int, column: int) -> str:
        place = self.records[record][column]
        return self.texts.get(place) or self.sheet.cell(*place)

    def cells(self, column: int) -> list[str]:
        return [self.text(record, column) for record in range(len(self.records))]

    def place(self, record: int, column: int) -> str:
        where = self.sheet.place(*self.records[record][column], self.headings[column])
        return f"{self.file}: {where}" if self.name_file else where

    def names(self) -> list[str]:
        return list(distinct_names(dict(enumerate(self.headings))).values())
