"""Catch histories and their runs, through the pages and the API."""

import importlib
import itertools

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from projections import actions as runs
from projections.jobs import queue
from projections.models import Run
from stocks import actions
from stocks.models import Assessment, Complex, Stock
from tests.conftest import api, browse
from tests.samples import sample

pytestmark = pytest.mark.one_database

TABLE = "Year\tTrawl\tSport\n2021\t10\t2\n2022\t30\t\n2023\t20\t4\n"
COMPLETE = "Year,Catch\n2021,10\n2022,30\n2023,20"


def paste(user, stock, table=TABLE, unit="t"):
    body = {"table": table, "catch_unit": unit}
    return browse(user).post(f"/stocks/{stock.pk}/catches/add/", body, follow=True)


@pytest.fixture
def history(cast, stock):
    paste(cast.analyst, stock, COMPLETE)
    return stock.assessments.first()


def test_a_pasted_table_shows_its_gap_and_can_be_copied_unchanged(cast, stock):
    assert "missing, in whole or part, for 2022" in paste(cast.analyst, stock).text
    first = Assessment.objects.get()
    form = (
        browse(cast.analyst).get(f"/stocks/{stock.pk}/catches/add/?copy={first.pk}").context["form"]
    )
    paste(cast.analyst, stock, form["table"].value(), form["catch_unit"].value())
    assert Assessment.objects.first().data["catches"] == first.data["catches"]


def test_pasted_thousands_are_read_as_a_us_spreadsheet_writes_them(cast, stock):
    paste(cast.analyst, stock, "2021\t12,345\n2022\t9,100\n2023\t950")
    assert Assessment.objects.get().load().catches.series[0].values == [12_345, 9100, 950]


@pytest.mark.parametrize(
    ("table", "unit", "message"),
    [
        (TABLE, "", "states no unit"),
        ("Year,Catch (lb)\n2021,10\n2022,30", "t", "The data themselves say lb"),
        ("Year,Catch\n2021,10\n2022,-30\n2023,4", "t", "Row 3"),
    ],
)
def test_a_refused_table_is_kept_in_the_form(cast, stock, table, unit, message):
    page = paste(cast.analyst, stock, table, unit)
    assert message in page.text
    assert page.context["form"]["table"].value() == table
    assert not Assessment.objects.exists()


@pytest.mark.parametrize(
    "name",
    ["catch_cowcod_1900_2008", "catch_stocksmart_widow_rockfish", "dlmtool_China_rockfish"],
)
def test_each_sample_goes_through_the_api_to_a_rules_abc(cast, stock, name):
    client, file = (
        api(cast.analyst),
        SimpleUploadedFile("c.csv", sample(f"catch/{name}.csv").read_bytes()),
    )
    body = {"stock": stock.pk, "file": file, "catch_unit": "t"}
    stored = client.post("/api/v1/assessments/", body, format="multipart").json()
    assert (stored["kind"], stored["catch_unit"]) == ("catches", "t")

    def finish(assessment, method, settings):
        body = {"assessment": assessment, "method": method, "settings": settings}
        pk = client.post("/api/v1/runs/", body).json()["id"]
        queue.execute(pk)
        return client.get(f"/api/v1/runs/{pk}/").json()

    run = finish(stored["id"], "dcac", {"m": 0.1, "delta": 0.5})
    kept, again = (client.post(f"/api/v1/runs/{run['id']}/keep-ofl/").json()["id"] for _ in "12")
    assert kept == again
    ruled = finish(kept, "control-rule", {"rule": "pacific"})
    assert ruled["summary"]["abc"] == pytest.approx(0.778 * run["summary"]["sustainable_yield"])
    compared = client.get(f"/api/v1/stock-methods/{stock.pk}/").json()["tables"]["methods"]
    assert [row["abc"] for row in compared] == [run["summary"]["abc"], ruled["summary"]["abc"]]


def test_a_distribution_survives_a_refusal_and_a_copy(cast, history):
    client, url = browse(cast.analyst), f"/assessments/{history.pk}/run/dcac/"
    body = {"m_shape": "uniform", "m": "0.1", "m_second": "0.3", "delta": "60"}
    refused = client.post(url, body)
    assert "delta" in refused.context["form"].errors
    assert 'name="m_second" value="0.3"' in refused.text
    client.post(url, body | {"delta": "0.6"})
    run = Run.objects.get()
    assert run.settings["m"] == {"distribution": "uniform", "low": 0.1, "high": 0.3}
    assert 'name="m_second" value="0.3"' in client.get(f"{url}?copy={run.pk}").text
    assert "uniform from 0.1 to 0.3" in client.get(run.get_absolute_url()).text


def test_catches_do_not_supersede_an_assessment(cast, stock, assessment, finish):
    run = finish(assessment)
    paste(cast.analyst, stock)
    assert "There is a newer" not in browse(cast.viewer).get(run.get_absolute_url()).text


