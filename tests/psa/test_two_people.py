"""A save holds what the person saw and meant, whatever someone else did meanwhile."""

import pytest

from psa import actions, rounds, scores
from psa.models import CustomFramework, Entry, Version
from tests.conftest import api, browse, change
from tests.psa.pages import Tab
from tests.psa.test_editing import copy_framework, patch


@pytest.fixture
def open_round(cast, analysis, sheet):
    """The panel differs on r and on morphology."""
    opened = rounds.open_round(cast.manager, analysis, [cast.ssc, cast.analyst])
    for member, score in ((cast.ssc, 1), (cast.analyst, 3)):
        given = [change(sheet, "r", score), change(sheet, "morphology", score)]
        scores.save(member, analysis, given, opened)
    return opened


@pytest.fixture
def round(cast, open_round):
    rounds.close(cast.manager, open_round)
    return open_round


@pytest.fixture
def line(sheet):
    return lambda attribute: f"decision|{sheet.pk}|{attribute}|"


def decided(round):
    round.refresh_from_db()
    return {key.split("|")[1]: score["score"] for key, score in round.decisions.items()}


def test_an_untouched_line_is_left_alone(cast, round, line):
    first = Tab(cast.ssc, round.get_absolute_url()).send({line("r"): "2"})
    second = Tab(cast.analyst, round.get_absolute_url())
    first.send({line("r"): "1"})
    second.send({line("morphology"): "3"})
    assert decided(round) == {"r": 1, "morphology": 3}


def test_a_consensus_can_be_cleared(cast, round, line):
    Tab(cast.ssc, round.get_absolute_url()).send({line("r"): "2"}).send({line("r"): ""})
    assert decided(round) == {}


def test_two_decisions_on_one_line_are_a_conflict_that_loses_nothing(cast, round, line):
    first, second = (Tab(user, round.get_absolute_url()) for user in (cast.ssc, cast.analyst))
    first.send({line("r"): "1"})
    second.send({line("r"): "2", line("morphology"): "3"})
    assert "ssc set this to 1" in second.text
    assert decided(round) == {"r": 1}
    second.send()
    assert decided(round) == {"r": 2, "morphology": 3}


def test_a_mistake_on_one_line_does_not_hide_a_later_conflict_on_another(cast, round, line):
    first, second = (Tab(user, round.get_absolute_url()) for user in (cast.ssc, cast.analyst))
    second.send({line("r"): "2", line("morphology"): "four"})
    first.send({line("r"): "1"})
    assert "ssc set this to 1" in second.send({line("morphology"): "3"}).text


def test_a_consensus_is_recorded_only_as_it_was_seen(cast, round, line):
    first = Tab(cast.ssc, round.get_absolute_url()).send({line("r"): "2"})
    second = Tab(cast.analyst, round.get_absolute_url())
    first.send({line("r"): "1"})
    second.send({line("morphology"): "3"}, action="record")
    assert "was not recorded" in second.text
    assert (decided(round), round.status) == ({"r": 1, "morphology": 3}, "closed")
    second.send(action="record")
    assert Entry.objects.get().load().productivity["r"].score == 1


def test_a_script_can_say_what_it_last_read(cast, round, sheet):
    client, key = api(cast.ssc), f"{sheet.pk}|r|"
    address = f"/api/v1/psa/rounds/{round.pk}/"
    seen = client.get(f"{address}questions/").json()["seen"]
    rounds.settle(cast.analyst, round, {key: 1})
    body = {"decisions": {key: 2, f"{sheet.pk}|morphology|": 2}, "expected": {key: ""}}
    refused = client.post(f"{address}consensus/", body)
    assert (refused.status_code, refused.json()["conflicts"][0]["decided"]) == (409, "1")
    body |= {"expected": {key: 1.0}, "record": True}
    assert client.post(f"{address}consensus/", body | {"seen": seen}).status_code == 409
    assert (decided(round), round.status) == ({"r": 2, "morphology": 2}, "closed")
    body["seen"] = client.get(f"{address}questions/").json()["seen"]
    assert client.post(f"{address}consensus/", body).json()["status"] == "agreed"


def test_a_version_holds_only_scores_that_were_there_to_be_seen(cast, analysis, sheet):
    scores.save(cast.ssc, analysis, [change(sheet, "r", 1), change(sheet, "morphology", 3)])
    tab = Tab(cast.ssc, f"/psa/{analysis.pk}/versions/")
    scores.save(cast.analyst, analysis, [change(sheet, "k", 3)])
    assert "changed since you opened" in tab.send(note="June").text
    assert not Version.objects.exists()
    tab.send()
    assert Version.objects.get().note == "June"


