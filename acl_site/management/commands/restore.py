import shutil
import sys
import tempfile
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError

from acl_site.backups import restoring
from catchlimit.errors import InputError


class Command(BaseCommand):
    help = "Rebuild the site from a backup, in SQLite or PostgreSQL. Stop the site first."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="or - for standard input")
        parser.add_argument("--replace", action="store_true", help="discard the present data")

    def handle(self, *args: Any, **options: Any) -> str:
        name = options["file"]
        try:
            with tempfile.TemporaryFile() if name == "-" else open(name, "rb") as file:
                if name == "-":  # a zip is read from its end
                    shutil.copyfileobj(sys.stdin.buffer, file)
                manifest = restoring.restore(file, options["replace"])
        except InputError as error:
            raise CommandError(f"Nothing was restored. {error}", returncode=2) from None
        except OSError as error:
            raise CommandError(f"Cannot read {name}: {error.strerror}.", returncode=2) from None
        except DatabaseError as error:
            raise CommandError(f"Nothing was restored. The database says: {error}") from None
        return f"Restored {manifest.rows:,} rows, as they were at {manifest.made}."
