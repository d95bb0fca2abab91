"""Other people's real files, which are not in this repository."""

import functools
import os
from pathlib import Path

import pytest

from catchlimit import formats


def shared(name):
    folder = os.environ.get("CATCHLIMIT_SHARED")
    if not folder:
        pytest.skip("needs real sample files: set CATCHLIMIT_SHARED to the folder that holds them")
    return Path(folder) / name


def sample(name):
    return shared(f"samples/{name}")


@functools.cache
def bam(name):
    return formats.load_assessment(sample(f"bam/{name}.rdat"))
