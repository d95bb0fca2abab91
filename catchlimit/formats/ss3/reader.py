"""Put one model's files together as an assessment."""

import contextlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from catchlimit.display import amount, listing, percent, quantity
from catchlimit.errors import InputError
from catchlimit.formats.ss3 import files, forecast, references, status, verify
from catchlimit.formats.ss3.files import POSTERIORS, REPORT, SUMMARY, Posterior
from catchlimit.formats.ss3.history import read_history
from catchlimit.formats.ss3.past import read_past
from catchlimit.formats.ss3.quantities import MEND, Quantities, close, number
from catchlimit.formats.ss3.recruitment import ROUNDING
from catchlimit.formats.ss3.references import Benchmark
from catchlimit.formats.ss3.report import NoPopulation, Report
from catchlimit.formats.ss3.sections import Pieces
from catchlimit.formats.ss3.stock import CATCH_UNIT, year_length
from catchlimit.inputs.assessment import BIOMASS_TARGET, Assessment
from catchlimit.inputs.ofl import OflTable
from catchlimit.records import parse_record

SOURCE = "Stock Synthesis"
SPAWNING_OUTPUT = "units of spawning output"
LARGE_GRADIENT = 0.1
MOST_FIXED = 100  # years
_RUN_A_FORECAST = (
    "In forecast.ss, turn on the benchmarks and a forecast at the plan's limit F, and run it again."
)


def read(texts: Mapping[str, str], long: Mapping[str, Pieces] | None = None) -> Assessment:
    """`texts` maps file names to contents: any of the three files, all from one model.

    For a report or posterior that is in `long`, its text need be only the start.
    """
    named = _by_kind(texts)
    whole = {kind: (name, (long or {}).get(name, text)) for kind, (name, text) in named.items()}
    report = Report(*whole[REPORT]) if REPORT in named else None
    summary = files.read_summary(*named[SUMMARY]) if SUMMARY in named else None
    posterior = files.read_posterior(*whole[POSTERIORS]) if POSTERIORS in named else None
    fitted = [found for found in (report and report.derived, summary) if found]
    sources = [*fitted, *([posterior.medians] if posterior else [])]
    version = next(filter(None, (files.version(text) for _, text in named.values())), "")
    if report and not posterior and not _has_ofl(report.derived):
        return _without_forecast(report, f"{SOURCE} {version}".strip(), _ratio_notes(report, named))
    for source in sources:
        _require_ofl(source)
    if len(fitted) == 2:
        _require_same_run(*fitted)
    if fitted and posterior:
        _require_same_model(fitted[0], posterior)

    derived = sources[0]
    parameters = report.parameters if report else derived
    fixed = forecast.fixed_years(derived, report)
    table = _ofl_table(derived, bool(fitted), posterior, _spawning_unit(report), fixed)
    notes = _ratio_notes(report, named)
    benchmarks = references.benchmarks(derived, parameters, notes)
    stated = _stated(derived) | {"twice": forecast.twice(derived, report, table.spawning_unit)}
    parts: dict[str, Any] = {}
    lag, at_benchmark = 0, False
    try:
        if report is None:
            held = listing([name for name, _ in named.values()])
            raise NoPopulation(f"There are no numbers at age in {held}; they are in Report.sso.")
        verified = verify.rebuild(report, table, benchmarks)
        parts["population"], lag = verified.population, verified.population.recruit_lag
        parts["past_biology"] = read_past(verified.stock)
        stated |= _stated_limit(verified)
        warnings, at_benchmark = verified.warnings, verified.limit.kind == "benchmark"
        if fixed:  # as dead catch, which is what the limits count
            years = [
                {
                    "basis": "catch",
                    "value": y.assumed_catch,
                    "by_fleet": verified.catches.get(y.year, []),
                }
                for y in table.years[: min(len(fixed), MOST_FIXED)]
            ]
            parts["schedule"] = {"years": years, "interim": len(years)}
    except NoPopulation as reason:
        parts["no_population_because"] = str(reason)
        warnings = _spr_warnings(derived, table, benchmarks, notes)
    warnings += _run_warnings(report) if report else []
    warnings += _table_warnings(derived, table)
    warnings[:0] = forecast.season_warnings(table, report, version)
    warnings += forecast.interim_warnings(table)
    if report and not at_benchmark:
        rates = references.with_multipliers(report, benchmarks)
        warnings += forecast.cap_warnings(table, report, rates)
    history = read_history(derived, parameters, report, lag)
    limit_name = str(stated.get("f_limit_name", ""))
    return Assessment.parse(
        parts
        | status.read(derived, report, notes, benchmarks, limit_name, history)
        | {
            "source": f"{SOURCE} {version}".strip(),
            "ofl": table,
            "stated": stated,
            "warnings": warnings,
        }
    )


