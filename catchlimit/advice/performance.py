"""Step 5: a stock's catches against its limits, and what to do next."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from catchlimit.advice.amounts import places_for, round_down
from catchlimit.charts import Chart, Mark, Series
from catchlimit.display import exact_quantity, listing, percent, year_spans
from catchlimit.results import YEAR, Column, Part, Result, Section, Table
from catchlimit.rules import accountability
from catchlimit.rules.accountability import MONITORING, AccountabilitySettings, Outcome, Proposal
from catchlimit.units import conversion_factor

WHOLE = "Whole stock"
_SECTOR = Column(key="sector", label="Sector", style="text")
_RULE = (
    "The Lenfest report gives principles and no formula, so this rule is CatchLimit's own: "
    "ACT/ACL = min(1, exp(−μ − s Φ⁻¹(1 − q))). μ and s are the mean and SD of ln(catch/target), "
    "and q is the accepted chance of exceeding the ACL."
)

Records = Mapping[str, Sequence[Outcome]]  # by sector; "" is the whole stock


def with_totals(records: Records) -> dict[str, list[Outcome]]:
    """Where the whole stock has a limit and no catch of its own, add up its sectors' catches."""
    sectors = {name: list(outcomes) for name, outcomes in records.items() if name}
    whole = []
    for outcome in records.get("", []):
        parts = [o for outcomes in sectors.values() for o in outcomes if o.year == outcome.year]
        last_year = {
            n for n, own in sectors.items() for o in own if o.year == outcome.year - 1 and o.catch
        }
        named = {n for n, own in sectors.items() for o in own if o.year == outcome.year}
        # With no sector ACLs to go by, last year's sectors show whose catch is still to come.
        awaited = last_year - named and all(o.acl is None for o in parts)
        factors = [conversion_factor(o.unit, outcome.unit) for o in parts]
        caught = [
            o.catch * f for o, f in zip(parts, factors, strict=True) if o.catch is not None and f
        ]
        total = float(f"{sum(caught):.14g}")
        if caught and (outcome.catch is None or total > outcome.catch * 1.005):
            rated = [o.monitoring for o in parts if o.monitoring]
            outcome = replace(
                outcome,
                catch=total,
                partial=len(caught) < len(parts) or bool(awaited) or any(o.partial for o in parts),
                monitoring=min(rated, key=MONITORING.index, default=""),
            )
        whole.append(outcome)
    return ({"": whole} if whole else {}) | dict(sorted(sectors.items()))


