from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from catchlimit.errors import InputError
from catchlimit.render import replay


class Command(BaseCommand):
    """For `help` and `call_command`. From a shell, `replay` runs before Django is loaded."""

    help = "Recompute a run from its bundle and confirm its numbers."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        replay.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> str:
        try:
            confirmed, report = replay.replay(options["bundle"])
        except InputError as error:
            raise CommandError(str(error), returncode=2) from None
        if not confirmed:
            raise CommandError(report, returncode=1)
        return report
