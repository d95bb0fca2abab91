"""A history of catch by year: one series for each stock, sector and kind of catch."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from catchlimit.records import LongList, Record

UNIT_NOT_STATED = "file units"
MAX_YEARS = 1000
MAX_SERIES = 500


class CatchSeries(Record):
    stock: str = Field("", max_length=200)  # where the file names it
    sector: str = Field("", max_length=200)  # or fleet, gear, area: whatever divides the catch
    kind: Literal["catch", "landings", "discards"] = "catch"  # discards are the dead ones
    counted: bool = True  # False for a column that may not be a catch, or that repeats others
    values: LongList[Annotated[float, Field(ge=0, le=1e15)] | None]  # None: the file does not say

    @property
    def name(self) -> str:
        kind = "dead discards" if self.kind == "discards" else self.kind
        parts = [self.stock, self.sector, "" if self.sector and kind == "catch" else kind]
        return " ".join(filter(None, parts))


class CatchHistory(Record):
    catch_unit: str = Field(UNIT_NOT_STATED, min_length=1, max_length=40)
    start_year: int = Field(ge=1, le=9998)  # of each series' first value
    series: LongList[CatchSeries] = Field(min_length=1, max_length=MAX_SERIES)

    @model_validator(mode="after")
    def _check_series(self) -> Self:
        lengths = {len(series.values) for series in self.series}
        if len(lengths) > 1 or not 0 < max(lengths) <= MAX_YEARS:
            raise ValueError(f"needs the same number of years, 1 to {MAX_YEARS}, in each series")
        if len({series.name.casefold() for series in self.series}) < len(self.series):
            raise ValueError("has two series with one name")
        if not any(any(series.values) for series in self.counted):
            raise ValueError("has no catch above 0")
        return self

    @property
    def years(self) -> range:
        return range(self.start_year, self.start_year + len(self.series[0].values))

    @property
    def counted(self) -> list[CatchSeries]:
        return [series for series in self.series if series.counted]

    @property
    def stocks(self) -> list[str]:
        return list(dict.fromkeys(series.stock for series in self.counted))

    def complete_totals(self) -> dict[int, float]:
        """The whole catch of each year in which none is missing."""
        columns = zip(*(series.values for series in self.counted), strict=True)
        return {y: sum(c) for y, c in zip(self.years, columns, strict=True) if None not in c}

    @property
    def first_year(self) -> int:
        """Of advice."""
        return self.years.stop

    @property
    def spawning_unit(self) -> str:
        return self.catch_unit
