"""Each sector's part of the ABC in several runs, as when two allocations are weighed."""

from collections.abc import Mapping
from typing import Any

from catchlimit import units
from catchlimit.methods.shared.fleets import parts, tables
from catchlimit.results import YEAR, Column, Result, Table


def table(runs: Mapping[str, tuple[str, Result]]) -> Table | None:
    """`runs` has each one's name and result, by the key of its column. Two must have sectors."""
    splits = {
        key: split
        for key, (_, result) in runs.items()
        if result.advice and (split := result.advice.split) and len(split.fleets) > 1
    }
    if len(splits) < 2:
        return None
    unit = next(iter(splits.values())).unit
    rows: dict[tuple[int, str, str], dict[str, Any]] = {}
    for key, split in splits.items():
        if factor := units.conversion_factor(split.unit, unit):
            split = parts.converted(split, unit, factor)
        own = tables.of(split)["sector_split"]
        own_rows: list[Any] = own.where({"limit": "ABC"})
        for row in own_rows:
            for column in tables.part_columns(split.unit, own_rows):
                labels = {"year": row["year"], "sector": row["sector"], "part": column.heading}
                place = (row["year"], row["sector"], column.heading)
                rows.setdefault(place, labels | dict.fromkeys(splits))[key] = row[column.key]
    columns = [
        *(YEAR, tables.SECTOR, Column(key="part", label="Part of the ABC", style="text")),
        *(Column(key=key, label=runs[key][0], style="mixed") for key in splits),
    ]
    ordered = sorted(rows.values(), key=lambda row: row["year"])
    note = ""
    if len({tuple(split.fleets) for split in splits.values()}) > 1:
        note = "The runs differ in their sectors, or in the fleets that count in the limits."
    return Table.of("The ABC by sector in each run", columns, ordered, note)
