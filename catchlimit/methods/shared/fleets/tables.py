"""Limits as landings and dead discards, for the whole stock, by sector and by fleet."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from catchlimit.arrays import Array, Mask
from catchlimit.display import listing
from catchlimit.methods.shared.fleets import parts
from catchlimit.results import YEAR, Column, Table
from catchlimit.run_advice import CatchParts, Split

THOUSANDS = "1000 fish"
LIMIT = Column(key="limit", label="Limit", style="text")
SECTOR = Column(key="sector", label="Sector", style="text")
FLEET = Column(key="fleet", label="Fleet", style="text")


def part_columns(unit: str, rows: Sequence[Mapping[str, Any]]) -> list[Column]:
    """Those that some row has a value for. Landings are always shown."""
    columns = [
        Column(key="landings", label="Landings", unit=unit),
        Column(key="discards", label="Dead discards", unit=unit),
        Column(key="landings_numbers", label="Landings", unit=THOUSANDS),
        Column(key="discards_numbers", label="Dead discards", unit=THOUSANDS),
    ]
    return [c for c in columns if c.key == "landings" or any(r[c.key] is not None for r in rows)]


def _rows(
    split: Split, by_fleet: Array, groups: Sequence[tuple[dict[str, str], Mask]]
) -> list[dict[str, Any]]:
    """`by_fleet` holds the parts of each year's limits in turn, (limits, fleets, 4)."""
    counted, in_limits, by_group = parts.counted(split, by_fleet), parts.in_limits(split), []
    for _, members in groups:
        inside = members & in_limits
        amounts = np.where(inside.any(), counted[:, inside].sum(axis=1), np.nan)
        summed = by_fleet[:, inside if inside.any() else members].sum(axis=1)
        cells = np.column_stack([amounts, summed])
        by_group.append(np.where(np.isnan(cells), None, cells).tolist())  # type: ignore[call-overload]
    limits = [(year.year, name.upper()) for year in split.years for name in year.limits]
    keys = ("amount", *CatchParts.model_fields)
    return [
        {"year": year, "limit": name, **labels, **dict(zip(keys, own[index], strict=True))}
        for index, (year, name) in enumerate(limits)
        for (labels, _), own in zip(groups, by_group, strict=True)
    ]


def of(split: Split) -> dict[str, Table]:
    """With one fleet there is only the first of the three."""
    by_fleet = np.array([parts.as_array(own) for y in split.years for own in y.limits.values()])

    def table(title: str, labels: list[Column], groups: list[tuple[dict[str, str], Mask]]) -> Table:
        rows = _rows(split, by_fleet, groups)
        label = "Part of the limit" if labels else "Amount"
        amount = Column(key="amount", label=label, unit=split.unit, missing="outside it")
        columns = [YEAR, LIMIT, *labels, amount, *part_columns(split.unit, rows)]
        return Table.of(title, columns, rows)

    each = np.eye(len(split.fleets), dtype=bool)
    everyone = np.ones(len(each), dtype=bool)
    tables = {"split": table("Limits as landings and dead discards", [], [({}, everyone)])}
    if len(split.fleets) > 1:
        sectors = [({"sector": name}, parts.in_sector(split, name)) for name in split.sectors]
        fleets = [
            ({"fleet": fleet.name, "sector": fleet.sector}, own)
            for fleet, own in zip(split.fleets, each, strict=True)
        ]
        labels = [SECTOR, FLEET] if split.is_grouped else [FLEET]
        tables["sector_split"] = table("Limits divided by sector", [SECTOR], sectors)
        tables["fleet_split"] = table("Limits divided by fleet", labels, fleets)
    return tables


def shown(split: Split) -> list[str]:
    """Where each fleet is a sector of its own, the table of sectors would repeat that of fleets."""
    if len(split.fleets) == 1:
        return ["split"]
    return (
        ["split", "sector_split", "fleet_split"] if split.is_grouped else ["split", "fleet_split"]
    )


def what_counts(split: Split) -> str:
    sentences = [
        "Landings and dead discards add up to each limit."
        if split.basis == "catch"
        else "These limits count landings only, so any dead discards come on top of them."
    ]
    if outside := [fleet.name for fleet in split.fleets if not fleet.in_limits]:
        sentences.append(
            f"The catch of {listing(outside)} lies outside the limits. It is listed by fleet, and "
            "is not added to the stock's or to a sector that has other fleets."
        )
    if split.allocation:
        shares = listing([f"{100 * s:.10g}% to {name}" for name, s in split.allocation.items()])
        sentences.append(f"Landings are allocated {shares}.")
        if split.basis == "catch":
            sentences.append("A sector's share of a limit also depends on its dead discards.")
    return " ".join(sentences)
