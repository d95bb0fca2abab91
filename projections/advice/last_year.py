"""Offer last year's adopted figures to the form of a method that sets them beside this year's."""

from typing import Any

from catchlimit.display import year_spans
from catchlimit.methods import Method
from catchlimit.methods.shared.last_year import LastYearSettings, rounded
from catchlimit.units import conversion_factor
from projections.advice import ledger
from projections.advice.ledger import Ledger
from projections.advice.models import Recommendation
from projections.suggestions import Suggestion
from stocks.models import Assessment

Figures = dict[str, list[Any]]  # by setting, a value or None for each year


def offer(assessment: Assessment, method: Method) -> Suggestion | None:
    """Advice that was adopted here outranks limits that were imported."""
    declaration = method.settings
    if not issubclass(declaration, LastYearSettings):
        return None
    source, record = assessment.load(), ledger.load([assessment.stock_id])[assessment.stock_id]
    start, unit = declaration.usual_start(source), assessment.catch_unit
    years = range(start - 1, start - 1 + declaration.YEARS_SHOWN)
    if adopted := record.adopted.get(start - 1):
        made = adopted.recommendation
        figures = _of_run(made, method, years, {unit, source.spawning_unit})
        figures |= _as_adopted(made, years, unit)
        origin = f"recommendation {made.pk}, as adopted"
    else:
        figures, origin = _imported(record, years, unit), "the stock's imported limits"
    values: dict[str, object] = {}
    for name, cells in figures.items():
        if known := cells[: [*cells, None].index(None)]:
            values[name] = " ".join(known) if isinstance(known[0], str) else known
    count = max((len(cells) - cells.count(None) for cells in figures.values()), default=0)
    sentences = []
    if values:
        values["last_from"] = start - 1
        sentences.append(f"Last year's figures for {year_spans(years[:count])} are from {origin}.")
    complete = start - declaration.YEARS_SINCE_COMPLETE
    if "past_catch" in declaration.model_fields and (past := _complete(record, complete, unit)):
        values |= past
        sentences.append(f"The stock's record gives the catch and OFL of {complete}.")
    values = {name: value for name, value in values.items() if name in declaration.model_fields}
    return Suggestion("last-year", values, " ".join(sentences), True) if values else None


def _in(unit: str, amount: float | None, own: str) -> float | None:
    """None too where no exact conversion exists."""
    factor = conversion_factor(own, unit)
    return ledger.scaled(amount, factor) if factor else None


def _as_adopted(made: Recommendation, years: range, unit: str) -> Figures:
    """Both years are from one recommendation, even if a later one has superseded the second."""
    advised, own = {year.year: year for year in made.advice.years}, made.advice.unit
    advised = {
        n: y.model_copy(update={"max_abc": made.advice.maximum(y)}) for n, y in advised.items()
    }
    fields = {"last_ofl": "ofl", "last_max_abc": "max_abc", "last_abc": "abc"}
    return {
        name: [_in(unit, getattr(advised.get(year), field, None), own) for year in years]
        for name, field in fields.items()
    }


def _of_run(made: Recommendation, method: Method, years: range, units: set[str]) -> Figures:
    """The rest of its table, where it is a run of the same method."""
    result = made.run.load_result() if made.run.method == method.name else None
    if result is None:
        return {}
    table, figures = result.tables["years"], Figures()
    rows: dict[Any, Any] = {row["year"]: row for row in table.rows}
    for column in table.columns:
        cells = [rows.get(year, {}).get(column.key) for year in years]
        if column.style == "amount":
            unit = next((one for one in sorted(units) if conversion_factor(column.unit, one)), "")
            cells = [rounded(_in(unit, cell, column.unit)) for cell in cells]
        elif column.style == "rate":
            cells = [cell and round(cell, 3) for cell in cells]
        figures[f"last_{column.key}"] = cells
    adopted = {year.year: year for year in made.advice.years}
    for at, year in enumerate(years):  # the run's F is for the ABC that it proposed
        proposed = _in(made.advice.unit, rows.get(year, {}).get("abc"), table.column("abc").unit)
        is_same = year in adopted and abs(adopted[year].abc - (proposed or 0)) <= 1e-3 * (
            proposed or 0
        )
        if "last_f_abc" in figures and not is_same:
            figures["last_f_abc"][at] = None
    return figures


def _imported(record: Ledger, years: range, unit: str) -> Figures:
    rows = [record.past_limits.get(("", year)) for year in years]
    return {
        f"last_{name}": [
            _in(unit, getattr(row, name), row.unit) if row and row.was_adopted else None
            for row in rows
        ]
        for name in ("ofl", "abc")
    }


def _complete(record: Ledger, year: int, unit: str) -> dict[str, object]:
    """That year's whole catch and its OFL, if both are known."""
    outcomes = record.records(unit)[0].get("", [])
    catches = [_in(unit, o.catch, o.unit) for o in outcomes if o.year == year and not o.partial]
    if adopted := record.adopted.get(year):
        ofl = _in(unit, adopted.ofl, adopted.unit)
    else:
        (ofl,) = _imported(record, range(year, year + 1), unit)["last_ofl"]
    if not catches or catches[0] is None or ofl is None:
        return {}
    return {"past_catch": catches[0], "past_ofl": ofl}
