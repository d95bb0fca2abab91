"""Finding and starting Chromium, for the benchmarks and the browser tests."""

import shutil
from collections.abc import Iterable

BROWSERS = ["chromium", "chromium-browser", "google-chrome"]
SHELL = "chromium-headless-shell"  # with no window frame, it opens a page in a third of the time
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def first_on_path(programs: Iterable[str]) -> str | None:
    return next(filter(None, map(shutil.which, programs)), None)
