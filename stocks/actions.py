"""Every change to councils, stocks and assessments. Pages and the API both call these.

Each checks the user's right, raises InputError for what the user can mend, and either does all of
its work or none.
"""

import hashlib
import zlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import NON_FIELD_ERRORS, PermissionDenied, ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Max, Model, ProtectedError
from django.db.models.deletion import Collector
from django.dispatch import Signal

from catchlimit import units
from catchlimit.display import listing
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment as Contents
from catchlimit.inputs.assessment import Kind
from catchlimit.inputs.catches import UNIT_NOT_STATED
from catchlimit.results import Result
from catchlimit.tables.guide import Guide
from stocks import access, history, pieces, places, readings, trends
from stocks.access import Right
from stocks.errors import Conflict as Conflict
from stocks.importing import UNWATCHED, Import, Watch, importer
from stocks.models import Assessment, AssessmentFile, Complex, Council, Membership, Role, Stock

assessment_added = Signal()  # sent once it is stored with its files


class StaleEdit(Conflict):
    def __init__(self, current: Any) -> None:
        self.current = current
        super().__init__(
            f"{history.last_edit(current)} Your changes were not saved. "
            "They are below, beside theirs: look them over and save again."
        )


class Overtaken(Conflict):
    """Someone added a version of something that never changes, while another was being written."""

    def __init__(self, message: str, newest: int) -> None:
        self.newest = newest
        super().__init__(message)


def validate(record: Model, only_values: bool = False) -> None:
    """With `only_values` the database is not asked, as when there are thousands of records."""
    try:
        if only_values:
            record.clean_fields([field.name for field in record._meta.fields if field.is_relation])
        else:
            record.full_clean()
    except ValidationError as error:
        problems = {name: " ".join(texts) for name, texts in error.message_dict.items()}
        whole = problems.pop(NON_FIELD_ERRORS, "")
        raise SettingsError(problems or {"": whole}) from None


def write(user: User, record: Any) -> None:
    """Save, naming the user in the history whether or not a request is under way."""
    record._history_user = user
    record.save()


def lock(record: Any) -> Any:
    """The stored row, held until the transaction ends."""
    current = type(record)._default_manager.select_for_update().filter(pk=record.pk).first()
    if current is None:
        raise Conflict("Someone has deleted this since you opened it.")
    return current


@transaction.atomic
def save(
    user: User, record: Any, revision: int | None = None, right: Right = Right.ANALYSE
) -> None:
    """Save an Edited record. `revision` is the one that its editor started from."""
    access.require(user, record.council, Right.MANAGE if isinstance(record, Council) else right)
    if record.pk:
        current = lock(record)
        if current.revision != (record.revision if revision is None else revision):
            raise StaleEdit(current)
    validate(record)
    record.revision += 1
    write(user, record)


@transaction.atomic
def delete(user: User, record: Any) -> None:
    access.require(user, record.council, Right.ANALYSE)
    if isinstance(record, Stock):
        lock(record)  # no constraint ties past limits, or a complex's advice, to it
    if isinstance(record, Complex) and not _holds_members(record):
        record.indicator = None
        write(user, record)
        _set_members(user, record, [])
    if reason := why_undeletable(record):
        raise Conflict(reason)
    if isinstance(record, Assessment):
        readings.mark_corrected(readings.of_same_files(record).exclude(pk=record.pk))
    record._history_user = user
    record.delete()


def _holds_members(group: Complex) -> bool:
    return Assessment.objects.filter(stock=group.pool_id or 0, kind="members").exists()


# Each says why a stock is in use where no foreign key shows it, or nothing. Advice fills this.
STOCK_USES: list[Callable[[Stock], str]] = []


def why_undeletable(record: Model) -> str:
    if isinstance(record, Complex) and _holds_members(record):
        return (
            "This cannot be deleted while it has a table or a sum of its members' limits. Those "
            f"are among the inputs of the stock “{record.pool}”."
        )
    try:
        Collector(using="default").collect([record])
    except ProtectedError as error:
        kinds = sorted({str(other._meta.verbose_name_plural) for other in error.protected_objects})
        return f"This cannot be deleted while it has {listing(kinds)}. Those rest on it."
    uses = (use(record) for use in STOCK_USES) if isinstance(record, Stock) else ()
    return next(filter(None, uses), "")


