"""An import or an edit says what it will displace."""

import pytest

from catchlimit.vulnerability import panel
from catchlimit.vulnerability.analysis import Score
from psa import actions, rounds, scores
from psa.models import Analysis, Ballot, CustomFramework, Entry
from stocks.models import Stock
from tests.conftest import api, browse, change
from tests.psa.pages import Tab
from tests.psa.test_editing import copy_framework, patch
from tests.psa.test_imports import through_api, upload

BARE = b"stock,target,r,morphology\nGrunt,no,3,1\n"
FULL = b"stock,scientific name,overfished before,landings,r\nGrunt,Haemulon plumierii,yes,120,3\n"


def stored():
    return Entry.objects.get().load()


@pytest.fixture
def into(cast):
    return through_api(cast.analyst, BARE).json()["analyses"][0]


def test_an_import_brings_every_column_that_it_matched(cast, into):
    candidates = f"/api/v1/psa/analyses/{into}/tables/candidates/"
    assert len(api(cast.ssc).get(candidates).json()["rows"]) == 1
    assert through_api(cast.analyst, FULL, into=into).status_code == 201
    stock = stored()
    assert (stock.scientific_name, stock.overfished_before) == ("Haemulon plumierii", True)
    assert stock.sectors[0].landings == 120
    assert Entry.objects.get().revision > 1  # so an open Details form cannot undo this
    assert api(cast.ssc).get(candidates).json()["rows"] == []


def test_a_detail_that_differs_is_replaced_only_when_asked(cast, into):
    through_api(cast.analyst, FULL, into=into)
    newer = FULL.replace(b"yes,120", b"no,90")
    refused = through_api(cast.analyst, newer, into=into).json()["detail"]
    assert "overfished before: the file has no, but the analysis has yes" in refused
    assert "landings: the file has 90, but the analysis has 120" in refused
    shown = through_api(cast.analyst, newer, into=into, replace=True, preview=True).json()
    assert "Grunt, landings: 120 → 90" in shown["replaced"]
    assert stored().sectors[0].landings == 120
    through_api(cast.analyst, newer, into=into, replace=True)
    assert (stored().overfished_before, stored().sectors[0].landings) == (False, 90)


def test_landings_go_to_no_sector_by_guesswork(cast, into):
    patch(cast, Analysis.objects.get(), sectors=["Line", "Trap"])
    assert "Add a sector column" in through_api(cast.analyst, FULL, into=into).json()["detail"]
    through_api(cast.analyst, b"stock,sector,landings,r\nGrunt,Trap,40,3\n", into=into)
    assert [sector.landings for sector in stored().sectors] == [None, 40]


def test_a_source_alone_erases_no_score_even_when_it_reads_na(cast, into):
    content = b"stock,k,r source,k source\nGrunt,2,SEDAR 9,NA\n"
    through_api(cast.analyst, content, into=into, replace=True)
    assert stored().productivity == {
        "r": Score(score=3, source="SEDAR 9"),
        "k": Score(score=2, source="NA"),
    }


def test_the_preview_shows_what_is_replaced_before_anything_is(cast, into):
    client = browse(cast.analyst)
    content = b"stock,r,morphology,r weight\nGrunt,1,1,4\n"
    tab = Tab(None, upload(client, {"s.csv": content}), client)
    tab.send({"import": ""}, into=into, replace=True)
    assert "score 3 → score 1" in tab.text
    assert "keeps its own weights" in tab.text
    edit = change(Entry.objects.get(), "r", 2, expected={"score": 3})
    scores.save(cast.ssc, Analysis.objects.get(), [edit])
    assert "score 2 → score 1" in tab.send({"import": ""}).text
    assert stored().productivity["r"].score == 2
    assert tab.send({"import": ""}).moved_on
    assert stored().productivity["r"].score == 1