def test_a_complex_adds_a_run_to_a_cautious_limit_or_pools(cast, stock, history, finish):
    other, group = (
        Stock(council=cast.council, name="Unseen"),
        Complex(council=cast.council, name="Deep"),
    )
    actions.save(cast.analyst, other)
    actions.save_complex(cast.analyst, group, [stock, other])
    assert "With no catch data" in browse(cast.viewer).get(other.get_absolute_url()).text
    limit = {"year": 2024, "amount": 1500, "catch_unit": "kg", "reason": "Seen in one survey."}
    assert (
        api(cast.analyst).post("/api/v1/cautious-limits/", limit | {"stock": other.pk}).status_code
        == 403
    )
    page = browse(cast.ssc).post(f"/stocks/{other.pk}/cautious-limit/", limit, follow=True)
    assert "1,500 kg for 2024" in page.text
    run = finish(history, "average-catch")
    summary = api(cast.viewer).get(f"/api/v1/complex-limits/{group.pk}/").json()["summary"]
    assert (summary["ofl"], summary["abc"]) == (None, pytest.approx(run.summary["abc"] + 1.5))

    browse(cast.analyst).post(f"/complexes/{group.pk}/pool/")
    group.refresh_from_db()
    paste(cast.analyst, group.pool, "Year,Catch\n2021,10\n2022,30\n2023,20")
    pooled = finish(group.pool.assessments.get(), "average-catch")
    assert pooled.summary["abc"] < run.summary["abc"]
    assert "From the pooled catch" in browse(cast.viewer).get(f"/complexes/{group.pk}/limits/").text


DCAC = {"m": 0.15, "delta": 0.5}
RULE = {"rule": "pacific", "p_star": "0.45", "label": ""}


def rule_form(page, run, **changes):
    address = f"/runs/{run.pk}/rule/"
    form = page.get(address).context["form"]
    opened = {field.name: field.value() for field in form if field.value() not in (None, False)}
    return page.post(address, opened | RULE | changes)


def test_applying_a_rule_stores_nothing_until_it_is_accepted(cast, stock, history, finish):
    run, page = finish(history, "dcac", **DCAC), browse(cast.analyst)
    assert page.post(f"/runs/{run.pk}/rule/", follow=True).context["method"].name == "control-rule"
    assert rule_form(page, run, p_star="0.9").context["form"].errors
    assert rule_form(page, run, start_year="1990").context["form"].errors  # the method's check
    assert (Assessment.objects.count(), Run.objects.count()) == (1, 1)
    assert [rule_form(page, run).status_code for _ in "12"] == [302, 302]
    assert (Assessment.objects.count(), Run.objects.count()) == (2, 3)


def test_an_ofl_from_catches_does_not_displace_the_assessment(cast, stock, assessment, finish):
    real = finish(assessment, "ofl-abc", replicates=200)
    paste(cast.analyst, stock, COMPLETE)
    kept = runs.keep_ofl(cast.analyst, finish(stock.assessments.first(), "dcac", **DCAC))
    assert (assessment.newest(), kept.newest(), real.outdated_input) == (assessment, kept, "")
    shown = browse(cast.viewer).get(stock.get_absolute_url()).context
    assert (shown["assessments"], shown["kept_ofls"]) == ([assessment], [kept])


def test_comparing_methods_says_which_runs_rest_on_replaced_catches(cast, stock, history, finish):
    old, script = finish(history, "dcac", **DCAC), api(cast.viewer)
    paste(cast.analyst, stock, COMPLETE.replace("30", "15"))
    new = finish(stock.assessments.first(), "average-catch")
    ruled = finish(runs.keep_ofl(cast.analyst, old), "control-rule", rule="pacific")
    compared = script.get(f"/api/v1/stock-methods/{stock.pk}/").json()
    assert [row["version"] for row in compared["tables"]["methods"]] == [1, 2, 3]
    outdated = [text.split(".")[0] for text in compared["warnings"] if "newer catch" in text]
    assert outdated == [
        f"Run {old.pk} used version 1",
        f"Run {ruled.pk} used an OFL from the catches of version 1",
    ]
    ticked = script.get(f"/api/v1/runs/compare/?run={old.pk}&run={new.pk}").json()
    assert ticked["warnings"] == [old.outdated_input]
    abcs = [row[f"run_{run.pk}"] for run in (old, new) for row in ticked["tables"]["abc"]]
    assert list(filter(None, abcs)) == [old.summary["abc"], new.summary["abc"]]

    Assessment.objects.update(catch_version=None)  # as 0.1.0 left it
    importlib.import_module("projections.migrations.0002_catches_behind_kept_ofls").tie(apps, None)
    assert list(stock.assessments.values_list("catch_version", flat=True)) == [1, None, None]


def test_runs_of_any_two_methods_can_be_compared(cast, assessment, history, finish):
    made = [
        finish(assessment, "pascl", replicates=200, years=2, sweep=False),
        finish(assessment, "ofl-abc", replicates=200),
        finish(assessment, "control-rule", rule="pacific"),
        finish(assessment, "reference-points"),
        finish(assessment, "projection"),
        finish(assessment, "buffer-evaluation", replicates=20, years=2, sigma_b=[0.2]),
        finish(history, "dcac", **DCAC),
    ]
    page = browse(cast.viewer)
    for one, other in itertools.combinations(made, 2):
        shown = page.get(f"/councils/ours/runs/compare/?run={one.pk}&run={other.pk}")
        row = shown.context["result"].tables["differences"].rows[0]
        assert list(row.values()) == ["Method", one.method_title, other.method_title]
    both = runs.compare(cast.viewer, [str(run.pk) for run in made[:2]])[1].tables["abc"].rows[0]
    assert [both[f"run_{run.pk}"] for run in made[:2]] == [run.summary["abc"] for run in made[:2]]


def test_a_message_on_a_page_names_methods_by_their_titles(cast, history):
    text = browse(cast.analyst).get(f"/assessments/{history.pk}/run/pascl/", follow=True).text
    assert "Use DCAC, DB-SRA or “Average catch”." in text
