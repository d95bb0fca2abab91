"""The adopted advice with which the form of an interim analysis opens."""

from catchlimit import methods, units
from catchlimit.advice import in_force
from catchlimit.display import exact_quantity
from catchlimit.errors import InputError
from catchlimit.methods import Method
from catchlimit.methods.surveys import index
from projections import actions as runs
from projections.advice.models import Recommendation
from projections.advice.situation import situation_of
from projections.suggestions import Suggestion
from stocks.models import Assessment


def _reference_year(survey: Assessment, made: Recommendation) -> int | None:
    """The last year of the index that the advice could have known."""
    run = made.run
    known = run.summary.get("survey_year") or run.assessment.first_year - 1
    try:
        years = index.combined(survey.load(), index.IndexSettings()).years
    except InputError:
        return None
    return max((year for year in years if year <= known), default=None)


def adopted_abc(survey: Assessment, method: Method) -> Suggestion | None:
    """The first ABC of the advice in force, since later ones already allow for growth."""
    if "reference_abc" not in method.settings.model_fields:
        return None
    now = situation_of(survey.stock)
    if not (adopted := now.ledger.adopted):
        return None
    year = max(survey.first_year, min(adopted))
    standing = adopted[max(own for own in adopted if own <= year)]
    made = Recommendation.objects.get(pk=standing.recommendation_id)
    first, unit, ofl = made.advice.years[0], standing.unit, in_force.ofl_in(year, now.ofls)
    if unit not in units.CATCH_UNITS:
        return None
    values: dict[str, object] = {
        "reference_abc": first.abc,
        "reference_year": (reference := _reference_year(survey, made)),
        "ofl_in_force": ofl and ofl.amount,
        "typed_unit": unit,
        "typed_basis": methods.advice_of(runs.result_of(made.run)).basis,
        "first_year": year,
    }
    sentence = f"The SSC adopted an ABC of {exact_quantity(first.abc, unit)} for {first.year}"
    sentence += f", on data that reach the index of {reference}. " if reference else ". "
    if ofl and ofl.amount is not None:
        sentence += f"The OFL in force in {year} is {exact_quantity(ofl.amount, unit)}."
    else:
        sentence += f"No OFL is in force in {year}."
    caution = "Check the reference year against the last survey that this advice used."
    return Suggestion("adopted", values, sentence, True, caution)
