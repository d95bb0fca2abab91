"""Read the output of Stock Synthesis (SS3) 3.24 and 3.30.

`Report.sso`, `ss_summary.sso` and `derived_posteriors.sso` each give the OFL by year and stock
status. Only `Report.sso` holds enough to rebuild the population.
"""

from catchlimit.formats.ss3.files import recognises
from catchlimit.formats.ss3.reader import SOURCE, read

__all__ = ["SOURCE", "read", "recognises"]
