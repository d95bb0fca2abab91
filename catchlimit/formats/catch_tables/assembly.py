"""From the series that a file gave to a catch history in one unit."""

from collections import Counter, defaultdict
from typing import Any

from catchlimit import units
from catchlimit.errors import InputError
from catchlimit.formats.catch_tables import counting
from catchlimit.formats.catch_tables.series import (
    MOST_SERIES_READ,
    Reading,
    Series,
    names,
    too_many,
)
from catchlimit.inputs import catches
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import Problems
from catchlimit.tables.unit_words import Unit


def build(reading: Reading) -> Assessment:
    warnings, problems = reading.warnings, Problems()
    if len(reading.series) > MOST_SERIES_READ:
        raise too_many(f"{len(reading.series):,}")
    series = counting.choose_catches(reading.series, warnings, reading.titled)
    for problem in dict.fromkeys(reading.problems + [p for one in series for p in one.problems]):
        problems.add(problem)
    if empty := [one for one in series if not one.values]:
        warnings.append(f"Left out, having no numbers: {names(empty)}.")
    series = _without_restatements([one for one in series if one.values], warnings)
    if len(series) > catches.MAX_SERIES:
        raise too_many(f"{len(series):,}")
    unit, series = _to_one_unit(series, warnings, problems)
    problems.raise_any()
    counting.set_totals_aside(series, warnings)
    counting.explain(series, warnings)
    counted = [one for one in series if one.counted]
    if not any(any(one.values.values()) for one in counted):
        others = [one for one in reading.series if one.values and one not in counted]
        mend = "It needs years, and a column such as “catch (t)”."
        if others:
            mend = f"Not taken as catch: {names(others)}. If one is, choose it as catch."
        raise InputError(f"The table has no catch above 0 that was recognised. {mend}")
    # A series that is not counted must not add years in which the catch would seem to be missing.
    known = {year for one in counted for year in one.values}
    years = range(min(known), max(known) + 1)
    stocks = {one.meaning.stock for one in counted}
    history = {"catch_unit": unit, "start_year": years.start, "series": _records(series, years)}
    return Assessment.parse(
        {
            "source": reading.source,
            "title": reading.title,
            "species": reading.species or (stocks.pop() if len(stocks) == 1 else ""),
            "catches": history,
            "warnings": list(dict.fromkeys(warnings)),
        }
    )


def _without_restatements(series: list[Series], warnings: list[str]) -> list[Series]:
    """Of one catch given in several units, keep a weight, in the unit with the least rounding."""
    alike = defaultdict(list)
    # Beside "landed weight", "round weight" is the same fish weighed whole.
    landed = {one.meaning.kind for one in series if one.counted} <= {"landings", None}
    for one in series:
        meaning = one.meaning
        if one.counted and meaning.unit.base:
            kind = meaning.kind or ("landings" if landed else "catch")
            alike[meaning.stock, one.words, kind, meaning.total].append(one)
    spare = []
    for group in alike.values():
        best = max(
            group,
            key=lambda one: (
                one.chosen,
                one.meaning.unit.base != "fish",
                one.meaning.unit.basis == "whole",
                len(one.values),
                sum(one.values.values()),
            ),
        )
        spare += [
            one
            for one in group
            if one.meaning.unit != best.meaning.unit
            and (one.meaning.unit.base == "fish" or set(one.values) <= set(best.values))
        ]
    for one in spare:
        one.counted = False
    if spare:
        warnings.append(f"Left out, as the same catch in another unit: {names(spare)}.")
    return [one for one in series if one not in spare]


def _to_one_unit(
    series: list[Series], warnings: list[str], problems: Problems
) -> tuple[str, list[Series]]:
    stated = [one for one in series if one.counted and one.meaning.unit.stated]
    if not stated:
        return catches.UNIT_NOT_STATED, series
    label = Counter(one.meaning.unit.label for one in stated).most_common(1)[0][0]
    model = next(one for one in stated if one.meaning.unit.label == label)
    agreed = len({one.meaning.unit for one in stated}) == 1
    kept, assumed, converted = [], [], defaultdict[Unit, list[Series]](list)
    for one in series:
        unit = one.meaning.unit
        if not unit.stated and (agreed or not one.counted):
            unit = unit.within(model.meaning.unit)
            assumed += [one] * one.counted
        if (factor := unit.factor_to(label)) is not None:
            one.values = {year: value * factor for year, value in one.values.items()}
            kept.append(one)
            if factor != 1:
                converted[unit].append(one)
        elif one.counted:
            problems.add(
                f"{one.place}: “{one.label}” is in {str(unit) or 'no stated unit'}, and "
                f"“{model.label}” is in {label}. No exact factor joins them. Give both in one "
                "unit, or choose to leave one out."
            )
        else:
            warnings.append(f"Left out, as not being catch in {label}: {names([one])}.")
    if assumed:
        warnings.append(f"Taken to be in {model.meaning.unit}, like the rest: {names(assumed)}.")
    warnings += [
        f"Converted from {u} to {label}: {names(group)}." for u, group in converted.items()
    ]
    if model.meaning.unit.base == "tons":
        warnings.append(
            "“Tons” may be metric or short tons, which differ by a tenth, so the word was kept and "
            "nothing will be converted. Write “t” if they are metric."
        )
    elif label not in units.CATCH_UNITS:
        warnings.append(
            f"“{label}” is not a unit that CatchLimit knows. Results are in it as given."
        )
    return label, kept


def _records(series: list[Series], years: range) -> list[dict[str, Any]]:
    records: dict[str, tuple[Series, catches.CatchSeries]] = {}
    for one in sorted(series, key=lambda one: not one.counted):
        meaning = one.meaning
        sector = " ".join(meaning.sector + ["total"] * (meaning.total and not one.counted))
        record = catches.CatchSeries.model_construct(
            stock=meaning.stock[:200],
            sector=sector[:180],
            kind="catch" if meaning.role == "live" else meaning.kind or "catch",
            counted=one.counted,
            values=[one.values.get(year) for year in years],
        )
        if meaning.role == "live":  # whose name must not say "dead"
            label = one.label.replace(meaning.stock, "").strip()
            record = record.model_copy(update={"sector": label[:180]})
        if one.counted and (twin := records.get(record.name.casefold())):
            raise InputError(
                f"{one.place}: “{one.label}” seems to be the same catch as “{twin[0].label}”. "
                "Choose one to leave out, or name the sector of each."
            )
        if record.name.casefold() in records:
            record = record.model_copy(update={"sector": f"{record.sector} ({len(records) + 1})"})
        records[record.name.casefold()] = one, record
    return [
        dict(record) for _, record in sorted(records.values(), key=lambda r: series.index(r[0]))
    ]
