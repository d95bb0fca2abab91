import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from psa import loading
from psa.models import Analysis, CustomFramework, Entry
from stocks.models import Stock
from tests.conftest import api, browse
from tests.samples import sample

TEXT = b"stock,scientific name,r,k,morphology\nGag,Mycteroperca microlepis,1,2,3\nScamp,,2,2,1\n"
SURVEY = {
    **dict.fromkeys(["role|Sensitivity", "role|Loo", "role|h"], "productivity"),
    **{
        f"role|{name}": "susceptibility"
        for name in ("Exposure", "Fmsy_over_M", "Model.Category_scored", "status", "scored_gap")
    },
    "role|FMP": "ignore",
}


def upload(client, files):
    body = {"files": [SimpleUploadedFile(name, content) for name, content in files.items()]}
    return client.post("/councils/ours/psa/import/", body).url


def confirm(client, address, **choices):
    choices = {"add_stocks": "on"} | choices
    shown = client.post(address, choices).context["reading"].fingerprint()
    return client.post(address, choices | {"import": "", "shown": shown})


def through_api(user, content, **fields):
    body = {"council": "ours", "file": SimpleUploadedFile("scores.csv", content), **fields}
    return api(user).post("/api/v1/psa/imports/", body, "multipart")


@pytest.mark.parametrize(
    ("names", "choices", "analyses", "sheets"),
    [
        (["batchmode_test_psa_data.csv"], {}, 1, 10),
        (["noaa_app_Example.csv"], {"stock": "Cod"}, 1, 1),
        (["rpsa_NOAA_Productivity.csv", "rpsa_NOAA_Susceptibility.csv"], {}, 8, 166),
        (["surveypsa_scores_updated.csv"], SURVEY, 1, 547),
    ],
)
@pytest.mark.one_database
def test_every_sample_imports_through_the_preview(cast, names, choices, analyses, sheets):
    client = browse(cast.analyst)
    address = upload(client, {name: sample(f"psa/{name}").read_bytes() for name in names})
    assert client.get(address).status_code == 200
    assert not Analysis.objects.exists()
    assert confirm(client, address, **choices).status_code == 302
    assert (Analysis.objects.count(), Entry.objects.exclude(stock=None).count()) == (
        analyses,
        sheets,
    )


def test_an_import_links_to_the_councils_stocks_and_adds_the_rest(cast, stock):
    assert through_api(cast.analyst, TEXT, preview=True).json()["columns"][2]["role"] == "r.score"
    assert not Entry.objects.exists()
    assert through_api(cast.analyst, TEXT).status_code == 201
    assert [entry.stock for entry in Entry.objects.all()] == [
        stock,
        Stock.objects.get(name="Scamp"),
    ]
    assert Stock.objects.get(name="Scamp").history.get().history_user == cast.analyst


def test_a_faulty_file_is_reported_whole_and_nothing_is_half_imported(cast):
    content = TEXT + b"Grunt,,4,2,spiny\nScamp,,2,2,1\n"
    client = browse(cast.analyst)
    page = confirm(client, upload(client, {"s.csv": content})).text
    for answer in (page, through_api(cast.analyst, content).json()["detail"]):
        assert "Row 4, column C (r): “4” is not a score" in answer
        assert "Row 4, column E (morphology): “spiny” is not a word known" in answer
        assert "Row 5, column A (stock): “Scamp” repeats Row 3" in answer
    assert (Analysis.objects.count(), Stock.objects.count()) == (0, 0)


def test_what_is_imported_is_what_was_last_shown(cast):
    client = browse(cast.analyst)
    address = upload(client, {"s.csv": TEXT})
    shown = client.get(address).context["reading"].fingerprint()
    assert (
        "Look it over"
        in client.post(address, {"import": "", "shown": shown, "role|k": "ignore"}).text
    )
    assert not Analysis.objects.exists()


def test_an_upload_and_its_import_are_for_those_with_the_right(cast):
    address = upload(browse(cast.analyst), {"s.csv": TEXT})
    assert [browse(user).get(address).status_code for user in (cast.manager, cast.outsider)] == [
        404,
        404,
    ]
    assert [through_api(user, TEXT).status_code for user in (cast.viewer, cast.outsider)] == [
        403,
        400,
    ]


def test_importing_into_an_analysis_replaces_a_score_only_when_asked(cast):
    (pk,) = through_api(cast.analyst, TEXT).json()["analyses"]
    newer = b"stock,r,max age,morphology\nGAG,3,1,3\nGrunt,2,2,2\n"
    assert (
        "the file has score 3, but the analysis has score 1"
        in through_api(cast.ssc, newer, into=pk).json()["detail"]
    )
    assert Entry.objects.count() == 2
    through_api(cast.ssc, newer, into=pk, replace=True)
    gag, _, grunt = (entry.load() for entry in Entry.objects.all())
    assert {key: score.score for key, score in gag.productivity.items()} == {
        "r": 3,
        "k": 2,
        "max_age": 1,
    }
    assert grunt.name == "Grunt"


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_download_imports_again_unchanged(cast, kind):
    settings = {
        "columns": {"k": "productivity"},
        "weights": {"r": 3, "new_k": 2, "morphology": 2},
        "thresholds": [1, 2],
    }
    (pk,) = through_api(cast.analyst, TEXT, settings=json.dumps(settings)).json()["analyses"]
    content = api(cast.viewer).get(f"/api/v1/psa/analyses/{pk}/export/{kind}/").content
    (again,) = through_api(cast.analyst, content).json()["analyses"]
    first, second = (loading.load(Analysis.objects.get(pk=each)) for each in (pk, again))
    assert second.analysis.model_copy(update={"name": "scores"}) == first.analysis
    assert (second.stock_ids, CustomFramework.objects.count()) == (first.stock_ids, 1)


def test_names_that_match_nothing_are_named_with_the_nearest(cast, stock):
    files = {"p.csv": b"stock,r\nGagg,1\nScamp,2", "s.csv": b"stock,morphology\nGagg,1\nScmap,2"}
    client = browse(cast.analyst)
    page = client.get(upload(client, files)).text
    uploads = [SimpleUploadedFile(name, content) for name, content in files.items()]
    warnings = through_api(cast.analyst, b"", file=uploads).json()["warnings"]
    for answer in (page, " ".join(warnings)):
        assert "“Scmap” (nearest: “Scamp”)" in answer
        assert "no stock of the council: “Gagg” (nearest: “Gag”), “Scamp” and “Scmap”." in answer


def test_names_that_are_new_to_an_analysis_are_named(cast, stock):
    (into,) = through_api(cast.analyst, TEXT).json()["analyses"]
    content = b"stock,k,schooling\ngag,2,1\nScmap,2,1"
    answer = through_api(cast.analyst, content, into=into, preview=True, add_stocks=False).json()
    assert answer["warnings"][-2:] == [
        "These names match no stock of “scores”: “Scmap” (nearest: “Scamp”).",
        "These names match no stock of the council: “Scmap” (nearest: “Scamp”). "
        "Importing links their scores to no stock.",
    ]
