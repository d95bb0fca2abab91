"""Fishing by year and its limit, on one scale, and the biomass target.

The starter file chooses what `F_2020` and `SPRratio_2020` mean: a rate of one of five kinds, or its
ratio to any benchmark, perhaps logged or averaged. A basis that is not known here is never used.
"""

import re
from typing import Any, NamedTuple

from catchlimit.errors import InputError
from catchlimit.formats.ss3.quantities import Quantities, number
from catchlimit.formats.ss3.references import Benchmark, with_multipliers
from catchlimit.formats.ss3.report import NoPopulation, Report
from catchlimit.inputs.yardsticks import Level, Measure, Yardsticks

_F_BASIS = r"(?m)^(?:#_)?F[ _]\w*[Bb]asis[:=]\s*(\S+?);_with_F=([^;\s]+)(;_for_ages_\d+_\d+)?\s*$"
_SPR_BASIS = r"(?m)^(?:#_)?SPR[ _]\w*[Bb]asis[:=]\s*(\S+)\s*$"
# By the label of the benchmark that divides it.
_F_OVER = {
    "SPR": r"\(F\)/\(F[\d.]+%SPR\)",
    "MSY": r"\(F\)/\(Fmsy\)",
    "Btgt": r"\(F\)/\(F_at_B[\d.]+%\)",
}
_SPR_OVER = {
    "SPR": r"\(1-SPR\)/\(1-SPR_[\d.]+%\)",
    "MSY": r"\(1-SPR\)/\(1-SPR_MSY\)",
    "Btgt": r"\(1-SPR\)/\(1-SPR_at_B[\d.]+%\)",
}
_F_KINDS = {
    "Exploit(bio)": "Exploitation rate, by weight",
    "Exploit(num)": "Exploitation rate, by number",
    "sum(full_Fs)": "F, summed over fleets",
}


class _Series(NamedTuple):
    name: str
    by_year: dict[int, float]
    limits: dict[str, float | None]  # by the label of each benchmark
    over: str | None  # the benchmark that the file itself divides it by


def read(
    derived: Quantities,
    report: Report | None,
    notes: str,
    benchmarks: list[Benchmark],
    limit_name: str,
    history: list[dict[str, Any]],
) -> dict[str, Any]:
    """An assessment's `history` and `yardsticks`. `limit_name` is the OFL's F's, if known."""
    last = history[-1]["year"] if history else 0
    both = [_rate(derived, report, notes), _intensity(derived, report, notes, benchmarks)]
    profiled = with_multipliers(report, benchmarks) if report else benchmarks
    own = next((b.label for b in (*benchmarks, *profiled) if b.name == limit_name), None)
    label = own or next((series.over for series in both if series and series.over), "SPR")
    named = [b for b in (*benchmarks, *profiled) if b.label == label]
    name = _name(next((b for b in named if b.spr), named[0]))
    usable = [series for series in both if series and last in series.by_year]
    # That which the file itself sets against this limit comes first, and its SPR before its F.
    # An SPR target is a limit on the SPR, which an exploitation rate only approximates.
    usable.sort(
        key=lambda s: (
            not s.limits[label],
            s.over != label,
            label in (s.over, "SPR") and s is both[0],
        )
    )
    measure, sentences = None, []
    if usable:
        shown = usable[0]
        others = (
            Level.of(s.name, s.by_year[last] / at) for s in usable[1:] if (at := s.limits[label])
        )
        limit = Level.of(name, shown.limits[label])
        measure = Measure(name=shown.name, limit=limit, other=next(others, None))
        history = [past | {"fishing": shown.by_year.get(past["year"])} for past in history]
        if limit and not own:
            sentences.append(
                "The file's OFL could not be traced to one of its reference points. Fishing is "
                f"set against {name}: check that this is the plan's limit."
            )
        sentences += [
            f"The file itself sets fishing ({series.name}) against {_name(b)}, and has it at "
            f"{series.by_year[last] / at:.2f} times that in {last}."
            for series in usable
            for b in benchmarks
            if b.label == series.over != label and (at := series.limits[b.label])
        ]
    yardsticks = Yardsticks(
        target=_target(derived, label, name, notes),
        measure=measure,
        next_biomass=_amount(derived.get(f"SSB_{last + 1}")),
        notes=sentences,
    )
    return {"history": history, "yardsticks": yardsticks}


