"""Run `catchlimit` with settings of a test's choosing, and talk to it over loopback."""

import http.client
import json
import os
import re
import subprocess
import sys
from contextlib import closing, contextmanager
from http.cookies import SimpleCookie
from urllib.parse import urlsplit

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from catchlimit import examples, methods
from tests.site import ROOT, wait_for

_SETTINGS = ("CATCHLIMIT_", "DATABASE_URL", "CELERY_", "EMAIL_URL", "DJANGO_", "PYTHONPATH")


class Installation:
    """A folder of its own, outside the checkout. `scripts` holds an installed `catchlimit`."""

    def __init__(self, home, scripts=None, **variables):
        home.mkdir(parents=True, exist_ok=True)
        self.home, self.scripts = home, scripts
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(_SETTINGS)}
        self.variables = inherited | {"CATCHLIMIT_HOME": str(home)} | variables

    def _command(self, program, *arguments):
        if self.scripts:
            return [self.scripts / program, *arguments]
        assert program == "catchlimit"
        return [sys.executable, ROOT / "manage.py", *arguments]

    def run(self, *command, **options):
        options = {"capture_output": True, "encoding": "utf-8"} | options
        return subprocess.run(self._command(*command), env=self.variables, cwd=self.home, **options)

    def manage(self, *arguments):
        done = self.run("catchlimit", *arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    @contextmanager
    def running(self, *command):
        with (self.home / "log").open("w") as log:
            process = subprocess.Popen(
                self._command(*command), env=self.variables, cwd=self.home, stdout=log, stderr=log
            )
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()

    @property
    def log(self):
        return (self.home / "log").read_text()

    def port_of(self, process):
        def announced():
            assert process.poll() is None, self.log
            return re.search(r"http://127\.0\.0\.1:(\d+)/", self.log)

        return int(wait_for(announced)[1])

    @contextmanager
    def serving(self, *arguments):
        with self.running("catchlimit", "serve", "--port=0", *arguments) as process:
            yield Visitor(self.port_of(process))


class Visitor:
    """Keeps cookies, and follows no redirect."""

    def __init__(self, port, headers=None):
        self.port, self.headers, self.cookies = port, headers or {}, SimpleCookie()

    def request(self, address, body=None, headers=None):
        target = urlsplit(address)._replace(scheme="", netloc="").geturl()
        cookies = "; ".join(f"{name}={cookie.value}" for name, cookie in self.cookies.items())
        sent = self.headers | {"Cookie": cookies} | (headers or {})
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as server:
            server.request("GET" if body is None else "POST", target, body, sent)
            response = server.getresponse()
            response.content = response.read()
        for cookie in response.headers.get_all("Set-Cookie", []):
            self.cookies.load(cookie)
        return response

    def sign_in(self, link):
        """Open an administrator's link and press its button."""
        page = self.request(link).content.decode()
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page)[1]
        origin = urlsplit(link)._replace(path="").geturl()
        headers = {"Content-Type": "application/x-www-form-urlencoded", "Referer": origin}
        return self.request(link, f"csrfmiddlewaretoken={token}", headers)

    def api(self, route, body=None, multipart=False):
        data = encode_multipart(BOUNDARY, body) if multipart else json.dumps(body)
        kind = {"Content-Type": MULTIPART_CONTENT if multipart else "application/json"}
        response = self.request(f"/api/v1/{route}", None if body is None else data, kind)
        assert response.status < 300, (route, response.content)
        return json.loads(response.content)

    def use_token(self, token):
        self.headers["Authorization"] = f"Token {token}"

    def finished(self, run_id):
        def ended():
            run = self.api(f"runs/{run_id}/")
            return run["status"] not in ("queued", "running") and run

        return wait_for(ended, 180)


PASCL = {"p_star": 0.1, "replicates": 2000, "seed": 3}


def submit_pascl(visitor, council):
    stock = visitor.api("stocks/", {"council": council, "name": "Uploaded gag"})
    file = SimpleUploadedFile("gag.json", examples.content("gag.json"))
    uploaded = visitor.api("assessments/", {"stock": stock["id"], "file": file}, multipart=True)
    job = {"assessment": uploaded["id"], "method": "pascl", "settings": PASCL}
    return visitor.api("runs/", job)["id"]


def pascl_computed_here():
    result = methods.compute("pascl", examples.assessment("gag"), PASCL)
    return [row["act"] for row in result.tables["years"].rows]


def targets(run):
    assert run["status"] == "succeeded", run
    return [row["act"] for row in run["result"]["tables"]["years"]]
