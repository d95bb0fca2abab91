"""Input past each limit is refused in words, under caps on memory and processor time."""

import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import refusals


@pytest.mark.slow
@pytest.mark.parametrize("group", refusals.GROUPS)
def test_input_past_a_limit_is_refused(group):
    command = [sys.executable, "-m", "benchmarks.refusals", group]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
