import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from catchlimit import examples, formats
from stocks.models import Assessment, AssessmentFile
from tests.conftest import api, browse
from tests.samples import sample

TYPED = {
    "first_year": "2026",
    "numbers_unit": "thousands",
    "weight_unit": "kg",
    "r0": "1000",
    "steepness": "0.8",
    "recruitment": "beverton-holt",
    "sigma_r": "0.5",
    "table": "age\tnumbers\tM\tweight\tmaturity\tselectivity\n"
    "1\t900\t0.3\t0.4\t0\t0.1\n2\t600\t0.2\t1.1\t0.5\t0.7\n3\t1400\t0.2\t2.6\t1\t1",
}


def upload(user, stock, content, **fields):
    body = {"file": SimpleUploadedFile("bam.rdat", content), **fields}
    return browse(user).post(f"/stocks/{stock.pk}/assessments/upload/", body, follow=True)


def test_an_upload_is_checked_and_its_original_is_kept(cast, stock):
    content = sample("bam/red_porgy.rdat").read_bytes()
    page = upload(cast.analyst, stock, content).text
    assert "Version 1: SEDAR 60" in page
    assert "agree with the file" in page
    file = AssessmentFile.objects.get()
    assert browse(cast.viewer).get(f"/assessment-files/{file.pk}/").content == content
    assert (
        api(cast.viewer).get(f"/api/v1/assessments/{file.assessment_id}/files/{file.pk}/").content
        == content
    )
    stock.refresh_from_db()
    assert stock.catch_unit == "1000 lb whole"


def test_versions_count_up_and_a_number_is_never_used_twice(cast, stock, assessment):
    upload(cast.analyst, stock, examples.content("gag.json"))
    api(cast.analyst).delete(f"/api/v1/assessments/{stock.assessments.first().pk}/")
    upload(cast.analyst, stock, examples.content("gag.json"))
    assert list(stock.assessments.values_list("version", flat=True)) == [3, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"structure(list(info = c(1, 2", "cut off"),
        (b"Minutes of the meeting\nAll were present.", "not an assessment"),
        (b"", "empty"),
    ],
)
def test_a_bad_file_saves_nothing_and_keeps_the_form(cast, stock, content, message):
    page = upload(cast.analyst, stock, content, notes="A long note").text
    body = {"stock": stock.pk, "file": SimpleUploadedFile("x.rdat", content)}
    refused = api(cast.analyst).post("/api/v1/assessments/", body, "multipart")
    assert message in page
    assert "A long note" in page
    assert refused.status_code == 400
    assert message in refused.json()["errors"]["file"][0]
    assert not Assessment.objects.exists()
    assert not AssessmentFile.objects.exists()


def test_a_mismatch_shows_wherever_the_assessment_does(cast, stock):
    content = examples.content("gag.json").replace(b'"msy": 1455.102', b'"msy": 1600')
    assert "MSY does not match" in upload(cast.analyst, stock, content).text.replace("</abbr>", "")
    for address in ("/councils/ours/", f"/stocks/{stock.pk}/"):
        assert "Does not match its file" in browse(cast.viewer).get(address).text


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_downloaded_template_uploads(cast, stock, kind):
    template = browse(cast.analyst).get(f"/at-age-template.{kind}").content
    assert "maximum sustainable yield is" in upload(cast.analyst, stock, template).text


def test_a_typed_table_is_stored_as_a_file_that_reads_the_same(cast, stock):
    assert (
        browse(cast.analyst).post(f"/stocks/{stock.pk}/assessments/type/", TYPED).status_code == 302
    )
    stored = Assessment.objects.get().load()
    assert stored.population.numbers == [900_000, 600_000, 1_400_000]
    assert formats.read_assessment(AssessmentFile.objects.get().content()) == stored


def test_a_typed_table_can_be_copied_and_changed(cast, stock):
    client, address = browse(cast.analyst), f"/stocks/{stock.pk}/assessments/type/"
    client.post(address, TYPED)
    form = client.get(address, {"copy": Assessment.objects.get().pk}).context["form"]
    client.post(
        address,
        {field.name: field.value() or "" for field in form}
        | {"spawn_time": 0, "autocorrelation": 0},
    )
    second, first = Assessment.objects.all()
    assert second.load() == first.load()


def test_a_typed_fault_is_named_and_nothing_typed_is_lost(cast, stock):
    body = TYPED | {"table": TYPED["table"].replace("600", "six"), "steepness": "0.1"}
    page = browse(cast.analyst).post(f"/stocks/{stock.pk}/assessments/type/", body).text
    assert "Row 3, column B (numbers): “six” is not a number" in page
    assert "Steepness must be more than 0.2" in page
    assert "1400" in page
    assert not Assessment.objects.exists()


def test_an_assessment_downloads_in_a_format_that_uploads_again(cast, assessment):
    for content in (
        browse(cast.viewer).get(f"/assessments/{assessment.pk}/assessment.json").content,
        api(cast.viewer).get(f"/api/v1/assessments/{assessment.pk}/data/").content,
    ):
        assert formats.read_assessment(content) == examples.assessment("gag")
