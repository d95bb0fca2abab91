import pytest

from projections.models import Run
from stocks import actions as stock_actions
from tests.catchlimit.builders import made_up
from tests.catchlimit.formats.test_asap import as_r
from tests.catchlimit.methods.test_adjusting import changing_run
from tests.conftest import api, browse
from tests.projections.test_runs import submit

pytestmark = pytest.mark.one_database

CHANGES = {"weights_from": 2016, "mohns_rho": 0.3, "recruitment": "mean", "recruitment_from": 2014}


@pytest.fixture
def asap(cast, stock):
    files = {"run.rdat": as_r(changing_run()).encode()}
    return stock_actions.add_assessment(cast.analyst, stock, files)


def test_a_form_offers_the_averages_only_with_a_history(cast, stock, asap):
    bare = stock_actions.add_assessment(
        cast.analyst, stock, {"a.json": made_up().model_dump_json().encode()}
    )
    client = browse(cast.analyst)
    for version, has_history in ((bare, False), (asap, True)):
        fields = client.get(f"/assessments/{version.pk}/run/control-rule/").context["form"].fields
        assert {"mohns_rho", "recruitment_from", "f_rebuild"} <= set(fields)
        assert ("weights_from" in fields) == has_history
    page = submit(client, asap, "control-rule", rule="new-england", weights_from="1990").text
    assert "covers 2011–2020" in page
    assert not Run.objects.exists()


def test_an_adjusted_run_says_so_and_is_copied_whole(cast, asap, finish):
    run = finish(asap, "control-rule", rule="new-england", **CHANGES)
    assert run.inputs == asap.data
    page = browse(cast.ssc).get(f"/runs/{run.pk}/").text
    assert "weights and maturity as the mean of 2016–2020" in page
    assert "divides the starting numbers by 1.3" in page
    submit(browse(cast.ssc), asap, "control-rule", query=f"?copy={run.pk}", f_rebuild="0.1")
    assert Run.objects.first().settings == run.settings | {"f_rebuild": 0.1}
    copied = api(cast.ssc).post(f"/api/v1/runs/{run.pk}/copy/", {"settings": {"mohns_rho": 0}})
    assert copied.json()["settings"] == run.settings | {"mohns_rho": 0}
