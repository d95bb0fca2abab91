"""Where each stock stands in the five steps, for a page of stocks in a fixed number of queries."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, NamedTuple

from django.db.models import Exists, F, Max, OuterRef
from django.urls import reverse
from django.utils import timezone

from catchlimit.advice import in_force, judgement, portions
from catchlimit.advice.performance import Performance
from catchlimit.display import exact_quantity, percent, year_spans
from catchlimit.methods.shared.story.status import Status
from catchlimit.rules.accountability import AccountabilitySettings, Outcome
from catchlimit.rules.policy import STATUSES, Ruling, Standing
from catchlimit.rules.settings import PSA_CLASSES
from projections.advice import complexes, ledger, scorecards
from projections.advice.ledger import Ledger
from projections.advice.models import AdoptedYear, Limit, Policy, Recommendation, Scoring, Stage
from projections.models import Run
from projections.overviews import GATHERED
from psa.models import FinalScore, Finding, FindingKind
from stocks import trends
from stocks.models import Assessment, Stock, StockStatus, newest_of

NO_ABC = "No ABC"


class Attention(NamedTuple):
    label: str
    sentence: str
    address: str
    urgent: bool = False
    topic: str = ""  # under which a council's stocks are grouped, where that is not its label


@dataclass
class Situation:
    stock: Stock
    policy: Policy | None
    ledger: Ledger
    score: FinalScore | None = None
    finding: Finding | None = None
    run: Run | None = None  # the latest that gives an ABC
    pooled: bool = False  # its complex has an adopted ABC
    inputs: list[Assessment] = field(default_factory=list)  # newest first
    recommendations: list[Recommendation] = field(default_factory=list)  # not the superseded
    members: list["Situation"] = field(default_factory=list)  # where it stands for a complex
    scorings: list[Scoring] = field(default_factory=list)  # its latest on each card
    statuses: dict[int, Status] = field(default_factory=dict)  # by the id of each input
    cautious: datetime | None = None  # of a member: when its last cautious limit was set

    @property
    def exempt(self) -> bool:
        """A finding, not yet due for review, says that it needs no catch limit."""
        found = self.finding
        return bool(found and found.kind != FindingKind.IN_THE_FISHERY and not found.overdue)

    @property
    def vulnerability_class(self) -> str:
        if self.score and self.score.vulnerability_class in PSA_CLASSES:
            return self.score.vulnerability_class
        minimal = self.exempt and self.finding and self.finding.kind == FindingKind.DE_MINIMIS
        return "low" if minimal else ""

    @property
    def main_input(self) -> Assessment | None:
        """Its latest assessment, or else its latest survey, or else its latest input."""
        return min(self.inputs, key=lambda v: (v.best_tier, v.is_alternative), default=None)

    @property
    def assessments(self) -> list[Assessment]:
        """Those that can tell its story, newest first. An OFL that was typed in cannot."""
        proper = [v for v in self.inputs if v.best_tier == 1 and not v.is_alternative]
        return [v for v in proper if self.statuses[v.pk].year or self.statuses[v.pk].trend]

    @cached_property
    def estimated(self) -> Status:
        """By its latest assessment. With none, there is only the trend of a survey or of catch."""
        others = [v for v in self.inputs if v.best_tier > 1 and self.statuses[v.pk].trend]
        told = [*self.assessments, *sorted(others, key=lambda version: version.best_tier)]
        return self.statuses[told[0].pk] if told else Status()

    @property
    def ended(self) -> bool:
        return self.adopted is not None and self.adopted.year < timezone.localdate().year

    @property
    def tier(self) -> Literal[1, 2, 3]:
        """That of its latest recommendation, while that rests on the same kind of input."""
        if self.main_input and self.main_input.best_tier > 1:
            return self.main_input.best_tier
        assessed = (made.advice for made in self.recommendations if not made.advice.survey_only)
        return 2 if next((advice.standing.tier for advice in assessed), 1) == 2 else 1

    @property
    def ofls(self) -> dict[int, in_force.Ofl]:
        return {year: in_force.Ofl(own.ofl, own.unit) for year, own in self.ledger.adopted.items()}

    def standing(self, tier: Literal[1, 2, 3] | None = None) -> Standing:
        return Standing(
            vulnerability_class=self.vulnerability_class,
            status=self.stock.status,
            tier=tier or self.tier,
        )

    def ruling(self, tier: Literal[1, 2, 3] | None = None) -> Ruling | None:
        if self.policy is None:
            return None
        scored = judgement.ruling_by([one.cited for one in self.scorings])
        return scored or self.policy.rules.ruling(self.standing(tier))

    @property
    def scored_rule(self) -> tuple[float | None, float | None]:
        """The P* and the σ floor that its scorecards put in the place of the policy's."""
        return judgement.rule_by([one.cited for one in self.scorings])

    def sigma_floor(self, rule: str) -> float:
        return self.scored_rule[1] or (self.policy.rules.floor_for(rule) if self.policy else 0)

    @cached_property
    def _records(self) -> tuple[dict[str, list[Outcome]], list[str]]:
        return self.ledger.records(self.stock.catch_unit)

    @property
    def unjudged(self) -> list[str]:
        return self._records[1]

    @cached_property
    def performance(self) -> Performance:
        settings = self.policy.rules if self.policy else AccountabilitySettings()
        weak = self.stock.status in (StockStatus.OVERFISHED, StockStatus.REBUILDING)
        return Performance(self._records[0], settings, weak, complexes.watch(self))

    @cached_property
    def adopted(self) -> AdoptedYear | None:
        """This year's, or else the next to come, or else the last."""
        years, today = self.ledger.adopted, timezone.localdate().year
        year = min((y for y in years if y >= today), default=max(years, default=0))
        return years.get(year)

    @property
    def limit(self) -> Limit | None:
        return self.ledger.current_limit(self.adopted.year) if self.adopted else None

    @property
    def in_progress(self) -> Recommendation | None:
        """The one with the SSC, or else the latest begun since the last was adopted."""
        waiting = [r for r in self.recommendations if r.status == Stage.SUBMITTED]
        adopted = max((r.adopted for r in self.recommendations if r.adopted), default=None)
        drafts = [
            r for r in self.recommendations if r.editable and not (adopted and r.created < adopted)
        ]
        return next(iter(waiting + drafts), None)

    @cached_property
    def in_force(self) -> Recommendation | None:
        """The one that holds `adopted`."""
        wanted = self.adopted.recommendation_id if self.adopted else None
        return next((r for r in self.recommendations if r.pk == wanted), None)

    def catch_shares(self) -> list[dict[str, Any]]:
        """Of the latest year with a catch and an ACL: the whole stock's, or else its parts'."""
        found = [
            {
                "sector": portions.split(name)[1],
                "area": portions.split(name)[0],
                "year": o.year,
                "share": o.catch / o.acl,
                "partial": o.partial,
            }
            | {"over": bool(o.overage), "text": _share_text(o.catch / o.acl)}
            for name, outcomes in self.performance.records.items()
            for o in outcomes
            if o.catch is not None and o.acl
        ]
        year = max((row["year"] for row in found), default=0)  # type: ignore[type-var]
        latest = [row for row in found if row["year"] == year]
        return [row for row in latest if not (row["sector"] or row["area"])] or latest

    def changed_basis(self, made: Recommendation) -> list[str]:
        """What would now make the policy rule otherwise."""
        was, sentences = made.advice, []
        if was.members:
            return list(complexes.changed_basis(self, was))
        if self.stock.status != was.standing.status:
            sentences.append(
                f"The stock was then {STATUSES[was.standing.status]}, and is now "
                f"{STATUSES[self.stock.status]}."
            )
        if self.vulnerability_class != was.standing.vulnerability_class:
            sentences.append(
                f"Its vulnerability was then {was.standing.vulnerability_class or 'unscored'}, and "
                f"is now {self.vulnerability_class or 'unscored'}."
            )
        if self.policy and self.policy.pk != made.policy_id:
            rules = self.policy.rules
            p_star, deferred = rules.ruling(was.standing).p_star, rules.defers_to(was.rule)
            differs = deferred != was.deferred or (not deferred and p_star != was.ruling.p_star)
            if differs and not judgement.ruling_by(was.scorecards):
                gives = (
                    "leaves its P* to the control rule" if deferred else f"gives a P* of {p_star:g}"
                )
                sentences.append(f"Version {self.policy.number} of the risk policy {gives}.")
            floor = judgement.floor_by(was.scorecards) or rules.floor_for(was.rule)
            if len(was.under_floor(floor)) > len(was.under_floor(was.sigma_floor)):
                sentences.append(
                    f"Version {self.policy.number} of the risk policy sets a σ floor of "
                    f"{rules.sigma_floor:g}, which this advice is under."
                )
        for name, before, today in zip(
            ("P*", "σ floor"), judgement.rule_by(was.scorecards), self.scored_rule, strict=True
        ):
            if today and today != before:
                sentences.append(f"A scorecard now sets the stock's {name} at {today:.4g}.")
            elif before and not today:
                sentences.append(f"A scorecard no longer sets the stock's {name}.")
        then = {} if made.decided else was.ofls_in_force
        if moved := [y for y, ofl in then.items() if ofl != in_force.ofl_in(y, self.ofls)]:
            sentences.append(f"Another OFL is now in force in {year_spans(moved)}.")
        if made.above_ofl and not was.above_ofl:
            sentences.append(
                "It was drafted before ABCs were checked against the assessment's OFL."
            )
        return sentences

    def stale(self, made: Recommendation) -> list[str]:
        """Why this advice may be out of date. `made` comes from `listed()`."""
        if made.advice.members:
            tables = [v for v in self.inputs if v.kind == "members" and v.source != GATHERED]
            entered = [
                f"There is a newer table of members, version {version.version}."
                for version in tables[:1]
                if version.version > made.input_version  # type: ignore[attr-defined]
            ]
            return [*entered, *complexes.out_of_date(self, made), *self.changed_basis(made)]
        sentences, poor = [], made.advice.standing.tier == 3
        used: int = made.input_version  # type: ignore[attr-defined]
        surveys = [v for v in self.inputs if v.version == used and v.is_survey]
        newer = [
            version
            for version in self.inputs
            if version.version > used
            and not version.is_alternative
            and (
                version.best_tier == 1
                or (poor and version.kind == "catches")
                or any(map(version.supersedes, surveys))
            )
        ]
        if newer:
            sentences.append(f"There is a newer {newer[0].noun}, version {newer[0].version}.")
        caught: int | None = made.catches_version  # type: ignore[attr-defined]
        if histories := [
            v for v in self.inputs if v.kind == "catches" and v.version > (caught or v.version)
        ]:
            sentences.append(f"There is a newer catch history, version {histories[0].version}.")
        if any(version.is_alternative and version.version == used for version in self.inputs):
            sentences.append("It rests on a state of nature, and not on the base assessment.")
        shared_by = [version for version in self.inputs if version.pk == made.survey_id]
        if later := [
            v for v in self.inputs if v not in newer and any(map(v.supersedes, shared_by))
        ]:
            sentences.append(f"There is a newer survey for its areas, version {later[0].version}.")
        sentences += [
            f"The stock has been scored again on “{one.judgement.title}”."
            for one in made.advice.scorecards
            if any(s.scorecard_id == one.scorecard and s.pk > one.id for s in self.scorings)
        ]
        was = made.score and (made.score.vulnerability, made.score.vulnerability_class)
        if self.score and (self.score.vulnerability, self.score.vulnerability_class) != was:
            sentences.append("A newer PSA has been finalised, with another score for this stock.")
        return sentences + self.changed_basis(made)

    def unfounded_carry_overs(self) -> dict[int, str]:
        """By the year that received one. The year before's catch may have been revised since."""
        found = {}
        for (sector, year), limit in self.ledger.limits.items():
            if limit.carry_over and not sector:
                whole = self.ledger.records(limit.unit)[0][""]
                before = next((o for o in whole if o.year == year - 1), Outcome(year - 1, ""))
                unused = 0 if before.catch is None else max(0, (before.acl or 0) - before.catch)
                if limit.carry_over > unused * (1 + 1e-9):
                    given, left = (
                        exact_quantity(x, limit.unit) for x in (limit.carry_over, unused)
                    )
                    found[year] = (
                        f"{given} was carried over into {year}, but the record now leaves {left} "
                        f"from {year - 1}."
                    )
        return found

    @cached_property
    def attention(self) -> list[Attention]:
        return [*self._about_catch(), *self._about_advice()]

    def _about_catch(self) -> Iterator[Attention]:
        performance, address = self.performance, reverse("accountability", args=[self.stock.pk])
        if performance.reviews():
            yield Attention("Review due", performance.alerts()[0], address, urgent=True)
        if over := performance.overages():
            label = f"Overage in {max(outcome.year for outcome in over.values())}"
            sentence = " ".join(performance.alerts()[-len(over) :])
            yield Attention(label, sentence, address, True, "Overage")
        for label, sentences in (
            ("Catch above OFL", performance.above_ofls(of_areas=False)),
            ("Above an area's OFL", performance.above_ofls(of_areas=True)),
            ("Vulnerable member", performance.members.alerts()),
        ):
            if sentences:
                more = f" Its page lists {len(sentences) - 3} more." * (len(sentences) > 3)
                yield Attention(label, " ".join(sentences[-3:]) + more, address, urgent=True)
        for sentence in self.unfounded_carry_overs().values():
            yield Attention("Carry-over unfounded", sentence, address, urgent=True)
        if self.unjudged:
            yield Attention("Units differ", self.unjudged[0], address)

    def _about_advice(self) -> Iterator[Attention]:
        home, made = self.stock.get_absolute_url(), self.in_force
        if (latest := self.main_input) and latest.matches_file is False:
            sentence = "CatchLimit does not reproduce its latest assessment's own results."
            yield Attention("Does not match its file", sentence, latest.get_absolute_url(), True)
        if self.finding and self.finding.overdue:
            yield Attention("Finding overdue", "Its finding is past its review date.", home)
        if draft := self.in_progress:
            label = draft.get_status_display()
            yield Attention(label, f"{draft} is not yet adopted.", draft.get_absolute_url())
        if made is None or self.adopted is None:
            if not (self.exempt or draft or self.pooled):
                yield Attention(NO_ABC, "It has no adopted ABC.", home)
            return
        if made.above_ofl:
            yield Attention("ABC above OFL", made.above_ofl, made.get_absolute_url(), True)
        if reasons := self.stale(made):
            label = "Out of date" if made.advice.members else "Stale advice"
            yield Attention(label, " ".join(reasons), made.get_absolute_url(), True)
        if self.ended:
            yield Attention("Advice ended", f"Its last ABC was for {self.adopted.year}.", home)
        years = [year for year in self.ledger.adopted if year >= self.adopted.year]
        if unset := [year for year in years if not self.ledger.current_limit(year)]:
            old = any(("", year) in self.ledger.limits for year in unset)
            sentence = f"No ACL has been set under the present ABC for {year_spans(unset)}."
            address = reverse(
                "recommendation", args=[self.ledger.adopted[unset[0]].recommendation_id]
            )
            yield Attention("ACL to set again" if old else "ACL not set", sentence, address, old)


