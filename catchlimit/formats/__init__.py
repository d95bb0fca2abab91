"""File readers. A file is recognised by its content, never by its name."""

from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import create_model

from catchlimit.display import listing
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats import (
    age_table,
    agepro,
    alaska,
    catch_tables,
    companions,
    corrections,
    gmacs,
    member_table,
    ofl_table,
    own_format,
    rdat,
    rds,
    ss3,
)
from catchlimit.formats.json_text import read_json as read_json
from catchlimit.formats.reader import HEAD, File, Progress, Reader, Unrecognised, Upload, unwatched
from catchlimit.formats.surveys import rwout
from catchlimit.formats.surveys import table as survey_table
from catchlimit.inputs.assessment import Assessment, Kind
from catchlimit.settings import Settings, setting
from catchlimit.tables import bundles, sizes
from catchlimit.tables.guide import USUAL_ROLES, Guide, TableSettings
from catchlimit.tables.text import is_binary

# Pages list them in this order.
_MODULES = (
    rdat,
    rds,
    ss3,
    agepro,
    alaska,
    gmacs,
    age_table,
    ofl_table,
    catch_tables,
    survey_table,
    rwout,
    member_table,
    own_format,
)
READERS: dict[str, Reader] = {module.READER.name: module.READER for module in _MODULES}
_PLAUSIBLE = 0.5  # a sureness from which another reading is worth a mention


class TableChoices(TableSettings):
    table_kind: str = setting(
        "",
        "Kind of table",
        "This may be catches, survey, ofl or at-age. Leave it empty for the likeliest.",
    )


def accepted() -> str:
    *titles, last = (reader.title for reader in READERS.values())
    return f"{'; '.join(titles)}; or {last}"


def table_readers() -> dict[str, Reader]:
    return {name: reader for name, reader in READERS.items() if reader.roles}


def file_settings() -> type[Settings]:
    """What a file may lack or have wrong: the settings of every reader."""
    return _combined(tuple(r.settings for r in READERS.values() if r.settings.model_fields))


@cache
def _combined(declarations: tuple[type[Settings], ...]) -> type[Settings]:
    own = [
        d for d in declarations if not any(o is not d and issubclass(o, d) for o in declarations)
    ]
    bases: Any = (*dict.fromkeys(own), corrections.UnitSettings, TableChoices)
    return create_model("FileSettings", __base__=bases)


FileSettings = file_settings()  # of the readers listed above


def read_assessment(content: bytes) -> Assessment:
    return read_files({"The file": content})


def read_files(
    files: Mapping[str, bytes],
    settings: object = None,
    wanted: Collection[Kind] = (),
    guide: Guide | None = None,
    progress: Progress = unwatched,
) -> Assessment:
    """One assessment from files that belong together, by name. Zips are opened.

    `settings` are as `file_settings` declares. A table that holds several kinds of input is read
    as one that is `wanted`. A `guide` is filled in with what was made of a table's columns.
    """
    given: Any = file_settings().parse(settings or {})
    guide = guide or Guide()
    guide.follow(given)
    guide.unit = guide.unit or given.correct_unit or ""
    every = [File(name, member) for name, member in bundles.members(files).items()]
    readers = {file: _surest(file) for file in every}
    models = {file: reader for file, reader in readers.items() if reader and reader.is_model}
    try:
        if models:
            assessment = _read_model(models, every, given, guide, progress)
        else:
            assessment = _read_alone(readers, given, wanted, guide)
    except InputError as error:
        for file in [] if models else every:
            if advice := companions.advice(file.name, file.member.read(HEAD)):
                raise InputError(advice) from None
        raise _not_recognised() if isinstance(error, Unrecognised) else error from None
    _check_answers("stated", assessment.stated.model_dump())
    return corrections.corrected(assessment, given)


def may_be_table(files: Mapping[str, bytes]) -> bool:
    """Whether they are one file, that no other kind of reader knows. Only its start is read."""
    try:
        file, *others = (File(name, member) for name, member in bundles.members(files).items())
        return not (others or _surest(file) or companions.advice(file.name, file.member.read(HEAD)))
    except InputError:
        return False


def is_table(files: Mapping[str, bytes]) -> bool:
    """Whether they are one such file, with cells."""
    if not may_be_table(files):
        return False
    try:
        file = File(*bundles.members(files).popitem())
        return any(len(row) > 1 for sheet in file.sheets for row in sheet.rows)
    except InputError:
        return False


def _surest(file: File) -> Reader | None:
    """Of those that do not read tables."""
    sureness = {name: r.sureness(file) for name, r in READERS.items() if not r.roles}
    best = max(sureness, key=sureness.__getitem__)
    return READERS[best] if sureness[best] else None


def _refuse_others_settings(given: Settings, reader: Reader) -> None:
    own = {*reader.settings.model_fields, *corrections.UnitSettings.model_fields}
    own |= set(TableChoices.model_fields) if reader.roles else set()
    owners = {name: r.title for r in READERS.values() for name in r.settings.model_fields}
    if problems := {
        name: f"This is only for {owners.get(name, 'a table')}. Leave it out."
        for name in type(given).model_fields
        if name not in own and given.is_chosen(name)
    }:
        raise SettingsError(problems)


def _with_warnings(assessment: Assessment, warnings: list[str]) -> Assessment:
    return assessment.model_copy(update={"warnings": [*assessment.warnings, *warnings]})


