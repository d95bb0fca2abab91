"""A what-if: one run's advice, cut down to what a meeting looks at, beside the adopted limits."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from catchlimit import methods
from catchlimit.charts import Chart, Series
from catchlimit.display import year_spans
from catchlimit.overviews.what_if import spread
from catchlimit.results import YEAR, Column, Part, Result, Section, Table
from catchlimit.run_advice import RunAdvice
from catchlimit.units import conversion_factor

LIMITS = ("ofl", "abc", "acl", "act")
_BASES = {"catch": "the whole catch", "landings": "landings only"}
_GREY = 6  # the look of what was adopted


class Adopted(NamedTuple):
    """One limit that stands."""

    amount: float
    unit: str
    basis: str  # "catch" or "landings"


AdoptedLimits = Mapping[tuple[int, str], Adopted]  # by year, and one of LIMITS


def change(amount: float | None, before: float | None) -> float | None:
    return amount / before - 1 if amount is not None and before else None


def _comparable(advice: RunAdvice, adopted: AdoptedLimits) -> tuple[dict[Any, float], str]:
    """Those that can stand beside this advice, in its unit, and why any others cannot."""
    years = [year.year for year in advice.years if year.year >= advice.first_year]
    if not adopted:
        return {}, "This stock has no adopted limits to compare with."
    if not (shared := {key: one for key, one in adopted.items() if key[0] in years}):
        theirs = year_spans(sorted({year for year, _ in adopted}))
        return {}, (
            f"The adopted limits are for {theirs} and these are for {year_spans(years)}, so no "
            "year can be compared."
        )
    amounts, reasons = {}, []
    for key, one in shared.items():
        if (factor := conversion_factor(one.unit, advice.unit)) is None:
            reasons.append(
                f"Limits were adopted in {one.unit}, and these are in {advice.unit}. No exact "
                "conversion exists, so they are not compared."
            )
        elif one.basis != advice.basis:
            reasons.append(
                f"Limits were adopted for {_BASES[one.basis]}, and these count "
                f"{_BASES[advice.basis]}, so they are not compared."
            )
        else:
            amounts[key] = one.amount * factor
            if factor != 1:
                reasons.append(f"The adopted limits are converted from {one.unit}.")
    if lacking := [year for year in years if (year, "abc") not in shared]:
        reasons.append(f"No ABC has been adopted for {year_spans(lacking)}.")
    return amounts, " ".join(dict.fromkeys(reasons))


def _limits(advice: RunAdvice, adopted: AdoptedLimits) -> Part:
    before, note = _comparable(advice, adopted)
    rows = [year.model_dump() for year in advice.years if year.year >= advice.first_year]
    columns, series, unit = [YEAR], [], advice.unit
    kind: Any = "line" if rows[1:] else "bar"
    for key in (key for key in LIMITS if any(row[key] is not None for row in rows)):
        name = key.upper()
        columns.append(Column(key=key, label=name, unit=unit))
        series.append(Series(name=name, y=key, kind=kind))
        if not any(limit == key for _, limit in before):
            continue
        for row in rows:
            row[f"adopted_{key}"] = before.get((row["year"], key))
        columns.append(Column(key=f"adopted_{key}", label=f"Adopted {name}", unit=unit))
        if key == "act":  # The council's has buffers that a run's lacks, so a change would mislead.
            continue
        for row in rows:
            row[f"{key}_change"] = change(row[key], row[f"adopted_{key}"])
        columns.append(Column(key=f"{key}_change", label=f"Change in {name}", style="change"))
    if "adopted_act" in rows[0] or "adopted_acl" in rows[0]:
        note = f"{note} The council's own reductions are in its adopted ACL and ACT, not in these."
    text = ""
    if "adopted_abc" in rows[0]:
        text = "Grey: the adopted ABC."
        series.append(Series(name="Adopted ABC", y="adopted_abc", kind=kind, look=_GREY))
    label = f"{advice.basis.capitalize()} ({unit})"
    chart = Chart(title="Limits by year", table="years", x="year", series=series, y_label=label)
    table = Table.of("Limits by year", columns, rows, note.strip())
    return {"years": table}, Section(title="Limits", text=text, charts=[chart], tables=["years"])


def _own_chart(result: Result) -> Part | None:
    exploring = methods.get(result.method).exploring
    for section in result.sections:
        for chart in (c for c in section.charts if exploring and c.table == exploring.charted):
            names = [chart.table, *(one.table for one in chart.series if one.table)]
            text = section.text if exploring and exploring.brief else ""  # a report's is too long
            own = Section(title="Stock", text=text, charts=[chart])
            return {name: result.tables[name] for name in names}, own
    return None


def summarise(result: Result, adopted: AdoptedLimits, drawn: bool = True) -> Result:
    """Each section has one chart. The OFL's curve is worked out only if it is to be `drawn`."""
    advice = methods.advice_of(result)
    first = next(year for year in advice.years if year.year == advice.first_year)
    curve = spread.part(result, advice, first) if drawn else None
    found = (curve, _limits(advice, adopted), _own_chart(result))
    parts = [part for part in found if part]
    tables = {name: table for own, _ in parts for name, table in own.items()}
    years = tables["years"]
    summary = result.summary | years.rows[0] | {"risk": spread.risk_of(advice, first)}
    return result.model_copy(
        update={
            "summary": summary | {"sigma": first.sigma},
            "key_figures": [column for column in years.columns if column.key in LIMITS],
            "tables": tables,
            "sections": [section for _, section in parts],
        }
    )
