"""A survey: estimates by year, with their CVs, in one series for each species and stratum."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit.arrays import Array
from catchlimit.inputs.catches import MAX_SERIES, UNIT_NOT_STATED
from catchlimit.records import LongList, Record

RELATIVE = "index units"  # the unit of a survey that shows change, and not how much there is
MAX_YEARS = 300
LEAST_CV, MOST_CV = 1e-6, 100
Sharing = Literal["shared", "area", "stratum", "species"]  # who has a process SD of their own


class SurveySeries(Record):
    species: str = Field("", max_length=200)
    stratum: str = Field("", max_length=200)  # or season: whatever divides the survey
    area: str = Field("", max_length=200)  # that the stratum lies in
    values: LongList[Annotated[float, Field(ge=0, le=1e15)] | None]  # None: not surveyed
    cvs: LongList[Annotated[float, Field(ge=LEAST_CV, le=MOST_CV)] | None]

    @property
    def name(self) -> str:
        return ", ".join(filter(None, [self.species, self.stratum])) or "Whole survey"

    def answers_to(self, name: str) -> bool:
        own = (self.name, self.species, self.stratum, self.area)
        return name.casefold() in map(str.casefold, own)


class FileFit(Record):
    """What the model that wrote the file made of the survey."""

    biomass: float = Field(gt=0)  # in the last year
    process_error: Sharing | None = None  # the setting that reproduces it


class Survey(Record):
    catch_unit: str = Field(UNIT_NOT_STATED, min_length=1, max_length=40)
    start_year: int = Field(ge=1, le=9000)  # of each series' first value
    series: LongList[SurveySeries] = Field(min_length=1, max_length=MAX_SERIES)
    file_fit: FileFit | None = None

    @model_validator(mode="after")
    def _check_series(self) -> Self:
        lengths = {len(row) for series in self.series for row in (series.values, series.cvs)}
        if len(lengths) > 1 or not 0 < max(lengths) <= MAX_YEARS:
            raise ValueError(f"needs the same number of years, 1 to {MAX_YEARS}, in each series")
        if len({series.name.casefold() for series in self.series}) < len(self.series):
            raise ValueError("has two series with one name")
        if not any(any(series.values) for series in self.series):
            raise ValueError("has no estimate above 0")
        return self

    @property
    def is_relative(self) -> bool:
        return self.catch_unit == RELATIVE

    @property
    def years(self) -> range:
        return range(self.start_year, self.start_year + len(self.series[0].values))

    @property
    def estimates(self) -> Array:
        """(series, year), with NaN where there was no survey."""
        return np.array([series.values for series in self.series], dtype=float)

    @property
    def cvs(self) -> Array:
        """(series, year), with NaN where none is known."""
        return np.array([series.cvs for series in self.series], dtype=float)

    @property
    def species(self) -> list[str]:
        return list(dict.fromkeys(series.species for series in self.series))

    @property
    def areas(self) -> list[str]:
        """West to east where their initials tell, and otherwise as the file has them."""
        areas = list(dict.fromkeys(series.area for series in self.series))
        initials = sorted(area[:1].upper() for area in areas)
        if initials in (["C", "E", "W"], ["E", "W"]):
            areas.sort(key=lambda area: "WCE".index(area[0].upper()))
        return areas

    def groups(self, sharing: Sharing) -> list[str]:
        """For each series, the name of those that share its process SD."""
        names = {
            "shared": ["All strata"] * len(self.series),
            "species": [series.species for series in self.series],
            "area": [", ".join(filter(None, [s.species, s.area])) for s in self.series],
            "stratum": [series.name for series in self.series],
        }
        return [name or "All strata" for name in names[sharing]]

    @property
    def first_year(self) -> int:
        """Of advice."""
        return self.years.stop

    @property
    def spawning_unit(self) -> str:
        return self.catch_unit
