"""File readers. A file is recognised by its content, never by its name."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from catchlimit import tables
from catchlimit.display import listing
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats import (
    age_table,
    agepro,
    asap,
    bam,
    catch_tables,
    companions,
    corrections,
    ensemble,
    entries,
    gmacs,
    ofl_table,
    rdata,
    results,
    ss3,
)
from catchlimit.formats.gmacs import FileSettings
from catchlimit.formats.json_text import read_json
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables import bundles, sizes, workbooks
from catchlimit.tables.text import decode, is_binary

ACCEPTED = (
    "a BAM or ASAP .rdat file; Stock Synthesis's Report.sso, ss_summary.sso or "
    "derived_posteriors.sso; an AGEPRO .INP with its .BSN; Gmacsall.out; "
    "a table of values at age, of the OFL "
    "or of catches (CSV or XLSX); or an assessment saved by CatchLimit (JSON)"
)
_ONLY_NUMBERS = re.compile(r"\s*[\d.+-][\d\s.,eEdD+\-\x1a]*")
_HEAD = 200_000  # the bytes by which a file is recognised
_MOST_SS3_FILES = 20
_SIZES = {
    "rdat": sizes.R_DATA,
    "json": sizes.JSON,
    "ss3": sizes.SS3,
    "gmacs": sizes.GMACS,
    "agepro": sizes.AGEPRO,
    "numbers": sizes.BOOTSTRAP,
}


class _File(NamedTuple):
    """Read when needed and never kept, since an ensemble's refits may not all fit in memory."""

    name: str
    member: bundles.Member
    kind: str  # as _identify names it, or "" for none

    def content(self, size: sizes.Size) -> bytes:
        size.check_bytes(self.name, self.member.size)
        return self.member.content()

    def text(self) -> str:
        text = decode(self.content(size := _SIZES[self.kind]))
        size.check_lines(self.name, text)
        return text.replace("\x00", "\ufffd")  # no database holds a NUL


def read_assessment(content: bytes) -> Assessment:
    return read_files({"The file": content})


def read_files(files: Mapping[str, bytes], settings: object = None) -> Assessment:
    """One assessment from files that belong together, by name. Zips are opened.

    `settings` gives what a file lacks or has wrong, as declared in FileSettings.
    """
    given = FileSettings.parse(settings or {})
    assessment = _read_files(files, given)
    _check_answers("stated", assessment.stated.model_dump())
    return corrections.corrected(assessment, given)


def _check_answers(name: str, value: object) -> None:
    """A failed fit can print a number so near 0 that dividing by it overflows."""
    if isinstance(value, float) and value and not 1e-100 < abs(value) < 1e100:
        raise InputError(
            f"The file gives {value:.3g} for {name}, which no fit would. Check that it converged."
        )
    if isinstance(value, dict):
        for key, part in value.items():
            _check_answers(key, part)
    elif isinstance(value, list):
        for part in value:
            _check_answers(name, part)


def _read_files(files: Mapping[str, bytes], lacking: FileSettings) -> Assessment:
    found = [_identify(name, member) for name, member in bundles.members(files).items()]
    models = [file for file in found if file.kind in ("rdat", "ss3", "agepro", "gmacs")]
    given = lacking.model_dump(exclude_none=True, exclude={*corrections.UnitSettings.model_fields})
    if given and "gmacs" not in {file.kind for file in models}:
        raise SettingsError(dict.fromkeys(given, "This is only for a GMACS file. Leave it out."))
    numbers = [file for file in found if file.kind == "numbers"]
    if not models:
        try:
            return _read_alone(found)
        except InputError:
            for file in found:
                if advice := companions.advice(file.name, file.member.read(_HEAD)):
                    raise InputError(advice) from None
            raise
    if len({file.kind for file in models}) > 1 or (
        models[0].kind in ("agepro", "gmacs") and models[1:]
    ):
        names = listing([file.name for file in models[:5]])
        raise InputError(f"{names} are different assessments. Give one at a time.")
    assessment, used = _read_model(models, numbers, lacking)
    read = {file.name for file in used}
    if not (spare := [file.name for file in found if file.name not in read]):
        return assessment
    warning = f"Not read, being no part of this kind of assessment: {listing(spare, most=4)}."
    return assessment.model_copy(update={"warnings": [*assessment.warnings, warning]})


def load_assessment(path: str | Path, *others: str | Path, settings: object = None) -> Assessment:
    """From files, or folders of them. A .BSN that belongs to a single file is found beside it."""
    paths = [Path(one) for one in (path, *others)]
    files: dict[str, bytes] = {}
    for one in paths:
        inside = sorted(p for p in one.iterdir() if p.is_file()) if one.is_dir() else [one]
        files |= {str(p): read_file(p) for p in inside if p is one or not p.name.startswith(".")}
    if not files:
        raise InputError(f"{path} is an empty folder. Use {ACCEPTED}.")
    if len(paths) == 1 and paths[0].is_file():
        files |= {str(p): read_file(p) for p in _bootstrap_beside(paths[0], files[str(paths[0])])}
    short = {Path(name).name: content for name, content in files.items()}
    return read_files(short if len(short) == len(files) else files, settings)