def _amount(value: float | None) -> float | None:
    return value if value is not None and 0 <= value <= 1e30 else None


def _name(benchmark: Benchmark) -> str:
    if benchmark.label == "SPR":
        return f"F{round(100 * benchmark.spr, 1):g}%" if benchmark.spr else "F at the SPR target"
    return "Fmsy" if benchmark.label == "MSY" else "F at the biomass target"


def _target(derived: Quantities, label: str, name: str, notes: str) -> Level | None:
    if label == "MSY" or "*B_MSY" in notes:
        return Level.of("SSBmsy", derived.get("SSB_MSY"))
    target, unfished = derived.positive("SSB_Btgt"), derived.positive("SSB_unfished")
    if target and unfished and 0.01 < target / unfished < 1:
        return Level.of(f"B{100 * target / unfished:.0f}%", target)
    return Level.of(f"SSB at {name}", derived.get(f"SSB_{label}"))


def _over(basis: str, patterns: dict[str, str]) -> str | None:
    return next((label for label, form in patterns.items() if re.fullmatch(form, basis)), None)


def _yearly(derived: Quantities, prefix: str) -> dict[int, float]:
    values = {year: _amount(derived.get(f"{prefix}_{year}")) for year in derived.years(prefix)}
    return {year: value for year, value in values.items() if value is not None}


def _column(report: Report | None, *names: str) -> dict[int, float]:
    """From SPR_SERIES, which has every year where DERIVED_QUANTITIES may have only some."""
    if report is None:
        return {}
    try:
        table = report.table("SPR_SERIES" if report.has("SPR_SERIES") else "SPR_series", "gentime")
    except (NoPopulation, InputError):
        return {}
    values = {
        int(row[0]): _amount(number(row[at]))
        for at, column in enumerate(table.columns)
        if column in names
        for row in table.rows
        if len(row) > at and re.fullmatch(r"[0-9]{1,4}", row[0])
    }
    return {year: value for year, value in values.items() if value is not None}


def _rate(derived: Quantities, report: Report | None, notes: str) -> _Series | None:
    if not (basis := re.search(_F_BASIS, notes)):
        return None
    over = _over(basis[1], _F_OVER)
    limits = {
        label: derived.positive(f"annF_{label}")
        or derived.positive(f"Fstd_{label}")
        or derived.positive(f"Fstd_{label}tgt")
        for label in _F_OVER
    }
    if not (scale := limits[over] if over else basis[1] == "_abs_F"):
        return None
    ages = "–".join(dict.fromkeys(re.findall(r"\d+", basis[3] or "")))
    name = _F_KINDS.get(basis[2], f"F at age {ages}" if ages else "F as the file reports it")
    values = _column(report, "f_report", "f_std") | _yearly(derived, "F")
    return _Series(name, {year: f * scale for year, f in values.items()}, limits, over)


def _intensity(
    derived: Quantities, report: Report | None, notes: str, benchmarks: list[Benchmark]
) -> _Series:
    """One less the SPR, which rises with fishing as F does."""
    basis = found[1] if (found := re.search(_SPR_BASIS, notes)) else ""
    over, limits = _over(basis, _SPR_OVER), {b.label: b.spr and 1 - b.spr for b in benchmarks}
    scale = limits[over] if over else basis == "1-SPR"
    values = {year: max(0, 1 - spr) for year, spr in _column(report, "spr").items()}
    if scale and not values:
        values = {year: ratio * scale for year, ratio in _yearly(derived, "SPRratio").items()}
    return _Series("1 − SPR", values, limits, over)
