import pytest

from catchlimit.errors import SettingsError
from projections.advice import harvest, limits, reports
from projections.advice.models import Recommendation
from projections.advice.situation import situation_of
from stocks import actions
from tests.conftest import api, browse
from tests.projections.advice.conftest import adopt, as_opened, draft, record

TWO = {"areas_from": "typed", "area_shares": {"North": 0.75, "South": 0.25}}
SECTORS = [{"name": "Trawl", "share": 0.6}, {"name": "Line", "share": 0.4}]
SURVEY = "year,area,biomass (t),cv\n" + "".join(
    f"{year},{area},{size},0.2\n"
    for year in (2020, 2022, 2024)
    for area, size in (("West", 100), ("Middle", 300), ("East", 600))
)


def specifications(stock, year=2025):
    keys = ("area", "sector", "ofl", "abc", "acl", "catch")
    return [tuple(row[key] for key in keys) for row in harvest.table([stock], year).rows]


def test_limits_catches_and_overages_follow_the_areas(cast, stock, run):
    made = adopt(cast, run, **TWO)
    limits.set_limits(cast.manager, made, {"sectors": SECTORS})
    for area, sector, amount in [
        ("north", "Trawl", 300),
        ("North", "Line", 200),
        ("South", "Trawl", 150),
        ("South", "Line", 50),
    ]:
        sent = {"stock": stock.pk, "year": 2025, "monitoring": "good", "amount": amount}
        answer = api(cast.analyst).post("/api/v1/catches/", sent | {"area": area, "sector": sector})
        assert (answer.status_code, answer.json()["area"]) == (201, area.title())
    assert [row for row in specifications(stock) if row[4]] == [
        ("", "", 1000, 769.4, 769.4, 700),
        ("North", "", None, 577.1, 577.1, 500),
        ("South", "", None, 192.3, 192.3, 200),
        ("", "Line", None, None, 307.7, 250),
        ("", "Trawl", None, None, 461.6, 450),
    ]
    assert situation_of(stock).performance.alerts() == [
        "The South area was 7.7 t over its ACL in 2025."
    ]
    later = {"from_year": 2026, "sectors": SECTORS, "areas": [{"name": "South", "payback": 7.7}]}
    limits.set_limits(cast.manager, made, later)
    assert situation_of(stock).performance.latest("South\t").paid_back == 7.7
    report = reports.build(made).tables["areas"]
    assert [(row["area"], row["abc"], row["acl"]) for row in report.where({"year": 2026})] == [
        ("North", 634.7, 634.7), ("South", 211.6, 203.9), ("All areas", 846.3, 838.6),
    ]  # fmt: skip
    for address in (f"/stocks/{stock.pk}/accountability/", f"/recommendations/{made.pk}/limits/"):
        assert b"South" in browse(cast.manager).get(address).content


def test_an_area_with_only_an_ofl_is_judged_against_that(cast, stock, run):
    limits.set_limits(cast.manager, adopt(cast, run, areas_divide="ofl", **TWO), {})
    record(cast, stock, 2025, 400, area="North")
    record(cast, stock, 2025, 260, area="South")
    now = situation_of(stock)
    assert (now.performance.latest("").catch, now.attention[0].label) == (
        660,
        "Above an area's OFL",
    )
    assert specifications(stock)[2] == ("South", "", 250, None, None, 260)


@pytest.mark.parametrize(
    ("caught", "has_acl", "finding"),
    [
        (1000, True, "Overage"),
        (1001, True, "Overage, and above the OFL"),
        (1001, False, "Above the OFL"),
    ],
)
def test_the_whole_stock_is_judged_against_its_ofl_too(cast, stock, run, caught, has_acl, finding):
    made = adopt(cast, run)
    if has_acl:
        limits.set_limits(cast.manager, made, {})
    record(cast, stock, 2025, caught)
    shown = api(cast.analyst).get(f"/api/v1/stock-advice/{stock.pk}/accountability/").json()
    row = shown["tables"]["record"][0]
    assert (row["year"], row["ofl"], row["flag"]) == (2025, 1000, finding)
    sentence = "In 2025, the stock as a whole caught 1,001 t, which is above its OFL of 1,000 t."
    needs = {item.label: item.sentence for item in situation_of(stock).attention}
    assert needs.get("Catch above OFL") == (sentence if caught > 1000 else None)
    assert (sentence in shown["warnings"]) == ("OFL" in shown["headline"]) == (caught > 1000)


