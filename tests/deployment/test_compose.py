"""docker-compose.yml, checked and then acted out by plain processes, with no Docker engine."""

import re
import secrets
import subprocess
from contextlib import ExitStack
from urllib.parse import urlsplit

import psycopg
import pytest
import redis
import yaml

from tests.deployment.installation import (
    Installation,
    Visitor,
    pascl_computed_here,
    submit_pascl,
    targets,
)
from tests.site import ROOT, wait_for

TEXT = (ROOT / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(TEXT)["services"]
REQUIRED = {"CATCHLIMIT_URL", "CATCHLIMIT_SECRET_KEY", "POSTGRES_PASSWORD"}


def test_no_secret_has_a_default():
    assert set(re.findall(r"\$\{(\w+):\?", TEXT)) == REQUIRED
    for service in SERVICES.values():
        for name, value in service.get("environment", {}).items():
            assert not re.search("SECRET|PASSWORD", name) or re.fullmatch(r"\$\{\w+:\?.+\}", value)
    example = dict(re.findall(r"^(\w+)=(.*)$", (ROOT / "example.env").read_text(), re.MULTILINE))
    assert example == dict.fromkeys(REQUIRED, "")


def test_every_setting_is_documented_and_reaches_the_containers():
    read = set(re.findall(r'env\.\w+\(\s*"(\w+)"', (ROOT / "acl_site/settings.py").read_text()))
    documented = re.findall(r"`([A-Z_]+)`", (ROOT / "docs/operations.md").read_text())
    assert read - set(documented) == set()
    withheld = {"CATCHLIMIT_DEBUG", "CATCHLIMIT_REDIS_PREFIX"}
    assert read - set(SERVICES["web"]["environment"]) == withheld


def test_the_services_find_each_other_and_start_in_order():
    variables = SERVICES["web"]["environment"]
    database, broker = (urlsplit(variables[n]) for n in ("DATABASE_URL", "CELERY_BROKER_URL"))
    made = SERVICES[database.hostname]["environment"]
    assert (database.username, database.path[1:]) == (made["POSTGRES_USER"], made["POSTGRES_DB"])
    assert variables["PGPASSWORD"] == made["POSTGRES_PASSWORD"]
    assert SERVICES["migrate"]["depends_on"][database.hostname]["condition"] == "service_healthy"
    for name in ("web", "worker"):
        waits = SERVICES[name]["depends_on"]
        assert waits["migrate"]["condition"] == "service_completed_successfully"
        assert waits[broker.hostname]["condition"] == "service_healthy"
    assert {name for name in SERVICES if "healthcheck" not in SERVICES[name]} == {"migrate"}


def test_only_the_servers_keep_files_and_only_the_site_has_a_port():
    mounts = {
        name: service["volumes"] for name, service in SERVICES.items() if "volumes" in service
    }
    assert set(mounts) == {"db", "broker"}
    named = {mount.split(":")[0] for listed in mounts.values() for mount in listed}
    assert named == set(yaml.safe_load(TEXT)["volumes"])
    (published,) = (port for service in SERVICES.values() for port in service.get("ports", []))
    assert published.startswith("127.0.0.1:")
    assert f"--port={published.rpartition(':')[2]}" in SERVICES["web"]["command"]


def test_the_image_does_not_run_as_root():
    last_stage = (ROOT / "Dockerfile").read_text().rpartition("\nFROM ")[2]
    assert int(re.findall(r"^USER (\d+)$", last_stage, re.MULTILINE)[-1]) > 0


def environment_of(name, dotenv):
    """As Compose fills it in. A variable with no value is passed on only if .env sets it."""
    return {
        variable: re.sub(r"\$\{(\w+):\?.*?\}", lambda m: dotenv[m[1]], value or dotenv[variable])
        for variable, value in SERVICES[name]["environment"].items()
        if value or variable in dotenv
    }


def health_check(name):
    kind, *command = SERVICES[name]["healthcheck"]["test"]
    assert kind == "CMD"
    return command


@pytest.mark.deployment
def test_the_servers_pass_their_health_checks(postgres_url, redis_keys):
    server = psycopg.conninfo.conninfo_to_dict(postgres_url)
    place = [f"--{key}={server[key]}" for key in ("host", "port") if key in server]
    assert subprocess.run([*health_check("db"), *place]).returncode == 0
    program, *arguments = health_check("broker")
    assert subprocess.check_output([program, "-u", redis_keys[0], *arguments]).strip() == b"PONG"


@pytest.mark.deployment
def test_its_commands_take_an_upload_through_pascl(installed, postgres_url, redis_keys, tmp_path):
    """Only addresses are changed: the two servers', and the one that the site listens on."""
    dotenv = {name: secrets.token_urlsafe(50) for name in REQUIRED}
    dotenv["CATCHLIMIT_URL"] = "https://limits.example.org"
    broker_url, prefix = redis_keys
    servers = {"DATABASE_URL": postgres_url, "CELERY_BROKER_URL": broker_url}

    def container(name, number=1):
        variables = environment_of(name, dotenv) | servers | {"CATCHLIMIT_REDIS_PREFIX": prefix}
        return Installation(tmp_path / f"{name}-{number}", installed, **variables)

    def healthy(place, name):
        command = [word.replace("8000", str(port)) for word in health_check(name)]
        return place.run(*command).returncode == 0

    web, workers = container("web"), [container("worker", number) for number in (1, 2)]
    serve = [*SERVICES["web"]["command"], "--host=127.0.0.1", "--port=0"]
    assert "Run `migrate` first" in web.run(*serve, timeout=120).stderr
    assert container("migrate").run(*SERVICES["migrate"]["command"]).returncode == 0
    with web.running(*serve) as process, redis.Redis.from_url(broker_url) as broker:
        port = web.port_of(process)
        assert healthy(web, "web")
        assert not healthy(workers[0], "worker")
        visitor = Visitor(port, {"X-Forwarded-Proto": "https"})
        visitor.use_token(web.manage("create_token", "admin"))
        visitor.api("councils/", {"name": "Ours", "slug": "ours"})
        run = submit_pascl(visitor, "ours")
        wait_for(lambda: broker.llen(f"{prefix}catchlimit"))
        with ExitStack() as stack:
            for worker in workers:
                stack.enter_context(worker.running(*SERVICES["worker"]["command"]))
            assert targets(visitor.finished(run)) == pytest.approx(pascl_computed_here(), rel=1e-12)
            wait_for(lambda: not broker.llen(f"{prefix}catchlimit"))
            wait_for(lambda: b'"workers": 2' in visitor.request("/healthz").content)
            assert healthy(workers[1], "worker")
        assert not healthy(workers[1], "worker")
    assert not healthy(web, "web")
    assert "/sign-in/" not in web.log
    for place in (web, *workers):
        assert "Traceback" not in place.log
        # "places" holds only the empty files whose locks bound the imports under way.
        assert {path.name for path in place.home.iterdir()} - {"places"} == {"log"}
