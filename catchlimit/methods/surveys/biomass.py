"""North Pacific Tier 5: an OFL of M times smoothed survey biomass, and an ABC of 75% of it."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
from pydantic import model_validator

from catchlimit.arrays import Array
from catchlimit.display import a_chance, listing, percent, quantity, year_spans
from catchlimit.distributions import Lognormal
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.catches import UNIT_NOT_STATED
from catchlimit.inputs.survey import Sharing, Survey
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.ofl_abc import report
from catchlimit.methods.ofl_abc.sources import Source, Year
from catchlimit.methods.shared import dials, limits
from catchlimit.methods.surveys import shared, smoothing
from catchlimit.methods.surveys.smoothing import Smoothed
from catchlimit.records import suggest
from catchlimit.results import Column, Part, Result, Section, Table
from catchlimit.rules.north_pacific import GROUNDFISH_TIER_5
from catchlimit.run_advice import RunAdvice
from catchlimit.settings import Settings, named_values, setting

MOST_ABC = 0.75  # as a share of the OFL
MOST_M = 2
SHARINGS = {
    "shared": "One for all strata",
    "area": "One for each area",
    "stratum": "One for each stratum",
    "species": "One for each species",
}
_WITH_P_STAR = ("abc_from", ("p_star",))


class _Inputs(Settings):
    m: float | None = setting(None, "Natural mortality, M", "", unit="per year", gt=0, le=MOST_M)
    m_by_species: str = setting(
        "",
        "M by species, area or stratum",
        "One to a line, as in “Dusky rockfish = 0.07”. The rest take the M above.",
        max_length=50_000,
        group="M for each species of a complex",
    )
    process_error: Sharing = setting(
        "shared",
        "Process SD",
        "How far the log of true biomass moves in a year. It is estimated from the survey.",
        choices=SHARINGS,
    )
    abc_from: Literal["tier_5", "p_star"] = setting(
        "tier_5",
        "The ABC is",
        "",
        choices={
            "tier_5": "75% of the OFL, the most that Tier 5 allows",
            "p_star": "The catch at a P*, from the uncertainty of the fit",
        },
    )
    p_star: float = setting(
        0.4,
        "P*",
        "The chance that the ABC exceeds the true OFL.",
        gt=0,
        le=0.5,
        mend=limits.P_STAR_MEND,
        when=_WITH_P_STAR,
    )
    sigma_floor: float = setting(
        0,
        "σ floor",
        "The least uncertainty to assume. The fit's own leaves out that of M and catchability.",
        ge=0,
        le=3,
        when=_WITH_P_STAR,
    )
    years: int = setting(2, "Years of advice", "", ge=1, le=10)

    @model_validator(mode="before")
    @classmethod
    def _take_m_as_an_object(cls, values: Any) -> Any:
        """A program may give {"Dusky rockfish": 0.07} for either setting."""
        for name in ("m_by_species", "m"):
            is_free = name == "m_by_species" or not values.get("m_by_species")
            if isinstance(by_name := values.get(name), Mapping) and is_free:
                lines = "\n".join(f"{species} = {m}" for species, m in by_name.items())
                values = {**values, name: None, "m_by_species": lines}
        return values


class BiomassSettings(shared.SurveySettings, _Inputs):
    missing_cv: float | None = setting(
        None, "CV to assume where the survey gives none", "", ge=0.001, le=10, group=shared.GROUP
    )


def _mortalities(survey: Survey, settings: BiomassSettings) -> Array:
    """By stratum. A stratum's own M comes before its species', and that before its area's."""
    given = {}
    for name, text in named_values(settings.m_by_species, "m_by_species", "Dusky = 0.07").items():
        if not any(series.answers_to(name) for series in survey.series):
            known = [series.species or series.name for series in survey.series]
            mend = suggest(name, list(dict.fromkeys(known))[:30])
            raise SettingsError({"m_by_species": f"The survey has no “{name}”. {mend}"})
        try:
            given[name.casefold()] = m = float(text)
        except ValueError:
            m = 0
        if not 0 < m <= MOST_M:
            problem = f"M for {name} must be above 0 and at most {MOST_M}, not “{text[:20]}”."
            raise SettingsError({"m_by_species": problem})
    mortalities = []
    for series in survey.series:
        names = map(str.casefold, (series.name, series.species, series.stratum, series.area))
        mortalities.append(next((given[name] for name in names if name in given), settings.m))
    lacking = [
        s.species or s.name for s, m in zip(survey.series, mortalities, strict=True) if not m
    ]
    if lacking:
        whose = f" for {listing(list(dict.fromkeys(lacking)), most=8)}" if given else ""
        raise SettingsError({"m": f"Give the natural mortality{whose}, such as 0.03."})
    return np.array(mortalities)


