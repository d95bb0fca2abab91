from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared import last_year
from catchlimit.methods.shared.last_year import Figures, LastYearSettings
from catchlimit.methods.shared.simulation_settings import Amount
from catchlimit.settings import setting

_MAXIMUM, _PROJECTION = "The maximum ABC", "Projection"


class CrabSummarySettings(LastYearSettings):
    YEARS_SHOWN = YEARS_SINCE_COMPLETE = 1

    multiplier: float | None = setting(
        None,
        "Multiplier",
        "ABC/OFL, as proposed to the SSC: 0.8 for a buffer of 20%. Empty for the maximum ABC.",
        gt=0,
        lt=1,
    )
    highest_p_star: float = setting(
        0.49,
        "P* of the maximum ABC",
        "Check it against the fishery management plan.",
        gt=0,
        lt=0.5,
        mend="Advice needs a P* under 0.5.",
        group=_MAXIMUM,
    )
    sigma: float | None = setting(
        None, "σ", "Of the OFL. Empty for the assessment's.", ge=0.001, le=3, group=_MAXIMUM
    )
    years: int = setting(
        5, "Years to project", "Counting {first_year}.", ge=2, le=30, group=_PROJECTION
    )
    assumed_catches: list[Amount] = setting(
        [],
        "Total catches to assume",
        "From {first_year}, in {catch}, with spaces between. Any later year takes its ABC.",
        max_length=30,
        tied=True,
        group=_PROJECTION,
    )
    last_ofl: Figures = last_year.figures(
        "Last year's OFL", "In {catch}. A total catch above it was overfishing.", 1
    )
    last_abc: Figures = last_year.figures("Last year's ABC", "In {catch}.", 1)

    @classmethod
    def usual_start(cls, assessment: Assessment) -> int:
        return assessment.first_year


def unused(assessment: Assessment) -> set[str]:
    can_project = assessment.population and assessment.stated.sloped_limit
    return set() if can_project else {"years", "assumed_catches"}
