"""A throwaway site for benchmarks that need the database."""

import atexit
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import django
from django.core.management import call_command

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def set_up(database: str = "") -> None:
    home = tempfile.mkdtemp(prefix="catchlimit-benchmark-")
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    os.environ.update(
        CATCHLIMIT_HOME=home, DJANGO_SETTINGS_MODULE="acl_site.settings", DATABASE_URL=database
    )
    django.setup()
    from django.db import connection

    if connection.introspection.table_names():
        sys.exit("A benchmark fills its database with made-up records. Name an empty one.")
    call_command("migrate", verbosity=0)


def update_statistics() -> None:
    """As PostgreSQL does by itself after many rows arrive. SQLite empties its log likewise."""
    from django.db import connection

    if connection.vendor == "postgresql":
        connection.cursor().execute("ANALYZE")
    else:
        connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")


def signed_in() -> Any:
    """A client in this process, as `admin`."""
    from django.test import Client

    from stocks import accounts

    admin, client = accounts.first_administrator(), Client(SERVER_NAME="localhost")
    assert admin
    client.post(accounts.sign_in_path(admin))
    return client


def wait_until(condition: Callable[[], object], seconds: float = 600) -> float:
    """How long it took."""
    start = time.perf_counter()
    while not condition():
        if time.perf_counter() - start > seconds:
            raise TimeoutError
        time.sleep(0.02)
    return time.perf_counter() - start


class Server:
    def __init__(self, port: int) -> None:
        from stocks import accounts, tokens

        admin = accounts.first_administrator()
        assert admin
        self.address, self._token = f"http://127.0.0.1:{port}", tokens.create(admin, "benchmark")

    def request(self, path: str, body: bytes | None = None, **headers: str) -> tuple[int, bytes]:
        """The status is 0 where there was no answer."""
        try:
            with _DIRECT.open(urllib.request.Request(self.address + path, body, headers)) as answer:
                return answer.status, answer.read()
        except urllib.error.HTTPError as error:
            return error.code, error.read()
        except OSError:
            return 0, b""

    def api(self, route: str, body: object) -> Any:
        headers = {"Authorization": f"Token {self._token}", "Content-Type": "application/json"}
        status, answer = self.request(f"/api/v1/{route}", json.dumps(body).encode(), **headers)
        assert 200 <= status < 300, answer
        return json.loads(answer)


@contextmanager
def serving(workers: int = 1) -> Iterator[Server]:
    """`serve`, in processes of its own, once its workers are alive."""
    from projections.jobs import queue

    with socket.create_server(("127.0.0.1", 0)) as free:
        server, port = Server(free.getsockname()[1]), free.getsockname()[1]
    command = [sys.executable, "-m", "acl_site", "serve", f"--port={port}", f"--workers={workers}"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        wait_until(lambda: server.request("/healthz")[0] and queue.live_workers() == workers, 60)
        yield server
    finally:
        process.terminate()
        process.wait()
