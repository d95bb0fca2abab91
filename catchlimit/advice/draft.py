"""What an analyst chooses in drafting a recommendation."""

from typing import Annotated, Literal

from pydantic import Field

from catchlimit.advice.amounts import Allowance, Amount, Share, Year
from catchlimit.advice.areas import AreaSettings
from catchlimit.settings import setting

_LONGEST = 10_000
Id = Annotated[int, Field(ge=1, lt=10**18)]


class Draft(AreaSettings):
    first_year: Year | None = setting(None, "First year", "Empty for the run's first.")
    last_year: Year | None = setting(None, "Last year", "Empty for the run's last.")
    tier: Literal[1, 2, 3] | None = setting(
        None, "Tier", "Empty for 1; for 2 on a survey; or for 3 on catches alone."
    )
    abc: dict[Year, Amount] = setting({}, "ABC", "By year, where it is not the run's.")
    reduction: Share | None = setting(
        None,
        "Reduction",
        "A share taken off the run's ABC, in each year that is given no ABC of its own.",
        mend="For 10% give 0.1.",
    )
    decimals: int | None = setting(
        None, "Decimal places", "To which the limits are rounded. Empty for the usual.", ge=0, le=6
    )
    rationale: str = setting(
        "", "Remarks", "Anything that the committee wants on the report.", max_length=_LONGEST
    )
    departure_reason: str = setting(
        "",
        "Reason for departing from the rule, or for a reduction",
        "Needed if the run's P* or σ is not as the policy asks, or if an ABC is not the run's or "
        "is above the assessment's OFL.",
        max_length=_LONGEST,
    )
    departure_allows_for: list[Allowance] = setting(
        [], "That departure allows for", "So that neither is counted twice."
    )
    rebuilding_reason: str = setting(
        "",
        "Reason for allowing more than the rebuilding catch",
        "Needed too if no run gives that catch for a lawful plan.",
        max_length=_LONGEST,
    )

    scorings: list[Id] = setting(
        [], "Scorecards", "The ids of the stock's scorings that the report prints.", max_length=10
    )
    attached_runs: list[Id] = setting(
        [], "Further tables", "The ids of other runs whose tables go in the report.", max_length=10
    )
