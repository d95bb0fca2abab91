"""Read `Gmacsall.out`, the output of the crab assessment model GMACS."""

from catchlimit.formats.gmacs.output import recognises
from catchlimit.formats.gmacs.reader import SOURCE, read
from catchlimit.formats.gmacs.settings import FileSettings, settings_of

__all__ = ["SOURCE", "FileSettings", "read", "recognises", "settings_of"]
