import csv
import io
import re
from datetime import timedelta

import pytest
from django.utils import timezone

from catchlimit import examples, methods
from projections import actions
from projections.models import Run, Worker
from stocks import actions as stock_actions
from stocks.models import Stock
from tests.conftest import api, browse


def submit(client, assessment, method="pascl", query="", **changes):
    """Post the form as a browser would, with what it opened with and some changes."""
    address = f"/assessments/{assessment.pk}/run/{method}/{query}"
    form = client.get(address).context["form"]
    body = {field.name: field.value() for field in form} | changes
    return client.post(
        address, {k: "" if v is None else v for k, v in body.items() if v is not False}
    )


@pytest.mark.parametrize("method", ["pascl", "projection", "reference-points"])
def test_a_form_left_alone_submits_the_defaults(cast, assessment, method):
    assert submit(browse(cast.analyst), assessment, method).status_code == 302
    expected = methods.get(method).settings().model_dump()
    assert Run.objects.get().settings == expected | ({"sweep": True} if method == "pascl" else {})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"p_star": "0.6"}, "P* must be at most 0.5, not 0.6"),
        ({"p_star": ""}, "P* is needed"),
        ({"implementation_cv": "-0.2"}, "Implementation CV must be at least 0"),
        ({"years": "five"}, "“five” is not a number"),
        ({"interim_values": "1,200 1,300"}, "could be one number or several"),
        ({"start_numbers": "draws", "start_draws": "5 60\n7 80"}, "Draw 1 has 2 values"),
    ],
)
def test_a_bad_setting_is_named_and_the_form_is_kept(cast, assessment, changes, message):
    page = submit(browse(cast.analyst), assessment, label="My careful label", **changes).text
    assert message in page
    assert "My careful label" in page
    assert not Run.objects.exists()


def test_a_hidden_setting_is_left_out(cast, assessment):
    submit(browse(cast.analyst), assessment, f_limit="junk", steepness="0.5", replicates="20,000")
    settings = Run.objects.get().settings
    assert (settings["f_limit"], settings["steepness"], settings["replicates"]) == (
        None,
        None,
        20_000,
    )


def test_copy_and_change_keeps_every_other_setting(cast, assessment, finish):
    draws = [
        [value * scale for value in assessment.load().population.numbers] for scale in (1 / 3, 1.1)
    ]
    first = finish(
        assessment, start_numbers="draws", start_draws=draws, interim_values=[150.25], seed=9
    )
    submit(browse(cast.ssc), assessment, query=f"?copy={first.pk}", p_star="0.2")
    assert Run.objects.first().settings == first.settings | {"p_star": 0.2}
    changes = {"settings": {"start_numbers": "lognormal"}}
    copied = api(cast.ssc).post(f"/api/v1/runs/{first.pk}/copy/", changes).json()["settings"]
    assert copied == first.settings | {"start_numbers": "lognormal", "start_draws": []}


def test_values_tied_to_one_assessment_are_not_copied_to_another(cast, stock, assessment, finish):
    first = finish(assessment, interim_values=[150], p_star=0.2)
    newer = stock_actions.add_assessment(
        cast.analyst, stock, {"t": examples.content("tilefish.json")}
    )
    page = browse(cast.analyst).get(f"/assessments/{newer.pk}/run/pascl/?copy={first.pk}")
    assert "not copied: “Value for each interim year”" in page.text
    assert (
        page.context["form"]["interim_values"].value(),
        page.context["form"]["p_star"].value(),
    ) == ("", "0.2")


def test_a_run_at_p_star_one_half_never_heads_the_stocks_page(cast, stock, assessment, finish):
    advice, _ = finish(assessment), finish(assessment, p_star=0.5)
    assert browse(cast.viewer).get(f"/stocks/{stock.pk}/").context["now"].run == advice


def test_the_page_the_api_and_the_downloads_give_the_same_numbers(cast, assessment, finish):
    run, client = finish(assessment), browse(cast.viewer)
    result = api(cast.viewer).get(f"/api/v1/runs/{run.pk}/").json()["result"]
    abc = [row["abc"] for row in result["tables"]["years"]]
    assert client.get(f"/runs/{run.pk}/result.json").json() == result
    for text in (
        client.get(f"/runs/{run.pk}/years.csv").text,
        api(cast.viewer).get(f"/api/v1/runs/{run.pk}/tables/years/?format=csv").text,
    ):
        assert [
            float(row["abc (1000 lb gutted)"]) for row in csv.DictReader(io.StringIO(text))
        ] == abc
    page = client.get(f"/runs/{run.pk}/").text
    assert all(f">{value:,.1f}<" in page for value in abc)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("pascl", {"years": 1, "sweep": True, "sweep_p_star": [], "f_limit_cv": 0}),
        ("pascl", {"interim_values": [1000], "f_limit_sloped": True, "slope_lower": 0.9}),
        ("projection", {"random": True, "replicates": 100}),
        ("reference-points", {"spr": []}),
    ],
)
def test_unusual_results_render(cast, assessment, finish, method, settings):
    run = finish(assessment, method, **settings)
    page = browse(cast.viewer).get(f"/runs/{run.pk}/").text
    assert run.status == "succeeded"
    assert "data-chart" in page
    assert not re.search(r"\b(nan|NaN|Infinity|None)\b", page.replace("None: a", ""))


