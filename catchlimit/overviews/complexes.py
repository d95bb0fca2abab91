"""A complex's limits from its members, and whether its mix of stocks is holding steady.

Section 3.3 of the Lenfest report: one limit protects every member only if they are alike in
vulnerability and keep their shares of the catch.
"""

import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from catchlimit import units
from catchlimit.charts import Chart, Series
from catchlimit.display import listing, percent, quantity, unit_name
from catchlimit.inputs.members import MemberYear
from catchlimit.methods.complex_sum import contribution
from catchlimit.results import YEAR, Column, Part, Result, Section, Table

RECENT_YEARS = 5
FEWEST_YEARS = 4
# Our own choices. A share drifts if it moves this far, or halves or doubles while it matters.
DRIFT, SMALL_SHARE = 0.1, 0.02
_AMOUNTS = ("ofl", "abc", "acl")
_BASES = {"catch": "Landings and dead discards", "landings": "Landings only"}


class Limits(NamedTuple):
    source: str  # the run, or the decision
    unit: str
    by_year: Mapping[int, tuple[float | None, float]]  # (OFL, ABC)
    basis: str = ""  # what they count, "catch" or "landings"; empty where that is not known
    acls: Mapping[int, float] = {}  # the most that a control rule allows, where it says
    warnings: Sequence[str] = ()
    rows: Mapping[int, MemberYear] = {}  # all that is known of each year, for a complex's sum

    @classmethod
    def of(
        cls, rows: Sequence[MemberYear], unit: str, basis: str = "", warnings: Sequence[str] = ()
    ) -> "Limits":
        parts = list(map(contribution, rows))
        by_year = {one.year: (one.ofl, one.abc) for one in parts}
        acls = {one.year: one.acl for one in parts}
        return cls(rows[0].source, unit, by_year, basis, acls, warnings, {r.year: r for r in rows})

    def or_else(self, other: "Limits") -> "Limits":
        """With the other's limits in the years that these lack, if the two can be mixed."""
        factor, bases = _factor(other.unit, self.unit), {self.basis, other.basis} - {""}
        lacking = [row for year, row in other.rows.items() if year not in self.rows]
        if not (factor and lacking and self.rows) or len(bases) > 1:
            return self
        rows = [*self.rows.values(), *(row.scaled(factor) for row in lacking)]
        warnings = [*self.warnings, *other.warnings]
        return Limits.of(rows, self.unit, self.basis or other.basis, warnings)


class Catches(NamedTuple):
    unit: str
    by_year: Mapping[int, float]


class Member(NamedTuple):
    name: str
    vulnerability_class: str = ""
    limits: Limits | None = None
    catches: Catches | None = None


