import os
import stat
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError

from acl_site.backups import saving
from catchlimit.errors import InputError


class Command(BaseCommand):
    help = "Write the whole site to one new file. The site may be running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="or - for standard output")

    def handle(self, *args: Any, **options: Any) -> None:
        name = options["file"]
        try:
            if name == "-":
                _prepare_output()
                saving.write(sys.stdout.buffer)
            else:
                self.stdout.write(f"Saved {saving.save(Path(name)).rows:,} rows in {name}.")
        except InputError as error:
            raise CommandError(str(error), returncode=2) from None
        except OSError as error:
            raise CommandError(f"Cannot write {name}: {error.strerror}.") from None
        except DatabaseError as error:
            raise CommandError(f"Cannot read the database: {error}") from None


def _prepare_output() -> None:
    if sys.stdout.isatty():
        raise InputError("A backup is not text. Redirect it to a file, or name one.")
    handle = sys.stdout.fileno()
    if sys.platform != "win32" and stat.S_ISREG(os.fstat(handle).st_mode):
        os.fchmod(handle, 0o600)
