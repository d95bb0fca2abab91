"""One run of numbers by year, as the file gives it, before any is counted or converted."""

from dataclasses import dataclass, field

from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.formats.catch_tables.labels import Meaning
from catchlimit.inputs.catches import MAX_SERIES
from catchlimit.tables import Sheet, amounts
from catchlimit.tables.unit_words import Unit

MOST_SERIES_READ = 10 * MAX_SERIES  # before those that are not catch are set aside


@dataclass(eq=False)
class Series:
    label: str  # in the file's words
    place: str
    meaning: Meaning
    values: dict[int, float] = field(default_factory=dict)  # the known years only
    counted: bool = True
    problems: list[str] = field(default_factory=list)  # they matter only if it is a catch
    column: str = ""  # its name in a preview
    chosen: bool = False  # the user said that it is catch
    unfamiliar: bool = False  # its heading has words that are neither a kind of catch nor a sector
    marked: list[int] = field(default_factory=list)  # the years whose amount has a footnote
    _places: dict[tuple[int, str], str] = field(default_factory=dict)
    _gaps: set[int] = field(default_factory=set)

    def add(
        self,
        sheet: Sheet,
        row: int,
        column: int,
        year: int,
        unit: Unit | None = None,
        period: str = "",
    ) -> None:
        """A year's periods are added up. If one is not known, nor is the year."""
        place = sheet.place(row, column)
        if earlier := self._places.get((year, period)):
            self.problems.append(
                f"{place} repeats {year}, which “{self.label}” already has at {earlier}. Delete "
                "one, add them up, or choose the column that names the sector of each."
            )
            return
        self._places[year, period] = place[0].lower() + place[1:]
        try:
            value, mark, own_unit = amounts.read(sheet, row, column, self.label)
        except InputError as error:
            self.problems.append(str(error))
            return
        if value is None or year in self._gaps:
            self._gaps.add(year)
            self.values.pop(year, None)
            return
        if mark:
            self.marked.append(year)
        if own_unit.base:
            unit = own_unit.within(unit or self.meaning.unit)
        if unit is not None and not self.values:
            self.meaning.unit = unit
        elif unit is not None and unit != self.meaning.unit:
            self.problems.append(
                f"{place} is in {str(unit) or 'no unit'}, but “{self.label}” starts in "
                f"{str(self.meaning.unit) or 'no unit'}. Put all its rows in one unit."
            )
        self.values[year] = self.values.get(year, 0) + value

    @property
    def words(self) -> frozenset[str]:
        return frozenset(word.casefold() for word in self.meaning.sector)


@dataclass
class Reading:
    """All that a file gave."""

    source: str
    series: list[Series] = field(default_factory=list)
    title: str = ""
    species: str = ""
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    titled: bool = False  # its title says that it is of catches


def some(items: list[str], most: int = 6) -> str:
    return listing(list(dict.fromkeys(items)), most=most)


def names(series: list[Series]) -> str:
    return some([f"“{one.label[:80]}”" for one in series])


def too_many(count: str) -> InputError:
    return InputError(
        f"The table has {count} series of catch, and the most is {MAX_SERIES}. "
        "Keep only the stocks that you need."
    )
