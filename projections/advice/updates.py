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

_CHECK = "Check the reference year against the last survey that this advice used."


def _reference_year(survey: Assessment, made: Recommendation) -> tuple[int | None, str]:
    """The last year of the survey that the advice could have known, and a caution about it."""
    run = made.run
    known = run.summary.get("survey_year") or run.assessment.first_year - 1
    try:
        own = index.combined(survey.load(), index.IndexSettings())
    except InputError:
        return None, _CHECK
    year = max((year for year in own.years + own.partial if year <= known), default=None)
    if year in own.partial:
        return year, (
            f"Only some series have {year}. To use it, {index.NAME_THEM}. An earlier reference "
            "year would count again a change that this advice already allows for."
        )
    return year, _CHECK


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
    reference, caution = _reference_year(survey, made)
    values: dict[str, object] = {
        "reference_abc": first.abc,
        "reference_year": reference,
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
    return Suggestion("adopted", values, sentence, True, caution)
