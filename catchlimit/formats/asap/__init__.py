"""Read the `.rdat` output of the Age Structured Assessment Program (ASAP), and its `.BSN` draws.

ASAP states no units. By its convention numbers are thousands, weights kg and catches t. Arrays
here are in those units, and become single fish only in the assessment that is returned.
"""

import numpy as np

from catchlimit.errors import InputError
from catchlimit.formats.asap.reader import (
    FLAT_STEEPNESS,
    HIGHEST_RECRUIT_CV,
    HIGHEST_REFERENCE_F,
    SOURCE,
    Reader,
)
from catchlimit.formats.asap.run import FISH, program
from catchlimit.formats.rdata import RValue
from catchlimit.inputs.assessment import Assessment

__all__ = [
    "FISH",
    "FLAT_STEEPNESS",
    "HIGHEST_RECRUIT_CV",
    "HIGHEST_REFERENCE_F",
    "SOURCE",
    "read",
    "recognises",
]


def recognises(root: RValue) -> bool:
    named = "ASAP" in program(root).upper()
    return named or all(root.get(name) for name in ("fleet.FAA", "WAA.mats"))


def read(root: RValue, bootstrap: str | None = None) -> Assessment:
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            return Reader(root).assessment(bootstrap)
    except (FloatingPointError, OverflowError):
        raise InputError(
            "This ASAP file holds numbers too large or small to be a fit. Check that it converged."
        ) from None
