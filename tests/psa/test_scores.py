import pytest

from catchlimit.vulnerability.analysis import Score
from psa import actions, scores
from psa.models import Entry
from tests.conftest import api, browse, change


def save(user, analysis, *changes, **more):
    return api(user).post(
        f"/api/v1/psa/analyses/{analysis.pk}/scores/", {"changes": changes, **more}
    )


def stored(sheet):
    return Entry.objects.get(pk=sheet.pk).load()


def test_a_raw_value_is_scored_and_the_answer_carries_the_new_position(cast, analysis, sheet):
    answer = save(
        cast.ssc, analysis, change(sheet, "max_age", {"value": 34}), change(sheet, "morphology", 2)
    ).json()
    assert answer["cells"][0]["stored"] == {"score": 1, "value": 34}
    assert answer["rows"][0]["vulnerability"] == pytest.approx(5**0.5)
    assert (
        "Maximum age: empty → score 1, value 34"
        in browse(cast.viewer).get(sheet.get_absolute_url()).text
    )


def test_someone_elses_edit_is_never_silently_overwritten(cast, analysis, sheet):
    save(cast.ssc, analysis, change(sheet, "r", 1))
    refused = save(cast.analyst, analysis, change(sheet, "k", 2), change(sheet, "r", 3))
    (conflict,) = refused.json()["conflicts"]
    assert refused.status_code == 409
    assert conflict["message"] == "ssc set Population growth rate (r) of Gag to score 1."
    assert stored(sheet).productivity == {"r": Score(score=1)}
    assert (
        save(cast.analyst, analysis, change(sheet, "r", 3, expected=conflict["stored"])).status_code
        == 200
    )


def test_two_people_can_score_different_attributes_of_one_stock(cast, analysis, sheet):
    save(cast.ssc, analysis, change(sheet, "r", 1))
    save(cast.analyst, analysis, change(sheet, "k", 2))
    assert set(stored(sheet).productivity) == {"r", "k"}


@pytest.mark.parametrize(
    ("attribute", "score", "message"),
    [
        ("k", 4, "“4” is not a score"),
        ("maxage", 1, "Did you mean max_age?"),
        ("k", {"quality": 0}, "tier"),
    ],
)
def test_one_bad_score_saves_none(cast, analysis, sheet, attribute, score, message):
    refused = save(cast.ssc, analysis, change(sheet, "r", 1), change(sheet, attribute, score))
    assert message in refused.json()["errors"]["changes.1"][0]
    assert stored(sheet).productivity == {}


def test_sectors_share_productivity_and_are_weighted_by_landings(cast, analysis, sheet):
    client, address = api(cast.analyst), f"/api/v1/psa/analyses/{analysis.pk}/"
    save(cast.ssc, analysis, change(sheet, "r", 2), change(sheet, "morphology", 3))
    client.patch(address, {"sectors": ["Trawl", "Line"]})  # the scores so far go to the first
    save(cast.ssc, analysis, change(sheet, "morphology", 1, sector="Line"))
    details = {
        "name": "Gag",
        "revision": 2,
        "in_0": "on",
        "in_1": "on",
        "landings_0": "300",
        "landings_1": "100",
    }
    assert browse(cast.analyst).post(f"/psa/sheets/{sheet.pk}/details/", details).status_code == 302
    tables = client.get(f"{address}results/").json()["tables"]
    assert [(r["sector"], r["productivity"], r["susceptibility"]) for r in tables["stocks"]] == [
        ("Trawl", 2, 3),
        ("Line", 2, 1),
    ]
    assert tables["overall"][0]["vulnerability"] == pytest.approx(0.75 * 5**0.5 + 0.25)
    assert "has scores in “Line”" in client.patch(address, {"sectors": ["Trawl"]}).json()["detail"]
    client.patch(address, {"rename_sectors": {"Line": "Longline"}})
    assert stored(sheet).sector("Longline").landings == 100


def test_the_second_editor_of_details_is_told_and_keeps_their_input(cast, sheet):
    client, address = browse(cast.analyst), f"/psa/sheets/{sheet.pk}/details/"
    client.post(address, {"name": "First", "revision": 1})
    refused = client.post(address, {"name": "Second", "revision": 1})
    assert "while you were editing" in refused.text
    assert (
        refused.context["form"]["name"].value(),
        refused.context["form"]["revision"].value(),
    ) == ("Second", "2")


def test_starting_from_a_similar_stock_fills_only_what_is_empty(cast, analysis, sheet):
    (scamp,) = actions.add_stocks(cast.analyst, analysis, names=["Scamp"])
    given = [
        change(sheet, "max_age", {"value": 34, "quality": 1}),
        change(sheet, "r", 1),
        change(scamp, "r", 2),
    ]
    scores.save(cast.ssc, analysis, given)
    browse(cast.analyst).post(f"/psa/sheets/{scamp.pk}/copy/", {"model": sheet.pk})
    assert stored(scamp).productivity == {
        "r": Score(score=2),
        "max_age": Score(score=1, quality=3, source="Copied from Gag"),
    }


def test_a_calculator_answers_in_the_api(cast):
    answer = api(cast.viewer).post("/api/v1/psa/calculators/value/", {"price": 3})
    assert answer.json() == {"value": None, "score": 3, "working": "$3.00 a pound scores 3."}
