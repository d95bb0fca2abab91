"""A site and its workers as real processes, with a view into their database."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager

from tests.site import ROOT, Site, environment, wait_for

# The database itself notes each status written, so that no second ending can go unseen.
_WITNESS = """
CREATE TABLE witness (run, status);
CREATE TRIGGER witness AFTER UPDATE OF status ON projections_run
BEGIN INSERT INTO witness VALUES (new.id, new.status); END;
"""


class Rig(ExitStack):
    def __init__(self, home, token):
        super().__init__()
        self.home, self._token, self.site = home, token, None
        self.database = self.enter_context(closing(self._connect("catchlimit.sqlite3")))
        self.database.executescript(_WITNESS)

    def _connect(self, name):
        connection = sqlite3.connect(self.home / name, timeout=60, isolation_level=None)
        connection.row_factory = sqlite3.Row
        return connection

    def serve(self, workers=0):
        self.site = self.enter_context(Site(self.home, f"--workers={workers}"))
        self.site.token = self._token
        return self.site

    def start(self, *arguments):
        """A `manage.py` command, which is killed when the test ends."""
        command = [sys.executable, str(ROOT / "manage.py"), *arguments]
        with (self.home / "commands.log").open("a") as log:
            process = subprocess.Popen(command, env=environment(self.home), stdout=log, stderr=log)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def log(self):
        return "".join(path.read_text() for path in sorted(self.home.glob("*.log")))

    def workers(self):
        """Process ids, the newest first."""
        rows = self.database.execute("SELECT name FROM projections_worker ORDER BY rowid DESC")
        return [int(row["name"].rpartition(":")[2]) for row in rows]

    def submit(self, settings):
        job = {"assessment": 1, "method": "pascl", "settings": settings}
        status, run = self.site.call("/api/v1/runs/", job)
        assert status == 202, run
        return run["id"]

    def row(self, run):
        query = "SELECT * FROM projections_run WHERE id = ?"
        return self.database.execute(query, [run]).fetchall()[0]

    def history(self, run):
        query = "SELECT status FROM witness WHERE run = ? ORDER BY rowid"
        return [row["status"] for row in self.database.execute(query, [run])]

    def wait_until_running(self, run, start=1):
        wait_for(lambda: self.history(run).count("running") >= start)

    @contextmanager
    def locked(self, name="catchlimit.sqlite3"):
        """Hold a SQLite file's write lock, so that no other process does."""
        with closing(self._connect(name)) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield

    def freeze(self, process):
        # A process frozen in the middle of a write would keep every other out of that file.
        with self.locked(), self.locked("broker.sqlite3"):
            process.send_signal(signal.SIGSTOP)
            os.waitpid(process.pid, os.WUNTRACED)

    def ended(self, run):
        wait_for(lambda: self.row(run)["status"] not in ("queued", "running"))
        return self.row(run)

    def check(self, run, starts=1):
        """The run starts this often and ends once, with the numbers of an undisturbed run."""
        row = self.ended(run)
        assert self.history(run) == ["running", "queued"] * (starts - 1) + ["running", "succeeded"]
        query = "SELECT result FROM projections_run WHERE label = 'undisturbed' AND settings = ?"
        (undisturbed,) = self.database.execute(query, [row["settings"]])
        assert row["result"] == undisturbed["result"]
