"""An assessment that a run's settings have changed. It lasts for that run, and is never stored."""

from catchlimit.inputs.assessment import Assessment


class Adjusted(Assessment):
    original: Assessment  # as its file was read, which is what the self-check compares
    changes: list[str] = []  # sentences for the result's assumptions
    cautions: list[str] = []  # and for its warnings


def as_read(assessment: Assessment) -> Assessment:
    return assessment.original if isinstance(assessment, Adjusted) else assessment


def changed(
    assessment: Assessment, sentence: str = "", caution: str = "", **parts: object
) -> Adjusted:
    """With some parts replaced, which are not validated, and a sentence that says how."""
    if not isinstance(assessment, Adjusted):
        assessment = Adjusted.model_construct(original=assessment, **dict(assessment))
    notes = {
        "changes": [*assessment.changes, *filter(None, [sentence])],
        "cautions": [*assessment.cautions, *filter(None, [caution])],
    }
    return assessment.model_copy(update=parts | notes)
