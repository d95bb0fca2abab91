"""A throwaway site for benchmarks that need the database."""

import atexit
import os
import shutil
import tempfile

import django
from django.core.management import call_command


def set_up() -> None:
    home = tempfile.mkdtemp(prefix="catchlimit-benchmark-")
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    os.environ.update(
        CATCHLIMIT_HOME=home, DJANGO_SETTINGS_MODULE="acl_site.settings", DATABASE_URL=""
    )
    django.setup()
    call_command("migrate", verbosity=0)
