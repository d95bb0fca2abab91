"""The part of the ABC report that shows each area's limits."""

from collections.abc import Sequence
from typing import Any

from catchlimit.advice.advised import Advice
from catchlimit.advice.specified import SpecifiedYear
from catchlimit.results import YEAR, Column, Part, Section, Table

_AREA = Column(key="area", label="Area", style="text")
_SHARED = {
    "abc": "The ABC is shared among the areas, and the OFL is the whole stock's.",
    "ofl": "The OFL is shared among the areas, and the ABC is the whole stock's.",
    "both": "The OFL and the ABC are shared among the areas.",
}


def parts(advice: Advice, limits: Sequence[SpecifiedYear]) -> list[Part]:
    """One part, or none for a stock with no areas. `limits` are those that have been set."""
    if not (shared := advice.areas):
        return []
    by_year, rows = {year.year: year for year in limits}, list[dict[str, Any]]()

    def set_for(own: Any) -> dict[str, float | None]:
        keys = {"moved_abc": "abc", "acl": "acl", "act": "act"}
        return {key: getattr(own, name, None) for key, name in keys.items()}

    for year in advice.years:
        whole = by_year.get(year.year)
        set_areas = {area.name: area for area in whole.areas} if whole else {}
        rows += [
            {"year": year.year, "area": area.name, "share": shared.shares[area.name]}
            | {"ofl": area.ofl, "abc": area.abc, **set_for(set_areas.get(area.name))}
            for area in year.areas
        ]
        rows.append(dict(year) | {"area": "All areas", "share": 1.0, **set_for(whole)})

    def amount(key: str, label: str, missing: str = "–") -> Column:
        return Column(key=key, label=label, unit=advice.unit, style="exact", missing=missing)

    columns = [YEAR, _AREA, Column(key="share", label="Share", style="percent")]
    if any(year.ofl is not None for year in advice.years):
        columns.append(amount("ofl", "OFL"))
    columns.append(amount("abc", "ABC"))
    if shared.has_abcs and any(year.phase_in or year.carry_over for year in limits):
        columns.append(amount("moved_abc", "ABC after phase-in and carry-over", "not set"))
    targets = [amount("acl", "ACL", "not set"), amount("act", "ACT", "not set")]
    note = "The areas' limits are rounded so that they add up to the whole stock's."
    tables = {"areas": Table.of("Limits by area", columns + targets * shared.has_abcs, rows, note)}
    if cells := [
        {"year": year.year, "area": area.name, "sector": own.name, "acl": own.acl, "act": own.act}
        for year in limits
        for area in year.areas
        for own in area.sectors
    ]:
        columns = [YEAR, _AREA, Column(key="sector", label="Sector", style="text"), *targets]
        tables["area_sectors"] = Table.of("Limits by area and sector", columns, cells)
    has_ofl = any(year.ofl is not None for year in advice.years)
    text = _SHARED[shared.divides] if has_ofl else "The ABC is shared among the areas."
    text += f" {shared.basis}"
    return [(tables, Section(title="Areas", text=text, tables=list(tables)))]
