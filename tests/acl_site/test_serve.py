"""The running product, with a real worker, through its API."""

import sqlite3
from contextlib import closing

import pytest

from catchlimit import methods
from tests.samples import bam, sample
from tests.site import manage, wait_for

LONG = {"replicates": 300_000, "years": 20, "sweep": True}


def demo_assessment(site):
    return site.call("/api/v1/assessments/")[1]["results"][0]["id"]


def submit(site, assessment, **settings):
    status, run = site.call(
        "/api/v1/runs/", {"assessment": assessment, "method": "pascl", "settings": settings}
    )
    assert status == 202, run
    return run["id"]


def test_the_demos_runs_are_computed_by_the_worker(site):
    runs = site.call("/api/v1/runs/?q=Example")[1]["results"]
    assert {site.wait_for_run(run["id"])["status"] for run in runs} == {"succeeded"}
    assert wait_for(lambda: site.call("/healthz") == (200, {"status": "ok", "workers": 1}))


def test_the_whole_job_through_the_api(site):
    status, stock = site.call("/api/v1/stocks/", {"council": "demo", "name": "Gag"})
    assert status == 201
    with sample("bam/gag.rdat").open("rb") as file:
        status, assessment = site.call(
            "/api/v1/assessments/", {"stock": stock["id"], "file": file}, multipart=True
        )
    assert (status, assessment["matches_file"]) == (201, True)
    run = site.wait_for_run(
        submit(site, assessment["id"], p_star=0.1, seed=3, start_centre="median")
    )
    acts = [row["act"] for row in run["result"]["tables"]["years"]]
    assert (run["status"], run["progress"]) == ("succeeded", 1)
    assert acts == pytest.approx([201.3, 272.5, 364.6, 470.6, 575.8], rel=0.02)
    here = methods.compute(
        "pascl", bam("gag"), {"p_star": 0.1, "seed": 3, "start_centre": "median"}
    )
    assert acts == pytest.approx([row["act"] for row in here.tables["years"].rows], rel=1e-12)


def test_a_run_reports_progress_lets_a_short_one_by_and_can_be_cancelled(site):
    long = submit(site, demo_assessment(site), **LONG)
    wait_for(lambda: 0 < site.call(f"/api/v1/runs/{long}/")[1]["progress"] < 1)
    short = submit(site, demo_assessment(site), replicates=500, years=2)
    assert site.wait_for_run(short)["status"] == "succeeded"
    assert site.call(f"/api/v1/runs/{long}/cancel/", {})[1]["status"] == "cancelled"
    assert site.wait_for_run(submit(site, demo_assessment(site)))["status"] == "succeeded"
    assert site.wait_for_run(long)["result"] is None


def test_a_token_reads_while_the_database_is_locked(site):
    demo_assessment(site)  # makes the token
    with closing(sqlite3.connect(site.home / "catchlimit.sqlite3", timeout=60)) as other:
        other.execute("UPDATE stocks_apitoken SET last_used = NULL")
        other.commit()
        other.execute("BEGIN IMMEDIATE")
        assert site.call("/api/v1/stocks/")[0] == 200


def test_a_second_start_says_where_the_first_is(site):
    refused = manage(site.home, "serve", "--port=0")
    assert refused.returncode == 1
    assert f"already running on the data in {site.home}, at {site.address}/" in refused.stderr
    assert "Traceback" not in refused.stderr
