"""A stock's story on its page and in its report, and the council at a glance."""

import datetime
import json
import zlib

import pytest
from django.utils import timezone

from catchlimit import examples
from projections.advice import glances, imports, policies, reports
from projections.advice.models import Change, Glance, Recommendation
from stocks import actions, trends
from stocks.models import Assessment, Stock, Trend
from tests.conftest import api, browse
from tests.projections.advice.conftest import add_ofl, adopt, record
from tests.samples import sample

HOME = "/councils/ours/"


def revised(cast, stock, factor):
    document = json.loads(examples.content("gag.json"))
    for year in document["history"]:
        year["spawning_biomass"] *= factor
    return actions.add_assessment(cast.analyst, stock, {"new.json": json.dumps(document).encode()})


def status(cast, stock):
    return api(cast.viewer).get(f"/api/v1/stock-advice/{stock.pk}/status/").json()


def import_limits(cast, stock, rows):
    content = f"year,ABC (1000 lb gutted),ACL (1000 lb gutted),catch (1000 lb gutted)\n{rows}"
    started = imports.start(cast.manager, cast.council, "past.csv", content.encode())
    imports.confirm(cast.manager, started, {"": stock.pk})


def test_from_a_trial_to_advice_that_later_uploads_leave_alone(
    cast, stock, assessment, finish, policy
):
    run, page = finish(assessment), browse(cast.viewer)
    text = page.get(stock.get_absolute_url()).text
    assert "A trial, not advice" in text
    assert "2.15 times its limit" in text  # the file's Fend.Fmsy.mean
    assert "Past landings" in page.get(run.get_absolute_url()).text

    import_limits(cast, stock, "2018,700,650,600")
    made = adopt(cast, run, departure_reason="A test.")
    before = reports.build(made)
    (row,) = before.tables["catch_and_limits"].where({"year": 2018})
    assert (row["abc"], row["acl"], row["recorded"]) == (700, 650, 600)
    text = page.get(stock.get_absolute_url()).text
    assert ("Adopted advice" in text, "A trial, not advice" in text) == (True, False)
    assert "For years already past" in text
    assert "projected_spawning_biomass" in status(cast, stock)["tables"]

    revised(cast, stock, 1.25)
    import_limits(cast, stock, "2018,800,750,900")
    after = reports.build(Recommendation.objects.listed().get(pk=made.pk))
    assert (after.tables, after.sections) == (before.tables, before.sections)
    now = status(cast, stock)
    assert "projected_spawning_biomass" not in now["tables"]
    assert now["summary"]["biomass_ratio"] == pytest.approx(1.25 * 0.15031, rel=1e-4)
    assert "25% higher than the last one did" in page.get(stock.get_absolute_url()).text


def test_the_same_file_again_is_not_the_last_assessment(cast, stock, assessment):
    revised(cast, stock, 1)
    add_ofl(cast, stock)
    told = status(cast, stock)
    assert "beside_the_last" not in told["tables"]
    assert "The assessment is version 2." in told["assumptions"]


def test_a_stock_with_only_catches_shows_them(cast, stock):
    actions.add_assessment(cast.analyst, stock, {"w.json": examples.content("widow_rockfish.json")})
    assert status(cast, stock)["tables"]["catch_and_limits"][0] == {"year": 1981, "past": 22}
    assert "Catch, 1981–2000" in browse(cast.viewer).get(HOME).text


@pytest.fixture
def of_0_1_0(cast, stock):
    """Stored with no more than that release kept."""
    files = {"tilefish.rdat": sample("bam/tilefish.rdat").read_bytes()}
    version = actions.add_assessment(cast.analyst, stock, files)
    del version.data["yardsticks"]
    for year in version.data["history"]:
        del year["catch"], year["fishing"]
    Assessment.objects.update(data=version.data, read_with=None)
    Trend.objects.all().delete()
    return Assessment.objects.get()


def test_an_earlier_upload_gains_its_history_from_its_file(cast, stock, of_0_1_0, monkeypatch):
    monkeypatch.setattr(trends, "READ_FOR_A_PAGE", 1000)
    told = status(cast, stock)
    assert (told["summary"]["fishing_years"], trends.AWAITED in told["assumptions"]) == (
        "2018",
        True,
    )
    glances.refresh_some()
    assert (trends.read_next(), trends.read_next()) == (True, False)
    glances.refresh_some()
    assert Glance.objects.get().fishing_ratio == pytest.approx(0.9472, abs=1e-4)  # the file's
    assert status(cast, stock)["summary"]["fishing_years"] == "2016–2018"
    assert Assessment.objects.get().data == of_0_1_0.data


def test_one_whose_file_is_unreadable_keeps_what_was_stored(cast, stock, of_0_1_0):
    of_0_1_0.files.update(compressed=zlib.compress(b"damaged"))
    told = status(cast, stock)
    assert trends.UNREAD in told["assumptions"]
    assert len(told["tables"]["status_by_year"]) == 47
    assert not trends.read_next()


def topics(page, **query):
    return {topic.label: len(topic.stocks) for topic in page.get(HOME, query).context["topics"]}


def test_attention_follows_changes_to_stocks_that_are_not_on_the_page(cast, stock, run):
    page, elsewhere = browse(cast.viewer), {"q": "no such stock"}
    Stock.objects.bulk_create(Stock(council=cast.council, name=f"Bycatch {n}") for n in range(20))
    assert topics(page, **elsewhere) == {"No ABC": 1}
    adopt(cast, run)
    assert topics(page, **elsewhere).keys() - {"Advice ended"} == {"ACL not set"}
    policies.set_policy(cast.manager, cast.council, {"sigma_floor": 0.9})
    assert "Stale advice" in topics(page, **elsewhere)
    started = imports.start(cast.manager, cast.council, "past.csv", b"year,ACL (t)\n2001,5")
    imports.confirm(cast.manager, started, {"": stock.pk})
    assert "Overage" not in topics(page, **elsewhere)
    catch = record(cast, stock, 2001, 6, unit="t")
    assert topics(page, **elsewhere)["Overage"] == 1
    assert [row["now"].stock for row in page.get(HOME, {"needs": "Overage"}).context["rows"]] == [
        stock
    ]
    catch.delete()
    assert "Overage" not in topics(page, **elsewhere)
    assert not Change.objects.exists()

    Glance.objects.update(urgent="Overage", day=timezone.localdate() - datetime.timedelta(1))
    assert "Overage" not in topics(page, **elsewhere)


def test_the_table_sorts_and_keeps_stocks_without_data_apart(cast, stock, assessment):
    healthy = Stock.objects.create(council=cast.council, name="A tilefish")
    actions.add_assessment(cast.analyst, healthy, {"t.json": examples.content("tilefish.json")})
    Stock.objects.bulk_create(Stock(council=cast.council, name=f"Bycatch {n}") for n in range(11))
    page = browse(cast.viewer)

    def names(**query):
        return [row["now"].stock.name for row in page.get(HOME, query).context["rows"]]

    assert names() == names(sort="nonsense", show="nonsense") == ["A tilefish", "Gag"]
    assert names(sort="biomass") == names(sort="fishing") == ["Gag", "A tilefish"]
    assert (len(names(show="others")), names(q="bycatch 7")) == (11, ["Bycatch 7"])
    own = api(cast.viewer).get(f"/api/v1/stock-advice/{stock.pk}/").json()["estimated"]
    assert (own["year"], own["below_threshold"], own["above_limit"]) == (2019, True, True)
