"""Read `Gmacsall.out`, the output of the crab assessment model GMACS."""

from catchlimit.formats.gmacs.output import recognises
from catchlimit.formats.gmacs.reader import SOURCE, read
from catchlimit.formats.gmacs.settings import FileSettings, settings_of
from catchlimit.formats.reader import Reader
from catchlimit.tables import sizes

__all__ = ["READER", "SOURCE", "FileSettings", "read", "recognises", "settings_of"]


READER = Reader(
    name="gmacs",
    title="a GMACS file (Gmacsall.out)",
    description="The crab model GMACS's Gmacsall.out.",
    sureness=lambda file: 0.7 if recognises(file.head()) else 0,
    read=lambda upload: read(upload.text(), upload.settings),
    size=sizes.GMACS,
    settings=FileSettings,
)
