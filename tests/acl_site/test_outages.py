"""A database that is locked, full, read-only or gone."""

import sqlite3
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
from django.db import OperationalError, ProgrammingError, connection, transaction
from django.db.backends.sqlite3.base import DatabaseWrapper

from stocks import outages
from stocks.models import ApiToken, Membership
from stocks.outages import Outage
from tests.conftest import PASSWORD, api, browse


@pytest.fixture(autouse=True)
def never_full(monkeypatch):
    monkeypatch.setattr(outages, "_full_until", 0)


@contextmanager
def read_only():
    is_sqlite = connection.vendor == "sqlite"
    with transaction.atomic():
        connection.connection.execute(
            "PRAGMA query_only = 1" if is_sqlite else "SET LOCAL transaction_read_only = on"
        )
        try:
            yield
        finally:
            if is_sqlite:
                connection.connection.execute("PRAGMA query_only = 0")
            transaction.set_rollback(True)


def patient(client):
    client.raise_request_exception = False
    return client


def test_reads_work_when_nothing_can_be_written(cast, assessment, finish):
    run = finish(assessment, "projection")
    page, client = browse(cast.viewer), api(cast.viewer)
    addresses = ["/councils/ours/", run.stock.get_absolute_url(), run.get_absolute_url()]
    with read_only():
        assert [page.get(address).status_code for address in addresses] == [200] * 3
        assert client.get(f"/api/v1/runs/{run.pk}/").json()["status"] == "succeeded"
    assert ApiToken.objects.get().last_used is None
    client.get("/api/v1/stocks/")
    assert ApiToken.objects.get().last_used


def test_the_last_council_is_remembered_only_for_its_members(cast):
    joined = Membership.objects.create(council=cast.other, user=cast.viewer, role="viewer")
    page = browse(cast.viewer)
    page.get("/councils/theirs/")
    assert page.get("/").url == "/councils/theirs/"
    joined.delete()
    assert page.get("/").url == "/councils/ours/"


def test_a_change_is_told_to_come_back(cast):
    client = patient(api(cast.analyst))
    with read_only():
        answer = client.post("/api/v1/stocks/", {"council": "ours", "name": "Scamp"})
    assert (answer.status_code, answer["Retry-After"]) == (503, "10")
    assert "cannot be written to" in answer.json()["detail"]


@pytest.mark.parametrize("password", [PASSWORD, "a guess"])
def test_signing_in_waits_since_no_wrong_password_could_be_counted(cast, password):
    page = patient(browse(None))
    with read_only():
        answer = page.post("/account/sign-in/", {"username": "viewer", "password": password})
    assert (answer.status_code, answer["Retry-After"]) == (503, "10")
    assert "reload this page" in answer.text


def test_an_absent_database_answers_503_everywhere(cast):
    page, client = patient(browse(cast.viewer)), patient(api(cast.viewer))

    def lost(*_):
        raise OperationalError("connection refused")

    with connection.execute_wrapper(lost):
        answers = [page.get("/councils/ours/"), client.get("/api/v1/stocks/"), page.get("/healthz")]
    assert [(a.status_code, a["Retry-After"]) for a in answers] == [(503, "10")] * 3
    assert "cannot be reached" in answers[0].text
    assert "cannot be reached" in answers[1].json()["detail"]


@pytest.fixture
def on_disk(db, tmp_path, monkeypatch):
    """A SQLite file in place of the site's database."""
    own = {"NAME": tmp_path / "site.sqlite3", "OPTIONS": {"timeout": 600}}
    with closing(DatabaseWrapper(connection.settings_dict | own, "on disk")) as database:
        database.cursor().execute("CREATE TABLE notes (note)")
        monkeypatch.setattr(outages, "connection", database)
        yield database


def test_a_write_in_passing_does_not_wait_for_a_lock(on_disk):
    with closing(sqlite3.connect(on_disk.settings_dict["NAME"])) as other:
        other.execute("BEGIN IMMEDIATE")
        outages.write_in_passing(lambda: on_disk.cursor().execute("INSERT INTO notes VALUES (1)"))
    assert on_disk.cursor().execute("SELECT count(*) FROM notes").fetchone() == (0,)
    assert on_disk.cursor().execute("PRAGMA busy_timeout").fetchone() == (600_000,)


@pytest.mark.parametrize(
    ("query", "outage"),
    [
        ("INSERT INTO notes VALUES (zeroblob(100000))", Outage.FULL),
        ("SELECT * FROM gone", Outage.ABSENT),
        ("SELECT our mistake FROM", None),
    ],
)
def test_an_outage_is_told_from_a_fault_of_ours(on_disk, client, query, outage):
    on_disk.cursor().execute("PRAGMA max_page_count = 3")
    with pytest.raises((OperationalError, ProgrammingError)) as caught:
        on_disk.cursor().execute(query)
    assert outages.behind(caught.value) == outage
    assert client.get("/healthz").status_code == (503 if outage == Outage.FULL else 200)


def test_healthz_reports_a_full_disk_before_any_write_fails(on_disk, client, monkeypatch):
    monkeypatch.setattr(outages.shutil, "disk_usage", lambda _: SimpleNamespace(free=4096))
    answer = client.get("/healthz")
    assert (answer.status_code, answer.json()["status"]) == (503, "the disk is full")