def _bootstrap_beside(path: Path, content: bytes) -> list[Path]:
    beside = {p.name.lower(): p for p in path.parent.glob("*.[bB][sS][nN]")}
    file = _identify(path.name, bundles.loose(content)) if beside else None
    if not file or file.kind not in ("agepro", "rdat"):
        return []
    names = [agepro.bootstrap_name(file.text()).lower()] if file.kind == "agepro" else []
    return [beside[name] for name in (*names, f"{path.stem.lower()}.bsn") if name in beside][:1]


def read_file(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None


def _identify(name: str, member: bundles.Member) -> _File:
    if workbooks.is_workbook(head := member.read(_HEAD)):
        return _File(name, member, "table")
    text = decode(head)
    kinds = (
        ("rdat", rdata.looks_like_r),
        ("json", lambda text: text[:1000].lstrip().startswith("{")),
        ("ss3", ss3.recognises),
        ("gmacs", gmacs.recognises),
        ("agepro", agepro.recognises),
        ("numbers", lambda text: _ONLY_NUMBERS.fullmatch(text[:2000])),
        ("table", lambda text: not is_binary(text)),
    )
    return _File(name, member, next((kind for kind, test in kinds if test(text)), ""))


def _read_model(
    models: list[_File], numbers: list[_File], lacking: FileSettings
) -> tuple[Assessment, list[_File]]:
    """The assessment, and the files that went into it."""
    first = models[0]
    if first.kind == "gmacs":
        return gmacs.read(first.text(), lacking), models
    if first.kind == "ss3":
        if len(models) > _MOST_SS3_FILES:
            raise InputError(
                f"These are {len(models):,} Stock Synthesis files. Give those of one run only."
            )
        sizes.SS3.check_bytes("The run's output", sum(file.member.size for file in models))
        return ss3.read({file.name: file.text() for file in models}), models
    if first.kind == "agepro":
        draws = _bootstrap(numbers, agepro.bootstrap_name(first.text()))
        return agepro.read(first.text(), draws[0].text() if draws else None), models + draws
    if len(models) > 1:
        return ensemble.combine({file.name: _refit(file) for file in models}), models
    root = rdata.parse(first.text())
    if not asap.recognises(root):
        return bam.read(root), models
    draws = _bootstrap(numbers, f"{Path(first.name).stem}.bsn")
    return asap.read(root, draws[0].text() if draws else None), models + draws


def _bootstrap(numbers: list[_File], expected: str) -> list[_File]:
    """A .BSN is bare numbers, so only its name can tell it from others."""
    named = [file for file in numbers if Path(file.name).name.lower() == expected.lower()]
    chosen = named or [file for file in numbers if file.name.lower().endswith(".bsn")] or numbers
    if len(chosen) > 1:
        names = listing([file.name for file in chosen[:5]], "or")
        raise InputError(f"The bootstrap could be {names}. Give only the one that belongs.")
    return chosen


def _refit(file: _File) -> Assessment:
    text = file.text()
    try:
        root = rdata.parse(text)
        if asap.recognises(root):
            raise InputError("This is an ASAP file. Only BAM refits can form an ensemble.")
        return bam.read(root)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def _read_alone(found: list[_File]) -> Assessment:
    """With no model's output among them, there must be just one file."""
    if len(found) > 1:
        nested = any(file.name.lower().endswith(".zip") for file in found)
        raise InputError(
            "These files do not make up one assessment. "
            + ("A zip within a zip is not opened." if nested else f"Use {ACCEPTED}.")
        )
    file = found[0]
    if file.kind == "json":
        return _read_own_format(file.text())
    if not file.kind:
        raise _not_recognised()
    if not (content := file.content(sizes.TABLE)).strip():
        raise InputError(f"The file is empty. Use {ACCEPTED}.")
    sheets = tables.read(content)
    for reader in (age_table, ofl_table, catch_tables):
        if reader.recognises(sheets):
            assessment: Assessment = reader.read(sheets)
            # Only a catch table keeps names from its file.
            if not (assessment.catches and (warning := sheets[0].warning)):
                return assessment
            return assessment.model_copy(update={"warnings": [*assessment.warnings, warning]})
    if file.kind == "numbers":
        raise InputError(
            "This file holds only numbers. If it is a .BSN, give it together with its .INP or "
            ".rdat file. If it holds draws of the OFL, add the columns “year” and “OFL (t)”. "
            "If it holds catches, put each one's year before it."
        )
    raise _not_recognised()


def _not_recognised() -> InputError:
    return InputError(f"This is not an assessment file that CatchLimit knows. Use {ACCEPTED}.")


def _read_own_format(text: str) -> Assessment:
    document = read_json(text, "The file")
    if not isinstance(document, dict):
        raise _not_recognised()
    if results.recognises(document):
        return results.read(document)
    for kind, entry in entries.KINDS.items():
        if document.get("format") == f"catchlimit-{kind}":
            return entry.parse({k: v for k, v in document.items() if k != "format"}).assessment()
    if document.get("format") != "catchlimit-assessment":
        raise _not_recognised()
    assessment = Assessment.parse(document)
    if assessment.source.startswith("CatchLimit"):
        return assessment
    origin = f", from {assessment.source}" if assessment.source else ""
    return assessment.model_copy(update={"source": f"CatchLimit{origin}"})
