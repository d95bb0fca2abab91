"""What 0.1.0 stored is kept, and its pages say what to check."""

import importlib

import pytest
from django.apps import apps

from psa import actions, rounds, scores
from psa.models import Analysis, Change, CustomFramework, Entry, FinalScore, Version
from stocks import actions as stock_actions
from stocks.models import Complex
from tests.conftest import api, browse, change
from tests.psa.test_analyses import results
from tests.psa.test_editing import copy_framework, patch


def upgrade():
    """The one analysis's points to check, once the migration has looked at it."""
    Version.objects.update(complexes=[])
    FinalScore.objects.update(modified=False)
    importlib.import_module("psa.migrations.0003_review_what_0_1_0_stored").mark(apps, None)
    return " ".join(Analysis.objects.get().to_check)


@pytest.fixture
def scored(cast, analysis, sheet):
    patch(cast, analysis, custom_framework=copy_framework(cast, "patrick").pk)
    analysis.refresh_from_db()
    given = [change(sheet, "max_age", {"value": 50}), change(sheet, "morphology", 2)]
    scores.save(cast.ssc, analysis, given)
    return analysis


def test_a_version_gets_the_complexes_of_its_day_and_sound_data_get_no_notice(cast, scored, stock):
    (scamp,) = actions.add_stocks(cast.ssc, scored, names=["Scamp"])
    group = Complex(council=cast.council, name="Reef", indicator=scamp.stock)
    stock_actions.save_complex(cast.analyst, group, [stock, scamp.stock])
    actions.finalise(cast.ssc, scored)
    then = results(cast.viewer, scored, "?version=1")
    group.name, group.indicator = "Groupers", stock
    stock_actions.save_complex(cast.analyst, group, [stock])
    assert upgrade() == ""
    assert results(cast.viewer, scored, "?version=1") == then
    assert then["tables"]["complexes"][0]["indicator_stock"] == "Scamp"
    assert stock.final_scores.get().modified


@pytest.mark.parametrize(
    ("texts", "point"),
    [
        (["Imported 0 new stocks and 3 changes from b.csv."], "or import again: b.csv."),
        (["Opened round 1.", "Removed Scamp and its scores."], "Scamp was deleted during round 1"),
        (["Opened round 1.", "Abandoned round 1.", "Removed Scamp and its scores."], ""),
        (["Gag, Age: score 1, value 34 → score 1"], "they still hold: Gag, Age."),
        (["Gag, Age: score 1, value 34 → score 1", "Gag, Age: score 1 → score 2"], ""),
        (["Gag, Age: score 1, quality 2 → score 3, note “Consensus of round 1”"], "Age (was 2)"),
        (["Gag, Age: score 1, quality 2 → score 3"], ""),
    ],
)
def test_the_history_shows_what_to_check(cast, analysis, sheet, texts, point):
    for text in texts:
        cell = {"entry": sheet, "cell": "max_age|"} if "→" in text else {}
        Change.objects.create(analysis=analysis, text=text, who=cast.ssc, **cell)
    points = upgrade()
    assert point in points
    assert bool(points) == bool(point)


def test_a_changed_unit_and_a_deleted_attribute_are_named_and_no_number_moves(scored):
    record, before = CustomFramework.objects.get(), Entry.objects.get().data
    attributes = [a for a in record.definition["attributes"] if a["key"] != "morphology"]
    attributes[1]["unit"] = "months"
    record.definition["attributes"] = attributes
    record.save()
    points = upgrade()
    assert "Maximum age changed from “years” to “months”" in points
    assert "was deleted from the framework" in points
    assert Entry.objects.get().data == before


def test_a_rounds_decisions_and_dropped_sectors_are_to_be_checked(cast, scored, sheet):
    patch(cast, scored, sectors=["Line", "Trap"])
    round = rounds.open_round(cast.ssc, scored, [cast.ssc])
    given = [change(sheet, "r", 1), change(sheet, "morphology", 3, sector="Trap")]
    scores.save(cast.ssc, scored, given, round)
    rounds.close(cast.ssc, round)
    rounds.settle(cast.ssc, round, {f"{sheet.pk}|r|": 2})
    sheet.refresh_from_db()
    sheet.data["sectors"].pop()
    sheet.save()
    points = upgrade()
    assert "Check the consensus of round 1" in points
    assert "Gag in “Trap”" in points


def test_a_displaced_score_is_named_until_someone_has_checked(cast, scored, stock):
    for _ in range(2):
        last = actions.finalise(cast.ssc, scored)
    last.scores.update(vulnerability=None, vulnerability_class="not enough data")
    assert "Gag (version 2)" in upgrade()
    viewer, route = browse(cast.viewer), f"/api/v1/psa/analyses/{scored.pk}/"
    assert "That replaced a score of 2.24, very high" in viewer.get(stock.get_absolute_url()).text
    assert "Gag (version 2)" in viewer.get(last.get_absolute_url()).text
    assert len(patch(cast, scored, notes="Edited").json()["to_check"]) == 1
    browse(cast.ssc).post(f"/psa/{scored.pk}/checked/")
    assert api(cast.viewer).get(route).json()["to_check"] == []
    assert "Marked as checked: Finalising put" in viewer.get(f"/psa/{scored.pk}/versions/").text
    actions.finalise(cast.ssc, scored)
    assert "That replaced" not in viewer.get(stock.get_absolute_url()).text