def check(assessment: Assessment, settings: BiomassSettings) -> tuple[Survey, Array]:
    survey = shared.chosen(assessment, settings)
    smoothing.observations(survey, settings.missing_cv)
    shared.advice_years(assessment, settings, survey.years[-1], settings.years)
    return survey, _mortalities(survey, settings)


def unused(assessment: Assessment) -> set[str]:
    return set() if shared.survey_of(assessment).series[1:] else {"series", "m_by_species"}


def _shares(smoothed: Smoothed, mortalities: Array, first: Mapping[str, Any]) -> Part:
    """The last year's biomass by area, species and stratum. `first` is the first year's advice."""
    survey, biomass = smoothed.survey, smoothed.last_biomass
    unit, total, ofls = survey.catch_unit, biomass.sum(), mortalities * biomass
    size = [
        Column(key="biomass", label=f"Biomass in {survey.years[-1]}", unit=unit),
        Column(key="share", label="Share", style="percent"),
    ]
    amounts = [
        Column(key=k, label=f"{k.upper()} in {first['year']}", unit=unit) for k in ("ofl", "abc")
    ]
    names = {
        k: Column(key=k, label=k.capitalize(), style="text") for k in ("area", "species", "stratum")
    }
    rows = [
        {"area": area or "Whole survey", "biomass": share * total, "share": share}
        | {key: share * first[key] for key in ("ofl", "abc")}
        for area, share in (smoothed.area_shares() or {survey.areas[0]: 1.0}).items()
    ]
    note = "Areas share the OFL and the ABC as they share the biomass."
    tables = {"areas": Table.of("By area", [names["area"], *size, *amounts], rows, note)}
    shown = ["areas"] if rows[1:] else []
    if survey.species[1:]:
        species = np.array([series.species for series in survey.series])
        rows = [
            {"species": name, "biomass": biomass[own].sum(), "share": biomass[own].sum() / total}
            | {"ofl": ofls[own].sum(), "abc": ofls[own].sum() * first["abc"] / first["ofl"]}
            for name in survey.species
            for own in [species == name]
        ]
        tables["species"] = Table.of("By species", [names["species"], *size, *amounts], rows)
        shown.append("species")
    rows = [
        {"stratum": series.name, "area": series.area or None, "m": mortalities[at]}
        | {
            "biomass": biomass[at],
            "share": biomass[at] / total,
            "surveys": smoothed.seen.counts[at],
        }
        | {"process_sd": smoothed.fit.process_sds[at]}
        for at, series in enumerate(survey.series)
    ]
    rows.sort(key=lambda row: survey.areas.index(row["area"] or ""))
    details = [
        Column(key="m", label="M", style="plain"),
        Column(key="process_sd", label="Process SD", style="rate"),
        Column(key="surveys", label="Estimates used", style="plain"),
    ]
    tables["strata"] = Table.of(
        "By stratum", [names["stratum"], names["area"], *size, *details], rows
    )
    return tables, Section(title="Where the biomass is", tables=[*shown, "strata"])


def _warnings(
    whole: Survey, smoothed: Smoothed, settings: BiomassSettings, rows: list[dict[str, Any]]
) -> Iterator[str]:
    survey, biomass = smoothed.survey, smoothed.last_biomass.sum()
    if survey.catch_unit == UNIT_NOT_STATED:
        yield "The survey states no unit. A recommendation needs one, so correct its unit first."
    if (own := whole.file_fit) and survey == whole and abs(biomass / own.biomass - 1) > 0.005:
        mend = ""
        if own.process_error:
            mend = f" For the file's, choose “{SHARINGS[own.process_error]}” as the process SD."
        yield (
            f"The file's own biomass is {quantity(own.biomass, survey.catch_unit)}, against "
            f"{quantity(biomass, survey.catch_unit)} here.{mend}"
        )
    if survey.species[1:] and not settings.m_by_species.strip():
        yield f"One M is used for all {len(survey.species)} species."
    if settings.abc_from != "p_star":
        return
    if settings.p_star == 0.5:
        yield limits.NO_BUFFER
    if rows[0]["sigma"] > settings.sigma_floor:
        yield (
            "σ is the fit's own. It takes M and the survey's catchability as known, so the true "
            "risk is higher than P*."
        )
    if rows[0]["multiplier"] > MOST_ABC:
        yield (
            f"This ABC is {percent(rows[0]['multiplier'])} of the OFL. The North Pacific's Tier 5 "
            "allows at most 75%."
        )


