"""Real assessments and PSA scores, for the demo and for trying the library.

Each file names its source. They are illustrations, not any council's current advice.
"""

from importlib.resources import files

from catchlimit import formats
from catchlimit.inputs.assessment import Assessment


def content(file_name: str) -> bytes:
    return files(__name__).joinpath(file_name).read_bytes()


def assessment(name: str) -> Assessment:
    """One of gag, tilefish, red_porgy, black_sea_bass, red_king_crab and widow_rockfish."""
    return formats.read_assessment(content(f"{name}.json"))