def test_a_stock_that_the_council_lists_as_overfished_is_not_offered_calmly(cast, into):
    Stock.objects.update(status="overfished")
    assert (
        "the council lists it as overfished"
        in browse(cast.ssc).get(f"/psa/{into}/candidates/").text
    )
    (row,) = api(cast.ssc).get(f"/api/v1/psa/analyses/{into}/tables/candidates/").json()["rows"]
    assert "the council lists it as overfished" in row["caution"]
    (again,) = through_api(cast.analyst, BARE).json()["analyses"]
    assert Entry.objects.get(analysis=again).load().overfished_before is True


def test_an_unscored_stock_keeps_its_finalised_score(cast, analysis, sheet, stock):
    scores.save(cast.ssc, analysis, [change(sheet, "r", 1), change(sheet, "morphology", 2)])
    first = actions.finalise(cast.ssc, analysis)
    other = Analysis(council=cast.council, name="Trawl", built_in="patrick")
    actions.save_analysis(cast.ssc, other)
    gag, scamp, _ = actions.add_stocks(cast.ssc, other, [stock], ["Scamp", "Grunt"])
    scores.save(cast.ssc, other, [change(scamp, "r", 3), change(scamp, "morphology", 1)])
    tab = Tab(cast.ssc, f"/psa/{other.pk}/versions/")
    assert "Keeps it: not enough data here" in tab.text
    assert tab.send().moved_on
    assert stock.final_scores.first().version == first
    assert Stock.objects.get(name="Grunt").final_scores.get().vulnerability is None
    scores.save(cast.ssc, other, [change(gag, "r", 3), change(gag, "morphology", 2)])
    page = Tab(cast.ssc, f"/psa/{other.pk}/versions/").text
    assert all(text in page for text in ("2.24, very high", "1.00, low", "Reef fish, version 1"))
    preview = api(cast.ssc).get(f"/api/v1/psa/analyses/{other.pk}/finalising/").json()
    assert [(row["stock"], row["new"], row["kept"]) for row in preview["stocks"]] == [
        ("Gag", "1.00, low", False)
    ]
    body = {"analysis": other.pk, "seen": preview["seen"]}
    answers = [api(cast.ssc).post("/api/v1/psa/versions/", body) for _ in range(2)]
    assert [answer.status_code for answer in answers] == [201, 409]


@pytest.mark.parametrize(("working", "kept"), [(2, 2), (None, None), (5, None)])
def test_a_consensus_with_no_tier_keeps_the_working_one(working, kept):
    opinions = panel.Opinions({"a": Score(score=3), "b": Score(score=3)})
    assert opinions.consensus(None, "", Score(score=1, quality=working)).quality == kept


@pytest.fixture
def editor(cast, analysis, sheet):
    """The form of a framework under which Gag's maximum age is 50 years."""
    record = copy_framework(cast, "patrick")
    patch(cast, analysis, custom_framework=record.pk)
    analysis.refresh_from_db()
    scores.save(cast.ssc, analysis, [change(sheet, "max_age", {"value": 50})])
    return Tab(cast.analyst, record.get_absolute_url())


def test_a_new_unit_converts_raw_values_once_that_is_agreed(cast, analysis, sheet, editor):
    opened = rounds.open_round(cast.ssc, analysis, [cast.ssc])
    scores.save(cast.ssc, analysis, [change(sheet, "max_age", {"value": 20})], opened)
    editor.send({"form-1-unit": "months"})
    assert "50 years becomes 600 months" in editor.text
    assert "breaks are still 10 and 30" in editor.text
    assert CustomFramework.objects.get().load().by_key()["max_age"].unit == "years"
    editor.send({"form-1-low": "120", "form-1-high": "360"})
    assert editor.send(confirm=True).moved_on
    assert stored().productivity["max_age"] == Score(score=1, value=600)
    assert Ballot.objects.get().scores["max_age|"]["value"] == 240


def test_a_value_that_cannot_be_converted_moves_to_its_note(editor):
    editor.send({"form-1-unit": "generations"}).send(confirm=True)
    assert stored().productivity["max_age"] == Score(score=1, note="Raw value: 50 years.")