def run(
    assessment: Assessment, settings: BiomassSettings, progress: Progress = no_progress
) -> Result:
    survey, mortalities = check(assessment, settings)
    smoothed = smoothing.smooth(survey, settings.process_error, settings.missing_cv)
    unit, last, fit = survey.catch_unit, survey.years[-1], smoothed.fit
    years = shared.advice_years(assessment, settings, last, settings.years)
    biomass, ofl = float(smoothed.last_biomass.sum()), float(mortalities @ smoothed.last_biomass)
    progress(0.5)
    if settings.abc_from == "p_star":
        sigmas = fit.ahead(np.array(years, dtype=float) - last).sigma_of_sum(mortalities)
        sigmas = np.maximum(sigmas, settings.sigma_floor).tolist()
        source = Source(
            [Year(y, ofl, Lognormal(ofl, s)) for y, s in zip(years, sigmas, strict=True)]
        )
        rows = [report.year_row(year, settings.p_star) for year in source.years]
        tables, section = report.advice(rows, unit)
        advised = [(tables, section), *report.explorer(source, settings.p_star, unit)]
        abc = f"For {a_chance(settings.p_star)} of exceeding it in {years[0]}, the ABC is"
        how = (
            "The OFL is lognormal. Its σ is that of the fit, carried on to the year of advice, or "
            "the floor if that is higher."
        )
    else:
        rows = [{"year": year, "ofl": ofl, "abc": MOST_ABC * ofl} for year in years]
        advised = [shared.advice_part(rows, unit)]
        abc, how = "The maximum ABC is", "The maximum ABC is 75% of the OFL."
    first, sds = rows[0], np.unique(fit.process_sds)
    parts = [smoothing.total_part(smoothed), *advised, _shares(smoothed, mortalities, first)]
    parts += [smoothing.strata_part(smoothed)] if survey.series[1:] else []
    unsurveyed = np.array(survey.years)[np.isnan(survey.estimates).all(axis=0)].tolist()
    assumptions = [
        "The log of biomass is a random walk in each stratum, which the survey sees with lognormal "
        "error. Biomass is the exponential of the smoothed value, with no bias correction.",
        "The process SD is found by maximum likelihood: "
        f"{SHARINGS[settings.process_error].lower()}. The intervals take it as known.",
        f"The OFL is M times the biomass of {last}, which is taken to hold in later years. {how}",
        "The survey sees all the stock, and each fish once: its strata are added up.",
    ]
    if unsurveyed:
        assumptions.append(f"The fit fills in the years with no survey: {year_spans(unsurveyed)}.")
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=(
            f"Smoothed biomass in {last} is {quantity(biomass, unit)}, which gives an OFL of "
            f"{quantity(ofl, unit)} for {year_spans(years)}. {abc} {quantity(first['abc'], unit)}."
        ),
        summary={key: value for key, value in first.items() if key != "note"}
        | {"biomass": biomass, "survey_year": smoothed.last_surveyed, "catch_unit": unit}
        | {"biomass_sigma": float(fit.sigma_of_sum()[-1])}
        | {"process_sd": float(sds[0]) if len(sds) == 1 else None},
        key_figures=[
            Column(key="biomass", label=f"Biomass in {last}", unit=unit),
            *report.key_figures(years[0], unit)[: 4 if "sigma" in first else 2],
        ],
        **shared.assembled(parts),
        warnings=[
            *_warnings(shared.survey_of(assessment), smoothed, settings, rows),
            *smoothing.warnings(smoothed, settings.process_error),
            *shared.age_warnings(smoothed.last_surveyed, years),
            *shared.reading_warnings(assessment),
        ],
        assumptions=assumptions,
    )


def advice(result: Result) -> RunAdvice:
    own, rows = shared.advice(result), result.tables["areas"].rows
    changes: dict[str, Any] = {"rule": GROUNDFISH_TIER_5.name}
    if p_star := result.summary.get("p_star"):
        years = [year.model_copy(update={"p_star": p_star}) for year in own.years]
        changes = {"years": years, "takes_p_star": True}
    shares = {row["area"]: row["share"] for row in rows} if rows[1:] else {}
    return own.model_copy(update=changes | {"area_shares": shares})


def _unsuited(assessment: Assessment) -> str:
    if not shared.survey_of(assessment).is_relative:
        return ""
    return (
        "This survey was read as a relative index, and M times an index is no catch. Use “Ismooth” "
        "or “Interim analysis”. If it is biomass, add it again, and choose “biomass” for its "
        "column."
    )


METHOD = Method(
    name="survey-biomass",
    title="Survey biomass",
    description="Smooths a survey's biomass, and takes M times that as the OFL, as in the North "
    "Pacific's Tier 5.",
    settings=BiomassSettings,
    run=run,
    check=check,
    unused=unused,
    runs_on=("survey",),
    unsuited=_unsuited,
    advice=advice,
    exploring=dials.Exploring(
        (
            dials.P_STAR,
            dials.SIGMA_FLOOR,
            dials.Dial("m", "other", 0.01, 0.6, help="The OFL is M times the biomass."),
        ),
        left_out="A survey gives no population to project, so there is no implementation error or "
        "interim catch to explore.",
        settings={"abc_from": "p_star"},
        charted="biomass",
    ),
    main_table="years",
    compared=("ofl", "abc"),
    paper="The random-effects survey model of the Alaska Fisheries Science Center",
)
