"""Results side by side: what differs in the settings, and what that does."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pydantic.fields import FieldInfo

from catchlimit import methods, units
from catchlimit.charts import Chart, Series
from catchlimit.display import after_a_number, listing, quantity, unit_name
from catchlimit.methods.shared import priors
from catchlimit.overviews import sector_comparison
from catchlimit.results import Cell, Column, Result, Section, Table
from catchlimit.settings import Hints, Settings, hints

_LONGEST_LIST_SHOWN = 12
_SHARED = ("abc", "ofl")  # the columns of `years` that mean the same in every method
_MOST_NAMED = 3  # settings, in a headline


class Case(NamedTuple):
    name: str
    source: str  # which stock and assessment
    result: Result
    outdated: str = ""  # a sentence, if its input has been superseded


class Shown(NamedTuple):
    label: str
    value: str
    is_default: bool


def describe_settings(declaration: type[Settings], values: Mapping[str, Any]) -> dict[str, Shown]:
    """The settings in use, in words, main ones first."""
    fields, used = declaration.model_fields, declaration.applicable(values)
    return {
        name: Shown(
            str(fields[name].title),
            str(used[name]) if name == "seed" else _described(used[name], hints(fields[name])),
            _is_default(used[name], fields[name]),
        )
        for name in sorted(used, key=lambda name: bool(hints(fields[name]).group))
    }


def _is_default(value: Any, info: FieldInfo) -> bool:
    as_form_opens = hints(info).form_default
    return value == priors.as_json(info.default) or (value is not None and value == as_form_opens)


def _described(value: Any, shown: Hints) -> str:
    if shown.is_share and value not in (None, []):
        return "; ".join(
            f"{100 * one:.10g}%" for one in (value if isinstance(value, list) else [value])
        )
    if not shown.by_fleet:
        return _words(value, shown.choices)
    each = [f"{name}: {_words(own, {}).replace('; ', ' and ')}" for name, own in value.items()]
    return "; ".join(each) or "not given"


def _words(value: Any, choices: Mapping[str, str]) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value == []:
        return "not given"
    if isinstance(value, dict):
        return str(priors.parse(value))
    if isinstance(value, str):
        return choices.get(value, unit_name(value) if value in units.CATCH_UNITS else value)
    if not isinstance(value, list):
        may_be_a_year = isinstance(value, int) and value < 10_000
        return str(value) if may_be_a_year else f"{value:,.10g}"
    if len(value) > _LONGEST_LIST_SHOWN or isinstance(value[0], list):
        fingerprint = hashlib.sha256(repr(value).encode()).hexdigest()[:6]
        return f"{len(value):,} given (fingerprint {fingerprint})"
    return "; ".join(_words(item, choices) for item in value)


def compare(cases: Sequence[Case]) -> Result:
    method, *others = map(methods.get, dict.fromkeys(case.result.method for case in cases))
    name, keys = ("years", _SHARED) if others else (method.main_table, method.compared)
    differences = _differences(cases)
    tables = {"differences": differences}
    if any(case.result.key_figures for case in cases):
        tables["key_figures"] = _key_figures(cases)
    sections = [Section(title="What differs", tables=list(tables))]
    warnings = [case.outdated for case in cases if case.outdated]
    for key in keys:
        having = [case for case in cases if _has(case.result, name, key)]
        if not having:
            continue
        first = having[0].result.tables[name]
        if lacking := [case.name for case in cases if not _has(case.result, name, key)]:
            label = first.column(key).label
            warnings.append(f"There is no {label} by year in {listing(lacking)}.")
        table, comparable = _side_by_side(having, name, key)
        tables[key], column, across = table, first.column(key), first.columns[0]
        chart = Chart(
            title=f"By {across.label.lower()}",
            table=key,
            x=across.key,
            y_label=column.heading,
            series=[
                Series(
                    name=case.name, y=_key(case), kind="bar" if across.style == "text" else "line"
                )
                for case in having
            ],
        )
        sections.append(Section(title=column.label, charts=[chart] * comparable, tables=[key]))
        if not comparable:
            warnings.append(
                f"{column.label} is in units that cannot be converted, so has no chart."
            )
    if by_sector := sector_comparison.table({_key(c): (c.name, c.result) for c in cases}):
        tables["sectors"] = by_sector
        sections.append(Section(title="Sectors", tables=["sectors"]))
    changed = [str(row["setting"]) for row in differences.rows]
    what = "They use different methods." if others else _what_differs(changed)
    return Result(
        method="methods" if others else method.name,
        settings={},
        headline=_leading_figures(cases, next(iter(keys), "")) + what,
        summary={},
        tables=tables,
        sections=sections,
        warnings=warnings,
    )


def _has(result: Result, table: str, key: str) -> bool:
    return table in result.tables and any(c.key == key for c in result.tables[table].columns)


def _what_differs(settings: list[str]) -> str:
    if len(settings) > _MOST_NAMED:
        return f"They differ in {len(settings)} settings."
    named = listing([f"“{setting}”" for setting in settings])
    return f"They differ in {named}." if named else "Their settings are the same."


def _leading_figures(cases: Sequence[Case], key: str) -> str:
    figures = [
        f"{case.name}: {column.label} is {quantity(value, column.unit)}. "
        for case in cases
        for column in case.result.key_figures
        if column.key == key and isinstance(value := case.result.summary[key], float)
    ]
    return "".join(figures) or f"These are {len(cases)} runs. "


def _key_figures(cases: Sequence[Case]) -> Table:
    """As text with their units, which may differ from run to run."""
    rows: dict[str, dict[str, Cell]] = {}
    for case in cases:
        for column, number in case.result.written_figures():
            blank: dict[str, Cell] = {"figure": column.label, **dict.fromkeys(map(_key, cases))}
            text = f"{number} {after_a_number(column.unit)}"
            rows.setdefault(column.label, blank)[_key(case)] = text.strip()
    columns = [Column(key=_key(case), label=case.name, style="text") for case in cases]
    return Table.of(
        "Main figures",
        [Column(key="figure", label="Figure", style="text"), *columns],
        rows.values(),
    )


def _key(case: Case) -> str:
    return case.name.lower().replace(" ", "_")


def _differences(cases: Sequence[Case]) -> Table:
    used = [methods.get(case.result.method) for case in cases]
    described = [
        describe_settings(method.settings, case.result.settings)
        for method, case in zip(used, cases, strict=True)
    ]
    labels = {name: shown.label for settings in described for name, shown in settings.items()}
    if len({method.name for method in used}) > 1:  # a default that only one method has says little
        for name in list(labels):
            own = [settings[name] for settings in described if name in settings]
            if all(shown.is_default for shown in own) and len({s.value for s in own}) == 1:
                del labels[name]
    candidates = [
        ("Method", [method.title for method in used]),
        ("Assessment", [case.source for case in cases]),
        *(
            (label, [s[name].value if name in s else "not used" for s in described])
            for name, label in labels.items()
        ),
    ]
    columns = [Column(key=_key(case), label=case.name, style="text") for case in cases]
    rows = [
        {"setting": label, **dict(zip(map(_key, cases), values, strict=True))}
        for label, values in candidates
        if len(set(values)) > 1
    ]
    setting = Column(key="setting", label="Setting", style="text")
    return Table.of("Settings that differ", [setting, *columns], rows)


def _side_by_side(cases: Sequence[Case], name: str, key: str) -> tuple[Table, bool]:
    """One column from each case, in the first's unit where that is exact; and whether all are."""
    first = cases[0].result.tables[name]
    across, wanted = first.columns[0], first.column(key)
    columns, rows = [], dict[Cell, dict[str, Cell]]()
    for case in cases:
        table = case.result.tables[name]
        own = table.column(key)
        factor = units.conversion_factor(own.unit, wanted.unit)
        unit = wanted.unit if factor else own.unit
        columns.append(Column(key=_key(case), label=case.name, unit=unit, style=own.style))
        for row in table.rows:
            blank: dict[str, Cell] = {
                across.key: row[across.key],
                **dict.fromkeys(map(_key, cases)),
            }
            value = row[key]
            converted = value * (factor or 1) if isinstance(value, float) else value
            rows.setdefault(row[across.key], blank)[_key(case)] = converted
    order = list(rows) if across.style == "text" else sorted(rows)  # type: ignore[type-var]
    table = Table.of(
        f"{wanted.label} in each run", [across, *columns], [rows[value] for value in order]
    )
    return table, all(column.unit == wanted.unit for column in columns)


