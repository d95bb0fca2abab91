from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from stocks import accounts, tokens


class Command(BaseCommand):
    help = "Print a new API token for a user."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--name", default="Command line")

    def handle(self, *args: Any, **options: Any) -> str:
        return tokens.create(accounts.user_for_command(options["username"]), options["name"][:100])
