"""An assessment, whatever file it came from. Its JSON is CatchLimit's own file format."""

from typing import Literal, Self

from pydantic import Field

from catchlimit.populations.age import AgeStructured
from catchlimit.records import Record, parse_record


class StatedProjection(Record):
    f: float = Field(ge=0, le=10)
    landings: float = Field(gt=0)


class Stated(Record):
    """The file's own answers, in the population's units."""

    f_msy: float | None = Field(None, gt=0, le=1000)
    msy: float | None = Field(None, gt=0)
    ssb_msy: float | None = Field(None, gt=0)
    f_grid_max: float | None = Field(None, gt=0)  # the highest F that the file's search tried
    f_limit: float | None = Field(None, gt=0, le=10)  # where the limit is not simply Fmsy
    spr_proxy: float | None = Field(None, ge=1, lt=100)  # where its status rests on an Fx%
    minimum_stock_size: float | None = Field(None, gt=0)  # MSST: overfished below this
    first_year: StatedProjection | None = None  # the first year of the file's own projection

    @property
    def f_msy_on_edge(self) -> bool:
        return bool(self.f_msy and self.f_grid_max and self.f_msy >= 0.999 * self.f_grid_max)


class PastYear(Record):
    year: int
    spawning_biomass: float | None = Field(None, ge=0)
    recruits: float | None = Field(None, ge=0)
    # None where the model did not estimate it, and the recruits only restate its curve.
    recruitment_deviation: float | None = None
    f: float | None = Field(None, ge=0)
    landings: float | None = Field(None, ge=0)


class Assessment(Record):
    format: Literal["catchlimit-assessment"] = "catchlimit-assessment"
    version: Literal[1] = 1
    title: str = ""
    species: str = ""
    source: str = ""  # the kind of file that this was read from
    credit: str = ""
    population: AgeStructured
    stated: Stated = Stated()
    history: list[PastYear] = Field([], max_length=1000)
    warnings: list[str] = []  # what the reader had to assume

    @classmethod
    def parse(cls, values: object) -> Self:
        return parse_record(cls, values, "The assessment")

    def estimated_recruitment(self) -> list[PastYear]:
        """The years whose recruitment the assessment estimated."""
        return [y for y in self.history if y.recruits and y.recruitment_deviation is not None]

    def stock_recruit_pairs(self) -> list[tuple[float, float]]:
        """(spawning biomass, the recruits that it produced) for those years."""
        spawners = {past.year: past.spawning_biomass for past in self.history}
        lag = self.population.recruit_lag
        return [
            (biomass, past.recruits)
            for past in self.estimated_recruitment()
            if past.recruits and (biomass := spawners.get(past.year - lag))
        ]