def test_a_waiting_run_says_when_no_worker_is_alive_and_can_be_cancelled(cast, assessment):
    run, client = actions.submit(cast.analyst, assessment, "pascl", {}), browse(cast.analyst)
    assert "No worker is running" in client.get(f"/runs/{run.pk}/").text
    assert (
        api(cast.viewer).get(f"/api/v1/runs/{run.pk}/tables/years/?format=csv").status_code == 409
    )
    assert "Cancelled by analyst" in client.post(f"/runs/{run.pk}/cancel/", follow=True).text
    assert client.get(f"/runs/{run.pk}/progress/").headers["HX-Refresh"] == "true"
    assert api(cast.analyst).post(f"/api/v1/runs/{run.pk}/cancel/").status_code == 409


def test_a_page_asks_less_often_as_its_run_goes_on(cast, assessment):
    run = actions.submit(cast.analyst, assessment, "pascl", {})
    Worker.objects.create(name="one", last_seen=timezone.now() + timedelta(hours=1))
    pauses = []
    for waited in (-60, 10, 3600):
        Run.objects.update(created=timezone.now() - timedelta(seconds=waited))
        page = browse(cast.viewer).get(f"/runs/{run.pk}/progress/").text
        pauses.append(int(re.search(r'hx-trigger="every (\d+)ms"', page)[1]))
    assert 80 == pauses[0] < pauses[1] <= pauses[2] == 2000


def test_a_failed_run_says_why(cast, assessment, finish):
    run = finish(assessment, f_limit_basis="value", f_limit=9, f_limit_sloped=True)
    assert "The stock collapses at this Flim" in browse(cast.viewer).get(f"/runs/{run.pk}/").text


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"settings": {"p_star": 0.51}}, "p_star"),
        ({"settings": [1]}, "settings"),
        ({"p_star": 0.1}, "p_star"),
        ({"method": "magic"}, "method"),
        ({"assessment": 10**30}, "assessment"),
    ],
)
def test_the_api_refuses_in_one_shape(cast, assessment, body, field):
    refused = api(cast.analyst).post(
        "/api/v1/runs/", {"assessment": assessment.pk, "method": "pascl"} | body
    )
    assert refused.status_code == 400
    assert list(refused.json()["errors"]) == [field]
    assert field in refused.json()["detail"]
    assert not Run.objects.exists()


def test_lists_filter(cast, assessment, finish):
    done, waiting = finish(assessment), actions.submit(cast.ssc, assessment, "projection", {})
    for query, expected in {
        "status=succeeded": done,
        "method=projection": waiting,
        "q=gag+ssc": waiting,
    }.items():
        assert [
            r["id"] for r in api(cast.viewer).get(f"/api/v1/runs/?{query}").json()["results"]
        ] == [expected.pk]
        assert list(browse(cast.viewer).get(f"/councils/ours/runs/?{query}").context["runs"]) == [
            expected
        ]


def test_a_comparison_shows_what_differs_and_lines_up_the_years(cast, assessment, finish):
    one, two = (
        finish(assessment, years=2),
        finish(assessment, years=2, p_star=0.1, interim_values=[150]),
    )
    query = f"?run={one.pk}&run={two.pk}"
    tables = api(cast.viewer).get(f"/api/v1/runs/compare/{query}").json()["tables"]
    assert [row["setting"] for row in tables["differences"]] == [
        "P*",
        "Value for each interim year",
    ]
    assert [row["year"] for row in tables["abc"]] == [2020, 2021, 2022]
    assert tables["abc"][0] == {
        "year": 2020,
        f"run_{one.pk}": one.summary["abc"],
        f"run_{two.pk}": None,
    }
    assert tables["abc"][1][f"run_{two.pk}"] == two.summary["abc"]
    assert "They differ in" in browse(cast.viewer).get(f"/councils/ours/runs/compare/{query}").text


def test_a_comparison_never_charts_whole_against_gutted_weight(cast, assessment, finish):
    porgy = Stock.objects.create(council=cast.council, name="Red porgy")
    other = stock_actions.add_assessment(
        cast.analyst, porgy, {"p": examples.content("red_porgy.json")}
    )
    _, result = actions.compare(cast.viewer, [str(finish(assessment).pk), str(finish(other).pk)])
    assert "ABC is in units that cannot be converted" in result.warnings[0]
    assert [chart.table for section in result.sections for chart in section.charts] == [
        "p_overfishing",
        "ssb",
    ]


def test_a_stock_managed_in_another_unit_sees_both(cast, assessment, finish):
    run = finish(assessment)
    Stock.objects.update(catch_unit="t gutted")
    expected = f"ABC in 2020: {run.summary['abc'] * 0.45359237:.1f} t gutted"
    assert expected in browse(cast.viewer).get(f"/runs/{run.pk}/").text
    Stock.objects.update(catch_unit="t whole")
    assert "No exact conversion" in browse(cast.viewer).get(f"/runs/{run.pk}/").text
