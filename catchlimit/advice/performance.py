"""Step 5: a stock's catches against its limits, and what to do next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from catchlimit.advice import portions
from catchlimit.advice.amounts import places_for, round_down, tidy
from catchlimit.advice.members import NO_MEMBERS, Watch
from catchlimit.advice.totals import Records
from catchlimit.charts import Chart, Mark, Series
from catchlimit.display import decimals_in, exact_quantity, listing, percent, year_spans
from catchlimit.results import YEAR, Column, Part, Result, Section, Table
from catchlimit.rules import accountability
from catchlimit.rules.accountability import AccountabilitySettings, Outcome, Proposal

_RULE = (
    "The Lenfest report gives principles and no formula, so this rule is CatchLimit's own: "
    "ACT/ACL = min(1, exp(−μ − s Φ⁻¹(1 − q))). μ and s are the mean and SD of ln(catch/target), "
    "and q is the accepted chance of exceeding the ACL."
)


@dataclass(frozen=True)
class Performance:
    records: Records  # with their totals
    settings: AccountabilitySettings
    rebuilding: bool = False
    members: Watch = NO_MEMBERS

    def proposal(self, sector: str) -> Proposal:
        return accountability.propose(self.records.get(sector, []), self.settings, self.rebuilding)

    def latest(self, sector: str) -> Outcome | None:
        judged = accountability.judged(self.records.get(sector, []))
        return judged[-1] if judged else None

    @property
    def last_year(self) -> int | None:
        """The latest in which any sector can be judged."""
        return max((o.year for name in self.records if (o := self.latest(name))), default=None)

    def _current(self) -> dict[str, Outcome]:
        """Each sector's own latest year, since some report late. A sector long gone is left out."""
        since = (self.last_year or 0) - accountability.REVIEW_WINDOW
        return {name: o for name in self.records if (o := self.latest(name)) and o.year > since}

    def overages(self) -> dict[str, Outcome]:
        return {name: outcome for name, outcome in self._current().items() if outcome.overage}

    def reviews(self) -> dict[str, list[int]]:
        """The sectors that fail the four-year test, with their overages."""
        found = {
            name: accountability.forces_review(self.records[name], outcome.year)
            for name, outcome in self._current().items()
        }
        return {name: years for name, years in found.items() if years}

    def measured_error(self, portion: str = "") -> accountability.Error | None:
        """The whole stock's comes from its sectors' sums where only they have limits."""
        outcomes = accountability.judged(self.records.get(portion, []))
        error = accountability.measure(
            outcomes or ([] if portion else self._summed()), self.settings
        )
        return error if error.years else None

    def _summed(self) -> list[Outcome]:
        sectors = [
            {o.year: o for o in accountability.judged(own)}
            for portion, own in self.records.items()
            if not portions.split(portion)[0]
        ]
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
                f"{_who(name)} was {exact_quantity(_shown(o.overage), o.unit)} over its ACL "
                f"in {o.year}."
                for name, o in self.overages().items()
            ),
        ]

    def above_ofls(self, of_areas: bool) -> list[str]:
        """The areas' or else the whole stock's, in the last few years that have a catch."""
        caught = [(n, o) for n, own in self.records.items() for o in own if o.catch is not None]
        since = max((o.year for _, o in caught), default=0) - accountability.REVIEW_WINDOW
        return [
            f"In {o.year}, {portions.subject(name, 'the stock as a whole')} caught "
            f"{exact_quantity(o.catch or 0, o.unit)}, which is above its OFL of "
            f"{exact_quantity(o.ofl or 0, o.unit)}."
            for name, o in caught
            if o.passes_ofl and o.year > since and bool(name) == of_areas
        ]

    def result(self, notes: Sequence[str] = ()) -> Result:
        error = self.measured_error()
        parts = [self._record(), *self.members.parts(), self._next_period(), *self._errors()]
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
            warnings=[
                *self.above_ofls(of_areas=False),
                *self.above_ofls(of_areas=True),
                *self.alerts(),
                *self.members.alerts(),
                *self._strays(),
                *self._warnings(),
                *notes,
            ],
            assumptions=[
                _RULE,
                f"It uses the last {self.settings.recent_years} years on record, pooled with "
                f"{self.settings.notional_years:g} notional years of mean "
                f"{self.settings.notional_mean:g} and SD {self.settings.notional_sd:g}.",
                "The target is the ACT where there is one, and otherwise the ACL.",
            ],
        )

    def headline(self) -> str:
        year, strays = self.last_year, self._strays()
        passed = [*self.above_ofls(of_areas=True), *self._unlimited_above_ofl()]
        if passed and not self.overages():
            return passed[-1]
        if strays and not self.overages():
            return f"Some catch cannot be judged. {strays[-1]}"
        if year is None:
            return "No year yet has both a limit and a catch to judge against it."
        if over := self.overages():
            year = max(outcome.year for outcome in over.values())
            names = [_within(name) for name, o in over.items() if o.year == year]
            whole = over.get("")
            worse = whole and whole.year == year and whole.passes_ofl
            beyond = " The stock's catch was above its OFL too." if worse else ""
            return f"In {year}, {listing(names)} caught more than the ACL.{beyond}"
        unjudged = [
            _within(name)
            for name, outcomes in self.records.items()
            if any(o.year == year and o.acl is not None and o.overage is None for o in outcomes)
        ]
        lacking = f" The catch of {listing(unjudged)} is not yet complete." if unjudged else ""
        doubt = (
            " A vulnerable member caught more than its contribution."
            if self.members.alerts()
            else ""
        )
        return f"In {year}, no catch on record exceeded its ACL.{lacking}{doubt}"

    def _unlimited_above_ofl(self) -> list[str]:
        """Where the stock's latest catch passed its OFL, which needs no ACL to be judged."""
        caught = [o for o in self.records.get("", []) if o.catch is not None]
        return self.above_ofls(of_areas=False)[-1:] if caught and caught[-1].passes_ofl else []

    def _strays(self) -> list[str]:
        """A catch under a name that has no ACL, in a year when a sector's ACL has no catch."""
        by_year: dict[int, dict[str, Outcome]] = {}
        for name, outcomes in self.records.items():
            for outcome in outcomes if name and not portions.split(name)[0] else ():
                by_year.setdefault(outcome.year, {})[name] = outcome
        sentences = []
        for year, own in sorted(by_year.items()):
            waiting = [f"“{name}”" for name, o in own.items() if o.catch is None]
            if waiting and (stray := [f"“{name}”" for name, o in own.items() if o.acl is None]):
                sentences.append(
                    f"In {year}, {listing(stray)} has a catch but no ACL, while {listing(waiting)} "
                    "has an ACL but no catch. Check the sector of that catch."
                )
        return sentences

    def _unit(self) -> str:
        """Empty where the records differ, and each row must name its own."""
        units = {o.unit for outcomes in self.records.values() for o in outcomes}
        return units.pop() if len(units) == 1 else ""

    def _amounts(self, **labels: str) -> list[Column]:
        unit = self._unit()
        amounts = [x for own in self.records.values() for o in own for x in (o.acl, o.catch) if x]
        # One long decimal, as from a conversion, must not pad a whole column with zeros.
        even = unit and max(map(decimals_in, amounts), default=0) <= 2
        columns = [
            Column(key=key, label=label, unit=unit, style="exact" if even else "exact_each")
            for key, label in labels.items()
        ]
        return columns if unit else [*columns, Column(key="unit", label="Unit", style="text")]

    def _name_columns(self) -> list[Column]:
        has_areas = any(portions.split(name)[0] for name in self.records)
        keys = ("area", "sector") if has_areas else ("sector",)
        return [Column(key=key, label=key.capitalize(), style="text") for key in keys]

    def _record(self) -> Part:
        rows = [
            {
                **vars(o),
                **_names(name),
                "overage": _shown(o.overage),
                "paid_back": _shown(o.paid_back) or None,
                "share": o.catch / o.acl if o.catch is not None and o.acl else None,
                "flag": _flag(o, outcomes, name),
                "monitoring": o.monitoring.capitalize() or None,
            }
            for name, outcomes in self.records.items()
            for o in sorted(outcomes, key=lambda o: o.year)
        ]
        paid = {"paid_back": "Paid back since"} if any(row["paid_back"] for row in rows) else {}
        ofl = {"ofl": "OFL"} if any(row["ofl"] is not None for row in rows) else {}
        columns = [
            *self._name_columns(),
            YEAR,
            *self._amounts(**ofl, acl="ACL", act="ACT", catch="Catch", overage="Overage", **paid),
            Column(key="share", label="Catch as a share of the ACL", style="percent"),
            Column(key="monitoring", label="Monitoring", style="text"),
            Column(key="flag", label="Finding", style="text"),
            Column(key="source", label="Limit from", style="text"),
        ]
        shown = [
            name for name in self.records if self.latest(name) and not all(portions.split(name))
        ]
        keys = [column.key for column in self._name_columns()]
        chart = Chart(
            title="Catch as a share of the ACL",
            table="record",
            x="year",
            series=[
                Series(
                    name=portions.label(name), y="share", where={k: _names(name)[k] for k in keys}
                )
                for name in shown
            ],
            marks=[Mark(label="ACL", axis="y", value=1)],
        )
        drawn = (
            [chart] if len({row["year"] for row in rows if row["share"] is not None}) > 1 else []
        )
        section = Section(title="Catch against limits", charts=drawn, tables=["record"])
        return {"record": Table.of(f"By {', '.join(keys)} and year", columns, rows)}, section

    def _next_period(self) -> Part:
        rows = [self._next(name, o) for name in self.records if (o := self.latest(name))]
        columns = [
            *self._name_columns(),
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
            "Payback takes off it what is still owed of the last year's overage, pound for pound. "
            "Any more than that ACL can cover is still owed afterwards. The buffer is the other "
            "choice, so it is taken from the ACL before any payback, but no ACT is above its ACL."
        )
        text = "Two ways to answer the record: a buffer between the ACL and the ACT, or payback."
        section = Section(title="The next period", text=text, tables=["proposal"])
        return {"proposal": Table.of("Buffer and payback", columns, rows, note)}, section

    def _errors(self) -> list[Part]:
        rows = [
            _names(name) | error.as_pascl_settings() | {"years": year_spans(error.years)}
            for name in self.records
            if (error := self.measured_error(name))
        ]
        columns = [
            *self._name_columns(),
            Column(key="years", label="Years used", style="text"),
            Column(key="implementation_bias", label="Bias", style="change"),
            Column(key="implementation_cv", label="CV", style="rate"),
        ]
        text = "How far the catch strays from its target. PASCL can allow for this in the next ACT."
        table = Table.of("The measured error", columns, rows)
        section = Section(title="Implementation error", text=text, tables=["errors"])
        return [({"errors": table}, section)] if rows else []

    def _next(self, name: str, last: Outcome) -> dict[str, Any]:
        proposal = self.proposal(name)
        coming = [o for o in self.records[name] if (o.year, o.unit) == (last.year + 1, last.unit)]
        if coming and coming[0].acl is not None:
            acl, full = coming[0].acl, coming[0].acl + coming[0].payback
        else:  # a payback is for one year
            acl = full = tidy((last.acl or 0) + last.payback)
        owed = None if last.overage is None else max(0, tidy(last.overage - last.paid_back))
        # An untied payback may or may not have answered this overage.
        unsure = bool(owed) and any(o.untied for o in self.records[name] if o.year > last.year)
        return {
            **vars(proposal.error),
            **_names(name),
            "years": year_spans(proposal.error.years),
            "risk": proposal.risk,
            "buffer_now": 1 - last.multiplier,
            "buffer": 1 - proposal.multiplier,
            "acl": acl,
            "act": min(acl, round_down(full * proposal.multiplier, places_for([full]))),
            "payback": None if unsure else _shown(owed),
            "after_payback": None if unsure else _shown(max(0, acl - (owed or 0))),
            "unit": last.unit,
        }

    def _warnings(self) -> Iterator[str]:
        for name, outcomes in self.records.items():
            proposal = self.proposal(name)
            recent = accountability.judged(outcomes)[-self.settings.recent_years :]
            for o in (o for o in recent if o.stated is not None):
                yield (
                    f"For {o.year}, the catches of its parts add up to more than the "
                    f"{exact_quantity(o.stated or 0, o.unit)} given for "
                    f"{portions.subject(name, 'the whole stock')}. "
                    "Their sum is used."
                )
            untied = [o for o in outcomes if o.untied]
            if untied and (name or len(self.records) == 1):
                taken = [f"{exact_quantity(o.untied, o.unit)} in {o.year}" for o in untied]
                yield (
                    f"{_who(name)} paid back {listing(taken)}, with no record of the overage that "
                    "this answers. Check that it was taken once only. Setting those limits again "
                    "ties it to its overage."
                )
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


def _who(portion: str) -> str:
    return "T" + portions.subject(portion, "the stock as a whole")[1:]


def _within(portion: str) -> str:
    area, sector = portions.split(portion)
    return portions.subject(portions.key(area, sector.lower()), "the stock as a whole")


def _names(portion: str) -> dict[str, str]:
    area, sector = portions.split(portion)
    whole = "All sectors" if area else portions.WHOLE
    return {"area": area or "All areas", "sector": sector or whole}


def _shown(amount: float | None) -> Any:
    return None if amount is None else float(f"{amount:.10g}")


def _flag(outcome: Outcome, outcomes: Sequence[Outcome], portion: str) -> str:
    if outcome.passes_ofl and portion:
        return "Above the area's OFL"
    if outcome.overage:
        is_repeated = accountability.forces_review(outcomes, outcome.year)
        overage = "Overage, more than once in four years" if is_repeated else "Overage"
        return f"{overage}, and above the OFL" if outcome.passes_ofl else overage
    if outcome.passes_ofl:
        return "Above the OFL"
    return "The whole catch is not yet recorded" if outcome.partial else ""
