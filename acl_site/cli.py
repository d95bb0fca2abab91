"""The entry point of `manage.py` and of the installed `catchlimit` command."""

import gc
import io
import os
import sys


def main() -> None:
    # Our matrices are small: more threads only get in each other's way, and in other workers'.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # redirected on Windows, it may have no σ
        sys.stdout.reconfigure(errors="backslashreplace")
    if sys.argv[1:2] == ["compute"]:
        from catchlimit.cli import main as compute  # with no Django, so it writes nothing to disk

        sys.exit(compute(sys.argv[2:]))
    if sys.argv[1:2] == ["replay"]:
        from catchlimit.render.replay import main as replay

        sys.exit(replay(sys.argv[2:]))
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "acl_site.settings")
    gc.disable()  # until the apps are ready
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
