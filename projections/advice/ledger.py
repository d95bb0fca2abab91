"""Limits and catches by stock, area, sector and year, from advice and from imported history."""

import copy
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from django.db.models import F, QuerySet

from catchlimit.advice import portions
from catchlimit.advice.members import acl_factor
from catchlimit.advice.totals import with_totals
from catchlimit.rules.accountability import Outcome
from catchlimit.units import conversion_factor
from projections.advice.models import AdoptedYear, Catch, Limit, PastLimit, Payback
from stocks.models import Stock

Key = tuple[str, int]  # the key of a portion in lower case, and a year
PAST_LIMITS = ("ofl", "abc", "acl", "act", "limit")


@dataclass
class Ledger:
    """One stock's. Advice and recorded catches outrank history, and a later import an earlier."""

    adopted: dict[int, AdoptedYear] = field(default_factory=dict)
    limits: dict[Key, Limit] = field(default_factory=dict)
    catches: dict[Key, Catch] = field(default_factory=dict)
    past_limits: dict[Key, PastLimit] = field(default_factory=dict)
    past_catches: dict[Key, PastLimit] = field(default_factory=dict)
    sectors: dict[str, str] = field(default_factory=dict)  # as each is spelt
    spellings: dict[str, str] = field(default_factory=dict)  # likewise, of each portion's key
    area_ofls: dict[Key, tuple[float, str]] = field(default_factory=dict)  # with the unit
    members: dict[int, "Ledger"] = field(default_factory=dict)  # in a complex's adopted years
    paybacks: list[Payback] = field(default_factory=list)

    def key(self, row: Limit | Catch | PastLimit) -> Key:
        self.sectors[row.sector.casefold()] = row.sector
        return self.spelt(row.portion), row.year

    def spelt(self, portion: str) -> str:
        """Note how its key is spelt, and give it in lower case."""
        self.spellings[portion.casefold()] = portion
        return portion.casefold()

    def _spelling(self, folded: str) -> str:
        area, sector = portions.split(self.spellings[folded])
        known = self.spellings.get(portions.key(area).casefold(), portions.key(area))
        return portions.key(portions.split(known)[0], self.sectors.get(sector.casefold(), sector))

    @property
    def areas(self) -> list[str]:
        names = (portions.split(self._spelling(folded))[0] for folded in self.spellings)
        return list(dict.fromkeys(filter(None, names)))

    def areas_in(self, year: int) -> list[str]:
        """Those of its ACL in that year, or else of its adopted advice."""
        limited = [own.area for own in self.limits.values() if own.area and own.year == year]
        adopted = (
            [area["name"] for area in self.adopted[year].areas] if year in self.adopted else []
        )
        return list(dict.fromkeys(limited or adopted))

    def current_limit(self, year: int) -> Limit | None:
        """None too where it was set under an ABC that has since been superseded."""
        limit, adopted = self.limits.get(("", year)), self.adopted.get(year)
        current = limit and adopted and limit.under == adopted.recommendation_id  # type: ignore[attr-defined]
        return limit if current else None

    def contributions(self, year: int) -> list[dict[str, Any]]:
        """Of a complex's members, with ACLs that add up to its own."""
        adopted, limit = self.adopted[year], self.current_limit(year)
        total = sum(one["acl"] for one in adopted.members)
        factor = acl_factor(total, adopted.abc, limit.acl if limit else None)
        return [one | {"acl": scaled(one["acl"], factor)} for one in adopted.members]

    def records(self, unit: str = "") -> tuple[dict[str, list[Outcome]], list[str]]:
        """In `unit` where that is exact; and a sentence for each catch that had to be left out."""
        found, notes = defaultdict[str, list[Outcome]](list), list[str]()
        keys = {*self.limits, *self.catches, *self.past_limits, *self.past_catches}
        for key in sorted(keys | self.area_ofls.keys()):
            outcome = _with_ofl(self._limit(key), self.area_ofls.get(key))
            outcome = self._with_catch(key, outcome, notes)
            if outcome.has_limit or outcome.catch is not None:
                outcome = outcome if key[0] else _with_ofl(outcome, self._whole_ofl(key[1]))
                outcome = self._with_paybacks(key, _converted(outcome, unit))
                found[self._spelling(key[0])].append(outcome)
        caught = {pk: book.whole_catches(unit) for pk, book in self.members.items()}
        members = {
            year: [caught.get(m["stock"], {}).get(year, Outcome(year, "")) for m in own.members]
            for year, own in self.adopted.items()
        }
        return with_totals(found, members), notes

    def whole_catches(self, unit: str = "") -> dict[int, Outcome]:
        """By year, also where only its areas or sectors have a catch."""
        records = self.records(unit)[0]
        blank = {o.year: Outcome(o.year, o.unit) for own in records.values() for o in own}
        whole = blank | {outcome.year: outcome for outcome in records.get("", [])}
        summed = with_totals(records | {"": list(whole.values())}).get("", [])
        return {outcome.year: outcome for outcome in summed if outcome.catch is not None}

    def limited_sectors(self, year: int) -> list[str]:
        """Those with a limit of their own in that year."""
        rows = self.limits if ("", year) in self.limits else self.past_limits
        return [
            self.sectors[name]
            for name, when in rows
            if name in self.sectors.keys() - {""} and when == year
        ]

    def _whole_ofl(self, year: int) -> tuple[float, str] | None:
        past = self.past_limits.get(("", year))
        source = self.adopted.get(year) or (past if past and past.was_adopted else None)
        return (source.ofl, source.unit) if source and source.ofl is not None else None

    def _with_paybacks(self, key: Key, outcome: Outcome) -> Outcome:
        """The whole stock's include its areas' and its sectors'."""
        own = [
            (one, scaled(one.amount, factor) or 0)
            for one in self.paybacks
            if key[0] in ("", one.portion.casefold())
            and (factor := conversion_factor(one.unit, outcome.unit))
        ]
        taken = [(one, amount) for one, amount in own if one.year == outcome.year]
        return (
            replace(
                outcome,
                paid_back=sum(amount for one, amount in own if one.overage_year == outcome.year),
                payback=sum(amount for _, amount in taken),
                untied=sum(amount for one, amount in taken if one.overage_year is None),
            )
            if own
            else outcome
        )

    def _limit(self, key: Key) -> Outcome:
        if limit := self.limits.get(key):
            return Outcome(key[1], limit.unit, limit.acl, limit.act, source="Advice")
        if (past := self.past_limits.get(key)) and past.was_adopted:
            for acl, which in (
                (past.acl, ""),
                (past.limit, ": ABC or ACL"),
                (past.abc, ": the ABC"),
            ):
                if acl is not None:
                    return Outcome(key[1], past.unit, acl, past.act, source=f"History{which}")
        return Outcome(key[1], "")

    def _with_catch(self, key: Key, outcome: Outcome, notes: list[str]) -> Outcome:
        if own := self.catches.get(key):
            amount, unit = own.amount, own.unit
            outcome = replace(outcome, monitoring=own.monitoring, partial=not own.complete)
        elif past := self.past_catches.get(key):
            amount, unit = past.catch or 0, past.unit
            outcome = replace(outcome, partial=past.partial)
        else:
            return outcome
        factor = conversion_factor(unit, outcome.unit or unit)
        if factor is None:
            whose = portions.label(self._spelling(key[0])) if key[0] else "the whole stock"
            notes.append(
                f"The catch of {whose} in {key[1]} is in {unit} and its limit in {outcome.unit}. "
                "These cannot be compared exactly."
            )
            return outcome
        return replace(outcome, unit=outcome.unit or unit, catch=scaled(amount, factor))


