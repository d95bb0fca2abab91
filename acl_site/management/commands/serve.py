import signal
import sys
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from acl_site import demo, home, web_server
from acl_site.supervisor import Supervisor
from stocks import accounts


class Command(BaseCommand):
    help = "Migrate, then run the site and a worker until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="0 picks a free one")
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--demo", action="store_true", help="load the demo council")
        parser.add_argument("--workers", type=int, default=1, help="0 if they run elsewhere")
        parser.add_argument("--no-migrate", action="store_true", help="if `migrate` is run first")
        parser.add_argument("--no-link", action="store_true", help="keep sign-in links out of logs")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["no_migrate"] and not options["workers"]:  # one of several web processes
            self._serve(options, None)
            return
        try:
            with home.held(settings.HOME) as note:
                self._serve(options, note)
        except home.InUse as other:
            where = f"at {other.address}/" if other.address else "and is still starting"
            raise CommandError(
                f"CatchLimit is already running on the data in {settings.HOME}, {where}. Use that "
                "one, or stop it with Ctrl-C in its window. For a new sign-in link, run: "
                "python run.py manage sign_in_link USERNAME"
            ) from None

    def _serve(self, options: dict[str, Any], note: Path | None) -> None:
        from acl_site.wsgi import application

        _prepare_database(migrate=not options["no_migrate"])
        host, port = options["host"], options["port"]
        try:
            sockets = web_server.listen(host, port)
        except (OSError, OverflowError, ValueError) as error:
            raise CommandError(
                f"Cannot listen on {host} port {port} ({error}). If CatchLimit or another program "
                f"is already using it, stop that or add --port {port + 1}."
            ) from None
        server = web_server.create(application, sockets)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        shown = "127.0.0.1" if host == "0.0.0.0" else host
        address = f"http://{shown}:{sockets[0].getsockname()[1]}"
        if options["demo"]:
            demo.load()
        if note:
            with suppress(OSError):  # a full disk must not keep the site from being read
                note.write_text(settings.PUBLIC_ADDRESS or address, "utf-8")
        with Supervisor(options["workers"]):
            self._announce(address, with_link=not (options["no_link"] or settings.PUBLIC_ADDRESS))
            web_server.spare_the_collector()
            server.run()

    def _announce(self, address: str, with_link: bool) -> None:
        """A deployed site's output is kept and shared, and a link is as good as a password."""
        on_disk = connection.vendor == "sqlite"
        store = settings.HOME if on_disk else f"the database {connection.settings_dict['NAME']}"
        self.stdout.write(f"CatchLimit is running. Its data are in {store}.")
        user = accounts.first_administrator()
        if user and with_link:
            self.stdout.write(f"Sign in as {user.username} with this link, which works once:")
            self.stdout.write(f"\n    {address}{accounts.sign_in_path(user)}\n\n")
            self.stdout.write(f"After that, use {address}/ and press Ctrl-C here to stop.")
        else:
            self.stdout.write(f"It is listening at {address}/")
            if user and not user.has_usable_password():
                self.stdout.write(f"To sign in, run: catchlimit sign_in_link {user.username}")
        self.stdout.flush()


def _prepare_database(migrate: bool) -> None:
    try:
        executor = MigrationExecutor(connection)
    except OperationalError as error:
        raise CommandError(f"Cannot open the database: {error}") from None
    if migrate:
        call_command("migrate", verbosity=0, skip_checks=True)
    elif executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise CommandError("The database is not ready for this release. Run `migrate` first.")
