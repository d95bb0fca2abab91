import shutil
import subprocess
import sys

import pytest

from tests.faults.rig import Rig
from tests.site import ROOT, environment, made_once


@pytest.fixture(scope="session")
def seeded(tmp_path_factory):
    """A site's folder, for each test to copy, and a token for it."""

    def seed(home):
        more = {"DJANGO_SETTINGS_MODULE": "acl_site.settings", "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-m", "tests.faults.seed"]
        token = subprocess.check_output(command, cwd=ROOT, env=environment(home) | more, text=True)
        home.with_suffix(".token").write_text(token.strip())

    home = made_once(tmp_path_factory, "seeded", seed)
    return home, home.with_suffix(".token").read_text()


@pytest.fixture
def rig(seeded, tmp_path, monkeypatch):
    if sys.platform == "win32":
        pytest.skip("These faults are made with POSIX signals.")
    monkeypatch.setenv("CATCHLIMIT_RUN_LEASE", "2")
    home, token = seeded
    # Without the broker's file, which each site makes for itself.
    copy = shutil.copytree(home, tmp_path / "home", ignore=shutil.ignore_patterns("broker.*"))
    with Rig(copy, token) as running:
        yield running
        print(running.log())  # shown if the test failed


@pytest.fixture
def long_lease(rig, monkeypatch):
    """For a test in which no lease should end, however busy the machine."""
    monkeypatch.setenv("CATCHLIMIT_RUN_LEASE", "600")
