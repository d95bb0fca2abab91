"""From `Gmacsall.out` to an Assessment."""

import math
import re
import statistics
from typing import Any

from catchlimit.display import listing, quantity
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats.gmacs import status, verify
from catchlimit.formats.gmacs.output import Output, Unsupported, damaged, number, recognises
from catchlimit.formats.gmacs.settings import ALPHA, BETA, RECRUIT_LAG, FileSettings
from catchlimit.formats.gmacs.stock import Choices, Stock, spawning_unit
from catchlimit.inputs.assessment import Assessment, PastYear, ReaderCheck
from catchlimit.inputs.catches import UNIT_NOT_STATED
from catchlimit.populations.sloped import SlopedLimit
from catchlimit.units import KILOGRAMS, split

SOURCE = "GMACS"

_TONNES = "(t|mt|tonnes?|metric ?tons?)"
_THOUSAND = "(1,?000s?|thousands?)( ?of)? ?"
_UNITS = {
    "t": _TONNES,
    "1000 t": f"kt|kilotonnes?|{_THOUSAND}{_TONNES}",
    "kg": "kgs?|kilograms?",
    "lb": "lbs?|pounds?",
    "1000 lb": f"{_THOUSAND}(lbs?|pounds?)",
}
_CRAB_KILOGRAMS = (0.1, 15)  # the heaviest class of any fished crab lies in this range
_CHOSEN = {
    "male_recruit_classes": "male recruits enter {} size classes",
    "female_recruit_classes": "female recruits enter {} size classes",
    "mating_season": "mating is in season {}",
    "molt_season": "the molt is in season {}",
}


def read(text: str, settings: FileSettings | None = None) -> Assessment:
    if not recognises(text):
        raise InputError("This is not a Gmacsall.out: its first line gives no GMACS version.")
    file, settings = Output(text), settings or FileSettings()
    year, unit = file.last_year() + 1, _unit(file)
    named = file.words("Stock being assessed") or file.words("#Stock being assessed")
    stock_name = " ".join(named).replace("_", " ")[:100]
    fields: dict[str, Any] = {
        "title": f"{stock_name or 'Crab'}, {year}",
        "source": SOURCE,
        "ofl": _ofl(file, year, unit),
        "stated": {"minimum_stock_size": file.value("BMSY") / 2 or None},
    }
    try:
        if "Summary" not in file.sections and "Estimated parameters" not in file.sections:
            raise Unsupported(
                f"GMACS {file.version} wrote an older layout, from which only the OFL is read."
            )
        if not file.sections.get("spr_cofl_ret"):
            raise damaged("Reference points and OFL", "is missing, so the file may be cut short")
        fields["history"], recruits = _history(file)
        fields |= _projection(file, settings, fields["history"], recruits)
    except Unsupported as reason:
        fields |= {"no_population_because": str(reason), "warnings": _unit_warnings(file, settings)}
    fields["stated"]["twice"] = verify.twice(file, unit)
    fields["stated"]["crab"] = status.read(file, fields.get("history", []))
    if file.misplaced:
        fields["warnings"].insert(
            0,
            f"In this file each derived quantity is printed {file.misplaced} rows below its label. "
            f"The OFL is read as {quantity(file.value('OFL(tot)'), unit)}, not as the value beside "
            "“OFL(tot)”. Compare it with the assessment report.",
        )
    return Assessment.parse(fields)


def _unit(file: Output) -> str:
    label = " ".join(file.words("Weight unit")).replace("_", " ")[:40]
    known = (unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, label.lower()))
    return next(known, label or UNIT_NOT_STATED)


def _unit_warnings(file: Output, settings: FileSettings, heaviest: float = 0) -> list[str]:
    """The file's units are free text that GMACS never uses. A crab's weight can confirm them."""
    unit, (low, high) = settings.correct_unit or _unit(file), _CRAB_KILOGRAMS
    size = split(unit)[0]
    fitting = [name for name, kilograms in KILOGRAMS.items() if low < heaviest * kilograms < high]
    if size in fitting:
        return []
    counts_single_crab = " ".join(file.words("Numbers unit")).lower() in ("ones", "1", "1s")
    if fitting and counts_single_crab and size in KILOGRAMS:
        return [
            f"The unit, {unit}, is probably wrong: it makes one of the largest crab weigh "
            f"{quantity(heaviest * KILOGRAMS[size], 'kg')}. Their weight fits "
            f"{listing(fitting, 'or')}. Compare the OFL with the assessment report, and correct "
            "the unit."
        ]
    if settings.correct_unit:
        return []
    if unit == UNIT_NOT_STATED:
        return ["The file states no unit of weight. Catches are in the unit of the model's data."]
    counted = " Numbers are in the model's own unit, which may be thousands or millions of crab."
    return [
        f"Weights are taken to be in {unit}, as the file's heading says. GMACS does not check "
        f"that label, so compare the OFL with the assessment report.{counted * bool(heaviest)}"
    ]


def _ofl(file: Output, year: int, unit: str) -> dict[str, Any]:
    estimate, words = file.value("OFL(tot)"), file.words("OFL(tot)")
    if not estimate:
        raise InputError(
            "This Gmacsall.out has an OFL of 0 under “OFL(tot)”. Run GMACS with the calculation "
            "of reference points switched on."
        )
    row = {
        "year": year,
        "estimate": estimate,
        "sd": number(words[1], "OFL(tot)") if words[1:] else None,
        "spawning_biomass": file.value("Bcurr/BMSY") * file.value("BMSY"),
    }
    return {"catch_unit": unit, "spawning_unit": spawning_unit(unit), "years": [row]}


