from typing import Literal

from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared import simulation_settings
from catchlimit.methods.shared.limits import LimitSettings
from catchlimit.methods.shared.simulation_settings import MAX_YEARS, InterimSettings
from catchlimit.rules import RULES
from catchlimit.rules.settings import RuleSettings
from catchlimit.settings import setting

_YEARLY = ("rule", tuple(name for name, rule in RULES.items() if rule.needs != "nothing"))


class ControlRuleSettings(LimitSettings, InterimSettings, RuleSettings):
    years: int = setting(3, "Years of advice", "After any interim years.", ge=1, le=MAX_YEARS)
    start_year: int | None = setting(
        None,
        "First year of advice",
        "Where the OFLs are the file's own. Empty for the first whose catch it does not fix.",
        ge=1,
        le=9999,
        tied=True,
    )
    ofl_from: Literal["population", "file"] = setting(
        "population",
        "Take each year's OFL from",
        "",
        choices={
            "population": "A projection in which the ACLs are caught",
            "file": "The file's own forecast",
        },
        when=("rule", tuple(name for name, rule in RULES.items() if rule.needs == "ofl")),
    )
    constant: bool = setting(
        False,
        "Give one ABC for all the years",
        "The most that the rule allows in every year. The Mid-Atlantic's allows their average.",
        when=_YEARLY,
    )


PROJECTION_SETTINGS = {*LimitSettings.model_fields, *InterimSettings.model_fields}


def unused(assessment: Assessment) -> set[str]:
    if not assessment.population:
        return PROJECTION_SETTINGS | {"ofl_from"}
    names = simulation_settings.unused(assessment)
    return names if assessment.ofl else names | {"ofl_from", "start_year"}
