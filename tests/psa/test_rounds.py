import pytest

from psa import rounds, scores
from psa.models import Change, Entry
from tests.conftest import api, browse, change

SECRET = "a private reason"


@pytest.fixture
def round(cast, analysis, sheet):
    """The panel agrees on morphology, and differs on r."""
    opened = rounds.open_round(cast.manager, analysis, [cast.ssc, cast.analyst])
    for member, score in (
        (cast.ssc, {"score": 1, "note": SECRET, "quality": 2}),
        (cast.analyst, {"score": 3, "quality": 4}),
    ):
        scores.save(
            member, analysis, [change(sheet, "r", score), change(sheet, "morphology", 3)], opened
        )
    return opened


def step(user, round, name, body=None):
    return api(user).post(f"/api/v1/psa/rounds/{round.pk}/{name}/", body)


@pytest.mark.parametrize("who", ["analyst", "manager"])
def test_nobody_sees_anothers_scores_while_the_round_is_open(cast, analysis, sheet, round, who):
    page, script, own = browse(getattr(cast, who)), api(getattr(cast, who)), f"?round={round.pk}"
    pages = [
        round.get_absolute_url(),
        sheet.get_absolute_url() + own,
        f"/psa/{analysis.pk}/grid/{own}",
    ]
    pages += [
        sheet.get_absolute_url(),
        f"/psa/{analysis.pk}/versions/",
        f"/psa/{analysis.pk}/export.csv",
    ]
    routes = [f"/api/v1/psa/rounds/{round.pk}/{part}" for part in ("", "ballot/", "questions/")]
    seen = [page.get(address).text for address in pages] + [
        script.get(route).text for route in routes
    ]
    assert SECRET not in "".join(seen)
    assert SECRET in browse(cast.ssc).get(sheet.get_absolute_url() + own).text
    assert not Change.objects.exclude(cell="").exists()
    assert Entry.objects.get().load().productivity == {}


def test_only_the_panel_scores_and_only_while_the_round_is_open(cast, analysis, sheet, round):
    body = {"changes": [change(sheet, "k", 2)], "round": round.pk}
    address = f"/api/v1/psa/analyses/{analysis.pk}/scores/"
    assert api(cast.manager).post(address, body).status_code == 403
    step(cast.manager, round, "close")
    assert api(cast.ssc).post(address, body).status_code == 409


def test_a_round_ends_in_a_consensus_and_a_version(cast, analysis, sheet, round):
    client, finalise = api(cast.ssc), ("/api/v1/psa/versions/", {"analysis": analysis.pk})
    step(cast.ssc, round, "close")
    disputed, agreed = client.get(f"/api/v1/psa/rounds/{round.pk}/questions/").json()["questions"]
    assert (disputed["spread"], disputed["median"], agreed["agreed"]) == (2, 2, True)
    assert (
        "no consensus yet: 1"
        in step(cast.ssc, round, "consensus", {"record": True}).json()["detail"]
    )
    assert "Round 1 is not finished" in client.post(*finalise).json()["detail"]
    assert (
        step(cast.ssc, round, "consensus", {"decisions": {disputed["key"]: 7}}).status_code == 400
    )
    settled = step(
        cast.ssc, round, "consensus", {"decisions": {disputed["key"]: 1.5}, "record": True}
    )
    assert settled.json()["status"] == "agreed"
    recorded = Entry.objects.get().load().productivity["r"]
    assert (recorded.score, recorded.quality) == (1.5, 4)
    assert client.post(*finalise).json()["number"] == 1
    assert sheet.stock.final_scores.get().vulnerability == pytest.approx(2.5)


def test_an_abandoned_round_stays_secret_and_makes_way_for_another(cast, analysis, round):
    body = {"analysis": analysis.pk, "panel": ["ssc"]}
    assert api(cast.ssc).post("/api/v1/psa/rounds/", body).status_code == 409
    step(cast.ssc, round, "abandon")
    assert SECRET not in browse(cast.manager).get(round.get_absolute_url()).text
    assert (
        api(cast.ssc).post("/api/v1/psa/rounds/", body | {"panel": ["ssc", "viewer"]}).status_code
        == 400
    )
    assert api(cast.ssc).post("/api/v1/psa/rounds/", body).json()["number"] == 2


def test_a_bad_consensus_is_marked_and_kept(cast, sheet, round):
    rounds.close(cast.ssc, round)
    page = (
        browse(cast.ssc)
        .post(round.get_absolute_url(), {f"decision|{sheet.pk}|r|": "four", "action": "record"})
        .text
    )
    assert "“four” is not a score" in page
    assert 'value="four"' in page
