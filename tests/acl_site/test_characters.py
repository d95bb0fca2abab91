"""Characters that a database or a file cannot hold, wherever they come in."""

import io
from xml.etree import ElementTree

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from catchlimit import examples, formats, methods
from catchlimit.errors import InputError
from catchlimit.render import export, images
from tests.conftest import api, browse

ODD = "Gag\uffff\ufffe\x00\x1b\ud800 grouper"


def test_a_workbook_opens_whatever_a_name_holds():
    book = openpyxl.load_workbook(io.BytesIO(export.to_xlsx({ODD: [[ODD]]})))
    assert book["Gag grouper"]["A1"].value == "Gag grouper"


def test_so_does_an_svg(assessment):
    result = methods.compute("projection", assessment.load())
    chart = next(chart for section in result.sections for chart in section.charts)
    drawn = images.image(chart.model_copy(update={"title": ODD}), result.tables, "svg")
    assert ElementTree.fromstring(drawn).tag.endswith("svg")
    assert b"Gag grouper" in drawn


@pytest.mark.parametrize(
    "settings",
    [r'{"sheet": "a\u0000"}', r'{"sheet": "\ud800"}', r'{"\udc00": 1}', "[" * 5000],
    ids=["NUL", "half", "key", "deep"],
)
def test_an_uploads_settings_are_refused_by_name(cast, stock, settings):
    file = SimpleUploadedFile("gag.json", examples.content("gag.json"))
    body = {"stock": stock.pk, "file": file, "settings": settings}
    answer = api(cast.analyst).post("/api/v1/assessments/", body, format="multipart")
    assert (answer.status_code, list(answer.json()["errors"])) == (400, ["settings"])


def test_a_nul_is_found_after_a_backslash_and_not_made_from_one():
    assert formats.read_json(r'["\\u0000"]', "It") == [r"\u0000"]
    with pytest.raises(InputError, match="no character"):
        formats.read_json(r'["\\\u0000"]', "It")


def test_a_search_takes_a_nul(cast, stock):
    assert browse(cast.viewer).get("/search/?q=G%00ag").status_code == 200
