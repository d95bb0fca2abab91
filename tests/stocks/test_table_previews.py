import json
import re
from html import unescape
from importlib import import_module

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from projections.advice.models import HistoryImport
from stocks import actions
from stocks.models import Assessment, PendingTable
from tests.conftest import api, browse

TABLE = "Year,Foo,Price\n2001,10,3\n2002,20,4"


def upload(text, name="table.csv"):
    return SimpleUploadedFile(name, text.encode())


def as_shown(page, **changes):
    """What a browser would send from the page."""
    text = page.text
    values = dict(re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', text))
    for name, options in re.findall(r'<select[^>]* name="([^"]+)"(.*?)</select>', text, re.S):
        values[name] = next(iter(re.findall(r'value="([^"]*)" selected', options)), "")
    return {unescape(name): unescape(value) for name, value in values.items()} | changes


def test_a_refused_table_is_kept_corrected_and_saved_as_it_was_shown(cast, stock):
    client, data = browse(cast.analyst), {"file": upload(TABLE), "label": "Mine", "preview": ""}
    address = client.post(f"/stocks/{stock.pk}/catches/add/", data).url
    page = client.get(address)
    assert "Not taken as catch" in page.text
    assert browse(cast.manager).get(address).status_code == 404

    choices = {"role|Foo": "landings", "unit": "lb", "save": ""}
    page = client.post(address, as_shown(page, **choices))
    assert "not the reading last shown" in page.text
    assert not stock.assessments.exists()

    assert client.post(address, as_shown(page, save="")).status_code == 302
    version = stock.assessments.get()
    assert (version.label, version.catch_unit) == ("Mine", "lb")
    assert version.load().catches.complete_totals() == {2001: 10, 2002: 20}
    assert version.read_with["columns"] == {"Foo": "landings"}
    assert version.files.get().content() == TABLE.encode()
    assert not PendingTable.objects.exists()


def test_a_mended_file_takes_the_place_of_the_first(cast, stock):
    client, bad = browse(cast.analyst), upload("Year,OFL (t)\n2025,lots\n2026,5")
    data = {"file": bad, "preview": ""}
    address = client.post(f"/stocks/{stock.pk}/assessments/upload/", data).url
    page = client.get(address)
    assert "Row 2, column B" in page.text
    page = client.post(address, as_shown(page, file=upload("Year,OFL (t)\n2025,7\n2026,5")))
    client.post(address, as_shown(page, save=""))
    assert [year.estimate for year in stock.assessments.get().load().ofl.years] == [7, 5]


def test_one_table_gives_an_ofl_and_catches_and_each_is_read_again_as_itself(cast, stock):
    text, client = "Year,OFL (t),Catch (t)\n2001,90,10\n2002,80,20", api(cast.analyst)
    for settings in ({}, {"table_kind": "catches"}):
        data = {"stock": stock.pk, "file": upload(text), "settings": json.dumps(settings)}
        saved = client.post("/api/v1/assessments/", data, format="multipart").json()
    assert [version.kind for version in stock.assessments.all()] == ["catches", "ofl"]
    again = {"settings": {"correct_unit": "lb"}}
    corrected = client.post(f"/api/v1/assessments/{saved['id']}/read-again/", again, format="json")
    assert (corrected.json()["kind"], corrected.json()["catch_unit"]) == ("catches", "lb")
    assert not stock.assessments.get(kind="ofl").outdated_reading


def test_the_api_previews_without_storing(cast, stock):
    def preview(user, **settings):
        data = {"stock": stock.pk, "file": upload(TABLE), "catch_unit": "t"}
        data["settings"] = json.dumps(settings)
        return api(user).post("/api/v1/assessments/preview/", data, format="multipart")

    guessed = preview(cast.analyst).json()
    assert [column["role"] for column in guessed["columns"]] == ["year", "ignore", "ignore"]
    assert "choose it as catch" in guessed["problems"][0]
    chosen = preview(cast.analyst, columns={"Foo": "catch"}).json()
    assert (chosen["problems"], [row["year"] for row in chosen["rows"]]) == ([], [2001, 2002])
    assert not stock.assessments.exists()
    assert preview(cast.viewer).status_code == 403


@pytest.mark.parametrize(("name", "warns"), [("Amber whiting", True), ("{}, Gulf", False)])
def test_a_table_of_another_stock_is_named(cast, stock, name, warns):
    text = f'Species,Year,Catch (t)\n"{name.format(stock.name.upper())}",2001,5'
    data = {"stock": stock.pk, "file": upload(text)}
    saved = api(cast.analyst).post("/api/v1/assessments/", data, format="multipart").json()
    assert any("The table names" in text for text in saved["check"]["warnings"]) == warns


def test_past_limits_have_the_same_preview(cast, stock):
    text, council = f"Pez,Year,Tope\n{stock.name},2021,20\nEel,2021,3", stock.council
    client, data = browse(cast.analyst), {"file": upload(text), "preview": ""}
    address = client.post(f"/councils/{council.slug}/past-limits/", data).url
    choices = {"role|Pez": "stock", "role|Tope": "acl", "unit": "t"}
    page = client.post(address, as_shown(client.get(address), **choices))
    assert "No stock of this council has the name “Eel”" in page.text
    client.post(address, as_shown(page, save=""))
    assert [year["acl"] for year in HistoryImport.objects.get().pending["years"]] == [20, 3]

    settings = json.dumps({"columns": {"Pez": "stock", "Tope": "acl"}})
    for route, status in (("preview/", 200), ("", 201)):
        data = {"council": council.slug, "file": upload(text), "unit": "t", "settings": settings}
        answer = api(cast.analyst).post(
            f"/api/v1/past-limit-imports/{route}", data, format="multipart"
        )
        assert answer.status_code == status
        assert "Eel" in answer.text


def test_a_history_that_0_1_0_added_up_is_marked_and_read_again(cast, stock):
    texts = ["Year,Area,Catch (t),Biomass (t)\n2001,N,4,90", "Year,Catch (t)\n2001,4"]
    summed, plain = (actions.add_assessment(cast.analyst, stock, {"a": t.encode()}) for t in texts)
    summed.data["catches"]["series"].append({"sector": "N Biomass", "values": [90]})
    Assessment.objects.filter(pk=summed.pk).update(data=summed.data, read_with=None)

    import_module("stocks.migrations.0007_mark_catch_tables").mark(apps, None)
    summed, plain = (Assessment.objects.get(pk=version.pk) for version in (summed, plain))
    assert (summed.outdated_reading, plain.outdated_reading) == (True, False)
    assert summed.load().catches.complete_totals() == {2001: 94}
    assert actions.read_again(cast.analyst, summed).load().catches.complete_totals() == {2001: 4}
