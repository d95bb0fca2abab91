"""What advice offers to the apps beneath it: settings for the next run, and a complex's ABCs."""

from typing import Any

from django.db.models import F

from catchlimit.advice import evidence, portions
from catchlimit.advice.performance import Performance
from catchlimit.advice.recommend import doubt_of_status
from catchlimit.display import percent, year_spans
from catchlimit.inputs.selfcheck import is_below_threshold
from catchlimit.methods import Method
from catchlimit.overviews.complexes import Catches, Limits
from projections.advice import ledger, reports, scorecards
from projections.advice.models import AdoptedYear, Recommendation
from projections.advice.situation import Situation, situation_of
from projections.overviews import own_row
from projections.suggestions import Suggestion
from stocks.models import Assessment


def of_situation(assessment: Assessment, method: Method) -> list[Suggestion]:
    """All that rest on the stock's situation, which is slow to work out."""
    now = situation_of(assessment.stock)
    offered = [
        policy_p_star(assessment, method, now),
        policy_floor(assessment, method, now),
        *scorecards.offers(assessment, method),
        measured_error(assessment, method, now),
        *errors_of_parts(assessment, method, now),
    ]
    return [offer for offer in offered if offer]


def policy_p_star(
    assessment: Assessment, method: Method, now: Situation | None = None
) -> Suggestion | None:
    if "p_star" not in method.settings.model_fields:
        return None
    now = now or situation_of(assessment.stock)
    ruling = now.ruling(assessment.best_tier if assessment.best_tier > 1 else None)
    if ruling is None or now.policy is None:
        return None
    if "rule" in method.settings.model_fields and now.policy.rules.control_rules != "none":
        return None
    sentence = f"The council's policy gives this stock a P* of {ruling.p_star:g}: {ruling.working}."
    doubt = doubt_of_status(is_below_threshold(assessment.load()), now.stock.status)
    doubts = [f"{doubt} Check its status, under Edit on the stock's page."] * bool(doubt)
    doubts += evidence.doubts_about(reports.cite(now.score))
    return Suggestion("policy", {"p_star": ruling.p_star}, sentence, True, " ".join(doubts))


def policy_floor(
    assessment: Assessment, method: Method, now: Situation | None = None
) -> Suggestion | None:
    """Unless the method's own floor is as high."""
    declared, policy = (
        method.settings.model_fields.get("sigma_floor"),
        assessment.council.policies.first(),
    )
    if not (declared and policy and (floor := policy.rules.sigma_floor) > declared.default):
        return None
    if (now or situation_of(assessment.stock)).scored_rule[1]:
        return None
    sentence = f"The council's policy sets a floor of {floor:g} on σ, the OFL's uncertainty."
    return Suggestion("floor", {"sigma_floor": floor}, sentence, True)


def _error(performance: Performance, portion: str) -> Suggestion | None:
    if not (error := performance.measured_error(portion)):
        return None
    values = error.as_pascl_settings()
    bias = float(str(values["implementation_bias"]))
    whose = f"catch of {portions.subject(portion)}" if portion else "catch"
    sentence = (
        f"By the record of {year_spans(error.years)}, the {whose} runs {percent(abs(bias), 1)} "
        f"{'under' if bias < 0 else 'over'} its target, with a CV of {values['implementation_cv']}."
    )
    caution = "The run takes that error to hold for the whole stock's catch." if portion else ""
    return Suggestion(error_name(portion), values, sentence, False, caution, bool(portion))


def error_name(portion: str) -> str:
    area, sector = portions.split(portion)
    return f"error-{area}-{sector}" if portion else "error"


def _allows_for_error(method: Method) -> bool:
    return "implementation_bias" in method.settings.model_fields


def measured_error(
    assessment: Assessment, method: Method, now: Situation | None = None
) -> Suggestion | None:
    if not _allows_for_error(method):
        return None
    return _error((now or situation_of(assessment.stock)).performance, "")


def errors_of_parts(
    assessment: Assessment, method: Method, now: Situation | None = None
) -> list[Suggestion]:
    """The same for each sector and area."""
    if not _allows_for_error(method):
        return []
    performance = (now or situation_of(assessment.stock)).performance
    return [offer for name in performance.records if name and (offer := _error(performance, name))]


def with_recorded(stocks: list[int], histories: dict[int, Catches]) -> dict[int, Catches]:
    """A whole year's catch that was recorded or imported outranks the catch history's."""
    found, books = dict(histories), ledger.load(stocks)
    for pk in stocks:
        if caught := books[pk].whole_catches():
            unit, years = found.get(pk) or Catches(caught[max(caught)].unit, {})
            whole = (o for o in books[pk].whole_catches(unit).values() if not o.partial)
            own = {o.year: o.catch or 0 for o in whole if o.unit == unit}
            if own:
                found[pk] = Catches(unit, dict(sorted({**years, **own}.items())))
    return found


def adopted_limits(stocks: list[int]) -> dict[int, Limits]:
    """In the unit of each stock's last year, and on that year's basis. A sum is left out."""
    standing = AdoptedYear.objects.filter(stock__in=stocks, superseded_by=None)
    made = Recommendation.objects.filter(pk__in=standing.values("recommendation")).annotate(
        basis=F("run__summary__catch_basis"), run_warnings=F("run__result__warnings")
    )
    by_id, by_stock = made.in_bulk(), dict[int, list[AdoptedYear]]()
    for year in (year for year in standing.reverse() if not year.members):
        by_stock.setdefault(year.stock_id, []).append(year)
    return {pk: _limits(years, by_id) for pk, years in by_stock.items()}


def _limits(years: list[AdoptedYear], by_id: dict[int, Any]) -> Limits:
    """`years` are one stock's, the latest first."""

    def measure(year: AdoptedYear) -> tuple[str, str]:
        return year.unit, by_id[year.recommendation_id].basis or "catch"

    unit, basis = measure(years[0])
    kept = {y.year: by_id[y.recommendation_id] for y in years if measure(y) == (unit, basis)}
    rows = [
        own_row(
            year=number,
            ofl=advised.ofl,
            abc=advised.abc,
            acl=advised.rule_acl,
            sigma=advised.sigma,
            p_star=made.advice.run_p_star if advised.abc == advised.rule_abc else None,
            origin="adopted",
            source="Adopted advice",
            source_id=made.pk,
        )
        for number, made in kept.items()
        for advised in made.advice.years
        if advised.year == number
    ]
    warnings = [
        text
        for made in dict.fromkeys(kept.values())
        for text in (made.above_ofl, *made.advice.warnings, *made.run_warnings)
        if text
    ]
    return Limits.of(rows, unit, basis, warnings)