@transaction.atomic
def create_council(user: User, council: Council) -> None:
    if not user.is_superuser:
        raise PermissionDenied("Only a site administrator can add a council.")
    validate(council)
    if council.slug == "new":  # its address would be that of this form
        raise SettingsError({"slug": "Choose another short name."})
    council.revision = 1
    write(user, council)
    write(user, Membership(council=council, user=user, role=Role.MANAGER))


@transaction.atomic
def save_complex(
    user: User, group: Complex, members: Iterable[Stock] | None, revision: int | None = None
) -> None:
    former = Complex.objects.filter(pk=group.pk or 0).values_list("name", flat=True).first()
    save(user, group, revision)
    if group.pool and former and former != group.name:
        _rename_pool(user, group.pool, former, group.name)
    if members is not None:
        _set_members(user, group, list(members))
    if group.indicator_id and not group.stocks.filter(pk=group.indicator_id).exists():
        raise SettingsError({"indicator": "The indicator must be one of the complex's stocks."})


def _rename_pool(user: User, pool: Stock, former: str, name: str) -> None:
    """Reports and specifications call a complex by this stock's name."""
    current: Stock = lock(pool)
    for ending in ("", " (complex)", " (pooled)"):
        wanted = name[: 200 - len(ending)] + ending
        is_taken = pool.council.stocks.filter(name__iexact=wanted).exclude(pk=pool.pk).exists()
        if current.name == former + ending and not is_taken:
            current.name = wanted
            save(user, current)
            return


def _set_members(user: User, group: Complex, members: list[Stock]) -> None:
    """Stock by stock, so that each one's history records the move."""
    if any(stock.council_id != group.council_id for stock in members):
        raise SettingsError({"stocks": "Choose stocks of the complex's own council."})
    for stock in set(group.stocks.all()) ^ set(members):
        current = lock(stock)
        current.complex = group if stock in members else None
        save(user, current)


def read_uploads(uploads: Sequence[UploadedFile]) -> dict[str, bytes]:
    if not uploads:
        raise SettingsError({"file": "Choose a file."})
    if sum(upload.size or 0 for upload in uploads) > settings.MAX_UPLOAD_BYTES:
        limit = settings.MAX_UPLOAD_BYTES // 2**20
        raise SettingsError({"file": f"The upload is larger than the limit of {limit} MB."})
    # `chunks` starts from the beginning, and a page may ask for the same upload twice.
    files = {upload.name or "upload": b"".join(upload.chunks()) for upload in uploads}
    if len(files) < len(uploads):
        raise SettingsError({"file": "Two of the files have the same name. Rename one."})
    return files


class Draft(NamedTuple):
    """A version with all the slow work done, so that storing it takes little time."""

    version: Assessment
    files: list[AssessmentFile]
    contents: Contents


def draft_version(
    data: Contents, check: Result, files: Mapping[str, bytes], **fields: Any
) -> Draft:
    version = Assessment.of(data, check, **fields)
    pieces.set_aside_input(version, "data")
    originals = [
        AssessmentFile(
            name=name[-255:],
            size=len(content),
            sha256=hashlib.sha256(content).hexdigest(),
            compressed=zlib.compress(content, 3),
        )
        for name, content in files.items()
    ]
    pieces.set_aside(originals, "compressed")
    return Draft(version, originals, data)