def _stated(derived: Quantities) -> dict[str, Any]:
    return {
        "ssb_unfished": derived.positive("SSB_Virgin") or derived.positive("SSB_unfished"),
        "ssb_unfished_benchmark": derived.positive("SSB_unfished"),
        "ssb_msy": derived.positive("SSB_MSY"),
        "ssb_proxies": {
            name: value
            for name, label in (("SPR target", "SSB_SPR"), (BIOMASS_TARGET, "SSB_Btgt"))
            if (value := derived.positive(label))
        },
    }


def _stated_limit(verified: verify.Verified) -> dict[str, Any]:
    return {
        "f_limit": float(verified.limit.f),
        "f_limit_name": verified.limit.name,
        "f_limit_spr": verified.spr,
        "checks": verified.checks,
        "unchecked": verified.unchecked,
    }


def _has_ofl(source: Quantities) -> bool:
    return bool(source.years("OFLCatch") or source.years("ForeCatch")) and any(
        source.get(f"OFLCatch_{year}") != 0 for year in source.years("OFLCatch") or [0]
    )


def _without_forecast(report: Report, source: str, notes: str) -> Assessment:
    derived = report.derived
    try:
        table = report.time_series
        years = [table.value(row, "yr") for row in table.rows if table.word(row, "era") == "TIME"]
        last_year = int(max(years, default=0))
        benchmarks = references.benchmarks(derived, report.parameters, notes)
        verified = verify.without_forecast(report, last_year, _spawning_unit(report), benchmarks)
    except NoPopulation as reason:
        raise InputError(
            f"{derived.place} has no OFL, so the model was run without a forecast, and it cannot "
            f"be projected here. {reason} {_RUN_A_FORECAST}"
        ) from None
    lag = verified.population.recruit_lag
    history = read_history(derived, report.parameters, report, lag, last_year + 1)
    return Assessment.parse(
        status.read(derived, report, notes, benchmarks, verified.limit.name, history)
        | {
            "source": source,
            "population": verified.population,
            "past_biology": read_past(verified.stock),
            "stated": _stated(derived) | _stated_limit(verified),
            "warnings": [*verified.warnings, *_run_warnings(report)],
        }
    )


