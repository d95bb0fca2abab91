"""What is final stays so, and every output says what it rests on."""

import csv
import io

import pytest

from catchlimit.vulnerability import report
from psa import actions, loading, scores
from stocks import actions as stock_actions
from stocks.models import Complex
from tests.conftest import api, browse, change
from tests.psa.test_analyses import results
from tests.psa.test_editing import copy_framework, patch

TITLE = "Ours (modified from Patrick et al. (2009))"


@pytest.fixture
def group(cast, analysis, sheet, stock):
    """A complex that spans classes, finalised under a modified framework."""
    patch(cast, analysis, custom_framework=copy_framework(cast, "patrick").pk)
    analysis.refresh_from_db()
    entries = [sheet, *actions.add_stocks(cast.analyst, analysis, names=["Grunt", "Scamp"])]
    for score, entry in enumerate(entries, 1):
        given = [
            change(entry, key, {"score": value, "quality": 2})
            for key, value in (("r", score), ("morphology", 4 - score))
        ]
        scores.save(cast.ssc, analysis, given)
    group = Complex(council=cast.council, name="Reef", indicator=entries[1].stock)
    stock_actions.save_complex(cast.analyst, group, [stock, entries[1].stock])
    actions.finalise(cast.ssc, analysis)
    return group


def test_a_version_keeps_its_complexes(cast, analysis, stock, group):
    before = results(cast.viewer, analysis, "?version=1")
    assert any("Reef spans" in warning for warning in before["warnings"])
    group.name, group.indicator = "Groupers", stock
    stock_actions.save_complex(cast.analyst, group, [stock])
    assert results(cast.viewer, analysis, "?version=1") == before
    assert results(cast.viewer, analysis)["tables"]["complexes"][0]["complex"] == "Groupers"


def test_every_tab_of_a_version_stays_on_it(cast, analysis, sheet, group):
    scores.save(cast.ssc, analysis, [change(sheet, "k", {"score": 2, "note": "Afterwards"})])
    client = browse(cast.ssc)
    tabs = client.get(f"/psa/{analysis.pk}/?version=1").context["tabs"]
    assert len(tabs) == 6
    for _, address, _ in tabs:
        page = client.get(address)
        assert "Finalised version 1" in page.text
        assert all(link.endswith("?version=1") for _, link, _ in page.context["tabs"])
        assert "Afterwards" not in page.text
        assert "Finalise this version" not in page.text
    route = f"/api/v1/psa/sheets/{sheet.pk}/results/"
    then, now = (api(cast.ssc).get(route + query).json() for query in ("?version=1", ""))
    assert [each["sectors"][0]["summary"]["productivity"] for each in (then, now)] == [1, 1.5]


@pytest.mark.parametrize("table", ["stocks", "quality", "complexes", "clusters", "correlations"])
def test_a_table_names_its_framework_and_version(cast, analysis, group, table):
    for content in (
        browse(cast.viewer).get(f"/psa/{analysis.pk}/{table}.csv?version=1").content,
        api(cast.viewer)
        .get(f"/api/v1/psa/analyses/{analysis.pk}/tables/{table}/?version=1&format=csv")
        .content,
    ):
        rows = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
        assert {(row["framework"], row["state"]) for row in rows} == {
            (TITLE, "finalised version 1")
        }


def test_pages_and_pictures_say_modified(cast, analysis, group):
    client = browse(cast.viewer)
    assert TITLE in client.get(group.get_absolute_url()).text
    assert "modified framework" in client.get(cast.council.get_absolute_url()).text
    picture = client.get(f"/psa/{analysis.pk}/export.svg?version=1").text
    assert "version 1" in picture
    sections = report.result(loading.load(analysis).analysis).sections
    labels = [chart.x_label for section in sections for chart in section.charts]
    assert len(labels) == 3
    assert all("modified framework" in label for label in labels)


@pytest.mark.parametrize(
    ("framework", "attribute", "words"),
    [("patrick", "r", "is not counted"), ("lenfest", "generation_time", "counts as 3")],
)
def test_tier_5_says_what_the_framework_does(cast, analysis, sheet, framework, attribute, words):
    patch(cast, analysis, built_in=framework)
    analysis.refresh_from_db()
    saved = scores.save(cast.ssc, analysis, [change(sheet, attribute, {"score": 1, "quality": 5})])
    assert words in saved["cells"][0]["doubt"]
    page = browse(cast.ssc).get(sheet.get_absolute_url()).text
    assert ("No data: left out" in page) == (framework == "patrick")