def test_a_unit_that_is_only_renamed_keeps_its_numbers(editor):
    assert editor.send({"form-1-unit": "winters"}).send(keep_values=True).moved_on
    assert stored().productivity["max_age"].value == 50


def test_a_value_typed_under_the_former_unit_is_refused(cast, analysis, sheet, editor):
    editor.send({"form-2-unit": "mm"})
    assert editor.moved_on
    body = {"changes": [change(sheet, "max_size", {"value": 120}, unit="cm")]}
    refused = api(cast.ssc).post(f"/api/v1/psa/analyses/{analysis.pk}/scores/", body)
    assert "is now measured in mm" in refused.json()["detail"]


def test_deleting_a_scored_attribute_asks_first(editor):
    assert not editor.send({"form-1-DELETE": True}).moved_on
    assert "Maximum age is removed, so its 1 score in “Reef fish”" in editor.text
    assert not editor.send({"form-1-DELETE": False, "form-1-unit": "days"}, confirm=True).moved_on
    assert editor.send({"form-1-DELETE": True}).send(confirm=True).moved_on
    assert "max_age" not in CustomFramework.objects.get().load().by_key()


def test_an_attribute_that_members_are_scoring_is_not_deleted(cast, analysis, sheet, editor):
    opened = rounds.open_round(cast.ssc, analysis, [cast.ssc])
    scores.save(cast.ssc, analysis, [change(sheet, "r", 2)], opened)
    assert "in round 1" in editor.send({"form-0-DELETE": True}).text
    assert "r" in CustomFramework.objects.get().load().by_key()


def test_another_framework_asks_the_same_on_the_page_and_in_the_api(cast, analysis, editor):
    editor.send({"form-1-unit": "months"}).send(confirm=True)
    settings = Tab(cast.ssc, f"/psa/{analysis.pk}/edit/").send(framework="patrick")
    assert "600 months becomes 50 years" in settings.text
    refused = patch(cast, analysis, built_in="patrick", ask_first=True)
    assert (refused.status_code, len(refused.json()["consequences"])) == (409, 1)
    assert stored().productivity["max_age"].value == 600
    done = patch(cast, analysis, built_in="patrick")
    assert done.json()["consequences"] == refused.json()["consequences"]
    assert stored().productivity["max_age"].value == 50


def test_new_breaks_say_how_many_scores_they_contradict(editor):
    assert "will contradict 1 score" in editor.send({"form-1-high": "60"}).text
    assert editor.send(confirm=True).moved_on
    assert stored().productivity["max_age"] == Score(score=1, value=50)


def test_a_raw_value_whose_breaks_are_removed_moves_to_its_note(editor):
    assert editor.send({"form-1-low": "", "form-1-high": ""}).send(confirm=True).moved_on
    assert stored().productivity["max_age"] == Score(score=1, note="Raw value: 50 years.")


def test_scores_that_return_with_their_attribute_are_announced(cast, analysis, editor):
    editor.send({"form-1-DELETE": True}).send(confirm=True)
    (sentence,) = patch(cast, analysis, built_in="patrick").json()["consequences"]
    assert "will count again. Check that their raw values are in years" in sentence


def test_namesakes_in_a_file_are_not_poured_into_one_sheet(cast, into):
    content = b"stock,scientific name,k\nGrunt,Haemulon a,1\nGrunt,Haemulon b,3\n"
    assert "several stocks called Grunt" in through_api(cast.analyst, content, into=into).text
    assert "k" not in stored().productivity


def test_a_stated_quality_comes_only_with_the_scores_that_it_describes(cast, into):
    heading = b"stock,stated productivity quality,"
    through_api(cast.analyst, heading + b"r\nGrunt,2.5,3\n", into=into)
    assert stored().stated_quality == 2.5
    answer = through_api(cast.analyst, heading + b"k\nGrunt,1.5,3\n", into=into).json()
    assert any("whole axis is left out" in warning for warning in answer["warnings"])
    assert stored().stated_quality is None
