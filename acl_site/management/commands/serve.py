import signal
import sys
from argparse import ArgumentParser
from typing import Any

import waitress
from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError

from acl_site import demo
from acl_site.supervisor import Supervisor
from stocks import accounts


class Command(BaseCommand):
    help = "Migrate, then run the site and a worker until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="0 picks a free one")
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--demo", action="store_true", help="load the demo council")
        parser.add_argument("--workers", type=int, default=1, help="0 if they run elsewhere")

    def handle(self, *args: Any, **options: Any) -> None:
        from acl_site.wsgi import application

        call_command("migrate", verbosity=0, skip_checks=True)
        host, port = options["host"], options["port"]
        try:
            server = waitress.create_server(
                application,
                host=host,
                port=port,
                threads=8,
                max_request_body_size=2 * settings.MAX_UPLOAD_BYTES,
            )
        except (OSError, OverflowError, ValueError) as error:
            raise CommandError(
                f"Cannot listen on {host} port {port} ({error}). If CatchLimit or another program "
                f"is already using it, stop that or add --port {port + 1}."
            ) from None
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        if options["demo"]:
            demo.load()
        shown = "127.0.0.1" if host == "0.0.0.0" else host
        address = f"http://{shown}:{getattr(server, 'effective_port', port)}"
        with Supervisor(options["workers"]):
            self.stdout.write(f"CatchLimit is running. Its data are in {settings.HOME}.")
            if user := accounts.first_administrator():
                self.stdout.write(f"Sign in as {user.username} with this link, which works once:")
                self.stdout.write(f"\n    {address}{accounts.sign_in_path(user)}\n\n")
            self.stdout.write(f"After that, use {address}/ and press Ctrl-C here to stop.")
            self.stdout.flush()
            server.run()
