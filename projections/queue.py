"""Get every accepted run computed exactly once, whatever happens to the broker or a worker.

Brokers lose the message of a killed worker, or deliver one twice. So a worker claims a run with a
conditional UPDATE, holds it by a lease that it keeps renewing, and writes only while its attempt is
still the current one. Every worker also looks for lapsed leases and lost messages.
"""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np
from celery import current_app
from django.conf import settings
from django.db import close_old_connections, connection
from django.db.models import Q
from django.db.models.functions import Now
from django.utils import timezone

from catchlimit import __version__, methods
from catchlimit.assessment import Assessment
from catchlimit.errors import InputError
from projections.models import Run, Status, Worker

logger = logging.getLogger(__name__)

TASK = "projections.execute"
MAX_ATTEMPTS = 3
UPKEEP_SECONDS = 2
PROGRESS_SECONDS = 0.2
# Leases use the database's clock, which every machine shares.
LEASE = timedelta(seconds=12)
RESEND_AFTER = timedelta(seconds=8)


class Repeating(threading.Thread):
    """Does a job now and at intervals until stopped. A failure is logged and tried again."""

    def __init__(self, seconds: float, job: Callable[[], object], wait_first: bool = False) -> None:
        super().__init__(daemon=True)
        self._seconds, self._job, self._wait_first = seconds, job, wait_first
        self._stopping = threading.Event()

    def run(self) -> None:
        pause = self._seconds if self._wait_first else 0
        while not self._stopping.wait(pause):
            pause = self._seconds
            try:
                close_old_connections()
                self._job()
            except Exception:
                logger.exception("A background task failed, and will be tried again.")
        connection.close()

    def stop(self) -> None:
        self._stopping.set()


def send(run_id: int) -> None:
    try:
        current_app.send_task(TASK, args=[run_id], ignore_result=True)
    except Exception as error:  # each broker has errors of its own
        logger.warning("Run %s is saved, but the broker did not take it: %s", run_id, error)
    else:
        Run.objects.filter(pk=run_id).update(sent=Now())


class _Released(Exception):
    """The run was cancelled, or given to another worker."""


class _Attempt:
    def __init__(self, run: Run) -> None:
        self._row = Run.objects.filter(pk=run.pk, status=Status.RUNNING, attempt=run.attempt)
        self._started = self._reported = time.monotonic()

    def renew(self) -> None:
        self._row.update(lease_expires=Now() + LEASE)

    def progress(self, share: float) -> None:
        # The solo pool can neither time a task out nor stop it, so both happen here.
        now, limit = time.monotonic(), settings.RUN_TIME_LIMIT_SECONDS
        if now - self._started > limit:
            raise InputError(
                f"The run passed this site's time limit of {limit:,} seconds. "
                "Use fewer replicates or years, or leave out the sweep."
            )
        if now - self._reported >= PROGRESS_SECONDS:
            self._reported = now
            if not self._row.update(progress=min(share, 0.99)):
                raise _Released

    def finish(self, status: Status, **fields: Any) -> None:
        self._row.update(status=status, finished=timezone.now(), lease_expires=None, **fields)


def claim(run_id: int) -> Run | None:
    """The run, if this caller is the one who gets to compute it."""
    waiting = Run.objects.filter(pk=run_id, status=Status.QUEUED)
    run = waiting.first()
    if run is None:
        return None
    claimed = waiting.filter(attempt=run.attempt).update(
        status=Status.RUNNING,
        attempt=run.attempt + 1,
        lease_expires=Now() + LEASE,
        started=timezone.now(),
        software_version=f"CatchLimit {__version__}, NumPy {np.__version__}",
    )
    run.attempt += 1
    return run if claimed else None


def execute(run_id: int) -> None:
    run = claim(run_id)
    if run is None:
        return
    attempt = _Attempt(run)
    heartbeat = Repeating(LEASE.total_seconds() / 4, attempt.renew, wait_first=True)
    heartbeat.start()
    try:
        source = Assessment.parse(run.inputs)
        result = methods.compute(run.method, source, run.settings, attempt.progress)
        attempt.finish(
            Status.SUCCEEDED,
            progress=1,
            result=result.model_dump(),
            headline=result.headline,
            summary=result.summary,
            warning_count=len(result.warnings),
        )
    except _Released:
        pass
    except InputError as error:
        attempt.finish(Status.FAILED, error=str(error))
    except MemoryError:
        attempt.finish(Status.FAILED, error="The worker ran out of memory. Use fewer replicates.")
    except Exception:
        logger.exception("Run %s crashed.", run_id)
        attempt.finish(
            Status.FAILED,
            error=(
                "CatchLimit met a fault of its own, not of your settings, and gives no numbers. "
                f"Ask the site's administrator to look for run {run_id} in the worker's log."
            ),
        )
    finally:
        heartbeat.stop()


def _worker_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def live_workers() -> int:
    return Worker.objects.filter(last_seen__gt=Now() - LEASE).count()


def sign_off() -> None:
    Worker.objects.filter(name=_worker_name()).delete()


def upkeep() -> None:
    if not Worker.objects.filter(name=_worker_name()).update(last_seen=Now()):
        Worker.objects.filter(last_seen__lt=Now() - LEASE).delete()
        Worker.objects.create(name=_worker_name(), last_seen=Now())
    recover()


def recover() -> None:
    running = Run.objects.filter(status=Status.RUNNING)
    lapsed = running.filter(lease_expires__lt=Now())
    lapsed.filter(attempt__gte=MAX_ATTEMPTS).update(
        status=Status.FAILED,
        finished=timezone.now(),
        error=(
            f"The worker stopped {MAX_ATTEMPTS} times while computing this run. "
            "It may need more memory than the machine has: try fewer replicates."
        ),
    )
    lapsed.filter(attempt__lt=MAX_ATTEMPTS).update(status=Status.QUEUED, progress=0, sent=None)
    # A run that waits while a worker is idle has lost its message. Behind busy workers, it has not.
    idle = live_workers() > running.count()
    lost = Q(sent=None) | Q(sent__lt=Now() - RESEND_AFTER) if idle else Q(sent=None)
    waiting = Run.objects.filter(lost, status=Status.QUEUED).order_by("pk")
    for run_id in waiting.values_list("pk", flat=True)[:20]:
        send(run_id)
