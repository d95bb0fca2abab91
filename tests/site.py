"""Run `manage.py serve` in a process of its own, and talk to it over loopback."""

import json
import os
import re
import subprocess
import sys
import time
import urllib.error
import urllib.request
from functools import cached_property
from pathlib import Path

from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

ROOT = Path(__file__).resolve().parent.parent
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def environment(home):
    inherited = {
        k: v for k, v in os.environ.items() if k not in ("DJANGO_SETTINGS_MODULE", "DATABASE_URL")
    }
    return inherited | {"CATCHLIMIT_HOME": str(home)}


def manage(home, *arguments):
    command = [sys.executable, str(ROOT / "manage.py"), *map(str, arguments)]
    return subprocess.run(command, env=environment(home), capture_output=True, encoding="utf-8")


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return found


def made_once(tmp_path_factory, name, fill):
    """A folder that the first of pytest's workers fills, while any other that needs it waits."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / f"shared-{name}"
    outcome = folder.with_suffix(".outcome")
    try:
        folder.mkdir()
    except FileExistsError:
        assert wait_for(lambda: outcome.exists() and outcome.read_text(), 900) == "filled"
        return folder
    try:
        fill(folder)
    except BaseException:
        outcome.write_text("failed")
        raise
    outcome.write_text("filled")
    return folder


class Site:
    def __init__(self, home, *arguments):
        self.home, self.arguments = home, arguments or ("--demo",)

    def __enter__(self):
        self.log = self.home / "serve.log"
        command = [sys.executable, str(ROOT / "manage.py"), "serve", "--port=0", *self.arguments]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                command, env=environment(self.home), stdout=log, stderr=log
            )
        try:
            self.link, self.address = wait_for(self._announced).group(0, 1)
        except BaseException:
            self.__exit__()
            raise
        return self

    def _announced(self):
        assert self.process.poll() is None, self.log.read_text()
        return re.search(r"(http://[\d.:]+)/account/sign-in/\S+", self.log.read_text())

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait(30)

    @cached_property
    def token(self):
        """Of `admin`. It is kept in the site's folder, so that copies of the site have it."""
        if not (kept := self.home / "test-token").exists():
            kept.write_text(manage(self.home, "create_token", "admin").stdout.strip())
        return kept.read_text()

    def sign_in_link(self, username="admin"):
        return manage(self.home, "sign_in_link", username, "--site", self.address).stdout.strip()

    def call(self, path, body=None, multipart=False):
        """(status, JSON) from the API, as `admin`."""
        data = encode_multipart(BOUNDARY, body) if multipart else json.dumps(body).encode()
        headers = {
            "Authorization": f"Token {self.token}",
            "Content-Type": MULTIPART_CONTENT if multipart else "application/json",
        }
        request = urllib.request.Request(
            self.address + path, None if body is None else data, headers
        )
        try:
            with _DIRECT.open(request, timeout=60) as response:
                return response.status, json.load(response)
        except urllib.error.HTTPError as error:
            return error.code, json.load(error)

    def wait_for_run(self, run_id, *statuses):
        def reached():
            run = self.call(f"/api/v1/runs/{run_id}/")[1]
            return run["status"] in (statuses or ("succeeded", "failed", "cancelled")) and run

        return wait_for(reached)
