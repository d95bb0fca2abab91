"""Catches, imported history, the council's tables, and trials of another policy."""

import math

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from scipy.stats import norm

from catchlimit.errors import SettingsError
from catchlimit.formats import past_limits
from projections.advice import imports, limits
from projections.advice.models import AdoptedYear, PastLimit
from projections.advice.situation import situation_of
from projections.jobs import queue
from psa import actions as psa_actions
from stocks import actions
from stocks.models import Complex, Stock
from tests.conftest import api, browse, queries_for
from tests.projections.advice.conftest import ABCS, add_ofl, adopt, record
from tests.projections.advice.test_recommendations import score
from tests.samples import sample


def upload(cast, name, **more):
    file = SimpleUploadedFile(name, sample(f"limits/{name}").read_bytes())
    body = {"council": "ours", "file": file, **more}
    return api(cast.analyst).post("/api/v1/past-limit-imports/", body, format="multipart")


def confirm(cast, response, **body):
    return api(cast.analyst).post(
        f"/api/v1/past-limit-imports/{response.json()['id']}/confirm/", body
    )


def test_commercial_summer_flounder_exceeded_its_limit_in_five_years(cast):
    assert "unit" in upload(cast, "mafmc_abc_acl_catch.xlsx").json()["errors"]
    uploaded = upload(cast, "mafmc_abc_acl_catch.xlsx", unit="t")
    assert confirm(cast, uploaded).status_code == 400  # no stock is made unasked
    assert confirm(cast, uploaded, others="new").status_code == 200
    flounder = Stock.objects.get(name__iexact="summer flounder")
    found = api(cast.viewer).get(f"/api/v1/stock-advice/{flounder.pk}/accountability/").json()
    rows = [row for row in found["tables"]["record"] if row["sector"] == "Commercial"]
    assert [row["year"] for row in rows if row["overage"]] == [2012, 2013, 2016, 2017, 2018]
    assert [row["year"] for row in rows if "four" in row["flag"]] == [2013, 2016, 2017, 2018]
    assert {row["source"] for row in rows} == {"History: ABC or ACL"}
    assert not AdoptedYear.objects.exists()
    assert confirm(cast, uploaded, others="new").status_code == 409


def test_both_petrale_files_import_and_what_breaks_the_order_is_flagged_and_kept(cast, stock):
    confirm(
        cast,
        upload(cast, "pfmc_petrale_GMT016_specs.csv", unit="t"),
        stocks={"Petrale Sole": stock.pk},
    )
    confirm(cast, upload(cast, "pfmc_petrale_2023_projections.csv"), stocks={"": stock.pk})
    rows = api(cast.viewer).get("/api/v1/harvest-specifications/ours/").json()["rows"]
    by_year = {row["year"]: row for row in rows}
    assert list(by_year) == list(range(2011, 2035))
    assert by_year[2017]["acl"] > by_year[2017]["abc"]
    assert "rounding" in by_year[2017]["note"]
    record(cast, stock, 2026, 9999, unit="t")
    assert situation_of(stock).performance.last_year is None  # a projected ACL judges nothing


def test_an_import_is_whole_or_nothing_and_can_be_undone(cast, stock):
    content = b"stock,year,ACL (t)\nNew one,2001,5\nA,2001,6\nB,2001,7"
    pending = imports.start(cast.analyst, cast.council, "x.csv", content)
    with pytest.raises(SettingsError, match="both give Gag a row for 2001"):
        imports.confirm(cast.analyst, pending, {"A": stock.pk, "B": stock.pk}, "new")
    assert (Stock.objects.count(), PastLimit.objects.count()) == (1, 0)
    page = browse(cast.analyst)
    page.post(
        pending.get_absolute_url(), {"stock_0": "new", "stock_1": stock.pk, "stock_2": "skip"}
    )
    assert (Stock.objects.count(), PastLimit.objects.count()) == (2, 2)
    page.post(f"{pending.get_absolute_url()}delete/")
    assert not PastLimit.objects.exists()


def test_history_cannot_be_sent_to_another_councils_stock(cast):
    theirs = Stock.objects.create(council=cast.other, name="Theirs")
    pending = imports.start(cast.analyst, cast.council, "x.csv", b"year,ACL (t)\n2001,5")
    with pytest.raises(SettingsError, match="a stock of this council"):
        imports.confirm(cast.analyst, pending, {"": theirs.pk})


def test_advice_outranks_history_and_the_export_reads_back(cast, stock, run):
    content = b"year,ABC (t),ACL (t),catch (t)\n2024,900,800,700\n2025,1,1,650"
    imports.confirm(
        cast.analyst, imports.start(cast.analyst, cast.council, "x", content), {"": stock.pk}
    )
    made = adopt(cast, run)
    choices = {"phase_in_years": 2, "carry_over": {"2025": 100}}
    assert limits.set_limits(cast.manager, made, choices).specified.years[0].acl == 934.7
    exported = browse(cast.viewer).get("/councils/ours/specifications.csv").content
    years = past_limits.read("ours.csv", exported).years
    assert [(y.year, y.acl, y.catch) for y in years][:3] == [
        (2024, 800, 700),
        (2025, 934.7, 650),
        (2026, 846.3, None),
    ]


