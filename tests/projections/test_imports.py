"""Imports as jobs, the places that bound them, and how little they do under the write lock."""

import random
import re
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from catchlimit import examples
from catchlimit.errors import InputError
from projections import import_jobs
from projections.actions import submit
from projections.advice import imports, ledger
from projections.advice.models import Change, PastLimit
from projections.jobs import imports as worker
from projections.models import ImportFile, ImportJob, Run
from psa import importing, scores
from psa.models import Entry
from stocks import actions, bulk, complexes, pieces, places
from stocks.importing import Watch
from stocks.models import Assessment, Complex, PendingTable, Stock
from stocks.pieces import Piece
from tests.conftest import api, browse, change

ASYNC = {"format": "multipart", "HTTP_PREFER": "respond-async"}
SUMMARY = (
    b"#V3.30.22\n#_LIKELIHOOD\n#_Derived_Quantities\nSSB_Virgin 1000 10\nOFLCatch_2025 100 20\n"
    b"#_Mgmt_Quantity\nSSB_unfished 1000 10\n"
)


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
    assert counts[0] == counts[1] < 30
    assert not Stock.objects.exists()
    for kind in "+-":
        assert Stock.history.filter(history_type=kind, history_user=cast.analyst).count() == 152


def test_past_limits_are_written_in_parts_that_count_only_together(cast, monkeypatch):
    monkeypatch.setattr(bulk, "ROWS_AT_ONCE", 2)
    actions.save(cast.analyst, fish := Stock(council=cast.council, name="Fish 0"))
    record, written = past(cast, 5), []

    class Looking(Watch):
        def progress(self, share):
            written.append(PastLimit.written.count())
            listed = browse(cast.viewer).get("/councils/ours/past-limits/").context["imports"]
            assert [one.size for one in listed] == [0]
            assert api(cast.viewer).get("/api/v1/past-limits/").json()["results"] == []
            assert (ledger.load([fish.pk]), actions.why_undeletable(fish)) == ({}, "")

    imports.confirm(cast.analyst, record, {}, imports.NEW, Looking())
    assert written == [0, 0, 2, 2, 4]
    assert [row.stock.name for row in record.rows.all()] == [f"Fish {n}" for n in range(5)]
    assert "imported limits" in actions.why_undeletable(fish)
    imports.undo(cast.analyst, record)
    assert (PastLimit.written.count(), Stock.objects.get()) == (0, fish)


def test_rows_left_by_a_killed_confirmation_or_undoing_never_count(cast, monkeypatch):
    class Dying(Watch):
        def finish(self, address, **ids):
            raise SystemExit

    undone, record = past(cast, 2), past(cast, 3)
    with monkeypatch.context() as killed:
        killed.setattr(imports, "_tidying", lambda *_: ExitStack())
        imports.confirm(cast.analyst, undone, {}, imports.NEW)
        imports.undo(cast.analyst, undone)
        with pytest.raises(SystemExit):
            imports.confirm(cast.analyst, record, {}, imports.NEW, Dying())
    assert (PastLimit.written.count(), PastLimit.objects.count()) == (5, 0)
    assert not Stock.objects.exists()
    imports.confirm(cast.analyst, record, {}, imports.NEW)
    assert PastLimit.written.count() == PastLimit.objects.count() == 3


def test_one_import_ending_spares_the_rows_that_another_has_written_ahead(cast, monkeypatch):
    monkeypatch.setattr(bulk, "ROWS_AT_ONCE", 1)
    record, others = past(cast, 3), [past(cast, 1)]

    class Meddling(Watch):
        def progress(self, share):
            if PastLimit.written.exists() and others:
                imports.undo(cast.analyst, others.pop())

    imports.confirm(cast.analyst, record, {}, imports.NEW, Meddling())
    assert (others, record.rows.count()) == ([], 3)


@pytest.mark.parametrize(("name", "tries"), [("Fish 0", 2), ("Other", 1)])
def test_of_two_imports_at_once_the_one_confirmed_last_stands(cast, monkeypatch, name, tries):
    monkeypatch.setattr(bulk, "ROWS_AT_ONCE", 1)
    actions.save(cast.analyst, fish := Stock(council=cast.council, name="Fish 0"))

    def start(stock, acl):
        content = f"stock,year,ACL (t)\n{stock},2020,{acl}\n{stock},2021,{acl}".encode()
        return imports.start(cast.analyst, cast.council, "past.csv", content)

    last, others, shares = start("Fish 0", 5), [start(name, 9)], []

    class Meddling(Watch):
        def progress(self, share):
            shares.append(share)
            if PastLimit.written.exists() and others:
                imports.confirm(cast.analyst, others.pop(), {}, imports.NEW)

    imports.confirm(cast.analyst, last, {}, watch=Meddling())
    assert [row.acl for row in ledger.load([fish.pk])[fish.pk].past_limits.values()] == [5, 5]
    assert ("Fish 0, 2020: the ACL, 9 t, becomes 5 t." in last.notes) == (name == "Fish 0")
    assert (shares.count(shares[0]), PastLimit.written.count()) == (tries, 4)


