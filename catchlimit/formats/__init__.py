"""File readers. A file is recognised by its content, never by its name."""

import json
from pathlib import Path

from catchlimit.assessment import Assessment
from catchlimit.errors import InputError
from catchlimit.formats import age_table, bam, rdata, tables
from catchlimit.formats.text import decode, is_binary

ACCEPTED = (
    "a Beaufort Assessment Model (BAM) .rdat file, an at-age table laid out as in the template "
    "(CSV or XLSX), or an assessment saved by CatchLimit (JSON)"
)


def read_assessment(content: bytes) -> Assessment:
    if not content.strip():
        raise InputError(f"The file is empty. Use {ACCEPTED}.")
    if not tables.is_workbook(content):
        text = decode(content)
        if rdata.looks_like_r(text):
            return bam.read(rdata.parse(text))
        if text.lstrip().startswith("{"):
            return _read_own_format(text)
        if is_binary(text):
            raise _not_recognised()
    sheets = tables.read(content)
    if age_table.recognises(sheets):
        return age_table.read(sheets)
    raise _not_recognised()


def load_assessment(path: str | Path) -> Assessment:
    return read_assessment(read_file(path))


def read_file(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None


def read_json(text: str, subject: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{subject} is not valid JSON, or is cut off: {error.msg} at line {error.lineno}, "
            f"column {error.colno}."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{subject} is too deeply nested, or holds too long a number.") from None


def _not_recognised() -> InputError:
    return InputError(f"This is not an assessment file that CatchLimit knows. Use {ACCEPTED}.")


def _read_own_format(text: str) -> Assessment:
    document = read_json(text, "The file")
    if not isinstance(document, dict) or document.get("format") != "catchlimit-assessment":
        raise _not_recognised()
    assessment = Assessment.parse(document)
    if assessment.source.startswith("CatchLimit"):
        return assessment
    origin = f", from {assessment.source}" if assessment.source else ""
    return assessment.model_copy(update={"source": f"CatchLimit{origin}"})
