"""Last year's figures, which a summary sets beside this year's. They change no limit."""

from typing import Annotated, Any, ClassVar

from pydantic import Field

from catchlimit.display import decimals_for
from catchlimit.inputs.assessment import Assessment
from catchlimit.settings import Settings, setting

GROUP = "Last year's figures"
Figures = list[Annotated[float, Field(ge=0, le=1e30)]]


def figures(label: str, help: str, years: int) -> Any:
    return setting([], label, help, max_length=years, tied=True, group=GROUP)


class LastYearSettings(Settings):
    """A setting `last_X` holds column X of last year's table `years`, one value for each year.

    `past_catch` and `past_ofl` are of the last complete year, and tell if there was overfishing.
    """

    YEARS_SHOWN: ClassVar[int]
    YEARS_SINCE_COMPLETE: ClassVar[int]  # from the last complete year to the first of advice

    @classmethod
    def usual_start(cls, assessment: Assessment) -> int:
        """The first year of advice, with default settings."""
        raise NotImplementedError


def rounded(value: float | None) -> float | None:
    """As an amount is printed, for a table whose rows differ in kind."""
    return value and round(value, decimals_for(value))
