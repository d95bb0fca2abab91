"""Do every queued import exactly once. It is claimed and leased as a run is (`queue.py`).

Its records and its success are written in one transaction, which counts only if this attempt is
still the current one. So a worker that dies or is cancelled leaves nothing behind.
"""

import logging
import sys
import threading
import time
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import InterfaceError, OperationalError, connection
from django.db.models import F
from django.db.models.functions import Now
from django.http import Http404
from django.urls import reverse
from django.utils import timezone

from catchlimit.errors import InputError
from projections.jobs import queue
from projections.jobs.repeating import Repeating
from projections.models import UNFINISHED, ImportFile, ImportJob, Status
from stocks import places
from stocks.importing import IMPORTS, Import, Watch

logger = logging.getLogger(__name__)

LOOK_SECONDS = 0.5
# A run gives way to other threads at each of NumPy's steps. Reading files never does, so by default
# the run would then wait 5 ms at each.
SWITCH_SECONDS = 0.0002
_OUTAGE = (OperationalError, InterfaceError)


class _Released(Exception):
    """The import was cancelled, handed back, or given to another worker."""


class Attempt(Watch):
    """One worker's hold on one import."""

    def __init__(self, job: ImportJob) -> None:
        self._job = job
        self._row = ImportJob.objects.filter(pk=job.pk, status=Status.RUNNING, attempt=job.attempt)
        self._share = 0.0
        self._started = self._reported = time.monotonic()

    def compute(self) -> None:
        heartbeat = Repeating(queue.UPKEEP_SECONDS, self._renew, wait_first=True)
        heartbeat.start()
        try:
            with places.large_place(meanwhile=self._report):
                self._started = time.monotonic()
                self._work().run(self)
        except _Released:
            pass
        except InputError as error:
            self._fail(error.for_a_page)
        except (PermissionDenied, Http404):
            self._fail(f"{self._job.created_by} may no longer import into this council.")
        except MemoryError:
            self._fail("The worker ran out of memory. Try again, or use smaller files.")
        except _OUTAGE as error:  # its lease then lapses, which queues it again
            logger.warning("Import %s could not be saved: %s", self._job.pk, error)
            connection.close()
        except Exception:
            logger.exception("Import %s crashed.", self._job.pk)
            self._fail(
                "CatchLimit met a fault of its own, not of your file. Ask the site's "
                f"administrator to look for import {self._job.pk} in the worker's log."
            )
        finally:
            heartbeat.stop()
        _discard_files()

    def _work(self) -> Import:
        reverse("home")  # the first call loads every route, which must not be under the write lock
        job, arguments = self._job, dict(self._job.arguments)
        for name, (label, pk) in job.records.items():
            model = apps.get_model(label)
            arguments[name] = model._default_manager.filter(pk=pk).first()
            if arguments[name] is None:
                raise InputError(f"Someone deleted the {model._meta.verbose_name} meanwhile.")
        files = {file.name: file.content() for file in job.files.iterator(1)}
        self._report(at_once=True)  # cancelling deletes the files
        return Import(IMPORTS[job.kind], job.created_by, job.council, job.title, arguments, files)

    def progress(self, share: float) -> None:
        if time.monotonic() - self._started > (limit := settings.RUN_TIME_LIMIT_SECONDS):
            raise InputError(f"The import passed this site's time limit of {limit:,} seconds.")
        self._share = max(self._share, min(share, 0.99))
        self._report()

    def _report(self, at_once: bool = False) -> None:
        if at_once or time.monotonic() - self._reported >= queue.PROGRESS_SECONDS:
            with suppress(*_OUTAGE):  # reading files needs no database
                if not self._row.update(progress=self._share):
                    raise _Released
            self._reported = time.monotonic()

    def finish(self, address: str, **ids: object) -> None:
        if not self._end(Status.SUCCEEDED, progress=1, address=address, result=ids):
            raise _Released

    def _fail(self, error: str) -> None:
        self._end(Status.FAILED, error=error)

    def _end(self, status: Status, **fields: Any) -> int:
        return self._row.update(
            status=status, finished=timezone.now(), lease_expires=None, **fields
        )

    def _renew(self) -> None:
        self._row.update(lease_expires=Now() + queue.LEASE)

    def hand_back(self) -> None:
        """Queue it again as if this attempt had never begun. Any thread may call this."""
        row, self._row = self._row, self._row.none()
        row.update(status=Status.QUEUED, attempt=F("attempt") - 1, progress=0, lease_expires=None)


def claim_next() -> Attempt | None:
    """The oldest whose council has none under way: councils share the workers, and keep order."""
    busy = ImportJob.objects.filter(status=Status.RUNNING).values("council")
    waiting = ImportJob.objects.filter(status=Status.QUEUED).exclude(council__in=busy)
    while job := waiting.order_by("pk").first():
        claimed = waiting.filter(pk=job.pk, attempt=job.attempt).update(
            status=Status.RUNNING, attempt=job.attempt + 1, lease_expires=Now() + queue.LEASE
        )
        if claimed:
            job.attempt += 1
            return Attempt(job)
    return None


def recover(before: datetime) -> None:
    """Queue again, or fail, each import whose lease ended before then."""
    lapsed = ImportJob.objects.filter(status=Status.RUNNING, lease_expires__lt=before)
    if not lapsed.exists():
        return
    lapsed.filter(attempt__gte=queue.MAX_ATTEMPTS).update(
        status=Status.FAILED,
        finished=timezone.now(),
        lease_expires=None,
        error=(
            f"The worker stopped {queue.MAX_ATTEMPTS} times during this import. "
            "It may need more memory or disk than the machine has."
        ),
    )
    lapsed.update(status=Status.QUEUED, progress=0, lease_expires=None)
    _discard_files()


def _discard_files() -> None:
    ImportFile.objects.exclude(job__status__in=UNFINISHED).delete()


class Lanes:
    """A worker's threads for imports, so that neither a run nor an import waits for the other."""

    def __init__(self) -> None:
        self._changing = threading.Lock()  # so that nothing is claimed after the end
        self._ended = False
        self._held: list[Attempt] = []

    def begin(self) -> None:
        sys.setswitchinterval(SWITCH_SECONDS)
        for _ in range(settings.LARGE_IMPORTS):
            Repeating(LOOK_SECONDS, self.work).start()

    def work(self) -> None:
        """Do imports until none is waiting."""
        while attempt := self._claim():
            try:
                attempt.compute()
            finally:
                with self._changing:
                    self._held.remove(attempt)

    def _claim(self) -> Attempt | None:
        with self._changing:
            if attempt := None if self._ended else claim_next():
                self._held.append(attempt)
            return attempt

    def end(self) -> None:
        with self._changing:
            self._ended = True
            for attempt in self._held:
                attempt.hand_back()
