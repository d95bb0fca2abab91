"""Queueing and cancelling an import. `jobs/imports.py` is the worker's side."""

import zlib
from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Model
from django.utils import timezone

from catchlimit.errors import SettingsError
from projections.models import UNFINISHED, ImportFile, ImportJob, Status
from stocks import access, pieces
from stocks.access import Right
from stocks.documents import Encoded
from stocks.errors import Conflict
from stocks.importing import IMPORTS, Import, Watch

MOST_WAITING = 20  # for each council, since each may hold 200 MB
KEPT = timedelta(days=30)


def submit(work: Import, watch: Watch) -> ImportJob:
    access.require(work.user, work.council, Right.ANALYSE)
    jobs = work.council.import_jobs
    if jobs.filter(status__in=UNFINISHED).count() >= MOST_WAITING:
        raise Conflict(
            f"This council has {MOST_WAITING} imports waiting. Let one finish, or cancel one."
        )
    jobs.filter(finished__lt=timezone.now() - KEPT).delete()
    records = {k: v for k, v in work.arguments.items() if isinstance(v, Model)}
    try:
        arguments = Encoded.of({k: v for k, v in work.arguments.items() if k not in records})
    except ValueError:
        raise SettingsError({"settings": "Every number must be finite."}) from None
    job = ImportJob(
        council=work.council,
        kind=next(kind for kind, function in IMPORTS.items() if function is work.function),
        title=work.title[:300],
        records={name: [record._meta.label, record.pk] for name, record in records.items()},
        arguments=arguments,
        created_by=work.user,
    )
    files = [
        ImportFile(job=job, name=name[-255:], compressed=zlib.compress(content, 1))
        for name, content in work.files.items()
    ]
    pieces.set_aside(files, "compressed")
    with transaction.atomic():
        job.save()
        ImportFile.objects.bulk_create(files)
        watch.finish(job.get_absolute_url())
    return job


def cancel(user: User, job: ImportJob) -> None:
    """A job is marked done in the transaction that writes it, so a cancelled one wrote nothing."""
    access.require(user, job.council, Right.ANALYSE)
    cancelled = ImportJob.objects.filter(pk=job.pk, status__in=UNFINISHED).update(
        status=Status.CANCELLED,
        finished=timezone.now(),
        lease_expires=None,
        error=f"{user} cancelled it.",
    )
    if not cancelled:
        raise Conflict("This import is already over.")
    job.files.all().delete()
    job.refresh_from_db()