def scaled(amount: float | None, factor: float) -> float | None:
    return amount if amount is None or factor == 1 else float(f"{amount * factor:.7g}")


def _with_ofl(outcome: Outcome, given: tuple[float, str] | None) -> Outcome:
    ofl, unit = given or (None, "")
    if ofl is None or not (factor := conversion_factor(unit, outcome.unit or unit)):
        return outcome
    return replace(outcome, unit=outcome.unit or unit, ofl=scaled(ofl, factor))


def _converted(outcome: Outcome, unit: str) -> Outcome:
    factor = conversion_factor(outcome.unit, unit)
    if factor is None:
        return outcome
    acl, act, catch = (scaled(x, factor) for x in (outcome.acl, outcome.act, outcome.catch))
    return replace(
        outcome, unit=unit, acl=acl, act=act, catch=catch, ofl=scaled(outcome.ofl, factor)
    )


def _over(later: PastLimit, earlier: PastLimit | None) -> PastLimit:
    """A later import replaces only the limits that it gives."""
    factor = earlier and conversion_factor(earlier.unit, later.unit)
    if not (earlier and factor) or earlier.was_adopted != later.was_adopted:
        return later
    merged = copy.copy(later)
    for name in PAST_LIMITS:
        if getattr(later, name) is None and getattr(earlier, name) is not None:
            setattr(merged, name, scaled(getattr(earlier, name), factor))
            merged.flags = list(dict.fromkeys([*earlier.flags, *later.flags]))
    return merged


def load(stocks: list[int] | QuerySet[Stock]) -> defaultdict[int, Ledger]:
    """By the id of each stock, in five queries, and five more if any is a complex."""
    ledgers = _load(stocks)
    summed = {
        pk: {one["stock"] for year in book.adopted.values() for one in year.members} - {None}
        for pk, book in ledgers.items()
    }
    if every := set().union(*summed.values()):
        members = _load(list(every))
        for pk, own in summed.items():
            ledgers[pk].members = {member: members[member] for member in own}
    return ledgers


def _load(stocks: list[int] | QuerySet[Stock]) -> defaultdict[int, Ledger]:
    ledgers = defaultdict[int, Ledger](Ledger)
    for past in PastLimit.objects.filter(stock__in=stocks):
        ledger = ledgers[past.stock_id]
        has_limit = any(getattr(past, name) is not None for name in PAST_LIMITS)
        earlier = ledger.past_limits.get(ledger.key(past))
        if has_limit and (past.was_adopted or not (earlier and earlier.was_adopted)):
            ledger.past_limits[ledger.key(past)] = _over(past, earlier)
        if past.catch is not None:
            ledger.past_catches[ledger.key(past)] = past
    for catch in Catch.objects.filter(stock__in=stocks):
        ledgers[catch.stock_id].catches[ledgers[catch.stock_id].key(catch)] = catch
    limits = Limit.objects.filter(stock__in=stocks, stands=True)
    for limit in limits.annotate(under=F("specification__recommendation")):
        ledgers[limit.stock_id].limits[ledgers[limit.stock_id].key(limit)] = limit
    for payback in Payback.objects.filter(stock__in=stocks, stands=True):
        ledgers[payback.stock_id].paybacks.append(payback)
    adopted = AdoptedYear.objects.filter(stock__in=stocks, superseded_by=None)
    for year in adopted.annotate(
        run=F("recommendation__run"), example=F("recommendation__is_example")
    ):
        book = ledgers[year.stock_id]
        book.adopted[year.year] = year
        for area in year.areas:
            key = book.spelt(portions.key(area["name"])), year.year
            if area["ofl"] is not None:
                book.area_ofls[key] = area["ofl"], year.unit
    return ledgers
