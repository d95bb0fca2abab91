"""An assessment, whatever file it came from. Its JSON is CatchLimit's own file format."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from catchlimit.display import quantity
from catchlimit.errors import InputError, SettingsError
from catchlimit.inputs.catches import UNIT_NOT_STATED, CatchHistory
from catchlimit.inputs.members import Members
from catchlimit.inputs.north_pacific import CrabStatus, Tier3Choices
from catchlimit.inputs.ofl import MAX_DRAWS, BiomassAndLimit, OflTable
from catchlimit.inputs.survey import Survey
from catchlimit.inputs.yardsticks import Yardsticks
from catchlimit.populations.fleets import PastBiology, Values
from catchlimit.populations.kinds import AnyPopulation
from catchlimit.populations.sloped import SlopedLimit
from catchlimit.records import LongList, Record, parse_record

Kind = Literal["population", "ofl", "catches", "survey", "members"]
KINDS: dict[Kind, str] = {
    "population": "an assessment with a population",
    "ofl": "an OFL",
    "catches": "a catch history",
    "survey": "a survey",
    "members": "the limits of a complex's members",
}
Placed = tuple[str, float | None]  # where a file states a figure, and its value there
BIOMASS_TARGET = "biomass target"  # a key of Stated.ssb_proxies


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
    cause: str = ""  # sentences on why the two differ, where the reader has found that out

    @classmethod
    def of(
        cls,
        quantity: str,
        unit: str,
        stated: float | None,
        recomputed: float | None,
        tolerance: float = 0.005,
    ) -> list[Self]:
        """One, or none if the file states no value."""
        if not (stated and 0 < stated < math.inf):
            return []
        ours = float(recomputed) if recomputed is not None and 0 <= recomputed < math.inf else None
        values = {"stated": float(stated), "recomputed": ours, "tolerance": tolerance}
        return [cls(quantity=quantity, unit=unit, **values)]


class StatedTwice(Record):
    """A figure that the file gives in two places."""

    quantity: str
    unit: str = ""
    first_place: str
    first: float
    second_place: str
    second: float

    @classmethod
    def of(cls, quantity: str, unit: str, first: Placed, second: Placed) -> list[Self]:
        """One, or none if the file lacks either value."""
        if first[1] is None or second[1] is None or not math.isfinite(first[1] + second[1]):
            return []
        places = {"first_place": first[0], "second_place": second[0]}
        return [cls(quantity=quantity, unit=unit, first=first[1], second=second[1], **places)]

    @property
    def agrees(self) -> bool:
        """To 1%, since some files print few digits."""
        return abs(self.first - self.second) <= 0.01 * max(abs(self.first), abs(self.second))

    def describe(self) -> str:
        return (
            f"{self.quantity} is {quantity(self.first, self.unit)} in {self.first_place}, but "
            f"{quantity(self.second, self.unit)} in {self.second_place}"
        )


class Proxy(Record):
    """The file's own equilibrium at an SPR. It need not rest on the stock-recruit curve."""

    spr: float = Field(ge=1, lt=100)  # per cent
    spawning_biomass: float = Field(gt=0)
    mean_recruits: float | None = Field(None, gt=0)  # where it rests on these, not on the curve


class Stated(Record):
    """The file's own answers, in the assessment's units. An F is on the population's scale."""

    f_msy: float | None = Field(None, gt=0, le=1000)
    msy: float | None = Field(None, gt=0)
    ssb_msy: float | None = Field(None, gt=0)
    ssb_unfished: float | None = Field(None, gt=0)
    ssb_unfished_benchmark: float | None = Field(None, gt=0)  # that behind its reference points
    proxies: LongList[Proxy] = []
    ssb_proxies: dict[str, Annotated[float, Field(gt=0)]] = {}  # other targets, by name
    f_grid_max: float | None = Field(None, gt=0)  # the highest F that the file's search tried
    f_limit: float | None = Field(None, gt=0, le=10)  # where the limit is not simply Fmsy
    f_limit_name: str = ""  # what that limit is: "the F at the file's SPR target"
    # The SPR, per cent, that the limit stands for. Under other fleets, that is what is kept.
    f_limit_spr: float | None = Field(None, gt=0, lt=100)
    spr_proxy: float | None = Field(None, ge=1, lt=100)  # where its status rests on an Fx%
    minimum_stock_size: float | None = Field(None, gt=0)  # MSST: overfished below this
    first_year: StatedProjection | None = None  # the first year of the file's own projection
    sloped_limit: SlopedLimit | None = None  # where Flim falls with biomass
    checks: LongList[ReaderCheck] = []
    unchecked: LongList[str] = []  # what else the file states, as nouns: "its Fmax"
    twice: LongList[StatedTwice] = []
    tier_3: Tier3Choices | None = None
    crab: CrabStatus | None = None

    @property
    def f_msy_on_edge(self) -> bool:
        return bool(self.f_msy and self.f_grid_max and self.f_msy >= 0.999 * self.f_grid_max)

    @property
    def biomass_target_share(self) -> float | None:
        """The file's biomass target, as a share of unfished spawning biomass."""
        target = self.ssb_proxies.get(BIOMASS_TARGET)
        unfished = self.ssb_unfished_benchmark or self.ssb_unfished
        return target / unfished if target and unfished else None

    def proxy(self, spr: float) -> Proxy | None:
        return next((proxy for proxy in self.proxies if proxy.spr == spr), None)