def test_saving_details_again_keeps_what_the_other_person_changed(cast, sheet):
    address = f"{sheet.get_absolute_url()}details/"
    first, second = Tab(cast.ssc, address), Tab(cast.analyst, address)
    first.send(overfished_before="true", scientific_name="Theirs")
    assert "“Theirs”" in second.send(name="Gag grouper", scientific_name="Mine").text
    assert second.send().moved_on
    stock = Entry.objects.get().load()
    assert (stock.name, stock.scientific_name, stock.overfished_before) == (
        "Gag grouper",
        "Mine",
        True,
    )


def test_saving_settings_again_keeps_the_other_persons_weights_and_sectors(cast, analysis):
    patch(cast, analysis, sectors=["Line", "Trap"])
    tab = Tab(cast.ssc, f"/psa/{analysis.pk}/edit/")
    patch(cast, analysis, weights={"r": 4}, thresholds=[1.5, 2], sectors=["Trap", "Trawl"])
    assert not tab.send(weight_k="1", sector_1="Pot").moved_on
    assert tab.send().moved_on
    analysis.refresh_from_db()
    assert (analysis.weights, analysis.thresholds) == ({"r": 4, "k": 1}, [1.5, 2])
    assert analysis.sectors == ["Pot", "Trawl"]


def test_saving_a_framework_again_keeps_the_other_persons_attributes(cast):
    address = copy_framework(cast, "patrick").get_absolute_url()
    first, second = Tab(cast.ssc, address), Tab(cast.analyst, address)
    first.send({"form-0-DELETE": True, "form-22-label": "Ghost", "form-22-axis": "susceptibility"})
    assert not second.send({"form-1-high": "50"}).moved_on
    assert second.send().moved_on
    known = CustomFramework.objects.get().load().by_key()
    assert ("r" in known, "new_ghost" in known, known["max_age"].bins.high) == (False, True, 50)


def test_a_private_grid_never_leads_unmarked_into_the_shared_scores(
    cast, analysis, sheet, open_round
):
    client, grid = browse(cast.ssc), f"/psa/{analysis.pk}/grid/"
    private = client.get(f"{grid}?round={open_round.pk}")
    assert [address for _, address, _ in private.context["tabs"]] == [
        open_round.get_absolute_url(),
        f"{grid}?round={open_round.pk}",
    ]
    assert "Working scores" not in private.text
    for address in (grid, sheet.get_absolute_url()):
        assert "These are the shared working scores" in client.get(address).text
        assert "These are the shared" not in browse(cast.manager).get(address).text


def test_members_scores_outlive_a_sectors_new_name(cast, analysis, sheet, round):
    rounds.settle(cast.ssc, round, {f"{sheet.pk}|r|": 2, f"{sheet.pk}|morphology|": 2})
    rounds.record_consensus(cast.ssc, round)
    patch(cast, analysis, sectors=["Line", "Trap"])
    round.refresh_from_db()
    assert {q.cell.key: q.decided.score for q in rounds.questions(round)} == {
        "r|": 2,
        "morphology|Line": 2,
    }


def test_a_sheet_or_sector_that_members_have_scored_stays_during_the_round(cast, analysis, sheet):
    patch(cast, analysis, sectors=["Line", "Trap"])
    (spare,) = actions.add_stocks(cast.analyst, analysis, names=["Scamp"])
    opened = rounds.open_round(cast.manager, analysis, [cast.ssc])
    scores.save(cast.ssc, analysis, [change(sheet, "morphology", 3, sector="Trap")], opened)
    details = Tab(cast.analyst, f"{sheet.get_absolute_url()}details/").send(in_1=False)
    assert "Members have scored Gag in “Trap” in round 1" in details.text
    assert "Members have scored Gag" in Tab(cast.analyst, f"{sheet.get_absolute_url()}delete/").text
    client = api(cast.analyst)
    assert client.delete(f"/api/v1/psa/sheets/{sheet.pk}/").status_code == 409
    assert client.delete(f"/api/v1/psa/sheets/{spare.pk}/").status_code == 204
    assert details.send(in_0=False, in_1=True).moved_on
    rounds.close(cast.ssc, opened)
    assert [question.cell.key for question in rounds.questions(opened)] == ["morphology|Trap"]