def test_a_catch_needs_an_area_that_the_stock_has(cast, stock, run):
    with pytest.raises(SettingsError, match="not shared among areas"):
        record(cast, stock, 2025, 1, area="North")
    adopt(cast, run, **TWO)
    with pytest.raises(SettingsError, match="Choose North or South"):
        record(cast, stock, 2025, 1, area="Nort")


def test_renaming_a_sector_keeps_its_records_in_each_area(cast, stock, run):
    made, crossed = adopt(cast, run, **TWO), {"sectors_by_area": True}
    limits.set_limits(cast.manager, made, crossed | {"sectors": SECTORS})
    record(cast, stock, 2025, 120, "Trawl", area="South")
    renamed = [{"name": "Net", "was": "Trawl", "share": 0.6}, SECTORS[1]]
    limits.set_limits(cast.manager, made, crossed | {"sectors": renamed, "from_year": 2026})
    assert situation_of(stock).performance.alerts() == [
        "The Net sector in South was 4.6 t over its ACL in 2025."
    ]


def test_the_form_takes_a_surveys_shares_joins_areas_and_remembers_them(cast, stock, run, finish):
    survey = actions.add_assessment(cast.analyst, stock, {"survey.csv": SURVEY.encode()})
    page, address = browse(cast.analyst), f"/runs/{run.pk}/recommend/"
    sent = as_opened(page, address) | {"areas_from": "survey", "survey_area_1": "west"}
    assert page.post(address, sent).status_code == 302
    made = Recommendation.objects.get()
    assert (made.advice.areas.shares, made.survey) == (
        pytest.approx({"West": 0.4, "East": 0.6}),
        survey,
    )
    made = adopt(cast, run, **made.settings)
    again = as_opened(page, f"/runs/{finish(run.assessment, 'ofl-abc').pk}/recommend/")
    assert (again["areas_from"], again["survey_area_1"]) == ("survey", "west")
    actions.add_assessment(cast.analyst, stock, {"new.csv": SURVEY.replace("600", "9").encode()})
    assert situation_of(stock).stale(made) == ["There is a newer survey for its areas, version 3."]


def test_refused_shares_stay_in_the_form(cast, run):
    page, address = browse(cast.analyst), f"/runs/{run.pk}/recommend/"
    typed = {
        "area_name_0": "North",
        "area_share_0": "70",
        "area_name_1": "South",
        "area_share_1": "20",
    }
    answer = page.post(address, as_opened(page, address) | typed | {"areas_from": "typed"})
    assert "add up to 90%" in answer.content.decode()
    assert answer.context["form"]["area_name_1"].value() == "South"


def test_later_advice_warns_of_the_area_limits_that_it_drops(cast, run):
    adopt(cast, run, areas_divide="both", **TWO)

    def dropped(**settings):
        return [text for text in draft(cast, run, **settings).advice.warnings if "gave" in text]

    assert dropped(areas_divide="both", **TWO) == []
    assert dropped(**TWO) == [
        "The advice adopted for 2025 gave North and South an OFL each, and this does not."
    ]
    assert len(dropped()) == 2


def test_splitting_an_area_warns_and_keeps_the_sectors_within_areas(cast, stock, run):
    sectors = [{"name": "Trawl", "share": 0.6}, {"name": "Fixed", "share": 0.4}]
    choices = {"sectors": sectors, "sectors_by_area": True}
    limits.set_limits(cast.manager, adopt(cast, run, **TWO), choices)
    three = {"area_shares": {"North": 0.5, "Mid": 0.25, "South": 0.25}}
    made = adopt(cast, run, **TWO | three)
    assert any("had no Mid" in text for text in made.advice.warnings)
    form = browse(cast.manager).get(f"{made.get_absolute_url()}limits/").context["form"]
    assert form["sectors_by_area"].value() is True


def test_a_catch_in_a_former_area_is_not_counted_twice(cast, stock, run):
    adopt(cast, run, **TWO)
    old = record(cast, stock, 2025, 100, area="North")
    adopt(cast, run, **TWO | {"area_shares": {"Upper": 0.75, "South": 0.25}})
    with pytest.raises(SettingsError, match="“North” still counts"):
        record(cast, stock, 2025, 100, area="Upper")
    old.area = "Upper"
    limits.record_catch(cast.analyst, old)
    assert record(cast, stock, 2025, 5, area="South").pk
