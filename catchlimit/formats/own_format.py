"""CatchLimit's own JSON: an assessment, one that was typed, or a data-poor result."""

from catchlimit.formats import entries, results
from catchlimit.formats.json_text import read_json
from catchlimit.formats.reader import Reader, Unrecognised
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import sizes


def read(text: str) -> Assessment:
    document = read_json(text, "The file")
    if not isinstance(document, dict):
        raise Unrecognised
    if results.recognises(document):
        return results.read(document)
    for kind, entry in entries.KINDS.items():
        if document.get("format") == f"catchlimit-{kind}":
            return entry.parse({k: v for k, v in document.items() if k != "format"}).assessment()
    if document.get("format") != "catchlimit-assessment":
        raise Unrecognised
    assessment = Assessment.parse(document)
    if assessment.source.startswith("CatchLimit"):
        return assessment
    origin = f", from {assessment.source}" if assessment.source else ""
    return assessment.model_copy(update={"source": f"CatchLimit{origin}"})


READER = Reader(
    name="catchlimit",
    title="an assessment saved by CatchLimit (JSON)",
    description="An assessment downloaded from CatchLimit.",
    sureness=lambda file: 0.9 if file.head()[:1000].lstrip().startswith("{") else 0,
    read=lambda upload: read(upload.text()),
    size=sizes.JSON,
    yields=("population", "ofl", "catches"),
    is_model=False,
)
