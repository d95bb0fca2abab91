"""An assessment, whatever file it came from. Its JSON is CatchLimit's own file format."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from catchlimit.catches import UNIT_NOT_STATED, CatchHistory
from catchlimit.errors import InputError, SettingsError
from catchlimit.ofl import MAX_DRAWS, BiomassAndLimit, OflTable
from catchlimit.populations.age import AgeStructured
from catchlimit.populations.ensemble import Ensemble
from catchlimit.populations.length import LengthStructured
from catchlimit.populations.logistic import Logistic
from catchlimit.populations.sloped import SlopedLimit
from catchlimit.populations.stochastic import StochasticAge
from catchlimit.records import LongList, Record, parse_record

AnyPopulation = AgeStructured | StochasticAge | Ensemble | LengthStructured | Logistic
Kind = Literal["population", "ofl", "catches"]


class StatedProjection(Record):
    f: float = Field(ge=0, le=10)
    landings: float = Field(gt=0)


class ReaderCheck(Record):
    """One of the file's answers, recomputed by its reader from parts that are not kept."""

    quantity: str
    unit: str
    stated: float = Field(gt=0)
    recomputed: float | None = Field(ge=0)
    tolerance: float = Field(0.005, gt=0, le=0.05)  # relative


class Stated(Record):
    """The file's own answers, in the assessment's units. An F is on the population's scale."""

    f_msy: float | None = Field(None, gt=0, le=1000)
    msy: float | None = Field(None, gt=0)
    ssb_msy: float | None = Field(None, gt=0)
    ssb_unfished: float | None = Field(None, gt=0)
    ssb_proxies: dict[str, Annotated[float, Field(gt=0)]] = {}  # other targets, by name
    f_grid_max: float | None = Field(None, gt=0)  # the highest F that the file's search tried
    f_limit: float | None = Field(None, gt=0, le=10)  # where the limit is not simply Fmsy
    f_limit_name: str = ""  # what that limit is: "the F at the file's SPR target"
    spr_proxy: float | None = Field(None, ge=1, lt=100)  # where its status rests on an Fx%
    minimum_stock_size: float | None = Field(None, gt=0)  # MSST: overfished below this
    first_year: StatedProjection | None = None  # the first year of the file's own projection
    sloped_limit: SlopedLimit | None = None  # where Flim falls with biomass
    checks: LongList[ReaderCheck] = []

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


class Draws(Record):
    """The file's bootstrap, posterior or refits. Rows go together, here and in the population."""

    start: LongList[LongList[Annotated[float, Field(ge=0, le=1e30)]]] = Field(
        min_length=2, max_length=MAX_DRAWS
    )
    f_limit: LongList[Annotated[float, Field(gt=0, le=10)]] = []


class Harvest(Record):
    basis: Literal["landings", "catch", "f"]
    value: float = Field(ge=0, le=1e15)


class Schedule(Record):
    """The file's own harvest for each year, from the population's first."""

    years: LongList[Harvest] = Field(min_length=1, max_length=100)
    interim: int = Field(ge=0, le=100)  # how many of them pass before advice starts


class RebuildingGoal(Record):
    year: int = Field(ge=1, le=9999)
    biomass: float = Field(gt=0)  # spawning biomass
    probability: float = Field(gt=0, lt=1)


class Assessment(Record):
    format: Literal["catchlimit-assessment"] = "catchlimit-assessment"
    version: Literal[1] = 1
    title: str = ""
    species: str = ""
    source: str = ""  # the kind of file that this was read from
    credit: str = ""
    population: Annotated[AnyPopulation, Field(discriminator="kind")] | None = None
    no_population_because: str = ""  # a sentence
    ofl: OflTable | None = None
    biomass_and_limit: BiomassAndLimit | None = None
    catches: CatchHistory | None = None
    draws: Draws | None = None
    schedule: Schedule | None = None
    rebuilding_goal: RebuildingGoal | None = None
    stated: Stated = Stated()
    history: LongList[PastYear] = Field([], max_length=1000)
    warnings: LongList[str] = []  # what the reader had to assume

    @classmethod
    def parse(cls, values: object) -> Self:
        return parse_record(cls, values, "The assessment")

    @field_validator("population", mode="before")
    @classmethod
    def _age_structured_unless_named(cls, value: Any) -> Any:
        return {"kind": "age"} | value if isinstance(value, dict) else value

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        population, draws = self.population, self.draws
        if not (population or self.ofl or self.biomass_and_limit or self.catches):
            raise ValueError("needs a population, an ofl table, a biomass_and_limit or catches")
        if draws and (
            not population or any(len(row) != len(population.start()) for row in draws.start)
        ):
            raise ValueError("has draws without one value for each class of its population")
        paired = [draws.f_limit if draws else []]
        paired += [getattr(population, name, []) for name in ("members", "r_draws")]
        if any(rows and not (draws and len(rows) == len(draws.start)) for rows in paired):
            raise ValueError("has draws of different lengths, which cannot be paired")
        if self.schedule and self.schedule.interim > len(self.schedule.years):
            raise ValueError("has more interim years than its schedule holds")
        return self

    @property
    def model(self) -> AnyPopulation:
        """The population, for a method that cannot do without one."""
        if self.population is None:
            raise InputError(self.why_no_projection)
        return self.population

    @property
    def why_no_projection(self) -> str:
        reason = self.no_population_because or "It holds no population model."
        return "" if self.population else f"This assessment cannot be projected. {reason}"

    @property
    def _main_part(self) -> AnyPopulation | OflTable | BiomassAndLimit | CatchHistory:
        return self.population or self.ofl or self.biomass_and_limit or self.catches or self.model

    @property
    def kind(self) -> Kind:
        """The most that it holds, which decides the methods that can run on it."""
        if self.population:
            return "population"
        return "ofl" if self.ofl or self.biomass_and_limit else "catches"

    @property
    def first_year(self) -> int:
        return self._main_part.first_year

    @property
    def catch_unit(self) -> str:
        return self._main_part.catch_unit

    @property
    def spawning_unit(self) -> str:
        return self._main_part.spawning_unit

    def in_unit(self, unit: str) -> Self:
        """Name the unit of a catch history that states none. Nothing is converted."""
        if self.catches and self.catch_unit == UNIT_NOT_STATED:
            return self.model_copy(
                update={"catches": self.catches.model_copy(update={"catch_unit": unit})}
            )
        if unit != self.catch_unit:
            problem = f"The data themselves say {self.catch_unit}. Leave this empty, or mend them."
            raise SettingsError({"catch_unit": problem})
        return self

    def estimated_recruitment(self) -> list[PastYear]:
        """The years whose recruitment the assessment estimated."""
        return [y for y in self.history if y.recruits and y.recruitment_deviation is not None]

    def stock_recruit_pairs(self) -> list[tuple[float, float]]:
        """(spawning biomass, the recruits that it produced) for those years."""
        spawners = {past.year: past.spawning_biomass for past in self.history}
        lag = getattr(self.population, "recruit_lag", 0)
        return [
            (biomass, past.recruits)
            for past in self.estimated_recruitment()
            if past.recruits and (biomass := spawners.get(past.year - lag))
        ]