def summarise(members: Sequence[Member], pooled: Limits | None, year: int | None = None) -> Result:
    every = [*(member.limits for member in members), pooled]
    given = [limits for limits in every if limits]
    counts = Counter(y for limits in given for y in limits.by_year)
    # Prefer a year that every member covers, then one of the pool's.
    whole_years = set(pooled.by_year) if pooled else set()
    by_members = Counter(y for m in members if m.limits for y in m.limits.by_year)
    year = year or max(
        counts,
        key=lambda y: (by_members[y] == len(members) > 0, y in whole_years, counts[y], -y),
        default=None,
    )
    unit = next((limits.unit for limits in given if limits.unit in units.CATCH_UNITS), "")
    rows = [
        {"stock": m.name, "class": m.vulnerability_class or None, **_row(m.limits, year, unit)}
        for m in members
    ]
    mixed = mixed_bases(members)
    total = {key: None if mixed else _sum([row[key] for row in rows]) for key in _AMOUNTS}
    lowered = any(row["acl"] != row["abc"] for row in rows)
    closed = [row["stock"] for row in rows if row["acl"] == 0 and not row.get("adds_nothing")]
    whole = _row(pooled, year, unit)
    if rows:
        rows.append(
            {"stock": "Sum of the members", "class": "", "source": "", "basis": "", **total}
        )
    if pooled:
        rows.append({"stock": "From the pooled catch", "class": "", **whole})
    columns = [
        Column(key="stock", label="Stock", style="text"),
        Column(key="class", label="PSA class", style="text", missing="not finalised"),
        *(Column(key=key, label=key.upper(), unit=unit) for key in ("ofl", "abc")),
        *([Column(key="acl", label="Highest ACL by the rule", unit=unit)] if lowered else []),
        Column(key="basis", label="Counts", style="text"),
        Column(key="source", label="From", style="text"),
    ]
    note = (
        "Each member's adopted ABC, or else the latest of its runs, its cautious limits and the "
        "table of members. A sum needs them all."
    )
    tables = {"members": Table.of(f"Limits in {year}" if year else "Members", columns, rows, note)}
    (share_tables, shares), drift = _shares(members)
    chosen, origin = (
        (total, "its members") if total["abc"] is not None else (whole, "its pooled catch")
    )
    return Result(
        method="complex",
        settings={"year": year},
        headline=_headline(chosen, origin, year, unit, mixed),
        summary={"year": year, "ofl": chosen["ofl"], "abc": chosen["abc"], "acl": chosen["acl"]}
        | {"catch_unit": unit}
        | {"pooled_ofl": whole["ofl"], "pooled_abc": whole["abc"]},
        tables=tables | share_tables,
        sections=[Section(title="Limits", tables=["members"]), shares],
        warnings=[
            *filter(None, [mixed]),
            *_closure_warnings(closed, year),
            *_class_warnings(members),
            *drift,
            *carried_warnings([*members, Member("The pooled catch", limits=pooled)]),
        ],
    )


def mixed_bases(members: Sequence[Member]) -> str:
    """Why the members' limits cannot be added, if some count dead discards and some do not."""
    landed, caught = (
        [member.name for member in members if member.limits and member.limits.basis == basis]
        for basis in ("landings", "catch")
    )
    if not (landed and caught):
        return ""
    return (
        f"The members' limits cannot be added. Those of {listing(landed, most=4)} count landings "
        f"only, and those of {listing(caught, most=4)} count dead discards too. Run them again so "
        "that all count the same."
    )


def _closure_warnings(closed: list[str], year: int | None) -> list[str]:
    if not closed:
        return []
    return [
        f"No catch of {listing(closed)} is allowed in {year}. The complex's limit can still be "
        "spent there, so it needs a closure of its own."
    ]


def carried_warnings(members: Sequence[Member]) -> list[str]:
    """Each once, with the members that it concerns."""
    names: dict[str, list[str]] = {}
    for member in members:
        for warning in dict.fromkeys(member.limits.warnings if member.limits else ()):
            names.setdefault(warning, []).append(member.name)
    return [f"{listing(stocks, most=4)}: {warning}" for warning, stocks in names.items()]


def _sum(values: list[float | None]) -> float | None:
    return sum(value or 0 for value in values) if values and None not in values else None


def _row(limits: Limits | None, year: int | None, unit: str) -> dict[str, Any]:
    blank = dict.fromkeys((*_AMOUNTS, "basis"))
    if not limits:
        return blank | {"source": "No run or cautious limit yet"}
    if year is None or year not in limits.by_year:
        return blank | {"source": f"{limits.source} gives nothing for {year}"}
    if not (factor := _factor(limits.unit, unit)):
        own = unit_name(limits.unit)
        return blank | {"source": f"{limits.source} is in {own}, which cannot be added"}
    (ofl, abc), row = limits.by_year[year], limits.rows.get(year)
    return {
        "ofl": None if ofl is None else ofl * factor,
        "abc": abc * factor,
        "acl": min(abc, limits.acls.get(year, abc)) * factor,
        "basis": _BASES.get(limits.basis),
        "source": row.source if row else limits.source,
        "adds_nothing": bool(row and row.adds_nothing),
    }


