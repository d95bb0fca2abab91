"""The methods. Each takes a source (an assessment, say) and settings, and returns a Result."""

from collections.abc import Mapping

from catchlimit.errors import InputError
from catchlimit.methods import control_rule, ofl_abc, pascl, projection, psa, reference_points
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.records import suggest
from catchlimit.results import Result

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        pascl.METHOD,
        ofl_abc.METHOD,
        control_rule.METHOD,
        projection.METHOD,
        reference_points.METHOD,
        psa.METHOD,
    )
}
FOR_ASSESSMENTS = {name: m for name, m in METHODS.items() if m.source == "assessment"}


def get(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method “{name}”. {suggest(name, METHODS)}")
    return METHODS[name]


def compute(
    name: str,
    source: object,
    settings: Mapping[str, object] | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Run a method on its source, such as an Assessment. Bad input raises InputError."""
    method = get(name)
    return method.run(source, method.prepare(source, settings or {}), progress)
