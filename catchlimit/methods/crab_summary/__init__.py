"""The status and catch specifications of a crab stock in the North Pacific's Tier 3 or Tier 4."""

from typing import Any

from catchlimit.display import percent, quantity
from catchlimit.distributions import multiplier
from catchlimit.errors import InputError, SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.north_pacific import CrabStatus
from catchlimit.inputs.ofl import OflTable
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.crab_summary import outlook, tables
from catchlimit.methods.crab_summary.settings import CrabSummarySettings, unused
from catchlimit.methods.crab_summary.tables import Row
from catchlimit.populations import MAX_F
from catchlimit.populations.sloped import SlopedLimit
from catchlimit.results import YEAR, Column, Result, Section, Table
from catchlimit.rules.north_pacific import CRAB_TIER_3, CRAB_TIER_4
from catchlimit.run_advice import AdviceYear, RunAdvice

_RULES = {3: CRAB_TIER_3, 4: CRAB_TIER_4}
_NO_STATUS = (
    "The crab summary needs the reference points in a GMACS file. If this is one that an earlier "
    "release read, upload it again."
)


def _unsuited(assessment: Assessment) -> str:
    first = assessment.ofl.years[0] if assessment.ofl else None
    is_whole = first and first.estimate and first.spawning_biomass is not None
    return "" if assessment.stated.crab and is_whole else _NO_STATUS


def _stated(assessment: Assessment) -> tuple[CrabStatus, OflTable]:
    if not (assessment.stated.crab and assessment.ofl):
        raise InputError(_NO_STATUS)
    return assessment.stated.crab, assessment.ofl


def _figures(assessment: Assessment, settings: CrabSummarySettings) -> Row:
    crab, table = _stated(assessment)
    own, rule = table.years[0], assessment.stated.sloped_limit or SlopedLimit(target=crab.b_msy)
    ofl, ratio = own.estimate or 0, (own.spawning_biomass or 0) / crab.b_msy
    sigma = settings.sigma or table.sigmas.get(own.year)
    highest = multiplier(sigma, settings.highest_p_star) if sigma else None
    if not (share := settings.multiplier or highest):
        problem = (
            "The assessment gives no σ for its OFL, so it has no maximum ABC. Give this or a σ."
        )
        raise SettingsError({"multiplier": problem})
    if highest and share > highest:
        problem = f"That would put the ABC above the maximum, which is {highest:.4f} of the OFL."
        raise SettingsError({"multiplier": f"{problem} Give less, or leave it empty."})
    level = "a" if ratio > 1 else "b" if ratio > rule.beta else "c"
    return {
        "year": own.year,
        "tier": f"{crab.tier}{level}",
        "b_msy": crab.b_msy,
        "basis_years": crab.basis_years and "–".join(map(str, crab.basis_years)),
        "msst": crab.b_msy / 2,
        "ssb": own.spawning_biomass,
        "biomass_ratio": ratio,
        "m": crab.natural_mortality,
        "f_msy": crab.f_msy,
        "f_ofl": crab.f_ofl,
        "f_by_rule": rule.at(crab.f_msy, ratio),
        "ofl": ofl,
        "retained_ofl": crab.retained_ofl,
        "sigma": sigma,
        "max_abc": highest and highest * ofl,
        "multiplier": share,
        "abc": share * ofl,
    }


def check(assessment: Assessment, settings: CrabSummarySettings) -> None:
    figures = _figures(assessment, settings)
    outlook.project(assessment, settings, figures["ofl"], figures["multiplier"])


def run(
    assessment: Assessment, settings: CrabSummarySettings, progress: Progress = no_progress
) -> Result:
    (crab, _), unit = _stated(assessment), assessment.catch_unit
    figures, rule = _figures(assessment, settings), _RULES[crab.tier]
    later = outlook.project(assessment, settings, figures["ofl"], figures["multiplier"])
    drawn, section = tables.biomass(assessment, crab, figures, later)
    findings, sentences = _status(assessment, settings, crab, figures)
    year, name = figures["year"], "ABC" if settings.multiplier else "maximum ABC"
    columns = [YEAR, *tables.quantities(assessment, crab)]
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=f"In Tier {figures['tier']}, the {name} for {year} is "
        f"{quantity(figures['abc'], unit)}, against an OFL of {quantity(figures['ofl'], unit)}. "
        f"Mature male biomass is projected at {percent(figures['biomass_ratio'])} of Bmsy.",
        summary=figures
        | findings
        | {"rule": rule.name, "catch_unit": unit, "catch_basis": assessment.catch_basis},
        key_figures=[
            Column(key="ofl", label=f"OFL in {year}", unit=unit),
            Column(key="abc", label=f"{name[0].upper()}{name[1:]} in {year}", unit=unit),
            Column(key="biomass_ratio", label="MMB over Bmsy", style="ratio"),
        ],
        tables={
            "summary": tables.basis(assessment, crab, figures),
            "specifications": tables.specifications(assessment, settings, crab, figures),
            "years": Table.of("The advice by year", columns, [figures]),
            **drawn,
        },
        sections=[
            Section(
                title="Advice and status",
                text=sentences,
                tables=["summary", "specifications"],
                folded=["years"],
            ),
            section,
        ],
        warnings=[
            *selfcheck.warnings_apart_from_f_msy(assessment),
            *_warnings(settings, crab, figures),
        ],
        assumptions=_assumptions(settings, figures, rule.source),
    )


