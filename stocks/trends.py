"""The history that is kept beside each input.

One that an earlier release stored gains it when it is first needed, and not in a migration, so that
no file can delay an upgrade or a restore. It comes at once from what was stored, and then from the
files, which hold more: small ones when a page shows it, and all of them when a worker has time.
"""

import logging
from collections.abc import Collection

from django.db.models import Sum

from catchlimit import formats
from catchlimit.errors import InputError
from catchlimit.formats import gmacs
from catchlimit.inputs.assessment import Assessment as Contents
from catchlimit.methods.shared.story.past import Past, Quantity, past_of
from catchlimit.methods.shared.story.status import Status, status_of
from stocks import outages
from stocks.models import Assessment, Trend

logger = logging.getLogger(__name__)

READ_FOR_A_PAGE = 6 * 2**20  # bytes, which take about a second
AWAITED = "This is what an earlier release kept. A worker will add what else the files hold."
UNREAD = "This is what an earlier release kept, since the files could not be read again."


def _trend(pk: int, past: Past, awaits_files: bool = False) -> Trend:
    summary, document = status_of(past).model_dump(), past.model_dump(exclude_defaults=True)
    return Trend(assessment_id=pk, summary=summary, document=document, awaits_files=awaits_files)


def _noted(past: Past, note: str) -> Past:
    return past.model_copy(update={"notes": [*past.notes, note]})


def keep(version: Assessment, contents: Contents) -> None:
    _trend(version.pk, past_of(contents)).save(force_insert=True)


def _from_stored(versions: Collection[int]) -> list[Trend]:
    trends = []
    stored = Assessment.objects.filter(pk__in=versions).only("data", "catch_unit", "stock")
    for version in stored.iterator(20):
        pk, data, unit = version.pk, version.data, version.catch_unit
        try:
            contents = Contents.parse(data)
            past = past_of(contents)
            has_more = bool(contents.history or contents.population) and "yardsticks" not in data
        except InputError:
            past, has_more = Past(catch_unit=unit), False
        trends.append(_trend(pk, past, has_more))
    outages.write_in_passing(lambda: Trend.objects.bulk_create(trends, ignore_conflicts=True))
    return trends


def read_files(version: Assessment) -> None:
    """It is marked as tried first, so that a file which kills the process does so only once."""
    row = Trend.objects.filter(pk=version.pk)
    kept = Past.model_validate(row.get().document)
    unread = _trend(version.pk, _noted(kept, UNREAD)).document
    if not row.filter(awaits_files=True).update(awaits_files=False, document=unread):
        return
    try:
        stored = version.load()
        settings = gmacs.settings_of(stored) if version.read_with is None else version.read_with
        files = version.file_contents()
        past = past_of(formats.read_files(files, settings))
    except Exception:
        logger.warning("The files of input %s could not be read again.", version.pk, exc_info=True)
        return
    # Runs rest on the earlier reading, so they cannot continue a series that has been corrected.
    names: tuple[Quantity, ...] = ("spawning_biomass", "fishing", "recruits", "landings")
    moved = [name for name in names if kept.series(name).items() - past.series(name).items()]
    past = past.model_copy(update={"apart": list(dict.fromkeys([*past.apart, *moved]))})
    _trend(version.pk, past).save()


def read_next() -> bool:
    """Whether there were files that awaited it."""
    if version := Assessment.objects.filter(trend__awaits_files=True).order_by("-pk").first():
        read_files(version)
    return version is not None


def past_in(version: Assessment) -> Past:
    row = Trend.objects.filter(pk=version.pk)
    trend = row.first() or _from_stored([version.pk])[0]
    if not trend.awaits_files:
        return Past.model_validate(trend.document)
    if (version.files.aggregate(size=Sum("size"))["size"] or 0) > READ_FOR_A_PAGE:
        return _noted(Past.model_validate(trend.document), AWAITED)
    read_files(version)
    return Past.model_validate(row.get().document)


def statuses(versions: Collection[int]) -> dict[int, Status]:
    """By the id of each input, in one query once they have their histories."""
    summaries = dict(Trend.objects.filter(pk__in=versions).values_list("pk", "summary"))
    if lacking := set(versions) - summaries.keys():
        summaries |= {trend.pk: trend.summary for trend in _from_stored(lacking)}
    return {pk: Status.model_validate(summary) for pk, summary in summaries.items()}