def _history(file: Output) -> tuple[list[PastYear], list[float]]:
    """The estimates by year, and the last year's recruits by sex."""
    names = ["Year", "SSB", "Retained_mortality", "Recruit_male", "Recruit_female"]
    names = names[: 3 + file.count("Number of sexes", 2)]
    rows = [[number(word, "Summary") for word in row] for row in file.columns("Summary", names)]
    end = file.last_year()
    if [row[0] for row in rows] != list(range(end - len(rows) + 1, end + 1)):
        raise damaged("Summary", f"does not have a row for each year up to {end}")
    first, last = file.first("spr_syr"), file.first("spr_nyr")
    logs = {row[0]: math.log(sum(row[3:])) for row in rows if sum(row[3:])}
    logs = {year: value for year, value in logs.items() if first <= year <= last}
    centre = statistics.fmean(logs.values()) if logs else 0
    history = [
        PastYear(
            year=int(year),
            spawning_biomass=biomass,
            landings=landings,
            recruits=sum(recruits),
            recruitment_deviation=logs[year] - centre if year in logs else None,
        )
        for year, biomass, landings, *recruits in rows
    ]
    return history, rows[-1][3:]


def _projection(
    file: Output, settings: FileSettings, history: list[PastYear], recruits: list[float]
) -> dict[str, Any]:
    stock, target = Stock(file, _unit(file)), file.value("BMSY")
    biomass = [past.spawning_biomass or 0 for past in history]
    reference = [past for past in history if past.recruitment_deviation is not None]
    if not (target and biomass[-1]):
        raise damaged("Summary" if target else "BMSY", "gives a mature male biomass of 0")
    if len(reference) < 2:
        raise Unsupported("Its reference points rest on fewer than two years of recruitment.")
    lag = RECRUIT_LAG if settings.recruit_lag is None else settings.recruit_lag
    if lag > len(history):
        problem = f"The lag cannot be more than the file's {len(history)} years, and is {lag}."
        raise SettingsError({"recruit_lag": problem})
    choices = stock.choose(settings, recruits, biomass[-1])
    population = stock.population(
        choices,
        recruit_lag=lag,
        earlier_spawning_biomass=biomass[len(biomass) - lag :],
        recruitment={
            "curve": "mean",
            "curve_is": "mean",
            "r0": sum(stock.mean_recruits),
            "phi0": stock.population(choices).unfished_spawners_per_recruit(),
            "sigma": statistics.stdev(past.recruitment_deviation or 0 for past in reference),
        },
    )
    rule = SlopedLimit(
        target=target,
        alpha=ALPHA if settings.alpha is None else settings.alpha,
        beta=BETA if settings.beta is None else settings.beta,
    )
    f_msy, spr = file.value(f"Fmsy ({stock.main_fleet})"), _spr(file, reference)
    numbers, mated = stock.replay(choices, recruits)
    ofl_checks, equations = verify.ofl(file, population, rule, stock.main_fleet)
    last = f"Biomass at mating in {stock.year}"
    return {
        "population": population,
        "history": [past.model_copy(update={"f": stock.directed_f(past.year)}) for past in history],
        "stated": {
            "f_limit": f_msy,
            "f_limit_name": f"F{spr:.0%}" if spr else "the file's proxy for Fmsy",
            "sloped_limit": rule,
            "minimum_stock_size": target / 2,
            "checks": [
                *verify.reference_points(file, population, f_msy, spr),
                *ofl_checks,
                *ReaderCheck.of(last, population.spawning_unit, biomass[-1], mated),
                *verify.numbers(population.first_year, stock.numbers, numbers),
            ],
        },
        "warnings": [
            *_assumptions(settings, choices),
            *equations,
            *verify.handling_warnings(population, rule, f_msy, stock.lapsed_handling),
            *_unit_warnings(file, settings, max(population.males.weight)),
        ],
    }


def _spr(file: Output, reference: list[PastYear]) -> float | None:
    """Tier 3's target share of unfished biomass. None in Tier 4, whose target is a past mean."""
    target, unfished = file.value("BMSY"), file.value("SSSB/R(F=0)")
    past_mean = statistics.fmean(past.spawning_biomass or 0 for past in reference)
    if math.isclose(target, past_mean, rel_tol=1e-6):
        return None
    if not 0.01 * unfished < target < unfished:
        raise damaged("BMSY", "is not a usable share of the unfished biomass")
    return round(target / unfished, 2)


def _assumptions(settings: FileSettings, choices: Choices) -> list[str]:
    implied = [
        words.format(choices[name]).replace(" 1 size classes", " 1 size class")
        for name, words in _CHOSEN.items()
        if name in choices and getattr(settings, name) is None
    ]
    defaults = [
        ("alpha", f"α = {ALPHA}"),
        ("beta", f"β = {BETA}"),
        ("recruit_lag", f"a lag of {RECRUIT_LAG} years from mating to recruitment"),
    ]
    assumed = [words for name, words in defaults if getattr(settings, name) is None]
    sentences = []
    if implied:
        sentences.append(
            f"Gmacsall.out does not say so, but its last year implies that {listing(implied)}."
        )
    if assumed:
        sentences.append(
            f"CatchLimit assumes {listing(assumed)}, as for Bristol Bay red king crab, because "
            "Gmacsall.out is silent. The self-check cannot test β or the lag, and tests α only "
            "for a stock below its target."
        )
    return sentences
