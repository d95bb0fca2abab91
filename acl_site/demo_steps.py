"""The steps of the demo's meeting, each taken by its own role and marked as an example."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.utils import timezone

from catchlimit import examples
from projections import actions as runs
from projections.advice import limits, recommendations, scorecards
from projections.advice.models import Catch, Recommendation, Scoring, Stage
from projections.advice.situation import situation_of
from projections.jobs import queue
from projections.models import Run
from stocks import actions
from stocks.models import Assessment, Council, Stock

EXAMPLE = "An example, not any council's decision."
# The meeting keeps up with the clock for as long as the examples' forecasts reach.
FIRST_YEAR, LAST_YEAR = 2026, 2033


@dataclass
class Meeting:
    council: Council
    manager: User
    analyst: User
    member: User  # of the SSC
    today: date = field(default_factory=timezone.localdate)

    @property
    def year(self) -> int:
        return min(max(self.today.year, FIRST_YEAR), LAST_YEAR)

    def stock(self, scientific_name: str) -> Stock:
        return self.council.stocks.get(scientific_name=scientific_name)

    def add_input(self, stock: Stock, file_name: str, label: str = "") -> Assessment:
        files, credit = {file_name: examples.content(file_name)}, examples.CREDITS.get(file_name)
        return actions.add_assessment(self.analyst, stock, files, label, credit or "")

    def at_policy(self, stock: Stock) -> dict[str, Any]:
        now = situation_of(stock)
        ruling = now.ruling()
        assert ruling
        assert now.policy
        return {"p_star": ruling.p_star, "sigma_floor": now.policy.rules.sigma_floor}

    @staticmethod
    def interim(version: Assessment, advice_from: int, f: float) -> dict[str, Any]:
        """Made-up years between the data and the advice. At a fixed F no stock can run out."""
        years = advice_from - version.load().first_year
        return {"interim_basis": "f", "interim_values": [f] * years}

    def submit(self, version: Assessment, method: str, label: str, /, **settings: Any) -> Run:
        """For the worker, so that the site need not wait for it."""
        if settings.get("interim_values"):
            label += ", after made-up interim years"
        return runs.submit(self.analyst, version, method, settings, f"Example: {label}")

    def compute(self, version: Assessment, method: str, label: str, /, **settings: Any) -> Run:
        return self.finish(self.submit(version, method, label, **settings))

    @staticmethod
    def finish(run: Run) -> Run:
        queue.execute(run.pk)
        run.refresh_from_db()
        return run

    def score(self, stock: Stock, template: str, levels: Sequence[int]) -> Scoring:
        """`levels` has a position among each consideration's levels."""
        card = scorecards.from_template(self.council, template)
        scorecards.save(self.member, card)
        marks = {
            row.name: {"level": row.levels[level].name, "rationale": f"Model-labelled. {EXAMPLE}"}
            for row, level in zip(card.card.rows, levels, strict=True)
        }
        return scorecards.score(self.analyst, stock, card, marks)

    def recommend(
        self, run: Run, stage: Stage, rationale: str = "", **settings: Any
    ) -> Recommendation:
        if run.settings.get("interim_values"):
            rationale += " The years between the assessment and the advice are made up."
        settings["rationale"] = f"{EXAMPLE} {rationale.strip()}".strip()
        made = Recommendation(run=run, settings=settings, is_example=True)
        recommendations.save(self.analyst, made)
        if stage != Stage.DRAFT:
            recommendations.submit(self.analyst, made)
        if stage == Stage.ADOPTED:
            recommendations.adopt(self.member, made, EXAMPLE)
        made.refresh_from_db()
        return made

    def set_limits(
        self, made: Recommendation, caught: Mapping[str, tuple[float, float]], **choices: Any
    ) -> None:
        """`caught` is by sector or area, or "" for the whole stock. Each has the share of its ACL
        taken last year, and the share that this year is on course for."""
        by_year = limits.set_limits(self.manager, made, choices).specified.years
        for year in (year for year in by_year if 0 <= self.today.year - year.year <= 1):
            is_over = year.year < self.today.year
            elapsed = 1 if is_over else self.today.timetuple().tm_yday / 366
            parts = [({"sector": part.name}, part.name, part.acl) for part in year.sectors]
            parts += [({"area": part.name}, part.name, part.acl) for part in year.areas]
            for where, name, acl in parts or [({}, "", year.acl)]:
                catch = Catch(
                    stock=made.stock,
                    year=year.year,
                    amount=round(acl * caught[name][not is_over] * elapsed, made.advice.places),
                    complete=is_over,
                    monitoring="fair" if name == "Recreational" else "good",
                    note="A made-up example, not a real catch.",
                    **where,
                )
                limits.record_catch(self.analyst, catch)
