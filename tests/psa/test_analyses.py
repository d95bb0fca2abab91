import io

import openpyxl
import pytest

from psa import actions, scores
from psa.models import Analysis, CustomFramework, Entry
from stocks import actions as stock_actions
from stocks.models import Complex, Stock
from tests.conftest import api, browse, change, queries_for
from tests.psa.pages import Tab


@pytest.fixture
def scored(cast, analysis, sheet):
    scores.save(
        cast.ssc,
        analysis,
        [change(sheet, "r", 1), change(sheet, "k", 3), change(sheet, "morphology", 3)],
    )
    return analysis


def results(user, analysis, query=""):
    return api(user).get(f"/api/v1/psa/analyses/{analysis.pk}/results/{query}").json()


def post_form(client, address, **changes):
    form = client.get(address).context["form"]
    forms = [
        form,
        *(
            [form.attributes.management_form, *form.attributes]
            if hasattr(form, "attributes")
            else []
        ),
    ]
    body = {field.html_name: field.value() for each in forms for field in each} | changes
    return client.post(address, {k: v for k, v in body.items() if v is not None and v is not False})


def test_weights_and_thresholds_are_set_for_the_whole_analysis(cast, scored):
    post_form(
        browse(cast.analyst),
        f"/psa/{scored.pk}/edit/",
        weight_r="3",
        weight_k="1",
        class_thresholds="2 2.6",
    )
    (row,) = results(cast.viewer, scored)["tables"]["stocks"]
    assert (row["productivity"], row["vulnerability_class"]) == (1.5, "moderate")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weight_r": "5"}, "from 0 to 4"),
        ({"class_thresholds": "2.2 1.8"}, "must rise"),
        ({"new_sectors": "Trawl\ntrawl"}, "a name of its own"),
        ({"framework": "lenfest"}, "upside down"),
    ],
)
def test_bad_settings_are_refused_and_nothing_changes(cast, scored, changes, message):
    page = post_form(browse(cast.analyst), f"/psa/{scored.pk}/edit/", notes="Typed", **changes).text
    assert message in page
    assert "Typed" in page
    assert Analysis.objects.get().notes == ""


def test_a_version_outlives_every_later_edit(cast, scored, sheet):
    actions.finalise(cast.ssc, scored)
    before = results(cast.viewer, scored, "?version=1")
    api(cast.analyst).patch(f"/api/v1/psa/analyses/{scored.pk}/", {"weights": {"r": 4}})
    address = f"{sheet.get_absolute_url()}?version=1&analysis={scored.pk}"
    actions.remove_stock(cast.analyst, sheet)
    assert results(cast.viewer, scored, "?version=1") == before
    assert "Vulnerability is 2.24" in browse(cast.viewer).get(address).text
    assert api(cast.analyst).delete(f"/api/v1/psa/analyses/{scored.pk}/").status_code == 409


def test_a_copied_framework_can_be_changed_and_every_output_says_modified(cast, scored, sheet):
    client = browse(cast.analyst)
    editor = client.post(
        "/councils/ours/psa/frameworks/", {"name": "Ours", "original": "patrick"}
    ).url
    new = {"form-22-label": "Ghost fishing", "form-22-axis": "susceptibility"}
    assert (
        post_form(client, editor, **new, **{"form-1-high": "50", "form-3-DELETE": "on"}).status_code
        == 302
    )
    settings = Tab(cast.analyst, f"/psa/{scored.pk}/edit/")
    settings.send(framework=CustomFramework.objects.get().pk).send(confirm=True)  # k is scored
    scored.refresh_from_db()
    scores.save(
        cast.ssc,
        scored,
        [change(sheet, "max_age", {"value": 34}), change(sheet, "new_ghost_fishing", 1)],
    )
    (row,) = results(cast.viewer, scored)["tables"]["stocks"]
    assert (row["productivity"], row["susceptibility"]) == (
        1.5,
        2,
    )  # 34 years is now moderate; k is gone
    title = "Ours (modified from Patrick et al. (2009))"
    for address in ("", "grid/", "quality/", "export.csv", "export.json", "export.svg"):
        assert title in client.get(f"/psa/{scored.pk}/{address}").text
    assert "modified" in client.get(f"/psa/{scored.pk}/stocks.csv").headers["Content-Disposition"]
    assert title in client.get(sheet.get_absolute_url()).text
    assert "upside down" in post_form(client, editor, high_productivity_score=1).text


