import os
import sys
import threading
import warnings
from argparse import SUPPRESS, ArgumentParser
from typing import Any

from celery.exceptions import SecurityWarning
from django.core.management.base import BaseCommand

from acl_site.celery import app


class Command(BaseCommand):
    help = "Run one Celery worker. Start one for each core that runs may use."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--supervised", action="store_true", help=SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["supervised"]:
            threading.Thread(target=_exit_with_supervisor, daemon=True).start()
        # Messages are JSON and hold only an id, so Celery's alarm about running as root is moot.
        warnings.filterwarnings("ignore", category=SecurityWarning)
        # The solo pool works on every system, and a run is one core's work anyway.
        arguments = ["--pool=solo", "--without-gossip", "--without-mingle", "--without-heartbeat"]
        app.start(["--quiet", "worker", "--loglevel=WARNING", *arguments])


def _exit_with_supervisor() -> None:
    """Standard input is a pipe from `serve`, which closes however that process ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)