def _by_kind(texts: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    named: dict[str, tuple[str, str]] = {}
    for name, text in texts.items():
        kind = files.kind(text)
        if kind is None:
            raise InputError(
                f"{name} is not Stock Synthesis's {listing([REPORT, SUMMARY, POSTERIORS], 'or')}."
            )
        if kind in named:
            raise InputError(
                f"{named[kind][0]} and {name} are each a {kind}. Upload one model run at a time."
            )
        named[kind] = name, text
    if not named:
        raise InputError(
            f"Upload Stock Synthesis's {listing([REPORT, SUMMARY, POSTERIORS], 'or')}."
        )
    return named


def _require_ofl(source: Quantities) -> None:
    years = source.years("OFLCatch")
    expected = {*source.years("ForeCatch"), *(range(years[0], years[-1]) if years else ())}
    if missing := sorted(expected - set(years)):
        raise InputError(f"{source.place} lacks OFLCatch_{missing[0]}. {MEND}")
    catches = [source.amount(f"OFLCatch_{year}") for year in years]
    if not any(catches):
        fault = "has an OFLCatch of 0 in every year" if years else "has no OFLCatch"
        raise InputError(
            f"{source.place} {fault}, so the model was run without a forecast. {_RUN_A_FORECAST} "
            "Or upload its Report.sso alone, from which CatchLimit can project it."
        )


def _different(first: str, second: str, evidence: str) -> InputError:
    return InputError(
        f"{first} and {second} are not from the same model: {evidence}. Upload the files of one "
        "run, or one of them alone."
    )


def _require_same_years(first: Quantities, second: Quantities) -> int:
    ours, theirs = (source.years("OFLCatch")[0] for source in (first, second))
    if ours != theirs:
        raise _different(first.place, second.place, f"their OFLs start in {ours} and {theirs}")
    return ours


def _require_same_run(report: Quantities, summary: Quantities) -> None:
    _require_same_years(report, summary)
    for label in ("SSB_Virgin", *(f"OFLCatch_{year}" for year in report.years("OFLCatch"))):
        ours, theirs = report.get(label), summary.get(label)
        if ours is not None and theirs is not None and not close(ours, theirs, ROUNDING):
            evidence = f"{label} is {amount(ours, 6)} in one and {amount(theirs, 6)} in the other"
            raise _different(report.place, summary.place, evidence)


def _require_same_model(fitted: Quantities, posterior: Posterior) -> None:
    """A posterior's mode need not be near its median, so only a plain misfit is refused."""
    year = _require_same_years(fitted, posterior.medians)
    for label in ("SSB_Virgin", f"OFLCatch_{year}"):
        estimate, draws = fitted.get(label), posterior.draws.get(label.lower())
        if estimate is None or draws is None or np.isnan(draws).any():
            continue
        low, high = float(draws.min()), float(draws.max())
        if not low - (high - low) / 4 <= estimate <= high + (high - low) / 4 and not close(
            estimate, float(np.median(draws)), 0.25
        ):
            evidence = (
                f"{label} is {amount(estimate)}, but its draws run from {amount(low)} to "
                f"{amount(high)}"
            )
            raise _different(fitted.place, posterior.name, evidence)


def _ofl_table(
    derived: Quantities,
    fitted: bool,
    posterior: Posterior | None,
    spawning_unit: str,
    fixed: list[int],
) -> OflTable:
    drawn = posterior.draws if posterior else {}
    years = []
    for year in sorted(
        {*derived.years("OFLCatch"), *(posterior.medians.years("OFLCatch") if posterior else ())}
    ):
        label = f"oflcatch_{year}"
        years.append(
            {
                "year": year,
                "estimate": derived.amount(label) if fitted else None,
                "sd": derived.sd(label),
                "draws": drawn[label].tolist() if label in drawn else [],
                "spawning_biomass": derived.amount(f"SSB_{year}"),
                "assumed_catch": derived.amount(f"ForeCatch_{year}"),
                "catch_fixed": year in fixed,
            }
        )
    values = {"catch_unit": CATCH_UNIT, "spawning_unit": spawning_unit, "years": years}
    return parse_record(OflTable, values, f"In {derived.place}, the OFL table")


def _spawning_unit(report: Report | None) -> str:
    """Tonnes only where spawning output is seen to be mature biomass; it is often eggs."""
    if report is None or report.definition(r"Empirical_wt_at_age\(0,1\)"):
        return SPAWNING_OUTPUT
    if "wtatage" in (report.search("MEAN_BODY_WT(begin)", "(.*)", lines=1) or ""):
        return SPAWNING_OUTPUT  # with weights read from a file, the two always print alike
    try:
        table = report.table("SPAWN_RECRUIT", "mature_bio")
    except NoPopulation:
        return SPAWNING_OUTPUT
    column = table.columns.index("mature_bio")
    pairs = [
        (number(row[1]), number(row[column]))
        for row in table.rows
        if row[0].isdecimal() and len(row) > column and row[column - 1] != "Init_age"
    ]
    same = pairs and all(a and b and close(a, b, 0.002) for a, b in pairs)
    return CATCH_UNIT if same and not _fecundity_is_given(report) else SPAWNING_OUTPUT


def _fecundity_is_given(report: Report) -> bool:
    """Under maturity option 4, the "maturity" at each age is already its spawning output."""
    sections = ("Biology_at_age_in_endyr", "Biology_at_age_in_endyr_with_CV=f(LAA)")
    for section in filter(report.has, (*sections, "Biology_at_age")):
        with contextlib.suppress(NoPopulation, InputError):
            table = report.table(section, "mat*fecund")
            pairs = [
                (table.value(row, "age_mat"), table.value(row, "mat*fecund"))
                for row in table.rows
                if table.word(row, "sex") == "1"
            ]
            return any(output for _, output in pairs) and all(a == b for a, b in pairs)
    return False


def _ratio_notes(report: Report | None, named: Mapping[str, tuple[str, str]]) -> str:
    """The lines that say what SPRratio and F are relative to."""
    if report:
        return (
            report.search("DERIVED_QUANTITIES", r"((?:^.*_(?:basis|denominator):.*\n)+)", lines=8)
            or ""
        )
    summary = named[SUMMARY][1] if SUMMARY in named else ""
    return "\n".join(re.findall(r"^#_(?:SPR|F|Depletion) Basis.*", summary, re.MULTILINE))


def _spr_warnings(
    derived: Quantities, table: OflTable, benchmarks: list[Benchmark], notes: str
) -> list[str]:
    """Without a population, a year whose forecast takes the whole OFL still shows the OFL's SPR."""
    if not any(derived.positive(label) for label in ("SSB_MSY", "SSB_SPR", "SSB_Btgt")):
        return [
            "The file has no reference points, so what it calls the OFL is probably the catch at a "
            "recent or given F. Check that this is the plan's OFL."
        ]
    basis = re.search(r"SPR\S*[ _][Bb]asis\S*\s+(\S+)", notes)
    targets = [benchmark.spr for benchmark in benchmarks if benchmark.spr]
    if not (basis and benchmarks[0].spr):
        return []
    for year in table.years:
        ratio = derived.get(f"SPRratio_{year.year}")
        if not (
            ratio and year.estimate and close(year.assumed_catch or 0, year.estimate, ROUNDING)
        ):
            continue
        if basis[1] == "1-SPR":
            spr = 1 - ratio
        elif re.fullmatch(r"\(1-SPR\)/\(1-SPR_[\d.]+%\)", basis[1]):
            spr = 1 - ratio * (1 - benchmarks[0].spr)
        else:
            break
        if min(abs(spr - target) for target in targets) <= 0.005:
            break
        return [
            f"Taking the file's OFL for {year.year} leaves {percent(spr, 1)} of unfished spawning "
            "per recruit, while its reference points leave "
            f"{listing([f'{percent(b.spr, 1)} ({b.name})' for b in benchmarks if b.spr])}. "
            "The forecast uses another F, "
            "or other selectivity or biology, than they do. Check that this is the plan's OFL."
        ]
    return []


def _run_warnings(report: Report) -> list[str]:
    warnings = []
    found = re.search(r"^Convergence_Level:\s*(\S+)", report.head, re.MULTILINE)
    gradient = number(found[1]) if found else 0
    if found and (gradient is None or abs(gradient) > LARGE_GRADIENT):
        warnings.append(
            f"The fit ended with a gradient of {found[1][:20]}, so it may not have converged."
        )
    retro, end = report.definition("Retro_year"), report.definition("End_year")
    if retro and end and retro < end:
        warnings.append(f"This is a retrospective run, which ignores the data after {retro:g}.")
    if (length := year_length(report)) != 1:
        warnings.append(
            f"A “year” in this model lasts {length:g} of a year, and each OFL covers only that."
        )
    return warnings


def _table_warnings(derived: Quantities, table: OflTable) -> list[str]:
    warnings, first = [], table.years[0]
    if empty := [year.year for year in table.years if year.estimate == 0]:
        warnings.append(f"The file's OFL is 0 in {listing(empty)}. Check its forecast.")
    median = float(np.median(first.draws)) if first.draws else None
    if first.estimate and median is not None and not close(median, first.estimate, 0.1):
        warnings.append(
            f"The median of the OFL draws for {first.year}, {quantity(median, CATCH_UNIT)}, is not "
            f"the point estimate, {quantity(first.estimate, CATCH_UNIT)}. Spawning biomass and "
            "stock status here are point estimates."
        )
    virgin, benchmark = derived.positive("SSB_Virgin"), derived.positive("SSB_unfished")
    if virgin and benchmark and not close(benchmark, virgin, 0.01):
        unit = table.spawning_unit
        warnings.append(
            f"Unfished spawning biomass is taken as the virgin level, {quantity(virgin, unit)}. "
            f"The file's reference points use {quantity(benchmark, unit)}, from the biology or "
            "recruitment of other years. The Pacific rule's settings can choose either."
        )
    return warnings
