"""No ABC passes the assessment's own OFL, or the policy's σ floor, without a reason."""

import importlib
import json

import pytest
from django.apps import apps

from catchlimit import examples, releases
from catchlimit.errors import SettingsError
from projections import actions as runs
from projections import overviews
from projections.advice import policies, recommendations
from projections.advice.models import Policy, Recommendation
from projections.advice.situation import situation_of
from projections.jobs import queue
from projections.models import Run
from stocks import actions
from stocks.actions import Conflict
from stocks.models import Assessment, Complex, Stock
from tests.conftest import api, browse
from tests.projections.advice.conftest import add_ofl, adopt, draft
from tests.samples import sample

WIDE = {"p_star": 0.25, "sigma_floor": 0.5, "start_sigma": 1.2, "years": 1}


def migrate(name):
    importlib.import_module(name).mark(apps, None)


def test_an_abc_above_the_estimated_ofl_needs_a_reason(cast, assessment, policy, finish):
    run = finish(assessment, start_centre="median", **WIDE)
    with pytest.raises(SettingsError, match="above the assessment's own OFL for 2020"):
        draft(cast, run)
    made = adopt(cast, run, departure_reason="A survey since.")
    assert "against 279.7 thousand lb" in made.above_ofl
    assert "ABC above OFL" in [a.label for a in situation_of(made.stock).attention]
    for route in (f"runs/{run.pk}", f"recommendations/{made.pk}"):
        assert "2020" in api(cast.viewer).get(f"/api/v1/{route}/").json()["above_ofl"]
    assert draft(cast, finish(assessment, **WIDE)).above_ofl == ""


def test_a_typed_abc_is_checked_in_the_stocks_unit(cast, assessment, policy, finish):
    Stock.objects.update(catch_unit="lb gutted")
    run = finish(assessment, start_centre="median", **WIDE)
    kept = {"departure_reason": "Lower."}
    assert draft(cast, run, abc={"2020": 279_000}, **kept).above_ofl == ""
    assert "279,668 lb" in draft(cast, run, abc={"2020": 281_000}, **kept).above_ofl


@pytest.fixture
def stored(cast, assessment, policy, finish):
    """A run and a submitted recommendation, as 0.1.0 left them."""
    with releases.computing_as("0.1.0"):
        run = finish(assessment, start_centre="median", **WIDE)
    made = draft(cast, run, departure_reason="Unrelated.")
    recommendations.submit(cast.analyst, made)
    summary = {key: value for key, value in run.summary.items() if key != "above_ofl"}
    result = run.result | {"summary": summary, "warnings": run.result["warnings"][1:]}
    Run.objects.update(summary=summary, result=result, software_version="CatchLimit 0.1.0, NumPy")
    document = {key: value for key, value in made.document.items() if key != "above_ofl"}
    Recommendation.objects.update(document=document | {"departures": []}, above_ofl="")
    migrate("projections.advice.migrations.0003_mark_abcs_above_the_ofl")
    return Recommendation.objects.get()


def test_what_0_1_0_stored_is_marked_and_cannot_be_adopted(cast, stored):
    client = browse(cast.analyst)
    for page in (stored.get_absolute_url(), stored.run.get_absolute_url()):
        text = client.get(page).text
        assert "against 279.7 thousand lb" in text
        assert "Run it again" in text
    assert "ABC above OFL" in client.get("/councils/ours/runs/").text
    with pytest.raises(Conflict, match="before ABCs were checked"):
        recommendations.adopt(cast.ssc, stored)


@pytest.mark.parametrize("route", ["again", "copy"])
def test_running_it_again_centres_it(cast, stored, route):
    before = stored.run.result
    again = api(cast.analyst).post(f"/api/v1/runs/{stored.run_id}/{route}/", {}).json()
    queue.execute(again["id"])
    run = Run.objects.get(pk=again["id"])
    assert (run.summary["ofl"], run.above_ofl) == (pytest.approx(279.67, rel=1e-4), "")
    assert Run.objects.get(pk=stored.run_id).result == before


def test_an_outdated_reading_is_read_again_once(cast, stock, finish):
    files = {"Gmacsall.out": sample("gmacs/TannerCrab_20250127/Gmacsall.out").read_bytes()}
    old = actions.add_assessment(cast.analyst, stock, files)
    old.data["ofl"]["years"][0]["estimate"] = 95.17
    Assessment.objects.update(data=old.data)
    migrate("stocks.migrations.0003_mark_assessments")
    old.refresh_from_db()
    run = finish(old, "ofl-abc")
    assert "Read the files again" in browse(cast.analyst).get(old.get_absolute_url()).text
    new = api(cast.analyst).post(f"/api/v1/assessments/{old.pk}/read-again/").json()
    again = runs.run_again(cast.analyst, run)
    assert (again.assessment_id, new["outdated_reading"]) == (new["id"], False)
    assert again.inputs["ofl"]["years"][0]["estimate"] == pytest.approx(23.65, abs=0.001)


