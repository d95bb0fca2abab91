from functools import cache
from typing import Literal

from pydantic import create_model

from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared import simulation_settings
from catchlimit.methods.shared.limits import LimitSettings
from catchlimit.methods.shared.simulation_settings import MAX_YEARS, RecruitmentSettings
from catchlimit.rules import RULES, Rule, choice
from catchlimit.rules.choice import RuleSettings
from catchlimit.settings import setting, used_when


def _needing(*needs: str) -> tuple[str, ...]:
    return tuple(name for name, rule in RULES.items() if rule.needs in needs)


class ControlRuleSettings(LimitSettings, RecruitmentSettings, RuleSettings):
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
        when=("rule", _needing("ofl")),
    )
    constant: bool = setting(
        False,
        "Give one ABC for all the years",
        "The most that the rule allows in every year. The Mid-Atlantic's allows their average.",
        when=("rule", _needing("ofl", "population")),
    )


def declaration() -> type[ControlRuleSettings]:
    """With any rule that has been listed since this module was imported."""
    rules = tuple(RULES.values())
    return ControlRuleSettings if rules == _AT_IMPORT else _extended(rules)


@cache
def _extended(rules: tuple[Rule, ...]) -> type[ControlRuleSettings]:
    fields = choice.fields()
    for name, needs in (("ofl_from", ["ofl"]), ("constant", ["ofl", "population"])):
        info = ControlRuleSettings.model_fields[name]
        fields[name] = info.annotation, used_when(info, "rule", _needing(*needs))
    return create_model(ControlRuleSettings.__name__, __base__=ControlRuleSettings, **fields)


_AT_IMPORT = tuple(RULES.values())
PROJECTION_SETTINGS = {*LimitSettings.model_fields, *RecruitmentSettings.model_fields}


def unused(assessment: Assessment) -> set[str]:
    if not assessment.population:
        return PROJECTION_SETTINGS | {"ofl_from"}
    names = simulation_settings.unused(assessment)
    return names if assessment.ofl else names | {"ofl_from", "start_year"}
