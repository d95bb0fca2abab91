"""Imports as jobs, the places that bound them, and how little they do under the write lock."""

import re
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.utils import timezone

from catchlimit import examples
from projections import import_jobs
from projections.advice import imports
from projections.advice.models import PastLimit
from projections.jobs import imports as worker
from projections.models import ImportFile, ImportJob
from psa import importing, scores
from psa.models import Entry
from stocks import actions, complexes, places
from stocks.importing import Watch
from stocks.models import Assessment, Complex, Stock
from tests.conftest import api, browse, change

ASYNC = {"format": "multipart", "HTTP_PREFER": "respond-async"}


def rows(headings, row, count):
    return "\n".join([headings, *(f"Fish {n},{row}" for n in range(count))]).encode()


def past(cast, count):
    content = rows("stock,year,ACL (t)", "2020,5", count)
    return imports.start(cast.analyst, cast.council, "past.csv", content)


def sheets(cast, count, score=1, **choices):
    files = {"s.csv": rows("stock,r score,morphology score", f"{score},3", count)}
    settings = {"framework": "patrick"}
    return importing.scores_import(cast.analyst, cast.council, files, settings, **choices)


def gag():
    return SimpleUploadedFile("gag.json", examples.content("gag.json"))


def work():
    worker.Lanes().work()
    return ImportJob.objects.first()


@contextmanager
def under_the_lock():
    """Collects the statements within transactions, which in a test are savepoints."""
    statements, depth = [], len(connection.savepoint_ids)

    def note(execute, sql, parameters, many, context):
        if len(connection.savepoint_ids) > depth:
            assert not many
            statements.append(sql)
        return execute(sql, parameters, many, context)

    with connection.execute_wrapper(note):
        yield statements


def test_confirming_and_undoing_take_as_many_statements_for_any_number_of_stocks(cast):
    counts = []
    for size in (2, 150):
        record = past(cast, size)
        with under_the_lock() as statements:
            imports.confirm(cast.analyst, record, {}, imports.NEW)
            assert PastLimit.objects.filter(acl=5, stock__revision=1).count() == size
            imports.undo(cast.analyst, record)
        counts.append(len([sql for sql in statements if "sqlite_sequence" not in sql]))
    assert counts[0] == counts[1] < 25
    assert not Stock.objects.exists()
    for kind in "+-":
        assert Stock.history.filter(history_type=kind, history_user=cast.analyst).count() == 152


def test_so_do_score_sheets_and_members(cast):
    counts = []
    for size in (1, 2, 120):  # the first also starts the tables' sequences
        with under_the_lock() as statements:
            (analysis,) = sheets(cast, size).run()
            sheets(cast, size, 2, into=analysis, replace=True).run()
            assert {entry.load().productivity["r"].text for entry in analysis.entries.all()} == {
                "2"
            }
            assert analysis.changes.count() == size + 2
            actions.save(cast.analyst, group := Complex(council=cast.council, name=f"Of {size}"))
            table = rows("Member,Year,OFL (t),Category", "2025,10,3", size + 1)
            table = table.replace(b"Fish", b"Member of %d," % size).replace(b", ", b" ")
            complexes.enter_members(cast.analyst, group, {"m.csv": table})
        assert group.stocks.count() == size + 1
        counts.append(len(statements))
    assert counts[1] == counts[2]


def test_an_upload_is_a_job_only_when_asked(cast, stock):
    script, route = api(cast.analyst), "/api/v1/assessments/"
    direct = script.post(route, {"stock": stock.pk, "file": gag()}, format="multipart")
    assert direct.status_code == 201
    answer = script.post(route, {"stock": stock.pk, "file": gag(), "label": "Later"}, **ASYNC)
    assert (answer.status_code, answer.json()["no_worker"]) == (202, True)
    assert Assessment.objects.count() == 1
    work()
    job = script.get(answer["Location"]).json()
    version = Assessment.objects.get(pk=job["result"]["assessment"])
    assert (job["status"], version.label, version.version) == ("succeeded", "Later", 2)
    assert version.data == Assessment.objects.get(version=1).data
    assert version.files.get().content() == examples.content("gag.json")
    assert not ImportFile.objects.exists()


def test_a_bad_file_or_a_lost_right_fails_the_job_with_the_reason(cast, stock):
    actions.assessment_import(cast.analyst, stock, {"x": b"nonsense"}).queue()
    assert "not an assessment file" in work().error
    actions.assessment_import(cast.analyst, stock, {"x": gag().read()}).queue()
    cast.analyst.memberships.update(role="viewer")
    assert "may no longer import" in work().error
    assert not Assessment.objects.exists()


