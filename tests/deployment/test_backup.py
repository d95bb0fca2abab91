import io
import json
import os
import shutil
import sqlite3
import stat
import zipfile
from contextlib import closing

import pytest

from acl_site.backups import archive
from catchlimit.errors import InputError
from tests.deployment.installation import Installation
from tests.deployment.rows import every_row, execute
from tests.fixtures import RELEASES, unpack_database

ADD_STOCK = "from stocks.models import *; print(Stock.objects.create(council_id=1, name='New').pk)"
# Renames the council from another connection, once the backup has begun to read.
BACK_UP_DURING_A_WRITE = """
import threading
from django.core.management import call_command
from acl_site.backups import archive
from stocks.models import Council
write_rows = archive.write_rows
def interrupted(*arguments):
    writer = threading.Thread(target=Council.objects.update, kwargs={"name": "Renamed"})
    writer.start()
    writer.join()
    return write_rows(*arguments)
archive.write_rows = interrupted
call_command("backup", "live.zip")
"""
STORE_IN_PIECES = """
import json
from projections.advice import imports
from stocks import actions, pieces, previews
pieces.PIECE_BYTES = pieces.SHORT_INPUT_BYTES = 50
who = User.objects.get(username="admin"), Council.objects.get()
older = Assessment.objects.first()
actions.add_assessment(who[0], older.stock, {"again.json": json.dumps(older.data).encode()})
previews.keep(*who, None, {"t": bytes(range(256))})
imports.start(*who, "past.csv", b"year,ACL (t)\\n2001,5.5")
"""
READ_PIECES = """
table, (year,) = PendingTable.objects.latest("pk"), HistoryImport.objects.first().pending["years"]
print(Piece.objects.count() > 5, table.files() == {"t": bytes(range(256))}, year["acl"])
newer = Assessment.objects.latest("pk")
print(newer.next_piece_id > 0, newer.load().first_year == newer.first_year)
"""
# A later release: it fills a new table from the old rows, then alters that table.
LATER = {
    "later_settings.py": "from acl_site.settings import *\nINSTALLED_APPS += ['later']",
    "later/__init__.py": "",
    "later/migrations/__init__.py": "",
    "later/migrations/0001_a.py": """
from django.db import migrations, models
class Migration(migrations.Migration):
    dependencies = [("stocks", "0001_initial")]
    operations = [migrations.CreateModel("Tag", [
        ("id", models.AutoField(primary_key=True)),
        ("stock", models.ForeignKey("stocks.Stock", models.CASCADE)),
    ])]
""",
    "later/migrations/0002_b.py": """
from django.db import migrations
class Migration(migrations.Migration):
    dependencies = [("later", "0001_a")]
    operations = [migrations.RunSQL("INSERT INTO later_tag SELECT id, id FROM stocks_stock")]
""",
    "later/migrations/0003_c.py": """
from django.db import migrations, models
class Migration(migrations.Migration):
    dependencies = [("later", "0002_b")]
    operations = [migrations.AddField("Tag", "kind", models.IntegerField(default=7))]
""",
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A site with every kind of record, and its `backup`."""
    site = Installation(tmp_path_factory.mktemp("original"))
    unpack_database(RELEASES[-1], site.home)
    site.manage("migrate")
    site.backup = site.home / "site.zip"
    site.manage("backup", site.backup)
    return site


@pytest.fixture(
    params=[
        pytest.param("sqlite", marks=pytest.mark.slow),
        pytest.param("postgres", marks=pytest.mark.deployment),
    ]
)
def target(request, tmp_path):
    url = request.getfixturevalue("postgres_url") if request.param == "postgres" else ""
    return Installation(tmp_path / "target", DATABASE_URL=url, CATCHLIMIT_TIME_ZONE="Pacific/Guam")


def requeued(tables):
    (running,) = (run for run in tables["projections_run"].values() if run["status"] == "running")
    running.update(status="queued", lease_expires=None, progress=0)
    return tables


def refusal(site, *arguments):
    done = site.run("catchlimit", *arguments)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr
    return done.stderr


def edited(content, name, edit):
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(changed, "w") as new:
        for member in old.namelist():
            new.writestr(member, edit(old.read(member)) if member == name else old.read(member))
    return changed.getvalue()


def test_every_row_survives_the_move_there_and_back(original, target, tmp_path):
    expected = requeued(every_row(original))
    target.manage("restore", original.backup)
    assert every_row(target) == expected

    piped = target.run("catchlimit", "backup", "-", encoding=None).stdout
    back = Installation(tmp_path / "back")
    assert back.run("catchlimit", "restore", "-", input=piped, encoding=None).returncode == 0
    assert every_row(back) == expected

    ever_used = max(row["id"] for row in expected["stocks_historicalstock"].values())
    assert ever_used not in expected["stocks_stock"]
    for site in (target, back):
        assert int(site.manage("shell", "--no-imports", "-c", ADD_STOCK)) == ever_used + 1


def test_a_file_in_pieces_and_a_packed_import_survive_the_move(original, target, tmp_path):
    source = Installation(tmp_path / "source")
    shutil.copy(original.home / "catchlimit.sqlite3", source.home)
    source.manage("shell", "-c", STORE_IN_PIECES)
    source.manage("backup", tmp_path / "site.zip")
    target.manage("restore", tmp_path / "site.zip")
    assert target.manage("shell", "-v0", "-c", READ_PIECES) == "True True 5.5\nTrue True"


def test_a_backup_sees_one_moment_and_only_a_whole_restore_replaces_data(original, target):
    target.manage("restore", original.backup)
    target.manage("shell", "-c", BACK_UP_DURING_A_WRITE)
    assert execute(target, "SELECT name FROM stocks_council") == [("Renamed",)]
    assert b"Demo council" in zipfile.ZipFile(target.home / "live.zip").read("stocks_council.jsonl")

    execute(target, "CREATE TABLE other_program AS SELECT 1 AS id")
    before = every_row(target)
    assert "--replace" in refusal(target, "restore", original.backup)

    def twice(rows):  # whole and counted, so it fails only when the last table is being filled
        first, _, *rest = rows.splitlines(keepends=True)
        return b"".join([first, first, *rest])

    bad = target.home / "bad.zip"
    bad.write_bytes(edited(original.backup.read_bytes(), "stocks_stock.jsonl", twice))
    assert "stocks_stock" in refusal(target, "restore", bad, "--replace")
    assert every_row(target) == before

    target.manage("restore", original.backup, "--replace")
    assert every_row(target) == requeued(every_row(original)) | {"other_program": {1: {"id": 1}}}


def test_a_later_release_restores_it_but_not_the_reverse(original, target):
    for name, source in LATER.items():
        (target.home / name).parent.mkdir(exist_ok=True)
        (target.home / name).write_text(source)
    later = ["--settings=later_settings", f"--pythonpath={target.home}"]
    target.manage("restore", original.backup, *later)
    stocks = execute(original, "SELECT id, 7 FROM stocks_stock ORDER BY id")
    assert execute(target, "SELECT stock_id, kind FROM later_tag ORDER BY id") == stocks

    target.manage("backup", "later.zip", *later)
    assert "newer CatchLimit" in refusal(target, "restore", "later.zip", "--replace")
    target.manage("restore", original.backup, "--replace")  # as when an upgrade is undone
    assert every_row(target) == requeued(every_row(original))


def test_a_site_with_a_live_worker_is_not_replaced(original, tmp_path):
    site = Installation(tmp_path)
    shutil.copy(original.home / "catchlimit.sqlite3", tmp_path)
    execute(site, "INSERT INTO projections_worker (name, last_seen) VALUES ('w', '2999-01-01')")
    assert "Stop the site" in refusal(site, "restore", original.backup, "--replace")


@pytest.mark.deployment
def test_a_nul_that_sqlite_held_is_replaced_with_a_warning(original, postgres_url, tmp_path):
    source = Installation(tmp_path / "source")
    with closing(
        sqlite3.connect(shutil.copy(original.home / "catchlimit.sqlite3", source.home))
    ) as db:
        db.executescript("UPDATE stocks_council SET name = 'a' || char(0) || 'b'")
    source.manage("backup", tmp_path / "site.zip")
    target = Installation(tmp_path, DATABASE_URL=postgres_url)
    assert "Council.name" in target.run("catchlimit", "restore", "site.zip").stderr
    assert execute(target, "SELECT name FROM stocks_council") == [("a\ufffdb",)]


def test_the_file_is_private_and_never_overwritten(original):
    assert os.name == "nt" or stat.S_IMODE(original.backup.stat().st_mode) == 0o600
    assert "exists already" in refusal(original, "backup", original.backup)


def test_a_backup_of_no_site_is_refused_and_leaves_no_file(tmp_path):
    assert "no site here" in refusal(Installation(tmp_path), "backup", "site.zip")
    assert list(tmp_path.glob("*site.zip*")) == []


def flipped(content):
    middle = zipfile.ZipFile(io.BytesIO(content)).getinfo("projections_run.jsonl").header_offset
    return content[: middle + 500] + bytes([content[middle + 500] ^ 1]) + content[middle + 501 :]


def next_format(manifest):
    return json.dumps(json.loads(manifest) | {"format_version": archive.FORMAT_VERSION + 1})


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: b"", "not a CatchLimit backup"),
        (lambda content: (RELEASES[-1] / "run.zip").read_bytes(), "not a CatchLimit backup"),
        (lambda content: content[:-100], "cut short"),
        (flipped, "damaged"),
        (lambda content: edited(content, "auth_user.jsonl", lambda rows: b""), "damaged"),
        (lambda content: edited(content, "manifest.json", next_format), "newer CatchLimit"),
    ],
)
def test_a_bad_file_is_refused_before_the_database_is_opened(original, damage, message):
    file = io.BytesIO(damage(original.backup.read_bytes()))
    with pytest.raises(InputError, match=message), archive.checked(file):
        pass