def _factor(source: str, target: str) -> float | None:
    """Two files that state no unit may not share one."""
    return units.conversion_factor(source, target) if source in units.CATCH_UNITS else None


def _headline(
    limits: Mapping[str, Any], origin: str, year: int | None, unit: str, mixed: str
) -> str:
    if limits["abc"] is None and mixed:
        return "This complex has no ABC: some members' limits count dead discards and some do not."
    if limits["abc"] is None:
        return (
            "This complex has no ABC yet. It needs a limit for every member in one year, or a run "
            "on its pooled catch."
        )
    against = (
        "" if limits["ofl"] is None else f", against an OFL of {quantity(limits['ofl'], unit)}"
    )
    lowered = f" Control rules hold its ACL to {quantity(limits['acl'], unit)}."
    return (
        f"From {origin}, the complex's ABC for {year} is {quantity(limits['abc'], unit)}{against}."
        + (lowered if limits["acl"] < limits["abc"] else "")
    )


def _class_warnings(members: Sequence[Member]) -> list[str]:
    classes: dict[str, list[str]] = {}
    for member in members:
        if member.vulnerability_class:
            classes.setdefault(member.vulnerability_class, []).append(member.name)
    if len(classes) < 2:
        return []
    groups = "; ".join(f"{name}: {listing(stocks)}" for name, stocks in classes.items())
    return [
        f"The members differ in PSA class ({groups}). A shared limit can be spent on the most "
        "vulnerable of them. Divide the complex, or manage it for those."
    ]


def _shares(members: Sequence[Member]) -> tuple[Part, list[str]]:
    title = "Shares of the catch"
    known = {m.name: m.catches for m in members if m.catches}
    unit = next((c.unit for c in known.values() if c.unit in units.CATCH_UNITS), "")
    series = {
        name: {year: value * factor for year, value in catches.by_year.items()}
        for name, catches in known.items()
        if (factor := _factor(catches.unit, unit))
    }
    shared = set.intersection(*map(set, series.values())) if len(series) > 1 else set()
    totals = {y: total for y in sorted(shared) if (total := sum(s[y] for s in series.values()))}
    if not totals:
        text = "These need catches for two or more members, with years and a unit in common."
        return ({}, Section(title=title, text=text)), []
    shares = {name: [s[y] / total for y, total in totals.items()] for name, s in series.items()}
    columns = [
        Column(key=f"stock_{i}", label=name, style="percent") for i, name in enumerate(shares, 1)
    ]
    rows = [
        {"year": year, **{c.key: shares[c.label][index] for c in columns}}
        for index, year in enumerate(totals)
    ]
    lines = [Series(name=column.label, y=column.key) for column in columns]
    chart = Chart(title=title, table="shares", x="year", series=lines, y_label="Share of the catch")
    absent = [member.name for member in members if member.name not in series]
    text = (
        f"With no catch history that can be added, {listing(absent)} cannot be shown."
        if absent
        else ""
    )
    table = Table.of(
        "Each member's share, in the years that all of them cover", [YEAR, *columns], rows
    )
    return ({"shares": table}, Section(title=title, text=text, charts=[chart])), _drift(
        shares, list(totals)
    )


def _drift(shares: Mapping[str, list[float]], years: list[int]) -> list[str]:
    if len(years) < FEWEST_YEARS:
        return []
    recent, warnings = min(RECENT_YEARS, len(years) // 2), []
    for name, values in shares.items():
        before, now = statistics.fmean(values[:-recent]), statistics.fmean(values[-recent:])
        low, high = sorted((before, now))
        if high - low >= DRIFT or (high >= SMALL_SHARE and high >= 2 * low):
            meaning = "It may be declining" if now < before else "The fishery may be turning to it"
            warnings.append(
                f"The share of {name} drifted from {percent(before)} before {years[-recent]} to "
                f"{percent(now)} since. {meaning}, which the complex's total would hide."
            )
    return warnings
