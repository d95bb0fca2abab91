"""Set each benchmark that a file states beside the rebuilt population's."""

import numpy as np

from catchlimit.display import percent, year_spans
from catchlimit.formats.ss3 import references
from catchlimit.formats.ss3.quantities import Quantities, close
from catchlimit.formats.ss3.recruitment import TOLERANCE, read_curve
from catchlimit.formats.ss3.references import Benchmark
from catchlimit.formats.ss3.report import Report
from catchlimit.formats.ss3.stock import CATCH_UNIT, Stock
from catchlimit.inputs.assessment import ReaderCheck
from catchlimit.populations import Population, equilibrium

_PLACES = {"SPR": "the SPR target", "Btgt": "the biomass target", "MSY": "the file's Fmsy"}
MSY = "MSY"
COLLAPSED = 1e-6  # of unfished; below it, the file's figures are rounding errors
_SHORT = "The two agree at the file's Fmsy, but another F lands more: its search missed the peak."
_STANDS = (
    "The file's OFL is reproduced, so advice at its own limit stands. The reference points "
    "computed here follow its forecast, and may not be those in its report."
)


def compare(
    report: Report, stock: Stock, population: Population, stated: list[Benchmark], gives_ofl: bool
) -> tuple[list[ReaderCheck], list[str]]:
    """The checks, and the names of what could not be checked."""
    checks = _checks(report.derived, population, stated)
    if failed := [check for check in checks if not _agrees(check)]:
        stops_short = all(c.quantity == MSY and (c.recomputed or 0) > c.stated for c in failed)
        cause = _SHORT if stops_short else _cause(report, stock, population, stated)
        cause += f" {_STANDS}" if gives_ofl else ""
        checks = [check.model_copy(update={"cause": cause}) for check in checks]
    unchecked = [
        f"its figures at {_PLACES[benchmark.label]}"
        for benchmark in stated
        if report.derived.positive(f"SSB_{benchmark.label}")
        and not (benchmark.spr and equilibrium.at_spr(population, benchmark.spr))
    ]
    if report.derived.labels("annf_|fstd_"):
        unchecked.append("its annual F values, which are on a scale of their own")
    return checks, unchecked


def _agrees(check: ReaderCheck) -> bool:
    return check.recomputed is not None and close(check.recomputed, check.stated, check.tolerance)


def _checks(
    derived: Quantities, population: Population, stated: list[Benchmark]
) -> list[ReaderCheck]:
    """Each at the SPR that the file gives for it."""
    spawning = population.spawning_unit
    unfished = population.unfished_biomass()
    rows: list[tuple[str, str, float | None, float]] = [
        ("Unfished spawning biomass", spawning, derived.positive("SSB_unfished"), unfished)
    ]
    for benchmark in stated:
        if not derived.positive(f"SSB_{benchmark.label}"):
            continue
        if not (benchmark.spr and (point := equilibrium.at_spr(population, benchmark.spr))):
            continue
        label, dead = benchmark.label, point.landings + point.discards
        at = f"at {_PLACES[label]} ({percent(benchmark.spr, 1)} SPR)"
        theirs = derived.positive(f"SSB_{label}")
        if max(theirs or 0, point.spawning_biomass) > COLLAPSED * unfished:
            rows += [
                (f"Catch {at}", CATCH_UNIT, derived.positive(f"Dead_Catch_{label}"), dead),
                (f"Spawning biomass {at}", spawning, theirs, point.spawning_biomass),
            ]
        rows.append((f"F {at}", "per year", benchmark.f, point.f))
    # The forecast file may set "MSY" at either target, and then it is no maximum.
    msy = stated[-1].spr
    searched = msy and not any(b.spr and close(b.spr, msy, 1e-4) for b in stated[:-1])
    if searched and (best := equilibrium.msy(population)):
        rows.insert(0, (MSY, CATCH_UNIT, derived.positive("Ret_Catch_MSY"), best.landings))
    return [check for row in rows for check in ReaderCheck.of(*row, TOLERANCE)]


def _cause(report: Report, stock: Stock, population: Population, stated: list[Benchmark]) -> str:
    on_curve = population.with_recruitment(read_curve(report))
    if all(map(_agrees, _checks(report.derived, on_curve, stated))):
        return (
            "The file's benchmarks rest on its stock-recruit curve, and CatchLimit reproduces them "
            "with that curve. Its forecast has other recruitment."
        )
    for years in references.past_ranges(report, stock):
        f = references.mean_f(stock, years)
        if np.any(f):
            other = stock.population(f / f.sum(), population.spawning_unit)
            if all(map(_agrees, _checks(report.derived, other, stated))):
                return (
                    f"The file's benchmarks share F among the fleets as in {year_spans(years)}, "
                    "and CatchLimit reproduces them with those shares. Its forecast uses others."
                )
    return (
        "The file's benchmarks may rest on other years' selectivity, biology or recruitment than "
        "its forecast does."
    )