@dataclass(frozen=True)
class Performance:
    records: Records  # with their totals
    settings: AccountabilitySettings
    rebuilding: bool = False

    def proposal(self, sector: str) -> Proposal:
        return accountability.propose(self.records.get(sector, []), self.settings, self.rebuilding)

    def latest(self, sector: str) -> Outcome | None:
        judged = accountability.judged(self.records.get(sector, []))
        return judged[-1] if judged else None

    @property
    def last_year(self) -> int | None:
        """The latest in which any sector can be judged."""
        return max((o.year for name in self.records if (o := self.latest(name))), default=None)

    def overages(self) -> dict[str, Outcome]:
        """Those of the latest year."""
        latest = {name: self.latest(name) for name in self.records}
        return {
            name: o for name, o in latest.items() if o and o.overage and o.year == self.last_year
        }

    def reviews(self) -> dict[str, list[int]]:
        """The sectors that failed the four-year test as of the latest year, with their overages."""
        found = {
            name: accountability.forces_review(outcomes, self.last_year or 0)
            for name, outcomes in self.records.items()
        }
        return {name: years for name, years in found.items() if years}

    def measured_error(self) -> accountability.Error | None:
        """Of the whole stock; from its sectors' sums where only they have limits."""
        outcomes = accountability.judged(self.records.get("", [])) or self._summed()
        error = accountability.measure(outcomes, self.settings)
        return error if error.years else None

    def _summed(self) -> list[Outcome]:
        sectors = [{o.year: o for o in accountability.judged(own)} for own in self.records.values()]
        sectors = [own for own in sectors if own]
        summed = []
        for year in sorted(set.intersection(*map(set, sectors)) if sectors else ()):
            parts = [own[year] for own in sectors]
            if len({o.unit for o in parts}) == 1:
                target, catch = sum(o.target or 0 for o in parts), sum(o.catch or 0 for o in parts)
                summed.append(Outcome(year, parts[0].unit, acl=target, catch=catch))
        return summed

    def alerts(self) -> list[str]:
        return [
            *(
                f"{_who(name)} exceeded its ACL in {listing(years)}. More than once in four years "
                "calls for a review of its limits and accountability measures."
                for name, years in self.reviews().items()
            ),
            *(
                f"{_who(name)} was {exact_quantity(_tidy(o.overage), o.unit)} over its ACL "
                f"in {o.year}."
                for name, o in self.overages().items()
            ),
        ]

    def result(self, notes: Sequence[str] = ()) -> Result:
        error = self.measured_error()
        parts = [self._record(), self._next_period()]
        return Result(
            method="accountability",
            settings={
                name: getattr(self.settings, name) for name in AccountabilitySettings.model_fields
            },
            headline=self.headline(),
            summary={
                "year": self.last_year,
                "overage": bool(self.overages()),
                "review_due": bool(self.reviews()),
                **(error.as_pascl_settings() if error else {}),
            },
            tables={name: table for tables, _ in parts for name, table in tables.items()},
            sections=[section for _, section in parts],
            warnings=[*self.alerts(), *self._warnings(), *notes],
            assumptions=[
                _RULE,
                f"It uses the last {self.settings.recent_years} years on record, pooled with "
                f"{self.settings.notional_years:g} notional years of mean "
                f"{self.settings.notional_mean:g} and SD {self.settings.notional_sd:g}.",
                "The target is the ACT where there is one, and otherwise the ACL.",
            ],
        )

    def headline(self) -> str:
        year = self.last_year
        if year is None:
            return "No year yet has both a limit and a catch to judge against it."
        if over := [_who(name).lower() for name in self.overages()]:
            return f"In {year}, {listing(over)} caught more than the ACL."
        unjudged = [
            _who(name).lower()
            for name, outcomes in self.records.items()
            if any(o.year == year and o.acl is not None and o.overage is None for o in outcomes)
        ]
        lacking = f" The catch of {listing(unjudged)} is not yet complete." if unjudged else ""
        return f"In {year}, no catch on record exceeded its ACL.{lacking}"

    def _unit(self) -> str:
        """Empty where the records differ, and each row must name its own."""
        units = {o.unit for outcomes in self.records.values() for o in outcomes}
        return units.pop() if len(units) == 1 else ""

    def _amounts(self, **labels: str) -> list[Column]:
        unit = self._unit()
        columns = [Column(key=k, label=v, unit=unit, style="exact") for k, v in labels.items()]
        return columns if unit else [*columns, Column(key="unit", label="Unit", style="text")]

    def _record(self) -> Part:
        rows = [
            {
                **vars(o),
                "sector": name or WHOLE,
                "overage": _tidy(o.overage),
                "share": o.catch / o.acl if o.catch is not None and o.acl else None,
                "flag": _flag(o, outcomes),
                "monitoring": o.monitoring.capitalize() or None,
            }
            for name, outcomes in self.records.items()
            for o in sorted(outcomes, key=lambda o: o.year)
        ]
        columns = [
            _SECTOR,
            YEAR,
            *self._amounts(acl="ACL", act="ACT", catch="Catch", overage="Overage"),
            Column(key="share", label="Catch as a share of the ACL", style="percent"),
            Column(key="monitoring", label="Monitoring", style="text"),
            Column(key="flag", label="Finding", style="text"),
            Column(key="source", label="Limit from", style="text"),
        ]
        shown = [name or WHOLE for name in self.records if self.latest(name)]
        chart = Chart(
            title="Catch as a share of the ACL",
            table="record",
            x="year",
            series=[Series(name=name, y="share", where={"sector": name}) for name in shown],
            marks=[Mark(label="ACL", axis="y", value=1)],
        )
        drawn = (
            [chart] if len({row["year"] for row in rows if row["share"] is not None}) > 1 else []
        )
        section = Section(title="Catch against limits", charts=drawn, tables=["record"])
        return {"record": Table.of("By sector and year", columns, rows)}, section

    def _next_period(self) -> Part:
        rows = [self._next(name, o) for name in self.records if (o := self.latest(name))]
        columns = [
            _SECTOR,
            Column(key="years", label="Years used", style="text"),
            Column(key="mean", label="μ", style="rate"),
            Column(key="sd", label="s", style="rate"),
            Column(key="risk", label="q", style="plain"),
            Column(key="buffer_now", label="Last buffer", style="percent"),
            Column(key="buffer", label="Proposed buffer", style="percent"),
            *self._amounts(
                acl="Next ACL",
                act="ACT with that buffer",
                payback="Or payback of",
                after_payback="ACL after payback",
            ),
        ]
        note = (
            "The next ACL is the one set for the year after the last catch, or else the last one. "
            "Payback takes the last year's overage off it, pound for pound."
        )
        text = "Two ways to answer the record: a buffer between the ACL and the ACT, or payback."
        section = Section(title="The next period", text=text, tables=["proposal"])
        return {"proposal": Table.of("Buffer and payback", columns, rows, note)}, section

    def _next(self, name: str, last: Outcome) -> dict[str, Any]:
        proposal = self.proposal(name)
        coming = [o for o in self.records[name] if (o.year, o.unit) == (last.year + 1, last.unit)]
        acl = (coming[0].acl if coming and coming[0].acl is not None else last.acl) or 0
        return {
            **vars(proposal.error),
            "sector": name or WHOLE,
            "years": year_spans(proposal.error.years),
            "risk": proposal.risk,
            "buffer_now": 1 - last.multiplier,
            "buffer": 1 - proposal.multiplier,
            "acl": acl,
            "act": round_down(acl * proposal.multiplier, places_for([acl])),
            "payback": _tidy(last.overage),
            "after_payback": _tidy(max(0, acl - (last.overage or 0))),
            "unit": last.unit,
        }

    def _warnings(self) -> Iterator[str]:
        for name, outcomes in self.records.items():
            proposal = self.proposal(name)
            recent = accountability.judged(outcomes)[-self.settings.recent_years :]
            if year := proposal.monitoring_worsened:
                yield f"{_who(name)}: monitoring got worse in {year}, so its buffer cannot shrink."
            if skipped := [o.year for o in recent if o.year not in proposal.error.years]:
                yield (
                    f"{_who(name)}: the buffer leaves out {year_spans(skipped)}, when the catch or "
                    "the target was 0."
                )
            unproven = accountability.measure([], self.settings).multiplier(proposal.risk)
            under = recent and all((o.catch or 0) <= (o.target or 0) for o in recent)
            if under and proposal.error.multiplier(proposal.risk) < unproven:
                yield (
                    f"{_who(name)} never passed its target. Its buffer is above the "
                    f"{percent(1 - unproven)} of a sector with no record only because its catch "
                    "fell far short in some years."
                )


def _who(sector: str) -> str:
    return f"The {sector} sector" if sector else "The stock as a whole"


def _tidy(amount: float | None) -> Any:
    return None if amount is None else float(f"{amount:.10g}")


def _flag(outcome: Outcome, outcomes: Sequence[Outcome]) -> str:
    if outcome.overage and accountability.forces_review(outcomes, outcome.year):
        return "Overage, more than once in four years"
    if outcome.overage:
        return "Overage"
    return "The catch is not yet complete" if outcome.partial else ""