def test_a_sigma_under_the_floor_needs_a_reason(cast, stock, policy, finish):
    narrow = finish(add_ofl(cast, stock), "ofl-abc", p_star=0.25, sigma=0.009)
    with pytest.raises(SettingsError, match=r"σ floor of 0.5.*\(0.009 in 2025\)"):
        draft(cast, narrow)
    client = browse(cast.analyst)
    assert "with the floor" in client.get(f"/runs/{narrow.pk}/recommend/").text
    client.post(f"/runs/{narrow.pk}/at-p-star/", {"p_star": 0.25})
    assert Run.objects.first().settings["sigma_floor"] == 0.5
    Policy.objects.update(settings={k: v for k, v in policy.settings.items() if k != "sigma_floor"})
    made = draft(cast, narrow)  # a policy of 0.1.0 has no floor
    policies.set_policy(cast.manager, cast.council, {})
    with pytest.raises(Conflict, match=r"sets a σ floor of 0.5"):
        recommendations.submit(cast.analyst, made)


def test_an_ofl_from_catches_keeps_its_tier_when_saved_and_uploaded_again(
    cast, stock, policy, finish
):
    catches = {"c.json": examples.content("widow_rockfish.json")}
    run = finish(actions.add_assessment(cast.analyst, stock, catches), "average-catch")
    saved = json.dumps(runs.keep_ofl(cast.analyst, run).data).encode()
    again = actions.add_assessment(cast.analyst, stock, {"saved.json": saved})
    assert recommendations.source_of(finish(again, "ofl-abc")).catch_only
    Assessment.objects.update(catch_only=False)
    migrate("stocks.migrations.0003_mark_assessments")
    assert not Assessment.objects.filter(catch_only=False).exists()


def test_a_complex_takes_basis_and_warnings_from_runs_and_from_adopted_advice(
    cast, assessment, policy, finish
):
    other = Stock.objects.create(council=cast.council, name="Other")
    second = actions.add_assessment(cast.analyst, other, {"g.json": examples.content("gag.json")})
    group = Complex(council=cast.council, name="Groupers")
    actions.save_complex(cast.analyst, group, [assessment.stock, other])
    adopt(cast, finish(assessment, catch_basis="landings", **WIDE))
    finish(second, **WIDE)
    result = overviews.of_complex(group)
    assert result.summary["abc"] is None
    assert any(w.startswith(f"{assessment.stock} and Other: Spawning") for w in result.warnings)


TANNER = "The ABC is above the assessment's own OFL for 2023, as its file states it"


@pytest.fixture
def misread(cast, stock, policy, finish):
    """Tanner crab with the OFL that 0.1.0 read, which is four times the file's 23.65."""
    files = {"Gmacsall.out": sample("gmacs/TannerCrab_20250127/Gmacsall.out").read_bytes()}
    old = actions.add_assessment(cast.analyst, stock, files)
    old.data["ofl"]["years"][0]["estimate"] = 95.17
    Assessment.objects.update(data=old.data | {"population": None})
    return finish(Assessment.objects.get(), "ofl-abc", p_star=0.25, sigma_floor=0.5)


def test_a_draft_is_held_to_what_its_file_gives_today(cast, misread):
    made = draft(cast, misread)
    recommendations.submit(cast.analyst, made)
    migrate("stocks.migrations.0003_mark_assessments")
    with pytest.raises(Conflict, match="before ABCs were checked"):
        recommendations.adopt(cast.ssc, Recommendation.objects.get())
    page = browse(cast.analyst).get(made.get_absolute_url()).text
    assert "against 23.65 thousand t" in page
    assert "Run it again" in page
    assert Assessment.objects.count() == 1
    with pytest.raises(SettingsError, match=TANNER):
        draft(cast, Run.objects.get())


def test_adopted_advice_is_marked_once_its_files_are_read_again(cast, misread):
    before = adopt(cast, misread)
    migrate("stocks.migrations.0003_mark_assessments")
    actions.read_again(cast.analyst, Assessment.objects.get())
    after = Recommendation.objects.get()
    assert (before.above_ofl, after.document) == ("", before.document)
    assert after.above_ofl.startswith(TANNER)
    assert "ABC above OFL" in browse(cast.viewer).get("/councils/ours/").text


def test_a_report_says_that_its_method_has_been_corrected(cast, stored):
    assert "has been corrected since" in browse(cast.viewer).get(stored.get_absolute_url()).text


def test_the_crab_rule_keeps_its_maximum_under_a_policy_that_defers_to_it(cast, stock, finish):
    files = {"Gmacsall.out": sample("gmacs/Gmacsall.out").read_bytes()}
    run = finish(actions.add_assessment(cast.analyst, stock, files), "crab-summary")
    policies.set_policy(cast.manager, cast.council, {"control_rules": "north-pacific"})
    made = draft(cast, run)
    assert (made.advice.years[0].max_abc, made.advice.departures) == (5008, [])
    policies.set_policy(cast.manager, cast.council, {"control_rules": "any", "sigma_floor": 0.6})
    recommendations.submit(cast.analyst, made)
    policies.set_policy(cast.manager, cast.council, {"control_rules": "none"})
    with pytest.raises(SettingsError, match="σ floor"):
        draft(cast, run)
