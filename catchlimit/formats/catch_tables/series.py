"""One run of numbers by year, as the file gives it, before any is counted or converted."""

from dataclasses import dataclass, field

from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.formats.catch_tables import cells
from catchlimit.formats.catch_tables.labels import Meaning
from catchlimit.formats.catch_tables.unit_words import Unit
from catchlimit.inputs.catches import MAX_SERIES
from catchlimit.tables import Sheet

MOST_SERIES_READ = 10 * MAX_SERIES  # before those that are not catch are set aside


@dataclass(eq=False)
class Series:
    label: str  # in the file's words
    place: str
    meaning: Meaning
    values: dict[int, float] = field(default_factory=dict)  # the known years only
    counted: bool = True
    problems: list[str] = field(default_factory=list)  # they matter only if it is a catch
    _places: dict[int, str] = field(default_factory=dict)

    def add(self, sheet: Sheet, row: int, column: int, year: int, unit: Unit | None = None) -> None:
        place = sheet.place(row, column)
        if year in self._places:
            self.problems.append(
                f"{place} repeats {year}, which “{self.label}” already has at "
                f"{self._places[year]}. Delete one, add them up, or name the sector of each."
            )
            return
        self._places[year] = place[0].lower() + place[1:]
        try:
            value = cells.catch(sheet, row, column, self.label)
        except InputError as error:
            self.problems.append(str(error))
            return
        if value is None:
            return
        if unit is not None and not self.values:
            self.meaning.unit = unit
        elif unit is not None and unit != self.meaning.unit:
            self.problems.append(
                f"{place} is in {str(unit) or 'no unit'}, but “{self.label}” starts in "
                f"{str(self.meaning.unit) or 'no unit'}. Put all its rows in one unit."
            )
        self.values[year] = value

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


def some(items: list[str], most: int = 6) -> str:
    return listing(list(dict.fromkeys(items)), most=most)


def names(series: list[Series]) -> str:
    return some([f"“{one.label[:80]}”" for one in series])


def too_many(count: str) -> InputError:
    return InputError(
        f"The table has {count} series of catch, and the most is {MAX_SERIES}. "
        "Keep only the stocks that you need."
    )
