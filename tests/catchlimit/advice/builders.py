"""Advice on an OFL of 1,000, 1,100 and 1,200 t with σ 0.5, whose answers have closed forms."""

import pytest

from catchlimit import methods
from catchlimit.advice.choices import Choices
from catchlimit.advice.draft import Draft
from catchlimit.advice.recommend import recommend
from catchlimit.advice.source import Source
from catchlimit.advice.specified import Circumstances
from catchlimit.advice.specify import specify
from catchlimit.errors import SettingsError
from catchlimit.rules.policy import RiskPolicy, Standing
from tests.catchlimit.builders import entered

LOW = Standing(vulnerability_class="low", status="not_overfished")  # P* 0.45


def source(ofl=(1000, 1100, 1200), method="ofl-abc", **settings):
    given = entered("ofl", ofl=list(ofl), given_as="sigma", spread=[0.5], catch_unit="t")
    return Source(methods.compute(method, given, settings or {"p_star": 0.45}))


def advise(run=None, standing=LOW, policy=None, rebuilding=None, **draft):
    rules = RiskPolicy.parse(policy or {})
    return recommend(run or source(), Draft.parse(draft), rules, standing, rebuilding)


def limits(advice=None, known=None, **choices):
    return specify(advice or advise(), Choices.parse(choices), Circumstances(**known or {}))


def refusal(action, *args, **kwargs):
    with pytest.raises(SettingsError) as caught:
        action(*args, **kwargs)
    return caught.value.problems
