"""Past limits and catches, as councils and their staff keep them."""

from catchlimit.errors import InputError
from catchlimit.formats.past_limits.records import PastLimits, PastYear
from catchlimit.results import Cell

__all__ = ["TEMPLATE", "PastLimits", "PastYear", "read"]

TEMPLATE: list[list[Cell]] = [
    ["stock", "sector", "year", "OFL", "ABC", "ACL", "ACT", "catch", "unit"],
    ["Example snapper", None, 2022, 1200, 1050, 1000, 900, 874.5, "t"],
    ["Example snapper", "Commercial", 2022, None, None, 600, 540, 561.2, "t"],
]


def read(name: str, content: bytes, unit: str = "") -> PastLimits:
    """`unit` is for a file that states none."""
    raise InputError("Past limits cannot be read yet.")
