"""What an assessment can say of its OFL without a population: the OFL itself, or its two causes."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit.distributions import log_sd
from catchlimit.records import LongList, Record

MAX_DRAWS = 100_000

Amount = Annotated[float, Field(ge=0, le=1e15)]
SignedDraws = Annotated[
    LongList[Annotated[float, Field(ge=-1e15, le=1e15)]], Field(max_length=MAX_DRAWS)
]


class OflYear(Record):
    year: int = Field(ge=1, le=9999)
    estimate: Amount | None = None  # the point estimate
    sd: Amount | None = None  # of the estimate; 0 or None where it was not estimated
    draws: SignedDraws = []
    spawning_biomass: Amount | None = None  # in this year, on the assessment's own forecast
    assumed_catch: Amount | None = None  # what that forecast takes in this year
    catch_fixed: bool = False  # that catch was given to the forecast, so this is an interim year

    @model_validator(mode="after")
    def _has_a_value(self) -> Self:
        if self.estimate is None and not self.draws:
            raise ValueError("needs an estimate or draws")
        return self


class OflTable(Record):
    catch_unit: str = Field(max_length=40)
    spawning_unit: str = Field("", max_length=60)
    catch_only: bool = False  # it comes from a data-poor method
    landings_only: bool = False  # its OFL leaves out dead discards
    years: LongList[OflYear] = Field(min_length=1, max_length=500)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for earlier, later in pairwise(self.years):
            if later.year <= earlier.year:
                raise ValueError(f"has {later.year} after {earlier.year}; give each year once")
        return self

    @property
    def first_year(self) -> int:
        return self.years[0].year

    @property
    def first_advice_year(self) -> int:
        """After the years whose catch is already fixed, if the forecast has any others."""
        return next((row.year for row in self.years if not row.catch_fixed), self.first_year)

    @property
    def sigmas(self) -> dict[int, float]:
        """The log SD of each year's OFL, where the assessment estimated an SD."""
        return {y.year: log_sd(y.sd / y.estimate) for y in self.years if y.sd and y.estimate}


class Moments(Record):
    biomass_mean: float = Field(ge=1e-9, le=1e15)
    biomass_variance: float = Field(ge=0, le=1e30)
    f_limit_mean: float = Field(ge=1e-6, le=10)
    f_limit_variance: float = Field(ge=0, le=100)
    covariance: float = Field(0, ge=-1e30, le=1e30)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not (self.biomass_variance or self.f_limit_variance):
            raise ValueError("has a variance of 0 for both biomass and Flim, so no uncertainty")
        most = (self.biomass_variance * self.f_limit_variance) ** 0.5
        if abs(self.covariance) > most * (1 + 1e-9):
            raise ValueError(
                f"has an impossible covariance, {self.covariance:g}: with these variances it must "
                f"lie between {-most:.6g} and {most:.6g}. Check that they are variances, not SDs"
            )
        return self

    @property
    def cvs(self) -> tuple[float, float]:
        return (
            math.sqrt(self.biomass_variance) / self.biomass_mean,
            math.sqrt(self.f_limit_variance) / self.f_limit_mean,
        )

    @property
    def correlation(self) -> float:
        spreads = math.sqrt(self.biomass_variance * self.f_limit_variance)
        return self.covariance / spreads if spreads else 0.0


class BiomassAndLimit(Record):
    """Exploitable biomass at the start of a year, and Flim: paired draws, or their moments."""

    first_year: int = Field(ge=1, le=9999)
    catch_unit: str = Field(max_length=40)
    equation: Literal["baranov", "logistic"]
    natural_mortality: float | None = Field(None, gt=0, le=20)  # for Baranov's
    r: float | None = Field(None, ge=1e-4, le=5)  # for the logistic
    capacity: float | None = Field(None, ge=1e-9, le=1e15)
    moments: Moments | None = None
    draws: LongList[tuple[Amount, Annotated[float, Field(ge=0, le=10)]]] = Field(
        [], max_length=MAX_DRAWS
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.moments) == bool(self.draws):
            raise ValueError("needs either moments or draws")
        if self.equation == "baranov" and not self.natural_mortality:
            raise ValueError("needs natural_mortality for the Baranov equation")
        if self.equation == "logistic" and not (self.r and self.capacity):
            raise ValueError("needs r and capacity for the logistic equation")
        if self.draws and (len(set(self.draws)) < 2 or min(np.mean(self.draws, axis=0)) < 1e-6):
            raise ValueError("needs at least two different draws, with biomass and Flim above 0")
        return self

    @property
    def summary(self) -> Moments:
        if self.moments:
            return self.moments
        means, spread = np.mean(self.draws, axis=0), np.cov(np.transpose(self.draws))
        return Moments.model_construct(
            biomass_mean=float(means[0]),
            biomass_variance=float(spread[0, 0]),
            f_limit_mean=float(means[1]),
            f_limit_variance=float(spread[1, 1]),
            covariance=float(spread[0, 1]),
        )

    @property
    def spawning_unit(self) -> str:
        return self.catch_unit