def _status(
    assessment: Assessment, settings: CrabSummarySettings, crab: CrabStatus, figures: Row
) -> tuple[dict[str, bool | None], str]:
    year, unit, floor = figures["year"] - 1, assessment.catch_unit, figures["msst"]
    if not (last := next((past for past in crab.past if past.year == year), None)):
        unknown = f"No MMB for {year} was read from this file, so its status then is not known."
        return {"overfished": None, "overfishing": None}, unknown
    overfished, overfishing = last.biomass < floor, None
    status = (
        f"The stock is {'' if overfished else 'not '}overfished: MMB in {year} was "
        f"{percent(last.biomass / floor)} of the MSST."
    )
    fishing = f"To learn whether there was overfishing in {year}, give that year's OFL."
    if settings.last_ofl:
        overfishing = last.total_catch > settings.last_ofl[0]
        fishing = (
            f"There was {'' if overfishing else 'no '}overfishing in {year}: the total catch, as "
            f"the model estimates it, was {quantity(last.total_catch, unit)}, against an OFL of "
            f"{quantity(settings.last_ofl[0], unit)}."
        )
    return {"overfished": overfished, "overfishing": overfishing}, f"{status} {fishing}"


def _warnings(settings: CrabSummarySettings, crab: CrabStatus, figures: Row) -> list[str]:
    warnings = []
    if abs(figures["f_by_rule"] - crab.f_ofl) > selfcheck.TOLERANCE * crab.f_msy:
        warnings.append(
            f"The file's F for the OFL is {crab.f_ofl:.4g}, but the rule gives "
            f"{figures['f_by_rule']:.4g} at the file's own biomass. Check the model's α and β."
        )
    if crab.f_msy > MAX_F / 2:
        warnings.append(
            f"The file's proxy for Fmsy, {crab.f_msy:.4g}, would take nearly every fully selected "
            "crab. Check the model's selectivity before relying on its OFL."
        )
    if not settings.multiplier:
        warnings.append(
            f"No multiplier was given, so the ABC is the maximum, only "
            f"{percent(1 - figures['multiplier'], 1)} under the OFL. It allows for no uncertainty "
            "beyond its σ. Give the multiplier that is proposed to the SSC."
        )
    return warnings


def _assumptions(settings: CrabSummarySettings, figures: Row, source: str) -> list[str]:
    maximum = "The assessment gives no σ for its OFL, so no maximum ABC is worked out."
    if sigma := figures["sigma"]:
        maximum = (
            f"The maximum ABC has a P* of {settings.highest_p_star:g}, with a σ of {sigma:.3g}, "
            f"{'as given' if settings.sigma else 'from the standard error of the OFL'}."
        )
    return [
        f"The OFL, biomass and reference points for {figures['year']} are the assessment's own. "
        "The MSST is half the proxy for Bmsy.",
        f"At the file's biomass the rule gives an F of {figures['f_by_rule']:.4g} for the OFL, "
        f"and the file has {figures['f_ofl']:.4g}.",
        maximum,
        f"The rule is from {source}. Rules get amended: check it against the current plan.",
    ]


def _advice(result: Result) -> RunAdvice:
    own: dict[str, Any] = result.summary
    highest = own["max_abc"] or own["abc"]
    year = AdviceYear(
        year=own["year"],
        ofl=own["ofl"],
        abc=highest,
        p_star=result.settings["highest_p_star"] if own["sigma"] else None,
        sigma=own["sigma"],
        proposed_abc=own["abc"] if own["abc"] < highest else None,
    )
    return RunAdvice(
        unit=own["catch_unit"],
        basis=own["catch_basis"],
        years=[year],
        first_year=year.year,
        rule=own["rule"],
        below_threshold=bool(own["overfished"]),
    )


METHOD = Method(
    name="crab-summary",
    title="Crab summary (Tier 3 or 4)",
    description="The status and catch specifications of a North Pacific crab stock.",
    settings=CrabSummarySettings,
    run=run,
    check=check,
    unused=unused,
    runs_on=("population", "ofl"),
    unsuited=_unsuited,
    made_for=lambda assessment: assessment.stated.crab is not None,
    advice=_advice,
    main_table="years",
    compared=("abc", "ofl"),
    deliverable=("summary", "specifications"),
)
