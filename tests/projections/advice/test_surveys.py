import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils.html import strip_tags

from catchlimit.errors import SettingsError
from catchlimit.render import replay
from projections.advice import limits, policies, recommendations
from projections.advice.situation import situation_of
from projections.jobs import queue
from projections.models import Run
from stocks import actions
from stocks.actions import Conflict
from tests.conftest import api, browse
from tests.projections.advice.conftest import ABCS, add_ofl, adopt, as_opened, draft, record

BIOMASS = "Year,Area,Biomass (t),CV\n" + "".join(
    f"{year},{area},{size},0.2\n"
    for year in (2022, 2024)
    for area, size in (("W", 4000), ("E", 6000))
)
WHY = {"departure_reason": "It has no P*."}


def add(cast, stock, text, **more):
    return actions.add_assessment(cast.analyst, stock, {"table.csv": text.encode()}, **more)


def add_index(cast, stock, last):
    rows = "".join(f"{year},10\n" for year in range(2017, 2025))
    return add(cast, stock, f"Year,CPUE\n{rows}2025,{last}")


def send(page, address, **changes):
    assert page.post(address, as_opened(page, address) | changes).status_code == 302
    queue.execute((run := Run.objects.latest("pk")).pk)
    run.refresh_from_db()
    return run


def test_a_survey_displaces_only_a_survey_of_its_kind(cast, stock, run):
    made = adopt(cast, run)
    catches = add(cast, stock, "Year,Catch (t)\n2023,5\n2024,6")
    first, index = add(cast, stock, BIOMASS), add_index(cast, stock, 11)
    second = add(cast, stock, BIOMASS.replace("4000", "4100"))
    versions = [run.assessment, catches, first, index]
    assert [version.newest() for version in versions] == [run.assessment, catches, second, index]
    now = situation_of(stock)
    assert (now.main_input, now.tier, now.stale(made)) == (run.assessment, 1, [])
    shown = browse(cast.analyst).get(stock.get_absolute_url()).context
    assert (shown["assessments"], shown["surveys"]) == ([run.assessment], [second, index, first])
    assert [method.name for method in index.methods] == ["ismooth", "interim"]


def test_a_survey_is_refused_as_a_catch_history_and_added_on_its_own_page(cast, stock):
    page, home = browse(cast.analyst), stock.get_absolute_url()
    for way in ({}, {"preview": ""}):
        refusal = page.post(f"{home}catches/add/", {"table": BIOMASS} | way, follow=True)
        assert "looks like a survey" in refusal.text or "no catch history" in refusal.text
    assert not stock.assessments.exists()
    preview = page.post(f"{home}surveys/add/", {"table": BIOMASS, "preview": ""}, follow=True)
    seen = {"shown": preview.context["preview"].digest, "table_kind": "survey", "save": ""}
    assert "in the areas W and E" in page.post(preview.redirect_chain[0][0], seen, follow=True).text
    address = f"{stock.assessments.get().get_absolute_url()}read-again/"
    page.post(address, {"stratum_areas": "W = Gulf\r\nE = Gulf", "correct_unit": ""})
    assert stock.assessments.first().load().survey.areas == ["Gulf"]
    page.post(address, {"stratum_areas": "", "correct_unit": "kg"})
    assert stock.assessments.first().catch_unit == "kg"


def test_the_api_takes_a_survey_and_corrects_its_unit(cast, stock):
    client, file = (
        api(cast.analyst),
        SimpleUploadedFile("s.csv", BIOMASS.replace(" (t)", "").encode()),
    )
    added = client.post(
        "/api/v1/assessments/", {"stock": stock.pk, "file": file}, "multipart"
    ).json()
    change = {"settings": {"correct_unit": "t"}}
    again = client.post(f"/api/v1/assessments/{added['id']}/read-again/", change).json()
    assert (added["kind"], added["catch_unit"], again["catch_unit"]) == (
        "survey",
        "file units",
        "t",
    )


def test_tier_5_follows_a_policy_that_lists_it(cast, stock, policy, finish):
    run = finish(add(cast, stock, BIOMASS), "survey-biomass", m=0.1)
    with pytest.raises(SettingsError, match="Tier 5” uses none"):
        draft(cast, run)
    policies.set_policy(cast.manager, cast.council, {"control_rules": "north-pacific"})
    with pytest.raises(SettingsError, match="Use tier 2"):
        draft(cast, run, tier=1)
    made = adopt(cast, run)
    assert [(y.year, y.ofl, y.abc) for y in made.advice.years] == [
        (2025, 1000, 750),
        (2026, 1000, 750),
    ]
    assert (made.advice.standing.tier, made.advice.departures) == (2, [])
    add_index(cast, stock, 11)
    assert situation_of(stock).stale(made) == []
    add(cast, stock, BIOMASS)
    assert situation_of(stock).stale(made) == ["There is a newer survey, version 3."]