def _read_model(
    models: dict[File, Reader], every: list[File], given: Settings, guide: Guide, progress: Progress
) -> Assessment:
    reader, *others = models.values()
    if any(other is not reader or not reader.takes_several for other in others):
        names = listing([file.name for file in models][:5])
        raise InputError(f"{names} are different assessments. Give one at a time.")
    _refuse_others_settings(given, reader)
    rest = [file for file in every if file not in models]
    upload = Upload(list(models), rest, reader.size, given, guide, progress)
    assessment = reader.read(upload)
    if not (spare := listing([file.name for file in upload.others], most=4)):
        return assessment
    return _with_warnings(
        assessment, [f"Not read, being no part of this kind of assessment: {spare}."]
    )


def _read_alone(
    readers: dict[File, Reader | None], given: Any, wanted: Collection[Kind], guide: Guide
) -> Assessment:
    """With no model's output among them, there must be just one file."""
    if len(readers) > 1:
        nested = any(file.name.lower().endswith(".zip") for file in readers)
        raise InputError(
            "These files do not make up one assessment. "
            + ("A zip within a zip is not opened." if nested else f"Use {accepted()}.")
        )
    ((file, reader),) = readers.items()
    if reader:
        _refuse_others_settings(given, reader)
        return reader.read(Upload([file], [], reader.size, given, guide))
    if is_binary(file.head()):
        raise Unrecognised
    if not file.content(sizes.TABLE).strip():
        raise InputError(f"The file is empty. Use {accepted()}.")
    notice = file.sheets[0].warning
    file.sheets = guide.chosen_sheets(file.sheets)
    try:
        reader = _table_reader(file, given, wanted, guide)
        _refuse_others_settings(given, reader)
        guide.offer(reader.roles)
        assessment = reader.read(Upload([file], [], reader.size, given, guide))
    except InputError:
        guide.show_unread(file.sheets)
        raise
    guide.require_choices_used()
    # A text file's notice is about its letters, and only these keep names from their files.
    keeps_names = assessment.catches or assessment.survey
    warnings = [notice] if notice and (keeps_names or not file.sheets[0].delimiter) else []
    if guide.other_kinds and not (given.table_kind or wanted):
        others = listing([READERS[name].title for name in guide.other_kinds], "or")
        warnings.append(
            f"This was read as {reader.title}, but could also be {others}. To have that too, add "
            "the file again and choose its kind."
        )
    return _with_warnings(assessment, warnings)


def _table_reader(file: File, given: Any, wanted: Collection[Kind], guide: Guide) -> Reader:
    readers = table_readers()
    sureness = {name: reader.sureness(file) for name, reader in readers.items()}
    telling = set(given.columns.values()) - USUAL_ROLES.keys()
    is_doubtful = max(sureness.values()) < _PLAUSIBLE

    def rank(name: str) -> tuple[bool, bool, float]:
        is_possible = sureness[name] >= _PLAUSIBLE or (is_doubtful and sureness[name] > 0)
        is_wanted = is_possible and bool({*readers[name].yields} & {*wanted})
        return bool(telling) and telling <= readers[name].roles.keys(), is_wanted, sureness[name]

    name = given.table_kind or max(readers, key=rank)
    if name not in readers:
        raise SettingsError({"table_kind": f"Use {listing(list(readers), 'or')}."})
    if not (given.table_kind or any(rank(name))):
        if file.is_numbers:
            raise InputError(
                "This file holds only numbers. If it is a .BSN, give it together with its .INP or "
                ".rdat file. If it holds draws of the OFL, add the columns “year” and “OFL (t)”. "
                "If it holds catches, put each one's year before it."
            )
        raise Unrecognised
    guide.kind = name
    guide.other_kinds = [k for k, sure in sureness.items() if k != name and sure >= _PLAUSIBLE]
    return readers[name]


def _not_recognised() -> InputError:
    return InputError(f"This is not an assessment file that CatchLimit knows. Use {accepted()}.")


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


def load_assessment(
    path: str | Path, *others: str | Path, settings: object = None, wanted: Collection[Kind] = ()
) -> Assessment:
    """From files, or folders of them. A file that belongs with a single one is found beside it."""
    paths = [Path(one) for one in (path, *others)]
    files: dict[str, bytes] = {}
    for one in paths:
        inside = sorted(p for p in one.iterdir() if p.is_file()) if one.is_dir() else [one]
        files |= {str(p): read_file(p) for p in inside if p is one or not p.name.startswith(".")}
    if not files:
        raise InputError(f"{path} is an empty folder. Use {accepted()}.")
    if len(paths) == 1 and paths[0].is_file():
        files |= {str(p): read_file(p) for p in _beside(paths[0], files[str(paths[0])])}
    short = {Path(name).name: content for name, content in files.items()}
    return read_files(short if len(short) == len(files) else files, settings, wanted)


def _beside(path: Path, content: bytes) -> list[Path]:
    """The first that is there, of those that its reader would take."""
    reader = _surest(file := File(path.name, bundles.loose(content)))
    if reader and reader.gather:
        return reader.gather(path)
    if not (names := reader.beside(file) if reader else []):
        return []
    there = {p.name.lower(): p for p in path.parent.glob("*") if p.is_file() and p != path}
    return [there[name.lower()] for name in names if name.lower() in there][:1]


def read_file(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