def store_version(user: User, stock: Stock, draft: Draft) -> Assessment:
    """Call this in a transaction."""
    current, assessment = lock(stock), draft.version
    # From the history, so that a deleted version's number is never used again.
    last = Assessment.history.filter(stock=stock).aggregate(last=Max("version"))["last"]
    assessment.stock, assessment.version, assessment.created_by = stock, (last or 0) + 1, user
    save(user, assessment)
    trends.keep(assessment, draft.contents)
    for file in draft.files:
        file.assessment = assessment
    AssessmentFile.objects.bulk_create(draft.files)
    readings.mark_corrected(readings.of_same_files(assessment))
    assessment.refresh_from_db(fields=["corrected_by", "outdated_reading"])
    if not current.catch_unit and assessment.catch_unit in units.CATCH_UNITS:
        current.catch_unit = assessment.catch_unit
        save(user, current)
        stock.refresh_from_db()
    return assessment


def assessment_import(
    user: User, stock: Stock, files: Mapping[str, bytes], **details: Any
) -> Import:
    """`details` are the other arguments of `add_assessment`."""
    title = f"{listing(list(files), most=2)}, for {stock}"
    return Import(add_assessment, user, stock.council, title, {"stock": stock, **details}, files)


@importer("assessment")
def add_assessment(
    user: User,
    stock: Stock,
    files: Mapping[str, bytes],
    label: str = "",
    notes: str = "",
    catch_unit: str = "",
    settings: object = None,
    needs_unit: bool = False,
    wanted: Collection[Kind] = (),
    is_alternative: bool = False,
    watch: Watch = UNWATCHED,
) -> Assessment:
    """Read, check and store the next version. `files` maps a name to its content.

    `catch_unit` is for a table that states none, and `settings` for what a file lacks.
    A table that holds several kinds of input is read as one that is `wanted`.
    """
    access.require(user, stock.council, Right.ANALYSE)
    guide = Guide(unit=catch_unit)
    data, check = readings.read(stock, files, settings, guide, wanted, watch.progress)
    if needs_unit and data.catch_unit == UNIT_NOT_STATED and data.kind == "catches":
        problem = "These are catches with no unit. Use “Add a catch history”, which asks for one."
        raise SettingsError({"file": problem})
    read_with = readings.given(settings, catch_unit)
    if guide.other_kinds or (guide.kind and data.survey):
        read_with["table_kind"] = guide.kind
    details = {"label": label or data.title[:200], "notes": notes, "read_with": read_with}
    draft = draft_version(data, check, files, is_alternative=is_alternative, **details)
    with transaction.atomic():
        assessment = store_version(user, stock, draft)
        watch.finish(assessment.get_absolute_url(), assessment=assessment.pk)
    assessment_added.send_robust(Assessment, instance=assessment)
    return assessment


def rereading(user: User, old: Assessment, settings: object = None) -> Import:
    title = f"Reading version {old.version} of {old.stock} again"
    return Import(read_again, user, old.council, title, {"old": old, "settings": settings})


def is_slow_to_read(old: Assessment) -> bool:
    if sum(old.files.values_list("size", flat=True)) > places.LARGE_BYTES:
        return True
    return places.is_large(old.file_contents())


@importer("read-again")
def read_again(
    user: User, old: Assessment, settings: object = None, watch: Watch = UNWATCHED
) -> Assessment:
    """A version from the same files, by today's reader. Asking twice makes only one.

    `settings` amends those that the files were read with, as to correct their unit.
    """
    access.require(user, old.council, Right.ANALYSE)
    wanted = readings.amended(old, {} if settings is None else settings)
    if not old.outdated_reading and readings.would_repeat(old, wanted):
        raise Conflict("The files were read in just this way, so nothing would change.")
    for version in readings.of_same_files(old).filter(outdated_reading=False):
        is_later = version.version > old.version or version == old.corrected_by
        if is_later and (not settings or readings.would_repeat(version, wanted)):
            watch.finish(version.get_absolute_url(), assessment=version.pk)
            return version
    unit = wanted.get("correct_unit", old.catch_unit)
    how = "read again" if unit == old.catch_unit else f"in {unit}"
    label = f"{old.label.removesuffix(f', in {old.catch_unit}')[:170] or 'The files'}, {how}"
    return add_assessment(
        user,
        old.stock,
        old.file_contents(),
        label,
        old.notes,
        settings=wanted,
        is_alternative=old.is_alternative,
        watch=watch,
    )