def test_ismooth_reaches_an_acl_and_every_report_with_no_ofl(cast, stock, policy, finish, tmp_path):
    add(cast, stock, "Year,Catch (t)\n2023,100\n2024,200\n2025,300")
    index, page = add_index(cast, stock, 10), browse(cast.manager)
    finish(add(cast, stock, BIOMASS), "survey-biomass", m=0.1)
    run = send(page, reverse("run-submit", args=[index.pk, "ismooth"]))
    assert "unknown" in page.get(reverse("recommend", args=[run.pk])).text
    made = adopt(cast, run, **WHY)
    assert [(y.year, y.ofl, y.abc) for y in made.advice.years] == [(2026, None, 200)]
    assert page.get(reverse("specify", args=[made.pk])).status_code == 200
    limits.set_limits(cast.manager, made, {})
    assert situation_of(stock).limit.acl == 200
    assert "The OFL is unknown" in strip_tags(page.get(made.get_absolute_url()).text)
    assert "Version 1. Catch history" in page.get(made.get_absolute_url()).text
    compared = page.get(reverse("stock-methods", args=[stock.pk])).text
    assert "Ismooth" in compared
    assert "Survey biomass" in compared
    record(cast, stock, 2026, 250)
    council, own = cast.council.get_absolute_url(), made.get_absolute_url()
    for address in [
        *(council, f"{council}specifications/", f"{council}specifications.xlsx"),
        *(
            f"{council}recommendations/",
            f"{council}runs/",
            f"{own}report.docx",
            f"{own}report.xlsx",
        ),
        *(stock.get_absolute_url(), reverse("accountability", args=[stock.pk])),
    ]:
        assert page.get(address).status_code == 200, address
    (bundle := tmp_path / "run.zip").write_bytes(
        page.get(reverse("run-bundle", args=[run.pk])).content
    )
    assert replay.replay(str(bundle))[0]


def test_the_interim_form_opens_with_the_advice_in_force(cast, stock, run):
    adopt(cast, run)
    address = reverse("run-submit", args=[add_index(cast, stock, 12).pk, "interim"])
    update = send(browse(cast.analyst), address)
    wanted = {"reference_abc": ABCS[0], "reference_year": 2024, "ofl_in_force": 1100}
    assert wanted.items() <= update.settings.items()
    made = adopt(cast, update, **WHY)
    assert [(y.year, y.ofl, y.abc) for y in made.advice.years] == [(2026, 1100, 923.3)]
    assert situation_of(stock).tier == 1


def test_the_interim_form_does_not_step_back_over_a_partial_year(cast, stock, run):
    adopt(cast, run)
    rows = (
        b"Year,Area,Biomass (t),CV\n2022,A,9,.1\n2022,B,9,.1\n2024,A,5,.1\n2025,A,5,.1\n2025,B,5,.1"
    )
    survey = actions.add_assessment(cast.analyst, stock, {"survey.csv": rows})
    page = browse(cast.analyst).get(reverse("run-submit", args=[survey.pk, "interim"]))
    assert page.context["form"]["reference_year"].value() == 2024
    assert "Only some series have 2024" in page.text


@pytest.mark.parametrize("typed", [{}, {"ofl_in_force": 5000}, {"typed_unit": "kg"}])
def test_no_update_slips_past_the_ofl_in_force(cast, stock, run, finish, typed):
    adopt(cast, run)
    scale = 1000 if "typed_unit" in typed else 1
    settings = {"reference_abc": 800 * scale, "reference_year": 2024} | typed
    index = add_index(cast, stock, 20)
    update = finish(index, "interim", **settings)
    with pytest.raises(
        SettingsError, match="above the OFL in force in 2026: 1,600 t against 1,100"
    ):
        draft(cast, update, **WHY)
    assert draft(cast, update, abc={2026: 1000}, **WHY).advice.years[0].ofl == 1100
    reasoned = finish(index, "interim", above_ofl_reason="A strong year class.", **settings)
    made = adopt(cast, reasoned, **WHY)
    assert (made.advice.years[0].ofl, made.advice.years[0].abc) == (None, 1600)
    assert "A strong year class." in made.above_ofl


def test_an_update_waits_if_the_ofl_in_force_has_changed(cast, stock, run, finish):
    adopt(cast, run)
    settings = {"reference_abc": 800, "reference_year": 2024}
    waiting = draft(cast, finish(add_index(cast, stock, 12), "interim", **settings), **WHY)
    adopt(cast, finish(add_ofl(cast, stock, ofl=(500, 500, 500)), "ofl-abc", p_star=0.3))
    with pytest.raises(Conflict, match="Another OFL is now in force in 2026"):
        recommendations.submit(cast.analyst, waiting)


def test_rounding_never_lifts_an_update_over_the_ofl_that_holds_it(cast, stock, policy, finish):
    first = finish(add_ofl(cast, stock, ofl=(1099.6,), first_year=2026), "ofl-abc", p_star=0.25)
    adopt(cast, first)
    settings = {"reference_abc": 800, "reference_year": 2024, "ofl_in_force": 1099.6}
    (year,) = draft(
        cast, finish(add_index(cast, stock, 20), "interim", **settings), **WHY
    ).advice.years
    assert (year.ofl, year.abc) == (1099.6, 1099.6)
