"""What a table of past limits and catches yields."""

from catchlimit.records import Record

NOT_ADOPTED = ", not adopted"  # in the flag of a limit that was only projected or proposed
PARTIAL = "The catch is not yet complete."


class PastYear(Record):
    """One stock, sector and year. Every amount is in `unit`, and None where the file has none."""

    stock: str  # with its area where one name has several; "" if the file names none
    sector: str  # "" for the whole stock
    year: int
    ofl: float | None = None
    abc: float | None = None
    acl: float | None = None
    act: float | None = None
    catch: float | None = None
    partial: bool = False  # the catch is not yet the whole year's
    limit: float | None = None  # where the file does not say which limit it is
    unit: str  # one of `units.CATCH_UNITS`; "" if none is stated or given
    flags: list[str] = []
    place: str


class PastLimits(Record):
    years: list[PastYear]  # unique by stock, sector and year
    notes: list[str]  # what was read how, and what was left out and why
