"""Get every accepted run computed exactly once, whatever happens to the broker or a worker.

Brokers lose the message of a killed worker, or deliver one twice. So the queue is the table of
runs, and a message only wakes a worker. A worker claims a run with a conditional UPDATE, holds it
by a lease that it keeps renewing, and writes only while its attempt is still the current one.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
from django.conf import settings
from django.db import InterfaceError, OperationalError, connection
from django.db.models import Exists, F, QuerySet
from django.db.models.functions import Now
from django.dispatch import Signal
from django.utils import timezone

from catchlimit import __version__, methods
from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Assessment
from projections.jobs import broker, turns
from projections.jobs.pace import Pace
from projections.jobs.repeating import Repeating
from projections.models import UNFINISHED, Run, Status, Worker

logger = logging.getLogger(__name__)
succeeded = Signal()  # sent with the run as `instance`, since an UPDATE sends no post_save
# Small pieces of upkeep for an idle worker. Each says whether it has more to do.
CHORES: list[Callable[[], bool]] = []

MAX_ATTEMPTS = 3
PROGRESS_SECONDS = 0.2
OUTAGE_SECONDS = 600  # for which a worker keeps a result that the database will not take
# Leases use the database's clock, which every machine shares.
LEASE = timedelta(seconds=settings.RUN_LEASE_SECONDS)
UPKEEP_SECONDS = min(1, LEASE.total_seconds() / 10)

_OUTAGE = (OperationalError, InterfaceError)


def send(run_id: int) -> None:
    """Call this once the run is committed. It neither waits for the broker nor fails with it."""
    logger.debug("Run %s is queued.", run_id)
    broker.wake_a_worker()


class _Released(Exception):
    """The run was cancelled, handed back, or given to another worker."""


class _Long(Exception):
    """The run is too long for a side lane."""


class Attempt:
    """One worker's hold on one run. One that is `beside` another gives up if it proves long."""

    def __init__(self, run: Run, beside: bool = False) -> None:
        self.run_id, self.is_last = run.pk, run.attempt >= MAX_ATTEMPTS
        self._pace = Pace() if beside else None
        self._run, self._others = run, run.other_documents()
        self._row = Run.objects.filter(pk=run.pk, status=Status.RUNNING, attempt=run.attempt)
        self._writing = threading.Lock()
        self._started = self._reported = time.monotonic()

    @cached_property
    def owner(self) -> turns.Owner:
        return turns.owner_of(self._run)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def is_held(self) -> bool:
        """False once it is handed back, though its thread may still be computing."""
        return not self._row.query.is_empty()

    def compute(self) -> None:
        run = self._run
        heartbeat = Repeating(UPKEEP_SECONDS, self._renew, wait_first=True)
        if not connection.in_atomic_block:  # as for the demo, whose lock would keep it waiting
            heartbeat.start()
        try:
            source = Assessment.parse(run.inputs)
            others = {role: Assessment.parse(data) for role, data in self._others.items()}
            self._answer_early(source, others)
            result = methods.compute(run.method, source, run.settings, self._progress, others)
            self._finish(
                Status.SUCCEEDED,
                progress=1,
                result=result.model_dump(),
                headline=result.headline,
                summary=result.summary,
                warning_count=len(result.warnings),
            )
        except _Released:
            pass
        except _Long:
            self._set_aside()
        except InputError as error:
            self._finish(Status.FAILED, error=error.for_a_page)
        except MemoryError:
            if self._pace:  # it may fit by itself
                self._set_aside()
            else:
                problem = "The worker ran out of memory. Use fewer replicates."
                self._finish(Status.FAILED, error=problem)
        except Exception:
            logger.exception("Run %s crashed.", run.pk)
            self._finish(
                Status.FAILED,
                error=(
                    "CatchLimit met a fault of its own, not of your settings, and gives no "
                    f"numbers. Ask the site's administrator to look for run {run.pk} in the "
                    "worker's log."
                ),
            )
        finally:
            heartbeat.stop()

    def _answer_early(self, source: Assessment, others: dict[str, Assessment]) -> None:
        """Give the advice first, where the run also asks for slow work that cannot change it."""
        run, method = self._run, methods.get(self._run.method)
        quick = run.settings | dict(method.quickest)
        if quick == run.settings or run.early_result:
            return
        quick = method.settings.applicable(quick)
        result = method.compute(source, quick, lambda _: self._progress(0), others)
        early = result.model_copy(update={"tables": {}, "sections": [], "settings": run.settings})
        with suppress(*_OUTAGE):
            self._write(early_result=early.model_dump())

    def hand_back(self, **fields: Any) -> None:
        """Queue the run again as if this attempt had never begun. Any thread may call this."""
        with self._writing:
            # The next attempt will have this one's number, so this one must write no more.
            row, self._row = self._row, self._row.none()
        row.update(
            status=Status.QUEUED,
            attempt=F("attempt") - 1,
            progress=0,
            started=None,
            lease_expires=None,
            **fields,
        )

    def _set_aside(self) -> None:
        with suppress(*_OUTAGE):  # its lease then lapses, which queues it too
            self.hand_back(set_aside=Now())
            send(self._run.pk)

    def _write(self, **fields: Any) -> bool:
        with self._writing:
            try:
                return bool(self._row.update(**fields))
            except _OUTAGE:
                connection.close()  # so that the next try connects afresh
                raise

    def _renew(self) -> None:
        self._row.update(lease_expires=Now() + LEASE)

    def _progress(self, share: float) -> None:
        # The solo pool can neither time a task out nor stop it, so both happen here.
        now, limit = time.monotonic(), settings.RUN_TIME_LIMIT_SECONDS
        if self.seconds > limit:
            raise InputError(
                f"The run passed this site's time limit of {limit:,} seconds. "
                "Use fewer replicates or years, or leave out the sweep."
            )
        if self._pace and self._pace.proves_long(share):
            raise _Long
        if now - self._reported >= PROGRESS_SECONDS:
            with suppress(*_OUTAGE):  # computing needs no database
                if not self._write(progress=min(share, 0.99)):
                    raise _Released
            self._reported = time.monotonic()

    def _finish(self, status: Status, **fields: Any) -> None:
        deadline, told = time.monotonic() + OUTAGE_SECONDS, False
        fields |= {"lease_expires": None, "early_result": None}
        while time.monotonic() < deadline:
            try:
                self._write(status=status, finished=timezone.now(), **fields)
                if status == Status.SUCCEEDED:
                    succeeded.send_robust(Run, instance=self._run)
                return
            except _OUTAGE as error:
                if not told:
                    logger.warning("Run %s is waiting to be saved: %s", self._run.pk, error)
                told = True
                time.sleep(UPKEEP_SECONDS)
        logger.error("Run %s could not be saved. It will start again.", self._run.pk)