class Advice(NamedTuple):
    method: str
    run: int
    summary: Mapping[str, Any]
    warnings: int
    version: int | None = None  # of its input
    outdated: str = ""  # as in Case


def across_methods(found: Sequence[Advice]) -> Result:
    """The first year of one run of each method, in the unit of the first."""
    unit = found[0].summary["catch_unit"] if found else ""
    warnings = [
        f"{advice.outdated} Run it again on that before comparing."
        for advice in found
        if advice.outdated
    ]
    rows: list[dict[str, Any]] = []
    amounts = {"ofl": "OFL", "ofl_low": "OFL, 2.5%", "ofl_high": "OFL, 97.5%", "abc": "ABC"}
    for advice in found:
        own = advice.summary["catch_unit"]
        if not (factor := units.conversion_factor(own, unit)):
            warnings.append(f"Run {advice.run} is left out: {own} cannot be converted to {unit}.")
            continue
        row: dict[str, Any] = {
            key: advice.summary.get(key) for key in ("year", "sigma", "p_star", *amounts)
        }
        rows.append(
            row | {key: row[key] and row[key] * factor for key in amounts} | advice._asdict()
        )
    if len({row["year"] for row in rows}) > 1:
        warnings.append(
            "These runs are for different years, which explains part of any difference."
        )
    columns = [
        Column(key="method", label="Method", style="text"),
        Column(key="run", label="Run", style="plain"),
        Column(key="version", label="Version of its input", style="plain"),
        Column(key="year", label="Year", style="plain"),
        *(Column(key=key, label=label, unit=unit) for key, label in amounts.items()),
        Column(key="sigma", label="σ", style="ratio"),
        Column(key="p_star", label="P*", style="rate"),
        Column(key="warnings", label="Warnings", style="plain"),
    ]
    note = "The percentiles are a data-poor method's own spread, before its σ floor."
    bars = [Series(name=key.upper(), y=key, kind="bar") for key in ("ofl", "abc")]
    chart = Chart(
        title="OFL and ABC", table="methods", x="method", series=bars, y_label=f"Catch ({unit})"
    )
    headline = "Run two or more methods on this stock to compare them."
    if len(rows) > 1:
        low, *_, high = sorted(rows, key=lambda row: row["abc"])
        headline = (
            f"The ABC ranges from {quantity(low['abc'], unit)} under “{low['method']}” to "
            f"{quantity(high['abc'], unit)} under “{high['method']}”."
        )
        if any(advice.outdated for advice in found):
            headline += " Some of these runs rest on data that have since been replaced."
    return Result(
        method="methods",
        settings={},
        headline=headline,
        summary={"catch_unit": unit},
        tables={"methods": Table.of("The latest run of each method", columns, rows, note)},
        sections=[Section(title="Side by side", charts=[chart], tables=["methods"])]
        if rows
        else [],
        warnings=warnings,
    )
