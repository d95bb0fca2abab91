"""Reading a stock's files, and which of the versions that were read from the same files stands."""

from collections.abc import Collection, Mapping
from typing import Any

from django.db.models import Count, Q, QuerySet

from catchlimit import formats, methods
from catchlimit.display import listing
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats import gmacs
from catchlimit.formats.corrections import UnitSettings
from catchlimit.formats.reader import Progress, unwatched
from catchlimit.inputs.assessment import Assessment as Contents
from catchlimit.inputs.assessment import Kind
from catchlimit.results import Result
from catchlimit.tables import key
from catchlimit.tables.guide import Guide
from stocks import places
from stocks.models import Assessment, Stock

_CORRECTED_READERS = (  # since 0.1.0
    "Beaufort Assessment Model",
    "Age Structured Assessment",
    "Stock Synthesis",
    "GMACS",
)


def read(
    stock: Stock,
    files: Mapping[str, bytes],
    settings: object,
    guide: Guide,
    wanted: Collection[Kind] = (),
    progress: Progress = unwatched,
) -> tuple[Contents, Result]:
    """What the files hold, and its check. A refusal names a setting, or else "file"."""
    try:
        with places.place_for(files):
            unit, data = guide.unit, formats.read_files(files, settings, wanted, guide, progress)
        data = data.model_copy(update={"warnings": [*data.warnings, *_strangers(stock, data)]})
        if data.members and not ("members" in wanted or hasattr(stock, "pool_of")):
            raise InputError(
                "This table lists a complex's members. Enter it on the complex's page."
            )
        data = data.in_unit(unit) if unit else data
        return data, methods.import_check(data)
    except InputError as error:
        named = {*formats.file_settings().model_fields, "catch_unit"}
        if isinstance(error, SettingsError) and error.problems.keys() <= named:
            raise
        raise SettingsError({"file": str(error)}) from None


def _strangers(stock: Stock, data: Contents) -> list[str]:
    """A warning, where a table names its stocks and none seems to be this one."""
    names = [name for name in data.catches.stocks if name] if data.catches else []
    own = [set(key(name).split("_")) for name in (stock.name, stock.scientific_name) if name]
    theirs = [set(key(name).split("_")) for name in names]
    if not names or hasattr(stock, "pool_of") or any(a <= b or b <= a for a in own for b in theirs):
        return []
    quoted = listing([f"“{name}”" for name in names], most=8)
    return [f"The table names {quoted}, and not {stock}. Check that these are its catches."]


def of_same_files(assessment: Assessment) -> QuerySet[Assessment]:
    """The stock's versions from just these files, this one included, newest first."""
    digests = list(assessment.files.values_list("sha256", flat=True))
    versions = Assessment.objects.filter(
        stock=assessment.stock_id, catch_only=assessment.catch_only
    )
    alike = Q(kind="survey") if assessment.is_survey else ~Q(kind="survey")
    versions = versions.filter(alike).listed()
    if not digests:
        return versions.filter(pk=assessment.pk)
    shared = Count("files", filter=Q(files__sha256__in=assessment.files.values("sha256")))
    counted = versions.alias(shared=shared, total=Count("files"))
    return counted.filter(shared=len(digests), total=len(digests)).order_by("-version")


def given(settings: object, catch_unit: str = "") -> dict[str, Any]:
    """Those of the settings that have a value. Naming the unit of catches is one too."""
    values = formats.file_settings().parse(settings or {}).model_dump()
    values["correct_unit"] = values["correct_unit"] or catch_unit
    return {name: value for name, value in values.items() if value not in (None, "", {})}


def settings_of(assessment: Assessment) -> dict[str, Any]:
    """Those to read its files with, including a correction that a later version made."""
    standing = assessment.corrected_by or assessment
    if standing.read_with is None:
        return dict(gmacs.settings_of(standing.load()))
    return dict(standing.read_with)


def corrected(old: Assessment) -> Contents | None:
    """What the files of an outdated reading with an OFL give today. Nothing is stored."""
    if not old.outdated_reading or old.kind not in ("population", "ofl"):
        return None
    if later := of_same_files(old).filter(outdated_reading=False).first():
        return later.load()
    try:
        return read(old.stock, old.file_contents(), settings_of(old), Guide())[0]
    except SettingsError:  # today's reader refuses them, as "Read the files again" will explain
        return None


def amended(assessment: Assessment, changes: object) -> dict[str, Any]:
    """A unit of catch, once given, lasts until another is: the file's own is known to be wrong."""
    formats.file_settings().parse(changes)
    assert isinstance(changes, Mapping)
    before = settings_of(assessment)
    return given({**before, **changes}, before.get("correct_unit", ""))


def would_repeat(assessment: Assessment, settings: Mapping[str, Any]) -> bool:
    """Whether these settings are, in effect, those that it was read with."""
    own_unit = {"correct_unit": assessment.catch_unit}
    return own_unit | dict(settings) == own_unit | settings_of(assessment)


def mark_corrected(versions: QuerySet[Assessment]) -> None:
    """Of versions from the same files, mark those whose units the last correction contradicts."""
    family = list(versions)
    corrections = (v for v in family if UnitSettings.model_fields.keys() & (v.read_with or {}))
    standing = next(corrections, None)
    for version in family:
        is_wrong = standing and version != standing and _differ_in_unit(version, standing)
        if is_wrong or version.corrected_by_id:
            by_old_reader = version.read_with is None and version.source.startswith(
                _CORRECTED_READERS
            )
            Assessment.objects.filter(pk=version.pk).update(
                corrected_by=standing if is_wrong else None,
                outdated_reading=bool(is_wrong or by_old_reader),
            )


def _differ_in_unit(one: Assessment, other: Assessment) -> bool:
    if one.catch_unit != other.catch_unit:  # which spares loading them under the write lock
        return True
    return one.load().spawning_unit != other.load().spawning_unit
