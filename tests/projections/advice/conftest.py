"""A stock with an OFL of 1,000, 1,100 and 1,200 t. Unscored and not overfished, its P* is 0.3."""

import json

import pytest

from projections.advice import limits, policies, recommendations, scorecards
from projections.advice.models import Catch, Recommendation
from stocks import actions
from tests.catchlimit.builders import entered

ABCS = [769.4, 846.3, 923.2]  # the OFLs × exp(0.5 Φ⁻¹(0.3))


def add_ofl(cast, stock, ofl=(1000, 1100, 1200), first_year=2025):
    given = {"given_as": "sigma", "spread": [0.5], "catch_unit": "t", "first_year": first_year}
    content = json.dumps(entered("ofl", ofl=list(ofl), **given).model_dump()).encode()
    return actions.add_assessment(cast.analyst, stock, {"ofl.json": content})


@pytest.fixture
def policy(cast):
    return policies.set_policy(cast.manager, cast.council, {})


@pytest.fixture
def run(cast, stock, policy, finish):
    stock.status = "not_overfished"
    actions.save(cast.analyst, stock)
    return finish(add_ofl(cast, stock), "ofl-abc", p_star=0.3)


def draft(cast, run, **settings):
    made = Recommendation(run=run, settings=settings)
    recommendations.save(cast.analyst, made)
    return made


def adopt(cast, run, **settings):
    made = draft(cast, run, **settings)
    recommendations.submit(cast.analyst, made)
    recommendations.adopt(cast.ssc, made)
    return Recommendation.objects.listed().get(pk=made.pk)


def record(cast, stock, year, amount, sector="", **more):
    catch = Catch(stock=stock, year=year, amount=amount, sector=sector, monitoring="good", **more)
    limits.record_catch(cast.analyst, catch)
    return catch


def score(cast, stock, scorecard, *levels):
    """Each consideration at the level of that index, and the rest at their first."""
    marks = {
        row.name: {"level": row.levels[level].name, "rationale": f"Of {row.name.lower()}."}
        for row, level in zip(scorecard.card.rows, [*levels, *[0] * 20], strict=False)
    }
    return scorecards.score(cast.analyst, stock, scorecard, marks)


def as_opened(page, address):
    """What a browser would send from a form that nobody has touched."""
    form = page.get(address).context["form"]
    return {field.name: field.value() for field in form if field.value() not in (None, False)}
