"""Every kind of assessment, in through a page and the API, and out again as an ABC."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from catchlimit import cli, formats
from catchlimit.errors import InputError
from catchlimit.tables import bundles
from projections.jobs.imports import Lanes
from projections.models import ImportJob, Run
from psa import actions as psa_actions
from psa import scores
from stocks import actions
from stocks.models import Assessment
from tests.conftest import api, browse, change
from tests.samples import sample

SAMPLES = [
    "ss3/hake2015/*",
    "ss3/hake2015/Report.sso",
    "ss3/hake2015/derived_posteriors.sso",
    "ss3/petrale2023/*",
    "ss3/petrale_1sex/*",
    "ss3/simple_3.24/*",
    "ss3/simple_small/*",
    "agepro/Example2.*",
    "agepro/Example3.*",
    "asap/NEFSC*",
    "agepro/marlin_constant_F/*",
    "bam-ensemble/*",
    "bam/rdat_ScampGrouper.RData",
    "wham/yellowtail.rds",
    "gmacs/Gmacsall.out",
    "gmacs/TannerCrab_20250127/*",
]


def files(pattern):
    return {path.name: path.read_bytes() for path in sample("").glob(pattern)}


def uploads(contents):
    return [SimpleUploadedFile(name, content) for name, content in contents.items()]


@pytest.mark.parametrize("pattern", SAMPLES)
@pytest.mark.one_database
def test_each_sample_imports_and_gives_an_abc(cast, stock, finish, pattern):
    client, contents = browse(cast.analyst), files(pattern)
    page = client.post(
        f"/stocks/{stock.pk}/assessments/upload/", {"file": uploads(contents)}, follow=True
    )
    if ImportJob.objects.exists():  # the largest are left to a worker
        Lanes().work()
        page = client.get(ImportJob.objects.get().address)
    assert "ABC from the OFL" in page.text
    body = {"stock": stock.pk, "file": uploads({"all.zip": bundles.pack(contents)})}
    assert (
        api(cast.analyst).post("/api/v1/assessments/", body, format="multipart").status_code == 201
    )
    zipped, loose = Assessment.objects.all()
    assert zipped.data == loose.data
    assert loose.files.count() == len(contents)
    # Hake's benchmarks fish at another F than its forecast does for the same SPR.
    assert (loose.matches_file is False) == (pattern in SAMPLES[:2])
    small = {"replicates": 500}
    for method in loose.methods:
        assert client.get(f"/assessments/{loose.pk}/run/{method.name}/").status_code == 200
    runs = [finish(loose, "ofl-abc", sigma_floor=0.5, **({} if loose.data["ofl"] else small))]
    runs += [finish(loose, "pascl", years=2)] if loose.kind == "population" else []
    for run in runs:
        assert 0 < run.summary["abc"] < run.summary["ofl"]
        assert client.get(run.get_absolute_url()).status_code == 200


def test_a_folder_is_an_ensemble_and_a_bootstrap_is_found_beside_its_file():
    assert len(formats.load_assessment(sample("bam-ensemble")).draws.start) == 10
    assert len(formats.load_assessment(sample("agepro/Example2.INP")).draws.start) == 1000


@pytest.mark.parametrize(
    ("patterns", "message"),
    [
        (["agepro/Example2.INP"], "Example2.BSN"),
        (["agepro/Example2.BSN"], "together with its .INP"),
        (["agepro/Example*"], "different assessments"),
        (["bam/gag.rdat", "ss3/simple_small/*"], "different assessments"),
    ],
)
def test_files_that_make_no_one_assessment_are_named(patterns, message):
    with pytest.raises(InputError, match=message):
        formats.read_files({k: v for pattern in patterns for k, v in files(pattern).items()})


def test_what_a_gmacs_file_lacks_can_be_given_in_the_form_the_api_and_compute(cast, stock):
    body = {"file": uploads(files("gmacs/Gmacsall.out")), "recruit_lag": "7"}
    browse(cast.analyst).post(f"/stocks/{stock.pk}/assessments/upload/", body)
    body = {
        "stock": stock.pk,
        "file": uploads(files("gmacs/Gmacsall.out")),
        "settings": '{"recruit_lag": 8}',
    }
    api(cast.analyst).post("/api/v1/assessments/", body, format="multipart")
    assert [stored.load().model.recruit_lag for stored in Assessment.objects.all()] == [8, 7]
    printed = cli.compute("reference-points", [sample("gmacs/Gmacsall.out")], '{"alpha": 0.6}')
    assert json.loads(printed)["summary"]["matches_file"] is False
    with pytest.raises(InputError, match="only for a GMACS file"):
        cli.compute("pascl", [sample("bam/gag.rdat")], '{"alpha": 0.6}')


def enter(user, stock, kind, query="", **fields):
    url = f"/stocks/{stock.pk}/assessments/enter/{kind}/{query}"
    return browse(user).post(url, {"first_year": "2026", "catch_unit": "t", **fields}, follow=True)


def test_a_typed_ofl_is_kept_as_a_file_and_offers_no_projection(cast, stock):
    page = enter(cast.analyst, stock, "ofl", given_as="cv", ofl="1200 1100", spread="0.6").text
    assert "Catch limits (PASCL)" not in page
    stored = Assessment.objects.get()
    assert formats.read_assessment(stored.files.get().content()) == stored.load()
    client = browse(cast.analyst)
    assert (
        'value="1200 1100"'
        in client.get(f"/stocks/{stock.pk}/assessments/enter/ofl/?copy={stored.pk}").text
    )
    assert (
        "cannot be projected"
        in client.get(f"/assessments/{stored.pk}/run/pascl/", follow=True).text
    )
    answer = api(cast.analyst).post("/api/v1/runs/", {"assessment": stored.pk, "method": "pascl"})
    assert (answer.status_code, Run.objects.count()) == (400, 0)
    assert "Interim years" not in client.get(f"/assessments/{stored.pk}/run/ofl-abc/").text


def test_an_impossible_covariance_is_named_and_the_form_keeps_its_input(cast, stock):
    values = {"biomass_mean": "5000", "biomass_variance": "1500", "f_limit_mean": "0.3"}
    values |= {"f_limit_variance": "0.01", "covariance": "60", "natural_mortality": "0.2"}
    page = enter(cast.analyst, stock, "biomass", equation="baranov", given_as="moments", **values)
    assert "impossible covariance" in page.context["form"].errors["covariance"][0]
    assert 'value="5000"' in page.text
    assert not Assessment.objects.exists()


def test_a_rule_takes_the_class_from_the_finalised_psa(cast, assessment, analysis, sheet, finish):
    assert finish(assessment, "control-rule", rule="scored", sigma=0.5).summary["p_star"] == 0.4
    changes = [change(sheet, "r", 3), change(sheet, "areal_overlap", 1)]
    scores.save(cast.analyst, analysis, changes)
    final = psa_actions.finalise(cast.ssc, analysis).scores.get()
    run = finish(assessment, "control-rule", rule="scored", sigma=0.5)
    assert run.settings["vulnerability_class"] == final.vulnerability_class == "low"
    assert run.summary["p_star"] == 0.475
    assert finish(assessment, "control-rule", rule="pacific").status == "succeeded"


def test_only_the_same_set_of_files_is_called_the_same(cast, stock):
    report, draws = (
        {name: sample(f"ss3/hake2015/{name}").read_bytes()}
        for name in ("Report.sso", "derived_posteriors.sso")
    )
    versions = [
        actions.add_assessment(cast.analyst, stock, files)
        for files in (report, report | draws, report, draws)
    ]
    pages = [browse(cast.viewer).get(version.get_absolute_url()) for version in versions]
    assert [page.context["twin"] for page in pages] == [None, None, versions[0], None]