def test_past_limits_never_go_to_a_stock_that_was_deleted_meanwhile(cast):
    actions.save(cast.analyst, fish := Stock(council=cast.council, name="Gone"))
    record, choice = past(cast, 1), {"Fish 0": fish.pk}

    class Meddling(Watch):
        def progress(self, share):
            actions.delete(cast.analyst, fish)

    with pytest.raises(InputError, match="give the id of a stock"):
        imports.confirm(cast.analyst, record, choice, watch=Meddling())
    assert not PastLimit.written.exists()


def test_past_limits_put_their_stocks_and_complexes_out_of_date_on_the_home_page(cast):
    fish, pool, other = (Stock(council=cast.council, name=n) for n in ("Fish 0", "Pool", "Other"))
    for stock in (fish, pool, other):
        actions.save(cast.analyst, stock)
    group = Complex(council=cast.council, name="Group", pool=pool)
    actions.save_complex(cast.analyst, group, [fish])
    record = past(cast, 1)
    for step in (lambda *given: imports.confirm(*given, {}), imports.undo):
        Change.objects.all().delete()
        step(cast.analyst, record)
        assert {change.stock for change in Change.objects.all()} == {fish, pool}


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 10_000)


def discard_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "UNCLAIMED", timedelta(0))
    while pieces.discard_next():
        pass


@pytest.mark.parametrize("sizes", [[45_000], [3000] * 15], ids=["one large", "many small"])
def test_no_statement_writes_more_of_an_upload_than_a_piece(
    cast, stock, small_pieces, monkeypatch, sizes
):
    files = {f"{n}.bin": random.Random(n).randbytes(size) for n, size in enumerate(sizes)}
    files["ss_summary.sso"], written = SUMMARY, []

    def note(execute, sql, parameters, many, context):
        cells = (getattr(cell, "obj", cell) for cell in parameters or ())  # psycopg wraps them
        written.append(sum(len(cell) for cell in cells if isinstance(cell, bytes | memoryview)))
        return execute(sql, parameters, many, context)

    with connection.execute_wrapper(note):
        actions.assessment_import(cast.analyst, stock, files).queue()
        assert work().status == "succeeded"
    assert max(written) <= 10_000
    assert sum(written) > 2 * 45_000
    queued_and_kept = Piece.objects.count()
    assert not pieces.discard_next()  # their records may be about to be saved
    discard_pieces(monkeypatch)
    assert Piece.objects.count() == queued_and_kept / 2
    version = Assessment.objects.get()
    assert {file.name: file.content() for file in version.files.all()} == files
    actions.delete(cast.analyst, version)
    discard_pieces(monkeypatch)
    assert not Piece.objects.exists()


def test_a_long_assessment_is_stored_once_and_never_in_one_statement(
    cast, stock, small_pieces, monkeypatch
):
    longest = []

    def note(execute, sql, parameters, many, context):
        if re.match('(INSERT INTO|UPDATE) "(stocks_assessment|projections_run)"', sql):
            longest.append(max(len(str(cell)) for cell in parameters))
        return execute(sql, parameters, many, context)

    gag = examples.assessment("gag")
    version = actions.add_assessment(cast.analyst, stock, {"g.json": examples.content("gag.json")})
    count, version.label = Piece.objects.count(), "Renamed"
    with connection.execute_wrapper(note):
        run = submit(cast.analyst, Assessment.objects.listed().get(), "pascl", {})
        version.import_check = {}  # which is as long as its ages make it, whatever the draws
        actions.save(cast.analyst, version)
    assert len(longest) == 2
    assert max(longest) < 10_000 < len(examples.content("gag.json")) / 3
    discard_pieces(monkeypatch)
    assert Piece.objects.count() == count > 3
    assert Assessment.objects.get().load() == version.load() == gag
    assert run.inputs == Run.objects.get().inputs == Run.objects.listed().get().inputs
    assert run.inputs == gag.model_dump(mode="json")
    run.delete()
    actions.delete(cast.analyst, version)
    discard_pieces(monkeypatch)
    assert not Piece.objects.exists()


def test_a_previewed_table_can_be_replaced_by_a_smaller_one(cast, small_pieces, monkeypatch):
    pending = PendingTable(council=cast.council, user=cast.analyst)
    for content, count in ((random.Random(1).randbytes(25_000), 3), (b"year,catch", 0)):
        pending.hold("t.csv", content)
        discard_pieces(monkeypatch)
        assert PendingTable.objects.get().files() == {"t.csv": content}
        assert Piece.objects.count() == count


def test_a_record_cannot_claim_a_file_that_has_lost_a_piece(cast, small_pieces, monkeypatch):
    pending = PendingTable(council=cast.council, user=cast.analyst, compressed=bytes(25_000))
    pieces.set_aside([pending], "compressed")
    monkeypatch.setattr(pieces, "UNCLAIMED", timedelta(0))
    assert pieces.discard_next()
    with transaction.atomic():
        pending.save()
        with pytest.raises(IntegrityError):
            connection.check_constraints()  # as COMMIT does
        transaction.set_rollback(True)


def test_score_sheets_and_members_take_as_many_statements_for_any_number(cast, monkeypatch):
    monkeypatch.setattr(pieces, "SHORT_INPUT_BYTES", 0)  # so that each table takes one piece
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
    monkeypatch.setattr(pieces, "PIECE_BYTES", 50)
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
