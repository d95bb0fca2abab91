from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand

from stocks import accounts


class Command(BaseCommand):
    help = (
        "Print a one-time link that signs a user in, lifts a lockout and lets them set a password."
    )
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        site = settings.PUBLIC_ADDRESS or "http://127.0.0.1:8000"
        parser.add_argument("--site", default=site, help="the site's address")

    def handle(self, *args: Any, **options: Any) -> str:
        user = accounts.user_for_command(options["username"])
        return options["site"].rstrip("/") + accounts.sign_in_path(user)