def test_pages_queue_a_large_file_and_go_on_to_its_outcome(cast, stock, monkeypatch):
    page, address = browse(cast.analyst), f"/stocks/{stock.pk}/assessments/upload/"
    assert page.post(address, {"file": gag()}).url.startswith("/assessments/")
    monkeypatch.setattr(places, "LARGE_BYTES", 100)
    waiting = page.post(address, {"file": gag(), "preview": ""}, follow=True)
    assert "No worker is running" in waiting.text
    moved = page.get(f"/imports/{work().pk}/progress/")
    assert moved["HX-Redirect"] == stock.assessments.get(version=2).get_absolute_url()


def test_a_page_asks_once_about_very_many_names(cast, monkeypatch):
    monkeypatch.setattr(imports, "SLOW_ROWS", 3)
    monkeypatch.setattr("projections.advice.forms.MatchForm.MOST_ASKED", 2)
    page, address = browse(cast.analyst), past(cast, 6).get_absolute_url()
    assert re.findall(r'<select name="(\w+)', page.get(address).text) == [
        "others",
        "stock_0",
        "stock_1",
    ]
    chosen = {"others": "new", "stock_0": "skip", "stock_1": "new"}
    assert page.post(address, chosen).url.startswith("/imports/")
    assert (work().address, Stock.objects.count()) == (address, 5)
    assert page.post(f"{address}delete/").url.startswith("/imports/")
    assert (work().status, Stock.objects.count()) == ("succeeded", 0)


def test_a_page_queues_large_score_sheets(cast, monkeypatch):
    monkeypatch.setattr("stocks.importing.SLOW_TABLE_BYTES", 10)
    page, file = browse(cast.analyst), SimpleUploadedFile("s.csv", sheets(cast, 3).files["s.csv"])
    address = page.post("/councils/ours/psa/import/", {"files": file}).url
    shown = page.get(address).context["reading"].fingerprint()
    assert page.post(address, {"import": "", "shown": shown}).url.startswith("/imports/")
    assert (work().status, Entry.objects.count()) == ("succeeded", 3)
    assert page.get(address).status_code == 404


def test_cancelling_at_the_last_moment_leaves_nothing(cast, monkeypatch):
    job = imports.confirming(cast.analyst, record := past(cast, 3), {}, imports.NEW).queue()
    attempt = worker.claim_next()
    monkeypatch.setattr(
        attempt, "progress", lambda _: job.unfinished and import_jobs.cancel(cast.ssc, job)
    )
    attempt.compute()
    record.refresh_from_db()
    assert ImportJob.objects.get().status == "cancelled"
    assert record.pending
    assert (Stock.objects.count(), Stock.history.count(), PastLimit.objects.count()) == (0, 0, 0)


def test_a_killed_worker_leaves_no_half_import_and_the_next_does_it_once(cast, monkeypatch):
    def die(*_, **__):
        raise SystemExit

    sheets(cast, 3).queue()
    killed = worker.claim_next()
    monkeypatch.setattr(killed, "finish", die)  # when all its rows are written
    with pytest.raises(SystemExit):
        killed.compute()
    assert (Stock.objects.count(), Entry.objects.count()) == (0, 0)
    later = timezone.now() + timedelta(hours=1)
    worker.recover(later)
    frozen = worker.claim_next()
    worker.recover(later)
    assert work().status == "succeeded"
    frozen.compute()
    assert (cast.council.analyses.count(), Entry.objects.count()) == (1, 3)


def test_a_score_saved_while_an_import_is_prepared_is_kept(cast):
    (analysis,) = sheets(cast, 1).run()
    edits = [change(sheet := analysis.entries.get(), "max_age", 3)]

    class Meddling(Watch):
        def progress(self, share):
            if share > 0.5 and edits:
                scores.save(cast.ssc, analysis, [edits.pop()])

    sheets(cast, 1, 2, into=analysis, replace=True).run(Meddling())
    sheet.refresh_from_db()
    assert {k: s.text for k, s in sheet.load().productivity.items()} == {"r": "2", "max_age": "3"}


def test_with_every_large_place_taken_a_large_upload_gets_503(cast, stock, monkeypatch, settings):
    def send():
        body = {"stock": stock.pk, "file": gag()}
        return api(cast.analyst).post("/api/v1/assessments/", body, format="multipart")

    monkeypatch.setattr(places, "WAIT_SECONDS", 0)
    with ExitStack() as others:
        for _ in range(settings.LARGE_IMPORTS):
            others.enter_context(closing(places._take(large=True)))
        assert send().status_code == 201  # a small file does not wait for them
        monkeypatch.setattr(places, "LARGE_BYTES", 100)
        refused = send()
    assert (refused.status_code, refused["Retry-After"]) == (503, "30")
    assert "nothing was saved" in refused.json()["detail"]
    assert send().status_code == 201
