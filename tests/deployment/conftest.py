"""Servers come from CATCHLIMIT_TEST_DATABASE_URL and CATCHLIMIT_TEST_REDIS_URL, with no default."""

import os
import shutil
import subprocess
import sys
import sysconfig
import uuid
import venv
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
import redis

from tests.site import ROOT


def _server(variable):
    return os.environ.get(variable) or pytest.fail(f"Tests marked `deployment` need {variable}.")


@pytest.fixture
def postgres_url():
    """The address of a new, empty database."""
    server, name = _server("CATCHLIMIT_TEST_DATABASE_URL"), f"catchlimit_test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        parts = urlsplit(server)
        yield f"{parts.scheme}://{parts.netloc}/{name}" + f"?{parts.query}" * bool(parts.query)
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def redis_keys():
    """The server's address, and a prefix for keys that are the test's own."""
    url, prefix = _server("CATCHLIMIT_TEST_REDIS_URL"), f"catchlimit-test-{uuid.uuid4().hex}:"
    yield url, prefix
    with redis.Redis.from_url(url) as server:
        for key in server.scan_iter(f"{prefix}*"):
            server.delete(key)


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The scripts of an environment that holds the wheel, and borrows this one's dependencies.

    The wheel is built from just the files that .dockerignore lets into an image.
    """
    folder = tmp_path_factory.mktemp("wheel")
    source = folder / "source"
    source.mkdir()
    for line in (ROOT / ".dockerignore").read_text().splitlines():
        if line.startswith("!"):
            path = ROOT / line[1:]
            (shutil.copytree if path.is_dir() else shutil.copy)(path, source / path.name)
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, source], check=True)
    shutil.rmtree(source)
    venv.create(folder / "venv", symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": folder / "venv", "platbase": folder / "venv"})
    scripts = Path(paths["scripts"])
    target = ["--python", shutil.which("python", path=scripts)]
    subprocess.run([*pip, *target, "install", "--no-deps", *folder.glob("*.whl")], check=True)
    Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return scripts
