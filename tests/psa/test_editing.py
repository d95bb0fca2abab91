"""Changing frameworks, settings and details, and the numbers typed on the way."""

import pytest

from catchlimit.errors import InputError
from catchlimit.vulnerability import grouping, report
from catchlimit.vulnerability.analysis import make_score, vulnerability_text
from psa import actions, rounds, scores
from psa.models import CustomFramework
from tests.catchlimit.vulnerability import builders
from tests.conftest import api, browse, change
from tests.psa.test_analyses import post_form
from tests.psa.test_imports import confirm, upload

ATTRIBUTES = builders.PATRICK.by_key()


def patch(cast, analysis, **body):
    return api(cast.analyst).patch(f"/api/v1/psa/analyses/{analysis.pk}/", body)


def copy_framework(cast, original, **definition):
    body = {"council": "ours", "name": "Ours", "copy_of": original, "definition": definition}
    api(cast.analyst).post("/api/v1/psa/frameworks/", body)
    return CustomFramework.objects.get()


def test_reversing_productivity_reverses_its_bins_and_words(cast):
    record = copy_framework(cast, "patrick")
    by_hand = {"form-0-falling": True}
    post_form(browse(cast.analyst), record.get_absolute_url(), high_productivity_score=1, **by_hand)
    found = CustomFramework.objects.get().load().by_key()
    assert make_score(found["max_age"], {"value": 60}).score == 3
    assert (found["r"].bins.score(0.05), found["r"].words["low"]) == (3, 3)
    assert found["areal_overlap"] == ATTRIBUTES["areal_overlap"]


def test_a_copy_made_in_reverse_has_its_criteria_reversed(cast):
    found = copy_framework(cast, "lenfest", high_productivity_score=3).load().by_key()
    assert found["generation_time"].criteria == ("Long", "In between", "Short")


def test_the_history_shows_changes_of_weights_thresholds_and_sectors(cast, analysis):
    patch(cast, analysis, weights={"max_age": 3}, thresholds=[1.5, 2], sectors=["Line", "Trap"])
    page = browse(cast.analyst).get(f"/psa/{analysis.pk}/versions/").text
    assert all(text in page for text in ("max age: 3", "1.8, 2, 2.2", "1.5, 2", "Line, Trap"))


def test_patching_one_weight_keeps_the_others(cast, analysis):
    patch(cast, analysis, weights={"k": 4})
    assert patch(cast, analysis, weights={"r": 3}).json()["weights"] == {"k": 4, "r": 3}


def test_a_sector_with_landings_is_not_removed(cast, analysis, sheet):
    patch(cast, analysis, sectors=["Line", "Trap"])
    post_form(browse(cast.analyst), f"{sheet.get_absolute_url()}details/", landings_1="12,500")
    sheet.refresh_from_db()
    assert sheet.load().sector("Trap").landings == 12_500
    assert "has landings in “Trap”" in patch(cast, analysis, sectors=["Line"]).text
    with pytest.raises(InputError, match="has landings"):
        actions.edit_details(cast.analyst, sheet, {"sectors": [{"name": "Line"}]}, None)


def test_a_typed_name_has_no_target_status(cast, analysis):
    (entry,) = actions.add_stocks(cast.analyst, analysis, names=["Sand perch"])
    assert entry.load().sectors[0].is_target is None


def test_commas_are_thousands_in_dollars_and_eggs(cast):
    page = browse(cast.analyst).post("/psa/calculators/value/", {"landed_value": "$400,000"})
    assert "$400,000 a year scores 1" in page.text
    assert make_score(ATTRIBUTES["fecundity"], {"value": "1,500"}).value == 1500
    with pytest.raises(InputError, match="could mean"):
        make_score(ATTRIBUTES["k"], {"value": "1,500"})


def test_zero_is_typed_only_where_it_can_be():
    assert make_score(ATTRIBUTES["areal_overlap"], {"value": 0}).score == 1
    with pytest.raises(InputError, match="must be above 0"):
        make_score(ATTRIBUTES["max_age"], {"value": 0})


@pytest.mark.parametrize(
    ("value", "text"), [(1.797, "1.797"), (1.7997, "1.7997"), (1.8, "1.80"), (1.803, "1.80")]
)
def test_rounding_never_crosses_a_threshold(value, text):
    assert vulnerability_text(value, [1.8, 2]) == text


def test_sentences_and_tables_keep_a_stock_in_its_class():
    stock = builders.at(3, 2.797, "Gag")
    analysis = builders.analysis(stock)
    assert report.stock_result(analysis, stock, "").headline == "Vulnerability is 1.797: low."
    result = report.result(analysis, complexes=[grouping.Complex("Groupers", [0], 0)])
    assert "1.797" in result.headline
    assert "1.797" in result.tables["stocks"].formatted()[0]
    assert result.tables["complexes"].formatted()[0][5:7] == ["Gag", "1.797"]


def test_a_consensus_keeps_the_evidence_and_flags_a_contradiction(cast, analysis, sheet):
    evidence = {"value": 34, "source": "SEDAR 10", "note": "Otoliths."}
    scores.save(cast.ssc, analysis, [change(sheet, "max_age", evidence)])
    round = rounds.open_round(cast.manager, analysis, [cast.ssc, cast.analyst])
    for member in (cast.ssc, cast.analyst):
        scores.save(member, analysis, [change(sheet, "max_age", 3)], round)
    rounds.close(cast.ssc, round)
    assert "points to a score of 1, not 3" in browse(cast.ssc).get(round.get_absolute_url()).text
    rounds.record_consensus(cast.ssc, round)
    sheet.refresh_from_db()
    kept = sheet.load().productivity["max_age"]
    assert (kept.score, kept.value, kept.source) == (3, 34, "SEDAR 10")
    assert kept.note.startswith("Otoliths. Consensus of round 1")


def test_one_member_alone_is_no_agreement(cast, analysis, sheet):
    round = rounds.open_round(cast.manager, analysis, [cast.ssc, cast.analyst])
    scores.save(cast.ssc, analysis, [change(sheet, "max_size", {"value": 120})], round)
    rounds.close(cast.ssc, round)
    page = browse(cast.ssc).get(round.get_absolute_url()).text
    assert all(text in page for text in ("1 of 2 scored", "by one member only", "120 cm"))
    assert ">agreed<" not in page


def test_the_preview_asks_what_it_cannot_tell_before_it_offers_to_import(cast):
    client = browse(cast.analyst)
    address = upload(client, {"a.csv": b"Stock,Max size,SSB\nA,120,0.45\nB,30,1.1"})
    page = client.get(address).text
    assert page.index("Choose what it holds") < page.index('name="import"')
    assert '<td class="small">cm</td>' in page
    answer = {"role|SSB": "spawner_biomass.fraction", "auto|role|SSB": "spawner_biomass"}
    assert confirm(client, address, **answer).status_code == 302


def test_a_stocks_page_rounds_by_the_thresholds_of_each_score(cast, analysis, sheet, stock):
    scores.save(cast.ssc, analysis, [change(sheet, "r", 1), change(sheet, "morphology", 2)])
    patch(cast, analysis, thresholds=[2.24])
    actions.finalise(cast.ssc, analysis)
    patch(cast, analysis, thresholds=[2])
    page = browse(cast.viewer).get(stock.get_absolute_url()).text
    assert "2.236, low" in page
    assert "2.24, high" in page
