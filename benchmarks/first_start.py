"""How long the first `serve --demo` takes to print its link, and to finish the demo's runs.

    python -m benchmarks.first_start

CPU time counts the server and its worker, and varies less than the clock on a busy machine.
"""

import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.site import wait_until
from benchmarks.timing import machine


def _unfinished(home: Path) -> int:
    with closing(sqlite3.connect(next(home.glob("*.sqlite3")))) as database:
        query = "SELECT count(*) FROM projections_run WHERE status IN ('queued', 'running')"
        return int(database.execute(query).fetchone()[0])


def _cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def start(*arguments: str) -> str:
    with tempfile.TemporaryDirectory() as home:
        command = [sys.executable, "manage.py", "serve", "--port=0", *arguments]
        environment = os.environ | {"CATCHLIMIT_HOME": home, "DATABASE_URL": ""}
        began, cpu_before = time.perf_counter(), _cpu_seconds()
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as server:
            try:
                assert server.stdout
                assert server.stdout.readline(), "the server stopped"
                ready = time.perf_counter() - began
                if "--workers=0" not in arguments:
                    wait_until(lambda: not _unfinished(Path(home)))
                finished = time.perf_counter() - began
            finally:
                server.terminate()
        cpu = _cpu_seconds() - cpu_before
    return f"link after {ready:.1f} s, done after {finished:.1f} s, {cpu:.1f} s of CPU"


def main() -> None:
    print(machine())
    print("No demo, no worker:  ", start("--workers=0"))
    print("The demo, no worker: ", start("--demo", "--workers=0"))
    print("The demo and its runs:", start("--demo"))


if __name__ == "__main__":
    main()
