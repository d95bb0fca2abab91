"""The `.rdat` output of the Beaufort Assessment Model (BAM)."""

from catchlimit.formats.bam.output import recognises
from catchlimit.formats.bam.reader import SOURCE, read

__all__ = ["SOURCE", "read", "recognises"]
