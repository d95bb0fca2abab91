import shutil
import subprocess
import sys

import pytest

from tests.faults.rig import Rig
from tests.site import ROOT, environment


@pytest.fixture(scope="session")
def seeded(tmp_path_factory):
    """A site's folder, for each test to copy, and a token for it."""
    home = tmp_path_factory.mktemp("seeded")
    more = {"DJANGO_SETTINGS_MODULE": "acl_site.settings", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-m", "tests.faults.seed"]
    token = subprocess.check_output(command, cwd=ROOT, env=environment(home) | more, text=True)
    return home, token.strip()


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
