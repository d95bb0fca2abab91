"""A fitted model of the Woods Hole Assessment Model (WHAM), versions 1 and 2, as R saves it."""

from catchlimit.formats.wham.fit import recognises
from catchlimit.formats.wham.reader import SOURCE, read

__all__ = ["SOURCE", "read", "recognises"]
