"""A payback is taken once, and no catch escapes the limit that it belongs under."""

import importlib

import pytest
from django.apps import apps

from catchlimit.errors import SettingsError
from projections.advice import limits
from projections.advice.models import Catch, Limit, Payback
from projections.advice.situation import situation_of
from tests.conftest import api, browse
from tests.projections.advice.conftest import adopt, as_opened, record

SECTORS = [{"name": "Commercial", "share": 0.6}, {"name": "Recreational", "share": 0.4}]


@pytest.fixture
def over(cast, stock, run):
    """Advice whose ACL of 769.4 t was passed by 50 t in 2025."""
    made = adopt(cast, run)
    limits.set_limits(cast.manager, made, {})
    record(cast, stock, 2025, 819.4)
    return made


def acls(sector=""):
    return list(Limit.objects.filter(stands=True, sector=sector).values_list("acl", flat=True))


def proposal(stock):
    return situation_of(stock).performance.result().tables["proposal"].rows[0]


def test_a_payback_that_was_taken_is_not_proposed_again(cast, stock, over):
    before = proposal(stock)
    assert (before["acl"], before["payback"], before["after_payback"]) == (846.3, 50, 796.3)
    limits.set_limits(cast.manager, over, {"from_year": 2026, "payback": 50})
    after = proposal(stock)
    assert (after["acl"], after["payback"], after["after_payback"]) == (796.3, 0, 796.3)
    assert after["act"] == before["act"]  # the buffer is not added on top
    (paid,) = api(cast.viewer).get("/api/v1/paybacks/?stands=true").json()["results"]
    assert (paid["year"], paid["overage_year"], paid["amount"]) == (2026, 2025, 50)


def test_what_is_left_of_an_overage_may_be_paid_later_but_no_more(cast, stock, over):
    limits.set_limits(cast.manager, over, {"from_year": 2026, "payback": 30})
    assert proposal(stock)["payback"] == 20
    with pytest.raises(SettingsError, match="30 t was already paid back in 2026"):
        limits.set_limits(cast.manager, over, {"from_year": 2027, "payback": 50})
    limits.set_limits(cast.manager, over, {"from_year": 2027, "payback": 20})
    assert acls() == [769.4, 816.3, 903.2]


def test_moving_apply_from_leaves_the_payback_in_its_year(cast, stock, over):
    limits.set_limits(cast.manager, over, {"from_year": 2026, "payback": 50})
    page, address = browse(cast.manager), f"{over.get_absolute_url()}limits/"
    typed = as_opened(page, address) | {"from_year": 2027}
    assert typed["payback"] == "50"
    assert page.post(address, typed | {"set": ""}).status_code == 302
    assert acls() == [769.4, 796.3, 923.2]
    assert [one.year for one in Payback.objects.filter(stands=True)] == [2026]


def test_a_payback_of_0_1_0_gets_a_record_but_no_guessed_overage(cast, stock, over):
    limits.set_limits(cast.manager, over, {"from_year": 2026, "payback": 50})
    Payback.objects.all().delete()
    name = "projections.advice.migrations.0005_paybacks_of_0_1_0"
    importlib.import_module(name).record(apps, None)
    assert list(Payback.objects.values_list("year", "amount", "overage_year")) == [(2026, 50, None)]
    assert proposal(stock)["after_payback"] is None
    page = browse(cast.viewer).get(f"/stocks/{stock.pk}/accountability/").text
    assert "Check that it was taken once only" in page
    with pytest.raises(SettingsError, match="may take it again"):
        limits.set_limits(cast.manager, over, {"from_year": 2027, "payback": 50})
    limits.set_limits(cast.manager, over, {"from_year": 2026, "payback": 50})
    assert proposal(stock)["after_payback"] == 796.3


def test_a_catch_must_name_a_sector_that_has_an_acl(cast, stock, run):
    limits.set_limits(cast.manager, adopt(cast, run), {"sectors": SECTORS})
    body = {"stock": stock.pk, "year": 2025, "amount": 400, "monitoring": "good"}
    refused = api(cast.analyst).post("/api/v1/catches/", body | {"sector": "Recreation"}).json()
    assert "Choose Commercial or Recreational" in refused["errors"]["sector"][0]
    page, address = browse(cast.analyst), f"/stocks/{stock.pk}/accountability/new/"
    assert '<option value="Recreational"' in page.get(address).text
    typed = as_opened(page, address) | body | {"sector": "Recreational", "another": ""}
    assert "Saved the catch for" in page.post(address, typed, follow=True).text
    assert situation_of(stock).performance.overages()["Recreational"].overage == pytest.approx(92.3)


def test_a_stray_catch_of_0_1_0_is_named_and_can_be_moved(cast, stock, run):
    limits.set_limits(cast.manager, adopt(cast, run), {"sectors": SECTORS})
    catch = record(cast, stock, 2025, 400, "Recreational")
    Catch.objects.update(sector="Recreation")
    result = situation_of(stock).performance.result()
    assert "“Recreation” has a catch but no ACL" in result.headline
    limits.record_catch(cast.analyst, catch)
    assert list(situation_of(stock).performance.overages()) == ["Recreational"]


def test_renaming_a_sector_takes_its_catches_and_limits_along(cast, stock, run):
    made = adopt(cast, run)
    limits.set_limits(cast.manager, made, {"sectors": SECTORS})
    record(cast, stock, 2025, 400, "Recreational")
    unmarked = [SECTORS[0], {"name": "Anglers", "share": 0.4}]
    with pytest.raises(SettingsError, match="“recreational” with no ACL"):
        limits.set_limits(cast.manager, made, {"sectors": unmarked})
    page, address = browse(cast.manager), f"{made.get_absolute_url()}limits/"
    page.post(address, as_opened(page, address) | {"sector_name_1": "Anglers", "set": ""})
    assert acls("Anglers") == [307.7, 338.5, 369.2]
    performance = situation_of(stock).performance
    assert set(performance.records) == {"", "Commercial", "Anglers"}
    assert performance.overages()["Anglers"].overage == pytest.approx(92.3)
