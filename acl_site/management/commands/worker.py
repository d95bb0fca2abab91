import logging
import os
import signal
import sys
import threading
import warnings
from argparse import SUPPRESS, ArgumentParser
from typing import Any

from celery import signals
from celery.exceptions import SecurityWarning
from django.core.management.base import BaseCommand
from django.db import Error, close_old_connections

from acl_site import supervisor
from acl_site.celery import app
from projections.jobs.worker import shift

logger = logging.getLogger(__name__)


class Command(BaseCommand):
    help = "Run one Celery worker. Start one for each core that runs may use."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--supervised", action="store_true", help=SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["supervised"]:
            threading.Thread(target=_exit_with_supervisor, daemon=True).start()
        signal.signal(signal.SIGTERM, _on_signal)  # until Celery puts its own handlers in
        signals.worker_shutting_down.connect(_on_signal)
        signals.celeryd_after_setup.connect(_begin)  # `worker_ready` would wait for the broker
        # Messages are JSON and hold nothing, so Celery's alarm about running as root is moot.
        warnings.filterwarnings("ignore", category=SecurityWarning)
        # The solo pool works on every system, and a run is one core's work anyway.
        arguments = ["--pool=solo", "--without-gossip", "--without-mingle", "--without-heartbeat"]
        try:
            app.start(["--quiet", "worker", "--loglevel=WARNING", *arguments])
        finally:
            _end()


def _begin(**_: Any) -> None:
    shift.begin()


def _end() -> None:
    try:
        close_old_connections()
        shift.end()
    except Error as error:
        logger.warning("The worker stops without telling the database: %s", error)


def _exit() -> None:
    """Celery would first finish the run, and wait for a broker that may never answer."""
    _end()
    os._exit(0)


def _on_signal(*_: Any, **__: Any) -> None:
    # In a thread, since the code that the signal interrupted may hold a lock that ending needs.
    threading.Thread(target=_exit).start()


def _exit_with_supervisor() -> None:
    supervisor.wait_for_dismissal(sys.stdin.fileno())
    _exit()
