"""The settings of every control rule. Each says which rules use it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from catchlimit.errors import SettingsError
from catchlimit.records import LongList
from catchlimit.settings import Settings, setting

TITLES = {
    "pacific": "Pacific groundfish",
    "mid-atlantic": "Mid-Atlantic",
    "crab-tier-3": "North Pacific crab, Tier 3",
    "crab-tier-4": "North Pacific crab, Tier 4",
    "groundfish-tier-3": "North Pacific groundfish, Tier 3",
    "groundfish-tier-5": "North Pacific groundfish, Tier 5",
    "groundfish-tier-6": "North Pacific groundfish, Tier 6",
    "scored": "Template: P* less points for each concern",
    "risk-table": "Template: P* by PSA class and biomass",
    "fraction-of-f": "Template: a fraction of Flim",
    "catch-scalar": "Template: a scalar times past catch",
    "catch-plus-sd": "Template: mean catch plus k SD",
}
PSA_CLASSES = ("low", "moderate", "high", "very high")

Amount = Annotated[float, Field(ge=0, le=1e15)]
Points = Annotated[float, Field(ge=0, le=50)]
_CRAB = ("crab-tier-3", "crab-tier-4")
FROM_CATCH = ("groundfish-tier-6", "catch-scalar", "catch-plus-sd")
_EXAMPLE = "An example: put in your council's."


def _only(*rules: str) -> Any:
    return ("rule", rules)


def _points(label: str) -> Any:
    help = "In percentage points off P*."
    return setting(0, label, help, ge=0, le=50, when=_only("scored"))


class RuleSettings(Settings):
    rule: Literal[
        "pacific",
        "mid-atlantic",
        "crab-tier-3",
        "crab-tier-4",
        "groundfish-tier-3",
        "groundfish-tier-5",
        "groundfish-tier-6",
        "scored",
        "risk-table",
        "fraction-of-f",
        "catch-scalar",
        "catch-plus-sd",
    ] = setting(..., "Rule", "A template belongs to no council: edit its numbers.", choices=TITLES)

    category: int | None = setting(
        None,
        "Category",
        "1, 2 or 3, for a σ of 0.5, 1 or 2. Empty for 1, or 3 for an OFL from catches alone.",
        ge=1,
        le=3,
        when=_only("pacific"),
    )
    p_star: float | None = setting(
        None,
        "P*",
        "Pacific: empty for 0.45. Crab: give this or a multiplier.",
        gt=0,
        lt=0.5,
        mend="Advice needs a P* under 0.5.",
        when=_only("pacific", *_CRAB),
    )
    multiplier: float | None = setting(
        None, "Multiplier", "ABC/OFL, as the SSC chooses.", gt=0, lt=1, when=_only(*_CRAB)
    )
    ramp: Literal["assessment", "40-10", "25-5", "none"] = setting(
        "assessment",
        "Lower the ACL at low biomass",
        "A file whose biomass target is 25% of unfished gets 25-5, and any other gets 40-10.",
        choices={
            "assessment": "As the file's biomass target implies",
            "40-10": "40-10",
            "25-5": "25-5, for flatfish",
            "none": "No",
        },
        former_default="40-10",
        when=_only("pacific"),
    )
    unfished: Literal["virgin", "benchmark"] = setting(
        "virgin",
        "Measure that biomass against",
        "The two differ where growth or recruitment has changed over the years.",
        choices={
            "virgin": "Virgin biomass, before any fishing",
            "benchmark": "The unfished biomass behind the file's reference points",
        },
        when=_only("pacific"),
    )
    assessment_year: int | None = setting(
        None,
        "Year of the assessment",
        "σ grows from the second year after it. Empty for {first_year}.",
        ge=1900,
        le=2500,
        tied=True,
        when=_only("pacific"),
    )
    natural_mortality: float | None = setting(
        None,
        "M",
        "Pacific: above 0.15, σ grows by 0.52 M a year; empty for 0.075 a year.",
        unit="per year",
        gt=0,
        le=3,
        when=_only("pacific", "crab-tier-4", "groundfish-tier-5"),
    )
    gamma: float = setting(1, "γ", "The limit is γM.", gt=0, le=3, when=_only("crab-tier-4"))
    biomass: float | None = setting(
        None,
        "Biomass",
        "In {catch}, from a survey.",
        gt=0,
        le=1e15,
        tied=True,
        needed=True,
        when=_only("groundfish-tier-5"),
    )
    ofl_cv: float = setting(
        1, "CV of the OFL", "The SSC chooses 0.6, 1 or 1.5.", gt=0, le=3, when=_only("mid-atlantic")
    )
    rebuilding_catches: list[Amount] = setting(
        [],
        "Rebuilding catch in each year",
        "For a stock under a rebuilding plan, in {catch}. The last one repeats.",
        max_length=100,
        tied=True,
        when=_only("mid-atlantic"),
    )
    sigma: float | None = setting(
        None,
        "σ",
        "Of the OFL, for a P*. Empty for the assessment's.",
        ge=0.001,
        le=3,
        when=_only(*_CRAB, "scored", "risk-table"),
    )
    sigma_floor: float = setting(
        0,
        "σ floor",
        "For a P*, σ is at least this.",
        ge=0,
        le=3,
        when=_only(*_CRAB, "scored", "risk-table"),
    )
    target_biomass: float | None = setting(
        None,
        "Target biomass",
        "Bmsy or its proxy, in the unit of spawning biomass. Empty to work it out.",
        gt=0,
        le=1e30,
        tied=True,
        when=_only("mid-atlantic", *_CRAB, "groundfish-tier-3", "risk-table"),
    )

    vulnerability_class: Literal["unknown", "low", "moderate", "high", "very high"] = setting(
        "unknown",
        "PSA class",
        "From the stock's finalised PSA, where it has one. Unknown counts as very high.",
        choices={name: name.capitalize() for name in ("unknown", *PSA_CLASSES)},
        when=_only("scored", "risk-table"),
    )
    baseline: float = setting(0.5, "Baseline P*", _EXAMPLE, gt=0, le=0.5, when=_only("scored"))
    assessment_points: float = _points("Points for the assessment's quality")
    uncertainty_points: float = _points("Points for uncertainty left out")
    status_points: float = _points("Points for stock status")
    psa_points: list[Points] = setting(
        [2.5, 5, 7.5, 10],
        "Points for each PSA class",
        f"Low, moderate, high, very high. {_EXAMPLE}",
        min_length=4,
        max_length=4,
        when=_only("scored"),
    )
    biomass_bands: list[Annotated[float, Field(gt=0, le=10)]] = setting(
        [0.75, 1.1],
        "Edges of the biomass bands",
        f"As biomass over its target, rising. {_EXAMPLE}",
        max_length=9,
        when=_only("risk-table"),
    )
    p_star_table: LongList[LongList[Annotated[float, Field(ge=0, lt=0.5)]]] = setting(
        [[0.35, 0.42, 0.47], [0.3, 0.37, 0.43], [0.22, 0.32, 0.38], [0.15, 0.25, 0.33]],
        "P* by class and band",
        f"A row for each PSA class from low to very high, and a column for each band from the "
        f"lowest biomass. {_EXAMPLE}",
        min_length=4,
        max_length=4,
        when=_only("risk-table"),
    )
    fraction: float = setting(
        0.75, "Fraction of Flim", _EXAMPLE, gt=0, lt=1, when=_only("fraction-of-f")
    )

    catches: list[Amount] = setting(
        [],
        "Past catches",
        "In {catch}, with spaces between. Empty for the assessment's landings in the years below.",
        max_length=500,
        tied=True,
        when=_only(*FROM_CATCH),
    )
    catch_from: int | None = setting(None, "First year of catch", "", when=_only(*FROM_CATCH))
    catch_to: int | None = setting(None, "Last year of catch", "", when=_only(*FROM_CATCH))
    statistic: Literal["mean", "median", "highest", "third highest"] = setting(
        "mean", "Statistic of catch", "", when=_only("catch-scalar")
    )
    scalar: float = setting(0.75, "Scalar", _EXAMPLE, gt=0, le=5, when=_only("catch-scalar"))
    ofl_sds: float = setting(
        2, "SDs above the mean for the OFL", _EXAMPLE, ge=-5, le=5, when=_only("catch-plus-sd")
    )
    abc_sds: float = setting(
        1, "SDs above the mean for the ABC", _EXAMPLE, ge=-5, le=5, when=_only("catch-plus-sd")
    )

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        bands, problems = self.biomass_bands, {}
        if self.rule in _CRAB and (self.p_star is None) == (self.multiplier is None):
            problems["multiplier"] = "Give either a multiplier or a P*."
        if self.multiplier and self.sigma:
            problems["sigma"] = "A multiplier takes no σ. Leave this out, or give a P*."
        if self.rule in ("crab-tier-4", "groundfish-tier-5") and not self.natural_mortality:
            problems["natural_mortality"] = "This tier needs M."
        if bands != sorted(set(bands)):
            problems["biomass_bands"] = "Give the edges in rising order."
        if any(len(row) != len(bands) + 1 for row in self.p_star_table):
            problems["p_star_table"] = f"Each row needs {len(bands) + 1} values, one for each band."
        if self.catches and (self.catch_from or self.catch_to):
            problems["catches"] = "Give catches or years, not both."
        if self.abc_sds >= self.ofl_sds:
            problems["abc_sds"] = "The ABC must lie fewer SDs above the mean than the OFL."
        if problems:
            raise SettingsError(problems)
        return self