def _share_text(share: float) -> str:
    """An overage is never rounded down to the limit."""
    return ">100%" if 1 + 1e-9 < share < 1.005 else percent(share)


def situations(stocks: Sequence[Stock]) -> list[Situation]:
    found = _situations(stocks)
    summed = {now.stock.pk: now for now in found if any(v.kind == "members" for v in now.inputs)}
    if summed:
        members = Stock.objects.filter(complex__pool__in=summed).annotate(
            holder=F("complex__pool"), cautious=Max("cautious_limits__created")
        )
        stocks_in = list(members.order_by("name"))
        for stock, member in zip(stocks_in, _situations(stocks_in), strict=True):
            member.cautious = stock.cautious
            summed[stock.holder].members.append(member)
    return found


def _situations(stocks: Sequence[Stock]) -> list[Situation]:
    ids, councils = [stock.pk for stock in stocks], {stock.council_id for stock in stocks}
    policies = {p.council_id: p for p in Policy.objects.filter(council__in=councils).reverse()}
    ledgers = ledger.load(ids)
    found = {s.pk: Situation(s, policies.get(s.council_id), ledgers[s.pk]) for s in stocks}

    scores = FinalScore.objects.filter(pk__in=newest_of(FinalScore.objects.all(), ids))
    for score in scores.select_related("version__analysis").defer(
        "version__document", "version__links", "version__complexes"
    ):
        found[score.stock_id].score = score
    for finding in Finding.objects.filter(pk__in=newest_of(Finding.objects.all(), ids)):
        found[finding.stock_id].finding = finding
    runs = Run.objects.filter(pk__in=newest_of(Run.objects.giving_limits(), ids))
    for run in runs.defer("inputs", "settings", "result"):
        found[run.stock_id].run = run
    versions = list(Assessment.objects.filter(stock__in=ids).defer("data", "import_check"))
    statuses = trends.statuses([version.pk for version in versions])
    for version in versions:
        found[version.stock_id].statuses[version.pk] = statuses[version.pk]
        version.stock = found[version.stock_id].stock
        found[version.stock_id].inputs.append(version)
    for made in (
        Recommendation.objects.listed().filter(stock__in=ids).exclude(status=Stage.SUPERSEDED)
    ):
        found[made.stock_id].recommendations.append(made)
    for scoring in scorecards.latest_of(ids):
        found[scoring.stock_id].scorings.append(scoring)
    advised = AdoptedYear.objects.filter(stock=OuterRef("complex__pool"))
    for pk in Stock.objects.filter(Exists(advised), pk__in=ids).values_list("pk", flat=True):
        found[pk].pooled = True
    return list(found.values())


def situation_of(stock: Stock) -> Situation:
    return situations([stock])[0]