def test_a_catch_is_converted_exactly_or_refused(cast, stock, run):
    limits.set_limits(cast.manager, adopt(cast, run), {})
    record(cast, stock, 2025, 770_000, unit="kg")
    assert situation_of(stock).performance.overages()[""].overage == pytest.approx(0.6)
    with pytest.raises(SettingsError, match="Give the catch in t"):
        record(cast, stock, 2026, 5, unit="lb gutted")
    with pytest.raises(SettingsError, match="already recorded"):
        record(cast, stock, 2025, 5)
    for bad in ("NaN", "-1", "1e999", "much"):
        body = {"stock": stock.pk, "year": 2026, "amount": bad, "monitoring": "good"}
        assert api(cast.analyst).post("/api/v1/catches/", body).json()["errors"].keys() == {
            "amount"
        }


def test_the_next_pascl_form_takes_the_policys_p_star_and_is_offered_the_measured_error(
    cast, stock, assessment, policy
):
    content = b"year,ACL (t),catch (t)\n2001,100,150\n2002,100,150\n2003,100,150"
    imports.confirm(
        cast.analyst, imports.start(cast.analyst, cast.council, "x", content), {"": stock.pk}
    )
    address = f"/assessments/{assessment.pk}/run/pascl/"
    plain, asked = (browse(cast.analyst).get(address + query) for query in ("", "?use=error"))
    assert plain.context["form"].initial == {"p_star": 0.25, "sigma_floor": 0.5}
    assert "?use=error" in plain.text
    mean = math.log(1.5) / 2
    bias = math.expm1(mean + (0.2**2 / 2 + mean**2) / 2)
    assert asked.context["form"].initial["implementation_bias"] == pytest.approx(bias, abs=5e-4)


def test_a_trial_reruns_every_stock_and_changes_no_advice(cast, stock, run, finish):
    adopt(cast, run, first_year=2026)
    other = Stock(council=cast.council, name="By rule")
    actions.save(cast.analyst, other)
    finish(add_ofl(cast, other), "control-rule", rule="catch-scalar", catches=[5])
    script, body = api(cast.analyst), {"council": "ours", "settings": {"very_high": 0.2}}
    trial = script.post("/api/v1/policy-trials/", body).json()
    address = f"/api/v1/policy-trials/{trial['id']}/result/"
    assert "Gag is not shown: its run is queued." in script.get(address).json()["warnings"]
    for pk in trial["runs"]:
        queue.execute(pk)
    result = script.get(address).json()
    (row,) = result["tables"]["stocks"]
    assert (row["year"], round(row["abc_now"], 1)) == (2026, ABCS[1])
    assert row["change"] == pytest.approx(math.expm1(0.5 * (norm.ppf(0.2) - norm.ppf(0.3))))
    assert result["warnings"] == ["By rule is left out. Its control rule sets its own risk."]
    assert situation_of(stock).run == run
    assert "in place of 0.3" in browse(cast.viewer).get(f"/policy-trials/{trial['id']}/").text


@pytest.mark.parametrize(
    "address",
    [
        *("/councils/ours/", "/councils/ours/specifications/", "/councils/ours/recommendations/"),
        *("/api/v1/stock-advice/", "/api/v1/recommendations/", "/api/v1/specifications/"),
        "/complexes/{group}/limits/",
    ],
)
def test_lists_take_a_fixed_number_of_queries(cast, policy, finish, analysis, address):
    group = Complex.objects.create(council=cast.council, name="All")
    page, counts = browse(cast.viewer), []
    for name in "AB":
        stock = Stock(council=cast.council, name=name, complex=group, status="not_overfished")
        actions.save(cast.analyst, stock)
        limits.set_limits(cast.manager, adopt(cast, finish(add_ofl(cast, stock), "ofl-abc")), {})
        record(cast, stock, 2025, 800)
        score(cast, analysis, psa_actions.add_stocks(cast.analyst, analysis, [stock])[0], 2)
        counts.append(queries_for(page, address.format(group=group.pk)))
    assert counts[0] == counts[1]


def test_a_carry_over_is_flagged_when_the_catch_behind_it_is_revised(cast, stock, run):
    made = adopt(cast, run)
    limits.set_limits(cast.manager, made, {})
    catch = record(cast, stock, 2025, 700)
    limits.set_limits(cast.manager, made, {"from_year": 2026, "carry_over": {"2026": 69.4}})
    assert situation_of(stock).unfounded_carry_overs() == {}
    catch.amount = 750
    limits.record_catch(cast.analyst, catch)
    assert "now leaves 19.4 t from 2025" in browse(cast.viewer).get(made.get_absolute_url()).text


def test_reopening_the_form_keeps_a_payback(cast, stock, run):
    made = adopt(cast, run)
    limits.set_limits(cast.manager, made, {})
    limits.set_limits(cast.manager, made, {"from_year": 2027, "payback": 200})
    form = browse(cast.manager).get(f"{made.get_absolute_url()}limits/").context["form"]
    assert (form["from_year"].value(), form["payback"].value()) == (2027, "200")


def test_a_year_to_come_has_no_whole_catch(cast, stock):
    with pytest.raises(SettingsError, match="has not begun"):
        record(cast, stock, 2999, 5, unit="t")


def test_a_complex_adds_up_adopted_advice_rather_than_later_runs(cast, stock, run, finish):
    group = Complex(council=cast.council, name="Groupers")
    actions.save_complex(cast.analyst, group, [stock])
    adopt(cast, run)
    finish(run.assessment, "ofl-abc", p_star=0.1)
    found = api(cast.viewer).get(f"/api/v1/complex-limits/{group.pk}/?year=2025").json()
    assert found["tables"]["members"][0]["abc"] == ABCS[0]
