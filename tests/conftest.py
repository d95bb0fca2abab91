"""A fixed cast: a council with one member in each role, and an outsider who manages another."""

import gc
import os
import shutil
from types import SimpleNamespace

import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from rest_framework.test import APIClient

from catchlimit import examples
from projections import actions as run_actions
from projections.jobs import queue
from psa import actions as psa_actions
from psa.models import Analysis
from stocks import actions, tokens
from stocks.models import Council, Membership, Role, Stock
from tests.site import Site, made_once

PASSWORD = "a long test password"
gc.set_threshold(50_000)  # at Python's own, looking for garbage is a seventh of the tests' time


def pytest_collection_finish():
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CATCHLIMIT_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Nothing may skip here: {report.longrepr}"
    return report


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        marks = {mark.name for mark in item.iter_markers()}
        uses_it = {"db", "transactional_db"} & {*item.fixturenames} or "django_db" in marks
        if uses_it and "one_database" not in marks:
            item.add_marker("database")


@pytest.fixture
def cast(db):
    council = Council.objects.create(name="Our council", slug="ours")
    other = Council.objects.create(name="Their council", slug="theirs")
    people = {}
    for name, home, role in [
        *((r.value, council, r) for r in Role),
        ("outsider", other, "manager"),
    ]:
        people[name] = User.objects.create_user(name, f"{name}@example.org", PASSWORD)
        Membership.objects.create(council=home, user=people[name], role=role)
    return SimpleNamespace(council=council, other=other, **people)


@pytest.fixture
def stock(cast):
    gag = Stock(council=cast.council, name="Gag", scientific_name="Mycteroperca microlepis")
    actions.save(cast.analyst, gag)
    return gag


@pytest.fixture
def assessment(cast, stock):
    return actions.add_assessment(cast.analyst, stock, {"gag.json": examples.content("gag.json")})


@pytest.fixture
def finish(cast):
    """Submit a run and compute it here, as a worker would."""

    def finish(assessment, method="pascl", **settings):
        small = {"replicates": 500} if method == "pascl" else {}
        run = run_actions.submit(cast.analyst, assessment, method, small | settings)
        queue.execute(run.pk)
        run.refresh_from_db()
        return run

    return finish


@pytest.fixture
def analysis(cast):
    record = Analysis(council=cast.council, name="Reef fish", built_in="patrick")
    psa_actions.save_analysis(cast.analyst, record)
    return record


@pytest.fixture
def sheet(cast, analysis, stock):
    return psa_actions.add_stocks(cast.analyst, analysis, [stock])[0]


def change(sheet, attribute, score, **more):
    """One item for `scores.save`."""
    given = score if isinstance(score, dict) else {"score": score}
    return {"sheet": sheet.pk, "attribute": attribute, "score": given, **more}


def browse(user):
    client = Client()
    if user:
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


def queries_for(client, address):
    client.get(address)  # the first visit may fill caches
    with CaptureQueriesContext(connection) as queries:
        assert client.get(address).status_code == 200
    return len(queries)


def api(user):
    client = APIClient()
    client.default_format = "json"
    if user:
        client.credentials(HTTP_AUTHORIZATION=f"Token {tokens.create(user, 'test')}")
    return client


@pytest.fixture(scope="session")
def demo_home(tmp_path_factory):
    """The folder of a site that started with the demo, once its worker has finished the runs."""

    def start(home):
        with Site(home) as first:
            for run in first.call("/api/v1/runs/")[1]["results"]:
                first.wait_for_run(run["id"], "succeeded", "failed")

    return made_once(tmp_path_factory, "demo", start)


@pytest.fixture(scope="module")
def site(demo_home, tmp_path_factory):
    """The product as its users start it, with the demo and a real worker."""
    home = shutil.copytree(demo_home, tmp_path_factory.mktemp("site"), dirs_exist_ok=True)
    with Site(home) as running:
        yield running
