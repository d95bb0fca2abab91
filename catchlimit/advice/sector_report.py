"""The part of the ABC report that shows limits as landings and dead discards."""

from collections.abc import Iterator, Sequence
from typing import Any

from catchlimit import units
from catchlimit.advice.advised import Advice
from catchlimit.advice.by_sector import pound_unit
from catchlimit.advice.specified import SectorLimit, SpecifiedYear
from catchlimit.methods.shared.fleets import tables
from catchlimit.results import YEAR, Column, Part, Section, Table

_ORIGIN = (
    "The parts are the run's, from the stock as estimated. For an amount that the run did not "
    "give, they are interpolated between those that it did."
)


def _rows(advice: Advice, years: Sequence[SpecifiedYear]) -> Iterator[dict[str, Any]]:
    factor = units.conversion_factor(advice.unit, pound_unit(advice.unit))
    for year in years:
        holders: dict[str, SpecifiedYear | SectorLimit] = {"Whole stock": year}
        holders |= {one.name: one for one in year.sectors}
        for name, own in holders.items():
            limits = [("ACL", own.acl, own.acl_parts)]
            if own.act != own.acl:
                limits.append(("ACT", own.act, own.act_parts))
            for limit, amount, parts in limits:
                if parts is None:
                    continue
                numbers = {"landings": parts.landings_numbers, "discards": parts.discards_numbers}
                yield {
                    **{"year": year.year, "sector": name, "limit": limit, "amount": amount},
                    **dict(parts),
                    "amount_lb": amount * factor if factor else None,
                    **{f"{k}_fish": None if n is None else 1000 * n for k, n in numbers.items()},
                }


def _set_limits(advice: Advice, years: Sequence[SpecifiedYear]) -> dict[str, Table]:
    rows, pounds = list(_rows(advice, years)), pound_unit(advice.unit)

    def known(unit: str, suffix: str, labels: dict[str, str]) -> list[Column]:
        columns = [Column(key=k + suffix, label=text, unit=unit) for k, text in labels.items()]
        return [c for c in columns if any(row[c.key] is not None for row in rows)]

    labels = {"landings": "Landings", "discards": "Dead discards"}
    leading = [YEAR, tables.SECTOR, tables.LIMIT]
    amount = Column(key="amount", label="Amount", unit=advice.unit, style="exact")
    weights = [*leading, amount, *known(advice.unit, "", labels)]
    in_pounds = (
        known(pounds, "_lb", {"amount": "Amount", **labels}) if pounds != advice.unit else []
    )
    in_fish = known("fish", "_fish", labels)
    found = {"acl_split": Table.of("ACLs as landings and dead discards", weights, rows)}
    if in_pounds or in_fish:
        words = " and ".join(w for w, on in (("in pounds", in_pounds), ("in fish", in_fish)) if on)
        note = "Numbers of fish rest on the projected size of the fish caught." if in_fish else ""
        columns = [*leading, *in_pounds, *in_fish]
        found["acl_pounds_and_fish"] = Table.of(f"ACLs {words}", columns, rows, note)
    return found if rows else {}


def parts(advice: Advice, years: Sequence[SpecifiedYear], with_abc: bool = True) -> list[Part]:
    """One part, or none where the run has no split. `years` are the limits that have been set."""
    if not (split := advice.split):
        return []
    own = _set_limits(advice, years)
    opened, folded = list(own), list[str]()
    if with_abc:
        own |= tables.of(split)
        opened, folded = opened + tables.shown(split)[:2], tables.shown(split)[2:]
    text = f"{tables.what_counts(split)} {_ORIGIN}"
    section = Section(title="Landings and dead discards", text=text, tables=opened, folded=folded)
    return [(own, section)] if own else []