class PastYear(Record):
    year: int
    spawning_biomass: float | None = Field(None, ge=0)
    recruits: float | None = Field(None, ge=0)
    # None where the model did not estimate it, and the recruits only restate its curve.
    recruitment_deviation: float | None = None
    f: float | None = Field(None, ge=0)
    landings: float | None = Field(None, ge=0)
    catch: float | None = Field(None, ge=0)  # landings and dead discards
    fishing: float | None = Field(None, ge=0)  # by `Yardsticks.measure`


class Draws(Record):
    """The file's bootstrap, posterior or refits. Rows go together, here and in the population."""

    start: LongList[LongList[Annotated[float, Field(ge=0, le=1e30)]]] = Field(
        min_length=2, max_length=MAX_DRAWS
    )
    f_limit: LongList[Annotated[float, Field(gt=0, le=10)]] = []


class Harvest(Record):
    basis: Literal["landings", "catch", "f"]
    value: float = Field(ge=0, le=1e15)
    by_fleet: Values = []  # of the same basis, in the order of the population's fleets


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
    survey: Survey | None = None
    members: Members | None = None
    draws: Draws | None = None
    # The first class at the start is no estimate, but was filled from the recruitment model.
    first_recruits_assumed: bool = False
    schedule: Schedule | None = None
    rebuilding_goal: RebuildingGoal | None = None
    stated: Stated = Stated()
    history: LongList[PastYear] = Field([], max_length=1000)
    yardsticks: Yardsticks = Yardsticks()
    past_biology: LongList[PastBiology] = Field([], max_length=200)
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
        has_other_part = population or self.ofl or self.biomass_and_limit or self.catches
        if not (has_other_part or self.survey or self.members):
            raise ValueError(
                "needs a population, an ofl table, a biomass_and_limit, catches or a survey"
            )
        if has_other_part and self.survey:
            raise ValueError("has a survey beside other parts. Give the survey in its own file")
        if self.members and (has_other_part or self.survey):
            raise ValueError("has members beside other parts. Give them in their own file")
        if draws and (
            not population or any(len(row) != len(population.start()) for row in draws.start)
        ):
            raise ValueError("has draws without one value for each class of its population")
        paired = [len(draws.f_limit) if draws else 0, population.paired_draws if population else 0]
        if any(count and not (draws and count == len(draws.start)) for count in paired):
            raise ValueError("has draws of different lengths, which cannot be paired")
        fleets = len(population.fleet_names) if population else 0
        if self.schedule and any(len(y.by_fleet) not in (0, fleets) for y in self.schedule.years):
            raise ValueError("has a year of its schedule without one catch for each fleet")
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
    def why_no_advice(self) -> str:
        if not (conflicts := [row for row in self.stated.twice if not row.agrees]):
            return ""
        return (
            f"The file contradicts itself, so no advice can rest on it. {conflicts[0].describe()}. "
            "Upload the file as the model wrote it, from one run that finished."
        )

    @property
    def catch_only(self) -> bool:
        """It is a catch history, or an OFL that a data-poor method made of one."""
        return self.kind == "catches" or bool(self.ofl and self.ofl.catch_only)

    @property
    def catch_basis(self) -> Literal["catch", "landings"]:
        """What a limit from it counts. Landings, where the dead discards have no known weight."""
        if self.population:
            alone = self.population.counts_landings_only
        elif self.members:
            alone = self.members.landings_only
        elif self.kind == "catches" and self.catches:
            alone = all(series.kind == "landings" for series in self.catches.counted)
        else:
            alone = bool(self.ofl and self.ofl.landings_only)
        return "landings" if alone else "catch"

    @property
    def _main_part(
        self,
    ) -> AnyPopulation | OflTable | BiomassAndLimit | CatchHistory | Survey | Members:
        part = self.population or self.ofl or self.biomass_and_limit or self.catches
        return part or self.survey or self.members or self.model

    @property
    def kind(self) -> Kind:
        """The most that it holds, which decides the methods that can run on it."""
        if self.population:
            return "population"
        if self.survey:
            return "survey"
        if self.members:
            return "members"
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
        """Name the unit of a table that states none. Nothing is converted."""
        for name in ("catches", "survey", "members"):
            if (part := getattr(self, name)) and self.catch_unit == UNIT_NOT_STATED:
                return self.model_copy(update={name: part.model_copy(update={"catch_unit": unit})})
        if unit != self.catch_unit:
            problem = (
                f"The data themselves say {self.catch_unit}. Leave this empty. If they are wrong, "
                "correct the unit once they are saved."
            )
            raise SettingsError({"catch_unit": problem})
        return self

    def stating(self, **answers: object) -> Self:
        """With more of the file's own answers."""
        return self.model_copy(update={"stated": self.stated.model_copy(update=answers)})

    def estimated_recruitment(self) -> list[PastYear]:
        """The years whose recruitment the assessment estimated."""
        return [y for y in self.history if y.recruits and y.recruitment_deviation is not None]

    def stock_recruit_pairs(self) -> list[tuple[float, float]]:
        """(spawning biomass, the recruits that it produced) for those years."""
        spawners = {past.year: past.spawning_biomass for past in self.history}
        lag = self.population.recruit_lag if self.population else 0
        return [
            (biomass, past.recruits)
            for past in self.estimated_recruitment()
            if past.recruits and (biomass := spawners.get(past.year - lag))
        ]
