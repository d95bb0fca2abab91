"""The methods. Each takes a source (an assessment, say) and settings, and returns a Result."""

from collections.abc import Mapping

from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.selfcheck import BELOW_THRESHOLD
from catchlimit.methods import (
    buffers,
    complex_sum,
    constant_catch,
    control_rule,
    crab_summary,
    decision_table,
    ofl_abc,
    pascl,
    projection,
    psa,
    rebuilding,
    reference_points,
    scenarios,
    ten_year_table,
)
from catchlimit.methods.base import Method, Others, Progress, no_progress
from catchlimit.methods.data_poor import average_catch, dbsra, dcac, history
from catchlimit.methods.shared import adjusting, ceilings
from catchlimit.methods.surveys import biomass, interim, ismooth, reading
from catchlimit.records import suggest
from catchlimit.results import Result
from catchlimit.run_advice import RunAdvice

# Pages offer them in this order.
_MODULES = (
    pascl,
    ofl_abc,
    dcac,
    dbsra,
    average_catch,
    biomass,
    ismooth,
    interim,
    control_rule,
    ten_year_table,
    decision_table,
    constant_catch,
    scenarios,
    crab_summary,
    rebuilding,
    buffers,
    projection,
    reference_points,
    complex_sum,
    psa,
)
METHODS: dict[str, Method] = {module.METHOD.name: module.METHOD for module in _MODULES}


def for_assessments() -> dict[str, Method]:
    return {name: method for name, method in METHODS.items() if method.source == "assessment"}


def adoptable() -> dict[str, Method]:
    return {name: method for name, method in METHODS.items() if method.advice}


def get(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method “{name}”. {suggest(name, METHODS)}")
    return METHODS[name]


def import_check(assessment: Assessment) -> Result:
    """What was read, with every reason to be wary of it."""
    if assessment.kind == "catches":
        return history.summarise(assessment)
    if assessment.kind == "members":
        return complex_sum.summarise(assessment)
    if assessment.kind == "survey":
        return reading.summarise(assessment)
    return compute("reference-points", assessment)


def advice_of(result: Result) -> RunAdvice:
    """Also of a result that was stored without it, where only a warning tells of status."""
    if result.advice:
        return result.advice
    if not (read := get(result.method).advice):
        raise InputError("This kind of run gives no ABC. Choose one that does, such as PASCL.")
    if not (advice := read(result)):
        raise InputError("This run gives no one ABC. Pick a cell of its table, or give it a P*.")
    is_low = any(BELOW_THRESHOLD in warning for warning in result.warnings)
    return advice.model_copy(update={"below_threshold": is_low})


def ceilings_of(inputs: object, result: Result) -> list[ceilings.Ceiling]:
    """For a stored run, whose `inputs` are the JSON of its assessment."""
    method = get(result.method)
    assessment = adjusting.as_stored(Assessment.parse(inputs), method.settings, result.settings)
    return ceilings.find(assessment, result, method.caught)


def compute(
    name: str,
    source: object,
    settings: Mapping[str, object] | None = None,
    progress: Progress = no_progress,
    others: Others | None = None,
) -> Result:
    """Run a method on its source, such as an Assessment. Bad input raises InputError."""
    return get(name).compute(source, settings or {}, progress, others)
