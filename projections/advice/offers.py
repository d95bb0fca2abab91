"""What advice offers to the apps beneath it: settings for the next run, and a complex's ABCs."""

from catchlimit.advice import evidence
from catchlimit.advice.recommend import status_against
from catchlimit.complexes import Limits
from catchlimit.display import percent, year_spans
from catchlimit.methods import Method
from projections.advice import reports
from projections.advice.models import AdoptedYear
from projections.advice.situation import situation_of
from projections.suggestions import Suggestion
from stocks.models import Assessment


def policy_p_star(assessment: Assessment, method: Method) -> Suggestion | None:
    if "p_star" not in method.settings.model_fields:
        return None
    now = situation_of(assessment.stock)
    ruling = now.ruling(3 if assessment.from_catches else None)
    if ruling is None or now.policy is None:
        return None
    if method.name == "control-rule" and now.policy.rules.control_rules != "none":
        return None
    sentence = f"The council's policy gives this stock a P* of {ruling.p_star:g}: {ruling.working}."
    doubt = status_against(assessment.check_result().warnings, now.stock.status)
    doubts = [f"{doubt} Check its status, under Edit on the stock's page."] * bool(doubt)
    doubts += evidence.doubts_about(reports.cite(now.score))
    return Suggestion("policy", {"p_star": ruling.p_star}, sentence, True, " ".join(doubts))


def measured_error(assessment: Assessment, method: Method) -> Suggestion | None:
    error = method.name == "pascl" and situation_of(assessment.stock).performance.measured_error()
    if not error:
        return None
    values = error.as_pascl_settings()
    bias = float(str(values["implementation_bias"]))
    sentence = (
        f"By the record of {year_spans(error.years)}, the catch runs {percent(abs(bias), 1)} "
        f"{'under' if bias < 0 else 'over'} its target, with a CV of {values['implementation_cv']}."
    )
    return Suggestion("error", values, sentence, automatic=False)


def adopted_limits(stocks: list[int]) -> dict[int, Limits]:
    """In the unit of each stock's last year."""
    units, by_year = dict[int, str](), dict[int, dict[int, tuple[float | None, float]]]()
    for year in AdoptedYear.objects.filter(stock__in=stocks, superseded_by=None).reverse():
        if units.setdefault(year.stock_id, year.unit) == year.unit:
            by_year.setdefault(year.stock_id, {})[year.year] = year.ofl, year.abc
    return {pk: Limits("Adopted advice", unit, by_year[pk]) for pk, unit in units.items()}
