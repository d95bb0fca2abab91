"""Correcting a stored assessment's unit."""

import io
import json
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from catchlimit.formats import age_table
from catchlimit.render import export
from projections import actions as runs
from stocks import actions
from stocks.models import Assessment
from tests.catchlimit.formats.test_corrections import WRITTEN
from tests.conftest import api, browse
from tests.samples import sample

pytestmark = pytest.mark.one_database

TABLE = b"year,OFL (1000 t),cv\n2030,129.5,0.5\n"


@pytest.fixture
def wrong(cast, stock):
    return actions.add_assessment(cast.analyst, stock, {"ofl.csv": TABLE}, "Crab")


def correct(cast, version, **settings):
    address = f"/api/v1/assessments/{version.pk}/read-again/"
    return api(cast.analyst).post(address, {"settings": settings})


def corrected(cast, version, unit):
    return Assessment.objects.get(pk=correct(cast, version, correct_unit=unit).json()["id"])


def marks(stock):
    versions = stock.assessments.order_by("version")
    return [(v.outdated_reading, v.corrected_by and v.corrected_by.version) for v in versions]


def test_the_page_says_what_is_displaced_and_stored_runs_keep_their_numbers(cast, wrong, finish):
    run, client = finish(wrong, "ofl-abc"), browse(cast.analyst)
    address, stored = f"{wrong.get_absolute_url()}read-again/", run.result
    form = client.get(address).text
    assert "Its OFL for 2030 is 129.5 thousand t." in form
    assert "1 run on these files keeps the old unit" in form
    assert wrong.stock.assessments.count() == 1
    page = client.post(address, {"correct_unit": "t"}, follow=True).text
    assert "Version 2: Crab, in t" in page
    assert "This corrects the unit of" in page
    run.refresh_from_db()
    assert run.result == stored
    for old in (run, wrong):
        assert "corrected from 1000 t to t in version 2" in client.get(old.get_absolute_url()).text
    again = runs.run_again(cast.analyst, run)
    assert (again.assessment.version, again.assessment.catch_unit) == (2, "t")


def test_the_page_names_recommendations_and_a_newer_version_from_other_files(cast, wrong, finish):
    api(cast.manager).post("/api/v1/policies/", {"council": "ours"})
    body = {"run": finish(wrong, "ofl-abc").pk, "settings": {"departure_reason": "A test."}}
    draft = api(cast.analyst).post("/api/v1/recommendations/", body).json()
    actions.add_assessment(cast.analyst, wrong.stock, {"new.csv": TABLE.replace(b"2030", b"2031")})
    client = browse(cast.analyst)
    page = client.get(f"{wrong.get_absolute_url()}read-again/").text
    assert f"1 recommendation rests on those runs: number {draft['id']}." in page
    assert "That version came from other files" in page
    corrected(cast, wrong, "t")
    report = client.get(f"/recommendations/{draft['id']}/").text
    assert "corrected from 1000 t to t in version 3" in report
    assert "against 0.1295 thousand t" in report
    sent = api(cast.analyst).post(f"/api/v1/recommendations/{draft['id']}/submit/")
    assert (sent.status_code, "still carry the wrong unit" in sent.text) == (409, True)


def test_exports_of_a_new_run_carry_the_unit_and_say_that_it_was_corrected(cast, wrong, finish):
    run = finish(corrected(cast, wrong, "t"), "ofl-abc")
    document = browse(cast.viewer).get(f"/runs/{run.pk}/result.docx").content
    text = zipfile.ZipFile(io.BytesIO(document)).read("word/document.xml").decode()
    assert "129.5 t" in text
    assert "The unit was corrected on import" in text


def test_asking_twice_makes_one_version(cast, wrong):
    first, second = (correct(cast, wrong, correct_unit="t").json() for _ in range(2))
    assert (first["id"], first["read_with"]) == (second["id"], {"correct_unit": "t"})
    old = api(cast.viewer).get(f"/api/v1/assessments/{wrong.pk}/").json()
    assert (old["catch_unit"], old["corrected_by"]) == ("1000 t", first["id"])


@pytest.mark.parametrize(
    ("settings", "status"),
    [
        ({}, 409),
        ({"correct_unit": "1000 t"}, 409),
        ({"correct_unit": "tons"}, 400),
        ({"alpha": 0.1}, 400),
        ({"unit": "t"}, 400),
    ],
)
def test_a_refused_correction_changes_nothing(cast, wrong, settings, status):
    assert correct(cast, wrong, **settings).status_code == status
    assert marks(wrong.stock) == [(False, None)]


def test_a_mistaken_correction_is_undone_by_another_or_by_deleting_it(cast, wrong):
    restored = corrected(cast, mistaken := corrected(cast, wrong, "kg"), "1000 t")
    assert marks(wrong.stock) == [(False, None), (True, 3), (False, None)]
    actions.delete(cast.analyst, restored)
    assert marks(wrong.stock) == [(True, 2), (False, None)]
    actions.delete(cast.analyst, mistaken)
    assert marks(wrong.stock) == [(False, None)]


def test_the_same_file_uploaded_again_is_marked_too(cast, wrong):
    corrected(cast, wrong, "t")
    assert actions.add_assessment(cast.analyst, wrong.stock, {"again.csv": TABLE}).reading_notice


def test_a_unit_is_corrected_on_upload(cast, stock):
    def file():
        return SimpleUploadedFile("ofl.csv", TABLE)

    address = f"/stocks/{stock.pk}/assessments/upload/"
    browse(cast.analyst).post(address, {"file": file(), "correct_unit": "t"})
    body = {"stock": stock.pk, "file": file(), "settings": json.dumps({"correct_unit": "t"})}
    api(cast.analyst).post("/api/v1/assessments/", body, format="multipart")
    stock.refresh_from_db()
    assert [stock.catch_unit, *(v.catch_unit for v in stock.assessments.all())] == ["t"] * 3


def test_a_version_from_the_first_release_keeps_its_settings_and_its_mark(cast, stock):
    files = {"Gmacsall.out": sample("gmacs/SMBKC_20250717/Gmacsall.out").read_bytes()}
    old = actions.add_assessment(cast.analyst, stock, files, settings={"recruit_lag": 7})
    Assessment.objects.update(read_with=None, outdated_reading=True)
    new = corrected(cast, old, "t")
    assert new.read_with == {"correct_unit": "t", "recruit_lag": 7}
    assert new.load().ofl.years[0].estimate == pytest.approx(129.455, abs=0.001)
    actions.delete(cast.analyst, new)
    assert marks(stock) == [(True, None)]


def test_pasted_rows_with_spaces_and_thousands_separators_are_read(cast, stock):
    body = {"table": "2001 1,234\r\n2002 12,345\r\n2003 987", "catch_unit": "t"}
    browse(cast.analyst).post(f"/stocks/{stock.pk}/catches/add/", body)
    assert stock.assessments.get().load().catches.series[0].values == [1234, 12345, 987]


def test_a_copy_of_a_typed_version_does_not_quietly_drop_its_correction(cast, stock):
    client, address = browse(cast.analyst), f"/stocks/{stock.pk}/assessments"
    entered = actions.add_assessment(cast.analyst, stock, {"typed.json": WRITTEN["logistic"]})
    page = client.get(f"{address}/enter/logistic/?copy={corrected(cast, entered, 'kg').pk}")
    assert page.context["form"]["catch_unit"].value() == "kg"
    files = {"table.csv": export.to_csv(age_table.template())}
    table = corrected(cast, actions.add_assessment(cast.analyst, stock, files), "kg")
    assert "was corrected to kg, but" in client.get(f"{address}/type/?copy={table.pk}").text