def test_a_framework_through_the_api(cast):
    body = {"council": "ours", "name": "Product", "copy_of": "patrick"}
    client = api(cast.analyst)
    made = client.post(
        "/api/v1/psa/frameworks/", body | {"definition": {"susceptibility_combination": "product"}}
    )
    analysis = client.post(
        "/api/v1/psa/analyses/",
        {"council": "ours", "name": "A", "custom_framework": made.json()["id"]},
    )
    assert analysis.json()["framework"].startswith("Product (modified")
    refused = client.patch(
        f"/api/v1/psa/frameworks/{made.json()['id']}/", {"definition": {"attributes": []}}
    )
    assert "at least one productivity attribute" in refused.json()["detail"]


def test_a_name_stays_text_in_every_export(cast, scored):
    (odd,) = actions.add_stocks(cast.analyst, scored, names=["=1+1 <b>$x^$"])
    scores.save(cast.ssc, scored, [change(odd, "r", 2), change(odd, "morphology", 1)])
    client, base = browse(cast.viewer), scored.get_absolute_url()
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{base}export.xlsx").content))
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} <= {
        "s",
        "n",
        "b",
        "inlineStr",
    }
    assert "'=1+1" in client.get(f"{base}export.csv").text
    assert "<b>$x" not in client.get(base).text + client.get(f"{base}grid/").text
    assert client.get(f"{base}export.png").content.startswith(b"\x89PNG")


def test_a_complexs_page_warns_of_its_span_and_its_indicator(cast, scored, stock):
    (grunt,) = actions.add_stocks(cast.analyst, scored, names=["Grunt"])
    scores.save(cast.ssc, scored, [change(grunt, "r", 3), change(grunt, "morphology", 1)])
    group = Complex(council=cast.council, name="Reef", indicator=grunt.stock)
    stock_actions.save_complex(cast.analyst, group, [stock, grunt.stock])
    for address in (group.get_absolute_url(), scored.get_absolute_url()):
        page = browse(cast.viewer).get(address).text
        assert "Reef spans low and very high" in page
        assert "not among its most vulnerable: Gag" in page
    refused = api(cast.analyst).patch(f"/api/v1/complexes/{group.pk}/", {"stocks": [stock.pk]})
    assert "indicator" in refused.json()["detail"]
    assert api(cast.analyst).delete(f"/api/v1/complexes/{group.pk}/").status_code == 204


def test_a_person_decides_on_a_candidate_with_a_review_date(cast, scored):
    bycatch = Stock.objects.create(council=cast.council, name="Bar jack", is_target=False)
    (entry,) = actions.add_stocks(cast.analyst, scored, [bycatch])
    scores.save(cast.ssc, scored, [change(entry, "r", 3), change(entry, "morphology", 1)])
    client, address = browse(cast.ssc), f"/stocks/{bycatch.pk}/finding/"
    body = {"kind": "de_minimis", "reason": "Hardly caught"}
    assert "in the future" in client.post(address, body | {"review_date": "2001-01-01"}).text
    client.post(address, body | {"review_date": "2999-06-01"})
    page = client.get(f"/psa/{scored.pk}/candidates/").text
    assert "missing scores could make it very high" in page
    assert "<strong>De minimis</strong>; review by 1 Jun 2999" in page


@pytest.mark.parametrize(
    "page", ["", "grid/", "quality/", "complexes/", "candidates/", "diagnostics/"]
)
def test_pages_take_the_same_queries_however_many_stocks(cast, analysis, sheet, page):
    client, address = browse(cast.viewer), f"/psa/{analysis.pk}/{page}"
    few = queries_for(client, address)  # with nothing scored
    Entry.objects.bulk_create(
        Entry(analysis=analysis, name=f"S{n}", data={"name": f"S{n}"}) for n in range(80)
    )
    assert queries_for(client, address) == few
