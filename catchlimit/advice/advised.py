"""What a recommendation says, as it is stored."""

from catchlimit.advice import in_force
from catchlimit.advice.amounts import Allowance
from catchlimit.advice.areas import Apportionment, AreaAdvice
from catchlimit.advice.judgement import Cited
from catchlimit.advice.members import Member
from catchlimit.display import exact_quantity, year_spans
from catchlimit.records import Record
from catchlimit.rules.policy import Ruling, Standing
from catchlimit.run_advice import Split


class AdvisedYear(Record):
    year: int
    run_year: int  # the run's year that it comes from: an earlier one, where the ABC is held
    ofl: float | None
    rule_abc: float
    abc: float
    rule_acl: float | None
    run_act: float | None
    assumed: float | None
    rebuilding_catch: float | None
    sigma: float | None
    risk: float | None  # that the ABC exceeds the true OFL
    areas: list[AreaAdvice] = []
    max_abc: float | None = None  # 0.1.0 kept none: see `Advice.maximum`


class Advice(Record):
    """Everything that a recommendation says, and what it rested on when it was drafted."""

    unit: str
    places: int
    standing: Standing
    ruling: Ruling
    rule: str  # the control rule, if the run applied one
    deferred: bool  # the policy lets that rule keep its own P*
    run_p_star: float | None
    years: list[AdvisedYear]
    departures: list[str]
    counted: list[Allowance]  # what the buffer below the OFL already allows for
    warnings: list[str]
    sigma_floor: float = 0  # the policy's, or a scorecard's
    survey_only: bool = False
    # For an update of an ABC, the OFL that was in force in each year.
    ofls_in_force: dict[int, in_force.Ofl | None] = {}
    above_ofl: str = ""  # a sentence, if an ABC is above the assessment's own OFL
    split: Split | None = None  # of each year's OFL, and of the ABC that is recommended
    areas: Apportionment | None = None
    members: list[Member] = []  # where it is a complex's, and their sum
    members_as_of: str = ""
    scorecards: list[Cited] = []
    reduction_reason: str = ""  # why an ABC is below the maximum
    only_reduces: bool = False  # each of its departures is toward a lower ABC

    def maximum(self, year: AdvisedYear) -> float | None:
        """The most that the rule permits. Unknown for advice of 0.1.0 at another P*."""
        follows_rule = self.deferred or self.run_p_star in (None, self.ruling.p_star)
        return year.rule_abc if year.max_abc is None and follows_rule else year.max_abc

    @property
    def may_lack_ofl(self) -> bool:
        """An OFL that is missing is unknown, and not one that a control rule does without."""
        return self.survey_only or bool(self.members)

    def is_reduced(self, year: AdvisedYear) -> bool:
        return year.abc < (self.maximum(year) or 0)

    def under_floor(self, floor: float) -> list[AdvisedYear]:
        return under_floor(self.years, floor)

    def quantity(self, amount: float) -> str:
        return exact_quantity(amount, self.unit)

    @property
    def span(self) -> str:
        return year_spans([year.year for year in self.years])


def is_under(sigma: float | None, floor: float) -> bool:
    """To two decimals, since a σ from replicates only comes near its floor."""
    return sigma is not None and sigma < floor - 0.005


def under_floor(years: list[AdvisedYear], floor: float) -> list[AdvisedYear]:
    return [year for year in years if year.abc and is_under(year.sigma, floor)]
