from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from catchlimit import cli
from catchlimit.errors import InputError


class Command(BaseCommand):
    """For `help` and `call_command`. From a shell, `compute` runs before Django is loaded."""

    help = "Run a method on a file and print the result as JSON."
    requires_system_checks = []

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        # Here --settings means the method's, not Django's.
        return super().create_parser(prog_name, subcommand, conflict_handler="resolve", **kwargs)

    def add_arguments(self, parser: ArgumentParser) -> None:
        cli.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> str:
        try:
            return cli.compute(
                *(options[name] for name in ("method", "files", "settings", "input"))
            )
        except InputError as error:
            raise CommandError(str(error), returncode=2) from None