def claim(run_id: int, beside: bool = False) -> Attempt | None:
    """None unless this caller is the one who gets to compute the run."""
    waiting = Run.objects.filter(pk=run_id, status=Status.QUEUED)
    run = waiting.first()
    if run is None:
        return None
    claimed = waiting.filter(attempt=run.attempt).update(
        status=Status.RUNNING,
        attempt=run.attempt + 1,
        lease_expires=Now() + LEASE,
        started=timezone.now(),
        turn_taken=None if beside else Now(),
        software_version=f"CatchLimit {__version__}, NumPy {np.__version__}",
    )
    run.attempt += 1
    return Attempt(run, beside) if claimed else None


def claim_next() -> Attempt | None:
    """The run whose turn it is for a main lane."""
    while line := turns.next_in_turn():
        if attempt := claim(line.oldest):
            return attempt
    return None


def execute(run_id: int) -> None:
    """Compute this run here and now, unless it has been claimed."""
    if attempt := claim(run_id):
        attempt.compute()


def recover(before: datetime) -> None:
    """Queue again, or fail, each run whose lease ended before then."""
    lapsed = Run.objects.filter(status=Status.RUNNING, lease_expires__lt=before)
    if not lapsed.exists():
        return
    lapsed.filter(attempt__gte=MAX_ATTEMPTS).update(
        status=Status.FAILED,
        finished=timezone.now(),
        lease_expires=None,
        error=(
            f"The worker stopped {MAX_ATTEMPTS} times while computing this run. "
            "It may need more memory than the machine has: try fewer replicates."
        ),
    )
    lapsed.filter(attempt__lt=MAX_ATTEMPTS).update(
        status=Status.QUEUED, progress=0, lease_expires=None
    )


def _alive() -> QuerySet[Worker]:
    return Worker.objects.filter(last_seen__gt=Now() - LEASE)


def live_workers() -> int:
    return _alive().count()


def stalled(runs: QuerySet[Run]) -> bool:
    """Whether any of these is unfinished, with no worker alive to finish it."""
    return runs.filter(~Exists(_alive()), status__in=UNFINISHED).exists()
