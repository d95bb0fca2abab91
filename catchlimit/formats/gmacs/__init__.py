"""Read `Gmacsall.out`, the output of the crab assessment model GMACS."""

from catchlimit.formats.gmacs.output import recognises
from catchlimit.formats.gmacs.reader import SOURCE, read
from catchlimit.formats.gmacs.settings import FileSettings

__all__ = ["SOURCE", "FileSettings", "read", "recognises"]
